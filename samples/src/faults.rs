//! The fault that can be planted for each rule, and the sections where it can happen.

use lineclear_model::{End, Line, Text, Time};

use crate::SectionKind;
use crate::working::{Block, Procedure};

/// A breach that the simulator committed on purpose.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlantedFault {
    /// The rule that must fire, once.
    pub rule: &'static str,
    pub section: Text,
    /// When the working that holds it began, on the clock of the section's first recorded station.
    pub from: Time,
    pub to: Time,
    /// Other rules that the same act may break.
    pub consequences: &'static [&'static str],
}

/// What a fault needs of the section and of the end that is sending.
#[derive(Clone, Copy)]
enum Need {
    Spoken,
    SingleLine,
    /// Nothing but the line: no IB signal and no siding.
    PlainLine,
    IbSignal,
    Slip,
    Catch,
    Siding,
    /// Axle counts, which relays cannot carry.
    Counts,
    /// The steps of the cancel and reset counters, and the reset buttons.
    Counters,
    /// The same, or a register with the readings at each handover.
    CountersOrHandovers,
    /// Arrows that are recorded themselves, and not worked out from relays.
    LoggedArrows,
    /// Axle counts, or a track at the sender, to show a train that follows another.
    SeenToLeave,
    /// Spoken entries or registers.
    Papers,
    /// A handle or push-button instrument.
    Instrument,
    Kind(SectionKind),
    Registers,
    Loggers,
    NoLoggers,
}

pub struct Fault {
    pub rule: &'static str,
    /// The procedure in which it happens.
    pub procedure: Procedure,
    needs: &'static [Need],
    /// Whether it can happen only where an axle counter proves the block.
    panels_only: bool,
    /// How often it happens beside the others, when faults come by chance.
    pub weight: u32,
    pub consequences: &'static [&'static str],
}

impl Fault {
    pub fn fits(&self, block: &Block, sender: End) -> bool {
        let section = &block.section;
        let (slip, catch) = (section.slip_siding[sender as usize], section.catch_siding[sender.other() as usize]);
        (section.line == Line::Single || sender == End::First)
            && (block.kind.has_panels() || !self.panels_only)
            && (block.logged || self.shows_in_registers())
            && self.needs.iter().all(|need| match need {
                Need::Spoken => block.spoken,
                Need::SingleLine => section.line == Line::Single,
                Need::PlainLine => block.is_plain(),
                Need::IbSignal => section.ib_signal[sender as usize],
                Need::Slip => slip,
                Need::Catch => catch,
                Need::Siding => slip || catch,
                Need::Counts | Need::LoggedArrows => block.counts,
                Need::Counters => block.counters,
                Need::CountersOrHandovers => block.counters || block.keeps_registers,
                Need::SeenToLeave => block.counts || section.line == Line::Single,
                Need::Papers => block.shows_papers(),
                Need::Instrument => !block.kind.has_panels(),
                Need::Kind(kind) => block.kind == *kind,
                Need::Registers => block.keeps_registers,
                Need::Loggers => block.logged,
                Need::NoLoggers => !block.logged,
            })
    }

    pub fn needs_in_words(&self) -> String {
        let words = self.needs.iter().map(|need| match need {
            Need::Spoken => "spoken entries".to_owned(),
            Need::SingleLine => "a single line".to_owned(),
            Need::PlainLine => "a section of the kind single or ssbpac".to_owned(),
            Need::IbSignal => "a section of the kind intermediate-block".to_owned(),
            Need::Slip | Need::Catch | Need::Siding => "a section of the kind sidings".to_owned(),
            Need::Counts => "axle counts, which relays do not carry".to_owned(),
            Need::Counters => "counter readings, or the relays called counters".to_owned(),
            Need::CountersOrHandovers => "counter readings, the relays called counters, or registers".to_owned(),
            Need::LoggedArrows => "a record of the arrows themselves, not of their relays".to_owned(),
            Need::SeenToLeave => "axle counts or a single line".to_owned(),
            Need::Papers => "spoken entries or registers".to_owned(),
            Need::Instrument => "a section of the kind handle or push-button".to_owned(),
            Need::Kind(kind) => format!("a section of the kind {}", kind.name()),
            Need::Registers => "registers".to_owned(),
            Need::Loggers => "loggers".to_owned(),
            Need::NoLoggers => "no loggers".to_owned(),
        });
        let panels = self.panels_only.then(|| "block panels".to_owned());
        let loggers = (!self.shows_in_registers()).then(|| "loggers".to_owned());
        words.chain(panels).chain(loggers).collect::<Vec<_>>().join("; ")
    }

    /// Whether it stays unseen in `block` until the counters are read at the next handover.
    pub fn waits_for_a_handover(&self, block: &Block) -> bool {
        !block.counters && self.needs.iter().any(|need| matches!(need, Need::CountersOrHandovers))
    }

    fn shows_in_registers(&self) -> bool {
        self.needs.iter().any(|need| matches!(need, Need::Papers | Need::Registers))
    }

    const fn on_any_instrument(self) -> Self {
        Self { panels_only: false, ..self }
    }

    const fn bringing(self, consequences: &'static [&'static str]) -> Self {
        Self { consequences, ..self }
    }
}

const OFTEN: u32 = 40;
const SOMETIMES: u32 = 8;
const RARELY: u32 = 1;

const fn fault(rule: &'static str, procedure: Procedure, weight: u32, needs: &'static [Need]) -> Fault {
    Fault { rule, procedure, needs, panels_only: true, weight, consequences: &[] }
}

pub static FAULTS: &[Fault] = {
    use Need::*;
    use Procedure::*;
    &[
        fault("asked-before-train-out", Despatch, SOMETIMES, &[]).on_any_instrument(),
        fault("asked-before-tol", Despatch, SOMETIMES, &[]).on_any_instrument(),
        fault("line-clear-on-occupied-line", Despatch, RARELY, &[]).bringing(&["closed-before-arrival"]),
        fault("line-clear-overlap-occupied", Despatch, RARELY, &[]),
        fault("line-clear-conditions-unmet", Despatch, RARELY, &[]),
        fault("opposing-line-clear", Despatch, RARELY, &[SingleLine]).bringing(&["line-clear-without-pn"]),
        fault("line-clear-not-given", Despatch, OFTEN, &[]),
        fault("line-clear-without-pn", Despatch, SOMETIMES, &[Spoken]).on_any_instrument(),
        fault("line-clear-after-refusal", Refusal, RARELY, &[Spoken]).on_any_instrument(),
        fault("refusal-without-key-out", Refusal, SOMETIMES, &[Spoken]).on_any_instrument(),
        fault("pn-repeated", Despatch, OFTEN, &[Papers]).on_any_instrument(),
        fault("asked-without-control-permission", Despatch, OFTEN, &[Spoken]).on_any_instrument(),
        fault("paper-line-clear-conflict", PaperWorking, RARELY, &[Papers]),
        fault("departure-signal-without-line-clear", HandoverTest, RARELY, &[])
            .on_any_instrument()
            .bringing(&["slip-siding-not-set"]),
        // An honest register then has no PN for the train.
        fault("entry-without-line-clear", Despatch, RARELY, &[PlainLine]).bringing(&["line-clear-without-pn"]),
        fault("second-train-in-section", Despatch, RARELY, &[PlainLine, SeenToLeave]),
        fault("entry-against-line-clear", WrongEnd, RARELY, &[PlainLine, SingleLine]),
        fault("ib-signal-not-cleared", Despatch, SOMETIMES, &[IbSignal]),
        fault("departure-signal-passed-at-danger", Despatch, RARELY, &[]).on_any_instrument(),
        fault("departure-signal-not-replaced", Despatch, RARELY, &[]).on_any_instrument(),
        fault("no-tol-on-entry", Despatch, RARELY, &[LoggedArrows]),
        fault("home-normalised-early", Despatch, SOMETIMES, &[]).on_any_instrument(),
        fault("home-passed-at-danger", Despatch, RARELY, &[]).on_any_instrument(),
        fault("closed-before-arrival", Despatch, RARELY, &[]),
        fault("closed-with-controls-reversed", Despatch, RARELY, &[]),
        fault("block-not-closed", Despatch, SOMETIMES, &[]),
        fault("late-closure", Despatch, OFTEN, &[]).on_any_instrument(),
        fault("train-overdue", Despatch, SOMETIMES, &[]).on_any_instrument(),
        fault("buzzer-not-acknowledged", Despatch, OFTEN, &[]),
        fault("buzzer-silent", Despatch, SOMETIMES, &[]),
        fault("cancel-counter-missed", Cancellation, RARELY, &[CountersOrHandovers]),
        fault("cancel-counter-jump", Cancellation, RARELY, &[CountersOrHandovers]),
        fault("cancel-counter-unexplained", IdleLine, RARELY, &[Counters]),
        fault("cancel-without-cooperation", Cancellation, RARELY, &[]),
        fault("cancel-with-train-on-line", Despatch, RARELY, &[]),
        fault("cancel-with-signal-off", Cancellation, SOMETIMES, &[]),
        fault("cancel-timer-short", Cancellation, RARELY, &[]),
        fault("cancel-timer-long", Cancellation, SOMETIMES, &[]),
        fault("cancel-without-pn", Cancellation, SOMETIMES, &[Spoken]),
        fault("push-back-not-cancelled", PushBack, RARELY, &[PlainLine, SingleLine]),
        fault("opposite-before-detained", Cancellation, RARELY, &[Spoken, SingleLine]),
        fault("axle-count-mismatch", Despatch, RARELY, &[Counts]),
        fault("axle-counter-failure", CounterFailure, SOMETIMES, &[Counts]),
        fault("reset-without-cooperation", ResetAfterTrain, RARELY, &[Counters]),
        fault("reset-with-train-in-section", Despatch, RARELY, &[Counters]),
        fault("reset-counter-anomaly", ResetAfterTrain, RARELY, &[Counters]),
        fault("panel-shows-free-when-occupied", Despatch, RARELY, &[]),
        fault("section-bobbing", IdleLine, OFTEN, &[]),
        fault("ends-disagree", Despatch, RARELY, &[LoggedArrows]),
        fault("button-stuck", Despatch, OFTEN, &[]),
        fault("panel-failure", IdleLine, SOMETIMES, &[]),
        fault("shunt-key-out-under-line-clear", Despatch, RARELY, &[SingleLine]).on_any_instrument(),
        fault("ib-direction-not-set", Despatch, RARELY, &[IbSignal]),
        fault("ib-section-occupied", Despatch, RARELY, &[IbSignal]),
        fault("ib-entry-without-consent", UpToIbSignal, SOMETIMES, &[IbSignal, Spoken]),
        fault("ib-direction-changed-under-train", Despatch, RARELY, &[IbSignal]),
        fault("slip-key-without-line-clear", IdleLine, SOMETIMES, &[Slip]),
        fault("slip-siding-not-set", Despatch, RARELY, &[Slip]),
        fault("catch-siding-set-early", Despatch, SOMETIMES, &[Catch]),
        fault("catch-siding-not-set", Despatch, RARELY, &[Catch]),
        fault("siding-not-restored", Despatch, OFTEN, &[Siding]),
        fault("bell-code-not-acknowledged", OtherBellCodes, SOMETIMES, &[]).on_any_instrument(),
        fault("bell-code-unknown", OtherBellCodes, SOMETIMES, &[]).on_any_instrument(),
        fault("line-clear-after-danger-code", OtherBellCodes, RARELY, &[]).on_any_instrument(),
        fault("bell-code-omitted", Despatch, OFTEN, &[Instrument]).on_any_instrument(),
        fault("train-out-before-arrival", Despatch, RARELY, &[Instrument]).on_any_instrument(),
        fault("closed-before-train-out", Despatch, SOMETIMES, &[Instrument]).on_any_instrument(),
        fault("closed-without-cooperation", Despatch, RARELY, &[Instrument]).on_any_instrument(),
        fault("slot-given-early", Despatch, SOMETIMES, &[Kind(SectionKind::Cabins)]),
        fault("cabin-pn-missing", Despatch, OFTEN, &[Kind(SectionKind::Cabins), Spoken]),
        fault("home-without-slot", Despatch, RARELY, &[Kind(SectionKind::Cabins)]),
        fault("shunt-without-person-in-charge", ShuntOutside, OFTEN, &[Kind(SectionKind::TwoAspect), Spoken]),
        fault("shunt-facing-approaching-train", Despatch, RARELY, &[Kind(SectionKind::TwoAspect)]),
        fault("shunt-with-signal-off", Despatch, RARELY, &[Kind(SectionKind::TwoAspect)]),
        fault("axle-channels-disagree", Despatch, OFTEN, &[Kind(SectionKind::TwoChannel)]),
        fault("cleared-before-pilot-train", PreparatoryReset, RARELY, &[Kind(SectionKind::TwoChannel), Counts]),
        fault("register-time-wrong", Despatch, SOMETIMES, &[Registers, Loggers]).on_any_instrument(),
        fault("register-entry-missing", Despatch, SOMETIMES, &[Registers]).on_any_instrument(),
        fault("register-entry-invented", IdleLine, RARELY, &[Registers, Loggers]).on_any_instrument(),
        fault("register-pn-differs", Despatch, SOMETIMES, &[Registers]).on_any_instrument(),
        fault("register-counter-wrong", Despatch, SOMETIMES, &[Registers, Loggers, Counts]),
        fault("registers-disagree", Despatch, SOMETIMES, &[Registers, NoLoggers]).on_any_instrument(),
    ]
};

pub fn fault_for(rule: &str) -> Option<&'static Fault> {
    FAULTS.iter().find(|fault| fault.rule == rule)
}

/// The ids of the rules for which a fault can be planted.
pub fn fault_rules() -> impl Iterator<Item = &'static str> {
    FAULTS.iter().map(|fault| fault.rule)
}
