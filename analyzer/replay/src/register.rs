//! Rows of a Train Signal Register, spread over the minutes that they speak of.

use lineclear_model::{Event, RegisterRow, Signal, Time};

use crate::{Step, StepKind};

/// A step for each time written, in time order.
pub fn steps<'a>(timeline: &[Event]) -> Vec<Step<'a>> {
    let mut steps = Vec::new();
    for event in timeline.iter().filter(|event| event.signal == Signal::Register) {
        let Some(row) = RegisterRow::from_value(&event.value.to_string(), event.time) else { continue };
        steps.extend(entries(&row, event.time).into_iter().map(|(time, entry)| Step {
            time,
            end: Some(event.end),
            kind: StepKind::Spoken,
            words: entry,
        }));
    }
    steps.sort_by_key(|step| step.time);
    steps
}

fn entries(row: &RegisterRow, written: Time) -> Vec<(Time, String)> {
    let train = &row.train;
    let noted = |name: &str, text: &str| if text.is_empty() { String::new() } else { format!(", {name} {text}") };
    let backing = noted("PN", &row.pn) + &noted("on paper", &row.paper);
    let times = [
        (row.asked, format!("Line Clear asked for {train}")),
        (row.given, format!("Line Clear given for {train}{backing}")),
        (row.entered, format!("{train} entered the section")),
        (row.out, format!("{train} out of the section")),
    ];
    let mut entries: Vec<_> = times
        .into_iter()
        .filter_map(|(time, entry)| Some((time?, format!("Register, to the minute: {entry}"))))
        .collect();
    let last = entries.iter().map(|&(time, _)| time).max().unwrap_or(written);
    let counters = [("cancel", row.cancel_counter), ("reset", row.reset_counter)];
    let readings = counters.into_iter().filter_map(|(name, reading)| Some(format!("{name} counter {}", reading?)));
    let rest: Vec<_> = readings.chain((!row.remarks.is_empty()).then(|| format!("“{}”", row.remarks))).collect();
    if !rest.is_empty() {
        let row = if train.is_empty() { String::new() } else { format!(", on the row of {train}") };
        entries.push((last, format!("Register{row}: {}", rest.join(", "))));
    }
    entries
}
