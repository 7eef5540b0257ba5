//! Raises each finding once, and withdraws it as visibly.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use lineclear_engine::{Finding, Presenter};
use lineclear_model::words::printable;
use lineclear_model::{HOUR, MINUTE, Millis, Severity, Text, Time, Zone};
use lineclear_store::{LiveFindings, Result, Store};

use crate::link::Moment;
use crate::webhook::Webhook;

/// The other half of a near tie may be on its way, so a new finding waits this long.
const HOLD: Duration = Duration::from_secs(1);
/// A finding turned up by a replay is news only if a tap brought its evidence this recently.
const NEWS_FOR: Millis = 24 * HOUR;

enum Standing {
    Held(Box<Finding>, Instant),
    Raised,
    /// From a file, or from long ago: it is in the results, but it is no alarm.
    History,
}

pub struct Alarms {
    store: Store,
    webhook: Option<Webhook>,
    /// Each section's latest findings by id, with their times.
    known: HashMap<Text, HashMap<String, (Time, Standing)>>,
    /// The alarms of findings that were withdrawn before this have been withdrawn too.
    outdated_until: Time,
    /// The sections that have a finding held.
    holding: HashSet<Text>,
}

impl Alarms {
    pub fn new(store: Store, webhook: Option<Webhook>) -> Self {
        Self { store, webhook, known: HashMap::new(), outdated_until: Time::MIN, holding: HashSet::new() }
    }

    /// Says whether any finding is new.
    pub async fn update(&mut self, found: &LiveFindings, zone: &Zone) -> bool {
        let LiveFindings { section, findings, from, replayed, .. } = found;
        let current: HashSet<&str> = findings.iter().map(|finding| finding.id.as_str()).collect();
        let known = self.known.entry(*section).or_default();
        let mut withdrawn = Vec::new();
        if let Some(from) = *from {
            known.retain(|id, (time, standing)| match standing {
                _ if current.contains(id.as_str()) => true,
                // It has settled. If a replay withdraws it, `withdraw_outdated` tells of that.
                _ if *time < from => matches!(standing, Standing::Held(..)),
                Standing::Raised => {
                    withdrawn.push(id.clone());
                    false
                }
                _ => false,
            });
        }
        let new: Vec<_> = findings.iter().filter(|finding| !known.contains_key(&finding.id)).collect();
        // If the database cannot say, an alarm too many is better than one too few.
        let (mut raised, mut recent) = (Vec::new(), None);
        if !new.is_empty() {
            let ids: Vec<_> = new.iter().map(|finding| finding.id.as_str()).collect();
            raised = self.store.alarmed(&ids).await.unwrap_or_default();
            recent = if *replayed { recent_rows(&self.store, &new).await.ok() } else { None };
        }
        for finding in findings {
            let standing = match known.remove(&finding.id) {
                Some((_, Standing::Held(_, since))) => Standing::Held(finding.clone().into(), since),
                Some((_, standing)) => standing,
                None if raised.contains(&finding.id) => Standing::Raised,
                None if recent.as_ref().is_some_and(|rows| !rows.contains(&newest_row(finding))) => Standing::History,
                None => Standing::Held(finding.clone().into(), Instant::now()),
            };
            if matches!(standing, Standing::Held(..)) {
                self.holding.insert(*section);
            }
            known.insert(finding.id.clone(), (finding.time, standing));
        }
        for id in withdrawn {
            self.withdraw(&id, zone).await;
        }
        !new.is_empty()
    }

    /// Withdraws the alarms of earlier findings that a replay, or another program, has withdrawn.
    pub async fn withdraw_outdated(&mut self, zone: &Zone) -> Result<()> {
        // A withdrawal is dated a little before it is committed.
        let until = Moment::now().wall - 10 * MINUTE;
        for id in self.store.outdated_alarms(self.outdated_until).await? {
            if self.known.values().all(|known| !known.contains_key(&id)) {
                self.withdraw(&id, zone).await;
            }
        }
        self.outdated_until = until;
        Ok(())
    }

    /// Raises what has been held long enough, or with `all` whatever is held.
    pub async fn raise(&mut self, all: bool, zone: &Zone) {
        let mut due = Vec::new();
        for section in std::mem::take(&mut self.holding) {
            for (_, standing) in self.known.get_mut(&section).into_iter().flat_map(HashMap::values_mut) {
                let Standing::Held(finding, since) = standing else { continue };
                if all || since.elapsed() >= HOLD {
                    due.push(finding.clone());
                    *standing = Standing::Raised;
                } else {
                    self.holding.insert(section);
                }
            }
        }
        due.sort_by_key(|finding| finding.time);
        // People first: the disk may be slow or full.
        due.iter().for_each(|finding| self.announce("raised", finding, zone));
        for finding in due {
            self.note(&finding.id, false).await;
        }
    }

    async fn withdraw(&self, id: &str, zone: &Zone) {
        match self.store.finding(id).await {
            Ok(Some(kept)) => self.announce("withdrawn", &kept.finding, zone),
            _ => tracing::warn!("withdrawn: finding {id}"),
        }
        self.note(id, true).await;
    }

    async fn note(&self, id: &str, withdrawn: bool) {
        if let Err(error) = self.store.add_alarm(id, withdrawn).await {
            tracing::error!("the alarm for finding {id} is not on the dashboard: {error}");
        }
    }

    fn announce(&self, event: &str, finding: &Finding, zone: &Zone) {
        let Finding { id, rule, section, station, message, .. } = finding;
        let (severity, time) = (finding.severity.name(), zone.rfc3339(finding.time));
        let line =
            printable(&format!("{event}: {severity} {rule} in {section} at {station}, {time} [{id}]: {message}"))
                .into_owned();
        match finding.severity {
            Severity::Minor => tracing::info!("{line}"),
            _ => tracing::warn!("{line}"),
        }
        if let Some(webhook) = self.webhook.as_ref().filter(|webhook| finding.severity <= webhook.severity) {
            let finding = Presenter { zone, files: &[] }.finding(finding);
            webhook.send(serde_json::json!({ "event": event, "text": line, "finding": finding }));
        }
    }
}

fn newest_row(finding: &Finding) -> u64 {
    finding.evidence.iter().map(|evidence| evidence.origin.position()).max().unwrap_or_default()
}

/// Of the findings' newest rows, those that a tap brought lately.
async fn recent_rows(store: &Store, findings: &[&Finding]) -> Result<HashSet<u64>> {
    let rows: Vec<_> = findings.iter().map(|finding| newest_row(finding)).collect();
    let since = Moment::now().wall - NEWS_FOR;
    let events = store.events_at(&rows).await?.into_iter();
    Ok(events.filter(|event| event.line.is_none() && event.received >= since).map(|event| event.row).collect())
}
