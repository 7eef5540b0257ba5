//! A logger's clock that is set back, told by its serial numbers.

use crate::{at, read_with};

/// The `GAP` rows that reading adds. Each row is a serial number, a relay and a time.
fn marks(rows: &[(u32, &str, &str)]) -> Vec<String> {
    let lines = rows.iter().map(|(serial, relay, time)| format!("{serial},{relay},Up,14/03/2026 16:{time}:250\n"));
    let file = format!("SL NO,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME\n{}", lines.collect::<String>());
    let read = read_with(file, &at("ARA"), None).unwrap();
    assert_eq!(read.summary.rows, rows.len() as u64);
    read.listed().into_iter().filter(|row| row.contains("GAP")).collect()
}

const SET_BACK: [(u32, &str, &str); 8] = [
    (1, "A", "00:10"),
    (2, "B", "00:20"),
    (3, "C", "00:30"),
    (4, "D", "01:00"),
    (5, "E", "00:40"),
    (6, "F", "01:10"),
    (7, "G", "01:20"),
    (8, "H", "01:30"),
];

#[test]
fn time_that_runs_back_while_the_serials_run_on_is_a_step() {
    let expected = ["14 16:01:00 - ARA GAP over", "14 16:00:40 - ARA GAP clock-set-back"];
    assert_eq!(marks(&SET_BACK), expected);
    let newest_first: Vec<_> = SET_BACK.into_iter().rev().collect();
    assert_eq!(marks(&newest_first), expected);
}

#[test]
fn sorted_by_time_since_the_step_is_a_gap() {
    let mut sorted = SET_BACK;
    sorted.sort_by_key(|row| row.2);
    assert_eq!(marks(&sorted), ["14 16:00:40 - ARA GAP clock-step", "14 16:01:00 - ARA GAP over"]);
}

#[test]
fn a_file_sorted_by_relay_or_numbered_afresh_has_no_step() {
    let by_relay = [
        (1, "A", "00:10"),
        (2, "A", "05:00"),
        (3, "A", "06:00"),
        (4, "B", "00:20"),
        (5, "B", "04:00"),
        (6, "B", "07:00"),
    ];
    assert_eq!(marks(&by_relay), [""; 0]);
    let joined = [(1, "A", "00:10"), (2, "B", "00:20"), (3, "C", "00:30"), (4, "D", "00:40"), (1, "A", "05:00")];
    assert_eq!(marks(&joined), [""; 0]);
}
