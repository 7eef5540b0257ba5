//! Rows in no lawful order at all, which must still give a well-formed result and never a panic.

use std::collections::HashSet;

use fastrand::Rng;
use lineclear_engine::Engine;
use lineclear_model::{End, Event, HOUR, Kind, MINUTE, Origin, Precision, SECOND, SectionRecord, Signal, Time, Value};

use crate::timeline::{at, record};

fn value(rng: &mut Rng, signal: Signal) -> Value {
    let text = match (signal, signal.kind()) {
        (Signal::Gap, _) => rng.choice(["over", "bad-row"]).unwrap().into(),
        (Signal::Register, _) => {
            let times = ["asked", "given", "entered", "out"].map(|key| format!("{key}={}", rng.i32(-20..90)));
            let rest =
                ["train=1", "train=2", "pn=7", "paper=yes", "working=sent", "cancel_counter=3"].map(String::from);
            let fields: Vec<String> = times.into_iter().chain(rest).filter(|_| rng.bool()).collect();
            fields.join("; ")
        }
        (_, Kind::State(states)) if rng.u8(..20) > 0 => rng.choice(states).unwrap().to_string(),
        (_, Kind::State(_)) => "unknown".into(),
        _ => rng.choice([0, 1, 9, 96, 99_999, 400_000_000]).unwrap().to_string(),
    };
    Value::parse(signal, &text).unwrap_or(Value::Unknown)
}

/// Lawful trains with rows dropped, moved, coarsened and invented.
fn scrambled(rng: &mut Rng) -> SectionRecord {
    let shape = rng.choice(["", "double", "handle", "ib; slip; catch; controlled; spoken; cabins"]).unwrap();
    let mut record =
        record(&format!("{shape}; 0 train; 900 push-back; 1500 cancellation; 2000 failure; 3000 handle-train"));
    let day = record.events.clone();
    for copy in 1..rng.i64(1..12) {
        record.events.extend(day.iter().filter(|event| event.signal != Signal::Logger).map(|&(mut event)| {
            event.time = event.time + copy * 3 * HOUR;
            event
        }));
    }
    let (odds, reach) = (rng.u32(3..200), rng.choice([SECOND, MINUTE, HOUR]).unwrap());
    record.events.retain(|_| rng.u32(..odds) > 0);
    for event in &mut record.events {
        if rng.u32(..odds) == 0 {
            event.time = event.time + rng.i64(-reach..reach);
            *event = event
                .with_precision(rng.choice([Precision::Millisecond, Precision::Second, Precision::Minute]).unwrap());
        }
    }
    for line in 0..rng.u64(..400) {
        let extra = [Signal::Register, Signal::PaperLineClear, Signal::AxlesIn, Signal::BellButton];
        let signal = if rng.bool() { rng.choice(extra).unwrap() } else { *rng.choice(Signal::ALL).unwrap() };
        let time =
            if rng.u8(..) == 0 { Time(rng.i64(0..4_000_000_000_000)) } else { at(f64::from(rng.i32(-100..4000))) };
        let event = Event::new(time, rng.choice(End::BOTH).unwrap(), signal, value(rng, signal), Origin::line(1, line));
        record.events.push(event.with_starting(rng.u8(..20) == 0));
    }
    record
}

#[test]
fn any_rows_give_a_well_formed_result() {
    let seeds = std::env::var("LINECLEAR_SEEDS").map_or(1, |seeds| seeds.parse().unwrap()) * 60;
    let mut findings = 0;
    for seed in 0..seeds {
        let mut engine = Engine::from_record(scrambled(&mut Rng::with_seed(seed))).unwrap();
        let audit = engine.audit();
        let ids: HashSet<&str> = audit.findings.iter().map(|finding| finding.id.as_str()).collect();
        assert_eq!(ids.len(), audit.findings.len(), "seed {seed}");
        assert!(audit.findings.is_sorted_by_key(|finding| finding.time), "seed {seed}");
        assert!(
            audit.findings.iter().all(|finding| !finding.evidence.is_empty() && !finding.message.is_empty()),
            "seed {seed}"
        );
        assert!(audit.movements.is_sorted_by_key(|movement| movement.time), "seed {seed}");
        assert!(audit.gaps.iter().all(|gap| gap.to.is_none_or(|to| gap.from <= to)), "seed {seed}");
        assert!(engine.timeline().is_sorted_by_key(|event| event.time), "seed {seed}");
        if let Some(mut settled) = engine.settle() {
            settled.append(engine.audit());
            assert!(settled.findings.is_sorted_by_key(|finding| finding.time), "seed {seed}");
        }
        findings += audit.findings.len();
    }
    assert!(findings > 0);
}
