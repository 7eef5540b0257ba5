//! Handle and push-button block instruments, where no axle counter proves the line and the bell has to.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Instrument};

use super::Working;
use super::bell::{CANCEL, Code, TRAIN_OUT};

impl Working<'_> {
    /// Gives "train out of block section", and both ends close the line together.
    pub(super) fn close_instruments_after_arrival(&mut self) {
        self.wait(3.0, 8.0);
        self.exchange_code(self.receiver(), &[1]);
        let silent = self.breaks("closed-before-train-out") || self.breaks("train-out-before-arrival");
        self.close_instruments(self.receiver(), if silent { &[] } else { TRAIN_OUT });
    }

    pub(super) fn cancel_on_instruments(&mut self) {
        self.exchange_code(self.sender, CANCEL);
        self.close_instruments(self.receiver(), &[]);
    }

    /// `first` gives `code`, and presses its closing buttons on the last beat.
    fn close_instruments(&mut self, first: End, code: Code) {
        self.ring(first, code);
        self.co_operate(first);
        if self.block.section.instrument == Instrument::Handle {
            // Each end turns its own handle while the other co-operates.
            self.turn_handle_to_closed(first.other());
            self.wait(1.0, 1.5);
            self.ring(first.other(), code);
            self.co_operate(first.other());
            self.turn_handle_to_closed(first);
            self.arrows_lit = false;
        } else {
            self.show_closed(first);
            self.wait(4.0, 8.0);
            self.ring(first.other(), code);
        }
        self.wait(4.0, 6.0);
    }

    fn co_operate(&mut self, end: End) {
        if !self.breaks("closed-without-cooperation") {
            self.meanwhile(|this| {
                this.wait(-0.15, -0.05);
                this.press(end, CloseButton, 3.0, 4.0);
            });
        }
        self.wait(0.8, 1.5);
    }

    fn turn_handle_to_closed(&mut self, end: End) {
        self.follow(end, self.arrow(end), Off);
        self.follow(end, LineClosed, On);
    }
}
