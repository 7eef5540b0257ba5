//! Turns what the rules observe into findings: on known facts only, once a movement, each with its proof.

use lineclear_model::{End, Millis, Text, Time};

use crate::record::{Fact, Truth};
use crate::rules::{Rule, Threshold};
use crate::traffic::{Episodes, Traffic};
use crate::{Evidence, Finding, Unjudged};

/// What a finding would be about.
#[derive(Clone, Copy)]
pub struct Act {
    /// The row that sets it off, which ties it to a movement and gives the finding its id.
    fact: Fact,
    time: Time,
    station: End,
    once_a_movement: bool,
}

impl From<Fact> for Act {
    fn from(fact: Fact) -> Self {
        Self { fact, time: fact.time, station: fact.end, once_a_movement: true }
    }
}

impl Fact {
    /// A deadline that falls `limit` after this.
    pub fn due(self, limit: Millis) -> Act {
        Act { time: self.time + limit, ..self.into() }
    }

    /// This act, laid at a station's door.
    pub fn at(self, station: End) -> Act {
        Act::from(self).at(station)
    }

    /// An act that counts by itself even within a movement, as each station's register row does.
    pub fn alone(self) -> Act {
        Act { once_a_movement: false, ..self.into() }
    }
}

impl Act {
    pub fn at(self, station: End) -> Self {
        Self { station, ..self }
    }
}

struct Breach {
    act: Act,
    message: String,
    proof: Vec<Fact>,
}

/// Hears one rule.
pub struct Judge<'a> {
    traffic: &'a Traffic<'a>,
    rule: &'static Rule,
    breaches: Vec<Breach>,
    undecided: Vec<Act>,
}

impl Judge<'_> {
    /// A threshold as the layout sets it.
    pub fn limit(&self, threshold: &Threshold) -> Millis {
        self.rule.limit(threshold, self.traffic.section)
    }

    /// Records a breach if every condition is known to hold, and notes the act as unjudged if only unknowns stand in the way.
    /// `message` gets the row behind each condition, or the act's own where the condition is an absence.
    #[inline]
    pub fn find<const N: usize>(
        &mut self,
        act: impl Into<Act>,
        conditions: [Truth; N],
        message: impl FnOnce([Fact; N]) -> String,
    ) {
        if conditions.contains(&Truth::No) {
            return;
        }
        let act = act.into();
        if conditions.contains(&Truth::Unknown) {
            return self.undecided.push(act);
        }
        let facts = conditions.map(|condition| condition.fact().unwrap_or(act.fact));
        self.record(act, &facts, message(facts));
    }

    /// Notes an act that the record does not let the rule judge.
    pub fn pass_over(&mut self, act: Fact) {
        self.undecided.push(act.into());
    }

    /// Records a breach that the rule has proved for itself.
    pub fn record(&mut self, act: impl Into<Act>, proof: &[Fact], message: String) {
        let act = act.into();
        self.breaches.push(Breach { act, message, proof: [&[act.fact], proof].concat() });
    }
}

/// A condition that always holds, and adds its row, if there is one, to the proof.
pub fn citing(fact: impl Into<Option<Fact>>) -> Truth {
    Truth::Yes(fact.into())
}

/// Runs `rules` over a section's traffic.
pub fn judge(
    traffic: &Traffic,
    episodes: &Episodes,
    rules: impl Iterator<Item = &'static Rule>,
) -> (Vec<Finding>, Vec<Unjudged>) {
    let (mut found, mut unjudged) = (Vec::new(), Vec::new());
    for rule in rules {
        let mut judge = Judge { traffic, rule, breaches: Vec::new(), undecided: Vec::new() };
        (rule.check)(traffic, &mut judge);
        if judge.breaches.is_empty() && judge.undecided.is_empty() {
            continue;
        }
        judge.breaches.sort_by_key(|breach| breach.act.time);
        judge.undecided.sort_by_key(|act| act.time);
        let mut spoken_for = std::collections::HashSet::new();
        let mut first_of_movement = |act: &Act| {
            episodes.at(act.fact.time).filter(|_| act.once_a_movement).is_none_or(|episode| spoken_for.insert(episode))
        };
        let id = Text::new(rule.id);
        for breach in judge.breaches.into_iter().filter(|breach| first_of_movement(&breach.act)) {
            let episode = episodes.at(breach.act.fact.time);
            found.push((
                rule,
                episode,
                finding(traffic, rule, breach, episode.and_then(|episode| episodes.train(episode))),
            ));
        }
        let undecided = judge.undecided.iter().filter(|act| first_of_movement(act));
        unjudged.extend(undecided.map(|act| Unjudged {
            rule: id,
            station: traffic.name(act.station),
            time: act.fact.time,
        }));
    }
    unjudged.sort_by_key(|unjudged| unjudged.time);
    found.sort_by_key(|(_, _, finding)| finding.time);
    let mut ids = std::collections::HashSet::new();
    found.retain(|(_, _, finding)| ids.insert(finding.id.clone()));
    link_consequences(&mut found);
    (found.into_iter().map(|(_, _, finding)| finding).collect(), unjudged)
}

fn link_consequences(found: &mut [(&'static Rule, Option<usize>, Finding)]) {
    for index in 0..found.len() {
        let (earlier, rest) = found.split_at_mut(index);
        let (rule, episode, finding) = &mut rest[0];
        let mut same_movement =
            earlier.iter().rev().take(64).filter(|(_, other, _)| episode.is_some() && other == episode);
        if let Some((cause, _, earlier)) = same_movement.find(|(other, _, _)| rule.follows.contains(&other.id)) {
            finding.follows = Some(earlier.id.clone());
            finding.message += &format!(" This follows from the earlier finding \"{}\".", cause.title);
        }
    }
}

fn finding(traffic: &Traffic, rule: &Rule, mut breach: Breach, train: Option<Text>) -> Finding {
    let row = |fact: &Fact| &traffic.events[fact.row as usize];
    breach.proof.sort_by_key(|fact| (traffic.corrected(row(fact)), fact.end, fact.row));
    breach.proof.dedup_by_key(|fact| fact.row);
    let evidence = |event: &lineclear_model::Event| Evidence {
        time: traffic.corrected(event),
        recorded_time: event.time,
        station: traffic.name(event.end),
        signal: event.signal,
        value: event.value.to_string(),
        origin: event.origin,
        derived: traffic.is_derived(event.end, event.signal),
    };
    let (act, station) = (row(&breach.act.fact), traffic.name(breach.act.station));
    let identity = format!("{}|{}|{station}|{}|{}|{}", traffic.section.id, rule.id, act.signal, act.value, act.time.0);
    let unchecked_wiring = unchecked_wiring(traffic, &breach.proof);
    if !unchecked_wiring.is_empty() {
        let stations: Vec<&str> = unchecked_wiring.iter().map(|station| station.as_str()).collect();
        breach.message += &format!(" This rests on wiring at {} that has not been checked.", stations.join(" and "));
    }
    let mut letters = breach.message.chars();
    Finding {
        id: format!("{:016x}", fingerprint(&identity)),
        rule: Text::new(rule.id),
        severity: rule.severity_in(traffic.section),
        cause: rule.cause,
        section: traffic.section.id,
        station,
        time: breach.act.time,
        message: letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect(),
        train: traffic.passage_at(breach.act.fact.time).and_then(|passage| passage.train).or(train),
        follows: None,
        evidence: breach.proof.iter().map(row).map(evidence).collect(),
        unchecked_wiring,
    }
}

/// A finding also rests on what did not happen, which has no row. So one wired row brings in both ends' wiring.
fn unchecked_wiring(traffic: &Traffic, proof: &[Fact]) -> Vec<Text> {
    let is_wired = |fact: &Fact| traffic.is_wired(fact.end, traffic.events[fact.row as usize].signal);
    let unchecked = |&end: &End| traffic.has_relays(end) && !traffic.section.wiring(end).is_checked();
    let ends = End::BOTH.into_iter().filter(|end| unchecked(end) && proof.iter().any(is_wired));
    ends.map(|end| traffic.name(end)).collect()
}

/// FNV-1a, then mixed so that neighbouring ids differ throughout. People's remarks hang on these, so it can never change.
fn fingerprint(text: &str) -> u64 {
    let hash = text
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3));
    let hash = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    hash ^ hash >> 29
}
