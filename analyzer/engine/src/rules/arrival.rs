//! Receiving a train.

use super::prelude::*;

pub static HOME_NORMALISED_EARLY: Rule = Rule {
    id: "home-normalised-early",
    title: "Home normalised early",
    family: Family::Arrival,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, sidings 3.6 step 11 note; single-line panel 3.5(A)(i) step 12",
    explanation: "The Home signal's control goes back to normal while a train is on line. Done as the train passes, it \
        fails the block; done before, it throws the signal back in the driver's face, which only an \
        emergency justifies.",
    lawful: "The signal returning to danger by itself, and normalising once every axle is counted out though the \
        counter has failed.",
    thresholds: &[],
    needs: &[Any(&[Signal::HomeControl]), Occupancy, AUTHORITY],
    follows: &[],
    check: home_normalised_early,
};

fn home_normalised_early(traffic: &Traffic, judge: &mut Judge) {
    for normal in traffic.changes_to(Signal::HomeControl, Normal) {
        let passage = traffic.passage_at(normal.time);
        if passage.is_some_and(|passage| passage.from == Some(normal.end) && !passage.pushed_back()) {
            continue;
        }
        let on_line = traffic.on_line(normal);
        if on_line == Truth::No {
            continue;
        }
        let home = traffic.track(normal.end, Signal::HomeTrack);
        let since = passage.map_or(normal.time, Passage::time);
        let runs =
            home.between(since, normal.time + traffic.tie(normal, normal.end)).iter().filter(|fact| fact.is(Occupied));
        // A train pushing back has already run over this track once, in departing.
        let passing = runs.copied().nth(usize::from(passage.is_some_and(|passage| passage.from == Some(normal.end))));
        judge.find(normal, [on_line, citing(passing)], |_| {
            let train = passage.map_or_else(String::new, Passage::called);
            let position = match (passing, home.known_throughout(since, normal.time)) {
                (Some(_), _) => "was passing the Home and had not arrived complete",
                (None, true) => "had yet to reach the Home, which only an emergency justifies",
                (None, false) => "was on line; the record does not show whether it had reached the Home",
            };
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
    needs: &[Any(&[Signal::HomeTrack]), Any(&[Signal::Home]), Any(&[Signal::CallingOn]), Occupancy, AUTHORITY],
    follows: &["home-normalised-early"],
    check: home_passed_at_danger,
};

fn home_passed_at_danger(traffic: &Traffic, judge: &mut Judge) {
    let lead = judge.limit(&SIGHTING);
    for (index, passage) in traffic.passages.iter().enumerate() {
        let Some(receiver) = passage.receiver() else { continue };
        let home_track = traffic.track(receiver, Signal::HomeTrack);
        let Some(passed) = home_track.first_change_to(Occupied, passage.time(), passage.occupation.until) else {
            continue;
        };
        let [home, calling_on] =
            [Signal::Home, Signal::CallingOn].map(|signal| traffic.was(receiver, signal, &[Danger], lead, passed));
        if home == Truth::No || calling_on == Truth::No {
            continue;
        }
        let no_authority = match traffic.speaks(receiver) {
            true => traffic.unsaid(receiver, Signal::PaperReception, Some(passage.occupation.start), passed),
            false => Truth::provided(
                !traffic.registers.of_passage(index).any(|entry| entry.may_authorise_reception(receiver)),
            ),
        };
        judge.find(passed, [home, calling_on, traffic.on_line(passed), no_authority], |_| {
            format!(
                "{} passed {}'s Home signal at danger.{}",
                passage.called(),
                traffic.name(receiver),
                traffic.paper_caveat(receiver)
            )
        });
    }
}

const GOODS: Threshold =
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
        passenger train. The stations must then find out what has become of it.",
    lawful: "A train that has been counted out while a failed axle counter still shows occupied.",
    thresholds: &[GOODS, PASSENGER],
    needs: &[Occupancy, AUTHORITY, RunningTime],
    follows: &[],
    check: train_overdue,
};

fn train_overdue(traffic: &Traffic, judge: &mut Judge) {
    let running = traffic.running_time().unwrap_or_default();
    let (goods, passenger) = (judge.limit(&GOODS), judge.limit(&PASSENGER));
    for (index, passage) in traffic.passages.iter().enumerate().filter(|(_, passage)| passage.authorised()) {
        let Some(entry) =
            passage.entry().filter(|entry| passage.occupation.until - entry.time > running + goods.min(passenger))
        else {
            continue;
        };
        let described =
            traffic.registers.of_passage(index).find(|entry| entry.carries_passengers()).map(|entry| entry.fact);
        let grace = if described.is_some() { passenger } else { goods };
        let due = entry.after(running + grace + traffic.doubt(entry.time, entry.time + running + grace));
        let recorded = Truth::any(End::BOTH.map(|end| traffic.reaches(end, due.time)));
        let conditions = [
            traffic.still_inside(passage, due),
            recorded,
            citing(described),
            citing(passage.counted_out.or(passage.occupation.cleared)),
        ];
        judge.find(entry.due(running + grace).at(passage.receiver().unwrap_or(entry.end)), conditions, |_| {
            format!(
                "{} was still on line {} beyond the running time of {} minutes.",
                passage.called(),
                length(grace),
                running / MINUTE
            )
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
    needs: &[PANEL, Any(&[Signal::Ackn])],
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
                length(limit)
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
    needs: &[PANEL, Any(&[Signal::Ackn]), Occupancy],
    follows: &["home-normalised-early"],
    check: buzzer_silent,
};

fn buzzer_silent(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&SOUNDING);
    for passage in traffic.passages.iter().filter(|passage| passage.entry().is_some() && !passage.under_failure) {
        for end in End::BOTH.into_iter().filter(|&end| traffic.has(end, Signal::Ackn)) {
            for (change, what) in [(passage.entry_at(end), "was entered"), (passage.cleared_at(end), "cleared")] {
                let Some(change) = change else { continue };
                let reach = limit + traffic.slack(change, change.time + limit, end);
                let silent = traffic.throughout(end, Signal::Ackn, &[Off], change.time - reach, change.time + reach);
                judge.find(
                    change.due(limit).at(end),
                    [silent.and(|| traffic.reaches(end, change.time + reach))],
                    |_| format!("{}'s buzzer did not sound when the section {what}.", traffic.name(end)),
                );
            }
        }
    }
}
