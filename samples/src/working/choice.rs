//! Which procedure a working follows, and whether it goes wrong.

use lineclear_model::{End, Time};

use super::{Block, Procedure};
use crate::faults::{FAULTS, Fault};

#[derive(Clone, Default)]
pub struct Odds {
    /// The share of workings that are lawful but more than a plain despatch.
    pub unusual: f64,
    /// The share of workings with a fault.
    pub faulty: f64,
    /// Faults that this section keeps repeating, each with its share of the workings.
    pub habits: Vec<(&'static Fault, f64)>,
    /// Faults asked for by name, each planted in the first working after its time that can hold it.
    pub due: Vec<(Time, &'static Fault)>,
}

impl Block {
    pub(super) fn choose_fault(&mut self, start: Time, sender: End) -> Option<&'static Fault> {
        if let Some(place) = self.odds.due.iter().position(|&(due, fault)| due <= start && self.can_hold(fault, sender))
        {
            return Some(self.odds.due.remove(place).1);
        }
        for (fault, share) in self.odds.habits.clone() {
            if self.dice.chance(share) && self.can_hold(fault, sender) {
                return Some(fault);
            }
        }
        if !self.dice.chance(self.odds.faulty) {
            return None;
        }
        let possible = FAULTS.iter().filter(|fault| self.can_hold(fault, sender));
        let lots: Vec<_> = possible.flat_map(|fault| std::iter::repeat_n(fault, fault.weight as usize)).collect();
        Some(self.dice.pick(&lots))
    }

    fn can_hold(&self, fault: &Fault, sender: End) -> bool {
        // A PN can be repeated only once one has been given.
        fault.fits(self, sender)
            && (fault.rule != "pn-repeated" || self.last_granted[sender.other() as usize].is_some())
    }

    pub(super) fn choose_procedure(&mut self, sender: End) -> Procedure {
        use Procedure::*;
        if !self.dice.chance(self.odds.unusual) {
            return Despatch;
        }
        let weights = [
            (HandoverTest, 6, true),
            (Shunt, 3, true),
            (Refusal, 3, true),
            (Cancellation, 3, true),
            (KeyOutBehindTrain, 2, true),
            (CallingOn, 2, true),
            (UpToIbSignal, 3, self.section.ib_signal[sender as usize]),
            (PushBack, 1, self.is_plain()),
            (PaperWorking, 1, self.spoken),
            (PaperReception, 1, self.spoken),
            (ResetAfterTrain, 1, self.counts),
        ];
        let possible = weights.into_iter().filter(|&(.., possible)| possible);
        let lots: Vec<_> = possible.flat_map(|(procedure, weight, _)| std::iter::repeat_n(procedure, weight)).collect();
        self.dice.pick(&lots)
    }
}
