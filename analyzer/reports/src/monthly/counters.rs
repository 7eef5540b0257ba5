//! Cancellations and resets, and the counters that record them.

use std::collections::BTreeSet;

use lineclear_engine::{CounterStep, NotChecked};
use lineclear_model::Signal;
use lineclear_model::words::capitalised;

use crate::document::{Cell, Part, Table};
use crate::{SectionSummary, Summary};

#[derive(Default)]
pub(super) struct Counts {
    pub cancellations: u64,
    push_backs: u64,
    /// These three are `None` where the counter is not recorded.
    cancel_steps: Option<u64>,
    pub resets: Option<u64>,
    unexplained: Option<u64>,
}

impl Counts {
    fn of_section(summary: &Summary, section: &SectionSummary) -> Self {
        let counts = Self { cancellations: section.cancellations, push_backs: section.push_backs, ..Self::default() };
        let Some(audit) = summary.outline(section.section).filter(|_| section.judged.has_record()) else {
            return counts;
        };
        let steps = |counter: Signal| {
            let steps: Vec<_> = audit.counter_steps.iter().filter(|step| step.counter == counter).collect();
            let unchecked = audit.coverage.iter().filter(|rule| rule.not_checked != Some(NotChecked::NotApplicable));
            let missing = unchecked.flat_map(|rule| &rule.missing).any(|&signal| signal == counter);
            (!missing || !steps.is_empty()).then_some(steps)
        };
        let (cancels, resets) = (steps(Signal::CancelCounter), steps(Signal::ResetCounter));
        let unexplained = |steps: &Vec<&CounterStep>| steps.iter().filter(|step| step.cause.is_none()).count() as u64;
        // Both ends' counters may step for one reset.
        let acts = |steps: &Vec<&CounterStep>| {
            steps.iter().map(|step| step.cause.unwrap_or(step.time)).collect::<BTreeSet<_>>().len() as u64
        };
        Self {
            cancel_steps: cancels.as_ref().map(|steps| steps.len() as u64),
            resets: resets.as_ref().map(acts),
            unexplained: sum(cancels.as_ref().map(unexplained), resets.as_ref().map(unexplained)),
            ..counts
        }
    }

    pub fn of_division(summary: &Summary) -> Self {
        let sections = summary.sections.iter().map(|section| Self::of_section(summary, section));
        sections.fold(Self::default(), |all, each| Self {
            cancellations: all.cancellations + each.cancellations,
            push_backs: all.push_backs + each.push_backs,
            cancel_steps: sum(all.cancel_steps, each.cancel_steps),
            resets: sum(all.resets, each.resets),
            unexplained: sum(all.unexplained, each.unexplained),
        })
    }
}

fn sum(a: Option<u64>, b: Option<u64>) -> Option<u64> {
    a.into_iter().chain(b).reduce(|a, b| a + b)
}

pub(super) fn by_section(this: &Summary, last: &Summary) -> Part {
    let row = |name: Cell, trains: u64, (now, recorded): (Counts, bool), (before, was_recorded): (Counts, bool)| {
        let [cancellations, push_backs] = Cell::if_known(recorded, [now.cancellations.into(), now.push_backs.into()]);
        let [earlier] = Cell::if_known(was_recorded, [before.cancellations.into()]);
        let rate = Cell::rate((trains > 0).then(|| now.cancellations as f64 * 100.0 / trains as f64));
        let [steps, resets, earlier_resets, unexplained] =
            [now.cancel_steps, now.resets, before.resets, now.unexplained].map(Cell::from);
        [name, cancellations, rate, earlier, push_backs, steps, resets, earlier_resets, unexplained]
    };
    let counts = |summary: &Summary, id| {
        let section = summary.section(id);
        section.map(|section| (Counts::of_section(summary, section), section.judged.has_record())).unwrap_or_default()
    };
    let rows = this.division.layout.sections.iter().filter_map(|section| this.section(section.id));
    let rows =
        rows.map(|each| row(each.section.into(), each.trains, counts(this, each.section), counts(last, each.section)));
    let [now, before] = [this, last].map(|summary| (Counts::of_division(summary), summary.judged.has_record()));
    let heads = [
        "Section",
        "Cancellations",
        "Per 100 trains",
        "Cancellations last month",
        "Push backs",
        "Cancel counter steps",
        "Resets",
        "Resets last month",
        "Steps with no recorded cause",
    ];
    let lead = "A cancellation is a Line Clear cancelled before any train entered; push backs are counted apart. Resets \
        are counted from the reset counter. What was not recorded has no figure.";
    let table = Table::new(heads, rows).with_total(row("Division".into(), this.trains, now, before));
    Part::of_table("Cancellations and resets", lead, table)
}

pub(super) fn steps(summary: &Summary) -> Part {
    let mut steps: Vec<_> = summary.outlines.iter().flat_map(|audit| &audit.counter_steps).collect();
    steps.sort_by_key(|step| (step.cause.is_some(), step.counter != Signal::ResetCounter, step.time, step.section));
    let zone = summary.zone();
    let rows = steps.into_iter().map(|step| {
        [
            Cell::moment(zone, step.time),
            step.section.into(),
            step.station.into(),
            capitalised(step.counter.words()).into(),
            format!("{} to {}", step.before.as_deref().unwrap_or("unknown"), step.after).into(),
            step.cause.map_or("None recorded".into(), |cause| Cell::moment(zone, cause)),
        ]
    });
    let heads = ["Date and time", "Section", "Station", "Counter", "Readings", "Cancellation or reset that caused it"];
    let lead = "Steps with no recorded cause come first, then resets, then cancellations.";
    Part::of_table("Counter steps", lead, Table::new(heads, rows).or_say("No counter was seen to move.").printing(40))
}
