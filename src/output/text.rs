//! The audit as a safety officer reads it: the findings with their proof, then what else to look at.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use console::style;
use lineclear_engine::{Clock, Filtered, Finding, Gap, SectionAudit, rule};
use lineclear_model::words::printable;
use lineclear_model::{RegisterRow, Signal, Text, Time};

use super::{Outcome, counted, severity_style, summary, unchecked, wrapped};

/// Longer lists are cut short here; JSON and CSV have them whole.
const MOST_LISTED: usize = 25;

pub fn write(out: &mut dyn Write, outcome: &Outcome, list_unchecked: bool) -> io::Result<()> {
    for finding in outcome.findings() {
        write_finding(out, outcome, finding)?;
    }
    let sections = || outcome.sections.iter();
    let remarks = sections().flat_map(|audit| &audit.movements).filter_map(|movement| {
        let when = moment(outcome, movement.entered.unwrap_or(movement.time));
        Some(format!("{} {when}: {}", movement.section, movement.remark?))
    });
    list(out, "To look at", remarks)?;
    list(out, "Gaps in the record", sections().flat_map(|audit| &audit.gaps).map(|gap| gap_in_words(outcome, gap)))?;
    let unwired = outcome.unwired_losses.iter().map(|loss| {
        format!("{} relay {}, {} to {}", loss.station, loss.relay, moment(outcome, loss.from), moment(outcome, loss.to))
    });
    list(out, "Lost changes of relays that no section uses", unwired)?;
    let filtered = sections().flat_map(|audit| filtered_in_words(outcome, audit));
    list(out, "Rows filtered: they stay in the record, but count as no act (--format json lists each)", filtered)?;
    list(out, "Clocks", sections().flat_map(|audit| &audit.clocks).filter_map(|clock| clock_in_words(outcome, clock)))?;
    section(out, "Changed by the layout", outcome.settings.iter().cloned())?;
    section(out, "Notes", outcome.notes.iter().cloned())?;
    unchecked::write(out, &outcome.sections, list_unchecked)?;
    summary::write(out, outcome)
}

pub fn moment(outcome: &Outcome, time: Time) -> String {
    outcome.zone.format(time, "%-d %b %Y %H:%M:%S")
}

fn write_finding(out: &mut dyn Write, outcome: &Outcome, finding: &Finding) -> io::Result<()> {
    let severity = severity_style(finding.severity).apply_to(finding.severity.name().to_uppercase());
    let train = finding.train.map_or(String::new(), |train| format!(", train {train}"));
    let place = match finding.equipment {
        Some(equipment) => format!("{} yard, {equipment}", finding.station),
        None => format!("{} at {}{train}", finding.section, finding.station),
    };
    writeln!(out, "{severity}  {}  {}  [{}]", moment(outcome, finding.time), printable(&place), finding.rule)?;
    wrapped(out, "  ", &finding.message)?;
    if let Some(rule) = rule(finding.rule.as_str()) {
        wrapped(out, "  Source: ", rule.source)?;
    }
    let day = |time| outcome.zone.civil(time).date();
    let pattern = if finding.evidence.iter().all(|event| day(event.time) == day(finding.time)) {
        "%H:%M:%S%.3f"
    } else {
        "%d %b %H:%M:%S%.3f"
    };
    for event in &finding.evidence {
        let position = event.origin.position();
        let origin = outcome
            .presenter()
            .file(event)
            .map_or_else(|| format!("row {position}"), |file| format!("{file}:{position}"));
        let own_clock = if event.time == event.recorded_time {
            String::new()
        } else {
            outcome.zone.format(event.recorded_time, ", logged %H:%M:%S%.3f")
        };
        let written = RegisterRow::in_words(&event.value, event.recorded_time, &outcome.zone)
            .filter(|_| event.signal == Signal::Register);
        let value = written.as_ref().unwrap_or(&event.value);
        let derived = if event.derived { ", derived from other relays" } else { "" };
        let line = format!("{:<5} {:<18} {value:<9}  {origin}{own_clock}{derived}", event.station, event.name());
        writeln!(out, "    {}  {}", outcome.zone.format(event.time, pattern), printable(&line))?;
    }
    writeln!(out, "  {}\n", style(format!("Finding {}", finding.id)).dim())
}

/// A yard goes by its station's code.
fn place(subject: Text, station: Text) -> String {
    if subject == station { format!("{station} yard") } else { format!("{subject} at {station}") }
}

fn gap_in_words(outcome: &Outcome, gap: &Gap) -> String {
    let until = gap.to.map_or_else(|| "the end".into(), |to| moment(outcome, to));
    format!("{}, {} to {until}: {}", place(gap.section, gap.station), moment(outcome, gap.from), gap.cause())
}

/// Says nothing of a clock that kept within a second of the other.
fn clock_in_words(outcome: &Outcome, clock: &Clock) -> Option<String> {
    let (section, station) = (clock.section, clock.station);
    let Some(offset) = clock.offset else {
        return Some(format!(
            "{section}: the two ends share no change to compare their clocks by, so facts within 2 minutes are ties"
        ));
    };
    let seconds = |length: i64| length.abs() as f64 / 1000.0;
    let drift = if clock.drift.abs() < 2000 {
        String::new()
    } else {
        format!(", drifting by {:+.1} s", clock.drift as f64 / 1000.0)
    };
    (offset.abs() > 1000 || !drift.is_empty()).then(|| {
        let (way, from, to) =
            (if offset > 0 { "ahead" } else { "behind" }, moment(outcome, clock.from), moment(outcome, clock.to));
        format!(
            "{section}: {station}'s clock ran {:.1} s {way}{drift}, from {from} to {to}; its times are corrected",
            seconds(offset)
        )
    })
}

/// A line for each station and cause, naming the relays or signals that it befell most.
fn filtered_in_words(outcome: &Outcome, audit: &SectionAudit) -> impl Iterator<Item = String> {
    const MOST_NAMED: usize = 4;
    let mut alike: BTreeMap<_, Vec<&Filtered>> = BTreeMap::new();
    audit.filtered.iter().for_each(|rows| alike.entry((rows.station, rows.reason)).or_default().push(rows));
    alike.into_values().map(|all| {
        let mut times: BTreeMap<&str, usize> = BTreeMap::new();
        let names = all.iter().filter_map(|rows| rows.relay.map(Text::as_str).or(rows.signal.map(Signal::name)));
        names.for_each(|name| *times.entry(name).or_default() += 1);
        let mut times: Vec<_> = times.into_iter().collect();
        times.sort_by_key(|&(_, times)| Reverse(times));
        let mut named: Vec<_> = times.iter().take(MOST_NAMED).map(|(name, times)| format!("{name} {times}")).collect();
        named.extend((times.len() > MOST_NAMED).then(|| counted(times.len() - MOST_NAMED, "other")));
        let named = if named.is_empty() { String::new() } else { format!(" ({})", named.join(", ")) };
        let (first, times) = (all[0], counted(all.len(), "time"));
        let (since, cause) = (moment(outcome, first.from), first.reason_in_words());
        format!("{}, from {since}: {cause}, {times}{named}", place(first.section, first.station))
    })
}

fn list(out: &mut dyn Write, heading: &str, items: impl Iterator<Item = String>) -> io::Result<()> {
    section(out, heading, cut_short(items))
}

pub fn cut_short(mut items: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    let first: Vec<String> = items.by_ref().take(MOST_LISTED).collect();
    let more = items.count();
    let rest = (more > 0).then(|| format!("... and {}; --format json lists them all", counted(more, "other")));
    first.into_iter().chain(rest)
}

pub fn section(out: &mut dyn Write, heading: &str, items: impl Iterator<Item = String>) -> io::Result<()> {
    let mut items = items.peekable();
    if items.peek().is_some() {
        writeln!(out, "{}", style(heading).bold())?;
        items.try_for_each(|item| wrapped(out, "  - ", &item))?;
        writeln!(out)?;
    }
    Ok(())
}
