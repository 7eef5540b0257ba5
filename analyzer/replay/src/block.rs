//! The state of the block as a whole, from whatever either end shows.

use lineclear_model::{End, Section, Signal, State, Time};

use crate::Replay;

/// What the two panels say of the section. An `End` is the sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Unknown,
    /// Nothing is in the section, and the record says no more.
    Clear,
    Closed,
    LineClear(End),
    OnLine(End),
    /// Something is in the section, with no arrow known to be red.
    Occupied,
    /// Arrows are green or red for both directions at once.
    Opposed,
    Cancelling,
    /// The arrows flash: the section has cleared, and the block has yet to close.
    Closing,
}

impl Block {
    /// The signals that it is told from.
    pub const SIGNALS: [Signal; 6] =
        [Signal::Tgt, Signal::Tcf, Signal::AxleSection, Signal::LineFree, Signal::LineClosed, Signal::Cancel];

    pub fn words(self, section: &Section) -> String {
        let way = |sender: End| format!("{} to {}", section.station(sender), section.station(sender.other()));
        match self {
            Self::Unknown => "State of the block unknown".into(),
            Self::Clear => "Section clear".into(),
            Self::Closed => "Line Closed".into(),
            Self::LineClear(sender) => format!("Line Clear, {}", way(sender)),
            Self::OnLine(sender) => format!("Train On Line, {}", way(sender)),
            Self::Occupied => "Section occupied".into(),
            Self::Opposed => "Arrows lit in both directions".into(),
            Self::Cancelling => "Cancellation running".into(),
            Self::Closing => "Section clear, block still open".into(),
        }
    }
}

impl Replay<'_> {
    pub fn block(&self, at: Time) -> Block {
        let either = |signal, state| End::BOTH.into_iter().any(|end| self.state(end, signal, at) == Some(state));
        let shows = |sender: End, state| {
            self.state(sender, Signal::Tgt, at) == Some(state)
                || self.state(sender.other(), Signal::Tcf, at) == Some(state)
        };
        let sender = |state| End::BOTH.into_iter().find(|&sender| shows(sender, state));
        let occupied = self.occupied(at);

        if End::BOTH.into_iter().all(|sender| shows(sender, State::Green) || shows(sender, State::Red)) {
            Block::Opposed
        } else if let Some(sender) = sender(State::Red) {
            Block::OnLine(sender)
        } else if occupied == Some(true) {
            Block::Occupied
        } else if either(Signal::Cancel, State::On) {
            Block::Cancelling
        } else if let Some(sender) = sender(State::Green) {
            Block::LineClear(sender)
        } else if sender(State::Flashing).is_some() {
            Block::Closing
        } else if either(Signal::LineClosed, State::On) {
            Block::Closed
        } else if occupied == Some(false) {
            Block::Clear
        } else {
            Block::Unknown
        }
    }

    /// Whether anything detects a train in the section. Block instruments may work without.
    pub fn has_detection(&self) -> bool {
        End::BOTH.into_iter().any(|end| self.has(end, Signal::AxleSection) || self.has(end, Signal::LineFree))
    }

    /// Whether either end shows the section occupied; `None` where neither can tell.
    pub fn occupied(&self, at: Time) -> Option<bool> {
        let at_end = |end| {
            let counter = self.state(end, Signal::AxleSection, at).map(|state| state == State::Occupied);
            counter.or_else(|| self.state(end, Signal::LineFree, at).map(|state| state == State::Red))
        };
        at_end(End::First).max(at_end(End::Second))
    }
}
