//! `/counters`: the registers of the cancel and reset counters, each step beside its cause.

use std::collections::BTreeMap;

use axum::response::Response;
use jiff::ToSpan;
use lineclear_engine::{CounterStep, Finding};
use lineclear_model::{Reading, Signal, Text, Time, Zone};
use lineclear_store::{FindingFilter, Scope};
use maud::{Markup, html};
use serde::Deserialize;

use super::list::title;
use super::place::{self, Day, replay_link};
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, link, parse_date};
use crate::visit::Visit;
use crate::widgets::{capital, empty, heading, input, moment, select, severity};

const PAGE: usize = 100;
const USUAL_DAYS: i64 = 30;

/// The rules that judge a counter.
const RULES: [(&str, Signal); 4] = [
    ("cancel-counter-missed", Signal::CancelCounter),
    ("cancel-counter-jump", Signal::CancelCounter),
    ("cancel-counter-unexplained", Signal::CancelCounter),
    ("reset-counter-anomaly", Signal::ResetCounter),
];

#[derive(Deserialize)]
pub struct Query {
    section: Option<String>,
    from: Option<String>,
    to: Option<String>,
    page: Option<usize>,
}

/// Section, station and counter.
type Counter = (Text, Text, Signal);

/// A line of a register: a step, or a finding that one is missing.
struct Entry<'a> {
    counter: Counter,
    time: Time,
    step: Option<&'a CounterStep>,
    findings: Vec<&'a Finding>,
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let (store, zone) = (&visit.app.store, visit.zone());
    let section = query.section.as_deref().map(|id| visit.section(id)).transpose()?.map(|section| section.id.as_str());
    let Some(extent) = store.extent(None).await? else {
        return Ok(place::nothing_recorded(&visit, Tab::Counters, "Counter registers", None));
    };
    let last = Day::asked(zone, query.to.as_deref(), extent)?;
    let first = query.from.as_deref().map_or(Ok(last.date.saturating_sub((USUAL_DAYS - 1).days())), parse_date)?;
    if first > last.date {
        return Err(Error::bad_request(format!("The range starts on {first}, after it ends on {}.", last.date)));
    }
    let scope = Scope::between(Day::new(zone, first)?.from, last.to).in_section(section);
    let audits = store.outlines(&scope).await?;
    let mut findings = Vec::new();
    for (rule, counter) in RULES {
        let mut filter = FindingFilter::from(scope.clone());
        filter.rule = Some(rule.into());
        findings.extend(store.findings(&filter).await?.into_iter().map(|kept| (counter, kept.finding)));
    }
    let entries = entries(audits.iter().flat_map(|audit| &audit.counter_steps), &findings);

    let (from, to) = (first.to_string(), last.date.to_string());
    let address = |section: &str, page: &str| {
        link("/counters", &[("section", section), ("from", &from), ("to", &to), ("page", page)])
    };
    let ids = visit.layout().sections.iter().map(|section| (section.id.as_str(), section.id.as_str()));
    let chosen = section.unwrap_or_default();
    let tools = html! {
        form.tools {
            (select("Section", "section", chosen, [("", "All sections")].into_iter().chain(ids)))
            (input("From", "from", "date", &from)) (input("To", "to", "date", &to)) button { "Go" }
        }
    };
    let lead = html! {
        (section.unwrap_or("All sections")) ", " (first.strftime("%-d %b %Y")) " to " (last.date.strftime("%-d %b %Y"))
        ". Every cancellation and every reset should move its counter on by one."
    };
    let pages = entries.len().div_ceil(PAGE).max(1);
    let page = query.page.unwrap_or(1).clamp(1, pages);
    let body = html! {
        (heading("Counter registers", lead, tools))
        @if entries.is_empty() {
            div.card { (empty("No counter was seen to move", html! { "None moved on these days, or the record does not hold the counters." })) }
        } @else {
            @if page == 1 { (totals(&entries, |section| address(section, ""))) }
            section.card.flush.close-set {
                header {
                    h2 { "Steps, newest first" }
                    @if pages > 1 {
                        nav.pages aria-label="Pages" {
                            @if page > 1 { a rel="prev" href=(address(chosen, &(page - 1).to_string())) { "‹ Newer" } }
                            span.muted { "Page " (page) " of " (pages) }
                            @if page < pages { a rel="next" href=(address(chosen, &(page + 1).to_string())) { "Older ›" } }
                        }
                    }
                }
                (register(zone, entries.iter().rev().skip((page - 1) * PAGE).take(PAGE)))
            }
        }
    };
    Ok(visit.page(Tab::Counters, "Counter registers").assets(&["trace-pages.css"]).body(body))
}

/// In time order, with each finding on the last step that its evidence names, or else on a line of its own.
fn entries<'a>(steps: impl Iterator<Item = &'a CounterStep>, findings: &'a [(Signal, Finding)]) -> Vec<Entry<'a>> {
    let mut entries: Vec<_> = steps
        .map(|step| Entry {
            counter: (step.section, step.station, step.counter),
            time: step.time,
            step: Some(step),
            findings: vec![],
        })
        .collect();
    entries.sort_by_key(|entry| entry.time);
    let mut stepless = Vec::new();
    for (signal, finding) in findings {
        let named = finding.evidence.iter().rfind(|row| row.signal == *signal);
        let counter = (finding.section, named.map_or(finding.station, |row| row.station), *signal);
        // A counter that stood still is shown by its last step, which came before the act that should have moved it.
        let act = finding.evidence.iter().filter(|row| row.signal != *signal).map(|row| row.time).min();
        let step = named
            .filter(|row| row.time >= act.unwrap_or(finding.time).min(finding.time) - lineclear_model::SECOND)
            .and_then(|row| {
                let first = entries.partition_point(|entry| entry.time < row.time);
                entries[first..]
                    .iter_mut()
                    .take_while(|entry| entry.time == row.time)
                    .find(|entry| entry.counter == counter)
            });
        match step {
            Some(entry) => entry.findings.push(finding),
            None => stepless.push(Entry { counter, time: finding.time, step: None, findings: vec![finding] }),
        }
    }
    entries.append(&mut stepless);
    entries.sort_by_key(|entry| entry.time);
    entries
}

fn totals(entries: &[Entry], address: impl Fn(&str) -> String) -> Markup {
    let mut registers: BTreeMap<Counter, Vec<&Entry>> = BTreeMap::new();
    for entry in entries {
        registers.entry(entry.counter).or_default().push(entry);
    }
    html! {
        section.card.flush.close-set {
            h2 { "Counters" }
            table {
                thead { tr {
                    @for name in ["Section", "Station", "Counter"] { th scope="col" { (name) } }
                    @for name in ["Opening", "Closing", "Steps", "Without a cause", "Findings"] { th.number scope="col" { (name) } }
                } }
                tbody {
                    @for ((section, station, counter), entries) in registers {
                        @let steps: Vec<_> = entries.iter().filter_map(|entry| entry.step).collect();
                        tr {
                            td { a href=(address(section.as_str())) { (section) } }
                            td { (station) }
                            td { (capital(counter.words())) }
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

fn register<'a>(zone: &Zone, entries: impl Iterator<Item = &'a Entry<'a>>) -> Markup {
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
    html! {
        tr {
            td.nowrap { a href=(replay_link(zone, section.as_str(), entry.time)) { (moment(zone, entry.time)) } }
            td.nowrap { (section) }
            td { (station) }
            td { (name) }
            @match entry.step {
                Some(step) => {
                    td.number { (reading(step.before.as_deref())) }
                    td.number { (step.after) }
                    td.number { (size(step).unwrap_or_default()) }
                    td.nowrap {
                        @match step.cause {
                            Some(time) => a href=(replay_link(zone, section.as_str(), time)) { (act) " at " (zone.format(time, "%H:%M:%S")) },
                            None => span.tag.warning { "No " (act.to_lowercase()) " recorded" }
                        }
                    }
                }
                None => { td.number colspan="3" { span.tag.warning { "No step" } } td { (act) } }
            }
            td {
                @for finding in &entry.findings {
                    div { (severity(finding.severity)) " " a href={ "/findings/" (finding.id) } { (title(finding)) } }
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
