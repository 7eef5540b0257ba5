//! The yard's rules, on short timelines at a crossing station.
//!
//! ```text
//!              /-- L --\
//! W -|- H -- 1 --- M -|- 2 -- E
//!    S1               S3
//! ```

use lineclear_engine::{Family, NotChecked, SectionAudit, all_rules, audit_yard, check_yard_settings};
use lineclear_model::{Layout, Origin, Precision, RawEvent, Recording, Time};

const LAYOUT: &str = r#"
[[station]]
code = "A"
checked = true
tracks.HTPR = { metres = 200, speed_kmph = 50 }
signals.S1 = { rear = "WTPR", beyond = "HTPR" }
signals.C1 = { post = "S1" }
signals.S3 = { rear = "MTPR", beyond = "2TPR" }
lines = { Main = ["MTPR"], Loop = ["LTPR"] }
ends = { WTPR = { trains = "in" }, ETPR = { trains = "out" } }
route = [
    { signal = "S1", tracks = ["WTPR", "HTPR", "1TPR", "MTPR"], points = ["1N"] },
    { signal = "S1", tracks = ["WTPR", "HTPR", "1TPR", "LTPR"], points = ["1R"] },
    { signal = "S3", tracks = ["MTPR", "2TPR", "ETPR"], points = ["2N"] },
    { tracks = ["LTPR", "2TPR", "ETPR"], points = ["2R"] },
]
check = [{ id = "relay-room-open", title = "Relay room left open", when = "!DOOR", seconds = 600, severity = "minor" }]
"#;
const AT_REST: &str = "W+ H+ 1+ M+ L+ 2+ E+ 1NWKR+ 1RWKR- 2NWKR+ 2RWKR- S1RECR+ S1HECR- S1DECR- S1UCR- S1GNR- C1HR- \
    S3RECR+ S3HECR- DOOR+";
const HOME_OFF: &str = "10 S1UCR+ 11 S1RECR- S1HECR+";
/// A train passes the Home at 40 s, and stands on the main line from 100 s.
const ARRIVES: &str =
    "10 S1UCR+ 11 S1RECR- S1HECR+ 20 W- 40 H- 40.5 S1HECR- S1RECR+ S1UCR- 60 1- 70 W+ 80 M- 90 H+ 100 1+";

/// Each number is the time, in seconds, of the rows after it. `+` is up, and a name of one letter is a track.
fn audit_by(layout: &str, rest: &str, script: &str, precision: Precision) -> SectionAudit {
    let layout = Layout::parse(layout).unwrap();
    let mut recording = Recording::new(Some(&layout));
    let mut time = Time(0);
    let ending = if script.contains("END") { "" } else { "5000 END+" };
    for (line, word) in (1..).zip(format!("{rest} {script} {ending}").split_whitespace()) {
        if let Ok(seconds) = word.parse::<f64>() {
            time =
                Time((if precision == Precision::Second { seconds.floor() } else { seconds } * 1000.0).round() as i64);
            continue;
        }
        let (name, value) = word.split_once('=').unwrap_or_else(|| word.split_at(word.len() - 1));
        let name = &if name.len() == 1 { format!("{name}TPR") } else { name.into() };
        let value = [("+", "up"), ("-", "down")].into_iter().find(|it| it.0 == value).map_or(value, |it| it.1);
        let (starting, origin) = (time == Time(0), Origin::line(0, line));
        let row = RawEvent { time, precision, section: None, station: "A", name, value, starting, origin };
        recording.add(&row).unwrap();
    }
    audit_yard(&recording.finish().yards[0]).unwrap()
}

fn audit(script: &str) -> SectionAudit {
    audit_by(LAYOUT, AT_REST, script, Precision::Millisecond)
}

/// `rule equipment seconds` for each finding, and `rule?` for each unjudged act.
fn said(audit: &SectionAudit) -> String {
    let findings =
        audit.findings.iter().map(|it| format!("{} {} {}", it.rule, it.equipment.unwrap(), it.time.0 / 1000));
    findings.chain(audit.unjudged.iter().map(|act| format!("{}?", act.rule))).collect::<Vec<_>>().join(", ")
}

#[track_caller]
fn check(script: &str, expected: &str) {
    assert_eq!(said(&audit(script)), expected, "{script}");
}

#[track_caller]
fn check_unchecked(rest: &str, script: &str, expected: &str) {
    let layout = LAYOUT.replace("checked = true", "").replace("signals.C1", "# ");
    assert_eq!(said(&audit_by(&layout, rest, script, Precision::Millisecond)), expected, "{script}");
}

#[test]
fn every_rule_of_the_yard_is_checked_here_and_has_a_test() {
    let audit = audit("");
    for rule in all_rules().filter(|rule| rule.family == Family::Yard) {
        assert!(audit.coverage.iter().any(|it| it.rule == rule.id && it.not_checked.is_none()), "{}", rule.id);
        assert!(include_str!("yard.rs").contains(&format!("\"{} ", rule.id)), "{}", rule.id);
        assert!([rule.title, rule.source, rule.explanation, rule.lawful].iter().all(|text| !text.is_empty()));
    }
}

#[test]
fn points_must_be_set_against_a_standing_train_in_ten_minutes() {
    check(&format!("{ARRIVES} 699 1NWKR- 702 1RWKR+"), "");
    check(&format!("{ARRIVES} 700 1NWKR- 703 1RWKR+"), "points-not-set-against-line Main 700");
    check(&format!("{ARRIVES} 650 END+"), "");
    check(&format!("{ARRIVES} 300 M=unknown 400 M- 800 1NWKR- 803 1RWKR+"), "points-not-set-against-line?");
}

#[test]
fn points_may_lie_toward_a_train_before_a_movement_under_a_signal_or_with_every_line_taken() {
    check(&format!("{ARRIVES} 1200 1- 1220 M+ 1230 H- 1240 1+ 1250 H+"), "");
    check(&format!("{ARRIVES} 1400 1- 1420 M+ 1430 H- 1440 1+ 1450 H+"), "points-not-set-against-line Main 1300");
    check(&format!("{ARRIVES} 200 S3RECR- S3HECR+"), "");
    check(&format!("5 L- {ARRIVES}"), "");
}

#[test]
fn a_line_whose_first_row_is_a_pick_up_held_a_train_unless_one_ran_toward_it() {
    let rest = AT_REST.replace("M+", "").replace("S3RECR+ S3HECR-", "S3RECR- S3HECR+");
    let check = |script, expected| {
        let layout = LAYOUT.replace("signals.S3", "# ").replace("signal = \"S3\",", "");
        assert_eq!(said(&audit_by(&layout, &rest, script, Precision::Millisecond)), expected);
    };
    check("900 2- 910 M+ 920 E- 930 2+ 940 E+", "points-not-set-against-line Main 600");
    check("860 H- 870 1- 880 H+ 890 1+ 900 2- 910 M+ 920 E- 930 2+ 940 E+", "");
}

#[test]
fn a_point_fails_after_two_minutes_without_detection() {
    check("10 1NWKR- 130 1RWKR+", "point-failure 1 130");
    check("10 1NWKR- 129 1RWKR+", "point-unreliable 1 10");
    check("10 1NWKR- 100 END+", "");
}

#[test]
fn a_lost_row_is_no_point_failure() {
    check("10 1NWKR- 900 1RWKR- 903 1NWKR+", "point-failure?, point-unreliable?");
    let first_rows = audit_by(LAYOUT, "", "1 DOOR+ 900 1NWKR+ 950 1NWKR- 953 1RWKR+", Precision::Millisecond);
    assert_eq!(first_rows.findings, []);
}

#[test]
fn slow_throws_and_lost_detection_within_half_an_hour_are_one_finding() {
    check("10 1NWKR- 20 1RWKR+", "");
    check("10 1NWKR- 20.1 1RWKR+", "point-unreliable 1 10");
    check(
        "10 1NWKR- 11 1NWKR+ 900 1NWKR- 915 1RWKR+ 3000 1RWKR- 3001 1RWKR+",
        "point-unreliable 1 10, point-unreliable 1 3000",
    );
    check("10 1NWKR- 10.03 1NWKR+ 20 1NWKR- 23 1RWKR+ 23.02 1RWKR- 23.04 1RWKR+", "");
}

#[test]
fn points_move_under_a_train_only_if_it_came_and_has_not_gone_on() {
    check("10 H- 20 1- 30 1NWKR- 33 1RWKR+ 40 L- 50 H+ 60 1+ 90 L+", "points-moved-under-train 1 30");
    check("10 H- 20 1- 25 H+ 30 M- 40 M+ 50 1NWKR- 53 1RWKR+ 60 1+", "points-worked-with-track-down 1 50");
    check("10 H- 20 1- 25 H+ 30 M- 40 1+ 40.2 1NWKR- 43 1RWKR+ 60 M+", "");
    check("10 H- 20 1- 25 H+ 30 M- 39.8 1NWKR- 40 1+ 43 1RWKR+ 60 M+", "");
}

#[test]
fn a_train_on_another_line_or_at_a_long_stand_is_not_on_the_points() {
    check("10 L- 20 2- 30 2NWKR- 33 2RWKR+ 40 2+ 50 L+", "points-worked-with-track-down 2 30");
    let standing = "5 1NWKR- 8 1RWKR+ 10 M- 900 2- 930 2NWKR- 933 2RWKR+ 940 2+ 2000 END+";
    check(standing, "points-worked-with-track-down 2 930, signal-passed-at-danger?, points-moved-under-train?");
}

#[test]
fn a_track_down_by_itself_has_failed_and_what_is_done_about_it_follows() {
    check("10 1- 129 1+", "");
    let audit = audit("10 1- 200 1NWKR- 203 1RWKR+ 300 1+");
    assert_eq!(said(&audit), "track-failure 1TPR 130, points-worked-with-track-down 1 200");
    assert_eq!(audit.findings[1].follows.as_ref(), Some(&audit.findings[0].id));
    check("10 1- 900 1- 910 1+", "track-failure?");
}

#[test]
fn an_engine_that_waits_and_drives_off_is_no_track_failure() {
    check("10 1- 20 H- 30 1+ 400 1- 410 H+ 420 1+", "");
    check(&format!("{HOME_OFF} 20 W- 900 H- 900.5 S1HECR- S1RECR+ 910 W+ 920 1- 930 H+ 940 1+"), "");
    check("10 1- 20 H- 30 1+ 400 LOGGER=down 500 LOGGER=up H+ 1+ W+", "track-failure?");
    check("10 1- 15 H=unknown 30 1+ 40 H- 400 1- 410 H+ 420 1+", "track-failure?");
    check("10 W- 400 END+", "track-failure?");
}

#[test]
fn a_track_bobs_if_it_drops_twice_in_ten_seconds() {
    check("10 H- 10.05 H+ 20 H- 21 H+ 25 H- 25.5 H+", "track-bobbing HTPR 20");
    check("10 H- 10.5 H+ 21 H- 21.5 H+", "");
    check("10 H- 10.03 H+ 15 H- 15.03 H+", "");
}

#[test]
fn a_track_must_stay_down_between_two_occupied_ones() {
    check("10 H- 20 1- 30 M- 35 1+ 36 1- 40 H+ 50 1+ 60 M+", "track-cleared-under-train 1TPR 35");
    check("10 H- 20 1- 30 M- 35 1+ 35.9 1- 40 H+ 50 1+ 60 M+", "");
    check("10 M- 20 1- 30 H- 35 1+ 38 1- 38.7 1+ 95 1- 100 H+ 110 1+ 120 M+", "");
    check("10 M- 20 1- 30 H- 35 1+ 95 1- 100 H+ 110 1+ 120 M+", "");
}

#[test]
fn a_signal_bobs_or_goes_blank() {
    check("10 S1RECR- 11 S1RECR+ 15 S1RECR- 17 S1RECR+", "signal-bobbing S1 15");
    check("10 S1RECR- 11 S1RECR+ 15 S1RECR- 19.9 S1RECR+", "");
    check("10 S1RECR- 20 S1RECR+", "signal-blank S1 20");
}

#[test]
fn a_lamp_that_is_not_recorded_makes_no_blank_signal() {
    let green = "5 1NWKR- 8 1RWKR+ 10 M- 20 S3RECR- 60 2- 60.5 S3RECR+ 70 M+ 80 E- 90 2+ 100 E+";
    check_unchecked(AT_REST, green, "signal-blank?");
}

#[test]
fn a_signal_flies_back_unless_a_train_or_a_hand_puts_it_back() {
    check(&format!("{HOME_OFF} 30 S1HECR- S1RECR+"), "signal-flew-back S1 30");
    check(&format!("{HOME_OFF} 30 S1HECR- S1RECR+ 32 S1RECR- S1HECR+"), "");
    check(&format!("{HOME_OFF} 29 S1GNR+ 30 S1HECR- S1RECR+ 31 S1GNR-"), "");
    check(&format!("{HOME_OFF} 30 S1HECR- S1RECR+ 31 S1UCR-"), "");
}

const PASSES: &str = "20 W- 40 H- 60 1- 70 W+ 80 H+ 90 1+";

#[test]
fn a_signal_is_passed_at_danger_only_from_its_rear_with_nothing_off_on_its_post() {
    check(PASSES, "signal-passed-at-danger S1 40");
    check(&format!("10 C1HR+ {PASSES}"), "");
    check("20 1- 40 H- 60 W- 70 1+ 80 H+ 90 W+", "");
    check("20 W- 40 H- 41 H+ 60 W+", "");
    check("20 W- 30 H=unknown 39.5 H+ 40 H- 60 1- 70 W+ 80 H+ 90 1+", "signal-passed-at-danger?");
    check(&format!("{HOME_OFF} 20 W- 37 S1UCR- S1HECR- S1RECR+ 40 H- 60 1- 70 W+ 80 H+ 90 1+"), "");
}

#[test]
fn a_calling_on_signal_that_may_not_be_recorded_leaves_the_move_unjudged() {
    check_unchecked(&AT_REST.replace("C1HR-", ""), PASSES, "signal-passed-at-danger?");
    check_unchecked(AT_REST, PASSES, "signal-passed-at-danger S1 40");
    let unheard = audit_by(LAYOUT, &AT_REST.replace("C1HR-", ""), PASSES, Precision::Millisecond);
    assert_eq!(said(&unheard), "signal-passed-at-danger?");
}

#[test]
fn a_signal_must_not_stay_off_over_an_occupied_track_or_a_lost_point() {
    check(&format!("{HOME_OFF} 30 M- 35 M+"), "signal-off-with-route-unsafe S1 35");
    check(&format!("{HOME_OFF} 30 M- 34 M+ 40 L- 90 L+"), "");
    check(&format!("{HOME_OFF} 30 1NWKR- 38 1RWKR+"), "signal-off-with-route-unsafe S1 35");
}

#[test]
fn a_train_is_timed_from_drop_to_drop() {
    let run = |at: f64| format!("{HOME_OFF} 20 W- 40 H- 40.5 S1HECR- S1RECR+ {at} 1- 70 W+ 80 H+ 90 1+");
    check(&run(52.5), "overspeed HTPR 40");
    check(&run(52.7), "");
    assert!(audit(&run(49.5)).findings[0].message.contains("at least 72 km/h, where the limit is 50"));
}

#[test]
fn a_stations_own_check_fires_like_a_rule() {
    check("10 DOOR- 609 DOOR+", "");
    let audit = audit("10 DOOR- 700 DOOR+");
    assert_eq!(
        (said(&audit), audit.findings[0].title()),
        ("relay-room-open DOOR 610".into(), "Relay room left open".into())
    );
    let cited: Vec<_> = audit.findings[0].evidence.iter().map(|row| (row.name(), row.value.as_str())).collect();
    assert_eq!(cited, [("DOOR", "down"), ("DOOR", "up")]);
    let clash = Layout::parse(&LAYOUT.replace("relay-room-open", "overspeed")).unwrap();
    assert!(check_yard_settings(&clash.yards[0]).unwrap_err().message.contains("built-in"));
}

#[test]
fn whole_seconds_prove_less() {
    let check = |script, expected| assert_eq!(said(&audit_by(LAYOUT, AT_REST, script, Precision::Second)), expected);
    check("10 H- 10.5 H+ 15 H- 15.5 H+", "track-bobbing?");
    check("10 1NWKR- 13.98 1RWKR+ 13.99 1RWKR- 14.01 1RWKR+", "");
    check("10 1NWKR- 131 1RWKR+", "point-failure 1 130");
}

#[test]
fn a_layout_changes_a_limit_or_switches_a_rule_off() {
    let layout = format!("{LAYOUT}rules.point-failure.seconds = 30\nrules.track-failure.enabled = false");
    let audit = audit_by(&layout, AT_REST, "10 1NWKR- 20 2- 50 1RWKR+", Precision::Millisecond);
    assert_eq!(said(&audit), "point-failure 1 40");
    assert!(
        audit.coverage.iter().any(|it| it.rule == "track-failure" && it.not_checked == Some(NotChecked::SwitchedOff))
    );
}

#[test]
fn coverage_names_what_is_lacking() {
    let audit = audit_by("[[station]]\ncode = \"A\"", "", "1 1- 2 1+", Precision::Millisecond);
    let lacking = |id| Vec::from_iter(audit.coverage.iter().find(|it| it.rule == id).unwrap().lacking());
    assert_eq!((lacking("track-bobbing"), lacking("track-failure")), (vec![], vec!["routes"]));
    assert_eq!(lacking("point-failure"), ["point detection relays (NWKR and RWKR)"]);
}

#[test]
fn rows_at_random_never_stop_the_audit() {
    let names: Vec<&str> = AT_REST.split_whitespace().map(|word| &word[..word.len() - 1]).collect();
    for seed in 0..200 {
        let (mut rng, mut time, mut script) = (fastrand::Rng::with_seed(seed), 0.0, String::new());
        for _ in 0..300 {
            time += [0.0, 0.03, 0.7, 5.0, 200.0][rng.usize(..5)];
            let row = match rng.usize(..60) {
                0 => ["GAP=x", "GAP=over", "LOGGER=up", "LOGGER=down", "H=unknown"][rng.usize(..5)].into(),
                _ => format!("{}{}", names[rng.usize(..names.len())], ["+", "-"][rng.usize(..2)]),
            };
            script += &format!("{time} {row} ");
        }
        let precision = [Precision::Millisecond, Precision::Second][rng.usize(..2)];
        let audit = audit_by(LAYOUT, if rng.bool() { AT_REST } else { "" }, &(script + "END+"), precision);
        let ids: std::collections::BTreeSet<_> = audit.findings.iter().map(|finding| &finding.id).collect();
        assert!(ids.len() == audit.findings.len() && audit.findings.iter().all(|it| !it.evidence.is_empty()), "{seed}");
    }
}
