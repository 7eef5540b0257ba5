//! The phrases that findings are made of.

use lineclear_model::{End, Signal, State};

use crate::record::Fact;
use crate::traffic::{Passage, Traffic};

impl Traffic<'_> {
    /// `ARA's shunt key was out`
    pub fn showed(&self, fact: Fact) -> String {
        let row = &self.events[fact.row as usize];
        let station = self.name(fact.end);
        match row.signal {
            Signal::AxleSection | Signal::LineFree if fact.is(State::Occupied) => {
                format!("the section showed occupied at {station}")
            }
            Signal::AxlesIn => format!("{} axles had been counted in at {station}", row.value),
            Signal::Lss | Signal::Home | Signal::CallingOn | Signal::IbSignal | Signal::Outer => {
                format!("{station}'s {} was at {}", row.signal.words(), row.value)
            }
            signal if fact.is(State::Reverse) => format!("{station}'s {} was reversed", signal.words()),
            Signal::FacingPoints | Signal::TrailingPoints | Signal::Gates => {
                format!("the {} were {}", row.signal.words(), row.value)
            }
            signal => format!("{station}'s {} was {}", signal.words(), row.value),
        }
    }

    /// What a finding adds where no spoken entries could show a paper authority.
    pub fn paper_caveat(&self, end: End) -> &'static str {
        if self.speaks(end) {
            ""
        } else {
            " The record has no spoken entries, so see whether a paper authority was issued."
        }
    }

    /// What a finding adds where a shunt or LCB key might excuse it, and the record shows nothing of that key.
    pub fn key_caveat(&self) -> String {
        let keys: Vec<String> =
            self.unseen_keys().map(|(end, key)| format!("{}'s {}", self.name(end), key.words())).collect();
        match keys.len() {
            0 => String::new(),
            _ => format!(" The state of {} is not known: the record has no row of it.", keys.join(" and ")),
        }
    }
}

impl Passage {
    /// `train 12841`, or `the train`.
    pub fn called(&self) -> String {
        self.train.map_or_else(|| "the train".into(), |train| format!("train {train}"))
    }
}
