//! Questions about the block after an arrival.

use lineclear_model::State::*;
use lineclear_model::{End, Millis, Signal};

use crate::record::{Fact, Spell, Truth};
use crate::traffic::{Passage, Traffic};

impl Traffic<'_> {
    /// Whether the block stayed open, with nothing new in it, from an arrival until `limit` after `start`.
    pub fn still_open(&self, passage: &Passage, arrival: Fact, start: Fact, limit: Millis) -> Truth {
        self.unless_in_doubt(arrival.time, start.time + limit, || {
            let due = start.time + limit;
            let next_entry = self.passages_after(arrival.time).first().map(Passage::time);
            let next_line_clear = self.line_clears_after(arrival.time).first().map(|next| next.taken.time);
            if next_entry.into_iter().chain(next_line_clear).any(|next| next <= due) {
                return Truth::No;
            }
            let open = End::BOTH.map(|end| {
                let arrow = if Some(end) == passage.from { Signal::Tgt } else { Signal::Tcf };
                let length = due - arrival.time + self.slack(start, due, end);
                let stays = |signal, states: &[_]| self.stays(end, signal, states, arrival, length);
                stays(Signal::LineClosed, &[Off]).failing_that(|| stays(arrow, &[Red, Flashing]))
            });
            if open.contains(&Truth::No) { Truth::No } else { Truth::any(open) }
        })
    }

    /// Whether all was normal for `limit` from `start`, the change that made it so.
    pub fn all_normal_for(&self, start: Fact, limit: Millis) -> Truth {
        // That change ties with itself, so the stretch is counted from just after it.
        let tie = self.tie(start, start.end.other());
        self.all_normal(start.after(tie), start.time + limit).and(|| Truth::provided(tie < limit))
    }

    /// Each failure of the link or the panel that was seen to begin. Both ends' lamps for one failure count once.
    pub fn panel_failures(&self) -> Vec<Spell> {
        let lamps = End::BOTH
            .into_iter()
            .flat_map(|end| [Signal::LinkFail, Signal::PanelFail].map(|lamp| self.track(end, lamp)));
        let mut spells: Vec<_> = lamps.flat_map(|lamp| lamp.spells(On)).collect();
        spells.sort_by_key(|spell| spell.start.time);
        let mut failed_until = lineclear_model::Time::MIN;
        spells.retain(|spell| {
            let fresh =
                spell.start.change && spell.start.time - self.tie(spell.start, spell.start.end.other()) > failed_until;
            failed_until = failed_until.max(spell.until());
            fresh
        });
        spells
    }
}
