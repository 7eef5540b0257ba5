//! Plays a stretch on a terminal's whole screen, under the same keys as the page.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use console::{Key, Term, style, truncate_str};
use lineclear_model::words::printable;
use lineclear_model::{Millis, SECOND, Time};
use lineclear_replay::StepKind;

use super::{Stretch, listing, panels};

pub const SPEEDS: RangeInclusive<f64> = 0.1..=1_000_000.0;
const FRAME: Duration = Duration::from_millis(100);
const KEYS: &str = "Space play  Arrows step  [ ] movement  p n finding  - + speed  q quit";

struct Player<'a> {
    stretch: &'a Stretch<'a>,
    at: Time,
    speed: f64,
    playing: bool,
    steps: Vec<Time>,
    findings: Vec<Time>,
    movements: Vec<Time>,
}

pub fn play(stretch: &Stretch, speed: f64) -> io::Result<()> {
    let mut terminal = Term::buffered_stdout();
    terminal.hide_cursor()?;
    let played = Player::new(stretch, speed).run(&mut terminal, &keys());
    terminal.show_cursor()?;
    terminal.write_line("")?;
    terminal.flush().and(played)
}

/// The keys pressed, until one of them quits. The reader stops first, so that it leaves the terminal as it found it.
fn keys() -> Receiver<Key> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let terminal = Term::stdout();
        while let Ok(key) = terminal.read_key_raw() {
            if matches!(key, Key::Char('q' | 'Q') | Key::Escape | Key::CtrlC) || sender.send(key).is_err() {
                break;
            }
        }
    });
    receiver
}

fn after(times: &[Time], at: Time) -> Option<Time> {
    times.get(times.partition_point(|&time| time <= at)).copied()
}

fn before(times: &[Time], at: Time) -> Option<Time> {
    times[..times.partition_point(|&time| time < at)].last().copied()
}

impl<'a> Player<'a> {
    fn new(stretch: &'a Stretch, speed: f64) -> Self {
        let findings = stretch.steps.iter().filter(|step| matches!(step.kind, StepKind::Finding(_)));
        Self {
            stretch,
            at: stretch.from,
            speed,
            playing: true,
            steps: stretch.steps.iter().map(|step| step.time).collect(),
            findings: findings.map(|step| step.time).collect(),
            movements: stretch.replay.audit().movements.iter().map(|movement| movement.time).collect(),
        }
    }

    fn run(mut self, terminal: &mut Term, keys: &Receiver<Key>) -> io::Result<()> {
        let mut shown = (Vec::new(), (0, 0));
        loop {
            let (rows, columns) = terminal.size();
            if shown.1 != (rows, columns) {
                terminal.clear_screen()?;
            }
            let frame = (self.frame(rows.into()), (rows, columns));
            if frame != shown {
                for (row, line) in frame.0.iter().enumerate() {
                    terminal.move_cursor_to(0, row)?;
                    terminal.clear_line()?;
                    terminal.write_all(truncate_str(line, usize::from(columns).saturating_sub(1), "").as_bytes())?;
                }
                terminal.flush()?;
                shown = frame;
            }
            let waiting = Instant::now();
            match keys.recv_timeout(FRAME) {
                Ok(key) => self.press(&key),
                Err(RecvTimeoutError::Timeout) => self.pass(waiting.elapsed()),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    /// Playing stops at each finding, and at the end.
    fn pass(&mut self, elapsed: Duration) {
        if self.playing {
            let stop = after(&self.findings, self.at).unwrap_or(self.stretch.to);
            self.at = stop.min(self.at + (elapsed.as_secs_f64() * 1000.0 * self.speed) as Millis);
            self.playing = self.at < stop;
        }
    }

    fn press(&mut self, key: &Key) {
        let at = self.at;
        let sought = match key {
            Key::Char(' ' | 'k') => return self.playing = !self.playing,
            Key::Char('+' | '=') => return self.speed = (self.speed * 2.0).min(*SPEEDS.end()),
            Key::Char('-') => return self.speed = (self.speed / 2.0).max(*SPEEDS.start()),
            Key::ArrowLeft | Key::ArrowUp => before(&self.steps, at),
            Key::ArrowRight | Key::ArrowDown => after(&self.steps, at),
            Key::Char('p') => before(&self.findings, at),
            Key::Char('n') => after(&self.findings, at),
            Key::Char('[') => before(&self.movements, at),
            Key::Char(']') => after(&self.movements, at),
            Key::Char('j') => Some(at - 10 * SECOND),
            Key::Char('l') => Some(at + 10 * SECOND),
            Key::Home => Some(self.stretch.from),
            Key::End => Some(self.stretch.to),
            _ => return,
        };
        self.at = sought.unwrap_or(at).clamp(self.stretch.from, self.stretch.to);
        self.playing = false;
    }

    /// A line for each of `rows`: the panels, then as many of the latest events as fit.
    fn frame(&self, rows: usize) -> Vec<String> {
        let Stretch { replay, zone, steps, to, .. } = self.stretch;
        let state = match self.playing {
            true => "playing",
            false if self.at == *to => "at the end",
            false => "paused",
        };
        let (id, date) = (printable(replay.section().id.as_str()), zone.format(self.at, "%a %-d %b %Y"));
        let mut lines = vec![format!("{}  {date}  {state}, {}x", style(id).bold(), self.speed)];
        lines.push(listing::title(self.stretch, self.at));
        lines.extend(panels::draw(replay, self.at));
        lines.push("_".repeat(panels::WIDTH));

        let room = rows.saturating_sub(lines.len() + 1);
        let passed = &steps[..self.steps.partition_point(|&time| time <= self.at)];
        let latest =
            passed[passed.len().saturating_sub(room)..].iter().flat_map(|step| listing::lines(self.stretch, step));
        let latest: Vec<_> = latest.collect();
        lines.extend_from_slice(&latest[latest.len().saturating_sub(room)..]);
        lines.resize(rows.saturating_sub(1), String::new());
        lines.push(style(KEYS).reverse().to_string());
        lines
    }
}
