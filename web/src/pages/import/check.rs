//! The second step: what was read, the questions that it leaves open, and the wiring to confirm.

use axum::response::Response;
use lineclear_model::words::{capitalised, counted};
use lineclear_model::{End, Layout, Line, Millis, Section, Time, Yard};
use lineclear_read::Problem;
use lineclear_store::LayoutEffect;
use maud::{Markup, html};

use super::examine::{Examined, Trial, is_question};
use super::layout;
use super::upload::steps;
use super::waiting::{File, Pending};
use crate::error::sentence;
use crate::frame::Tab;
use crate::visit::Visit;
use crate::widgets::{heading, moment, select};

const STATIONS_NAMED: usize = 12;

pub fn page(visit: &Visit, id: &str, pending: &Pending, examined: &Examined, effect: Option<LayoutEffect>) -> Response {
    let proposed = examined.drafted.as_ref().or(pending.layout.as_ref().map(|layout| &layout.text));
    let lead = match (examined.is_ready(), proposed) {
        (false, _) => "Something below needs your answer. Nothing has been stored yet.",
        (true, Some(_)) => "Check the stations, the dates and the wiring. Nothing has been stored yet.",
        (true, None) => "Check the stations and the dates. Nothing has been stored yet.",
    };
    visit.page(Tab::Import, "Check the files").assets(&["pages.css", "import.js"]).body(html! {
        (heading("Check the files", html! { (lead) }, steps(1)))
        form.stack method="post" action={ "/import/" (id) } {
            (visit.token_field())
            // Enter presses the first button, and must not store anything.
            button.unseen name="act" value="check" tabindex="-1" aria-hidden="true" { "Check again" }
            @if let Some(slip) = &pending.slip {
                div.notice.warning #slip role="alert" {
                    p { (slip) " " a href="/history" { "See the earlier imports" } }
                    label.choice { input type="checkbox" name="anyway"; "I have checked, and it is no slip: import it anyway" }
                }
            }
            div.columns {
                @for (index, (file, trial)) in pending.files.iter().zip(&examined.files).enumerate() { (file_card(visit, index, file, trial, pending.shift)) }
            }
            datalist #stations { @for station in visit.layout().stations() { option value=(station) {} } }
            datalist #sections { @for section in &visit.layout().sections { option value=(section.id) {} } }
            (layout_card(visit, examined, proposed, pending.layout_from(&visit.division), effect))
            div.filters {
                @if !pending.files.is_empty() {
                    label.field {
                        span { "If the files’ clock was wrong: seconds to add (−47 if 47 s fast)" }
                        input type="number" step="0.001" name="shift" value=[(pending.shift != 0).then(|| pending.shift as f64 / 1000.0)];
                    }
                }
                (visit.name_field(&pending.who))
            }
            div.filters {
                @if examined.is_ready() {
                    button.primary name="act" value="import" data-busy="Importing…" { @if proposed.is_some() { "Confirm wiring and import" } @else { "Import" } }
                    button name="act" value="check" { "Check again" }
                } @else {
                    button.primary name="act" value="check" data-busy="Reading…" { "Continue" }
                }
                button name="act" value="discard" formnovalidate { "Discard" }
            }
        }
    })
}

fn file_card(visit: &Visit, index: usize, file: &File, trial: &Trial, shift: Millis) -> Markup {
    let stations: Vec<_> = trial.stations.keys().take(STATIONS_NAMED).map(String::as_str).collect();
    html! {
        section.card.stack.file {
            header {
                h2.free-text { (file.input.name()) }
                @if trial.problems.is_empty() { span.tag.good { "Read" } }
                @else if trial.problems.iter().all(is_question) { span.tag.warning { "Needs an answer" } }
                @else { span.tag.error { "Cannot be read" } }
            }
            @for problem in trial.problems.iter().filter(|problem| !is_question(problem)) {
                p.notice.error role="alert" { @if let Some(line) = problem.line { strong { "Line " (line) ". " } } (sentence(&problem.message)) }
            }
            @if let Some((first, last)) = trial.span {
                dl.facts {
                    dt { "Station" } dd { (stations.join(", ")) @if trial.stations.len() > STATIONS_NAMED { " and others" } }
                    dt { "Holds" } dd { (counted(trial.rows, "row")) ", " (moment(visit.zone(), first)) " to " (moment(visit.zone(), last)) }
                    @if shift != 0 { dt { "Moved to" } dd { (moment(visit.zone(), first + shift)) " to " (moment(visit.zone(), last + shift)) } }
                }
            }
            (questions(index, file, trial))
            @for note in &trial.notes { p.muted.small { (note) } }
        }
    }
}

/// A question stays once it is answered, so that the answer can be changed.
fn questions(index: usize, file: &File, trial: &Trial) -> Markup {
    let asked = |option: &str, problem: Problem| {
        let answer = file.answers.get(option).map(String::as_str);
        let open = trial.problems.iter().any(|each| each.problem == problem);
        answer.or(open.then_some("")).map(|answer| (format!("{option}-{index}"), answer))
    };
    let typed = |question: &str, list: &str, (name, answer): (String, &str)| {
        html! { label.field { span { (question) } input name=(name) value=(answer) list=(list) maxlength="60" autocomplete="off" required; } }
    };
    html! {
        @if let Some(field) = asked("station", Problem::UnknownStation) { (typed("Which station is it from? Give its code.", "stations", field)) }
        @if let Some(field) = asked("section", Problem::UnknownSection) { (typed("Which section is this register of?", "sections", field)) }
        @if let Some((name, answer)) = asked("order", Problem::AmbiguousDateOrder) {
            fieldset {
                legend { "Its dates could be read in more than one way. Which is meant?" }
                @for (order, words, example) in [
                    ("dmy", "Day first", "05/06/25 is 5 June 2025"),
                    ("mdy", "Month first", "05/06/25 is 6 May 2025"),
                    ("ymd", "Year first", "25/06/05 is 5 June 2025"),
                ] {
                    label.choice { input type="radio" name=(name) value=(order) checked[answer == order] required; strong { (words) } span.muted { (example) } }
                }
            }
        }
        @if let Some((name, answer)) = asked("encoding", Problem::UnknownEncoding) {
            @let encodings = [("windows-1252", "Windows (ANSI)"), ("utf-8", "UTF-8"), ("utf-16le", "Unicode (UTF-16)")];
            (select("How was its text saved?", &name, answer, encodings))
        }
        @if let Some((name, answer)) = asked("skip", Problem::BadRow) {
            label.choice { input type="checkbox" name=(name) checked[!answer.is_empty()]; "Go on without the bad rows, and count each as a gap in the record" }
        }
    }
}

fn layout_card(
    visit: &Visit,
    examined: &Examined,
    proposed: Option<&String>,
    from: Time,
    effect: Option<LayoutEffect>,
) -> Markup {
    let text = proposed
        .cloned()
        .unwrap_or_else(|| visit.division.kept.as_ref().map(|kept| kept.text.clone()).unwrap_or_default());
    let layout = examined.layout.as_ref().filter(|_| proposed.is_some() && examined.layout_problem.is_none());
    html! {
        section.card.stack #wiring {
            h2 { @if examined.drafted.is_some() { "Drafted wiring" } @else { "Layout and wiring" } }
            @if let Some(problem) = &examined.layout_problem { p.notice.error role="alert" { (sentence(problem)) } }
            @if examined.drafted.is_some() {
                input type="hidden" name="drafted" value="yes";
                p { "This is guessed from relay names and timing. Check it against the station’s circuits before relying on a finding. It can be mended later without touching the events." }
            } @else if proposed.is_none() {
                p.muted { @if text.is_empty() { "There is no layout yet. Logger exports get one drafted, and event files need none." } @else { "The database’s layout will be used as it is." } }
            }
            @if let Some(effect) = effect.filter(|_| layout.is_some()) {
                p.notice.warning[effect != LayoutEffect::default()] #effect { (effect) }
            }
            @if let Some(layout) = layout { (changes(visit, layout, examined)) }
            @if proposed.is_some() && visit.division.kept.is_some() {
                div.filters {
                    label.field {
                        span { "This layout governs from (leave empty for the whole record)" }
                        input type="datetime-local" step="any" name="layout-from" value=[(from > Time::MIN).then(|| visit.zone().format(from, "%FT%T"))];
                    }
                }
            }
            details open[examined.layout_problem.is_some()] {
                summary { "Edit the layout: station codes, running times, relays" }
                input type="hidden" name="revision" value=(visit.division.revision());
                textarea.layout name="layout" rows="18" spellcheck="false" aria-label="The layout, in TOML" { (text) }
            }
        }
    }
}

fn changes(visit: &Visit, layout: &Layout, examined: &Examined) -> Markup {
    let altered = layout::altered(&visit.division, layout);
    let is_new = |section: &&Section| {
        visit.division.section(section.id.as_str()).is_none() || altered.contains(&section.id.as_str())
    };
    html! {
        @if !altered.is_empty() {
            p.notice.warning { "This changes or drops " strong { (altered.join(", ")) } ". Their findings will be worked out again, and some may be withdrawn." }
        }
        @for section in layout.sections.iter().filter(is_new) {
            h3 {
                (section.id) span.muted {
                    " · " (if section.line == Line::Single { "single line" } else { "double line" }) " · "
                    (section.running_minutes.map_or("no running time".into(), |minutes| format!("{minutes} min running time")))
                }
            }
            @if End::BOTH.iter().any(|&end| !section.wiring(end).is_empty()) { (wiring(section, examined)) }
        }
        @for each in layout.yards.iter().filter(|each| !visit.layout().yards.contains(each)) { (yard(each)) }
        @if !examined.doubts.is_empty() {
            h3 { "What the draft is unsure of" }
            ul.plain-list { @for doubt in &examined.doubts { li { (doubt) } } }
        }
    }
}

fn yard(yard: &Yard) -> Markup {
    let counts = [(yard.tracks.len(), "track"), (yard.points.len(), "point"), (yard.signals.len(), "signal")];
    let running = yard.lines.iter().map(|line| ("Running line", line));
    html! {
        h3 { (yard.code) " yard" span.muted { @for (count, thing) in counts { " · " (counted(count as u64, thing)) } } }
        table.compact.wiring {
            thead { tr { th { "Part" } th { "Track relays" } } }
            tbody {
                @for (kind, line) in running.chain(yard.sidings.iter().map(|line| ("Siding", line))) {
                    tr { td { (kind) " " (line.name) } td.free-text { @for track in &line.tracks { code { (track) } " " } } }
                }
                @for end in &yard.ends {
                    tr { td { "End" @if let Some(section) = end.section { " toward " (section) } } td { code { (end.track) } } }
                }
            }
        }
    }
}

fn wiring(section: &Section, examined: &Examined) -> Markup {
    let mut signals: Vec<_> = End::BOTH.into_iter().flat_map(|end| section.wiring(end).signals()).collect();
    signals.sort();
    signals.dedup();
    let relays = |end: End, signal| {
        let (wiring, station) = (section.wiring(end), section.station(end).as_str().to_ascii_uppercase());
        let heard: Vec<_> = examined.files.iter().filter_map(|file| file.stations.get(&station)).collect();
        let used: Vec<_> =
            wiring.relays().iter().filter(|&&relay| wiring.signals_of(relay).any(|of| of == signal)).collect();
        html! {
            @if used.is_empty() { span.muted { "not wired" } }
            @for relay in used {
                code { (relay) } " "
                @if !heard.is_empty() && !heard.iter().any(|names| names.contains(&relay.as_str().to_ascii_uppercase())) {
                    span.tag.warning { "not in the file" } " "
                }
            }
        }
    };
    html! {
        table.compact.wiring {
            thead { tr { th { "Indication" } @for station in section.stations { th { "Relays at " (station) } } } }
            tbody { @for signal in signals { tr { td { (capitalised(signal.words())) } @for end in End::BOTH { td.free-text { (relays(end, signal)) } } } } }
        }
    }
}
