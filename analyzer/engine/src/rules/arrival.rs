//! Receiving a train.

use super::prelude::*;

pub static HOME_NORMALISED_EARLY: Rule = Rule {
    id: "home-normalised-early",
    title: "Home normalised early",
    family: Family::Arrival,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "General Rule 3.36(2); Block Working Manual, sidings 3.6 step 11 note; single-line panel 3.5(A)(i) step 12",
    explanation: "The Home signal's control goes back to normal while a train is on line. Done as the train passes, it \
        fails the block; done before, it throws the signal back in the driver's face, which only an \
        emergency justifies.",
    lawful: "The signal returning to danger by itself, putting back a control that cleared neither the Home nor the \
        calling-on signal, and normalising once every axle is counted out though the counter has failed.",
    thresholds: &[],
    needs: &[Acts(Who::Receiver, &[Signal::HomeControl]), Occupancy, AUTHORITY],
    follows: &[],
    check: home_normalised_early,
};

fn home_normalised_early(traffic: &Traffic, judge: &mut Judge) {
    for normal in traffic.changes_to(Signal::HomeControl, Normal) {
        let passage = traffic.passage_at(normal.time);
        if passage.is_some_and(|passage| passage.from == Some(normal.end) && !passage.pushed_back()) {
            continue;
        }
        let thrown_back = traffic.on_line(normal).and(|| traffic.reception_signal_had_cleared(normal));
        judge.find(normal, [thrown_back, citing(traffic.reached_home(normal).fact())], |_| {
            let train = passage.map_or_else(String::new, Passage::called);
            let position = traffic.reached_home(normal).in_words(
                "was passing the Home and had not arrived complete",
                "had yet to reach the Home, which only an emergency justifies",
                "was on line; the record does not show whether it had reached the Home",
            );
            format!("{} put the Home signal control back to normal while {train} {position}.", traffic.name(normal.end))
        });
    }
}

const SIGHTING: Threshold = Threshold {
    name: "seconds",
    default: 10.0,
    meaning: "how long before the train the signal may have gone back to danger",
};

pub static HOME_PASSED_AT_DANGER: Rule = Rule {
    id: "home-passed-at-danger",
    title: "Home passed at danger",
    family: Family::Arrival,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 9",
    explanation: "A train on line occupies the receiver's Home track although neither the Home nor the calling-on \
        signal was at proceed in the 10 s before, and no authority to pass was given since it entered.",
    lawful: "Reception on the calling-on signal, on a written authority or by piloting.",
    thresholds: &[SIGHTING],
    needs: &[
        Acts(Who::Receiver, &[Signal::HomeTrack]),
        Any(&[Signal::Home]),
        Any(&[Signal::CallingOn]),
        Arrivals,
        AUTHORITY,
    ],
    follows: &["home-normalised-early"],
    check: home_passed_at_danger,
};

fn home_passed_at_danger(traffic: &Traffic, judge: &mut Judge) {
    let lead = judge.limit(&SIGHTING);
    for (index, passage) in traffic.passages.iter().enumerate() {
        let Some((passed, its_own)) = traffic.at_the_home(passage) else { continue };
        let at_danger = |signal| traffic.was(passed.end, signal, &[Danger], lead, passed);
        let unsignalled = [at_danger(Signal::Home), at_danger(Signal::CallingOn)];
        let unauthorised =
            Truth::all(unsignalled).and(|| traffic.on_line(passed)).and(|| traffic.no_paper_reception(index, passed));
        let entered = citing(passage.entry());
        judge.find(passed.of(passage), [unauthorised, unsignalled[1], its_own, entered], |_| {
            let (train, station) = (passage.called(), traffic.name(passed.end));
            format!("{train} passed {station}'s Home signal at danger.{}", traffic.paper_caveat(passed.end))
        });
    }
}

pub const GOODS: Threshold =
    Threshold { name: "minutes", default: 20.0, meaning: "the time allowed beyond the running time" };
const PASSENGER: Threshold = Threshold {
    name: "passenger_minutes",
    default: 10.0,
    meaning: "the same, for a train that the register describes as a passenger train",
};

pub static TRAIN_OVERDUE: Rule = Rule {
    id: "train-overdue",
    title: "Train overdue",
    family: Family::Arrival,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "General Rule 6.04",
    explanation: "A train is on line for longer than the layout's running time plus 20 minutes, or plus 10 for a \
        passenger train. The stations must then find out what has become of it. The tracks are enough to show a \
        train. Where the far end is not recorded, the movement has a remark and there is no finding.",
    lawful: "A train that has been counted out while a failed axle counter still shows occupied.",
    thresholds: &[GOODS, PASSENGER],
    needs: &[
        Occupancy,
        Any(&[Signal::Tgt, Signal::Tcf, Signal::Tol, Signal::PaperLineClear, Signal::AxlesIn, Signal::HomeTrack]),
        RunningTime,
    ],
    follows: &[],
    check: train_overdue,
};

fn train_overdue(traffic: &Traffic, judge: &mut Judge) {
    let running = traffic.running_time().unwrap_or_default();
    let (goods, passenger) = (judge.limit(&GOODS), judge.limit(&PASSENGER));
    let slow = |(_, passage): &(usize, &Passage)| passage.occupation.until - passage.time() > running;
    for (index, passage) in traffic.passages.iter().enumerate().filter(slow) {
        let Some(entry) = passage.entry() else { continue };
        let described =
            traffic.registers.of_passage(index).find(|entry| entry.carries_passengers()).map(|entry| entry.fact);
        let grace = if described.is_some() { passenger } else { goods };
        let out = citing(passage.counted_out.or(passage.occupation.cleared));
        let act = entry.due(running + grace).at(passage.receiver().unwrap_or(entry.end)).of(passage);
        judge.find(act, [traffic.inside_after(passage, running + grace), citing(described), out], |_| {
            let (train, grace, minutes) = (passage.called(), duration(grace), running / MINUTE);
            format!("{train} was still on line {grace} beyond the running time of {minutes} minutes.")
        });
    }
}

const ACKNOWLEDGEMENT: Threshold =
    Threshold { name: "seconds", default: 60.0, meaning: "the time allowed to acknowledge" };

pub static BUZZER_NOT_ACKNOWLEDGED: Rule = Rule {
    id: "buzzer-not-acknowledged",
    title: "Buzzer not acknowledged",
    family: Family::Arrival,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 8 to 11",
    explanation: "The section buzzer sounds for over 60 s. The panel may have been left unattended.",
    lawful: "Acknowledging at any time within the minute.",
    thresholds: &[ACKNOWLEDGEMENT],
    needs: &[PANEL, Acts(Who::Each, &[Signal::Ackn])],
    follows: &[],
    check: buzzer_not_acknowledged,
};

fn buzzer_not_acknowledged(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&ACKNOWLEDGEMENT);
    for (sounded, lasted) in traffic.lasting(Signal::Ackn, On, limit) {
        judge.find(sounded.start.due(limit), [lasted, citing(sounded.stop())], |_| {
            format!(
                "{}'s section buzzer was not acknowledged within {}.",
                traffic.name(sounded.start.end),
                duration(limit)
            )
        });
    }
}

const SOUNDING: Threshold =
    Threshold { name: "seconds", default: 5.0, meaning: "how near the change the buzzer must sound" };

pub static BUZZER_SILENT: Rule = Rule {
    id: "buzzer-silent",
    title: "Buzzer silent",
    family: Family::Arrival,
    severity: Severity::Minor,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 8 to 11",
    explanation: "A station's buzzer does not sound within 5 s of an entry, or of the section clearing after one.",
    lawful: "A buzzer still sounding from before counts, and a drop of under 5 s need not sound it.",
    thresholds: &[SOUNDING],
    needs: &[PANEL, Lamp(&[Signal::Ackn]), Entries],
    follows: &["home-normalised-early"],
    check: buzzer_silent,
};

fn buzzer_silent(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&SOUNDING);
    for passage in traffic.passages.iter().filter(|passage| passage.entry().is_some() && !passage.under_failure) {
        for end in End::BOTH.into_iter().filter(|&end| traffic.has(end, Signal::Ackn)) {
            for (change, what) in [(passage.entry_at(end), "was entered"), (passage.cleared_at(end), "cleared")] {
                let Some(change) = change else { continue };
                judge.find(
                    change.due(limit).at(end),
                    [traffic.around(end, Signal::Ackn, &[Off], change, limit)],
                    |_| format!("{}'s buzzer did not sound when the section {what}.", traffic.name(end)),
                );
            }
        }
    }
}
