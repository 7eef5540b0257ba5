//! Which procedure a working follows, and whether it goes wrong.

use lineclear_model::{End, HOUR, MINUTE, Time};

use super::{Block, Procedure};
use crate::SectionKind;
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
        if let Some(place) =
            self.odds.due.iter().position(|&(due, fault)| due <= start && self.can_hold(fault, start, sender))
        {
            return Some(self.odds.due.remove(place).1);
        }
        for (fault, share) in self.odds.habits.clone() {
            if self.dice.chance(share) && self.can_hold(fault, start, sender) {
                return Some(fault);
            }
        }
        if !self.dice.chance(self.odds.faulty) {
            return None;
        }
        let possible = FAULTS.iter().filter(|fault| self.can_hold(fault, start, sender));
        let lots: Vec<_> = possible.flat_map(|fault| std::iter::repeat_n(fault, fault.weight as usize)).collect();
        Some(self.dice.pick(&lots))
    }

    /// Whether `fault` fits the section, and would show after what has already happened there.
    fn can_hold(&self, fault: &Fault, start: Time, sender: End) -> bool {
        fault.fits(self, sender)
            && (!fault.waits_for_a_handover(self) || self.next_handover_would_show(start))
            && match fault.rule {
                "pn-repeated" => self.last_granted[sender.other() as usize].is_some(),
                // That something was not said is known only for the time that the loggers have been up.
                "asked-without-control-permission" => start - self.record.start > 70 * MINUTE,
                "shunt-without-person-in-charge" => {
                    start - self.last_put_in_charge.max(self.record.start) > 70 * MINUTE
                }
                "bell-code-omitted" | "cabin-pn-missing" => self.passages.len() > 2,
                // A register is judged by the honest rows on either side.
                rule if rule.starts_with("register") => self.passages.len() > 4 && start + 4 * HOUR < self.record.end,
                _ => true,
            }
    }

    pub(super) fn choose_procedure(&mut self, sender: End) -> Procedure {
        use Procedure::*;
        if !self.dice.chance(self.odds.unusual) {
            return Despatch;
        }
        let (panels, two_aspect) = (self.kind.has_panels(), self.kind == SectionKind::TwoAspect);
        let weights = [
            (HandoverTest, 6, true),
            (OtherBellCodes, 2, true),
            (Shunt, 3, panels),
            (Refusal, 3, true),
            (Cancellation, 3, true),
            (KeyOutBehindTrain, 2, panels),
            (CallingOn, 2, panels && !two_aspect),
            (UpToIbSignal, 3, self.section.ib_signal[sender as usize]),
            (PushBack, 1, self.is_plain()),
            (PaperWorking, 1, panels && self.shows_papers()),
            (PaperReception, 1, self.spoken),
            (ResetAfterTrain, 1, panels && self.counters),
            (PreparatoryReset, 2, self.kind == SectionKind::TwoChannel && self.counts && self.spoken),
            (ShuntOutside, 8, two_aspect),
            (ShuntBeforeTrain, 3, two_aspect && self.spoken),
        ];
        let possible = weights.into_iter().filter(|&(.., possible)| possible);
        let lots: Vec<_> = possible.flat_map(|(procedure, weight, _)| std::iter::repeat_n(procedure, weight)).collect();
        self.dice.pick(&lots)
    }
}
