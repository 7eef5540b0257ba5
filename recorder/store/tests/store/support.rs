//! A database in a folder of its own, and records to put in it.

use std::path::PathBuf;

use lineclear_engine::{Finding, SectionAudit};
use lineclear_model::{HOUR, Layout, Millis, Origin, Precision, RawEvent, Recording, SECOND, Time};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::{
    Batch, Envelope, Error, EventFilter, Import, ImportOptions, Imported, LayoutFile, Recompute, Scope, Store,
    StoredEvent, Trusted,
};
use sha2::{Digest, Sha256};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, SqliteConnection};
use tempfile::TempDir;

/// Midnight in India, 14 April 2025.
pub const START: Time = Time(1_744_569_000_000);

pub type Rows = Vec<RawEvent<'static>>;

pub struct Site {
    pub folder: TempDir,
    pub store: Store,
}

impl Site {
    pub async fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { store: Store::create(&folder.path().join("division.db")).await.unwrap(), folder }
    }

    pub async fn with(layout: Option<&str>, rows: &[RawEvent<'static>]) -> Self {
        let site = Self::new().await;
        site.import(layout, &[rows]).await.unwrap();
        site
    }

    /// A copy of the database, for a test to spoil.
    pub async fn copy(&self) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("copy.db");
        self.store.backup(&path).await.unwrap();
        Self { store: Store::open(&path).await.unwrap(), folder }
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Each file is named by its length.
    pub async fn import(&self, layout: Option<&str>, files: &[&[RawEvent<'static>]]) -> Result<Imported, Error> {
        let file = |rows: &&[RawEvent<'static>]| (format!("{}.csv", rows.len()), [rows.len() as u8; 32], rows.to_vec());
        self.store.import(layout.map(layout_file), reading(files.iter().map(file).collect())).await
    }

    /// Files of one name have one hash. What looks like a slip is refused.
    pub async fn import_file(&self, name: &str, rows: &[RawEvent<'static>], shift: Millis) -> Result<Imported, Error> {
        let mut options = ImportOptions::default();
        options.shift = shift;
        self.store.import_with(&options, reading(vec![(name.into(), Sha256::digest(name).into(), rows.to_vec())])).await
    }

    /// The kept results, which must be what the events give afresh.
    pub async fn results(&self) -> Vec<SectionAudit> {
        let kept = self.store.results(&Scope::ALL).await.unwrap();
        assert_eq!(kept, self.store.audit(&Scope::ALL, Recompute::Always).await.unwrap().sections);
        without_origins(kept)
    }

    pub async fn events(&self) -> Vec<StoredEvent> {
        self.store.events(&EventFilter::default()).await.unwrap().next(usize::MAX).await.unwrap()
    }

    /// As someone with `sqlite3` would.
    pub async fn connect(&self) -> SqliteConnection {
        SqliteConnectOptions::new().filename(self.store.path()).connect().await.unwrap()
    }

    /// Runs SQL with the triggers out of the way, and puts them back.
    pub async fn tamper(&self, sql: &str) {
        let mut connection = self.connect().await;
        let triggers = sqlx::query_as("SELECT name, sql FROM sqlite_schema WHERE type = 'trigger'");
        let triggers: Vec<(String, String)> = triggers.fetch_all(&mut connection).await.unwrap();
        let (drop, create): (String, String) =
            triggers.iter().map(|(name, sql)| (format!("DROP TRIGGER {name};"), format!("{sql};"))).unzip();
        sqlx::raw_sql(AssertSqlSafe(format!("BEGIN; {drop} {sql}; {create} COMMIT")))
            .execute(&mut connection)
            .await
            .unwrap();
        connection.close().await.unwrap();
    }

    /// What `verify` finds, from a fresh opening.
    pub async fn problems(&self, trusted: &Trusted) -> String {
        let store = Store::open_read_only(self.store.path()).await.unwrap();
        let verdict = store.verify(trusted).await.unwrap();
        store.close().await;
        verdict.problems.join("\n")
    }

    pub async fn assert_intact(&self) {
        assert_eq!(self.problems(&Trusted::default()).await, "");
    }
}

fn reading(files: Vec<(String, [u8; 32], Rows)>) -> impl FnOnce(&mut Import) -> Result<(), Error> {
    move |import| {
        for (name, sha256, rows) in files {
            import.file(&name, sha256)?;
            for (line, row) in (2..).zip(rows) {
                import.add(&RawEvent { origin: Origin::line(0, line), ..row })?;
            }
        }
        Ok(())
    }
}

pub fn layout_file(text: &str) -> LayoutFile {
    LayoutFile { name: "layout.toml".into(), text: text.into() }
}

/// Two sections with faults, a clock that is out, an outage and lost changes.
pub fn simulation(hours: i64) -> Simulation {
    Simulation::new(7, START, START + hours * HOUR)
        .with_sections(&[SectionKind::Single, SectionKind::Ssbpac], 2)
        .with_fault_rate(0.3)
        .with_clock("BELU", 47 * SECOND, 0)
        .with_outage("AMVA", START + 3 * HOUR, START + 4 * HOUR)
        .with_lost_changes(0.002)
}

/// Its layout and its rows.
pub fn run(simulation: &Simulation) -> (String, Rows) {
    let mut run = simulation.run().unwrap();
    let rows = run.by_ref().collect();
    (run.layout(), rows)
}

/// `SECONDS STATION SIGNAL VALUE` in section ARA-BEL, parted by semicolons.
pub fn rows(text: &'static str) -> Rows {
    let row = |line: &'static str| {
        let [seconds, station, name, value] = line.trim().splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        RawEvent {
            time: START + seconds.parse::<i64>().unwrap() * SECOND,
            precision: Precision::Millisecond,
            section: Some("ARA-BEL"),
            station,
            name,
            value,
            starting: false,
            origin: Origin::default(),
        }
    };
    text.split(';').map(row).collect()
}

/// Line Clear appears while the section is occupied.
pub const BREACH: &str = "0 ARA LOGGER up; 0 ARA TGT off; 0 ARA AXLE_SECTION clear; 0 ARA SHUNT_KEY out; \
                          60 ARA AXLE_SECTION occupied; 200 ARA TGT green; 300 ARA TGT off; 400 ARA LOGGER down";
pub const BREACH_RULE: &str = "line-clear-on-occupied-line";

pub fn envelope(source: &str, sequence: Option<u64>) -> Envelope<'_> {
    Envelope { source, received: START + HOUR, sequence, may_repeat: true }
}

pub fn message(source: &str, sequence: Option<u64>, rows: &[RawEvent<'static>]) -> Batch {
    let mut batch = Batch::default();
    batch.push(envelope(source, sequence), rows.iter().copied());
    batch
}

/// The audit of files, with no database.
pub fn audit_of_files(layout: Option<&str>, files: &[&[RawEvent<'static>]]) -> Vec<SectionAudit> {
    let layout = layout.map(|text| Layout::parse(text).unwrap());
    let mut recording = Recording::new(layout.as_ref());
    for (file, rows) in (0..).zip(files) {
        for (line, row) in (2..).zip(*rows) {
            recording.add(&RawEvent { origin: Origin::line(file, line), ..*row }).unwrap();
        }
    }
    without_origins(lineclear_engine::audit(recording.finish().sections).unwrap())
}

pub fn without_origins(mut audits: Vec<SectionAudit>) -> Vec<SectionAudit> {
    let findings = audits.iter_mut().flat_map(|audit| &mut audit.findings);
    findings.flat_map(|finding| &mut finding.evidence).for_each(|evidence| evidence.origin = Origin::default());
    audits
}

#[track_caller]
pub fn assert_says(text: impl ToString, part: &str) {
    assert!(text.to_string().contains(part), "{:?} does not say {part:?}", text.to_string());
}

pub const DAY: i64 = 24 * HOUR;

/// One section with few trains, so that a long record is quick to audit.
pub fn branch_line(seed: u64, days: i64) -> Simulation {
    let line = Simulation::new(seed, START, START + days * DAY).with_sections(&[SectionKind::Single], 1);
    line.with_trains_a_day(16).with_fault_rate(0.3)
}

/// The rows that fit, and the others.
pub fn split(rows: &Rows, fits: impl Fn(&RawEvent) -> bool) -> (Rows, Rows) {
    rows.iter().partition(|row| fits(row))
}

impl Site {
    /// Those that stand, oldest first.
    pub async fn findings(&self) -> Vec<Finding> {
        self.store.findings(&Default::default()).await.unwrap().into_iter().map(|kept| kept.finding).collect()
    }

    pub async fn set_layout_from(&self, text: &str, from: Time) {
        self.store.keep_layout(&layout_file(text), Some(from)).await.unwrap();
        self.store.refresh(Recompute::IfStale).await.unwrap();
    }

    /// From the first to the last of the movements that `change` has written again.
    pub async fn days_rewritten(&self, change: impl AsyncFnOnce()) -> f64 {
        self.tamper(r#"UPDATE movement SET rest = '{"old":1}'"#).await;
        change().await;
        let sql = "SELECT ifnull(max(time) - min(time), 0) FROM movement WHERE rest IS NULL";
        sqlx::query_scalar::<_, i64>(sql).fetch_one(&mut self.connect().await).await.unwrap() as f64 / DAY as f64
    }

    /// The kept results are those of one audit of all the events.
    pub async fn assert_whole(&self) {
        let kept = self.store.results(&Scope::ALL).await.unwrap();
        let whole = self.store.audit(&Scope::ALL, Recompute::Always).await.unwrap().sections;
        assert_eq!(kept.len(), whole.len());
        for (kept, whole) in kept.iter().zip(&whole) {
            assert_same(&kept.findings, &whole.findings);
            assert_same(&kept.movements, &whole.movements);
            assert_same(&kept.gaps, &whole.gaps);
            assert_same(&kept.unjudged, &whole.unjudged);
            assert_same(&kept.recorded, &whole.recorded);
            assert_same(&kept.coverage, &whole.coverage);
            assert_same(&kept.filtered, &whole.filtered);
        }
        assert_eq!(self.store.verify(&Trusted::default()).await.unwrap().problems, [""; 0]);
    }
}

/// Shows only the first difference.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(left: &[T], right: &[T]) {
    (0..left.len().max(right.len())).for_each(|place| assert_eq!(left.get(place), right.get(place)));
}
