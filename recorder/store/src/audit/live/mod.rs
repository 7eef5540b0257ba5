//! The audit of events as they are committed, by whichever process.
//!
//! Each subject's last day or two is held in an engine. Whatever reaches further back is replayed on another thread, and
//! meanwhile the engine still gives that subject's findings.

mod followed;
mod window;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lineclear_engine::Finding;
use lineclear_model::{Origin, Precision, RawEvent, Routed, Signal, Text, Time};
use rustc_hash::FxHashMap;

use self::followed::Followed;
use super::auditor::{Standing, Updated};
use super::basis::era_keys;
use super::job::{Job, Purpose};
use super::kept::lists;
use crate::record::catalog::{Catalog, EraRouter};
use crate::record::events::Mark;
use crate::sql::cells;
use crate::{Recompute, Result, Store, StoredEvent};

const PAGE: u64 = 20_000;
/// Opening windows, and saves that can wait, each get no more of a round than this.
const SHARE_OF_ROUND: Duration = Duration::from_millis(200);
/// At a start and a stop it looks again at so many of the findings last written, if they rest on the last so many rows.
const RECALLED_FINDINGS: u64 = 2_000;
const RECALLED_ROWS: u64 = 500_000;
const REPLAYS_AT_ONCE: usize = 2;
/// What is not audited this long after a stop is left to the next start, report or dashboard.
const LAST_REPLAYS: Duration = Duration::from_secs(30);

/// What a live audit now finds in one section or yard.
#[derive(Debug)]
#[non_exhaustive]
pub struct LiveFindings {
    pub section: Text,
    pub stations: Vec<Text>,
    pub findings: Vec<Finding>,
    /// These are all its findings from this time on. `None` for those that a replay has added to the earlier ones.
    pub from: Option<Time>,
    /// Whether they may rest on rows from a file, or from long ago.
    pub replayed: bool,
}

/// Call `read`, `hear`, `audit` and `save` in turn, on a thread that may be kept busy; and at the end `finish`.
pub struct LiveAudit {
    store: Store,
    catalog: Arc<Catalog>,
    /// How far it has read.
    mark: Arc<Mark>,
    /// In the order of the catalog's parts.
    subjects: Vec<Followed>,
    by_stream: FxHashMap<u32, Vec<usize>>,
    /// By each upper-case name of a station.
    by_station: FxHashMap<String, BTreeSet<usize>>,
    /// Whether some subject may be no more.
    must_retire: bool,
    /// Whether findings may have been withdrawn that no window holds.
    has_replayed: bool,
    added: Vec<LiveFindings>,
}

impl LiveAudit {
    pub async fn new(store: Store) -> Result<Self> {
        let (mark, catalog) = (Arc::new(store.mark().await?), store.catalog().await?);
        let mut live = Self {
            store,
            catalog: catalog.clone(),
            mark,
            subjects: Vec::new(),
            by_stream: FxHashMap::default(),
            by_station: FxHashMap::default(),
            must_retire: true,
            has_replayed: true,
            added: Vec::new(),
        };
        live.follow(catalog);
        live.recall().await?;
        Ok(live)
    }

    /// A recorder that was cut off or stopped in a backlog may have kept findings that it never told of, and that no
    /// window holds.
    async fn recall(&mut self) -> Result<()> {
        let last_row = self.mark.last_row;
        let newest = self.store.new_rows(last_row.saturating_sub(1), last_row).await?;
        if self.store.named_by(&self.catalog.names, &newest).await?.iter().all(|row| row.line.is_some()) {
            return Ok(());
        }
        let which = "WHERE rowid > (SELECT max(rowid) FROM finding) - ? AND withdrawn IS NULL \
                     AND id NOT IN (SELECT finding FROM alarm) ORDER BY section";
        let mut findings: Vec<Finding> = lists::select(&self.store.db, which, &cells![RECALLED_FINDINGS]).await?;
        let since = last_row.saturating_sub(RECALLED_ROWS);
        findings.retain(|finding| finding.evidence.iter().any(|evidence| evidence.origin.position() > since));
        for own in findings.chunk_by(|a, b| a.section == b.section) {
            let (section, findings) = (own[0].section, own.to_vec());
            self.added.push(LiveFindings { section, stations: Vec::new(), findings, from: None, replayed: true });
        }
        Ok(())
    }

    /// Only the subjects of which the layouts now say something else lose their windows.
    fn follow(&mut self, catalog: Arc<Catalog>) {
        let subjects = self.subjects.drain(..).zip(&self.catalog.parts);
        let mut old: FxHashMap<_, _> = subjects.map(|(subject, part)| (part.id, (subject, era_keys(part)))).collect();
        (self.by_stream, self.by_station) = Default::default();
        for (place, part) in catalog.parts.iter().enumerate() {
            let (mut subject, eras) = old.remove(&part.id).unwrap_or_else(|| (Followed::new(part.id), Vec::new()));
            match &mut subject.window {
                _ if eras != era_keys(part) => subject.forget(),
                Some(window) => {
                    window.era = part.era_near(window.era.from).clone();
                    window.router = EraRouter::new(&window.era);
                }
                None => {}
            }
            self.subjects.push(subject);
            part.watched.iter().for_each(|feed| self.by_stream.entry(feed.stream).or_default().push(place));
            for (name, _) in part.eras.iter().flat_map(|era| era.reading.station_names()) {
                self.by_station.entry(name.to_ascii_uppercase()).or_default().insert(place);
            }
        }
        self.must_retire |= !old.is_empty();
        self.added.extend(old.into_keys().map(|section| LiveFindings {
            section,
            stations: Vec::new(),
            findings: Vec::new(),
            from: Some(Time::MIN),
            replayed: true,
        }));
        self.catalog = catalog;
    }

    /// Takes in the next committed events, and gives them. Says too whether it has now caught up with the record.
    pub async fn read(&mut self) -> Result<(Vec<StoredEvent>, bool)> {
        // First, so that the rows which a replay has seen are read before its subject's window opens.
        self.end_replays().await?;
        let mut mark = self.store.mark().await?;
        let caught_up = mark.last_row <= self.mark.last_row + PAGE;
        mark.last_row = mark.last_row.min(self.mark.last_row + PAGE);
        let rows = self.store.new_rows(self.mark.last_row, mark.last_row).await?;
        let catalog = self.store.catalog().await?;
        let events = self.store.named_by(&catalog.names, &rows).await?;

        self.forget_amended(&mark);
        if !Arc::ptr_eq(&catalog, &self.catalog) {
            self.follow(catalog);
            self.forget_amended(&mark);
        }
        for row in &rows {
            for &place in self.by_stream.get(&row.stream).into_iter().flatten() {
                let part = &self.catalog.parts[place];
                if row.time < part.era_near(Time::MAX).rows().end && part.watched.iter().any(|feed| feed.takes(row)) {
                    self.subjects[place].push(&self.catalog.names, row);
                }
            }
        }
        self.mark = Arc::new(mark);
        Ok((events, caught_up))
    }

    fn forget_amended(&mut self, mark: &Mark) {
        let amended =
            self.by_stream.iter().filter(|(stream, _)| mark.last_amendment_of(**stream) > self.mark.last_amendment);
        amended.flat_map(|(_, places)| places).for_each(|&place| self.subjects[place].forget());
    }

    async fn end_replays(&mut self) -> Result<()> {
        for subject in &mut self.subjects {
            let Some(Updated { appeared: mut findings, had_read }) = subject.end_replay().await.transpose()? else {
                continue;
            };
            let is_new = |origin: Origin| origin.position() > had_read;
            findings.retain(|finding| finding.evidence.iter().any(|evidence| is_new(evidence.origin)));
            self.added.push(LiveFindings {
                section: subject.id,
                stations: Vec::new(),
                findings,
                from: None,
                replayed: true,
            });
        }
        Ok(())
    }

    /// Time passes: every row of this station up to `time` has been read, for one of its sections or for all.
    pub fn hear(&mut self, station: &str, section: Option<&str>, time: Time) {
        let (precision, origin) = (Precision::Millisecond, Origin::default());
        let mark = RawEvent {
            time,
            precision,
            section,
            station,
            name: Signal::Gap.name(),
            value: "over",
            starting: false,
            origin,
        };
        for &place in self.by_station.get(&station.to_ascii_uppercase()).into_iter().flatten() {
            let subject = &mut self.subjects[place];
            let routed = subject.window.as_mut().map(|window| window.router.side_at(time).route_raw(&mark));
            if let Some(Ok(Some(Routed::Event(event)))) = routed {
                subject.hear(event.end, time);
            }
        }
    }

    fn job(&self, place: usize) -> Job {
        let (store, catalog, mark) = (self.store.clone(), self.catalog.clone(), self.mark.clone());
        Job { store, catalog, place, mark, basis: None, purpose: Purpose::Keeping }
    }

    /// The findings of each subject in which anything has changed.
    pub async fn audit(&mut self) -> Result<Vec<LiveFindings>> {
        self.open_windows(SHARE_OF_ROUND).await?;
        Ok(self.findings())
    }

    fn findings(&mut self) -> Vec<LiveFindings> {
        self.added.drain(..).chain(self.subjects.iter_mut().filter_map(Followed::audit)).collect()
    }

    async fn open_windows(&mut self, share: Duration) -> Result<()> {
        let began = Instant::now();
        // Those with no window give no alarms, so they go first.
        let mut places: Vec<_> = (0..self.subjects.len()).filter(|&place| self.subjects[place].must_open).collect();
        places.sort_by_key(|&place| (self.subjects[place].window.is_some(), !self.subjects[place].has_rows_waiting()));
        for place in places.into_iter().take_while(|_| began.elapsed() < share) {
            let job = self.job(place);
            self.subjects[place].open(job).await?;
            self.has_replayed = true;
        }
        Ok(())
    }

    /// Whether a subject is waiting for its turn to be audited.
    pub fn is_behind(&self) -> bool {
        self.subjects.iter().any(|subject| subject.must_open)
    }

    /// Whether, since this was last asked, findings may have been withdrawn of which `audit` has not told.
    pub fn take_replayed(&mut self) -> bool {
        !self.is_behind() && std::mem::take(&mut self.has_replayed)
    }

    /// Keeps the results that are due, and starts the replays that are needed.
    pub async fn save(&mut self) -> Result<()> {
        if self.must_retire {
            let standing = Standing::of(&self.store).await?;
            self.store.retire(&standing.gone(), standing.catalog.division.revision()).await?;
            (self.must_retire, self.has_replayed) = (false, true);
        }
        let (began, mut replays) = (Instant::now(), self.subjects.iter().filter(|it| it.is_replaying()).count());
        let mut due: Vec<_> = (0..self.subjects.len()).filter(|&place| self.subjects[place].is_due()).collect();
        due.sort_by_key(|&place| self.subjects[place].urgency());
        for place in due {
            let job = self.job(place);
            let subject = &mut self.subjects[place];
            if subject.is_sound() && (subject.has_news || began.elapsed() < SHARE_OF_ROUND) {
                subject.save(&job, false).await?;
            } else if !subject.is_sound() && replays < REPLAYS_AT_ONCE {
                subject.start_replay(&job);
                replays += usize::from(subject.is_replaying());
            }
        }
        Ok(())
    }

    /// Once it has caught up with the last row: keeps results that rest on the record alone, and are not provisional.
    pub async fn finish(&mut self) -> Result<Vec<LiveFindings>> {
        for place in 0..self.subjects.len() {
            let job = self.job(place);
            let subject = &mut self.subjects[place];
            subject.stop_hearing();
            subject.stop_replay();
            if subject.is_sound() && subject.is_unsettled() {
                subject.save(&job, true).await?;
            }
            subject.must_open |= !subject.is_sound();
        }
        let nothing_grown = BTreeSet::new();
        match tokio::time::timeout(LAST_REPLAYS, self.store.rebuild(Recompute::IfStale, false, &nothing_grown)).await {
            Ok(rebuilt) => rebuilt?,
            Err(_) => {
                tracing::warn!("some findings are not up to date: the next start, report or dashboard audits them")
            }
        }
        self.recall().await?;
        self.open_windows(LAST_REPLAYS).await?;
        self.has_replayed = true;
        Ok(self.findings())
    }
}
