//! Questions about asking for Line Clear and taking it.

use lineclear_model::State::*;
use lineclear_model::{End, Millis, SECOND, Signal};

use crate::record::{Fact, Truth, is_panel};
use crate::traffic::{LineClear, Traffic, lightings};

/// Two buttons held down together.
pub struct Press {
    pub presses: [Fact; 2],
    /// The later press, and the release of the first button.
    pub start: Fact,
    pub released: Fact,
    pub length: Millis,
}

impl Traffic<'_> {
    /// Whether the station's own arrow showed a Line Clear that had been used and not closed. An ask that ties with the
    /// green turning red counts, since it is unlawful in either order.
    pub fn arrow_in_use(&self, ask: Fact) -> Truth {
        let turning = || self.own_arrow(&[Green, Red, Flashing], ask).and(|| !self.own_arrow(&[Green], ask));
        self.own_arrow(&[Red, Flashing], ask).or(turning)
    }

    /// Whether `ask` is a press of the button within `limit` of the station's own Line Clear.
    pub fn same_asking(&self, ask: Fact, limit: Millis) -> Truth {
        let from = ask.time - limit - self.doubt(ask.time - limit, ask.time);
        let recent = self.track(ask.end, Signal::Tgt).between(from, ask.time);
        match recent.iter().find(|arrow| arrow.is(Green)).filter(|_| ask.signal == Signal::TgtButton) {
            Some(green) => Truth::provided(green.change),
            None => Truth::No,
        }
    }

    /// The first Line Clear that was certainly taken after `act`, by `sender` if one is given.
    pub fn line_clear_after(&self, act: Fact, sender: Option<End>) -> Option<&LineClear> {
        let mut later = self.line_clears_after(act.time + self.tie(act, act.end.other())).iter();
        later.find(|line_clear| sender.is_none_or(|sender| line_clear.sender == sender))
    }

    /// Whether `next` is known to be the first Line Clear after `first`.
    pub fn follows_directly(&self, first: &LineClear, next: &LineClear) -> Truth {
        let arrow = self.track(first.taken.end, first.taken.signal);
        Truth::provided(arrow.known_throughout(first.taken.time, next.taken.time))
    }

    /// The receiver's own arrow lighting for a Line Clear, or failing that the sender's.
    pub fn given(&self, line_clear: &LineClear) -> Fact {
        let (receiver, taken) = (line_clear.sender.other(), line_clear.taken);
        let tie = self.tie(taken, receiver);
        let near = self.track(receiver, Signal::Tcf).between(taken.time - tie, taken.time + tie);
        lightings(self, receiver, Signal::Tcf, near).next().unwrap_or(taken)
    }

    /// Whether a panel showed a signal or a control not normal at either end.
    pub fn not_normal(&self, act: Fact) -> Truth {
        let at = |end: End| {
            self.is(end, Signal::Snk, &[Off], act).failing_that(|| self.is(end.other(), Signal::Snoek, &[Off], act))
        };
        if is_panel(self.section) { Truth::any(End::BOTH.map(at)) } else { Truth::No }
    }

    /// Whether a key was out as Line Clear was taken. A shunt key that comes out in a tie with it counts, since it may not
    /// come out under Line Clear either.
    pub fn key_out_either_way(&self, taken: Fact) -> Truth {
        let tied = |end: End| {
            let (key, tie) = (self.track(end, Signal::ShuntKey), self.tie(taken, end));
            let out = key.first_change_to(Out, taken.time - tie, taken.time + tie);
            out.filter(|&out| {
                !self.own_arrow(&[Green], out).is_yes()
                    && self.doubt_across(taken.time.min(out.time), taken.time.max(out.time)) == 0
            })
            .filter(|out| key.throughout(&[Out], out.time, taken.time + tie).is_yes())
        };
        self.key_out(taken).or(|| End::BOTH.into_iter().find_map(tied).map_or(Truth::No, Truth::shown_by))
    }

    /// Whether the other end held Line Clear as this end's TGT lit. Two are opposed in either order, so only what follows
    /// the tie matters.
    pub fn opposed(&self, taken: Fact) -> Truth {
        let lit =
            |end, arrow| self.throughout(end, arrow, &[Green, Red], taken.time, taken.time + self.tie(taken, end));
        lit(taken.end.other(), Signal::Tgt).failing_that(|| lit(taken.end, Signal::Tcf))
    }

    /// Each time that `end` certainly held two buttons together for `limit` or more.
    pub fn held_together(&self, end: End, [button, other]: [Signal; 2], limit: Millis) -> Vec<Press> {
        let mut holds = Vec::new();
        for press in self.track(end, button).spells(Pressed).filter(|press| press.start.change) {
            let Some(released) = press.stop().filter(|stop| stop.time - press.start.time >= limit) else { continue };
            for second in self.track(end, other).spells_within(Pressed, press.start.time, released.time) {
                let start = if second.start.time > press.start.time { second.start } else { press.start };
                let length = second.until().min(released.time) - start.time;
                if length >= limit + self.doubt(start.time, released.time) {
                    holds.push(Press { presses: [press.start, second.start], start, released, length });
                }
            }
        }
        holds
    }

    /// The last time before `act` that `LINE_CLOSED` came on, other than after a bob.
    pub fn last_closed(&self, act: Fact) -> Option<Fact> {
        let closing = |end| {
            let earlier = self.track(end, Signal::LineClosed).up_to(act.time - self.tie(act, end));
            earlier.iter().rfind(|fact| fact.change && fact.is(On) && !self.occupancy.bobbing(fact.time)).copied()
        };
        End::BOTH.into_iter().filter_map(closing).max_by_key(|closing| closing.time)
    }

    /// Whether the sender of a cancelled Line Clear was not pressing the co-operation button.
    pub fn without_cooperation(&self, start: Fact) -> Truth {
        let button = self.is(start.end.other(), Signal::CoopButton, &[Released], start);
        let lamp_out = || self.is(start.end, Signal::Coop, &[Off], start);
        // While the clocks are being set, the lamp is the better witness of when the button was held.
        let in_doubt = self.doubt_across(start.time, start.time) > SECOND;
        button.and(|| Truth::provided(!in_doubt || lamp_out() != Truth::No)).failing_that(lamp_out)
    }
}
