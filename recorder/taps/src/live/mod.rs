//! The live audit. It reads what has been committed, by whichever process, so it can never hold up recording.

mod alarms;
mod section;

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use lineclear_model::words::printable;
use lineclear_model::{End, Layout, Routed, Router, Section, Signal, Time};
use lineclear_store::{Result, Store, StoredEvent};
use tokio::sync::{mpsc, watch};

use self::alarms::Alarms;
use self::section::LiveSection;
use crate::intake::Command;
use crate::message::Row;
use crate::webhook::Webhook;

const ROUND: Duration = Duration::from_millis(100);
const AFTER_FAILURE: Duration = Duration::from_secs(2);
const PAGE: usize = 20_000;
/// Rows read in one round, so that a backlog is audited and settled in pieces.
const PAGES_A_ROUND: usize = 10;
/// Saves that can wait get no more of a round than this.
const SAVING_TIME: Duration = Duration::from_millis(200);
const COMPLAINTS: usize = 1000;

/// Station, section and the time up to which every row of theirs is committed.
type Reach = (String, Option<String>, Time);

/// How far each station has been heard, from the intake to the auditor.
#[derive(Clone, Default)]
pub struct Heard(Arc<Mutex<Arc<Vec<Reach>>>>);

impl Heard {
    pub fn set(&self, heard: Vec<Reach>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(heard);
    }

    fn get(&self) -> Arc<Vec<Reach>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// What the auditor shares with the rest of the recorder.
#[derive(Clone)]
pub struct Wires {
    pub store: Store,
    pub heard: Heard,
    pub webhook: Option<Webhook>,
    pub zone: watch::Sender<lineclear_model::Zone>,
    /// For each tap, why the layout could not route a row of its.
    pub unrouted: watch::Sender<std::collections::BTreeMap<String, String>>,
    pub commands: mpsc::UnboundedSender<Command>,
    /// Set once the last row is committed.
    pub finish: watch::Receiver<bool>,
}

/// Audits until told to finish. Auditing is long work for a core, so it has a thread of its own.
pub async fn run(wires: Wires) -> Result<()> {
    loop {
        let (runtime, own) = (tokio::runtime::Handle::current(), wires.clone());
        match tokio::task::spawn_blocking(move || audit(&runtime, own)).await {
            Ok(finished) => return finished,
            Err(error) => tracing::error!("the live audit failed and will start again; recording goes on: {error}"),
        }
        let mut finish = wires.finish.clone();
        if tokio::time::timeout(15 * AFTER_FAILURE, finish.wait_for(|&finish| finish)).await.is_ok() {
            return Ok(());
        }
    }
}

fn audit(runtime: &tokio::runtime::Handle, wires: Wires) -> Result<()> {
    let mut auditor = runtime.block_on(Auditor::open(wires))?;
    let mut last_failure = None;
    // The recorder may be dropped without being stopped.
    while auditor.wires.finish.has_changed().is_ok() {
        let finish = *auditor.wires.finish.borrow();
        let caught_up = runtime.block_on(auditor.round(finish));
        // Even if the results could not be saved.
        let (all, zone) = (finish && !matches!(caught_up, Ok(false)), auditor.wires.zone.borrow().clone());
        runtime.block_on(auditor.alarms.raise(all, &zone));
        match caught_up {
            Ok(true) if finish => break,
            Ok(true) => std::thread::sleep(ROUND),
            Ok(false) => {}
            Err(error) if finish => return Err(error),
            Err(error) => {
                if last_failure.replace(error.to_string()) != last_failure {
                    tracing::error!("the live audit is held up: {error}");
                }
                std::thread::sleep(AFTER_FAILURE);
            }
        }
    }
    Ok(())
}

struct Auditor {
    wires: Wires,
    alarms: Alarms,
    layout: Option<(Layout, u64)>,
    router: Router,
    /// In the router's order; `None` until it is loaded.
    sections: Vec<Option<LiveSection>>,
    /// Sections whose next findings may rest on old rows.
    replayed: HashSet<usize>,
    read_to: u64,
    complaints: HashSet<String>,
}

impl Auditor {
    async fn open(wires: Wires) -> Result<Self> {
        Ok(Self {
            alarms: Alarms::open(wires.store.clone(), wires.webhook.clone()).await?,
            read_to: wires.store.last_row().await?,
            wires,
            layout: None,
            router: Router::default(),
            sections: Vec::new(),
            replayed: HashSet::new(),
            complaints: HashSet::new(),
        })
    }

    /// Whether it has caught up with the record.
    async fn round(&mut self, last: bool) -> Result<bool> {
        // Taken before the rows are read, so that none up to these times is missing.
        let heard = self.wires.heard.get();
        let mut caught_up = false;
        for _ in 0..PAGES_A_ROUND {
            let rows = self.wires.store.events_after(self.read_to, PAGE).await?;
            self.follow_layout().await?;
            rows.iter().for_each(|row| self.route(row));
            caught_up = rows.len() < PAGE;
            if caught_up {
                break;
            }
        }
        let (zone, store) = (self.wires.zone.borrow().clone(), self.wires.store.clone());
        let (last, revision) = (last && caught_up, self.layout.as_ref().map_or(0, |(_, revision)| *revision));
        let ends = self.ends_heard(if caught_up { &heard } else { &[] });
        let mut saving = Duration::ZERO;
        for (index, slot) in self.sections.iter_mut().enumerate() {
            if slot.as_ref().is_none_or(|live| live.needs_replay() && (last || live.may_replay())) {
                *slot = Some(LiveSection::load(&store, &self.router.sections()[index], self.read_to).await?);
                self.replayed.insert(index);
            }
            let Some(live) = slot.as_mut().filter(|live| !live.needs_replay()) else { continue };
            ends[index].iter().for_each(|&(end, time)| live.advance(end, time));
            let (id, stations) = (live.section.id, live.section.stations);
            let replayed = self.replayed.contains(&index);
            let news = (live.audit() || replayed) && self.alarms.update(id, live.findings(), replayed, &zone).await?;
            self.replayed.remove(&index);
            if news {
                // An audit of the database must reach the same finding, so the record has to run as far.
                let _ = self.wires.commands.send(Command::Mark(stations.map(|station| station.to_string())));
            }
            if last || news || (live.save_is_due() && saving < SAVING_TIME) {
                let began = Instant::now();
                live.save(&store, self.read_to, revision).await?;
                saving += began.elapsed();
            }
        }
        let in_force: HashSet<_> = self.router.sections().iter().map(|section| section.id).collect();
        self.alarms.keep_only(|section| in_force.contains(&section), &zone).await;

        Ok(caught_up)
    }

    /// Notices a new layout or, where there is none, a section newly inferred. Only changed sections are replayed.
    async fn follow_layout(&mut self) -> Result<()> {
        let division = self.wires.store.division().await?;
        let (layout, revision) = (&division.layout, division.revision());
        let same_revision = self.layout.as_ref().is_some_and(|(_, known)| *known == revision);
        if same_revision && self.layout.as_ref().is_some_and(|(known, _)| known == layout) {
            return Ok(());
        }
        if !same_revision && self.layout.is_some() {
            tracing::info!("the layout has changed, so the record is audited again");
            self.sections.clear();
        }
        let mut old: Vec<LiveSection> = std::mem::take(&mut self.sections).into_iter().flatten().collect();
        let mut keep =
            |section: &Section| old.iter().position(|live| live.section == *section).map(|at| old.swap_remove(at));
        self.sections = layout.sections.iter().map(&mut keep).collect();
        self.router = Router::new(Some(layout));
        self.layout = Some((layout.clone(), revision));
        self.complaints.clear();
        self.wires.unrouted.send_replace(Default::default());
        self.wires.zone.send_replace(layout.zone.clone());
        Ok(())
    }

    fn route(&mut self, row: &StoredEvent) {
        self.read_to = row.row;
        let mut last_section = None;
        let routed = self.router.route(&row.raw(), |index, routed| {
            last_section = Some(index);
            if let Some(live) = &mut self.sections[index] {
                live.push(routed);
            }
            if row.line.is_some() {
                self.replayed.insert(index);
            }
        });
        let has_layout = self.layout.as_ref().is_some_and(|(_, revision)| *revision > 0);
        let complaint = match (routed, last_section.map(|index| &self.router.sections()[index])) {
            (Err(error), _) => format!("rows are stored but not audited: {error}"),
            (_, Some(section)) if section.inferred && has_layout => {
                format!("the layout has no section {}, so its kind is inferred: add it, or mend the name", section.id)
            }
            _ => return,
        };
        if row.line.is_none() && self.complaints.len() < COMPLAINTS && self.complaints.insert(complaint.clone()) {
            tracing::warn!("{}: from row {}, {}", row.source, row.row, printable(&complaint));
            self.wires.unrouted.send_modify(|unrouted| drop(unrouted.insert(row.source.clone(), complaint)));
        }
    }

    /// For each section, how far its ends have been heard: wherever a mark of that station would go.
    fn ends_heard(&mut self, heard: &[Reach]) -> Vec<Vec<(End, Time)>> {
        let mut ends = vec![Vec::new(); self.sections.len()];
        for (station, section, time) in heard {
            let mark = Row::new(*time, section.as_deref(), station, Signal::Gap.name(), "over");
            // A station that the layout lacks has been complained of already.
            let _ = self.router.route(&mark.raw(), |index, routed| {
                if let Routed::Event(event) = routed {
                    ends[index].push((event.end, *time));
                }
            });
        }
        ends
    }
}
