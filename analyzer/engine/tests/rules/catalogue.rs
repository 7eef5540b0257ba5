//! Every rule: the breach, the lawful near miss, and the breach hidden by a gap.

use lineclear_engine::{RULES, SectionAudit};

use crate::timeline::{audit, rules_found};

/// Two trains that both stations entered honestly, for a register's other rows to lie between.
const REGISTERS: &str = "0 train; 3600 train
    0 A REGISTER train=111 working=sent given=+0 entered=+2 out=+10 pn=31
    0 B REGISTER train=111 working=received given=+0 entered=+2 out=+10 pn=31
    3600 A REGISTER train=115 working=sent given=+0 entered=+2 out=+10 pn=35
    3600 B REGISTER train=115 working=received given=+0 entered=+2 out=+10 pn=35";

const MOVEMENT: i64 = 700_000;

fn audit_with(timeline: &str, filling: &str, gap: &str) -> SectionAudit {
    audit(&format!("{}; {gap}", timeline.replace("{}", filling).replace("registers", REGISTERS)))
}

fn times_found(audit: &SectionAudit, rule: &str) -> usize {
    rules_found(audit).into_iter().filter(|&found| found == rule).count()
}

fn checked(audit: &SectionAudit, rule: &str) -> bool {
    audit.coverage.iter().any(|coverage| coverage.rule == rule && coverage.not_checked.is_none())
}

/// Whether `audit` owns up to missing the finding of `breach`: the rule is not checked, or lists an act of that movement,
/// or a gap covers the finding's own time.
fn said_aloud(audit: &SectionAudit, breach: &SectionAudit, rule: &str) -> bool {
    let finding = breach.findings.iter().find(|finding| finding.rule == rule).unwrap();
    let times: Vec<_> = finding.evidence.iter().map(|row| row.time).chain([finding.time]).collect();
    let (first, last) = (*times.iter().min().unwrap(), *times.iter().max().unwrap());
    let listed = audit.unjudged.iter().any(|act| act.rule == rule && (first - MOVEMENT..=last).contains(&act.time));
    let covered = audit.gaps.iter().any(|gap| gap.from <= finding.time && gap.to.is_none_or(|to| finding.time <= to));
    !checked(audit, rule) || listed || covered
}

/// `rule: timeline, what fills its {} for the breach, what fills it for the near miss, the gap that hides the breach;`
macro_rules! cases {
    ($($rule:ident: $timeline:literal, $breach:literal, $near_miss:literal, $gap:literal;)*) => {
        const COVERED: &[&str] = &[$(stringify!($rule)),*];
        $(mod $rule {
            use super::*;

            fn id() -> String {
                stringify!($rule).replace('_', "-")
            }

            #[test]
            fn breach() {
                let audit = audit_with($timeline, $breach, "");
                assert_eq!(times_found(&audit, &id()), 1, "found {:?}, unjudged {:?}", rules_found(&audit), audit.unjudged);
                let finding = audit.findings.iter().find(|finding| finding.rule == id().as_str()).unwrap();
                assert!(!finding.evidence.is_empty() && finding.message.ends_with('.'), "{finding:?}");
            }

            #[test]
            fn near_miss() {
                let audit = audit_with($timeline, $near_miss, "");
                assert!(checked(&audit, &id()));
                assert_eq!(times_found(&audit, &id()), 0, "{:#?}", audit.findings);
            }

            #[test]
            fn gap() {
                let audit = audit_with($timeline, $breach, $gap);
                assert_eq!(times_found(&audit, &id()), 0, "{:#?}", audit.findings);
                let breach = audit_with($timeline, $breach, "");
                assert!(said_aloud(&audit, &breach, &id()), "unjudged {:?}, gaps {:?}", audit.unjudged, audit.gaps);
            }
        })*
    };
}

#[test]
fn every_rule_has_its_cases() {
    assert_eq!(COVERED, RULES.iter().map(|rule| rule.id.replace('-', "_")).collect::<Vec<_>>());
}

#[test]
fn every_rule_explains_itself() {
    for rule in RULES {
        assert!(
            rule.explanation.ends_with('.') && rule.lawful.ends_with('.') && !rule.source.is_empty(),
            "{}",
            rule.id
        );
        assert!(!rule.signals().is_empty(), "{}", rule.id);
    }
}

cases! {
    asked_before_train_out:
        "0 train; {} A TGT_BUTTON pressed; 635 A TGT_BUTTON released",
        "630", "630.6", "down A 625 640";
    asked_before_tol:
        "0 train; {} A TGT_BUTTON pressed; 7 A TGT_BUTTON released",
        "5.1", "5", "down A 3 10";
    asked_without_control_permission:
        "controlled; spoken; {} A CONTROL_PERMISSION 101; 1000 A LC_ASKED 101",
        "-2602", "-2599", "down A -100 -50";
    line_clear_after_refusal:
        "spoken; -200 A LC_ASKED 101; -190 B LC_REFUSED gate open; {}; 0 train",
        "-20 B LC_GRANTED 47", "-30 asked", "down A -100 -50";
    refusal_without_key_out:
        "spoken; 0 A LC_ASKED 101; 10 B LC_REFUSED gate open; {} B SHUNT_KEY out",
        "71", "69", "down B 30 50";
    line_clear_on_occupied_line:
        "0 drop; {} pick-up; 100 line-clear",
        "104", "100.4", "down * 50 100.2";
    line_clear_overlap_occupied:
        "-100 B HOME_TRACK occupied; {} B HOME_TRACK clear; 0 train",
        "1", "0.4", "down B -20 20";
    line_clear_conditions_unmet:
        "-50 B SHUNT_KEY out; {} B SHUNT_KEY in; 0 train",
        "4", "2.5", "down B -20 20";
    opposing_line_clear:
        "0 train; {} B TGT green; 660 B TGT off",
        "50", "628.5", "down * 30 55";
    line_clear_not_given:
        "0 A BELL_BUTTON pressed; 0 A TGT_BUTTON pressed; {} A TGT_BUTTON released; 4 A BELL_BUTTON released",
        "3", "2.9", "down B -20 20";
    line_clear_without_pn:
        "spoken; -30 A LC_ASKED 101; {} B LC_GRANTED 47; 0 train",
        "4", "2.5", "down B -25 -15";
    pn_repeated:
        "spoken; 0 B LC_GRANTED 47; 1000 B LC_GRANTED {}; 2000 B LC_GRANTED 19",
        "47", "48", "down B 400 600";
    paper_line_clear_conflict:
        "spoken; 0 B PAPER_LINE_CLEAR 102; {} B PAPER_WITHDRAWN 102; 100 A PAPER_LINE_CLEAR 101",
        "104", "102", "down B 40 60";
    departure_signal_without_line_clear:
        "0 train; {} A LSS proceed",
        "-2", "-0.4", "down A -5 -1.5";
    entry_without_line_clear:
        "spoken; {}; 0 paper-train",
        "-60 A LC_ASKED 101", "-60 A PAPER_LINE_CLEAR 101", "down A -200 -100";
    second_train_in_section:
        "0 line-clear; 100 departure; {} B AXLES_OUT 96; 500 A AXLES_IN 60",
        "560", "440", "down B 300 320";
    entry_against_line_clear:
        "0 line-clear; 100 drop; 100 A TGT red; 100 B TCF red; 140 {} AXLES_IN 96",
        "B", "A", "down B 120 160";
    departure_signal_passed_at_danger:
        "0 train; {} A LSS danger",
        "89", "90.5", "down A 85 95";
    ib_signal_not_cleared:
        "ib; -500 line-clear; {} A IB_SECTION occupied; 100 drop; 100 A TGT red; 100 B TCF red; 130 A IB_SECTION clear",
        "-201", "-199", "down A -100 -50";
    departure_signal_not_replaced:
        "0 train; not 100 A LSS; {} A LSS danger",
        "105.1", "104.9", "down A 103 110";
    no_tol_on_entry:
        "0 train; not 100 B TCF; {} B TCF red",
        "105.1", "104.9", "down B 103 110";
    home_normalised_early:
        "0 train; {} B HOME_CONTROL normal",
        "599", "599.6", "down B 590 610";
    home_passed_at_danger:
        "0 train; not 501 B HOME; {}",
        "520 B APPROACH_TRACK occupied", "520 B CALLING_ON proceed", "down B 545 555";
    train_overdue:
        "0 line-clear; 100 departure; {} B AXLES_OUT 96; 1900 pick-up",
        "1845", "1839", "without B";
    buzzer_not_acknowledged:
        "0 train; not 110 B ACKN; {} B ACKN off",
        "160.1", "160", "down B 130 140";
    buzzer_silent:
        "0 train; not 100 B ACKN; {} B ACKN on",
        "105.1", "104.9", "down B 102 108";
    closed_before_arrival:
        "0 train; {} B LINE_CLOSED on",
        "599", "599.6", "down B 590 599.2";
    closed_with_controls_reversed:
        "0 train; not 630 B HOME_CONTROL; {} B HOME_CONTROL normal",
        "640", "631.4", "down B 620 650";
    block_not_closed:
        "0 line-clear; 100 departure; 560 reception; 600 pick-up; 600 flashing; {} closed",
        "700", "689", "down B 650 660";
    late_closure:
        "0 line-clear; 100 departure; 560 reception; not 630 B HOME_CONTROL; 600 pick-up; 600 flashing; {} B \
        HOME_CONTROL normal; 910 closed",
        "901", "899", "down B 700 720";
    cancel_without_cooperation:
        "0 line-clear; 100 cancellation; not 92 A COOP_BUTTON; {} A COOP_BUTTON pressed",
        "104", "102.5", "down A 80 110";
    cancel_with_train_on_line:
        "0 line-clear; 100 departure; {} pick-up; 400 cancellation",
        "404", "400.4", "down * 300 400.2";
    cancel_with_signal_off:
        "0 line-clear; 30 signal-off; 60 A LSS danger; {} A LSS_CONTROL normal; 100 cancellation",
        "104", "102.5", "down A 80 110";
    cancel_timer_short:
        "0 line-clear; 100 cancellation; {} B CANCEL off",
        "218.9", "219", "down B 150 160";
    cancel_timer_long:
        "0 line-clear; 100 cancellation; not 220 B CANCEL; {} B CANCEL off",
        "232.1", "232", "down B 150 160";
    cancel_without_pn:
        "spoken; 0 line-clear; 60 B CANCEL_PN 31; {} A CANCEL_PN 32; 100 cancellation",
        "-10", "70", "down A 50 80";
    push_back_not_cancelled:
        "0 push-back; {}",
        "500 closed", "500 cancellation", "down B 420 440";
    opposite_before_detained:
        "spoken; 0 line-clear; 100 cancellation; {} A TRAIN_DETAINED 101; 400 B TGT green; 400 A TCF green",
        "404", "402.5", "down A 300 320";
    cancel_counter_missed:
        "0 line-clear; 100 cancellation; not 100 B CANCEL_COUNTER; {} B CANCEL_COUNTER 413",
        "226", "225", "down B 150 160";
    cancel_counter_jump:
        "0 line-clear; 100 cancellation; not 100 B CANCEL_COUNTER; 100.2 B CANCEL_COUNTER 412.5; 220 B CANCEL_COUNTER \
        {}",
        "414", "413", "down B 150 160";
    cancel_counter_unexplained:
        "0 line-clear; 100 cancellation; not 100 B CANCEL_COUNTER; {} B CANCEL_COUNTER 413",
        "226", "225", "down B 222 240";
    reset_counter_anomaly:
        "0 failure; not 401 A RESET_COUNTER; {} A RESET_COUNTER 48",
        "406", "405", "down A 402 420";
    axle_count_mismatch:
        "0 train; not 600 B AXLES_OUT; 590 B AXLES_OUT 90; 599 B AXLES_OUT {}",
        "4", "6", "down B 300 320";
    axle_counter_failure:
        "0 failure; {}",
        "-30 B SM_KEY out", "-30 B SHUNT_KEY out", "down B 20 60";
    reset_without_cooperation:
        "0 failure; not 392 B RESET_COOP_BUTTON; {} B RESET_COOP_BUTTON pressed",
        "404", "402.5", "down B 380 420";
    reset_with_train_in_section:
        "0 line-clear; 100 departure; {} reception; 700 reset; 703 pick-up",
        "900", "560", "down B 300 400";
    section_bobbing:
        "0 * AXLE_SECTION occupied; {} * AXLE_SECTION clear",
        "4.9", "5", "down * 2 10";
    axle_channels_disagree:
        "0 A AXLE_CHANNEL_1 occupied; {} A AXLE_CHANNEL_2 occupied",
        "5.1", "5", "down A 2 4";
    cleared_before_pilot_train:
        "0 drop; 400 reset; 402 * PREP_RESET on; {}; 900 pick-up",
        "500 A AXLES_IN 96", "899 B AXLES_OUT 96", "down B 600 700";
    panel_shows_free_when_occupied:
        "0 train; not 100 B LINE_FREE; {} B LINE_FREE red",
        "105.1", "105", "down B 102 104";
    ends_disagree:
        "0 train; not 0 B TCF; {} B TCF green",
        "10.1", "10", "down B 4 6";
    button_stuck:
        "0 A {} pressed; 21 A COOP_BUTTON released; 21 A ACKN_BUTTON released",
        "ACKN_BUTTON", "COOP_BUTTON", "down A 5 10";
    panel_failure:
        "0 * LINK_FAIL {}; 60 * LINK_FAIL off",
        "on", "off", "down * -5 10";
    shunt_key_out_under_line_clear:
        "0 train; {} B SHUNT_KEY out; 620 B SHUNT_KEY in",
        "99", "99.6", "down B 90 110";
    shunt_without_person_in_charge:
        "spoken; {} B SHUNT_IN_CHARGE pointsman; 100 B SHUNT_ZONE occupied; 200 B SHUNT_ZONE clear",
        "101", "100.4", "down B 20 40";
    shunt_facing_approaching_train:
        "spoken; 0 train; {} B DEAD_STAND 101; 400 B SHUNT_ZONE occupied; 450 B SHUNT_ZONE clear",
        "420", "380", "down B 300 320";
    shunt_with_signal_off:
        "0 B OUTER proceed; {} B OUTER danger; 100 B SHUNT_ZONE occupied",
        "101", "100.4", "down B 90 110";
    ib_direction_not_set:
        "ib; -100 A DIRECTION inward; {} A DIRECTION outward; 0 signal-off",
        "1", "0.4", "down A -20 20";
    ib_section_occupied:
        "ib; -100 A IB_SECTION occupied; {} A IB_SECTION clear; 0 signal-off",
        "1", "0.4", "down A -20 20";
    ib_entry_without_consent:
        "ib; spoken; -300 A IB_SECTION occupied; -200 A IB_SECTION clear; {} B IB_CONSENT 30; 0 signal-off",
        "-320", "-100", "down B -150 -50";
    ib_direction_changed_under_train:
        "ib; 0 A IB_SECTION occupied; {} A IB_SECTION clear; 100 B DIRECTION inward",
        "104", "102.5", "down A 90 110";
    slip_key_without_line_clear:
        "slip; 0 train; {} A SLIP_KEY out",
        "-2", "-0.4", "down B -20 -1";
    slip_siding_not_set:
        "slip; -3590 A SLIP_POINT reverse; -3400 A SLIP_POINT normal; 0 train; {} A SLIP_POINT reverse",
        "41", "40.4", "down A 30 50";
    catch_siding_set_early:
        "catch; 0 train; 400 B APPROACH_TRACK occupied; {} B CATCH_KEY out",
        "429", "429.6", "down B 390 410";
    catch_siding_not_set:
        "catch; -3200 B CATCH_POINT reverse; -2990 B CATCH_POINT normal; 0 train; {} B CATCH_POINT reverse",
        "502", "501.4", "down B 490 510";
    siding_not_restored:
        "slip; 0 train; 20 A SLIP_KEY out; {} A SLIP_KEY in",
        "401", "399", "down A 200 220";
    bell_code_not_acknowledged:
        "0 A beats 1; {}",
        "10 B beats 2", "30 A beats 1; 80 B beats 1", "down B 5 20";
    bell_code_unknown:
        "0 A beats 6; {} A beats 1",
        "4.5", "6.5", "down A 5.5 20";
    line_clear_after_danger_code:
        "-500 B beats 6; -490 A beats 6; {} B beats 4; 0 train",
        "20", "-100", "down B -300 -200";
    bell_code_omitted:
        "handle; 0 handle-train; not -20 A BELL_BUTTON; {}",
        "-40 A beats 1", "-40 A beats 2", "down A -100 -60";
    train_out_before_arrival:
        "handle; 0 handle-train; {} B beats 4",
        "570", "595", "down B 540 580";
    closed_before_train_out:
        "handle; 0 handle-train; not 620 B BELL_BUTTON; {}",
        "600 B beats 1", "600 B beats 4", "down B 605 615";
    closed_without_cooperation:
        "handle; 0 handle-train; not 623 B CLOSE_BUTTON; {} B CLOSE_BUTTON pressed",
        "628.5", "627", "down B 615 630";
    slot_given_early:
        "cabins; spoken; 0 exchange; not 20 B GATES; {} B GATES closed",
        "61", "60.4", "down B 55 65";
    cabin_pn_missing:
        "cabins; spoken; 0 exchange; not 80 B SM_PN; {}",
        "65 B SM_PN 13", "-60 B TRACK_CIRCUITS on", "down B 72 78";
    home_without_slot:
        "cabins; spoken; -3300 exchange; -2900 B SM_SLOT normal; {} B SM_SLOT reverse; 100 B HOME proceed",
        "101", "100.4", "down B 90 110";
    register_time_wrong:
        "registers; 1800 train; 1800 A REGISTER train=103 given=+0 entered={} out=+10",
        "+6", "+4", "down * 1850 2000";
    register_entry_missing:
        "registers; 1800 train; 1800 A REGISTER train=103 given=+0 entered=+2 out=+10; {}",
        "1800 B SM_KEY out", "1800 B REGISTER train=103 given=+0 entered=+2 out=+10", "1700 B GAP bad-row; 2000 B GAP over";
    register_entry_invented:
        "registers; 1800 A REGISTER train=103 given=+0 entered=+2 out=+10; {}",
        "1800 B SM_KEY out", "1800 train", "down * 1700 2500";
    register_pn_differs:
        "registers; spoken; 1770 asked; 1800 train; 1800 A REGISTER train=101 given=+0 entered=+2 out=+10 pn={}",
        "74", "047", "down B 1775 1790";
    register_counter_wrong:
        "registers; 1800 B REGISTER cancel_counter={}",
        "411", "412", "down B 1700 1900";
    registers_disagree:
        "registers; without *; 1800 A REGISTER train=103 given=+0 entered=+2 out=+10; 1800 B REGISTER train=103 \
        given=+0 entered=+2 out={}",
        "+15", "+13", "without B REGISTER";
}
