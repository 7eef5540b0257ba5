//! The questions that rules ask. Each says `Yes` only if that holds in whichever order near ties are read.

use lineclear_model::{End, HOUR, Kind, MINUTE, Millis, SECOND, Signal, State, Text, Time};

use super::doubts::TimeDoubt;
use super::{Fact, Hole, Record, Spell, Track, Truth, fitted, is_panel, side_by_side};

/// Two facts this close may have happened in either order.
pub const AT_ONE_STATION: Millis = 500;
pub const ACROSS_STATIONS: Millis = 3_000;
/// Nothing said this long before a record began still bears on it.
const STALE: Millis = HOUR;

const SIGNALS: [Signal; 4] = [Signal::Lss, Signal::Home, Signal::CallingOn, Signal::IbSignal];
const CONTROLS: [Signal; 3] = [Signal::LssControl, Signal::HomeControl, Signal::IbControl];
const BLOCK_KEYS: [Signal; 2] = [Signal::ShuntKey, Signal::LcbKey];
const SIDING_KEYS: [Signal; 2] = [Signal::SlipKey, Signal::CatchKey];

impl Record<'_> {
    pub fn track(&self, end: End, signal: Signal) -> &Track {
        self.stations[end as usize].track(signal)
    }

    pub fn name(&self, end: End) -> Text {
        self.section.station(end)
    }

    pub fn fitted(&self, end: End, signal: Signal) -> bool {
        fitted(self.section, end, signal)
    }

    pub fn running_time(&self) -> Option<Millis> {
        self.section.running_minutes.map(|minutes| (minutes * MINUTE as f64) as Millis)
    }

    /// No train reaches the far end in under a third of the running time, nor in under a minute.
    pub fn quickest_run(&self) -> Millis {
        self.running_time().map_or(0, |running| running / 3).max(MINUTE)
    }

    /// The ends that may send a train.
    pub fn senders(&self) -> impl Iterator<Item = End> {
        End::BOTH.into_iter().filter(|&end| self.fitted(end, Signal::Tgt))
    }

    pub fn departure_signal(&self, end: End) -> (Signal, Signal) {
        if self.fitted(end, Signal::IbSignal) {
            (Signal::IbSignal, Signal::IbControl)
        } else {
            (Signal::Lss, Signal::LssControl)
        }
    }

    /// Every change of `signal` to `state`, one end after the other.
    pub fn changes_to(&self, signal: Signal, state: State) -> impl Iterator<Item = Fact> {
        End::BOTH.into_iter().flat_map(move |end| self.track(end, signal).changes_to(state))
    }

    /// Each press of Train Going To at an end that sends. On a double line the other end's button is the other line's.
    pub fn presses_for_line_clear(&self) -> impl Iterator<Item = Fact> {
        self.senders().flat_map(|end| self.track(end, Signal::TgtButton).changes_to(State::Pressed))
    }

    /// Every change or occurrence of `signal`, one end after the other.
    pub fn rows(&self, signal: Signal) -> impl Iterator<Item = Fact> {
        End::BOTH.into_iter().flat_map(move |end| self.track(end, signal).changes())
    }

    /// How far times between `from` and `to` may be out, from being written coarsely or from a clock step.
    pub fn doubt(&self, from: Time, to: Time) -> Millis {
        let spans = self.time_doubts(from, to).filter(|span| span.touches(from, to));
        spans.map(|span| span.over(from, to)).max().unwrap_or(0)
    }

    /// The same, between the two stations' times.
    pub fn doubt_across(&self, from: Time, to: Time) -> Millis {
        self.time_doubts(from, to).map(|span| span.by).max().unwrap_or(0)
    }

    /// How close to `act` a fact at `end` must lie for their order to be in doubt.
    pub fn tie(&self, act: Fact, end: End) -> Millis {
        if act.end != end {
            return self.slack(act, act.time, end);
        }
        // Among rows that a step has shuffled, one may be corrected by the offset from the wrong side of it.
        let out_by = |span: &TimeDoubt| span.by * (1 + Millis::from(span.is_a_step));
        let around = self.time_doubts(act.time, act.time).filter(|span| span.touches(act.time, act.time));
        AT_ONE_STATION + around.filter(|span| !span.in_order[end as usize]).map(out_by).max().unwrap_or(0)
    }

    /// How far a time measured from `start` to `to` at `end` may be out.
    pub fn slack(&self, start: Fact, to: Time, end: End) -> Millis {
        let (from, to) = (start.time.min(to), start.time.max(to));
        if start.end == end {
            self.doubt(from, to)
        } else {
            ACROSS_STATIONS + self.clocks_apart + 2 * self.doubt_across(from, to)
        }
    }

    /// The time between two rows of one station, as its own clock measured it.
    pub fn elapsed(&self, start: Fact, stop: Fact) -> Millis {
        self.events[stop.row as usize].time - self.events[start.row as usize].time
    }

    /// Whether `signal` at `end` was in one of `states` when `act` was done.
    pub fn is(&self, end: End, signal: Signal, states: &[State], act: Fact) -> Truth {
        self.was(end, signal, states, 0, act)
    }

    /// Whether it was so when `act` was done, and for `lead` before.
    pub fn was(&self, end: End, signal: Signal, states: &[State], lead: Millis, act: Fact) -> Truth {
        self.unless_in_doubt(act.time - lead, act.time, || {
            let tie = self.tie(act, end);
            let from = act.time - if lead == 0 { tie } else { lead + self.slack(act, act.time - lead, end) };
            self.throughout(end, signal, states, from, act.time + tie)
        })
    }

    /// Whether it was in `state` in any reading of the near ties with `act`.
    pub fn was_ever(&self, end: End, signal: Signal, state: State, act: Fact) -> Truth {
        let tie = self.tie(act, end);
        self.track(end, signal).sometime(&[state], act.time - tie, act.time + tie)
    }

    /// Equipment that is not there is taken to be at rest.
    pub fn throughout(&self, end: End, signal: Signal, states: &[State], from: Time, to: Time) -> Truth {
        let track = self.track(end, signal);
        if track.is_empty() && !self.fitted(end, signal) {
            let at_rest = [State::Off, State::In, State::Released, State::Danger, State::Normal, State::Clear];
            return states.iter().any(|state| at_rest.contains(state)).into();
        }
        let momentary = signal == Signal::Ackn || matches!(signal.kind(), Kind::State([State::Pressed, _]));
        track.throughout(states, from, to).and(|| match (momentary, states) {
            (true, _) => self.nothing_lost(end, from, to),
            (_, [State::Danger]) => self.control_not_lost(end, signal, from, to),
            _ => Truth::YES,
        })
    }

    /// Where a row of a signal's control or of the train's entry was lost, both rows of the signal's clearing may have gone with it.
    fn control_not_lost(&self, end: End, signal: Signal, from: Time, to: Time) -> Truth {
        let control = match signal {
            Signal::Lss => Signal::LssControl,
            Signal::IbSignal => Signal::IbControl,
            _ => Signal::HomeControl,
        };
        let of_control = |relay: Text| {
            self.section.wiring(end).signals_of(relay).any(|it| it == control || it == Signal::AxleSection)
        };
        Truth::provided(!self.losses(end, from, to).filter_map(|hole| hole.relay).any(of_control))
    }

    /// The stretches that touch these times in which a relay lost a change, or the logger may have been stopped.
    pub fn losses(&self, end: End, from: Time, to: Time) -> impl Iterator<Item = &Hole> {
        self.losses[end as usize].touching(from, to)
    }

    /// A press or a buzz that is lost whole leaves no trace, and nor does the pause between two. So neither is known to be
    /// absent from a stretch in which the logger lost some other relay's change.
    pub fn nothing_lost(&self, end: End, from: Time, to: Time) -> Truth {
        Truth::provided(self.losses(end, from, to).next().is_none())
    }

    /// Whether it stayed so from `start` until more than `limit` had passed, within the station's record.
    pub fn stays(&self, end: End, signal: Signal, states: &[State], start: Fact, limit: Millis) -> Truth {
        self.unless_in_doubt(start.time, start.time + limit, || {
            let slack = self.slack(start, start.time + limit, end);
            let (from, to) = (start.time + if start.end == end { 0 } else { slack }, start.time + limit + slack);
            self.throughout(end, signal, states, from, to).and(|| self.reaches(end, to))
        })
    }

    /// Whether it was so from one act to another, in any order of their near ties.
    pub fn held(&self, end: End, signal: Signal, states: &[State], from: Fact, to: Fact) -> Truth {
        self.unless_in_doubt(from.time, to.time, || {
            self.throughout(end, signal, states, from.time - self.tie(from, end), to.time + self.tie(to, end))
        })
    }

    /// Whether it was so all the way from `limit` before `act` until `limit` after.
    pub fn around(&self, end: End, signal: Signal, states: &[State], act: Fact, limit: Millis) -> Truth {
        let reach = limit + self.slack(act, act.time + limit, end);
        self.throughout(end, signal, states, act.time - reach, act.time + reach)
            .and(|| self.reaches(end, act.time + reach))
    }

    /// Whether a spell ended less than `limit` after it started, with the row that ended it.
    pub fn ended_within(&self, spell: Spell, limit: Millis) -> Truth {
        let start = spell.start;
        match spell.stop() {
            Some(stop) if self.elapsed(start, stop) + self.doubt(start.time, stop.time) < limit => {
                Truth::shown_by(stop)
            }
            Some(stop) if self.elapsed(start, stop) < limit && self.doubt(start.time, stop.time) > SECOND => {
                Truth::Unknown
            }
            None if spell.until().min(self.last_heard(start.end)) - start.time < limit => Truth::Unknown,
            _ => Truth::No,
        }
    }

    /// Each spell of `state`, seen to start, that may have gone on for more than `limit`, and whether it did.
    pub fn lasting(&self, signal: Signal, state: State, limit: Millis) -> impl Iterator<Item = (Spell, Truth)> {
        let spells = End::BOTH.into_iter().flat_map(move |end| self.track(end, signal).spells(state));
        let long = spells.filter(move |spell| {
            spell.start.change && spell.stop().is_none_or(|stop| self.elapsed(spell.start, stop) > limit)
        });
        long.map(move |spell| (spell, self.stays(spell.start.end, signal, &[state], spell.start, limit)))
    }

    /// Each stretch in which two signals were `at_odds` for what may have been more than `limit`: the row that began it,
    /// the two rows then in force, and whether it did last.
    pub fn at_odds(
        &self,
        signals: [(End, Signal); 2],
        limit: Millis,
        at_odds: impl Fn(Fact, Fact) -> bool,
    ) -> Vec<(Fact, [Fact; 2], Truth)> {
        let [left, right] = signals.map(|(end, signal)| self.track(end, signal));
        let (mut found, mut open) = (Vec::new(), None::<(Fact, [Fact; 2])>);
        let mut close = |(start, pair): (Fact, [Fact; 2]), until: Time, seen_to_end: bool| {
            let apart = if pair[0].end == pair[1].end {
                0
            } else {
                self.clocks_apart + self.doubt_across(start.time, start.time + limit)
            };
            let due = start.time + limit + apart + self.doubt(start.time, start.time + limit);
            if until > due {
                found.push((start, pair, Truth::all(signals.map(|(end, _)| self.reaches(end, due)))));
            } else if !seen_to_end || until > start.time + limit + SECOND {
                found.push((start, pair, Truth::Unknown));
            }
        };
        for (fact, standing) in side_by_side(left, right) {
            match standing {
                [Some(left), Some(right)] if at_odds(left, right) => open = open.or(Some((fact, [left, right]))),
                _ => open.take().into_iter().for_each(|stretch| close(stretch, fact.time, fact.known())),
            }
        }
        open.into_iter().for_each(|stretch| close(stretch, Time::MAX, false));
        found
    }

    /// Whether the station's record runs to `time`. A deadline past its end is not missed.
    pub fn reaches(&self, end: End, time: Time) -> Truth {
        Truth::provided(time <= self.last_heard(end))
    }

    pub fn last_heard(&self, end: End) -> Time {
        self.stations[end as usize].span.map_or(Time::MIN, |(_, last)| last)
    }

    /// Whether a spoken entry or an axle count at `end` would have been recorded at any time from `from` to `to`.
    pub fn listening(&self, end: End, from: Time, to: Time) -> bool {
        self.stations[end as usize].listening.known_throughout(from, to)
    }

    /// The sender's arrow, or where that is unknown the receiver's.
    pub fn arrow(&self, sender: End, states: &[State], act: Fact) -> Truth {
        match self.is(sender, Signal::Tgt, states, act) {
            Truth::Unknown => self.is(sender.other(), Signal::Tcf, states, act),
            Truth::No => Truth::No,
            Truth::Yes(_) => self.undisputed(sender, Signal::Tgt, states, act),
        }
    }

    /// Whether an arrow showed one of `states`. Where its twin at the other end says otherwise, neither is believed.
    fn undisputed(&self, end: End, arrow: Signal, states: &[State], act: Fact) -> Truth {
        let shown = self.is(end, arrow, states, act);
        let Some(own) = shown.fact() else { return shown };
        let (twin, tie) = (if arrow == Signal::Tgt { Signal::Tcf } else { Signal::Tgt }, self.tie(act, end.other()));
        let denies = |other: &Fact| !other.is_any(states) && self.arrows_differ(own, *other);
        let denied = self.track(end.other(), twin).always(act.time - tie, act.time + tie, denies);
        if denied.is_yes() && is_panel(self.section) { Truth::Unknown } else { shown }
    }

    /// Whether either of the station's own arrows shows one of `states`.
    pub fn own_arrow(&self, states: &[State], act: Fact) -> Truth {
        self.undisputed(act.end, Signal::Tgt, states, act).or(|| self.undisputed(act.end, Signal::Tcf, states, act))
    }

    /// A derived arrow may lack the relay that makes it flash, so only what is held and what is occupied are compared.
    pub fn arrows_differ(&self, one: Fact, other: Fact) -> bool {
        let held_on_a_clear_line = [one, other].iter().all(|arrow| arrow.is_any(&[State::Green, State::Flashing]));
        let derived = || [one, other].iter().any(|arrow| self.is_derived(arrow.end, arrow.signal));
        // With its axle counter unknown, a derived arrow shows green for a Line Clear taken on an occupied line too.
        let may_be_red = |green: Fact, red: Fact| {
            let counter = self.track(green.end, Signal::AxleSection).at(green.time.max(red.time));
            green.is(State::Green)
                && red.is(State::Red)
                && counter.is_none()
                && self.is_derived(green.end, green.signal)
        };
        let may_agree = held_on_a_clear_line && derived() || may_be_red(one, other) || may_be_red(other, one);
        one.value != other.value && !may_agree
    }

    /// Whether a shunt or LCB key was out at either end.
    pub fn key_out(&self, act: Fact) -> Truth {
        self.any_of(&BLOCK_KEYS, |end, key| self.is(end, key, &[State::Out], act))
    }

    /// The keys of which a station's relays show nothing. An export lists changes only, so these may never have moved.
    pub fn unseen_keys(&self) -> impl Iterator<Item = (End, Signal)> {
        let keys = End::BOTH.into_iter().flat_map(|end| BLOCK_KEYS.map(|key| (end, key)));
        keys.filter(|&(end, key)| self.fitted(end, key) && self.never_moved(end, key))
    }

    pub fn never_moved(&self, end: End, signal: Signal) -> bool {
        self.has_relays(end) && !self.has(end, signal)
    }

    /// Whether both ends' relays show Line Clear taken only by the other station, and never by `sender`.
    pub fn never_took_line_clear(&self, sender: End) -> bool {
        let (receiver, unmoved) =
            (sender.other(), |end, arrow| self.never_moved(end, arrow) && self.is_wired(end, arrow));
        unmoved(sender, Signal::Tgt)
            && unmoved(receiver, Signal::Tcf)
            && self.has(sender, Signal::Tcf)
            && self.has(receiver, Signal::Tgt)
    }

    /// Whether no key is seen to have been out, counting one that never moved as in.
    pub fn no_key_taken_out(&self, act: Fact) -> Truth {
        !self.any_of(&BLOCK_KEYS, |end, key| match self.never_moved(end, key) {
            true => !Truth::provided(self.listening(end, act.time, act.time)),
            false => !self.is(end, key, &[State::In], act),
        })
    }

    /// Whether every shunt and LCB key was in.
    pub fn keys_in(&self, act: Fact) -> Truth {
        !self.any_of(&BLOCK_KEYS, |end, key| !self.is(end, key, &[State::In], act))
    }

    /// Whether `holds` for any signal control at either end.
    pub fn any_control(&self, holds: impl Fn(End, Signal) -> Truth) -> Truth {
        self.any_of(&CONTROLS, holds)
    }

    fn any_of(&self, signals: &[Signal], holds: impl Fn(End, Signal) -> Truth) -> Truth {
        let each = End::BOTH.into_iter().flat_map(|end| signals.iter().map(move |&signal| (end, signal)));
        Truth::any(each.filter(|&(end, signal)| self.fitted(end, signal)).map(|(end, signal)| holds(end, signal)))
    }

    /// Whether both ends' signals, controls and keys were all normal from `start` to `to`.
    pub fn all_normal(&self, start: Fact, to: Time) -> Truth {
        Truth::all(End::BOTH.map(|end| {
            let slack = self.slack(start, to, end);
            let held = |end, signal, state| self.throughout(end, signal, &[state], start.time - slack, to + slack);
            let snk = || held(end, Signal::Snk, State::On).failing_that(|| held(end.other(), Signal::Snoek, State::On));
            let signals = SIGNALS.map(|signal| held(end, signal, State::Danger));
            let controls = CONTROLS.map(|control| held(end, control, State::Normal));
            let keys = BLOCK_KEYS.into_iter().chain(SIDING_KEYS).map(|key| held(end, key, State::In));
            // The SNK lamp repeats a station's own signals and controls, so it can stand in for them.
            Truth::all(signals.into_iter().chain(controls)).failing_that(snk).and(|| Truth::all(keys))
        }))
    }

    /// The moments from `from` to `to` at which something went back to normal.
    pub fn restorations(&self, from: Time, to: Time) -> Vec<Fact> {
        let signals = [&SIGNALS[..], &CONTROLS, &BLOCK_KEYS, &SIDING_KEYS, &[Signal::Snk, Signal::Snoek]].concat();
        let tracks = End::BOTH.into_iter().flat_map(|end| signals.iter().map(move |&signal| self.track(end, signal)));
        let normal = [State::Danger, State::Normal, State::In, State::On];
        let mut facts: Vec<Fact> =
            tracks.flat_map(|track| track.between(from, to)).filter(|fact| fact.is_any(&normal)).copied().collect();
        facts.sort_by_key(|fact| fact.time);
        facts
    }

    /// Whether it is known that `speaker` did not say `signal` between `since` and `act`.
    /// With no `since`, the stretch runs back to before the record.
    pub fn unsaid(&self, speaker: End, signal: Signal, since: Option<Fact>, act: Fact) -> Truth {
        let from = since.map_or(Time::MIN, |since| since.time - self.tie(since, speaker));
        if !self.track(speaker, signal).between(from, act.time + self.tie(act, speaker)).is_empty() {
            return Truth::No;
        }
        Truth::provided(self.speaks(speaker) && self.heard_since(speaker, since, act))
    }

    /// Whether `end` was listening from `since`, or else from long enough before `act`, until `act`.
    pub fn heard_since(&self, end: End, since: Option<Fact>, act: Fact) -> bool {
        let began = self.stations[end as usize].span.map_or(Time::MAX, |(first, _)| first);
        self.listening(end, since.map_or(began.min(act.time - STALE), |since| since.time), act.time)
    }
}
