//! Questions about the Train Signal Registers, beside the logger and beside each other.

use lineclear_model::{End, HOUR, MINUTE, Millis, Reading, Signal, Time, Value};

use crate::record::{Fact, Truth};
use crate::traffic::{COLUMNS, Entry, Logged, Passage, Traffic};

/// How far out a register may be that is kept on a 12-hour clock, with some to spare.
const HALF_A_DAY: Millis = 14 * HOUR;
/// Something spoken this near a register's time may be what the row tells of.
const SPOKEN_NEAR: Millis = 10 * MINUTE;

/// How far `written` lies outside the stretch from `from` to `to`, by the offset that puts it nearest.
fn error(written: Time, from: Time, to: Time, offsets: [Millis; 2]) -> Millis {
    let errors = offsets.map(|offset| (written - offset) - (written - offset).clamp(from, to));
    if errors[0].signum() != errors[1].signum() {
        0
    } else {
        errors.into_iter().min_by_key(|error| error.abs()).unwrap_or(0)
    }
}

/// The stretch in which a row says that its train was in the section.
fn in_section(entry: &Entry) -> Option<(Time, Time)> {
    let entered = entry.corrected(entry.row.entered?);
    Some((entered, entry.row.out.map_or(entered, |out| entry.corrected(out)).max(entered)))
}

/// A train's hold on the section by the registers, on the section's clock.
pub struct Hold<'a> {
    pub entry: &'a Entry,
    pub twin: Option<&'a Entry>,
    pub from: Time,
    pub to: Time,
}

impl Hold<'_> {
    pub fn on_paper(&self) -> bool {
        self.entry.on_paper() || self.twin.is_some_and(Entry::on_paper)
    }
}

impl Traffic<'_> {
    /// The column of a row that is furthest from the logger, if by over `tolerance`: its name, the logger's row, the error.
    pub fn worst_time(&self, entry: &Entry, tolerance: Millis) -> Option<(&'static str, Fact, Millis)> {
        let (logged, offsets) = (self.registers.logged(entry)?, entry.offsets?);
        let columns = COLUMNS.into_iter().zip(entry.written()).zip(logged.timings);
        let errors = columns.filter_map(|((column, written), timing)| {
            let (fact, from, to) = timing?;
            let error = error(written?, from, to, offsets);
            (error.abs() > tolerance + self.doubt(from, to)).then_some((column, fact, error))
        });
        errors.max_by_key(|(_, _, error)| error.abs())
    }

    /// Whether a row is sure to be matched with the right movement: no outage lies between the two.
    pub fn matched_surely(&self, entry: &Entry, logged: Fact, error: Millis) -> Truth {
        let (from, to) = (logged.time.min(logged.time + error), logged.time.max(logged.time + error));
        let (from, to) = (from.min(entry.act().time), to.max(entry.act().time));
        Truth::provided(End::BOTH.into_iter().any(|end| self.listening(end, from, to)))
    }

    /// The same, against the other register, where no logger has the train.
    pub fn worst_against_twin(&self, entry: &Entry, tolerance: Millis) -> Option<(&'static str, &Entry, Millis)> {
        let twin = self.registers.twin(entry).filter(|twin| twin.logged.is_none() && entry.logged.is_none())?;
        let (offsets, pairs) = (entry.offsets_from_twin?, COLUMNS.into_iter().zip(entry.written()).zip(twin.written()));
        let errors =
            pairs.filter_map(|((column, own), other)| Some((column, twin, error(own?, other?, other?, offsets))));
        errors.filter(|(.., error)| error.abs() > tolerance).max_by_key(|(.., error)| error.abs())
    }

    /// Whether the other register's row for the same train `holds`. Unknown where the two books could not be lined up,
    /// or where there is no such row and what the other station said then was not heard.
    pub fn in_other_register(&self, entry: &Entry, holds: impl Fn(&Entry) -> bool) -> Truth {
        if let Some(twin) = self.registers.twin(entry) {
            return Truth::from(holds(twin)).and(|| Truth::shown_by(twin.fact));
        }
        let (receiver, asked) = (entry.fact.end.other(), entry.act().time);
        let unheard = self.speaks(receiver) && !self.listening(receiver, asked - SPOKEN_NEAR, asked + SPOKEN_NEAR);
        let other = &self.registers.entries[receiver as usize];
        let next = other.get(other.partition_point(|row| row.fact.time < entry.fact.time - HALF_A_DAY));
        let kept_then = next.is_some_and(|row| row.fact.time <= entry.fact.time + HALF_A_DAY);
        if kept_then && entry.offsets_from_twin.is_none() || unheard { Truth::Unknown } else { Truth::No }
    }

    /// Whether a counter never showed `reading` from `before` a row's first time until `after` its last.
    pub fn never_read(&self, entry: &Entry, counter: Signal, reading: Reading, [before, after]: [Millis; 2]) -> Truth {
        let last = entry.row.out.or(entry.row.entered).or(entry.row.given).unwrap_or(entry.fact.time);
        let (end, from, to) = (entry.fact.end, entry.act().time - before, entry.corrected(last) + after);
        let never = self.track(end, counter).always(from, to, |fact| fact.value != Value::Reading(reading));
        never.and(|| self.reaches(end, entry.act().time)).and(|| Truth::provided(entry.offsets.is_some()))
    }

    /// The rows of `end`'s register within `reach` on each side of `time`, and whether it is known that none between them
    /// was unreadable, and that they are `lined_up` with the other record.
    pub fn kept_around(
        &self,
        end: End,
        time: Time,
        reach: Millis,
        lined_up: fn(&Entry) -> bool,
    ) -> Option<(Truth, [Fact; 2])> {
        let entries = &self.registers.entries[end as usize];
        let split = entries.partition_point(|entry| entry.act().time <= time);
        let (before, after) = (entries.get(split.checked_sub(1)?)?, entries.get(split)?);
        let (from, to) = (before.fact.time, after.fact.time);
        let mut holes = self.stations[end as usize].interruptions.iter();
        let skipped = holes.any(|hole| hole.from <= to && hole.to.is_none_or(|until| from <= until));
        let near = time - before.act().time <= reach && after.act().time - time <= reach;
        Some((Truth::provided(near && !skipped && lined_up(before)), [before.fact, after.fact]))
    }

    /// Whether a passage is known to be a train, which needs a row, and not a shunt.
    pub fn needs_a_row(&self, passage: &Passage) -> Truth {
        let keys_recorded =
            End::BOTH.iter().any(|&end| self.has(end, Signal::ShuntKey) || self.has(end, Signal::LcbKey));
        let went_through =
            passage.exit.is_some_and(|(end, seen)| seen.is_some() && passage.sign.is_some_and(|sign| sign.end != end));
        Truth::provided(
            passage.authorised() || passage.unsignalled || went_through && !passage.no_line_clear || !keys_recorded,
        )
    }

    /// Whether no row within `near` could be this passage's: one matched to nothing, or to a piece that an outage cut off.
    pub fn no_row_could_be(&self, end: End, passage: &Passage, near: Millis) -> Truth {
        let overlaps = |(from, to): (Time, Time)| from - near <= passage.time() && passage.time() <= to + near;
        let whole = |entry: &Entry| {
            let matched = self.registers.logged(entry).and_then(|logged| logged.passage);
            matched.is_some_and(|index| self.passages[index].entry().is_some())
        };
        let named = |entry: &Entry| passage.train.is_some_and(|train| train == entry.row.train.as_str());
        let mut rows =
            self.registers.entries[end as usize].iter().filter(|entry| in_section(entry).is_some_and(overlaps));
        Truth::provided(!rows.any(|entry| named(entry) || !whole(entry)))
    }

    /// Whether the logger shows something within `near`, not claimed by another row, that could be this row's train.
    fn near_a_movement(&self, entry: &Entry, near: Millis) -> bool {
        let Some((from, to)) = in_section(entry) else { return false };
        let rows = &self.registers.entries[entry.fact.end as usize];
        let claimed = |index: usize| {
            rows.iter()
                .filter_map(|row| self.registers.logged(row))
                .any(|logged: &Logged| logged.passage == Some(index))
        };
        let passages = self.passages.iter().enumerate();
        let mut near =
            passages.filter(|(_, passage)| passage.time() <= to + near && from - near <= passage.occupation.until);
        near.any(|(index, passage)| {
            passage.reset.is_some()
                || passage.entry().is_none()
                || passage.occupation.cleared.is_none()
                || !claimed(index)
        })
    }

    /// Whether no logger has anything to say of a row's train.
    pub fn beyond_the_logger(&self, entry: &Entry, near: Millis) -> bool {
        let time = entry.act().time;
        !self.occupancy_known(time - near, time + near) && !self.near_a_movement(entry, near)
    }

    /// Whether the logger was watching within `near` of a row's train, and shows none that it could be.
    pub fn did_not_run(&self, entry: &Entry, near: Millis) -> Truth {
        let Some((from, to)) = in_section(entry) else { return Truth::No };
        if !self.stations.iter().filter_map(|station| station.span).any(|(first, last)| first <= to && from <= last) {
            return Truth::No;
        }
        let recorded = End::BOTH.into_iter().any(|end| self.reaches(end, to + near).is_yes());
        let unbroken =
            End::BOTH.into_iter().all(|end| !self.recorded(end) || self.listening(end, from - near, to + near));
        let watched = recorded && unbroken && self.occupancy_known(from - near, to + near) && entry.offsets.is_some();
        let shown = self.occupancy.tracks.iter().find_map(|track| track.at(from));
        Truth::Yes(shown).and(|| Truth::provided(watched && !self.near_a_movement(entry, near)))
    }

    /// Whether the logger or the other register has a train between two rows that this register lacks.
    pub fn row_missing_between(&self, first: &Entry, second: &Entry) -> bool {
        let (end, between) = (first.fact.end, first.act().time..second.act().time);
        let entries = &self.registers.entries;
        let mut others = entries[end.other() as usize].iter();
        let in_other =
            others.any(|entry| entry.is_train() && entry.twin.is_none() && between.contains(&entry.act().time));
        let entered = |index: usize| entries[end as usize].iter().any(|entry| entry.logged == Some(index));
        in_other || first.logged.zip(second.logged).is_some_and(|(from, to)| !(from..to).all(entered))
    }

    /// Each train's hold on the section, in order. One with no time out is taken to have needed `run`.
    pub fn holds_by_register(&self, run: Millis) -> Vec<Hold<'_>> {
        let span = |entry: &Entry| {
            let from = entry.row.given.or(entry.row.entered)?;
            // Nothing says when an unused Line Clear was taken back, so only the moment of its giving is known.
            let unused_until = if entry.on_paper() && !entry.withdrawn() { from + run } else { from };
            let to = entry.row.out.or(entry.row.entered.map(|entered| entered + run)).unwrap_or(unused_until);
            Some((entry.corrected(from), entry.corrected(to)))
        };
        let hold = |entry| {
            let twin = self.registers.twin(entry);
            let (from, to) = span(entry)?;
            // Where the two registers differ, only what both say counts.
            let (other_from, other_to) = twin.and_then(span).unwrap_or((from, to));
            Some(Hold { entry, twin, from: from.max(other_from), to: to.min(other_to) })
        };
        let once_each = |entry: &&Entry| entry.is_train() && (entry.fact.end == End::First || entry.twin.is_none());
        let mut holds: Vec<Hold> = self.registers.all().filter(once_each).filter_map(hold).collect();
        holds.sort_by_key(|hold| hold.from);
        holds
    }

    /// Whether a register's paper is among the spoken entries too, where it is judged to the second.
    pub fn spoken_of_paper(&self, hold: &Hold) -> bool {
        let issued = |end| {
            !self
                .track(end, Signal::PaperLineClear)
                .between(hold.from - SPOKEN_NEAR, hold.from + SPOKEN_NEAR)
                .is_empty()
        };
        self.registers.sender(hold.entry).is_some_and(issued)
    }
}
