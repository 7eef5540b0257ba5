-- Format 2. No sealed table of format 1 changes, so its seals and checkpoints hold as they are.
-- A file of format 1 that may not be written is read as if the new tables were empty and the new columns had their defaults.

-- Sealed. A list of events is JSON: [[first id, last id], ...].

-- Who changed the record, when and why.
CREATE TABLE act (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,    -- import, retraction, reinstatement, layout or user
    subject TEXT NOT NULL, -- the import's number, the tap, the layout's revision or the user's name
    what TEXT NOT NULL,
    reason TEXT NOT NULL,
    who TEXT NOT NULL,
    time INTEGER NOT NULL
);
CREATE INDEX act_by_subject ON act (kind, subject);

-- The import that a file came in. Files of format 1 have no row here.
CREATE TABLE imported (
    id INTEGER PRIMARY KEY,
    source INTEGER NOT NULL UNIQUE,
    import INTEGER NOT NULL,
    act INTEGER NOT NULL,
    shift INTEGER NOT NULL -- raw_event.time less the time that was logged
);

-- What a source brought in one commit: a run of new events, or stored events that it holds too.
-- A file that has rows here and none in `file` is still being imported, or its import was stopped.
CREATE TABLE holding (
    id INTEGER PRIMARY KEY,
    source INTEGER NOT NULL,
    first_row INTEGER NOT NULL,
    rows INTEGER NOT NULL,
    first_repeat INTEGER,
    last_repeat INTEGER,
    repeats TEXT
);
CREATE INDEX holding_by_end ON holding (first_row + rows, first_row);
CREATE INDEX file_by_end ON file (first_row + rows_stored, first_row);
CREATE INDEX holding_by_source ON holding (source);
CREATE INDEX holding_by_repeat ON holding (last_repeat, first_repeat) WHERE last_repeat IS NOT NULL;
CREATE INDEX file_by_source ON file (source);
CREATE INDEX file_by_sha256 ON file (sha256);
CREATE INDEX tap_source ON source (id) WHERE kind = 'tap';
CREATE INDEX source_by_time ON source (created);

-- A source no longer stands for these events. The station and the times are what was asked for, of a tap.
CREATE TABLE retraction (
    id INTEGER PRIMARY KEY,
    act INTEGER NOT NULL,
    source INTEGER NOT NULL,
    station TEXT,
    from_time INTEGER,
    to_time INTEGER,
    own TEXT NOT NULL,     -- the events that it stored
    repeats TEXT NOT NULL, -- the events of other sources that it held too
    marks TEXT NOT NULL    -- the GAP rows that were written in their place
);

-- Undoes a retraction.
CREATE TABLE reinstatement (
    id INTEGER PRIMARY KEY,
    act INTEGER NOT NULL,
    retraction INTEGER NOT NULL UNIQUE
);

-- A user as an act left them.
CREATE TABLE user_change (
    id INTEGER PRIMARY KEY,
    act INTEGER NOT NULL,
    name TEXT NOT NULL,
    role TEXT,           -- null once removed
    password_digest TEXT -- the SHA-256 of user.password_hash
);

-- The time from which a revision of the layout governs. One with no row here governs the whole record.
CREATE TABLE layout_date (
    id INTEGER PRIMARY KEY,
    layout INTEGER NOT NULL UNIQUE,
    from_time INTEGER NOT NULL
);

-- The ids that one breach has had. They share their reviews.
CREATE TABLE same_breach (
    id INTEGER PRIMARY KEY,
    finding TEXT NOT NULL UNIQUE,
    first TEXT NOT NULL, -- the breach's first id, which has a row too
    time INTEGER NOT NULL
);
CREATE INDEX same_breach_by_first ON same_breach (first, finding);
CREATE INDEX alarm_by_finding ON alarm (finding, id, withdrawn);

CREATE TRIGGER layout_date_no_update BEFORE UPDATE ON layout_date BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER layout_date_no_delete BEFORE DELETE ON layout_date BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER same_breach_no_update BEFORE UPDATE ON same_breach BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER same_breach_no_delete BEFORE DELETE ON same_breach BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER act_no_update BEFORE UPDATE ON act BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER act_no_delete BEFORE DELETE ON act BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER imported_no_update BEFORE UPDATE ON imported BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER imported_no_delete BEFORE DELETE ON imported BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER holding_no_update BEFORE UPDATE ON holding BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER holding_no_delete BEFORE DELETE ON holding BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER retraction_no_update BEFORE UPDATE ON retraction BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER retraction_no_delete BEFORE DELETE ON retraction BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER reinstatement_no_update BEFORE UPDATE ON reinstatement BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER reinstatement_no_delete BEFORE DELETE ON reinstatement BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER user_change_no_update BEFORE UPDATE ON user_change BEGIN SELECT raise(ABORT, 'append-only'); END;
CREATE TRIGGER user_change_no_delete BEFORE DELETE ON user_change BEGIN SELECT raise(ABORT, 'append-only'); END;

-- Derived from the sealed tables, and checked against them by `verify`.

-- Runs of events for which no source stands: they are retracted, or their import has not finished.
-- `presence` and `usage` leave them out. `tally` and `row_block` count every event.
CREATE TABLE left_out (
    last INTEGER PRIMARY KEY,
    first INTEGER NOT NULL
);
ALTER TABLE tally ADD COLUMN left_out INTEGER NOT NULL DEFAULT 0;

-- Where stored events came into the audit or went out of it. It tells an audit what to read again.
CREATE TABLE amendment (
    id INTEGER PRIMARY KEY,
    stream INTEGER NOT NULL,
    first_time INTEGER NOT NULL,
    last_time INTEGER NOT NULL
);

CREATE INDEX amendment_by_stream ON amendment (stream, id);
CREATE INDEX presence_by_term ON presence (stream, term, period);

-- The newest event in each slot of 2^25 ms. It tells an audit where new events lie. Those of format 1 are not here.
CREATE TABLE arrival (
    stream INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    last_row INTEGER NOT NULL,
    PRIMARY KEY (stream, slot)
) WITHOUT ROWID;
CREATE INDEX arrival_by_row ON arrival (stream, last_row);

-- Results, which can always be rebuilt. `section` may also be the code of a yard.

ALTER TABLE audit ADD COLUMN amended INTEGER NOT NULL DEFAULT 0;  -- the last amendment seen
ALTER TABLE audit ADD COLUMN eras TEXT NOT NULL DEFAULT '[]';     -- what the layouts said of the section, and when
ALTER TABLE audit ADD COLUMN streams TEXT NOT NULL DEFAULT '[]';  -- those that were read

-- A stretch in which the layouts say the same of a section, with its coverage. It takes the place of audit.outline.
CREATE TABLE era (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    until INTEGER NOT NULL,
    outline TEXT NOT NULL,
    PRIMARY KEY (section, time)
);

-- About a day of a section's audit. The first of an era has no waypoint.
CREATE TABLE stage (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    rows_from INTEGER, -- the events of these times bear on both sides of the waypoint
    rows_to INTEGER,
    refused INTEGER NOT NULL, -- how many of its events the layout refuses, and why it refuses the first
    refusal TEXT,
    clocks TEXT NOT NULL,
    recorded TEXT NOT NULL,
    waypoint BLOB,     -- what the engine needs to go on from here: JSON, deflated
    PRIMARY KEY (section, time)
);
CREATE INDEX stage_with_refusal ON stage (section, time) WHERE refused > 0;

CREATE TABLE filtered (
    section TEXT NOT NULL,
    time INTEGER NOT NULL,
    place INTEGER NOT NULL,
    length INTEGER NOT NULL,
    station TEXT NOT NULL,
    "to" INTEGER NOT NULL,
    rows INTEGER NOT NULL,
    reason TEXT NOT NULL,
    signal TEXT,
    relay TEXT,
    rest TEXT,
    PRIMARY KEY (section, time, place)
) WITHOUT ROWID;

-- Items that last over a day. Any other that overlaps a range begins near it.
CREATE INDEX long_movement ON movement (section, length, time) WHERE length > 86400000;
CREATE INDEX long_gap ON gap (section, length, time) WHERE length > 86400000;
CREATE INDEX withdrawn_finding ON finding (time, withdrawn, id) WHERE withdrawn IS NOT NULL;

CREATE VIEW marked_event AS
SELECT
    e.*,
    (NOT EXISTS (SELECT 1 FROM left_out)
        OR ifnull((SELECT first > e.id FROM left_out WHERE last >= e.id ORDER BY last LIMIT 1), 1)) AS stands
FROM raw_event AS e;

-- What every audit, replay, export and dossier reads.
CREATE VIEW standing_event AS
SELECT stream, time, id, term, text, source, delay, sequence FROM marked_event WHERE stands;

-- The runs of events that each imported file stored. What a stopped import stored comes before the rest of its file.
CREATE VIEW file_run AS
SELECT source, holding.first_row, rows, first_time FROM holding CROSS JOIN file USING (source) WHERE rows > 0
UNION ALL
SELECT source, first_row, rows, 0 FROM holding WHERE rows > 0 AND source NOT IN (SELECT source FROM file)
UNION ALL
SELECT source, first_row, rows_stored, first_time FROM file
WHERE rows_stored > 0 AND source NOT IN (SELECT source FROM imported);

CREATE VIEW standing_retraction AS
SELECT * FROM retraction WHERE id NOT IN (SELECT retraction FROM reinstatement);

-- What a script shows to read the API. Making and revoking one are sealed acts.
CREATE TABLE api_token (
    digest TEXT PRIMARY KEY, -- the token's SHA-256
    user TEXT NOT NULL,
    label TEXT NOT NULL,
    act INTEGER NOT NULL,
    UNIQUE (user, label)
) WITHOUT ROWID;

-- For people with plain sqlite3.

CREATE VIEW all_events AS
SELECT
    e.id,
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
    time AS time_ms,
    strftime('%Y-%m-%dT%H:%M:%fZ', (time - ifnull(shift, 0)) / 1000.0, 'unixepoch') AS logged,
    stands AS audited
FROM stream
CROSS JOIN marked_event AS e ON e.stream = stream.id
JOIN term ON term.id = e.term
JOIN source ON source.id = e.source
LEFT JOIN imported ON imported.source = e.source;

DROP VIEW events;
CREATE VIEW events AS
SELECT id, time, section, station, signal, value, starting, precision, source, received, sequence, line, time_ms, logged
FROM all_events
WHERE audited;

-- Files of format 1 that were imported together take the number of the first of them.
DROP VIEW files;
CREATE VIEW files AS
SELECT
    name,
    sha256,
    strftime('%Y-%m-%dT%H:%M:%fZ', created / 1000.0, 'unixepoch') AS imported,
    rows_read,
    rows_stored,
    ifnull(import, (SELECT min(f.id) FROM source AS s JOIN file AS f ON f.source = s.id WHERE s.created = source.created)) AS import,
    who,
    ifnull(shift, 0) AS shift_ms,
    file.source IN (SELECT source FROM standing_retraction) AS retracted,
    file.source,
    created AS imported_ms
FROM file
JOIN source ON source.id = file.source
LEFT JOIN imported ON imported.source = file.source
LEFT JOIN act ON act.id = imported.act;

CREATE VIEW history AS
SELECT id, strftime('%Y-%m-%dT%H:%M:%fZ', time / 1000.0, 'unixepoch') AS time, who, kind, subject, what, reason FROM act;
