//! Bell codes (General Rule 14.05), decoded from the beats of each station's bell button.

use lineclear_model::{End, Millis, SECOND, Signal, State, Time};

use crate::record::{AT_ONE_STATION, Fact, Record, Spell, Track};

/// The beats of one code follow each other within this.
const BEAT: Millis = 1_500;
/// After six beats, a longer pause up to this leads to the second part of the code.
const PAUSE: Millis = 4 * SECOND;
/// A press held longer than this is no beat, unless it is a code's last.
const LONGEST_BEAT: Millis = 3 * SECOND;

const OTHER_BUTTONS: [Signal; 7] = [
    Signal::TgtButton,
    Signal::CancelButton,
    Signal::CloseButton,
    Signal::CoopButton,
    Signal::AcknButton,
    Signal::ResetButton,
    Signal::ResetCoopButton,
];

/// The beats before and after the pause.
pub type Beats = (u8, u8);

pub const IS_LINE_CLEAR: Beats = (2, 0);
pub const TRAIN_ENTERING: Beats = (3, 0);
pub const TRAIN_OUT: Beats = (4, 0);
pub const CANCEL_LAST_SIGNAL: Beats = (5, 0);
/// The codes that say the line is not safe to use.
pub const DANGER: [Beats; 4] = [(6, 0), (6, 3), (6, 4), (6, 5)];

pub fn meaning(beats: Beats) -> Option<&'static str> {
    Some(match beats {
        (1, 0) => "call attention",
        IS_LINE_CLEAR => "is line clear",
        TRAIN_ENTERING => "train entering block section",
        TRAIN_OUT => "train out of block section, or obstruction removed",
        CANCEL_LAST_SIGNAL => "cancel last signal",
        (6, 0) => "obstruction danger",
        (6, 1) => "stop and examine train",
        (6, 2) => "train passed without tail lamp",
        (6, 3) => "train divided",
        (6, 4) => "vehicles running away in the wrong direction",
        (6, 5) => "vehicles running away in the right direction",
        (16, 0) => "testing",
        _ => return None,
    })
}

#[derive(Clone, Copy, Debug)]
pub struct Code {
    pub first: Fact,
    pub last: Fact,
    pub beats: Beats,
    /// Whether no beat can have been lost, and none of them can have gone with another button.
    pub certain: bool,
    /// When the exchange that it belongs to began: the first of a run of codes, each in time to answer the last.
    pub exchange: Time,
    /// Whether it answers the other end, rather than calling for an answer.
    pub answers: bool,
    /// The code that followed in time to settle it: the other end's answer, or this end's repetition.
    pub settled_by: Option<(Fact, Beats)>,
}

impl Code {
    pub fn written(beats: Beats) -> String {
        if beats.1 == 0 { beats.0.to_string() } else { format!("{}-{}", beats.0, beats.1) }
    }
}

/// Both ends' codes in time order, each paired with an answer that came `within` its last beat.
pub fn codes(record: &Record, within: Millis) -> Vec<Code> {
    let (mut codes, mut operations) = (Vec::new(), [Vec::new(), Vec::new()]);
    for end in End::BOTH {
        decode(record, end, &mut codes, &mut operations[end as usize]);
    }
    codes.sort_by_key(|code| code.first.time);
    for index in 1..codes.len() {
        let (call, code) = (codes[index - 1], codes[index]);
        let in_time = code.first.time - call.last.time <= within + record.tie(call.last, code.first.end);
        let replies = call.first.end != code.first.end;
        if in_time {
            codes[index].exchange = call.exchange;
        }
        // Another code that is itself repeated is a call of its own, not a wrong answer.
        let repeated = codes.get(index + 1).is_some_and(|next| {
            next.beats == code.beats && next.first.end != code.first.end && next.first.time - code.last.time <= within
        });
        if in_time && !call.answers && (call.beats == code.beats || replies && !repeated) {
            codes[index - 1].settled_by = Some((code.first, code.beats));
            codes[index].answers = replies;
        }
    }
    // The bell also rings when it is pressed with another button, and that may be answered too.
    for code in codes.iter_mut().filter(|code| code.settled_by.is_none() && !code.answers) {
        let rung = &operations[code.first.end.other() as usize];
        let before = rung.partition_point(|&time| time <= code.first.time);
        code.answers = rung[..before].last().is_some_and(|&time| code.first.time - time <= within / 4);
    }
    codes
}

fn decode(record: &Record, end: End, codes: &mut Vec<Code>, operations: &mut Vec<Time>) {
    let bell = record.track(end, Signal::BellButton);
    let others: Vec<&Track> =
        OTHER_BUTTONS.iter().map(|&button| record.track(end, button)).filter(|track| !track.is_empty()).collect();
    let (mut open, mut last_operation) = (None::<Code>, None::<Time>);
    for press in bell.spells(State::Pressed).filter(|press| press.start.change) {
        if let Some(code) = &mut open {
            let pause = press.start.time - code.last.time;
            let (first, second) = code.beats;
            let beats = match second {
                0 if pause <= BEAT => Some((first.saturating_add(1), 0)),
                0 if first == 6 && pause <= PAUSE => Some((6, 1)),
                1.. if pause <= BEAT => Some((first, second.saturating_add(1))),
                _ => None,
            };
            if let Some(beats) = beats {
                (code.beats, code.last) = (beats, press.start);
                continue;
            }
        }
        codes.extend(open.take());
        let (from, to) = (press.start.time - AT_ONE_STATION, press.until().min(press.start.time + LONGEST_BEAT));
        if held(press) || others.iter().any(|button| button.sometime(&[State::Pressed], from, to).is_yes()) {
            operations.push(press.start.time);
            last_operation = Some(press.start.time);
        } else {
            // The beats just before may have been its own, with the other line's button pressed among them.
            let by_itself = last_operation.is_none_or(|last| press.start.time - last > BEAT);
            let certain = by_itself
                && working_buttons(record, end).all(|button| record.track(end, button).known_throughout(from, to));
            let (first, last) = (press.start, press.start);
            open = Some(Code {
                first,
                last,
                beats: (1, 0),
                certain,
                exchange: first.time,
                answers: false,
                settled_by: None,
            });
        }
    }
    codes.extend(open);
    for code in codes.iter_mut().filter(|code| code.first.end == end) {
        let (from, to) = (code.first.time - PAUSE, code.last.time + PAUSE);
        // A relay is trusted for longer after its last row than a beat takes, so a lost beat may leave no unknown stretch.
        let lost = record.losses(end, from, to).any(|hole| hole.relay.is_some() && hole.from >= from);
        // A lone beat as the panel gives Line Clear went with a press of Train Going To whose rows are missing.
        let lit = record.track(end, Signal::Tgt).first_change_to(
            State::Green,
            code.first.time,
            code.first.time + LONGEST_BEAT,
        );
        let with_a_button = code.beats == (1, 0) && lit.is_some() && crate::record::is_panel(record.section);
        code.certain &= !lost
            && !with_a_button
            && bell.known_throughout(from, to)
            && record.doubt(from, to) == 0
            && record.reaches(end, to).is_yes();
    }
}

fn held(press: Spell) -> bool {
    press.next.is_some_and(|next| next.time - press.start.time > LONGEST_BEAT)
}

/// The buttons that are worked together with the bell at this end.
fn working_buttons(record: &Record, end: End) -> impl Iterator<Item = Signal> {
    let panel = crate::record::is_panel(record.section);
    let buttons = [Some(Signal::TgtButton), panel.then_some(Signal::CancelButton)].into_iter().flatten();
    buttons.filter(move |&button| record.fitted(end, button))
}
