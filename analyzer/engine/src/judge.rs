//! Turns what the rules observe into findings: on known facts only, once a movement, each with its proof.

use lineclear_model::words::capitalised;
use lineclear_model::{End, Millis, RegisterRow, Signal, State, Text, Time};

use crate::record::{Fact, Truth};
use crate::rules::{Rule, Threshold};
use crate::traffic::{Episodes, Passage, Traffic};
use crate::unseen::Unseen;
use crate::{Evidence, Finding, Unjudged};

/// What a finding would be about.
#[derive(Clone, Copy)]
pub struct Act {
    /// The row that sets it off, which ties it to a movement and gives the finding its id.
    fact: Fact,
    time: Time,
    station: End,
    once_a_movement: bool,
    train: Option<Text>,
}

impl From<Fact> for Act {
    fn from(fact: Fact) -> Self {
        let train = match fact.signal {
            Signal::LcAsked | Signal::PaperLineClear => fact.text(),
            Signal::Register => fact
                .text()
                .and_then(|row| RegisterRow::from_value(row.as_str(), fact.time))
                .map(|row| Text::new(&row.train)),
            _ => None,
        };
        Self {
            fact,
            time: fact.time,
            station: fact.end,
            once_a_movement: true,
            train: train.filter(|train| *train != ""),
        }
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

    pub fn of(self, passage: &Passage) -> Act {
        Act::from(self).of(passage)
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

    /// This act, where the message names a passage's train.
    pub fn of(self, passage: &Passage) -> Self {
        Self { train: passage.train.or(self.train), ..self }
    }
}

struct Breach {
    act: Act,
    message: String,
    proof: Vec<Fact>,
    /// The row of the state that made the act unlawful.
    state: Option<Fact>,
}

/// A state that breaks one rule at so many movements, each this near the last, is one cause and one finding. It takes one
/// more of a state at rest, since two drivers may each pass a signal that is truly at danger.
const TRAIN_AFTER_TRAIN: usize = 2;
const MOVEMENTS_APART: usize = 4;

/// Hears one rule.
pub struct Judge<'a> {
    traffic: &'a Traffic<'a>,
    episodes: &'a Episodes,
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
        let mut standing = facts.iter().filter_map(|&fact| self.traffic.left_standing_unsurely(fact, act.time));
        if standing.any(|(from, to)| self.episodes.rest_within(from, to)) {
            return self.undecided.push(act);
        }
        // An arrow that stays out is the lack of a Line Clear, and each entry against it is an act of its own.
        let stands = |fact: &&Fact| {
            fact.signal.holds()
                && fact.row != act.fact.row
                && !(fact.is(State::Off) && matches!(fact.signal, Signal::Tgt | Signal::Tcf))
        };
        let (state, proof) = (facts.first().filter(stands).copied(), [&[act.fact], &facts[..]].concat());
        self.breaches.push(Breach { act, message: message(facts), proof, state });
    }

    /// Records a breach that the rule has proved for itself.
    pub fn record(&mut self, act: impl Into<Act>, proof: &[Fact], message: String) {
        let act = act.into();
        self.breaches.push(Breach { act, message, proof: [&[act.fact], proof].concat(), state: None });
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
    let unseen = Unseen::new(traffic);
    for rule in rules {
        let mut judge = Judge { traffic, episodes, rule, breaches: Vec::new(), undecided: Vec::new() };
        (rule.check)(traffic, &mut judge);
        let unseen = unseen.by(rule);
        if judge.breaches.is_empty() && unseen.is_empty() && judge.undecided.is_empty() {
            continue;
        }
        judge.breaches.sort_by_key(|breach| breach.act.time);
        judge.undecided.sort_by_key(|act| act.time);
        let mut spoken_for = std::collections::HashSet::new();
        let mut first_of_movement = |act: &Act| {
            episodes.at(act.fact.time).filter(|_| act.once_a_movement).is_none_or(|episode| spoken_for.insert(episode))
        };
        let id = Text::new(rule.id);
        judge.undecided.dedup_by_key(|act| (act.fact.row, act.station));
        let breached: std::collections::HashSet<u32> =
            judge.breaches.iter().map(|breach| breach.act.fact.row).collect();
        judge.undecided.retain(|act| !breached.contains(&act.fact.row));
        judge.breaches.retain(|breach| first_of_movement(&breach.act));
        let repeats = one_cause(&mut judge.breaches, episodes);
        for breach in judge.breaches {
            let episode = episodes.at(breach.act.fact.time);
            found.push((
                rule,
                episode,
                finding(traffic, rule, breach, episode.and_then(|episode| episodes.train(episode))),
            ));
        }
        let undecided = judge.undecided.iter().chain(&unseen).filter(|act| first_of_movement(act));
        unjudged.extend(undecided.chain(&repeats).map(|act| Unjudged {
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

/// Leaves one breach for each state that broke the rule at train after train, and returns the acts of the others.
fn one_cause(breaches: &mut Vec<Breach>, episodes: &Episodes) -> Vec<Act> {
    let mut runs: Vec<Vec<usize>> = Vec::new();
    let movement = |index: usize| episodes.at(breaches[index].act.fact.time);
    for index in (0..breaches.len()).filter(|&index| breaches[index].state.is_some() && movement(index).is_some()) {
        let continues = |run: &&mut Vec<usize>| {
            let last = run[run.len() - 1];
            let apart = movement(index).zip(movement(last)).map(|(now, then)| now.abs_diff(then));
            breaches[last].state == breaches[index].state
                && apart.is_some_and(|apart| (1..=MOVEMENTS_APART).contains(&apart))
        };
        match runs.iter_mut().rev().take(2 * MOVEMENTS_APART).find(continues) {
            Some(run) => run.push(index),
            None => runs.push(vec![index]),
        }
    }
    let mut repeated = vec![false; breaches.len()];
    for run in &runs {
        let at_rest = breaches[run[0]].state.is_some_and(|state| !state.is_away_from_rest());
        let enough = TRAIN_AFTER_TRAIN + usize::from(at_rest);
        if run.len() < enough {
            continue;
        }
        let next: Vec<Fact> = run[1..enough].iter().map(|&index| breaches[index].act.fact).collect();
        breaches[run[0]].proof.extend(next);
        breaches[run[0]].message += " The same state broke this rule at train after train, so see whether the wiring or the record \
            is wrong. The later trains are listed as not judged.";
        run[1..].iter().for_each(|&index| repeated[index] = true);
    }
    let mut repeated = repeated.into_iter();
    breaches.extract_if(.., |_| repeated.next() == Some(true)).map(|breach| breach.act).collect()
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
        recorded_time: traffic.logged_time(event),
        station: traffic.name(event.end),
        signal: event.signal,
        value: event.value.to_string(),
        origin: event.origin,
        derived: traffic.is_derived(event.end, event.signal),
        relay: None,
    };
    let (act, station) = (row(&breach.act.fact), traffic.name(breach.act.station));
    let logged = traffic.logged_time(act);
    let identity = format!("{}|{}|{station}|{}|{}|{}", traffic.section.id, rule.id, act.signal, act.value, logged.0);
    let lossy =
        |&end: &End| breach.proof.iter().any(|fact| fact.end == end) && traffic.loses_rows(end, breach.act.time);
    let lossy: Vec<&str> = End::BOTH.into_iter().filter(lossy).map(|end| traffic.name(end).as_str()).collect();
    if !lossy.is_empty() {
        breach.message += &format!(" Other rows were lost at {} within three hours of this.", lossy.join(" and "));
    }
    let unchecked_wiring = unchecked_wiring(traffic, &breach.proof);
    if !unchecked_wiring.is_empty() {
        let stations: Vec<&str> = unchecked_wiring.iter().map(|station| station.as_str()).collect();
        breach.message += &format!(" This rests on wiring at {} that has not been checked.", stations.join(" and "));
    }
    Finding {
        id: format!("{:016x}", fingerprint(&identity)),
        rule: Text::new(rule.id),
        severity: rule.severity_in(traffic.section),
        cause: rule.cause,
        section: traffic.section.id,
        station,
        time: breach.act.time,
        message: capitalised(&breach.message),
        train: breach.act.train.or_else(|| traffic.passage_at(breach.act.fact.time)?.train).or(train),
        follows: None,
        evidence: breach.proof.iter().map(row).map(evidence).collect(),
        unchecked_wiring,
        equipment: None,
        own_title: None,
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
pub fn fingerprint(text: &str) -> u64 {
    let hash = text
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3));
    let hash = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    hash ^ hash >> 29
}
