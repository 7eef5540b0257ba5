//! A counter's register: its steps, each with its cause and the findings about it.

use std::collections::HashMap;

use lineclear_engine::{CounterStep, Finding};
use lineclear_model::words::capitalised;
use lineclear_model::{Reading, SECOND, Signal, Text, Time, Zone};
use maud::{Markup, html};

use super::place::replay_link;
use crate::widgets::{moment, severity};

/// A longer list of counters is folded away, so that the steps are in view.
const SHORT_LIST: usize = 6;

/// Section, station and counter.
type Counter = (Text, Text, Signal);

/// A line of a register: a step, or a finding that one is missing.
pub struct Entry<'a> {
    counter: Counter,
    time: Time,
    moved: Moved<'a>,
    findings: Vec<&'a Finding>,
}

#[derive(Clone, Copy)]
enum Moved<'a> {
    Step(&'a CounterStep),
    /// It stood still for the cancellation or the reset at `act`.
    Not {
        act: Time,
    },
    /// Its step lies just outside the days shown.
    Outside,
}

/// In time order, with each finding on the last step that its evidence names, or else on a line of its own.
pub fn entries<'a>(steps: impl Iterator<Item = &'a CounterStep>, findings: &'a [(Signal, Finding)]) -> Vec<Entry<'a>> {
    let entry = |step: &'a CounterStep| Entry {
        counter: (step.section, step.station, step.counter),
        time: step.time,
        moved: Moved::Step(step),
        findings: Vec::new(),
    };
    let mut entries: Vec<_> = steps.map(entry).collect();
    entries.sort_by_key(|entry| entry.time);
    let mut stepless = Vec::new();
    for (signal, finding) in findings {
        let reading = finding.evidence.iter().rfind(|row| row.signal == *signal);
        let counter = (finding.section, reading.map_or(finding.station, |row| row.station), *signal);
        let acts = finding.evidence.iter().filter(|row| matches!(row.signal, Signal::Cancel | Signal::ResetButton));
        let act = acts.map(|row| row.time).min().unwrap_or(finding.time);
        // A counter that stood still is shown by its last reading, from before the act that should have moved it.
        let Some(stepped) = reading.map(|row| row.time).filter(|&time| time >= act - SECOND) else {
            stepless.push(Entry { counter, time: finding.time, moved: Moved::Not { act }, findings: vec![finding] });
            continue;
        };
        let first = entries.partition_point(|entry| entry.time < stepped);
        match entries[first..]
            .iter_mut()
            .take_while(|entry| entry.time == stepped)
            .find(|entry| entry.counter == counter)
        {
            Some(entry) => entry.findings.push(finding),
            None => {
                stepless.push(Entry { counter, time: finding.time, moved: Moved::Outside, findings: vec![finding] })
            }
        }
    }
    entries.append(&mut stepless);
    entries.sort_by_key(|entry| entry.time);
    entries
}

pub fn totals(entries: &[Entry], address: impl Fn(&str) -> String) -> Markup {
    let mut registers: HashMap<Counter, Vec<&Entry>> = HashMap::new();
    for entry in entries {
        registers.entry(entry.counter).or_default().push(entry);
    }
    let mut registers: Vec<_> = registers.into_iter().collect();
    registers.sort_by_key(|&(counter, _)| counter);
    html! {
        details.card.flush.close-set open[registers.len() <= SHORT_LIST] {
            summary { h2 { "Opening and closing readings" } span.muted { "Counters that moved, or should have: " (registers.len()) } }
            table {
                thead { tr {
                    @for name in ["Section", "Station", "Counter"] { th scope="col" { (name) } }
                    @for name in ["Opening", "Closing", "Steps", "Without a cause", "Findings"] { th.number scope="col" { (name) } }
                } }
                tbody {
                    @for ((section, station, counter), entries) in registers {
                        @let steps: Vec<_> = entries.iter().filter_map(|entry| if let Moved::Step(step) = entry.moved { Some(step) } else { None }).collect();
                        tr {
                            td { a href=(address(section.as_str())) { (section) } }
                            td { (station) }
                            td { (capitalised(counter.words())) }
                            td.number { (reading(steps.first().and_then(|step| step.before.as_deref()))) }
                            td.number { (reading(steps.last().map(|step| step.after.as_str()))) }
                            td.number { (steps.len()) }
                            (noticed(steps.iter().filter(|step| step.cause.is_none()).count()))
                            (noticed(entries.iter().map(|entry| entry.findings.len()).sum()))
                        }
                    }
                }
            }
        }
    }
}

fn noticed(count: usize) -> Markup {
    html! { td.number { @if count == 0 { span.muted { "0" } } @else { span.tag.warning { (count) } } } }
}

fn reading(reading: Option<&str>) -> Markup {
    html! { @match reading { Some(reading) => (reading), None => i.muted { "unknown" } } }
}

pub fn lines<'a>(zone: &Zone, entries: impl Iterator<Item = &'a Entry<'a>>) -> Markup {
    html! {
        table {
            thead { tr {
                @for name in ["Time", "Section", "Station", "Counter"] { th scope="col" { (name) } }
                @for name in ["From", "To", "Step"] { th.number scope="col" { (name) } }
                @for name in ["Cause", "Finding"] { th scope="col" { (name) } }
            } }
            tbody { @for entry in entries { (line(zone, entry)) } }
        }
    }
}

fn line(zone: &Zone, entry: &Entry) -> Markup {
    let (section, station, counter) = entry.counter;
    let (name, act) = if counter == Signal::CancelCounter { ("Cancel", "Cancellation") } else { ("Reset", "Reset") };
    let cause = |time| html! { a href=(replay_link(zone, section.as_str(), time)) { (act) " at " (zone.format(time, "%H:%M:%S")) } };
    html! {
        tr {
            td.nowrap { a href=(replay_link(zone, section.as_str(), entry.time)) { (moment(zone, entry.time)) } }
            td.nowrap { (section) }
            td { (station) }
            td { (name) }
            @match entry.moved {
                Moved::Step(step) => {
                    td.number { (reading(step.before.as_deref())) }
                    td.number { (step.after) }
                    td.number { (size(step).unwrap_or_default()) }
                    td.nowrap {
                        @match step.cause {
                            Some(time) => (cause(time)),
                            None => span.tag.warning { "No " (act.to_lowercase()) " recorded" }
                        }
                    }
                }
                Moved::Not { act } => { td.number colspan="3" { span.tag.warning { "No step" } } td.nowrap { (cause(act)) } }
                Moved::Outside => td.muted colspan="4" { "The step lies outside these days" },
            }
            td {
                @for finding in &entry.findings {
                    div { (severity(finding.severity)) " " a href={ "/findings/" (finding.id) } { (finding.title()) } }
                }
            }
        }
    }
}

/// `+1`, `+0.5`, `−3`. All nines to zero is a step forward.
fn size(step: &CounterStep) -> Option<String> {
    let (before, after) = (Reading::parse(step.before.as_deref()?)?.tenths(), Reading::parse(&step.after)?.tenths());
    Some(difference(before, after))
}

fn difference(before: u32, after: u32) -> String {
    let all_nines = before >= 990 && (before / 10).to_string().bytes().all(|digit| digit == b'9');
    match after.checked_sub(before) {
        Some(tenths) => format!("+{}", Reading::from_tenths(tenths)),
        None if all_nines && after < 10 => format!("+{}", Reading::from_tenths(10 - before % 10 + after)),
        None => format!("−{}", Reading::from_tenths(before - after)),
    }
}

#[cfg(test)]
mod tests {
    use super::difference;

    #[test]
    fn a_step_is_signed_and_rolls_over_from_all_nines() {
        assert_eq!(difference(4120, 4125), "+0.5");
        assert_eq!(difference(4120, 4090), "−3");
        assert_eq!(difference(999_990, 0), "+1");
        assert_eq!(difference(999_995, 0), "+0.5");
        assert_eq!(difference(999_980, 0), "−99998");
    }
}
