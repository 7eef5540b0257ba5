//! Whether a section's record holds what a rule needs.

use lineclear_model::{End, Line, Signal, Text};

use crate::record::is_panel;
use crate::rules::Rule;
use crate::traffic::Traffic;
use crate::{Coverage, NotChecked};

/// Something without which a rule could never fire.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    /// One of these, at either end.
    Any(&'static [Signal]),
    /// The same, where these show the rule's own act. Each movement at which that could have gone unseen is listed.
    Acts(Who, &'static [Signal]),
    /// The same, and not derived: a lamp that is worked out from other relays cannot be found to have failed.
    Lamp(&'static [Signal]),
    /// A shunt or LCB key at each end, or that end's relays, in which a key that never moved does not appear.
    Keys,
    /// Something that tells how this counter moved: its reading, the relay that steps it, or a register's handovers.
    Counter(Signal),
    /// The cancellation timer, or relays among which it never moved.
    Cancellations,
    /// One of these at each end that has such equipment.
    AtEachEnd(&'static [Signal]),
    /// Both ends recorded, to show these between them.
    BothEnds(&'static [Signal]),
    Occupancy,
    /// The same, for a rule about each entry or each arrival. One that was not seen, or whose authority was not, is listed.
    Entries,
    Arrivals,
    /// Spoken entries, of which the rule reads these.
    Spoken(&'static [Signal]),
    /// The same, or a register.
    SpokenOrRegister(&'static [Signal]),
    /// All of these, or else a register.
    RegisterOr(&'static [Need]),
    RunningTime,
    /// The sections that the rule is for.
    Only(Kind),
}

/// The end at which an act is done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Who {
    Sender,
    Receiver,
    /// The receiver of a Line Clear that is cancelled.
    Canceller,
    Each,
    /// Both ends show it, so one is enough.
    Either,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Panel,
    Instrument,
    SingleLine,
    Controlled,
    /// Those with this equipment at an end.
    With(&'static [Signal]),
}

pub const ARROW: Need = Need::Any(&[Signal::Tgt, Signal::Tcf]);
pub const LINE_CLEARS: Need = Need::Acts(Who::Either, &[Signal::Tgt, Signal::Tcf]);
pub const CANCELLATIONS: Need = Need::Acts(Who::Canceller, &[Signal::Cancel]);
pub const DEPARTURE_SIGNAL: Need = Need::Acts(Who::Sender, &[Signal::Lss, Signal::IbSignal]);
const KEYS: &[Signal] = &[Signal::ShuntKey, Signal::LcbKey];
pub const BLOCK_KEYS: Need = Need::AtEachEnd(KEYS);
/// Something to show that an entry was a train's.
pub const AUTHORITY: Need = Need::Any(&[Signal::Tgt, Signal::Tcf, Signal::Tol, Signal::PaperLineClear]);
pub const PANEL: Need = Need::Only(Kind::Panel);

impl Need {
    /// The signals that it names, for the rule's explanation.
    pub fn signals(self) -> Vec<Signal> {
        match self {
            Self::Any(signals) | Self::AtEachEnd(signals) | Self::BothEnds(signals) => signals.to_vec(),
            Self::Spoken(signals) | Self::SpokenOrRegister(signals) => signals.to_vec(),
            Self::Acts(_, signals) | Self::Lamp(signals) => signals.to_vec(),
            Self::Keys => KEYS.to_vec(),
            Self::Counter(Signal::CancelCounter) => vec![Signal::CancelCounter, Signal::CancelCounterRelay],
            Self::Counter(_) => vec![Signal::ResetCounter, Signal::ResetCounterRelay],
            Self::Cancellations => vec![Signal::Cancel],
            Self::Occupancy | Self::Entries | Self::Arrivals => vec![Signal::AxleSection, Signal::LineFree],
            Self::RegisterOr(needs) => needs.iter().flat_map(|need| need.signals()).collect(),
            Self::RunningTime | Self::Only(_) => Vec::new(),
        }
    }

    /// Why it is not met, and the signals wanting.
    fn unmet(self, traffic: &Traffic) -> Option<(NotChecked, Vec<Signal>)> {
        let anywhere = |signal| End::BOTH.iter().any(|&end| traffic.has(end, signal));
        let fitted = |signal| End::BOTH.iter().any(|&end| traffic.fitted(end, signal));
        let spoken = || End::BOTH.iter().any(|&end| traffic.speaks(end));
        let both_recorded = End::BOTH.iter().all(|&end| traffic.recorded(end));
        let at_each = |signals: &[Signal], end| {
            let mut there = signals.iter().filter(|&&signal| traffic.fitted(end, signal)).peekable();
            there.peek().is_none() || there.any(|&signal| traffic.has(end, signal))
        };
        let met = match self {
            Self::Any(signals) | Self::Acts(_, signals) => signals.iter().any(|&signal| anywhere(signal)),
            Self::Lamp(signals) => {
                let own = |end, signal| traffic.has(end, signal) && !traffic.is_derived(end, signal);
                signals.iter().any(|&signal| End::BOTH.iter().any(|&end| own(end, signal)))
            }
            Self::Keys => End::BOTH.iter().all(|&end| at_each(KEYS, end) || traffic.has_relays(end)),
            Self::Counter(counter) => {
                self.signals().into_iter().any(anywhere)
                    || End::BOTH.iter().any(|&end| traffic.read_at_handovers(end, counter))
            }
            Self::Cancellations => {
                anywhere(Signal::Cancel)
                    || End::BOTH.iter().any(|&end| traffic.has_relays(end) && traffic.has(end, Signal::Tcf))
            }
            Self::AtEachEnd(signals) => End::BOTH.iter().all(|&end| at_each(signals, end)),
            Self::BothEnds(signals) => both_recorded && signals.iter().all(|&signal| anywhere(signal)),
            Self::Occupancy | Self::Entries | Self::Arrivals => {
                traffic.occupancy.tracks.iter().any(|track| !track.is_empty())
            }
            Self::Spoken(_) => spoken(),
            Self::SpokenOrRegister(_) => spoken() || anywhere(Signal::Register),
            Self::RegisterOr(needs) => {
                return needs.iter().find_map(|need| need.unmet(traffic)).filter(|_| !anywhere(Signal::Register));
            }
            Self::RunningTime => traffic.section.running_minutes.is_some(),
            Self::Only(Kind::Panel) => is_panel(traffic.section),
            Self::Only(Kind::Instrument) => !is_panel(traffic.section),
            Self::Only(Kind::SingleLine) => traffic.section.line == Line::Single,
            Self::Only(Kind::Controlled) => traffic.section.controlled,
            Self::Only(Kind::With(signals)) => signals.iter().any(|&signal| fitted(signal)),
        };
        if met {
            return None;
        }
        let mut signals = self.signals();
        let reason = match self {
            Self::Only(_) => NotChecked::NotApplicable,
            Self::RunningTime => NotChecked::NoRunningTime,
            Self::Lamp(_) if signals.iter().any(|&signal| anywhere(signal)) => NotChecked::Derived,
            Self::Keys if !both_recorded && End::BOTH.iter().any(|&end| traffic.has_relays(end)) => {
                NotChecked::OneEndOnly
            }
            Self::AtEachEnd(_) | Self::BothEnds(_) | Self::Keys
                if !both_recorded && signals.iter().any(|&signal| anywhere(signal)) =>
            {
                NotChecked::OneEndOnly
            }
            _ => NotChecked::MissingSignals,
        };
        if signals.iter().any(|&signal| fitted(signal)) {
            signals.retain(|&signal| fitted(signal));
        }
        Some((reason, signals))
    }
}

pub fn coverage(traffic: &Traffic, rule: &Rule) -> Coverage {
    let (mut reasons, mut missing) = (Vec::new(), Vec::new());
    for (reason, signals) in rule.needs.iter().filter_map(|need| need.unmet(traffic)) {
        reasons.push(reason);
        missing.extend(signals);
    }
    missing.sort_unstable();
    missing.dedup();
    let not_checked = if !rule.enabled_in(traffic.section) {
        Some(NotChecked::SwitchedOff)
    } else if reasons.contains(&NotChecked::NotApplicable) {
        Some(NotChecked::NotApplicable)
    } else {
        reasons.into_iter().min()
    };
    Coverage { section: traffic.section.id, rule: Text::new(rule.id), not_checked, missing, wanted: Vec::new() }
}
