//! How much of a record could be judged.

use std::ops::AddAssign;

use lineclear_engine::{Gap, NotChecked, Recorded, SectionAudit};
use lineclear_model::{MINUTE, Millis, Subject, Text, Time};

/// What the record of some sections allowed. Time counts once for each end of each section, and a yard counts as a section with one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Judged {
    /// The time for which a station was recorded, with no gap in the whole of its record.
    pub recorded: Millis,
    /// The time that there was to record, which leaves out what is still to come.
    pub elapsed: Millis,
    /// Rules checked, counted once in each section that has a record.
    pub rules_checked: u64,
    /// The same for rules that bear on the section, checked or not.
    pub rules_applicable: u64,
    /// Acts that a checked rule could neither pass nor fault.
    pub unjudged_acts: u64,
    pub gaps: u64,
    pub sections: u64,
    pub sections_without_record: u64,
}

impl Judged {
    /// From 0 to 1; `None` if no time has elapsed.
    pub fn recorded_share(&self) -> Option<f64> {
        (self.elapsed > 0).then(|| self.recorded as f64 / self.elapsed as f64)
    }

    /// From 0 to 1; `None` if nothing was recorded.
    pub fn checked_share(&self) -> Option<f64> {
        (self.rules_applicable > 0).then(|| self.rules_checked as f64 / self.rules_applicable as f64)
    }

    /// Whether anything at all was recorded.
    pub fn has_record(&self) -> bool {
        self.sections_without_record < self.sections
    }

    /// A section is `active` if it has a movement or a finding, which registers alone may give it.
    pub(crate) fn of(subject: Subject, audit: Option<&SectionAudit>, active: bool, (from, to): (Time, Time)) -> Self {
        let stations = subject.stations();
        let mut judged =
            Self { elapsed: stations.len() as Millis * (to - from).max(0), sections: 1, ..Self::default() };
        let Some(audit) = audit else { return Self { sections_without_record: 1, ..judged } };
        judged.gaps = audit.gaps.len() as u64;
        judged.unjudged_acts = audit.unjudged.len() as u64;
        judged.recorded = stations.iter().map(|&station| time_recorded(audit, station, from, to)).sum();
        if !active && !audit.recorded.iter().any(|stretch| is_substantial(stretch, from, to)) {
            return Self { sections_without_record: 1, ..judged };
        }
        for coverage in audit.coverage.iter().filter(|rule| rule.not_checked != Some(NotChecked::NotApplicable)) {
            judged.rules_applicable += 1;
            judged.rules_checked += u64::from(coverage.not_checked.is_none());
        }
        judged
    }
}

impl AddAssign for Judged {
    fn add_assign(&mut self, other: Self) {
        self.recorded += other.recorded;
        self.elapsed += other.elapsed;
        self.rules_checked += other.rules_checked;
        self.rules_applicable += other.rules_applicable;
        self.unjudged_acts += other.unjudged_acts;
        self.gaps += other.gaps;
        self.sections += other.sections;
        self.sections_without_record += other.sections_without_record;
    }
}

/// Whether a stretch is more of a range than the sliver that a fast clock carries over midnight.
pub(super) fn is_substantial(stretch: &Recorded, from: Time, to: Time) -> bool {
    stretch.to.min(to) - stretch.from.max(from) > ((to - from) / 10).min(5 * MINUTE)
}

/// Whether a gap takes in everything at its station, not one signal or relay.
pub(crate) fn is_whole(gap: &Gap) -> bool {
    gap.signal.is_none() && gap.relay.is_none()
}

pub(crate) fn time_recorded(audit: &SectionAudit, station: Text, from: Time, to: Time) -> Millis {
    let up = audit.recorded.iter().filter(|stretch| stretch.station == station);
    let gaps = audit.gaps.iter().filter(|gap| gap.station == station && is_whole(gap));
    let up = up.map(|stretch| (stretch.from.max(from), stretch.to.min(to)));
    uncovered(up, gaps.map(|gap| (gap.from, gap.to.unwrap_or(to))))
}

/// The time that lies in one of `stretches` and in none of `holes`. Either may overlap its own kind.
fn uncovered(stretches: impl Iterator<Item = (Time, Time)>, holes: impl Iterator<Item = (Time, Time)>) -> Millis {
    let both = stretches.map(|stretch| (stretch, 0)).chain(holes.map(|hole| (hole, 1)));
    let real = both.filter(|((from, to), _)| from < to);
    let mut edges: Vec<_> = real.flat_map(|((from, to), kind)| [(from, kind, 1), (to, kind, -1)]).collect();
    edges.sort_unstable();
    let (mut open, mut total, mut last) = ([0; 2], 0, Time::MIN);
    for (time, kind, step) in edges {
        if open[0] > 0 && open[1] == 0 {
            total += time - last;
        }
        open[kind] += step;
        last = time;
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_gaps_are_taken_off_once() {
        let times = |pairs: &'static [(i64, i64)]| pairs.iter().map(|&(from, to)| (Time(from), Time(to)));
        assert_eq!(uncovered(times(&[(0, 100), (150, 200)]), times(&[(10, 30), (20, 40), (90, 160), (70, 70)])), 100);
    }
}
