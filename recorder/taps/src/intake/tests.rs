//! Short timelines of one station, with the wall clock as an input.

use std::time::{Duration, Instant};

use lineclear_model::{HOUR, Time};

use super::station::{Arrival, Station};
use crate::link::Moment;
use crate::message::Row;

/// Far from the wall clock, as a replayed day is.
const DAY: i64 = 1_744_569_000_000;

/// Each step is `[TAP:] WHAT SECOND [#SEQ] [@WALL-SECOND]`, and each expected row `SECOND NAME VALUE`. A tap called
/// `poll` is polled.
#[track_caller]
fn check(steps: &str, expected: &str) -> Station {
    let (mut station, began, mut written) = (Station::new("ARA"), Instant::now(), Vec::new());
    for step in steps.split(", ") {
        let (tap, step) = step.split_once(": ").unwrap_or(("bus", step));
        let words: Vec<_> = step.split(' ').collect();
        let marked = |mark| words.iter().find_map(|word| word.strip_prefix(mark)?.parse::<u64>().ok());
        let time = Time(DAY + words.get(1).map_or(0, |second| second.parse::<i64>().unwrap()) * 1000);
        let wall = marked('@').unwrap_or(0);
        let at = Moment { wall: Time(wall as i64 * 1000), instant: began + Duration::from_secs(wall) };
        let arrival = Arrival {
            link: 0,
            at,
            taken: at.wall,
            retained: words[0] == "retained",
            redelivered: false,
            clock_limit: HOUR,
        };
        let stream = station.stream(tap).unwrap_or_else(|| station.add_stream(tap));
        station.streams[stream].polled = tap == "poll";
        let (name, value) = words[0].split_once('=').unwrap_or(("TGT", "green"));
        let row = Row { seq: marked('#'), ..Row::new(time, Some("ARA-BEL"), "ARA", name, value) };
        let refused = match words[0] {
            "beat" => station.heartbeat(stream, time, row.seq, arrival).is_err(),
            "lost" => {
                station.lose(stream, "link-down");
                false
            }
            _ => station.check(stream, &row, arrival).map(|()| station.row(stream, row, arrival)).is_err(),
        };
        written.extend(station.written.drain(..).map(|(_, row)| {
            match (row.name.as_str(), (row.time.0 - DAY) as f64 / 1e3) {
                ("GAP" | "LOGGER", second) => format!("{second} {}", row.value),
                (_, second) => format!("{second} {}", if row.starting { "starting" } else { "row" }),
            }
        }));
        written.extend(refused.then(|| "refused".to_owned()));
    }
    assert_eq!(written.join(", "), expected);
    station
}

#[test]
fn a_dead_link_is_a_gap_from_the_last_line_to_the_next() {
    check("row 10, beat 20, lost, row 90", "10 row, 20 link-down, 90 over, 90 row");
    check("row 10, lost, lost, beat 90", "10 row, 10 link-down, 90 over");
    check("row 10, lost, row 10", "10 row, 10 link-down, 10.001 over, 10 row");
}

#[test]
fn without_a_sequence_a_backlog_is_inside_the_gap() {
    check(
        "row 10 @0, lost, row 20 @100, row 30 @100, row 111 @101",
        "10 row, 10 link-down, 20 row, 30 row, 111 over, 111 row",
    );
    check("row 10 #1 @0, lost, row 20 #2 @100", "10 row, 10 link-down, 10 over, 20 row");
}

#[test]
fn an_unbroken_sequence_shrinks_the_gap_to_nothing() {
    check("row 10 #1, lost, row 90 #2", "10 row, 10 link-down, 10 over, 90 row");
    check("row 10 #1, lost, beat 90 #1", "10 row, 10 link-down, 10 over");
    check("row 10 #1, lost, beat 90 #2", "10 row, 10 link-down, 90 over");
}

#[test]
fn a_hole_or_a_restart_in_the_sequence_is_a_gap() {
    check("row 10 #1, row 20 #3, row 15 #2, row 30 #4", "10 row, 10 sequence-hole, 20 over, 20 row, 15 row, 30 row");
    check("row 10 #41, row 20 #1, row 30 #2", "10 row, 10 restart, 20 over, 20 row, 30 row");
    check("row 10 #1, beat 20, row 30 #2", "10 row, refused, 30 row");
}

#[test]
fn a_backdated_entry_is_no_clock_step_and_ends_no_gap() {
    check("row 900 #1, LC_ASKED=12345 10 #2, row 910 #3", "900 row, 10 row, 910 row");
    check("row 900 #1, LC_ASKED=1 10 #3, row 910 #4", "900 row, 900 sequence-hole, 10 row, 910 over, 910 row");
    check("row 900, row 10, row 910", "900 row, 10 row, 910 row");
}

#[test]
fn a_clock_set_back_makes_a_gap_of_what_is_recorded_twice() {
    check("row 100 #1, row 70 #2, row 80 #3", "100 row, 70 clock-step, 100 over, 70 row, 80 row");
    check("row 100 #1, row 99 #2", "100 row, 99 row");
    check("row 100 @0, beat 106 @6, beat 77 @7", "100 row, 77 clock-step, 106 over");
    check("row 9000 #1, row 70 #2", "9000 row, refused");
}

#[test]
fn a_heartbeat_sent_again_is_no_clock_step() {
    check("row 100 #1, beat 200 #1, beat 150 #1", "100 row");
}

#[test]
fn a_clock_put_forward_is_a_gap_only_if_it_kept_pace_before() {
    check("row 100 #1 @0, beat 106 #1 @6, row 167 #2 @7", "100 row, 106 clock-step, 167 over, 167 row");
    check("row 100 #1 @0, beat 160 #1 @6, row 267 #2 @7", "100 row, 267 row");
}

#[test]
fn a_quiet_panel_is_marked_sparsely_and_never_inside_a_gap() {
    check("row 0, beat 299, beat 300, beat 599, beat 600", "0 row, 300 over, 600 over");
    check("GAP=bad-row 0, beat 400, GAP=over 500, beat 800", "0 bad-row, 500 over, 800 over");
    check("LOGGER=down 0, beat 400, lost", "0 down");
}

#[test]
fn time_is_presumed_to_pass_only_for_a_clock_that_keeps_pace() {
    let later = Some(Instant::now() + Duration::from_secs(16));
    let heard = |station: Station| station.heard(0, later).map(|(_, time)| (time.0 - DAY) / 1000).next();
    assert!(matches!(heard(check("row 100 @0, row 106 @6", "100 row, 106 row")), Some(110..=115)));
    assert_eq!(heard(check("row 100 @0, row 900 @6", "100 row, 900 row")), Some(900));
    assert_eq!(heard(check("row 100 @0, lost", "100 row, 100 link-down")), None);
}

#[test]
fn a_retained_message_is_a_starting_state_and_vouches_for_nothing() {
    check("retained 10, row 500", "10 link-down, 10 starting, 500 over, 500 row");
}

#[test]
fn a_polled_panel_goes_down_at_its_last_poll() {
    check("poll: LOGGER=up 10, poll: beat 20, poll: lost, poll: lost, poll: LOGGER=up 90", "10 up, 20 down, 90 up");
}

#[test]
fn polling_starts_afresh_once_a_clock_set_back_passes_the_old_end() {
    let steps = "poll: LOGGER=up 100, poll: lost, poll: LOGGER=up 70, poll: beat 99, poll: beat 101";
    check(steps, "100 up, 100 down, 70 clock-step, 100 over, 70 up, refused");
}

#[test]
fn one_tap_never_closes_the_gap_of_another() {
    let steps = "row 10, desk: LC_ASKED=1 20, desk: lost, lost, row 50, beat 900, desk: LC_ASKED=2 950";
    check(steps, "10 row, 20 row, 20 link-down, 10 link-down, 50 row, 950 over, 950 row");
}

#[test]
fn a_station_that_moves_to_another_tap_leaves_no_gap_open() {
    check("row 10, lost, new: row 50, new: beat 400", "10 row, 10 link-down, 50 over, 50 row, 400 over");
}
