//! Train Signal Register rows, matched to the logger's movements and to the other station's rows.

use lineclear_model::{End, MINUTE, Millis, RegisterRow, Signal, Text, Time, Working};

use super::authority::Paper;
use super::matching::{Candidate, matches};
use crate::record::{Fact, Record};

/// A paper known from a register covers an entry this near the written one.
const PAPER_MARGIN: Millis = 3 * MINUTE;

/// The four times of a row, in the order of `Entry::written`.
pub const COLUMNS: [&str; 4] = ["asked", "given", "entered", "out"];

/// For each column, the row that shows it and the stretch in which a station master may rightly note it.
pub type Timings = [Option<(Fact, Time, Time)>; 4];

/// A movement as the logger has it.
#[derive(Clone, Copy, Debug)]
pub struct Logged {
    pub time: Time,
    pub timings: Timings,
    pub train: Option<Text>,
    pub sender: Option<End>,
    pub granted: Option<Fact>,
    /// Its place among the passages, unless it was cancelled.
    pub passage: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub fact: Fact,
    pub row: RegisterRow,
    /// The logged movement that it describes.
    pub logged: Option<usize>,
    /// The same train's row in the other register.
    pub twin: Option<usize>,
    /// How far ahead of the logger the station's clock ran, by the rows before and by the rows after.
    /// The two differ around the daily correction.
    pub offsets: Option<[Millis; 2]>,
    /// The same, of the other station's clock.
    pub offsets_from_twin: Option<[Millis; 2]>,
}

impl Entry {
    /// The middle of the minute that each written time stands for.
    pub fn written(&self) -> [Option<Time>; 4] {
        [self.row.asked, self.row.given, self.row.entered, self.row.out].map(|time| Some(time? - MINUTE / 2))
    }

    pub fn is_train(&self) -> bool {
        !self.row.train.is_empty()
    }

    pub fn on_paper(&self) -> bool {
        // The reader refuses words that do not tell. In a row that is stored already they accuse no one.
        self.row.paper_issued().unwrap_or(true)
    }

    pub fn has_pn(&self) -> bool {
        self.row.has_pn()
    }

    pub fn carries_passengers(&self) -> bool {
        let passenger = [
            "pass",
            "exp",
            "mail",
            "memu",
            "demu",
            "emu",
            "dmu",
            "rajdhani",
            "shatabdi",
            "superfast",
            "sf",
            "local",
            "vande",
        ];
        mentions(&self.row.description, &passenger) && !mentions(&self.row.description, &["empty", "parcel", "goods"])
    }

    /// Whether the remarks say that the Line Clear was taken back.
    pub fn withdrawn(&self) -> bool {
        mentions(&self.row.remarks, &["cancel", "canc", "withdraw", "detain", "refus"])
    }

    /// Whether the row speaks of an authority to pass the receiver's Home at danger, such as form T/369(3b).
    pub fn may_authorise_reception(&self, receiver: End) -> bool {
        self.fact.end == receiver
            && (self.on_paper() || mentions(&self.row.remarks, &["pilot", "369", "t369", "authori"]))
    }

    pub fn sender(&self) -> Option<End> {
        self.row.working.map(|working| if working == Working::Sent { self.fact.end } else { self.fact.end.other() })
    }

    /// A written time on the section's clock.
    pub fn corrected(&self, written: Time) -> Time {
        let from_first = self.offsets_from_twin.filter(|_| self.fact.end == End::Second);
        written - self.offsets.or(from_first).map_or(0, |[before, after]| before.midpoint(after))
    }

    /// The row as an act, at its first written time on the section's clock.
    pub fn act(&self) -> Fact {
        Fact { time: self.corrected(self.fact.time), ..self.fact }
    }

    pub fn differences(&self, others: [Option<(Time, Time)>; 4]) -> Vec<Millis> {
        let difference = |(written, other): (Option<Time>, Option<(Time, Time)>)| {
            Some(written? - written?.clamp(other?.0, other?.1))
        };
        self.written().into_iter().zip(others).filter_map(difference).collect()
    }
}

#[derive(Debug, Default)]
pub struct Registers {
    /// Each station's rows, in time order.
    pub entries: [Vec<Entry>; 2],
    pub logged: Vec<Logged>,
}

impl Registers {
    pub fn new(record: &Record, logged: Vec<Logged>) -> Self {
        let mut entries = End::BOTH.map(|end| -> Vec<Entry> {
            let read = |&fact: &Fact| {
                let row = RegisterRow::from_value(fact.text()?.as_str(), fact.time)?;
                Some(Entry { fact, row, logged: None, twin: None, offsets: None, offsets_from_twin: None })
            };
            let mut rows: Vec<Entry> = Vec::new();
            for entry in record.track(end, Signal::Register).facts.iter().filter_map(read) {
                // A row typed twice is one train.
                let mut same_minute = rows.iter().rev().take_while(|earlier| earlier.fact.time == entry.fact.time);
                if !same_minute.any(|earlier| earlier.row == entry.row) {
                    rows.push(entry);
                }
            }
            rows
        });
        let movement = |logged: &Logged| Candidate {
            time: logged.time,
            spans: logged.timings.map(|timing| timing.map(|(_, from, to)| (from, to))),
            train: logged.train.map(|train| train.to_string()),
            sender: logged.sender,
        };
        let movements: Vec<Candidate> = logged.iter().map(movement).collect();
        for rows in &mut entries {
            for (found, entry) in matches(rows, &movements).into_iter().zip(rows) {
                (entry.logged, entry.offsets) = found;
            }
        }
        let row = |entry: &Entry| Candidate {
            time: entry.fact.time,
            spans: entry.written().map(|time| time.filter(|_| entry.is_train()).map(|time| (time, time))),
            train: Some(entry.row.train.clone()),
            sender: entry.sender(),
        };
        let others = [1, 0].map(|end| entries[end].iter().map(row).collect::<Vec<_>>());
        for (rows, others) in entries.iter_mut().zip(&others) {
            for (found, entry) in matches(rows, others).into_iter().zip(rows) {
                (entry.twin, entry.offsets_from_twin) = found;
            }
        }
        Self { entries, logged }
    }

    pub fn all(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().flatten()
    }

    pub fn twin(&self, entry: &Entry) -> Option<&Entry> {
        self.entries[entry.fact.end.other() as usize].get(entry.twin?)
    }

    pub fn logged(&self, entry: &Entry) -> Option<&Logged> {
        self.logged.get(entry.logged?)
    }

    /// Who sent a row's train, by its own word, its twin's or the logger's.
    pub fn sender(&self, entry: &Entry) -> Option<End> {
        entry.sender().or_else(|| self.twin(entry)?.sender()).or_else(|| self.logged(entry)?.sender)
    }

    /// The logged movements that no row of `end`'s register describes.
    pub fn without_a_row(&self, end: End) -> impl Iterator<Item = &Logged> {
        let mut entered = vec![false; self.logged.len()];
        self.entries[end as usize].iter().filter_map(|entry| entry.logged).for_each(|index| entered[index] = true);
        self.logged.iter().zip(entered).filter(|(_, entered)| !entered).map(|(logged, _)| logged)
    }

    /// The rows that describe a passage.
    pub fn of_passage(&self, passage: usize) -> impl Iterator<Item = &Entry> {
        self.all().filter(move |entry| self.logged(entry).is_some_and(|logged| logged.passage == Some(passage)))
    }

    /// Whether a row has the station that did `act` holding a paper about then.
    pub fn may_hold_paper(&self, act: Fact) -> bool {
        let mut own = self.all().filter(|entry| entry.on_paper() && self.sender(entry) != Some(act.end.other()));
        own.any(|entry| {
            let (from, to) =
                (entry.act().time, entry.row.entered.map_or(entry.act().time, |entered| entry.corrected(entered)));
            (from - PAPER_MARGIN..=to + PAPER_MARGIN).contains(&act.time)
        })
    }

    pub fn papers(&self) -> Vec<Paper> {
        let paper = |entry: &Entry| {
            let entered = entry.corrected(entry.row.entered?);
            let issued = entered - PAPER_MARGIN;
            let (sender, train) = (self.sender(entry), Some(Text::new(&entry.row.train)));
            Some(Paper { issued: Fact { time: issued, ..entry.fact }, sender, train, spent: entered + PAPER_MARGIN })
        };
        self.all().filter(|entry| entry.on_paper()).filter_map(paper).collect()
    }
}

/// Whether a word of `text` begins with one of `stems`.
fn mentions(text: &str, stems: &[&str]) -> bool {
    text.to_lowercase()
        .split(|letter: char| !letter.is_alphanumeric())
        .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}
