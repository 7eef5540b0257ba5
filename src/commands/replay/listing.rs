//! A stretch as lines to read or to keep: each event, the findings in their places, and the panels as the block changes.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use console::{Alignment, measure_text_width, pad_str, style};
use lineclear_model::words::printable;
use lineclear_model::{End, Millis, SECOND, Signal, Time};
use lineclear_replay::{Step, StepKind};

use super::Stretch;
use super::panels::{self, WIDTH, shortened};
use crate::output::severity_style;

/// The panels are printed once both ends have had this long to follow a change.
const SETTLING: Millis = 2 * SECOND;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum When {
    /// At the start, at each finding, and whenever the state of the block or of a logger changes
    Changes,
    /// After every event
    Always,
    /// Only the events and findings
    Never,
}

/// With a `speed`, each line waits for its time.
pub fn print(out: &mut dyn Write, stretch: &Stretch, when: When, speed: Option<f64>) -> io::Result<()> {
    let Stretch { replay, zone, steps, from, .. } = stretch;
    write_lines(out, &heading(stretch))?;
    let state = |at| (replay.block(at), End::BOTH.map(|end| replay.outage(end, at)));
    let opening = when != When::Never && steps.first().is_none_or(|step| step.time > *from);
    let mut printed = opening.then(|| state(*from));
    if opening {
        write_panels(out, stretch, *from)?;
    }

    let (started, mut day) = (Instant::now(), zone.civil(*from).date());
    let mut instants = steps.chunk_by(|one, next| one.time == next.time).peekable();
    while let Some(instant) = instants.next() {
        let at = instant[0].time;
        if let Some(speed) = speed {
            out.flush()?;
            let due = Duration::from_secs_f64((at - *from) as f64 / 1000.0 / speed);
            std::thread::sleep(due.saturating_sub(started.elapsed()));
        }
        if std::mem::replace(&mut day, zone.civil(at).date()) != day {
            writeln!(out, "{}", style(day.strftime("%A %-d %B %Y")).bold())?;
        }
        instant.iter().try_for_each(|step| write_lines(out, &lines(stretch, step)))?;

        let found = instant.iter().any(|step| matches!(step.kind, StepKind::Finding(_)));
        let settled = instants.peek().is_none_or(|next| next[0].time - at > SETTLING);
        let changed = found || (settled && printed != Some(state(at)));
        if when == When::Always || (when == When::Changes && changed) {
            write_panels(out, stretch, at)?;
            printed = Some(state(at));
        }
    }
    let findings = steps.iter().filter(|step| matches!(step.kind, StepKind::Finding(_))).count();
    writeln!(out, "Findings in this stretch: {findings}. `lineclear audit` says what could not be checked.")?;
    out.flush()
}

fn write_lines(out: &mut dyn Write, lines: &[String]) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(out, "{line}"))
}

fn write_panels(out: &mut dyn Write, stretch: &Stretch, at: Time) -> io::Result<()> {
    writeln!(out, "\n{}", title(stretch, at))?;
    write_lines(out, &panels::draw(stretch.replay, at))?;
    writeln!(out, "{}\n", style("_".repeat(WIDTH)).dim())
}

/// The time and the state of the block, in a rule across the page.
pub fn title(stretch: &Stretch, at: Time) -> String {
    let block = printable(&stretch.replay.block(at).words(stretch.replay.section())).into_owned();
    let words = format!("__ {}  {} ", stretch.zone.format(at, "%H:%M:%S%.3f"), style(block).bold());
    console::pad_str_with(&words, WIDTH, Alignment::Left, None, '_').into_owned()
}

fn heading(stretch: &Stretch) -> Vec<String> {
    let Stretch { replay, zone, from, to, .. } = stretch;
    let section = replay.section();
    let [from, to] = [from, to].map(|&time| zone.format(time, "%-d %b %Y %H:%M:%S"));
    let keeper = End::BOTH.into_iter().find(|&end| replay.has_record(end)).unwrap_or(End::First);
    let mut sentences = vec![
        format!("{}, {from} to {to}, on the clock of {}.", section.id, section.station(keeper)),
        "A ? is unknown at that moment. A train's place between tracks is an estimate.".into(),
    ];
    for end in End::BOTH {
        let missing: Vec<_> = panels::unrecorded(replay, end).into_iter().map(Signal::name).collect();
        if !replay.has_record(end) {
            sentences.push(format!("{} has no logger record.", section.station(end)));
        } else if !missing.is_empty() {
            sentences.push(format!("Not recorded at {}: {}.", section.station(end), missing.join(", ")));
        }
    }
    sentences.iter().flat_map(|sentence| wrap(&printable(sentence), WIDTH)).chain([String::new()]).collect()
}

/// One step, wrapped to the page.
pub fn lines(stretch: &Stretch, step: &Step) -> Vec<String> {
    let stations = stretch.replay.section().stations.map(|station| shortened(station.as_str(), 8));
    let column = stations.iter().map(|station| measure_text_width(station)).max().unwrap_or(0);
    let station = pad_str(step.end.map_or("", |end| &stations[end as usize]), column, Alignment::Left, None);
    let lead = format!("{}  {station}  ", stretch.zone.format(step.time, "%H:%M:%S%.3f"));
    let indent = measure_text_width(&lead);
    let wrapped = |words: &str| wrap(&printable(words), WIDTH - indent);
    let body = match step.kind {
        StepKind::Finding(finding) => {
            let parts = [
                format!("{} FINDING: {}", finding.severity.name().to_uppercase(), finding.title()),
                step.words.clone(),
                format!("Rule {}, id {}", finding.rule, finding.id),
            ];
            let marked = parts.iter().flat_map(|part| wrap(&printable(part), WIDTH - indent - 3));
            marked.map(|line| severity_style(finding.severity).apply_to(format!("!! {line}")).to_string()).collect()
        }
        StepKind::Remark => wrapped(&format!("Remark: {}", step.words)),
        StepKind::Record => wrapped(&format!("[{}]", step.words)),
        StepKind::Change(_) | StepKind::Spoken | StepKind::Bell => wrapped(&step.words),
    };
    let leads = [lead].into_iter().chain(std::iter::repeat(" ".repeat(indent)));
    leads.zip(body).map(|(lead, line)| lead + &line).collect()
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if measure_text_width(line) + 1 + measure_text_width(word) <= width => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}
