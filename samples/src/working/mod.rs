//! The manual's procedures as scripts. A working takes one train through a section, perhaps after some other procedure, and
//! holds at most one fault. Each script says where it departs from the manual with `breaks("rule-id")`.

mod arrival;
mod axle_counter;
mod bell;
mod cabins;
mod cancellation;
mod choice;
mod collision;
mod departure;
mod idle;
mod instrument;
mod line_clear;
mod paper;
mod register;
mod script;
mod two_aspect;

use std::ops::Range;

use lineclear_model::Signal::*;
use lineclear_model::{End, Event, Millis, Reading, RegisterRow, Section, Text, Time, Value};

use crate::dice::Dice;
use crate::faults::{Fault, PlantedFault};
use crate::panel::{Panels, RESET_END};
use crate::timetable::Train;
use crate::{RelayOption, SectionKind, Simulation};
pub use cancellation::COUNTER_TURNS_OVER;
pub use choice::Odds;
pub use register::Written;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Procedure {
    Despatch,
    Refusal,
    /// The receiver takes its key out behind a train, to refuse the next Line Clear.
    KeyOutBehindTrain,
    Cancellation,
    PushBack,
    /// A train enters from the end that gave Line Clear.
    WrongEnd,
    Shunt,
    HandoverTest,
    CallingOn,
    PaperWorking,
    PaperReception,
    /// The train is sent up to the IB signal before its Line Clear is asked.
    UpToIbSignal,
    /// The section shows occupied with nothing in it.
    CounterFailure,
    /// The section stays occupied after the train has been counted out.
    ResetAfterTrain,
    /// Something happens while the line is closed.
    IdleLine,
    /// The section stays occupied behind a train, and after its reset clears only behind a pilot train.
    PreparatoryReset,
    OtherBellCodes,
    /// Shunting outside the last stop signal, with no train about.
    ShuntOutside,
    /// The same, in front of a train that stands at the Outer.
    ShuntBeforeTrain,
}

/// A train that went from one station to the other, at the true times.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passage {
    pub section: Text,
    pub train: Text,
    pub from: Text,
    pub to: Text,
    pub entered: Time,
    /// When the whole train was inside the other station.
    pub arrived: Time,
}

/// One section and the two station masters who work it.
pub struct Block {
    pub section: Section,
    pub kind: SectionKind,
    /// Whether spoken entries are recorded.
    pub spoken: bool,
    /// Whether the record is of signals, with their axle counts and lamps, rather than of relays.
    pub counts: bool,
    /// Whether the counters' steps and the reset buttons are recorded.
    pub counters: bool,
    pub keeps_registers: bool,
    /// Whether the stations have loggers at all.
    pub logged: bool,
    pub odds: Odds,
    pub panels: Panels,
    /// Changes that the logger has not taken yet, in time order.
    pub changes: Vec<Event>,
    /// Register rows that have not been handed on yet.
    pub written: Vec<Written>,
    pub free_at: Time,
    record: Range<Time>,
    pub planted: Vec<PlantedFault>,
    pub passages: Vec<Passage>,
    dice: Dice,
    /// The end that the direction of traffic leads away from.
    outward: End,
    last_granted: [Option<Text>; 2],
    /// In tenths.
    cancel_counters: [u32; 2],
    reset_counter: u32,
    last_put_in_charge: Time,
    /// The last shift whose handover was written up.
    shift: i64,
    /// The place among `planted` of a fault that the next handover will show.
    until_handover: Option<usize>,
}

/// The script of one working, as far as it has been written.
struct Working<'a> {
    block: &'a mut Block,
    acts: Vec<Event>,
    now: Time,
    /// How long a change takes to reach the other end.
    lag: Millis,
    procedure: Procedure,
    fault: Option<&'static Fault>,
    sender: End,
    train: Train,
    /// A second train that is to follow up to the IB signal.
    second: Option<Train>,
    /// Whether the train already stands at the IB signal.
    at_ib_signal: bool,
    /// Whether the arrows are lit for a Line Clear.
    arrows_lit: bool,
    /// Whether another train has followed it into the section.
    followed: bool,
    entered: Time,
    /// The register row of the present Line Clear, so far.
    row: RegisterRow,
    /// When the last key or control that was reversed is normal again, which the block waits for before it closes.
    normal_at: Time,
}

impl Block {
    /// The section at `index` in the simulation's plan.
    pub fn new(settings: &Simulation, index: usize, odds: Odds) -> Self {
        let (section, kind) = (settings.plan.sections[index].clone(), settings.plan.kinds[index]);
        let mut dice = Dice::new(settings.seed, "section", index as u64);
        let mut panels = Panels::at_rest(&section, kind);
        // Now and then a counter is about to turn over from all nines.
        let mut reading = || 10 * if dice.chance(0.1) { 99_998 } else { dice.number(20, 4000) };
        let (cancel_counters, reset_counter) = ([reading(), reading()], reading());
        for end in End::BOTH {
            if panels.fitted(end, Cancel) {
                panels.show(end, CancelCounter, Value::Reading(Reading::from_tenths(cancel_counters[end as usize])));
            }
        }
        if kind.has_panels() {
            panels.show(RESET_END, ResetCounter, Value::Reading(Reading::from_tenths(reset_counter)));
        }
        Self {
            section,
            kind,
            spoken: settings.spoken,
            counts: !settings.relays,
            counters: !settings.relays || settings.relay_options.contains(&RelayOption::Counters),
            keeps_registers: settings.registers.contains(&kind),
            logged: settings.logged,
            written: Vec::new(),
            record: settings.from..settings.to,
            last_put_in_charge: Time::MIN,
            shift: 0,
            until_handover: None,
            odds,
            panels,
            changes: Vec::new(),
            free_at: Time::MIN,
            planted: Vec::new(),
            passages: Vec::new(),
            dice,
            outward: End::First,
            last_granted: [None; 2],
            cancel_counters,
            reset_counter,
        }
    }

    /// Whether the record can show a written authority, without which a train sent on one would look like a breach.
    pub fn shows_papers(&self) -> bool {
        self.spoken || self.keeps_registers
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.kind, SectionKind::Single | SectionKind::Ssbpac | SectionKind::Double | SectionKind::TwoChannel)
    }

    /// Takes `train` through the section. Gives the time of its arrival, and that of the train `behind` if that one followed
    /// it up to the IB signal.
    pub fn work(&mut self, start: Time, sender: End, train: Train, behind: Option<Train>) -> (Time, Option<Time>) {
        let fault = self.choose_fault(start, sender);
        let procedure = fault.map_or_else(|| self.choose_procedure(sender), |fault| fault.procedure);
        let ordinary = fault.is_none() && procedure == Procedure::Despatch;
        let second = behind.filter(|_| ordinary && self.section.ib_signal[sender as usize]);
        let lag = self.dice.seconds(0.2, 0.9);
        let mut working = Working {
            block: self,
            acts: Vec::with_capacity(128),
            now: start,
            lag,
            procedure,
            fault,
            sender,
            train,
            second,
            at_ib_signal: false,
            arrows_lit: false,
            followed: false,
            entered: start,
            row: RegisterRow::default(),
            normal_at: start,
        };
        let arrived = working.perform();
        let second_arrived = second.map(|train| {
            (working.train, working.second, working.at_ib_signal) = (train, None, true);
            working.wait(15.0, 40.0);
            working.despatch()
        });
        let mut acts = working.acts;
        self.panels.changes(&mut acts, lag, &mut self.changes);
        let finished = self.changes.last().map_or(start, |change| change.time);
        self.free_at = finished + self.dice.seconds(12.0, 45.0);
        if fault.is_some_and(|fault| fault.waits_for_a_handover(self)) {
            self.until_handover = Some(self.planted.len());
        }
        if let Some(&Fault { rule, consequences, .. }) = fault {
            self.planted.push(PlantedFault {
                rule,
                section: self.section.id,
                from: start,
                to: self.free_at,
                consequences,
            });
        }
        (arrived, second_arrived)
    }
}

impl Working<'_> {
    /// Works the procedure, and sees the train through. Gives the time of its arrival.
    fn perform(&mut self) -> Time {
        self.write_handover();
        self.wait(3.0, 10.0);
        match self.procedure {
            Procedure::Refusal => self.refusal(),
            Procedure::Cancellation => self.cancel_before_entry(),
            Procedure::PushBack => self.push_back(),
            Procedure::WrongEnd => self.enter_from_wrong_end(),
            Procedure::Shunt => self.shunt(),
            Procedure::HandoverTest => self.handover_test(),
            Procedure::UpToIbSignal => self.send_up_to_ib_signal(),
            Procedure::IdleLine => self.idle_line_fault(),
            Procedure::OtherBellCodes => self.other_bell_codes(),
            Procedure::ShuntOutside => {
                let station = self.either_end();
                self.shunt_outside_last_stop_signal(station);
            }
            Procedure::PaperWorking => return self.paper_working(),
            Procedure::CounterFailure => return self.counter_failure(),
            _ => {}
        }
        self.despatch()
    }

    fn despatch(&mut self) -> Time {
        if self.breaks("entry-without-line-clear") {
            self.enter();
        } else {
            self.take_line_clear();
            self.depart();
        }
        self.en_route();
        let arrived = self.receive();
        if self.breaks("line-clear-after-danger-code") {
            // Given late, it at least spares the trains that follow.
            self.wait(10.0, 30.0);
            self.remove_obstruction(self.receiver());
        }
        arrived
    }
}
