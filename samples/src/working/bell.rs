//! Bell codes (General Rule 14.05), each acknowledged by being repeated.

use lineclear_model::End;
use lineclear_model::Signal::*;

use super::Working;

/// The beats of each part of a code.
pub(super) type Code = &'static [u32];

const CALL_ATTENTION: Code = &[1];
pub(super) const IS_LINE_CLEAR: Code = &[2];
pub(super) const TRAIN_ENTERING: Code = &[3];
/// Also "obstruction removed".
pub(super) const TRAIN_OUT: Code = &[4];
pub(super) const CANCEL: Code = &[5];
const OBSTRUCTION_DANGER: Code = &[6];
const STOP_AND_EXAMINE: Code = &[6, 1];
const NO_TAIL_LAMP: Code = &[6, 2];
const TRAIN_DIVIDED: Code = &[6, 3];
const RUNNING_AWAY: [Code; 2] = [&[6, 4], &[6, 5]];
const TESTING: Code = &[16];

impl Working<'_> {
    pub(super) fn ring(&mut self, end: End, code: Code) {
        for (part, &beats) in code.iter().enumerate() {
            for beat in 0..beats {
                match (part, beat) {
                    (0, 0) => {}
                    (_, 0) => self.wait(1.9, 2.8),
                    _ => self.wait(0.3, 0.5),
                }
                self.press(end, BellButton, 0.25, 0.5);
            }
        }
    }

    pub(super) fn exchange_code(&mut self, caller: End, code: Code) {
        self.ring(caller, code);
        self.wait(4.0, 9.0);
        self.ring(caller.other(), code);
        self.wait(5.0, 10.0);
    }

    /// One beat, given again if nobody answers, and both pick up the telephone.
    pub(super) fn call_attention(&mut self, caller: End) {
        if self.chance(0.03) {
            self.ring(caller, CALL_ATTENTION);
            self.wait(12.0, 22.0);
        }
        self.exchange_code(caller, CALL_ATTENTION);
    }

    /// The codes that are not part of sending a train: a test, a warning about a train, or danger and its removal.
    pub(super) fn other_bell_codes(&mut self) {
        let caller = self.either_end();
        self.call_attention(caller);
        if self.breaks("bell-code-not-acknowledged") {
            self.ring(caller, TESTING);
            if self.chance(0.4) {
                self.wait(4.0, 9.0);
                self.ring(caller.other(), CALL_ATTENTION);
            }
            self.wait(75.0, 120.0);
        } else if self.breaks("bell-code-unknown") {
            let code = self.block.dice.pick::<Code>(&[&[7], &[9], &[11]]);
            self.exchange_code(caller, code);
        } else if self.breaks("line-clear-after-danger-code") {
            self.exchange_code(caller, OBSTRUCTION_DANGER);
        } else if self.chance(0.7) {
            let code = self.block.dice.pick(&[TESTING, TESTING, TESTING, STOP_AND_EXAMINE, NO_TAIL_LAMP]);
            self.exchange_code(caller, code);
        } else {
            let danger = [OBSTRUCTION_DANGER, OBSTRUCTION_DANGER, TRAIN_DIVIDED, RUNNING_AWAY[0], RUNNING_AWAY[1]];
            let code = self.block.dice.pick(&danger);
            self.exchange_code(caller, code);
            self.wait(120.0, 400.0);
            self.remove_obstruction(caller);
        }
        self.wait(20.0, 60.0);
    }

    pub(super) fn remove_obstruction(&mut self, caller: End) {
        self.call_attention(caller);
        self.exchange_code(caller, TRAIN_OUT);
    }
}
