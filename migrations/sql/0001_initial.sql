-- Format 1. Times are milliseconds since 1970 UTC. docs/evidence.md describes the tables and the seals.

-- What was heard and said. Every row of these tables is sealed, and ids count from 1 without a hole.

CREATE TABLE identity (
    id INTEGER PRIMARY KEY,
    database TEXT NOT NULL,
    created INTEGER NOT NULL
);

-- A tap, or one import of a file.
CREATE TABLE source (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    created INTEGER NOT NULL
);

-- One station's rows for one section or, with no section, its relays and the rows for all its sections.
CREATE TABLE stream (
    id INTEGER PRIMARY KEY,
    section TEXT,
    station TEXT NOT NULL
);

-- What a row says. A value that seldom recurs, such as a PN, is left null here and is in raw_event.text.
CREATE TABLE term (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    value TEXT,
    precision TEXT NOT NULL,
    starting INTEGER NOT NULL
);

-- Clustered so that a section's rows lie together in time order; id is the order of arrival.
CREATE TABLE raw_event (
    stream INTEGER NOT NULL,
    time INTEGER NOT NULL,
    id INTEGER NOT NULL,
    term INTEGER NOT NULL,
    text TEXT,
    source INTEGER NOT NULL,
    delay INTEGER,    -- receipt time less source time; null for a file, whose rows all arrived at source.created
    sequence INTEGER, -- the sender's number, or the line of the file
    PRIMARY KEY (stream, time, id)
) WITHOUT ROWID;

CREATE TABLE file (
    id INTEGER PRIMARY KEY,
    source INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    rows_read INTEGER NOT NULL,
    rows_stored INTEGER NOT NULL,
    first_row INTEGER NOT NULL,
    first_time INTEGER
);

CREATE TABLE layout (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    text TEXT NOT NULL,
    kept INTEGER NOT NULL
);

CREATE TABLE set_aside (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    received INTEGER NOT NULL,
    reason TEXT NOT NULL,
    message BLOB NOT NULL
);

CREATE TABLE review (
    id INTEGER PRIMARY KEY,
    finding TEXT NOT NULL,
    status TEXT NOT NULL,
    department TEXT NOT NULL,
    remarks TEXT NOT NULL,
    who TEXT NOT NULL,
    time INTEGER NOT NULL
);
CREATE INDEX review_by_finding ON review (finding, id, status);

CREATE TABLE alarm (
    id INTEGER PRIMARY KEY,
    finding TEXT NOT NULL,
    withdrawn INTEGER NOT NULL,
    time INTEGER NOT NULL
);

-- The hash chain. A seal covers rows first to last of the table named by kind, and only the newest seal may grow.
CREATE TABLE seal (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    entries INTEGER NOT NULL, -- rows in the chain so far, of all kinds
    hash BLOB NOT NULL,       -- the chain after the last row
    marks BLOB NOT NULL       -- the first two bytes of the chain after each row, which place a change
);
CREATE INDEX seal_by_kind ON seal (kind, id);

-- Signed, so not sealed.
CREATE TABLE checkpoint (
    id INTEGER PRIMARY KEY,
    json TEXT NOT NULL
);

-- Ways into raw_event, derived from it and checked against it by `verify`.

CREATE TABLE tally (
    stream INTEGER PRIMARY KEY,
    events INTEGER NOT NULL,
    first_time INTEGER NOT NULL,
    last_time INTEGER NOT NULL,
    last_row INTEGER NOT NULL
);

-- Where each block of 8,192 ids lies, in place of an index on id.
CREATE TABLE row_block (
    block INTEGER NOT NULL,
    stream INTEGER NOT NULL,
    first_time INTEGER NOT NULL,
    last_time INTEGER NOT NULL,
    PRIMARY KEY (block, stream)
) WITHOUT ROWID;

-- Each term that a stream has used, with the text of one such row.
CREATE TABLE usage (
    id INTEGER PRIMARY KEY,
    stream INTEGER NOT NULL,
    term INTEGER NOT NULL,
    text TEXT,
    UNIQUE (stream, term)
);

-- When a term was first and last heard in each period of 2^28 ms, counted from the period's start.
CREATE TABLE presence (
    stream INTEGER NOT NULL,
    period INTEGER NOT NULL,
    term INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    PRIMARY KEY (stream, period, term)
) WITHOUT ROWID;

-- Results, which can always be rebuilt. In each list, place orders equal times, length is how long the item lasted,
-- and rest holds as JSON any field that has no column.

CREATE TABLE audit (
    section TEXT PRIMARY KEY,
    engine TEXT NOT NULL,
    layout INTEGER NOT NULL,
    read_to INTEGER NOT NULL,
    settled INTEGER, -- from a live audit: results from this time on are provisional
    gaps_hash BLOB NOT NULL,
    note TEXT,
    outline TEXT     -- coverage, clocks and recorded stretches as JSON; null for a section with no rows
);

CREATE TABLE finding (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    place INTEGER NOT NULL,
    length INTEGER NOT NULL,
    withdrawn INTEGER,
    id TEXT PRIMARY KEY,
    rule TEXT NOT NULL,
    severity TEXT NOT NULL,
    cause TEXT NOT NULL,
    station TEXT NOT NULL,
    message TEXT NOT NULL,
    rest TEXT
);
CREATE INDEX finding_by_time ON finding (time, section, place, withdrawn, rule, severity, cause, station, id);
CREATE INDEX finding_by_section ON finding (section, time);

CREATE TABLE movement (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    place INTEGER NOT NULL,
    length INTEGER NOT NULL,
    kind TEXT NOT NULL,
    "from" TEXT,
    "to" TEXT,
    train TEXT,
    line_clear INTEGER,
    entered INTEGER,
    cleared INTEGER,
    closed INTEGER,
    remark TEXT,
    rest TEXT,
    PRIMARY KEY (section, time, place)
) WITHOUT ROWID;
CREATE INDEX movement_of_other_kind ON movement (section, time, kind) WHERE kind != 'train';

CREATE TABLE gap (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    place INTEGER NOT NULL,
    length INTEGER NOT NULL,
    station TEXT NOT NULL,
    "to" INTEGER,
    reason TEXT NOT NULL,
    signal TEXT,
    relay TEXT,
    rest TEXT,
    PRIMARY KEY (section, time, place)
) WITHOUT ROWID;

CREATE TABLE unjudged (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    place INTEGER NOT NULL,
    length INTEGER NOT NULL,
    rule TEXT NOT NULL,
    station TEXT NOT NULL,
    rest TEXT,
    PRIMARY KEY (section, time, place)
) WITHOUT ROWID;

CREATE TABLE counter_step (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    place INTEGER NOT NULL,
    length INTEGER NOT NULL,
    station TEXT NOT NULL,
    counter TEXT NOT NULL,
    "before" TEXT,
    "after" TEXT NOT NULL,
    cause INTEGER,
    rest TEXT,
    PRIMARY KEY (section, time, place)
) WITHOUT ROWID;

-- Working state, which is overwritten and is not evidence.

CREATE TABLE tap_cursor (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE tap_health (
    id INTEGER PRIMARY KEY,
    json TEXT NOT NULL
);

CREATE TABLE user (
    name TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    password_hash TEXT NOT NULL
) WITHOUT ROWID;

-- For people with plain sqlite3.

CREATE VIEW events AS
SELECT
    raw_event.id,
    strftime('%Y-%m-%dT%H:%M:%fZ', time / 1000.0, 'unixepoch') AS time,
    section,
    station,
    term.name AS signal,
    coalesce(text, value) AS value,
    starting,
    precision,
    source.name AS source,
    strftime('%Y-%m-%dT%H:%M:%fZ', coalesce(time + delay, created) / 1000.0, 'unixepoch') AS received,
    CASE kind WHEN 'tap' THEN sequence END AS sequence,
    CASE kind WHEN 'file' THEN sequence END AS line,
    time AS time_ms
FROM stream
CROSS JOIN raw_event ON raw_event.stream = stream.id
JOIN term ON term.id = raw_event.term
JOIN source ON source.id = raw_event.source;

CREATE VIEW files AS
SELECT name, sha256, strftime('%Y-%m-%dT%H:%M:%fZ', created / 1000.0, 'unixepoch') AS imported, rows_read, rows_stored
FROM file
JOIN source ON source.id = file.source;

-- These stop accidents. It is the seals that show tampering.

CREATE TRIGGER identity_no_update BEFORE UPDATE ON identity BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER identity_no_delete BEFORE DELETE ON identity BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER source_no_update BEFORE UPDATE ON source BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER source_no_delete BEFORE DELETE ON source BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER stream_no_update BEFORE UPDATE ON stream BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER stream_no_delete BEFORE DELETE ON stream BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER term_no_update BEFORE UPDATE ON term BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER term_no_delete BEFORE DELETE ON term BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER raw_event_no_update BEFORE UPDATE ON raw_event BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER raw_event_no_delete BEFORE DELETE ON raw_event BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER file_no_update BEFORE UPDATE ON file BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER file_no_delete BEFORE DELETE ON file BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER layout_no_update BEFORE UPDATE ON layout BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER layout_no_delete BEFORE DELETE ON layout BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER set_aside_no_update BEFORE UPDATE ON set_aside BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER set_aside_no_delete BEFORE DELETE ON set_aside BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER review_no_update BEFORE UPDATE ON review BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER review_no_delete BEFORE DELETE ON review BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER alarm_no_update BEFORE UPDATE ON alarm BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER alarm_no_delete BEFORE DELETE ON alarm BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER checkpoint_no_update BEFORE UPDATE ON checkpoint BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER checkpoint_no_delete BEFORE DELETE ON checkpoint BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER seal_no_update BEFORE UPDATE ON seal WHEN old.id < (SELECT max(id) FROM seal) OR new.last <= old.last
BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER seal_no_delete BEFORE DELETE ON seal BEGIN SELECT raise(ABORT, 'append-only'); END;
