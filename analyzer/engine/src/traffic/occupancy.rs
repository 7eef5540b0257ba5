//! When the section was occupied, by either end's word, and which drops were too short to be a train.

use lineclear_model::{End, Millis, SECOND, Signal, State, Time, Value};

use super::instrument::by_instrument;
use crate::record::{ACROSS_STATIONS, Fact, Record, Spell, Track, Truth, is_panel, side_by_side};

/// How far the Line Free lamp may trail the axle counter.
const LAMP_DELAY: Millis = 2 * SECOND;
/// Both ends' changes this close together are the same change.
const SAME_CHANGE: Millis = 5 * SECOND;

/// A section that shows clear for less than this under a train has not cleared.
const SHORTEST_CLEARING: Millis = 1_200;

/// A drop too short to be an entry.
#[derive(Clone, Copy, Debug)]
pub struct Bob {
    pub drop: Fact,
    pub pick_up: Fact,
    /// Unknown where the next change was lost: this may then be the bounce of a real entry.
    pub by_itself: Truth,
}

/// A stretch over which at least one end showed the section occupied.
#[derive(Clone, Copy, Debug)]
pub struct Occupation {
    /// The first row that shows it.
    pub start: Fact,
    /// Its start, where that was seen and it lasted long enough to be an entry.
    pub entry: Option<Fact>,
    /// The entry and the clearing as each end saw them.
    pub entries: [Option<Fact>; 2],
    pub clears: [Option<Fact>; 2],
    pub cleared: Option<Fact>,
    /// When it cleared, or stopped being known.
    pub until: Time,
    /// The stretches in which axles counted in, and axles counted out, are its own.
    pub counting: [(Time, Time); 2],
    /// Whether it lies so near another, for how well their times are known, that a count could be either's.
    pub crowded: bool,
}

pub struct Occupancy {
    /// `clear` or `occupied` as each end showed it, with the bobs taken out.
    pub tracks: [Track; 2],
    pub bobs: Vec<Bob>,
    /// Whether it comes from a block instrument and the Home tracks, for want of an axle counter.
    pub inferred: bool,
    /// Where one end saw the section change and the other did not. The one that missed it is not believed there.
    pub missed: Vec<(End, Time, Time)>,
}

impl Occupancy {
    pub fn new(record: &Record, shortest_entry: Millis) -> Self {
        let mut tracks = End::BOTH.map(|end| shown_at(record, end));
        if tracks.iter().all(Track::is_empty) && !is_panel(record.section) {
            let tracks = [by_instrument(record), Track::default()];
            return Self { tracks, bobs: Vec::new(), inferred: true, missed: Vec::new() };
        }
        tracks.iter_mut().for_each(|track| bridge(record, track, shortest_entry));
        let short = |track: &Track, limit: Millis| -> Vec<Bob> {
            let drops = track.spells(State::Occupied).filter(|spell| spell.start.change);
            let bobs = drops.filter_map(|spell| {
                let pick_up = spell.stop()?;
                let by_itself = Truth::provided(track.known_throughout(pick_up.time, pick_up.time + ACROSS_STATIONS));
                Some(Bob { drop: spell.start, pick_up, by_itself })
            });
            bobs.filter(|bob| bob.pick_up.time - bob.drop.time + record.doubt(bob.drop.time, bob.pick_up.time) < limit)
                .collect()
        };
        let mut bobs: Vec<Bob> = tracks.iter().flat_map(|track| short(track, shortest_entry)).collect();
        bobs.sort_by_key(|bob| bob.drop.time);
        if !bobs.is_empty() {
            // The link may stretch a drop past the limit at the far end.
            let stretched = tracks.iter().flat_map(|track| short(track, shortest_entry + ACROSS_STATIONS));
            let mut all: Vec<Bob> = stretched.filter(|bob| near(&bobs, bob.drop.time)).collect();
            all.sort_by_key(|bob| bob.drop.time);
            let mut rows: Vec<u32> = all.iter().flat_map(|bob| [bob.drop.row, bob.pick_up.row]).collect();
            rows.sort_unstable();
            for track in &mut tracks {
                track.facts.retain(|fact| !fact.change || rows.binary_search(&fact.row).is_err());
            }
            bobs = all;
        }
        let missed = missed_changes(record, &tracks);
        for (end, track) in End::BOTH.into_iter().zip(&mut tracks).filter(|_| !missed.is_empty()) {
            let own = missed.iter().filter(|&&(of, ..)| of == end);
            track.blank(&own.map(|&(_, from, to)| (from, to)).collect::<Vec<_>>());
        }
        Self { tracks, bobs, inferred: false, missed }
    }

    /// Whether a change at `time` may be no more than a bob's doing.
    pub fn bobbing(&self, time: Time) -> bool {
        near(&self.bobs, time)
    }

    pub fn occupations(&self, record: &Record, shortest_entry: Millis) -> Vec<Occupation> {
        let mut spells: Vec<Spell> = self.tracks.iter().flat_map(|track| track.spells(State::Occupied)).collect();
        spells.sort_by_key(|spell| spell.start.time);
        let mut occupations = Vec::with_capacity(spells.len() / 2);
        let mut rest = spells.as_slice();
        while let Some(first) = rest.first() {
            let mut until = first.until();
            let touching = rest.iter().take_while(|spell| {
                let touches = spell.start.time <= until;
                until = if touches { until.max(spell.until()) } else { until };
                touches
            });
            let (together, later) = rest.split_at(touching.count().max(1));
            occupations.push(occupation(record, together, until, shortest_entry));
            rest = later;
        }
        for index in 1..occupations.len() {
            if let [earlier, later] = &mut occupations[index - 1..=index] {
                share_counts(earlier, later);
            }
        }
        occupations
    }
}

/// Takes out each pick-up under a train that is too short for one train to have left and another entered.
fn bridge(record: &Record, track: &mut Track, shortest_entry: Millis) {
    let is_lift = |[before, lift, drop]: &[Fact; 3], after: Option<&Fact>| {
        let long = lift.time - before.time >= shortest_entry
            || after.is_none_or(|after| after.time - drop.time >= shortest_entry);
        let lifted = before.is(State::Occupied) && lift.change && lift.is(State::Clear) && drop.change;
        lifted && drop.time - lift.time + record.doubt(lift.time, drop.time) < SHORTEST_CLEARING && long
    };
    let lifts =
        track.facts.array_windows().enumerate().filter(|(index, three)| is_lift(three, track.facts.get(index + 3)));
    let rows: Vec<u32> = lifts.flat_map(|(_, [_, lift, drop])| [lift.row, drop.row]).collect();
    if !rows.is_empty() {
        track.facts.retain(|fact| !fact.change || rows.binary_search(&fact.row).is_err());
    }
}

/// A logger can lose a change, but cannot make one up. So where the ends differ for long, it is the one that did not
/// change that is in doubt, from the other's change until they agree again.
fn missed_changes(record: &Record, [first, second]: &[Track; 2]) -> Vec<(End, Time, Time)> {
    let (mut missed, mut since) = (Vec::new(), None::<Fact>);
    for (fact, shown) in side_by_side(first, second) {
        let differ = matches!(shown, [Some(one), Some(other)] if one.value != other.value);
        if let Some(change) = since.take().filter(|change| change.change) {
            let other = change.end.other();
            if fact.time - change.time > 2 * SAME_CHANGE + record.slack(change, fact.time, other) && !differ {
                missed.push((other, change.time, fact.time));
            }
        }
        since = differ.then_some(fact);
    }
    missed
}

/// Between two occupations, a count in belongs to the later and a count out to the earlier.
fn share_counts(earlier: &mut Occupation, later: &mut Occupation) {
    let (earlier_out, later_in) = (earlier.counting[1].1, later.counting[0].0);
    if earlier_out >= later_in {
        (earlier.crowded, later.crowded) = (true, true);
        earlier.counting[0].1 = earlier.counting[0].1.min(later.start.time - 1);
        later.counting[0].0 = later_in.max(earlier.counting[0].1 + 1);
        later.counting[1].0 = later.counting[1].0.max(earlier_out + 1);
    }
}

fn near(bobs: &[Bob], time: Time) -> bool {
    let begun = bobs.partition_point(|bob| bob.drop.time - ACROSS_STATIONS <= time);
    bobs[..begun].iter().rev().take(4).any(|bob| time <= bob.pick_up.time + ACROSS_STATIONS)
}

fn occupation(record: &Record, spells: &[Spell], until: Time, shortest_entry: Millis) -> Occupation {
    let start = spells[0].start;
    let (mut entries, mut clears) = ([None; 2], [None; 2]);
    let (early, late) = (record.doubt_across(start.time, start.time), record.doubt_across(until, until));
    for spell in spells {
        if spell.start.change && spell.start.time - start.time <= SAME_CHANGE + 2 * early {
            entries[spell.start.end as usize].get_or_insert(spell.start);
        }
        if let Some(stop) = spell.stop().filter(|stop| until - stop.time <= SAME_CHANGE + 2 * late) {
            clears[stop.end as usize] = Some(stop);
        }
    }
    let earliest = |facts: [Option<Fact>; 2]| facts.into_iter().flatten().min_by_key(|fact| fact.time);
    let lasted = |spell: &Spell| {
        spell.until().min(record.last_heard(spell.start.end)) - start.time
            >= shortest_entry + record.doubt(start.time, start.time)
    };
    let entry = earliest(entries).filter(|_| spells.iter().any(lasted));
    let cleared = earliest(clears);
    let entries = if entry.is_some() { entries } else { [None; 2] };
    let until = cleared.map_or(until, |cleared| cleared.time);
    let counting =
        [(start.time - ACROSS_STATIONS - 2 * early, until), (start.time, until + ACROSS_STATIONS + 2 * late)];
    Occupation { start, entry, entries, clears, cleared, until, counting, crowded: false }
}

/// `AXLE_SECTION`, or `LINE_FREE` where that is unknown.
fn shown_at(record: &Record, end: End) -> Track {
    let (counter, lamp) = (record.track(end, Signal::AxleSection), record.track(end, Signal::LineFree));
    let starts = |track: &Track| track.facts.first().map_or(Time::MAX, |fact| fact.time);
    if starts(counter) <= starts(lamp)
        && counter.facts.iter().rev().skip(1).all(Fact::known)
        && ends_together(counter, lamp)
    {
        return counter.clone();
    }
    let meaning = |fact: Fact| {
        Value::from(if fact.is_any(&[State::Red, State::Occupied]) { State::Occupied } else { State::Clear })
    };
    let mut facts: Vec<Fact> = Vec::with_capacity(counter.facts.len());
    for (fact, [counted, lit]) in side_by_side(counter, lamp) {
        let last = facts.last().copied().filter(Fact::known);
        let Some(source) = counted.or(lit) else {
            facts.extend(last.map(|last| last.unknown_from(fact.time)));
            continue;
        };
        let value = meaning(source);
        let catching_up = || {
            let soon = lamp.after(fact.time).first().filter(|next| next.known() && next.time - fact.time <= LAMP_DELAY);
            !fact.known() && soon.is_some()
        };
        if last.is_none_or(|last| last.value != value && !catching_up()) {
            // A row that follows a lost change is a change after all where the lamp bears it out.
            let change = fact.known() && (fact.change || last.is_some());
            facts.push(Fact { time: fact.time, value, change, ..source });
        }
    }
    Track::new(facts)
}

fn ends_together(counter: &Track, lamp: &Track) -> bool {
    counter
        .facts
        .last()
        .is_none_or(|last| last.known() || lamp.after(last.time).is_empty() && lamp.at(last.time).is_none())
}
