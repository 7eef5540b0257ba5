//! A trial reading of the uploads, which stores nothing.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::{Layout, RawEvent, Router, RowErrorKind, Time};
use lineclear_read::{Company, DateOrder, Draft, Problem, ReadError, Reader, Refusal};

use super::layout;
use super::waiting::{File, Pending};
use crate::visit::Visit;

const MOST_STATIONS: usize = 500;
const MOST_RELAYS: usize = 8_192;

#[derive(Default)]
pub struct Trial {
    pub rows: u64,
    pub span: Option<(Time, Time)>,
    /// Each station, with the names of its relays in upper case.
    pub stations: BTreeMap<String, BTreeSet<String>>,
    pub notes: Vec<String>,
    /// What stops the file being read. Some of these are questions.
    pub problems: Vec<ReadError>,
}

pub struct Examined {
    pub files: Vec<Trial>,
    /// The layout that would be in force.
    pub layout: Option<Layout>,
    /// Its text, if it was drafted just now and so has yet to be confirmed.
    pub drafted: Option<String>,
    /// What that draft is unsure of.
    pub doubts: Vec<String>,
    pub layout_problem: Option<String>,
}

impl Examined {
    pub fn is_ready(&self) -> bool {
        self.layout_problem.is_none() && self.files.iter().all(|file| file.problems.is_empty())
    }
}

pub fn examine(visit: &Visit, pending: &Pending) -> Examined {
    let from = pending.layout_from(&visit.division);
    let proposed =
        pending.layout.as_ref().map(|proposed| layout::accept(visit, &proposed.text, pending.revision, from));
    let (layout, layout_problem) = match proposed {
        Some(Ok(layout)) => (Some(layout), None),
        Some(Err(problem)) => (visit.division.given().cloned(), Some(problem)),
        None => (visit.division.given().cloned(), None),
    };
    let mut draft = Draft::default();
    let files = try_files(pending, layout.as_ref(), from, &mut draft);
    let mut examined = Examined { files, layout, drafted: None, doubts: Vec::new(), layout_problem };
    let unanswered = examined.files.iter().flat_map(|file| &file.problems).any(is_question);
    if examined.layout_problem.is_none() && !unanswered && !draft.is_empty() {
        let base =
            pending.layout.as_ref().map_or_else(|| layout::in_force(&visit.division), |proposed| proposed.text.clone());
        let drafted;
        (drafted, examined.doubts) = draft.layout_and_doubts();
        let text = format!("{base}\n{drafted}").trim_start().to_owned();
        match layout::accept(visit, &text, visit.division.revision(), from) {
            // A register may be of a section that the exports beside it have only now brought in.
            Ok(layout) => {
                examined.files = try_files(pending, Some(&layout), from, &mut Draft::default());
                examined.layout = Some(layout);
            }
            Err(problem) => examined.layout_problem = Some(problem),
        }
        examined.drafted = Some(text);
    }
    examined
}

pub fn is_question(problem: &ReadError) -> bool {
    use Problem::*;
    matches!(problem.problem, AmbiguousDateOrder | UnknownStation | UnknownSection | UnknownEncoding)
}

/// Rows before `from` are under an earlier layout, and are checked as they are stored.
fn try_files(pending: &Pending, layout: Option<&Layout>, from: Time, draft: &mut Draft) -> Vec<Trial> {
    let company = company(&pending.files);
    pending.files.iter().map(|file| try_file(file, &company, layout, from, draft)).collect()
}

pub fn company(files: &[File]) -> Company {
    Company::of(files.iter().map(|file| file.input.clone()))
}

fn try_file(file: &File, company: &Company, layout: Option<&Layout>, from: Time, draft: &mut Draft) -> Trial {
    let (mut options, mut problems) = (file.options(company), Vec::new());
    loop {
        let (mut trial, mut router) = (Trial::default(), Router::new(layout));
        let read = Reader::new(layout).read(&file.input, &options, |row| trial.take(row, &mut router, from, draft));
        let problem = match read {
            Ok(summary) if problems.is_empty() => {
                return Trial { rows: summary.rows, notes: [summary.warnings, summary.notes].concat(), ..trial };
            }
            Ok(_) => break,
            Err(problem) => problem,
        };
        // Reading on with a guess finds whether the station is missing too, so that both are asked at once.
        let guess = problem.problem == Problem::AmbiguousDateOrder && options.date_order.is_none();
        if problems.is_empty() || problem.problem == Problem::UnknownStation {
            problems.push(problem);
        }
        if !guess {
            break;
        }
        options.date_order = Some(DateOrder::Dmy);
    }
    Trial { problems, ..Trial::default() }
}

impl Trial {
    fn take(&mut self, row: &RawEvent, router: &mut Router, from: Time, draft: &mut Draft) -> Result<(), Refusal> {
        if row.time >= from
            && let Err(refusal) = router.route(row, |_, _| {})
        {
            let unwired =
                row.section.is_none() && matches!(refusal.kind, RowErrorKind::NotWired | RowErrorKind::UnknownStation);
            if !unwired {
                return Err(refusal.into());
            }
            draft.add(row);
        }
        self.span =
            Some(self.span.map_or((row.time, row.time), |(first, last)| (first.min(row.time), last.max(row.time))));
        if self.stations.len() < MOST_STATIONS {
            let relays = self.stations.entry(row.station.to_ascii_uppercase()).or_default();
            if row.section.is_none() && relays.len() < MOST_RELAYS {
                relays.insert(row.name.to_ascii_uppercase());
            }
        }
        Ok(())
    }
}
