//! The rule catalogue. A rule is its declaration and its check, side by side, and one line in [`RULES`].

mod arrival;
mod asking;
mod axle_counter;
mod bell;
mod cabins;
mod cancellation;
mod closing;
mod collisions;
mod counters;
mod departure;
mod family;
mod instruments;
mod intermediate_block;
mod line_clear;
mod panel;
mod private_numbers;
mod register;
mod register_rows;
mod registers_alone;
mod settings;
mod shunting;
mod sidings;

use lineclear_model::{Section, Severity, Signal};

pub(crate) use counters::counter_steps;
pub use family::Family;
pub(crate) use settings::changed_by;
pub use settings::{SettingError, check_settings};

use crate::Cause;
use crate::coverage::Need;
use crate::judge::Judge;
use crate::traffic::{Shaping, Traffic};

/// What every file of rules speaks in.
mod prelude {
    pub use lineclear_model::State::*;
    pub use lineclear_model::{End, Instrument, MINUTE, Millis, Severity, Signal, Time};

    pub use super::{Family, Rule, Threshold};
    pub use crate::Cause;
    pub use crate::coverage::Need::*;
    pub use crate::coverage::{
        ARROW, AUTHORITY, BLOCK_KEYS, CANCELLATIONS, DEPARTURE_SIGNAL, Kind, LINE_CLEARS, Need, PANEL, Who,
    };
    pub use crate::judge::{Judge, citing};
    pub use crate::record::{Fact, Truth};
    pub use crate::traffic::{Passage, Traffic};
    pub use lineclear_model::words::duration;
}

/// A length of time, or a percentage, that a layout may change.
#[derive(Debug)]
#[non_exhaustive]
pub struct Threshold {
    /// Its key in the layout, which ends in its unit.
    pub name: &'static str,
    pub default: f64,
    pub meaning: &'static str,
}

/// A rule, declared once for the audit, `lineclear rules`, the docs and the pages.
pub struct Rule {
    pub id: &'static str,
    /// A few words for a heading.
    pub title: &'static str,
    pub family: Family,
    pub severity: Severity,
    pub cause: Cause,
    /// The paragraph that it comes from.
    pub source: &'static str,
    /// When it fires, and why that matters.
    pub explanation: &'static str,
    /// Lawful working that looks like it.
    pub lawful: &'static str,
    pub thresholds: &'static [Threshold],
    pub(crate) needs: &'static [Need],
    /// The rules whose breach, earlier in the same movement, leads to this one.
    pub(crate) follows: &'static [&'static str],
    pub(crate) check: fn(&Traffic, &mut Judge),
}

impl Rule {
    /// The signals that decide whether it can be checked. Some stand in for others.
    pub fn signals(&self) -> Vec<Signal> {
        let mut signals: Vec<Signal> = self.needs.iter().flat_map(|need| need.signals()).collect();
        signals.sort_unstable();
        signals.dedup();
        signals
    }

    /// What a rule of the yard needs of the record and the layout, in words.
    pub fn needs_in_a_yard(&self) -> Vec<&'static str> {
        let own = crate::yard::RULES.iter().filter(|of_a_yard| of_a_yard.rule.id == self.id);
        own.flat_map(|own| own.needs).map(|need| need.words()).collect()
    }
}

/// Every rule of a section, family by family.
pub static RULES: &[&Rule] = &[
    &asking::ASKED_BEFORE_TRAIN_OUT,
    &asking::ASKED_BEFORE_TOL,
    &asking::ASKED_WITHOUT_CONTROL_PERMISSION,
    &asking::LINE_CLEAR_AFTER_REFUSAL,
    &asking::REFUSAL_WITHOUT_KEY_OUT,
    &line_clear::LINE_CLEAR_ON_OCCUPIED_LINE,
    &line_clear::LINE_CLEAR_OVERLAP_OCCUPIED,
    &line_clear::LINE_CLEAR_CONDITIONS_UNMET,
    &line_clear::OPPOSING_LINE_CLEAR,
    &line_clear::LINE_CLEAR_NOT_GIVEN,
    &private_numbers::LINE_CLEAR_WITHOUT_PN,
    &private_numbers::PN_REPEATED,
    &private_numbers::PAPER_LINE_CLEAR_CONFLICT,
    &departure::DEPARTURE_SIGNAL_WITHOUT_LINE_CLEAR,
    &departure::ENTRY_WITHOUT_LINE_CLEAR,
    &collisions::SECOND_TRAIN_IN_SECTION,
    &collisions::ENTRY_AGAINST_LINE_CLEAR,
    &departure::DEPARTURE_SIGNAL_PASSED_AT_DANGER,
    &departure::IB_SIGNAL_NOT_CLEARED,
    &departure::DEPARTURE_SIGNAL_NOT_REPLACED,
    &departure::NO_TOL_ON_ENTRY,
    &arrival::HOME_NORMALISED_EARLY,
    &arrival::HOME_PASSED_AT_DANGER,
    &arrival::TRAIN_OVERDUE,
    &arrival::BUZZER_NOT_ACKNOWLEDGED,
    &arrival::BUZZER_SILENT,
    &closing::CLOSED_BEFORE_ARRIVAL,
    &closing::CLOSED_WITH_CONTROLS_REVERSED,
    &closing::BLOCK_NOT_CLOSED,
    &closing::LATE_CLOSURE,
    &cancellation::CANCEL_WITHOUT_COOPERATION,
    &cancellation::CANCEL_WITH_TRAIN_ON_LINE,
    &cancellation::CANCEL_WITH_SIGNAL_OFF,
    &cancellation::CANCEL_TIMER_SHORT,
    &cancellation::CANCEL_TIMER_LONG,
    &cancellation::CANCEL_WITHOUT_PN,
    &cancellation::PUSH_BACK_NOT_CANCELLED,
    &cancellation::OPPOSITE_BEFORE_DETAINED,
    &counters::CANCEL_COUNTER_MISSED,
    &counters::CANCEL_COUNTER_JUMP,
    &counters::CANCEL_COUNTER_UNEXPLAINED,
    &counters::RESET_COUNTER_ANOMALY,
    &axle_counter::AXLE_COUNT_MISMATCH,
    &axle_counter::AXLE_COUNTER_FAILURE,
    &axle_counter::RESET_WITHOUT_COOPERATION,
    &axle_counter::RESET_WITH_TRAIN_IN_SECTION,
    &axle_counter::SECTION_BOBBING,
    &axle_counter::AXLE_CHANNELS_DISAGREE,
    &axle_counter::CLEARED_BEFORE_PILOT_TRAIN,
    &panel::PANEL_SHOWS_FREE_WHEN_OCCUPIED,
    &panel::ENDS_DISAGREE,
    &panel::BUTTON_STUCK,
    &panel::PANEL_FAILURE,
    &shunting::SHUNT_KEY_OUT_UNDER_LINE_CLEAR,
    &shunting::SHUNT_WITHOUT_PERSON_IN_CHARGE,
    &shunting::SHUNT_FACING_APPROACHING_TRAIN,
    &shunting::SHUNT_WITH_SIGNAL_OFF,
    &intermediate_block::IB_DIRECTION_NOT_SET,
    &intermediate_block::IB_SECTION_OCCUPIED,
    &intermediate_block::IB_ENTRY_WITHOUT_CONSENT,
    &intermediate_block::IB_DIRECTION_CHANGED_UNDER_TRAIN,
    &sidings::SLIP_KEY_WITHOUT_LINE_CLEAR,
    &sidings::SLIP_SIDING_NOT_SET,
    &sidings::CATCH_SIDING_SET_EARLY,
    &sidings::CATCH_SIDING_NOT_SET,
    &sidings::SIDING_NOT_RESTORED,
    &bell::BELL_CODE_NOT_ACKNOWLEDGED,
    &bell::BELL_CODE_UNKNOWN,
    &bell::LINE_CLEAR_AFTER_DANGER_CODE,
    &bell::BELL_CODE_OMITTED,
    &instruments::TRAIN_OUT_BEFORE_ARRIVAL,
    &instruments::CLOSED_BEFORE_TRAIN_OUT,
    &instruments::CLOSED_WITHOUT_COOPERATION,
    &cabins::SLOT_GIVEN_EARLY,
    &cabins::CABIN_PN_MISSING,
    &cabins::HOME_WITHOUT_SLOT,
    &register::REGISTER_TIME_WRONG,
    &register_rows::REGISTER_ENTRY_MISSING,
    &register_rows::REGISTER_ENTRY_INVENTED,
    &register::REGISTER_PN_DIFFERS,
    &register::REGISTER_COUNTER_WRONG,
    &register::REGISTERS_DISAGREE,
];

/// The rules of a section, and then those of a yard.
pub fn all_rules() -> impl Iterator<Item = &'static Rule> {
    RULES.iter().copied().chain(crate::yard::RULES.iter().map(|of_a_yard| &of_a_yard.rule))
}

pub fn rule(id: &str) -> Option<&'static Rule> {
    all_rules().find(|rule| rule.id == id)
}

pub(crate) fn shaping(section: &Section) -> Shaping {
    Shaping {
        shortest_entry: axle_counter::SECTION_BOBBING.limit(&axle_counter::SHORTEST_ENTRY, section),
        bell_answer: bell::BELL_CODE_NOT_ACKNOWLEDGED.limit(&bell::ANSWER, section),
        overdue_after: arrival::TRAIN_OVERDUE.limit(&arrival::GOODS, section),
    }
}
