//! Feeding the engine a piece at a time, as live auditing does, gives the same result as feeding it everything.

use std::fmt::Debug;

use lineclear_engine::{Engine, SectionAudit};
use lineclear_model::{End, RawEvent, Recording, Routed, Router, SECOND, SectionRecord, Signal, Time};

use crate::trial::{DAY, Trial, for_each_seed};

struct Live {
    engine: Engine,
    settled: Option<SectionAudit>,
    pieces: usize,
    heard: Vec<Routed>,
    latest: [Option<Time>; 2],
}

impl Live {
    fn push(&mut self, routed: Routed) {
        match routed {
            Routed::Event(event) => self.engine.push(event),
            Routed::Relay(change) => self.engine.push_relay(change),
        }
    }

    fn keep(&mut self, piece: SectionAudit) {
        match &mut self.settled {
            Some(settled) => settled.append(piece),
            None => self.settled = Some(piece),
        }
    }
}

/// Gives each section's audit, and how many settled pieces went into them.
fn audit_in_pieces(trial: &Trial) -> (Vec<SectionAudit>, usize) {
    let new_engine = |index: usize| Engine::new(trial.layout.sections[index].clone()).unwrap();
    let start =
        |index| Live { engine: new_engine(index), settled: None, pieces: 0, heard: Vec::new(), latest: [None; 2] };
    let mut sections: Vec<_> = (0..trial.layout.sections.len()).map(start).collect();
    let mut router = Router::new(Some(&trial.layout));
    let mut rng = fastrand::Rng::with_seed(trial.rows.len() as u64);
    let mut rest: &[RawEvent] = &trial.rows;
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rng.usize(1..4000).min(rest.len()));
        for row in piece {
            let deliver = |index: usize, routed: Routed| {
                let live = &mut sections[index];
                match routed {
                    // A register is kept by another clock, and written up late.
                    Routed::Event(event) if event.signal == Signal::Register => {}
                    Routed::Event(event) => live.latest[event.end as usize] = Some(event.time),
                    Routed::Relay(change) => live.latest[change.end as usize] = Some(change.time),
                }
                live.heard.push(routed);
                live.push(routed);
            };
            router.route(row, deliver).unwrap();
        }
        for (index, live) in sections.iter_mut().enumerate() {
            if live.engine.needs_replay() {
                (live.engine, live.settled, live.pieces) = (new_engine(index), None, 0);
                live.heard.clone().into_iter().for_each(|routed| live.push(routed));
            }
            for end in End::BOTH {
                // More rows with the latest time may be in the next piece.
                live.latest[end as usize].into_iter().for_each(|latest| live.engine.advance(end, latest - 1));
            }
            if let Some(piece) = live.engine.settle() {
                live.keep(piece);
                live.pieces += 1;
            }
        }
    }
    let pieces = sections.iter().map(|live| live.pieces).sum();
    let finish = |mut live: Live| {
        live.keep(live.engine.audit());
        live.settled
    };
    (sections.into_iter().filter_map(finish).collect(), pieces)
}

/// Each stage but the first is audited by an engine that has only its waypoint and the rows from there on.
fn audit_by_waypoints(trial: &Trial) -> (Vec<SectionAudit>, usize) {
    let mut recording = Recording::new(Some(&trial.layout));
    trial.rows.iter().for_each(|row| recording.add(row).unwrap());
    let mut resumed = 0;
    let audit = |mut record: SectionRecord| {
        let (mut engine, mut parts) = (Engine::from_record(record.clone()).unwrap(), Vec::new());
        loop {
            let (_, stages) = engine.audit_in_stages(Time::MIN..Time::MAX, Time::MAX);
            let Some(next) = stages.into_iter().find_map(|stage| stage.waypoint) else { break };
            let (mut part, _) = engine.audit_in_stages(Time::MIN..next.time(), Time::MIN);
            part.gaps = engine.audit().gaps;
            part.gaps.retain(|gap| gap.to.is_some_and(|to| to < next.time()));
            parts.push(part);
            record.events.retain(|event| event.time >= next.rows().start);
            record.relays.retain(|relay| relay.time >= next.rows().start);
            engine = Engine::resume(record.clone(), &next).unwrap();
            assert!(!engine.needs_replay(), "the waypoint was made with these very rows");
            resumed += 1;
        }
        parts.into_iter().chain([engine.audit()]).reduce(|mut earlier, later| {
            earlier.append(later);
            earlier
        })
    };
    (recording.finish().sections.into_iter().filter_map(audit).collect(), resumed)
}

fn difference<T: Debug + PartialEq>(list: &str, whole: &[T], pieces: &[T]) -> Option<String> {
    let place = (0..whole.len().max(pieces.len())).find(|&place| whole.get(place) != pieces.get(place))?;
    Some(format!("{list} differ: at once {:?}, in pieces {:?}", whole.get(place), pieces.get(place)))
}

fn differences(trial: &Trial) -> Vec<String> {
    [audit_in_pieces(trial), audit_by_waypoints(trial)].into_iter().flat_map(|done| compare(trial, done)).collect()
}

fn compare(trial: &Trial, (audits, pieces): (Vec<SectionAudit>, usize)) -> Vec<String> {
    assert!(pieces >= audits.len(), "only {pieces} pieces settled in {} sections", audits.len());
    assert_eq!(audits.len(), trial.audits.len());
    let pairs = trial.audits.iter().zip(&audits);
    let lists = pairs.flat_map(|(whole, joined)| {
        [
            difference("findings", &whole.findings, &joined.findings),
            difference("movements", &whole.movements, &joined.movements),
            difference("gaps", &whole.gaps, &joined.gaps),
            difference("coverage", &whole.coverage, &joined.coverage),
            difference("clocks", &whole.clocks, &joined.clocks),
            difference("recorded stretches", &whole.recorded, &joined.recorded),
            difference("unjudged acts", &whole.unjudged, &joined.unjudged),
            difference("counter steps", &whole.counter_steps, &joined.counter_steps),
        ]
    });
    lists.flatten().collect()
}

#[test]
fn a_whole_record() {
    for_each_seed(|choices| choices.any_railway(4 * DAY).with_trains_a_day(16).with_every_fault(), differences);
}

#[test]
fn a_poor_record() {
    for_each_seed(
        |choices| {
            let railway =
                choices.any_railway(4 * DAY).with_trains_a_day(16).with_every_fault().with_lost_changes(0.003);
            let railway =
                choices.shift_clocks(railway, 5 * SECOND).with_clock_step("BELU", choices.moment(), 40 * SECOND);
            choices.stop_loggers(railway)
        },
        differences,
    );
}

#[test]
fn relays() {
    for_each_seed(|choices| choices.railway(4 * DAY).with_trains_a_day(16).as_relays().with_every_fault(), differences);
}

#[test]
fn with_registers() {
    for_each_seed(
        |choices| choices.any_railway(4 * DAY).with_trains_a_day(16).with_registers().with_every_fault(),
        differences,
    );
}
