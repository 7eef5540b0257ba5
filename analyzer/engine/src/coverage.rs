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
    /// One of these at each end that has such equipment.
    AtEachEnd(&'static [Signal]),
    /// Both ends recorded, to show these between them.
    BothEnds(&'static [Signal]),
    Occupancy,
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
pub const DEPARTURE_SIGNAL: Need = Need::Any(&[Signal::Lss, Signal::IbSignal]);
pub const BLOCK_KEYS: Need = Need::AtEachEnd(&[Signal::ShuntKey, Signal::LcbKey]);
/// Something to show that an entry was a train's.
pub const AUTHORITY: Need = Need::Any(&[Signal::Tgt, Signal::Tcf, Signal::PaperLineClear]);
pub const PANEL: Need = Need::Only(Kind::Panel);

impl Need {
    /// The signals that it names, for the rule's explanation.
    pub fn signals(self) -> Vec<Signal> {
        match self {
            Self::Any(signals) | Self::AtEachEnd(signals) | Self::BothEnds(signals) => signals.to_vec(),
            Self::Spoken(signals) | Self::SpokenOrRegister(signals) => signals.to_vec(),
            Self::Occupancy => vec![Signal::AxleSection, Signal::LineFree],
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
            Self::Any(signals) => signals.iter().any(|&signal| anywhere(signal)),
            Self::AtEachEnd(signals) => End::BOTH.iter().all(|&end| at_each(signals, end)),
            Self::BothEnds(signals) => both_recorded && signals.iter().all(|&signal| anywhere(signal)),
            Self::Occupancy => traffic.occupancy.tracks.iter().any(|track| !track.is_empty()),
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
            Self::AtEachEnd(_) | Self::BothEnds(_)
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
    Coverage { section: traffic.section.id, rule: Text::new(rule.id), not_checked, missing }
}
