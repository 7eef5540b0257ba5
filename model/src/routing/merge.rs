//! Joins the rows that several files gave for one section, counting once what they share.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{End, Event, Origin, RelayChange, Signal, Text, Time, Value};

pub(super) trait Row: Copy {
    /// What it says, apart from when.
    type Fact: Copy + Eq + Hash + std::fmt::Debug;

    fn fact(&self) -> Self::Fact;
    fn time(&self) -> Time;
    fn origin(&self) -> Origin;
    /// How it was written, which two copies of one row may differ in.
    fn marks(&self) -> (crate::Precision, bool);
}

impl Row for Event {
    type Fact = (End, Signal, Value);

    fn fact(&self) -> Self::Fact {
        (self.end, self.signal, self.value)
    }
    fn time(&self) -> Time {
        self.time
    }
    fn origin(&self) -> Origin {
        self.origin
    }
    fn marks(&self) -> (crate::Precision, bool) {
        (self.precision(), self.starting())
    }
}

impl Row for RelayChange {
    type Fact = (End, Text, Option<bool>);

    fn fact(&self) -> Self::Fact {
        (self.end, self.relay, self.up)
    }
    fn time(&self) -> Time {
        self.time
    }
    fn origin(&self) -> Origin {
        self.origin
    }
    fn marks(&self) -> (crate::Precision, bool) {
        (self.precision, self.starting)
    }
}

/// Puts rows from several files in time order, and returns how many it dropped as copies. Within one time each file's
/// order holds, and files take turns by what they contain, never by the order in which they were named.
pub(super) fn merge<R: Row>(rows: &mut Vec<R>) -> usize {
    let file = |row: &R| row.origin().file();
    if rows.windows(2).all(|pair| file(&pair[0]) == file(&pair[1])) {
        return 0;
    }
    rows.sort_by_key(|row| (row.time(), file(row)));
    let mut spans: FxHashMap<_, (Time, Time)> = FxHashMap::default();
    for row in rows.iter() {
        spans.entry(file(row)).or_insert((row.time(), row.time())).1 = row.time();
    }
    let mut merged = Vec::with_capacity(rows.len());
    for moment in rows.chunk_by(|a, b| a.time() == b.time()) {
        if file(&moment[0]) == file(&moment[moment.len() - 1]) {
            merged.extend_from_slice(moment);
            continue;
        }
        let mut runs: Vec<&[R]> = moment.chunk_by(|a, b| file(a) == file(b)).collect();
        let content = |run: &[R]| run.iter().map(|row| (row.marks(), row.fact())).collect::<Vec<_>>();
        runs.sort_by(|a, b| {
            spans[&file(&a[0])].cmp(&spans[&file(&b[0])]).then_with(|| match (content(a), content(b)) {
                (a, b) if a == b => std::cmp::Ordering::Equal,
                (a, b) => format!("{a:?}").cmp(&format!("{b:?}")),
            })
        });
        merged.extend(runs[1..].iter().fold(runs[0].to_vec(), |joined, run| join(&joined, run)));
    }
    let copies = rows.len() - merged.len();
    merged.shrink_to_fit();
    *rows = merged;
    copies
}

/// `kept`, with each row of `other` that it lacks put before the next row that they share, or else at the end.
fn join<R: Row>(kept: &[R], other: &[R]) -> Vec<R> {
    let mut places: FxHashMap<R::Fact, VecDeque<usize>> = FxHashMap::default();
    for (place, row) in kept.iter().enumerate() {
        places.entry(row.fact()).or_default().push_back(place);
    }
    let (mut joined, mut waiting, mut taken) = (Vec::new(), Vec::new(), 0);
    for row in other {
        match places.get_mut(&row.fact()).and_then(VecDeque::pop_front) {
            Some(place) if place >= taken => {
                joined.extend_from_slice(&kept[taken..place]);
                joined.append(&mut waiting);
                joined.push(kept[place]);
                taken = place + 1;
            }
            Some(_) => {}
            None => waiting.push(*row),
        }
    }
    joined.extend_from_slice(&kept[taken..]);
    joined.append(&mut waiting);
    joined
}
