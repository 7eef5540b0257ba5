//! Seeded mutations of valid input. `LINECLEAR_FUZZ_SCALE=100` runs a hundred times as many.

use fastrand::Rng;
use lineclear_store::{Recompute, Scope};
use lineclear_taps::Config;
use serde_json::Value;

use crate::support::{LAYOUT, Rig, free_port, http_tap, post, row};

const SPLINTERS: [&str; 24] = [
    ",",
    "\"",
    "\n",
    "\r",
    "{",
    "}",
    "[",
    "]",
    "\\",
    "\0",
    "\u{feff}",
    "रेल",
    "=",
    "-1",
    "0",
    ",seq=",
    "null",
    "1e999",
    "9223372036854775807",
    "18446744073709551616",
    "HEARTBEAT",
    "OFFLINE",
    "GAP",
    "\\ud800",
];

fn scale() -> usize {
    std::env::var("LINECLEAR_FUZZ_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn mutate(dice: &mut Rng, text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..dice.usize(..4) {
        let at = dice.usize(..=bytes.len());
        let span = at..(at + dice.usize(..8)).min(bytes.len());
        let with: Vec<u8> = match dice.u8(..6) {
            0 => Vec::new(),
            1 => vec![dice.u8(..)],
            2 => bytes[span.clone()].repeat(dice.usize(2..300)),
            3 => bytes[span.clone()]
                .iter()
                .map(|byte| if byte.is_ascii_digit() { dice.u8(b'0'..=b'9') } else { *byte })
                .collect(),
            _ => SPLINTERS[dice.usize(..SPLINTERS.len())].into(),
        };
        bytes.splice(span, with);
    }
    bytes
}

#[test]
fn a_damaged_config_is_taken_or_refused_with_a_line() {
    let Some(example) = crate::config::example() else {
        return lineclear_samples::skips::skip_without("the deploy folder");
    };
    let (mut dice, mut refused, rounds) = (Rng::with_seed(1), 0, 1500 * scale());
    for _ in 0..rounds {
        let text = String::from_utf8_lossy(&mutate(&mut dice, &example)).into_owned();
        if let Err(error) = Config::parse(&text) {
            assert!(error.line.is_some_and(|line| line <= text.lines().count() + 1), "{error}\n{text}");
            refused += 1;
        }
    }
    assert!((rounds / 10..rounds).contains(&refused));
    assert!(Config::parse(&format!("a = {}", "[".repeat(100_000))).is_err());
}

fn valid_line(dice: &mut Rng, second: u32, seq: u64) -> String {
    let rest =
        ["TGT,green", "TGT,off", "AXLE_SECTION,occupied", "AXLE_SECTION,clear", "CANCEL_COUNTER,412.5", "AXLES_IN,96"];
    let rest =
        rest.iter().chain(&["LC_ASKED,12345", "LOGGER,up", "LOGGER,down", "GAP,bad-row", "GAP,over", "HEARTBEAT,"]);
    let csv = row(second, dice.choice(rest.collect::<Vec<_>>()).unwrap());
    let [time, section, station, signal, value] = csv.trim_end().split(',').collect::<Vec<_>>()[..] else { panic!() };
    match dice.u8(..4) {
        0 => csv,
        1 => format!("{},seq={seq}\n", csv.trim_end()),
        2 => format!("{time},,BEL,AZTR,{}\n", if dice.bool() { "up" } else { "down" }),
        _ => {
            format!(
                r#"{{"time":"{time}","section":"{section}","station":"{station}","signal":"{signal}","value":"{value}","seq":{seq}}}"#
            ) + "\n"
        }
    }
}

#[tokio::test]
async fn damaged_messages_are_all_accounted_for_and_the_audit_survives() {
    for seed in 0..scale() as u64 {
        let (port, mut dice) = (free_port(), Rng::with_seed(seed));
        let mut rig = Rig::recording(if seed % 2 == 0 { LAYOUT } else { "" }, &http_tap(port)).await;
        let (mut stored, mut aside) = (0, 0);
        for message in 0..150_u32 {
            let line = |line: u32| {
                let valid = valid_line(&mut dice, message * 20 + line, u64::from(message * 20 + line));
                mutate(&mut dice, &valid)
            };
            let body: Vec<u8> = (0..20).flat_map(line).collect();
            let (status, receipt) = post(port, &body).await;
            assert!(matches!(status, 200 | 422), "seed {seed}: {status} {receipt} for {}", body.escape_ascii());
            let receipt: Value = serde_json::from_str(&receipt).unwrap();
            stored += receipt["stored"].as_u64().unwrap();
            aside += receipt["kept_aside"].as_array().unwrap().len();
        }
        rig.stop().await;
        assert!(stored > 500 && aside > 500, "seed {seed}: {stored} stored and {aside} kept aside");
        assert_eq!(rig.reasons_for_setting_aside().await.len(), aside);
        assert_eq!(rig.store.tap_health().await.unwrap()[0].events, stored);
        let ids = |audits: Vec<lineclear_engine::SectionAudit>| {
            audits
                .into_iter()
                .flat_map(|audit| audit.findings)
                .map(|finding| finding.id)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let live = ids(rig.store.results(&Scope::ALL).await.unwrap());
        assert_eq!(live, ids(rig.store.audit(&Scope::ALL, Recompute::Always).await.unwrap().sections), "seed {seed}");
        // What it left in the database must be fit to start from.
        rig.start(&http_tap(port)).await;
        rig.stop().await;
    }
}
