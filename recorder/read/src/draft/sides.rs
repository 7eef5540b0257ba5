//! What a station has towards each neighbour: a panel, the axle counters that go with it, or a counter alone.

use std::collections::BTreeMap;

use lineclear_model::{End, Millis, SECOND};

use super::panels::{self, Panel};
use super::spells::{LEAST_TRAINS, Likeness, Spell, lies_within, likeness, pooled, share, spells, start_to_start};
use super::{Relays, names};

/// Relays that repeat one another move within this.
const REPEAT_LAG: Millis = 5 * SECOND;
/// A counter is a panel's if this per cent of its occupations fall while the panel is in use.
const LEAST_SHARE: usize = 60;
const MOST_CHANNELS: usize = 4;
/// More than this at one station are not block sections, and are left unwired.
const MOST_SIDES: usize = 24;

/// A block axle counter.
pub struct Counter<'a> {
    /// Its channels, or else its one relay.
    pub relays: Vec<&'a str>,
    /// The relay that repeats all the channels, or else the first of them.
    pub whole: &'a str,
    words: Vec<String>,
    occupied: Vec<Spell>,
}

pub struct Side<'a> {
    pub station: &'a str,
    pub relays: &'a Relays,
    /// How far apart the logged times of one change may be.
    pub slack: Millis,
    pub panel: Option<Panel<'a>>,
    pub counters: Vec<Counter<'a>>,
    pub neighbour: Option<String>,
    /// When the section, or either line of it, was occupied.
    occupied: Vec<Spell>,
    /// When Line Clear was held, and when it was given.
    line_clear: [Vec<Spell>; 2],
}

impl<'a> Side<'a> {
    fn new(station: &'a str, relays: &'a Relays, slack: Millis, panel: Option<Panel<'a>>) -> Self {
        let of =
            |usual, up| pooled(panel.iter().flat_map(|panel| panel.all(usual)).map(|name| spells(&relays[name], up)));
        let (occupied, line_clear) =
            (pooled([of("AZTR", false), of("TOLR", true)]), [of("TGTR", true), of("TCFR", true)]);
        Self { station, relays, slack, panel, counters: Vec::new(), neighbour: None, occupied, line_clear }
    }

    /// The words of its relays' names. A counter's come first, since they more often name a station.
    pub fn words(&self) -> impl Iterator<Item = &String> {
        self.counters.iter().flat_map(|counter| &counter.words).chain(self.panel.iter().flat_map(|panel| &panel.words))
    }

    pub fn likeness(&self, other: &Self) -> Likeness {
        let ([held, given], slack) = (&self.line_clear, self.slack.max(other.slack));
        let pairs = [(&self.occupied, &other.occupied), (held, &other.line_clear[1]), (given, &other.line_clear[0])];
        // Each end of an instrument is closed by hand in its own time, but both take Line Clear together.
        let by_hand = !self.proves_the_line() && !other.proves_the_line();
        let alike = |(ours, theirs): (&Vec<Spell>, &Vec<Spell>)| {
            let starts = by_hand.then(|| likeness(&start_to_start(ours), &start_to_start(theirs), slack));
            likeness(ours, theirs, slack).max(starts.unwrap_or(Likeness::Unknown))
        };
        pairs.into_iter().map(alike).fold(Likeness::Unknown, Likeness::max)
    }

    /// Whether an axle counter shows that its section is clear.
    pub fn proves_the_line(&self) -> bool {
        !self.counters.is_empty() || self.panel.as_ref().is_some_and(|panel| panel.has("AZTR"))
    }

    /// Whether `button` is pressed for the trains that it sends too, and not only for those that it receives.
    pub fn presses_for_every_train(&self, button: &str) -> bool {
        let [sent, received] = self.line_clear.each_ref().map(Vec::len);
        2 * spells(&self.relays[button], true).len() > 2 * received + sent
    }

    /// Whether its panel has relays for sending (`First`), or for receiving.
    pub fn works(&self, line: End) -> bool {
        let arrow = if line == End::First { "TGTR" } else { "TCFR" };
        self.panel.as_ref().is_some_and(|panel| panel.has(arrow) || panel.marked("AZTR", Some(line)).is_some())
    }

    /// Whether it shows by itself that it has a line each way.
    pub fn is_double(&self) -> bool {
        let a_counter_each = End::BOTH.into_iter().all(|line| self.counter(Some(line)).is_some());
        self.panel.as_ref().is_some_and(|panel| panel.marks_lines() || a_counter_each && !panel.has("AZTR"))
    }

    /// The counter of a single line, or of one line of a double line.
    pub fn counter(&self, line: Option<End>) -> Option<&Counter<'a>> {
        let Some(line) = line.filter(|_| self.panel.is_some()) else { return self.counters.first() };
        let [own, other] = [line, line.other()].map(|line| self.in_use(line));
        let fit = |counter: &Counter, in_use| share(&counter.occupied, |spell| lies_within(spell, in_use, self.slack));
        self.counters.iter().find(|counter| fit(counter, &own) > fit(counter, &other).max(LEAST_SHARE))
    }

    /// When a single line, or one line of a double line, was occupied.
    pub fn occupied(&self, line: Option<End>) -> Vec<Spell> {
        let relay = line.and_then(|line| self.panel.as_ref()?.relay("AZTR", Some(line)));
        match (relay, self.counter(line)) {
            (Some(relay), _) => spells(&self.relays[relay], false),
            (None, Some(counter)) if line.is_some() => counter.occupied.clone(),
            _ => self.occupied.clone(),
        }
    }

    fn in_use(&self, line: End) -> Vec<Spell> {
        let relay = self.panel.as_ref().and_then(|panel| panel.marked("AZTR", Some(line)));
        pooled(
            relay
                .map(|relay| spells(&self.relays[relay], false))
                .into_iter()
                .chain([self.line_clear[line as usize].clone()]),
        )
    }

    /// The per cent of a counter's occupations that its panel saw, or `None` if the record is too short to tell.
    fn fit(&self, counter: &Counter) -> Option<usize> {
        let busy = pooled([self.occupied.clone(), self.in_use(End::First), self.in_use(End::Second)]);
        let fit = share(&counter.occupied, |spell| lies_within(spell, &busy, self.slack));
        (fit >= LEAST_SHARE || busy.len().min(counter.occupied.len()) >= LEAST_TRAINS).then_some(fit)
    }

    fn add(&mut self, counter: Counter<'a>) {
        if self.panel.as_ref().is_none_or(|panel| !panel.has("AZTR")) {
            self.occupied = pooled([std::mem::take(&mut self.occupied), counter.occupied.clone()]);
        }
        self.counters.push(counter);
    }
}

/// A station's sides, of which there is always one, and the relays with usual names that belong to no panel yet.
/// `doubt` is how coarsely its times are written.
pub fn find<'a>(
    station: &'a str,
    relays: &'a Relays,
    doubt: Millis,
    is_station: impl Fn(&str) -> bool,
) -> (Vec<Side<'a>>, Vec<Panel<'a>>) {
    let side = |panel| Side::new(station, relays, REPEAT_LAG + doubt, panel);
    let neighbour = |words: &mut dyn Iterator<Item = &String>| names::neighbour(words, station, &is_station);
    let (panels, loose): (Vec<_>, Vec<_>) = panels::find(relays).into_iter().partition(Panel::works_a_block);
    let mut sides: Vec<_> = panels.into_iter().take(MOST_SIDES).map(Some).map(side).collect();
    let (panels, counters) = (sides.len(), counters(relays));
    let one_of_each = panels == 1 && counters.len() == 1;
    for counter in counters {
        let named = neighbour(&mut counter.words.iter());
        let claims = sides[..panels].iter().enumerate().filter_map(|(place, side)| {
            let (own, fit) = (neighbour(&mut side.words()), side.fit(&counter));
            let by_name = own.is_some() && own == named;
            let unopposed = one_of_each && fit.is_none() && (own.is_none() || named.is_none());
            (fit >= Some(LEAST_SHARE) || by_name || unopposed).then_some((by_name, fit, place))
        });
        let place = claims.max().map_or(sides.len(), |claim| claim.2);
        if place == sides.len() {
            sides.push(side(None));
        }
        sides[place].add(counter);
    }
    if sides.is_empty() {
        sides.push(side(None));
    }
    for side in &mut sides {
        let named = neighbour(&mut side.words());
        side.neighbour = named;
    }
    (sides, loose)
}

fn counters(relays: &Relays) -> Vec<Counter<'_>> {
    let mut stems: BTreeMap<Vec<String>, (Vec<&str>, Option<&str>)> = BTreeMap::new();
    for name in relays.keys() {
        if let Some((words, is_channel)) = names::axle_counter_relay(name) {
            let (channels, whole) = stems.entry(words).or_default();
            if is_channel { channels.push(name) } else { *whole = Some(name) }
        }
    }
    let counters = stems.into_iter().filter_map(|(words, (mut channels, whole))| {
        channels.truncate(MOST_CHANNELS);
        let first = channels.first().copied().or(whole)?;
        // A relay that is logged only now and then cannot stand for the channels.
        let whole = whole.filter(|&whole| 2 * relays[whole].len() >= relays[first].len()).unwrap_or(first);
        let occupied = spells(&relays[first], false);
        Some(Counter { relays: if channels.is_empty() { vec![whole] } else { channels }, whole, words, occupied })
    });
    counters.take(MOST_SIDES).collect()
}
