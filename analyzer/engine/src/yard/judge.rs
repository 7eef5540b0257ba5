//! Turns what the yard's rules observe into findings: on known facts only, one for each cause, with its rows.

use std::collections::{HashMap, HashSet};

use lineclear_model::words::duration;
use lineclear_model::yard::Change;
use lineclear_model::{MINUTE, Millis, Severity, Signal, Text, Time};

use super::station::{Lasted, Station};
use crate::judge::fingerprint;
use crate::record::Truth;
use crate::rules::{Rule, Threshold};
use crate::{Cause, Evidence, Finding, Unjudged};

/// A finding cites at most so many rows after those that say how things stood.
const MOST_CITED: usize = 40;
/// With more repeats than this, a finding only counts them.
const MOST_TOLD: usize = 2;
/// A finding may follow from one that ended so long before it.
const AFTERMATH: Millis = 30 * MINUTE;

/// What a finding would be about.
#[derive(Clone)]
pub struct Act {
    equipment: Text,
    /// The row that sets it off, which gives the finding its id.
    start: Change,
    time: Time,
    until: Time,
    /// Later acts of the same `group` that begin by `open_until` belong to the same finding.
    group: Text,
    open_until: Time,
    cited: Vec<Text>,
    cited_from: Time,
}

impl Act {
    pub fn new(equipment: Text, start: Change) -> Self {
        let time = start.time;
        Self {
            equipment,
            start,
            time,
            until: time,
            group: equipment,
            open_until: time,
            cited: vec![],
            cited_from: time,
        }
    }

    /// A missed deadline.
    pub fn overdue(equipment: Text, lasted: &Lasted) -> Self {
        Self { time: lasted.due, ..Self::new(equipment, lasted.since).until(lasted.until) }
    }

    pub fn until(self, until: Time) -> Self {
        Self { until, open_until: self.open_until.max(until), ..self }
    }

    pub fn one_with_those_until(self, time: Time) -> Self {
        Self { open_until: self.open_until.max(time), ..self }
    }

    pub fn one_only_with_those_until(self, open_until: Time) -> Self {
        Self { open_until, ..self }
    }

    pub fn whatever_the_equipment(self) -> Self {
        Self { group: Text::new(""), ..self }
    }

    /// Takes in how `relays` stood, and their changes while it went on.
    pub fn citing(mut self, relays: impl IntoIterator<Item = Text>) -> Self {
        self.cited.extend(relays);
        self
    }

    pub fn cited_from(self, time: Time) -> Self {
        Self { cited_from: time.min(self.cited_from), ..self }
    }
}

/// What a rule, or a station's own check, makes of a breach.
#[derive(Clone, Copy)]
pub struct Charge {
    pub id: Text,
    pub severity: Severity,
    pub cause: Cause,
    /// `None` for a station's own check.
    pub rule: Option<&'static Rule>,
}

/// Hears one rule.
pub struct Judge<'a> {
    station: &'a Station<'a>,
    charge: Charge,
    breaches: Vec<(Act, String)>,
    undecided: Vec<Act>,
}

/// The findings so far, each with the time until which another may follow from it.
#[derive(Default)]
pub struct Verdicts {
    pub findings: Vec<(Finding, Time)>,
    pub unjudged: Vec<Unjudged>,
}

impl<'a> Judge<'a> {
    pub fn new(station: &'a Station<'a>, charge: Charge) -> Self {
        Self { station, charge, breaches: Vec::new(), undecided: Vec::new() }
    }

    /// A threshold of `rule` as the layout sets it.
    pub fn limit_of(&self, rule: &Rule, threshold: &Threshold) -> Millis {
        rule.limit_by(threshold, &self.station.yard.rules)
    }

    pub fn limit(&self, threshold: &Threshold) -> Millis {
        self.charge.rule.map_or(0, |rule| self.limit_of(rule, threshold))
    }

    /// Records a breach if every condition is known to hold, and an unjudged act if only unknowns stand in the way.
    pub fn find<const N: usize>(&mut self, conditions: [Truth; N], act: impl FnOnce() -> (Act, String)) {
        match Truth::all(conditions) {
            Truth::No => {}
            Truth::Unknown => self.undecided.push(act().0),
            Truth::Yes(_) => self.breaches.push(act()),
        }
    }

    pub fn hand_over(mut self, verdicts: &mut Verdicts) {
        let acts = self.breaches.iter().map(|(act, _)| act).chain(&self.undecided);
        self.station
            .weighed
            .borrow_mut()
            .extend(acts.map(|act| (act.cited_from, act.open_until.max(act.until + AFTERMATH))));
        self.breaches.sort_by_key(|(act, _)| (act.start, act.equipment));
        self.breaches.dedup_by_key(|(act, _)| (act.start, act.equipment));
        let mut causes: Vec<(Time, Vec<&(Act, String)>)> = Vec::new();
        let mut latest: HashMap<Text, usize> = HashMap::new();
        for breach @ (act, _) in &self.breaches {
            match latest.get(&act.group).map(|&place| &mut causes[place]).filter(|cause| act.start.time <= cause.0) {
                Some((open_until, acts)) => {
                    *open_until = act.open_until.max(*open_until);
                    acts.push(breach);
                }
                None => {
                    latest.insert(act.group, causes.len());
                    causes.push((act.open_until, vec![breach]));
                }
            }
        }
        let mut found: HashMap<Text, Vec<(Time, Time)>> = HashMap::new();
        for (open_until, acts) in &causes {
            let until = acts.iter().map(|(act, _)| act.until).max().unwrap_or(Time::MIN);
            verdicts.findings.push((self.finding(acts), until + AFTERMATH));
            found.entry(acts[0].0.group).or_default().push((acts[0].0.start.time, *open_until));
        }
        self.undecided.sort_by_key(|act| (act.start, act.equipment));
        let mut listed: HashMap<Text, Time> = HashMap::new();
        for act in &self.undecided {
            let (time, spans) = (act.start.time, found.get(&act.group).map_or(&[][..], Vec::as_slice));
            let last = spans[..spans.partition_point(|&(from, _)| from <= time.max(act.until))].last();
            if last.is_none_or(|&(_, to)| to < time) && listed.get(&act.group).is_none_or(|&to| to < time) {
                listed.insert(act.group, act.open_until);
                verdicts.unjudged.push(Unjudged { rule: self.charge.id, station: self.station.yard.code, time });
            }
        }
    }

    fn finding(&self, acts: &[&(Act, String)]) -> Finding {
        let (Station { yard, history, .. }, Charge { id, severity, cause, rule }) = (self.station, self.charge);
        let (act, mut message) = acts[0].clone();
        match &acts[1..] {
            more if more.len() > MOST_TOLD => {
                let length = duration(more[more.len() - 1].0.start.time - act.start.time);
                message += &format!(" The like happened {} more times in the next {length}.", more.len());
            }
            more => {
                for (later, told) in more {
                    let first_sentence = told.split_inclusive(". ").next().unwrap_or_default().trim_end();
                    let (length, told) = (duration(later.start.time - act.start.time), first_sentence);
                    message += &format!(" Again, {length} later: {told}");
                }
            }
        }
        let unchecked = rule.is_some() && !yard.checked;
        if unchecked {
            message += " This rests on a layout of the yard that has not been checked.";
        }
        let relay = history.relays[history.steps[act.start.step as usize].relay].as_str().to_ascii_uppercase();
        let equipment = act.equipment.as_str().to_ascii_uppercase();
        let identity = format!("{}|{id}|{equipment}|{relay}|{}", yard.code, act.start.time.0);
        Finding {
            id: format!("{:016x}", fingerprint(&identity)),
            rule: id,
            severity,
            cause,
            section: yard.code,
            station: yard.code,
            time: act.time,
            message,
            train: None,
            follows: None,
            evidence: self.evidence(acts),
            unchecked_wiring: Vec::from_iter(unchecked.then_some(yard.code)),
            equipment: Some(act.equipment),
            own_title: yard.checks.iter().find(|check| check.id == id).map(|check| Text::new(&check.title)),
        }
    }

    fn evidence(&self, acts: &[&(Act, String)]) -> Vec<Evidence> {
        let history = self.station.history;
        let (mut steps, mut later) = (vec![acts[0].0.start.step], Vec::new());
        for (place, (act, _)) in acts.iter().take(MOST_CITED).enumerate() {
            for changes in act.cited.iter().map(|&relay| history.changes(relay)) {
                let first = changes.partition_point(|change| change.time <= act.cited_from);
                let standing = changes[..first].last().filter(|change| change.up.is_some());
                // How a relay stood before its first row is shown by that row.
                let shown_by = changes[first..].iter().find(|change| !self.station.is_deduced(change));
                let standing = standing.and_then(|it| if self.station.is_deduced(it) { shown_by } else { Some(it) });
                if place == 0 { &mut steps } else { &mut later }.extend(standing.map(|change| change.step));
                let during = changes[first..].iter().take_while(|change| change.time <= act.until).take(MOST_CITED);
                later.extend(during.filter(|change| change.up.is_some()).map(|change| change.step));
            }
        }
        later.sort_unstable();
        later.dedup();
        steps.extend(later.into_iter().take(MOST_CITED));
        steps.sort_unstable();
        steps.dedup();
        let rows = steps.into_iter().map(|step| &history.steps[step as usize]).filter(|step| !step.deduced);
        let evidence = rows.map(|row| Evidence {
            time: row.time,
            recorded_time: row.time,
            station: self.station.yard.code,
            signal: Signal::Logger,
            value: if row.up == Some(true) { "up" } else { "down" }.into(),
            origin: row.origin,
            derived: false,
            relay: Some(history.relays[row.relay]),
        });
        evidence.collect()
    }
}

impl Verdicts {
    /// In time order, each marked if it follows from an earlier one about the same relays.
    pub fn findings(&mut self) -> Vec<Finding> {
        let mut found = std::mem::take(&mut self.findings);
        found.sort_by_key(|(finding, _)| finding.time);
        let mut ids = HashSet::new();
        found.retain(|(finding, _)| ids.insert(finding.id.clone()));
        for place in 0..found.len() {
            let (earlier, rest) = found.split_at_mut(place);
            let finding = &mut rest[0].0;
            let follows = crate::rule(finding.rule.as_str()).map_or(&[][..], |rule| rule.follows);
            let leads = |(cause, until): &&(Finding, Time)| {
                let cites = || finding.evidence.iter().any(|row| row.relay == cause.equipment);
                follows.contains(&cause.rule.as_str())
                    && finding.time <= *until
                    && (cause.equipment == finding.equipment || cites())
            };
            let Some((cause, _)) = earlier.iter().rev().take(64).find(leads) else { continue };
            let title = crate::rule(cause.rule.as_str()).map_or("", |rule| rule.title);
            finding.follows = Some(cause.id.clone());
            finding.message += &format!(" This follows from the earlier finding \"{title}\".");
        }
        found.into_iter().map(|(finding, _)| finding).collect()
    }
}
