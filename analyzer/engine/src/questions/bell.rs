//! Questions about bell codes.

use lineclear_model::State::*;
use lineclear_model::{End, Millis, SECOND, Signal, Time};

use crate::record::{ACROSS_STATIONS, Fact, Truth, is_panel};
use crate::traffic::bell::{Beats, Code};
use crate::traffic::{LineClear, Traffic};

/// The longest that a code's own beats take.
const LONGEST_CODE: Millis = 30 * SECOND;

impl Code {
    /// Whether its beats are known to be all there, and all its own.
    pub fn heard_whole(&self) -> Truth {
        Truth::provided(self.certain)
    }
}

impl Traffic<'_> {
    fn codes_between(&self, from: Time, to: Time) -> &[Code] {
        let before = |time: Time| self.codes.partition_point(|code| code.first.time < time);
        &self.codes[before(from).min(before(to + 1))..before(to + 1)]
    }

    fn not_rung(&self, end: End, wanted: &[Beats], from: Time, to: Time) -> Truth {
        let mut own = self.codes_between(from, to).iter().filter(|code| code.first.end == end);
        if own.clone().any(|code| wanted.contains(&code.beats)) {
            return Truth::No;
        }
        let heard = self.track(end, Signal::BellButton).known_throughout(from, to) && self.doubt(from, to) == 0;
        Truth::provided(heard && own.all(|code| code.certain))
            .and(|| self.nothing_lost(self.bell_logger(end), from, to))
    }

    /// Whether `end` gave none of `wanted` between two acts.
    pub fn not_given(&self, end: End, wanted: &[Beats], since: Fact, act: Fact) -> Truth {
        self.not_rung(end, wanted, since.time - self.tie(since, end), act.time + self.tie(act, end))
    }

    /// Whether `end` gave none of `wanted` from `since` until `limit` after `start`.
    pub fn not_given_within(&self, end: End, wanted: &[Beats], since: Fact, start: Fact, limit: Millis) -> Truth {
        let due = start.time + limit + self.slack(start, start.time + limit, end);
        self.not_rung(end, wanted, since.time, due).and(|| self.reaches(end, due))
    }

    /// Whether both bells are known all through the exchange that `code` belongs to, and `limit` after it. A lost beat
    /// before it could make it an answer, and one after it could be the answer.
    pub fn exchange_heard(&self, code: &Code, limit: Millis) -> Truth {
        let (from, due) = (code.exchange - limit - LONGEST_CODE, self.answer_due(code, limit));
        let heard = End::BOTH.into_iter().all(|end| self.track(end, Signal::BellButton).known_throughout(from, due));
        Truth::provided(heard && self.codes_between(from, due).iter().all(|code| code.certain))
            .and(|| Truth::all(End::BOTH.map(|end| self.nothing_lost(end, from, due))))
    }

    fn answer_due(&self, code: &Code, limit: Millis) -> Time {
        code.last.time + limit + self.tie(code.last, code.first.end.other())
    }

    /// Whether the other station did not touch its bell within `limit` of a code.
    pub fn unanswered(&self, code: &Code, limit: Millis) -> Truth {
        let (called, due) = (code.first.end.other(), self.answer_due(code, limit));
        let from = code.last.time - self.tie(code.last, called);
        let rung = self.track(called, Signal::BellButton).first_change_to(Pressed, from, due);
        Truth::from(rung.is_none()).and(|| self.reaches(called, due))
    }

    /// The first Line Clear after a code. One that only a clock in doubt could put before it counts too.
    pub fn line_clear_after_code(&self, code: &Code) -> Option<&LineClear> {
        let sure = self.line_clear_after(code.last, None);
        let after =
            self.line_clears.partition_point(|line_clear| line_clear.taken.time <= code.last.time + ACROSS_STATIONS);
        let first = self.line_clears.get(after).filter(|first| self.doubt_across(code.last.time, first.taken.time) > 0);
        first.filter(|first| sure.is_none_or(|sure| first.taken.time < sure.taken.time)).or(sure)
    }

    /// Whether a danger code still stood at `act`: neither end had given one of `lifting`, nor put a panel's key back.
    pub fn still_stands(&self, danger: &Code, lifting: &[Beats], act: Fact) -> Truth {
        self.unless_in_doubt(danger.last.time, act.time, || {
            let (giver, from, to) = (danger.first.end, danger.last.time, act.time + self.tie(act, act.end.other()));
            let lifted_by_other = self.not_rung(giver.other(), lifting, from, to) == Truth::No;
            let keys = End::BOTH.into_iter().flat_map(|end| [(end, Signal::ShuntKey), (end, Signal::LcbKey)]);
            let key_rows =
                keys.filter(|_| is_panel(self.section)).flat_map(|(end, key)| self.track(end, key).between(from, to));
            let put_back = |fact: &Fact| if fact.change { fact.is(In).into() } else { Truth::Unknown };
            let key_back = Truth::any(key_rows.map(put_back));
            Truth::from(!lifted_by_other).and(|| !key_back).and(|| self.not_rung(giver, lifting, from, to))
        })
    }
}
