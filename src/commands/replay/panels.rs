//! The line and both panels in plain characters, 79 columns wide. Colour only repeats what the words say.

use console::{Alignment, Style, pad_str, style};
use lineclear_model::words::printable;
use lineclear_model::{End, SECOND, Signal, State, Time};
use lineclear_replay::{Replay, Shown, label};

pub const WIDTH: usize = 79;
const PANEL: usize = 38;
const CELL: usize = 18;

pub fn draw(replay: &Replay, at: Time) -> Vec<String> {
    let [mut left, mut right] = End::BOTH.map(|end| panel(replay, end, at));
    let height = left.len().max(right.len());
    left.resize(height, String::new());
    right.resize(height, String::new());
    let sides = left.iter().zip(&right).map(|(left, right)| {
        format!("{} | {}", pad_str(left, PANEL, Alignment::Left, Some("~")), console::truncate_str(right, PANEL, "~"))
    });
    [line(replay, at)].into_iter().chain(sides.map(|line| line.trim_end().to_owned())).collect()
}

/// What a station has, by the layout, but the record never speaks of.
pub fn unrecorded(replay: &Replay, end: End) -> Vec<Signal> {
    Signal::ALL.iter().copied().filter(|&signal| replay.shown(end, signal, Time::MIN) == Shown::Unrecorded).collect()
}

/// `ARA |==========[12841>======| BEL`
fn line(replay: &Replay, at: Time) -> String {
    let [first, second] = replay.section().stations.map(|station| shortened(station.as_str(), 8));
    let length = WIDTH - console::measure_text_width(&first) - console::measure_text_width(&second) - 4;
    let (rail, look) = match replay.occupied(at) {
        Some(true) => ('=', Style::new().red()),
        None if replay.has_detection() => ('?', Style::new().dim()),
        _ => ('-', Style::new()),
    };
    let mut rails = vec![rail; length];
    for run in replay.runs() {
        let Some(front) = run.front(at) else { continue };
        let name: String = run.name.chars().filter(char::is_ascii_graphic).take(10).collect();
        let front = (front * length as f64) as usize;
        let (train, start) = match run.sender {
            End::First => (format!("[{name}>"), front.saturating_sub(name.len() + 2)),
            End::Second => (format!("<{name}]"), front),
        };
        let start = start.min(length - train.len());
        rails.splice(start..start + train.len(), train.chars());
    }
    format!("{first} |{}| {second}", look.apply_to(String::from_iter(rails)))
}

pub fn shortened(text: &str, width: usize) -> String {
    console::truncate_str(&printable(text), width, "~").into_owned()
}

fn panel(replay: &Replay, end: End, at: Time) -> Vec<String> {
    let station = style(shortened(replay.section().station(end).as_str(), 8)).bold();
    let note = replay.outage(end, at).map(|outage| outage.to_uppercase()).or_else(|| replay.clock_note(end, at));
    let mut lines = vec![format!("{station}  {}", printable(&note.unwrap_or_default()))];

    let held = Signal::ALL.iter().copied().filter(|&signal| signal.holds() && signal != Signal::Logger);
    let recorded = held.filter(|&signal| !replay.rows(end, signal).is_empty());
    let (buttons, others): (Vec<_>, Vec<_>) = recorded.partition(|signal| signal.name().ends_with("_BUTTON"));
    let cells: Vec<_> = others.into_iter().map(|signal| cell(replay, end, signal, at)).collect();
    lines.extend(cells.chunks(2).map(|pair| pair.join("  ")));
    if !buttons.is_empty() {
        lines.push(format!("Buttons  {}", pressed(replay, end, &buttons, at)));
    }
    if replay.has_derived(end) {
        lines.push(style("* derived from other relays").dim().to_string());
    }
    lines
}

fn cell(replay: &Replay, end: End, signal: Signal, at: Time) -> String {
    let shown = replay.shown(end, signal, at);
    let running = replay.cancelling_since(end, at).filter(|_| signal == Signal::Cancel);
    let value = match (shown, running) {
        (_, Some(since)) => format!("on {} s", (at - since) / SECOND),
        (Shown::Known(value), None) => value.to_string(),
        _ => "?".into(),
    };
    // What is lit, off its rest or occupied stands out in capitals.
    let value = match shown.state() {
        Some(State::Green | State::Flashing | State::Proceed) => style(value.to_uppercase()).green(),
        Some(State::Red | State::Occupied) => style(value.to_uppercase()).red(),
        Some(State::On) => style(value.replace("on", "ON")).yellow(),
        Some(State::Out | State::Reverse | State::Locked | State::Closed) => style(value.to_uppercase()).yellow(),
        _ => style(value),
    }
    .to_string();
    let room = CELL.saturating_sub(console::measure_text_width(&value) + 1);
    let mark = if replay.is_derived(end, signal) { '*' } else { ' ' };
    format!("{}{mark}{value}", pad_str(&short_label(signal), room, Alignment::Left, Some("~")))
}

fn short_label(signal: Signal) -> String {
    match signal {
        Signal::Tgt | Signal::Tcf => signal.name().into(),
        Signal::AxleSection => "SECTION".into(),
        Signal::IbSection => "IB SECT".into(),
        Signal::HomeTrack => "HOME TRK".into(),
        Signal::HomeInnerTrack => "INNER TRK".into(),
        Signal::ShuntZone => "SHUNTING".into(),
        Signal::TrailingPoints => "TRAIL PTS".into(),
        _ => label(signal).replace("COUNTER", "CTR").replace("POINT", "PT"),
    }
}

fn pressed(replay: &Replay, end: End, buttons: &[Signal], at: Time) -> String {
    let states = buttons.iter().map(|&button| (label(button), replay.shown(end, button, at).state()));
    let (unknown, known): (Vec<_>, Vec<_>) = states.partition(|(_, state)| state.is_none());
    let down: Vec<_> =
        known.iter().filter(|(_, state)| *state == Some(State::Pressed)).map(|(name, _)| &**name).collect();
    let mut parts = Vec::new();
    if !down.is_empty() {
        parts.push(style(format!("{} PRESSED", down.join("+"))).yellow().to_string());
    }
    parts.extend(unknown.iter().map(|(name, _)| format!("{name} ?")));
    match (known.is_empty(), parts.is_empty()) {
        (true, _) => "?".into(),
        (_, true) => "released".into(),
        _ => parts.join(", "),
    }
}
