//! Drives the store's live audit and raises its alarms. It reads what has been committed, so it never holds up recording.

mod alarms;

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use lineclear_model::words::printable;
use lineclear_model::{Router, Text, Time};
use lineclear_store::{Division, LiveAudit, LiveFindings, Result, Store, StoredEvent};
use tokio::sync::{mpsc, watch};

use self::alarms::Alarms;
use crate::intake::Command;
use crate::webhook::Webhook;

const ROUND: Duration = Duration::from_millis(100);
const AFTER_FAILURE: Duration = Duration::from_secs(2);
/// Pages of rows read in one round, so that a backlog is audited and settled in pieces.
const PAGES_A_ROUND: usize = 10;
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
    audit: LiveAudit,
    alarms: Alarms,
    division: Option<Arc<Division>>,
    /// Only to tell which rows the layout lacks.
    router: Router,
    complaints: HashSet<String>,
}

impl Auditor {
    async fn open(wires: Wires) -> Result<Self> {
        Ok(Self {
            audit: LiveAudit::new(wires.store.clone()).await?,
            alarms: Alarms::new(wires.store.clone(), wires.webhook.clone()),
            wires,
            division: None,
            router: Router::default(),
            complaints: HashSet::new(),
        })
    }

    /// Whether it has caught up with the record.
    async fn round(&mut self, last: bool) -> Result<bool> {
        // Taken before the rows are read, so that none up to these times is missing.
        let heard = self.wires.heard.get();
        let mut caught_up = false;
        for _ in 0..PAGES_A_ROUND {
            let rows;
            (rows, caught_up) = self.audit.read().await?;
            self.follow_layout().await?;
            rows.iter().filter(|row| row.line.is_none()).for_each(|row| self.complain_of(row));
            if caught_up {
                heard.iter().for_each(|(station, section, time)| self.audit.hear(station, section.as_deref(), *time));
                break;
            }
        }
        let found = self.audit.audit().await?;
        self.tell(found).await;
        if last && caught_up {
            let found = self.audit.finish().await?;
            self.tell(found).await;
        } else {
            self.audit.save().await?;
        }
        if self.audit.take_replayed() {
            let zone = self.wires.zone.borrow().clone();
            self.alarms.withdraw_outdated(&zone).await?;
        }
        Ok(caught_up && (last || !self.audit.is_behind()))
    }

    async fn tell(&mut self, found: Vec<LiveFindings>) {
        let zone = self.wires.zone.borrow().clone();
        for found in found {
            if self.alarms.update(&found, &zone).await && !found.stations.is_empty() {
                // An audit of the database must reach the same finding, so the record has to run as far.
                let _ = self.wires.commands.send(Command::Mark(found.stations.iter().map(Text::to_string).collect()));
            }
        }
    }

    /// Notices a new layout or, where there is none, a section newly inferred.
    async fn follow_layout(&mut self) -> Result<()> {
        let division = self.wires.store.division().await?;
        let known = self.division.replace(division.clone());
        let same_revision = known.as_ref().is_none_or(|known| known.revision() == division.revision());
        if known.is_some_and(|known| Arc::ptr_eq(&known, &division) || same_revision && known.layout == division.layout)
        {
            return Ok(());
        }
        if !same_revision {
            tracing::info!("the layout has changed, so what it changes is audited again");
        }
        self.router = Router::new(Some(&division.layout));
        self.complaints.clear();
        self.wires.unrouted.send_replace(Default::default());
        self.wires.zone.send_replace(division.layout.zone.clone());
        Ok(())
    }

    fn complain_of(&mut self, row: &StoredEvent) {
        let Some(kept) = self.division.as_ref().map(|division| &division.kept) else { return };
        // An earlier layout governs it.
        if kept.as_ref().and_then(|kept| kept.from).is_some_and(|from| row.time < from) {
            return;
        }
        let mut last_section = None;
        let routed = self.router.route(&row.raw(), |index, _| last_section = Some(index));
        let complaint = match (routed, last_section.map(|index| &self.router.sections()[index])) {
            (Err(error), _) => format!("rows are stored but not audited: {error}"),
            (_, Some(section)) if section.inferred && kept.is_some() => {
                format!("the layout has no section {}, so its kind is inferred: add it, or mend the name", section.id)
            }
            _ => return,
        };
        if self.complaints.len() < COMPLAINTS && self.complaints.insert(complaint.clone()) {
            tracing::warn!("{}: from row {}, {}", row.source, row.row, printable(&complaint));
            self.wires.unrouted.send_modify(|unrouted| drop(unrouted.insert(row.source.clone(), complaint)));
        }
    }
}
