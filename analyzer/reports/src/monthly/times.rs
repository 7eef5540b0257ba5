//! How long trains occupied each section, and how long the block then took to close.

use std::collections::HashMap;

use lineclear_engine::{Movement, MovementKind};
use lineclear_model::{MINUTE, Millis, Text, Time};
use polars::prelude::*;

use super::Month;
use crate::document::{Cell, Part, Table};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Default)]
pub(super) struct Spread {
    timed: usize,
    pub median: Option<Millis>,
    /// The 95th percentile, as a time that a train really took.
    slow: Option<Millis>,
    longest: Option<Millis>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Spreads {
    pub occupation: Spread,
    pub closing: Spread,
}

pub(super) struct Times {
    pub division: Spreads,
    sections: HashMap<Text, Spreads>,
}

impl Times {
    pub fn of(movements: &[Movement]) -> Result<Self> {
        let mut lengths = HashMap::<Text, [Vec<Millis>; 2]>::new();
        for train in movements.iter().filter(|movement| movement.kind == MovementKind::Train) {
            // The two ends' clocks can put a closing a moment before the clearing that it follows.
            let between = |from: Option<Time>, to: Option<Time>| Some((to? - from?).max(0));
            let [occupation, closing] = lengths.entry(train.section).or_default();
            occupation.extend(between(train.entered, train.cleared));
            closing.extend(between(train.cleared, train.closed));
        }
        let all = [0, 1].map(|which| lengths.values().flat_map(|section| &section[which]).copied().collect());
        let sections = lengths.into_iter().map(|(section, lengths)| Ok((section, Spreads::of(lengths)?)));
        Ok(Self { division: Spreads::of(all)?, sections: sections.collect::<Result<_>>()? })
    }
}

impl Spreads {
    fn of(lengths: [Vec<Millis>; 2]) -> Result<Self> {
        let [occupation, closing] = lengths.map(|lengths| Spread::of(lengths).map_err(Error::writing));
        Ok(Self { occupation: occupation?, closing: closing? })
    }
}

impl Spread {
    fn of(mut lengths: Vec<Millis>) -> PolarsResult<Self> {
        // Sorted here, since polars is built for a short compile and not for speed.
        lengths.sort_unstable();
        let mut column = Int64Chunked::from_vec("length".into(), lengths);
        column.set_sorted_flag(polars::series::IsSorted::Ascending);
        let quantile =
            |share, method| Ok::<_, PolarsError>(column.quantile(share, method)?.map(|millis| millis as Millis));
        Ok(Self {
            timed: column.len(),
            median: quantile(0.5, QuantileMethod::Midpoint)?,
            slow: quantile(0.95, QuantileMethod::Equiprobable)?,
            longest: column.max(),
        })
    }

    fn cells(self, last_month: Self) -> [Cell; 4] {
        [self.median, last_month.median, self.slow, self.longest].map(Cell::length)
    }
}

pub(super) fn part(this: &Month, last: &Month) -> Part {
    let row = |name: Cell, running: Cell, now: Spreads, before: Spreads| {
        let [median, earlier, slow, longest] = now.occupation.cells(before.occupation);
        let [closing, closing_earlier, closing_slow, closing_longest] = now.closing.cells(before.closing);
        let timed = now.occupation.timed.into();
        [name, timed, running, median, earlier, slow, longest, closing, closing_earlier, closing_slow, closing_longest]
    };
    let rows = this.summary.division.layout.sections.iter().map(|section| {
        let [now, before] =
            [this, last].map(|month| month.times.sections.get(&section.id).copied().unwrap_or_default());
        let running = section.running_minutes.map(|minutes| (minutes * MINUTE as f64) as Millis);
        row(section.id.into(), Cell::length(running), now, before)
    });
    let heads = [
        "Section",
        "Trains timed",
        "Running time",
        "Occupation: median",
        "Occupation: last month",
        "Occupation: 95% within",
        "Occupation: longest",
        "Closing: median",
        "Closing: last month",
        "Closing: 95% within",
        "Closing: longest",
    ];
    let total = row("Division".into(), "".into(), this.times.division, last.times.division);
    let lead = "Occupation runs from a train's entry until the section clears, and closing from then until Line Closed. \
        Only trains with both moments recorded are timed. Last month's figure is its median.";
    Part::of_table("Occupation and closing times", lead, Table::new(heads, rows).with_total(total))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_has_the_median_the_95th_percentile_and_the_longest() {
        let spread = Spread::of((1..=40).rev().map(|step| step * 10).collect()).unwrap();
        assert_eq!((spread.timed, spread.median, spread.slow, spread.longest), (40, Some(205), Some(380), Some(400)));
        assert_eq!(Spread::of(Vec::new()).unwrap().median, None);
    }
}
