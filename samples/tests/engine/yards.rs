//! Simulated yards: lawful working gives no findings, each fault is found once, and an audit in days equals a whole one.

use lineclear_engine::{Family, SectionAudit, YardEngine, all_rules, audit_yard};
use lineclear_model::{Precision, Recording, Routed, Time, YardRecord};
use lineclear_samples::SectionKind::{Double, Single};
use lineclear_samples::{LoggerHabit, Simulation, yard_fault_rules};

use crate::trial::{Choices, DAY, Trial, for_each_seed};

/// A double-line station, one where the double line ends, and a single-line station at the end of the record.
fn railway(choices: &mut Choices, days: i64) -> Simulation {
    let railway = choices.railway(days * DAY).with_sections(&[Double, Double, Single], 5).with_unusual_working(0.3);
    ["BELU", "CHIV", "DORV"].into_iter().fold(railway, Simulation::with_yard)
}

fn untidy(choices: &mut Choices, railway: Simulation) -> Simulation {
    let habits = LoggerHabit::ALL.iter().copied();
    let railway = habits.fold(railway.as_relays().with_lost_changes(0.002), Simulation::with_logger_habit);
    if choices.seed % 2 == 1 { choices.stop_loggers(railway).with_precision(Precision::Second) } else { railway }
}

fn of_yards(problems: Vec<String>) -> Vec<String> {
    let of_a_yard =
        |problem: &String| problem.split([' ', ':']).nth(1).is_some_and(|id| yard_fault_rules().any(|it| it == id));
    problems.into_iter().filter(of_a_yard).collect()
}

#[test]
fn every_rule_of_the_yard_has_a_fault() {
    assert!(yard_fault_rules().eq(all_rules().filter(|rule| rule.family == Family::Yard).map(|rule| rule.id)));
}

#[test]
fn lawful_yards_are_checked_by_every_rule_and_give_nothing() {
    for_each_seed(
        |choices| railway(choices, 2),
        |trial| {
            let yards = &trial.audits[trial.audits.len() - 3..];
            let unchecked = yards.iter().flat_map(|yard| &yard.coverage).filter(|rule| rule.not_checked.is_some());
            let unjudged =
                yards.iter().flat_map(|yard| &yard.unjudged).map(|act| format!("unjudged {}: {act:?}", act.rule));
            unchecked.map(|it| format!("unchecked {}", it.rule)).chain(unjudged).chain(trial.false_findings()).collect()
        },
    );
}

#[test]
fn lawful_yards_give_nothing_with_a_loggers_habits() {
    let make = |choices: &mut Choices| {
        let railway = railway(choices, 2);
        untidy(choices, railway)
    };
    // One station's record cannot show that its clock was set forward, which lengthens a throw or a drop.
    let across_the_setting = |problem: &String| {
        ["false point-", "false track-failure"].iter().any(|rule| problem.starts_with(rule))
            && ["T15:5", "T16:0"].iter().any(|at| problem.contains(at))
    };
    for_each_seed(make, |trial| {
        of_yards(trial.false_findings()).into_iter().filter(|problem| !across_the_setting(problem)).collect()
    });
}

#[test]
fn each_fault_of_the_yard_is_found_once() {
    let make = |choices: &mut Choices| {
        yard_fault_rules().fold(railway(choices, 2), Simulation::with_fault).with_fault_rate(0.2)
    };
    for_each_seed(make, |trial| {
        let unplanted = yard_fault_rules().filter(|&rule| trial.faults.iter().all(|fault| fault.rule != rule));
        unplanted.map(|rule| format!("not planted {rule}")).chain(of_yards(trial.false_or_missed())).collect()
    });
}

/// Pushes the rows six hours at a time. After a row that reaches back, it goes on from an earlier waypoint.
fn in_days(record: &YardRecord) -> (SectionAudit, usize) {
    let everything = Time::MIN..Time::MAX;
    let events = record.events.iter().map(|&event| (event.time, Routed::Event(event)));
    let mut rows: Vec<_> = events.chain(record.relays.iter().map(|&row| (row.time, Routed::Relay(row)))).collect();
    rows.sort_by_key(|(time, row)| (*time, if let Routed::Relay(row) = row { Some(row.origin) } else { None }));
    let fresh = |rows: &[(Time, Routed)]| {
        let mut engine = YardEngine::new(YardRecord::new(record.yard.clone()), Time::MIN).unwrap();
        rows.iter().for_each(|&(_, row)| engine.push(row));
        engine
    };
    let (mut engine, mut settled, mut pushed) = (fresh(&[]), Vec::new(), 0);
    for piece in rows.chunk_by(|one, next| one.0.0 / (DAY / 4) == next.0.0 / (DAY / 4)) {
        piece.iter().for_each(|&(_, row)| engine.push(row));
        pushed += piece.len();
        while engine.needs_replay() {
            settled.pop();
            engine = fresh(&rows[..pushed]);
            settled.last().inspect(|(_, waypoint)| engine.go_on_from(waypoint));
        }
        for waypoint in engine.audit(everything.clone(), Time::MIN, Time::MAX).1 {
            let mut part = engine.audit(everything.clone(), Time::MIN, Time::MIN).0;
            part.findings.retain(|finding| finding.time < waypoint.time());
            part.unjudged.retain(|act| act.time < waypoint.time());
            part.gaps.retain(|gap| gap.to.is_some_and(|to| to < waypoint.time()));
            engine.go_on_from(&waypoint);
            settled.push((part, waypoint));
        }
    }
    let (last, count) = (engine.audit(everything, Time::MIN, Time::MIN).0, settled.len());
    let whole = settled.into_iter().map(|(part, _)| part).chain([last]).reduce(|mut whole, part| {
        whole.append(part);
        whole
    });
    (whole.unwrap(), count)
}

#[test]
fn an_audit_in_days_equals_the_whole() {
    let make = |choices: &mut Choices| {
        let railway = railway(choices, 4).with_fault_rate(0.3);
        if choices.seed == 0 { railway } else { untidy(choices, railway) }
    };
    for_each_seed(make, |trial: &Trial| {
        let mut recording = Recording::new(Some(&trial.layout));
        trial.rows.iter().for_each(|row| recording.add(row).unwrap());
        let mut problems = Vec::new();
        for record in recording.finish().yards {
            let (whole, (joined, waypoints)) = (audit_yard(&record).unwrap(), in_days(&record));
            let lists = |it: &SectionAudit| -> Vec<String> {
                let findings = it.findings.iter().map(|finding| format!("findings differ: {finding:?}"));
                let gaps = it.gaps.iter().map(|gap| format!("gaps differ: {gap:?}"));
                findings.chain(gaps).chain(it.unjudged.iter().map(|act| format!("unjudged differ: {act:?}"))).collect()
            };
            let (whole, joined) = (lists(&whole), lists(&joined));
            problems
                .extend(whole.iter().chain(&joined).filter(|it| whole.contains(it) != joined.contains(it)).cloned());
            problems.extend((waypoints < 2).then(|| format!("too few waypoints: {}", record.yard.code)));
        }
        problems
    });
}
