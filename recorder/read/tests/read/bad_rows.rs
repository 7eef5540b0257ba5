use lineclear_model::{Layout, Recording};
use lineclear_read::{Input, Problem, Reader, Refusal};

use crate::{HEADINGS, Read, options, read_with, refusal};

const BEFORE: &str =
    "2026-03-14 06:00:01.5,A-B,A,SNK,on\n2026-03-14 06:00:02.5,A-B,B,SNK,on\n2026-03-14 06:00:03.5,B-C,B,SNK,on\n";
const AFTER: &str =
    "2026-03-14 06:00:07.5,A-B,A,SNK,off\n2026-03-14 06:00:08.5,A-B,B,SNK,off\n2026-03-14 06:00:09.5,B-C,B,SNK,off\n";

fn skipping(rows: &str) -> Read {
    read_with(format!("{HEADINGS}{rows}"), &options(|options| options.skip_bad_rows = true), None).unwrap()
}

/// Each gap row as `second section station value`.
fn gaps(read: &Read) -> Vec<String> {
    read.listed().iter().filter(|row| row.contains(" GAP ")).map(|row| row[10..].replace(" GAP", "")).collect()
}

#[test]
fn a_bad_row_stops_the_reading_at_its_line() {
    for (row, words) in [
        ("2026-03-14 06:00:05.5,A-B,A,TGT,blue", "off or green"),
        ("2026-03-14 06:00:05.5,A-B,A,TGTT,red", "did you mean TGT?"),
        ("2026-03-14 06:00:05.5,A-B,A,LC_GRANTED,", "cannot be \"\""),
        ("2026-03-14 06:00:05.5,A-B,A,CANCEL_COUNTER,412,5", "6 cells"),
        ("2026-03-14 06:00:05.5,A-B,A,LC_REFUSED,\"fog", "not closed"),
        ("2026-03-14 06:00:05.5,A-B,A,LC_REFUSED,\u{1b}[2J", "control character"),
        ("2026-03-14 06:00:05.5,A-", "station is missing"),
        ("2026-03-14 06:00:05.5,A-B,,TGT,red", "station is missing"),
        ("report,A-B,A,TGT,red", "no date and time"),
        ("some stray words", "no date and time"),
    ] {
        for after in [AFTER, ""] {
            let error = refusal(format!("{HEADINGS}{BEFORE}{row}\n{after}"));
            assert!(
                error.line == Some(5) && error.problem == Problem::BadRow && error.message.contains(words),
                "{error}"
            );
        }
    }
}

#[test]
fn a_skipped_row_is_a_gap_as_narrow_as_it_can_be_trusted() {
    let with = |row: &str| gaps(&skipping(&format!("{BEFORE}{row}\n{AFTER}")));
    assert_eq!(with("2026-03-14 06:00:05.5,A-B,B,TGT,blue"), ["2 A-B B bad-row", "8 A-B B over"]);
    assert_eq!(with("2026-03-1,A-?,B,TGT,red"), ["2 A-B B bad-row", "3 B-C B bad-row", "8 A-B B over", "9 B-C B over"]);
    assert_eq!(with("2026-03-1,A-B,?,TGT,red"), ["1 A-B A bad-row", "2 A-B B bad-row", "7 A-B A over", "8 A-B B over"]);
    assert_eq!(with("20\u{1}\u{2}").len(), 6);
}

#[test]
fn skipped_rows_are_counted_and_share_a_gap() {
    let read = skipping(&format!("{BEFORE}1,A-B,A,TGT,red\n2,A-B,A,TGT,red\n{AFTER}"));
    assert_eq!((read.summary.rows, read.summary.skipped, gaps(&read).len()), (6, 2, 2));
    assert!(read.noted("The first is line 5"));
}

#[test]
fn a_bad_first_or_last_row_is_a_gap_too() {
    let first = skipping(&format!("2026-03-14 06:00:00.5,A-B,A,TGT,blue\n{BEFORE}"));
    assert_eq!(gaps(&first), ["0 A-B A bad-row", "1 A-B A over"]);
    let last = skipping(&format!("{BEFORE}2026-03-14 06:00:05.5,A-B,A,TG"));
    assert_eq!(gaps(&last), ["1 A-B A bad-row", "5 A-B A over"]);
}

#[test]
fn the_files_own_gap_is_not_cut_short() {
    let read = skipping(&format!("2026-03-14 06:00:00.5,A-B,A,GAP,link-down\n1,A-B,A,TGT,red\n{AFTER}"));
    assert_eq!(gaps(&read), ["0 A-B A link-down"]);
}

#[test]
fn a_row_that_the_layout_refuses_is_a_bad_row_but_a_failed_receiver_is_not() {
    let layout = Layout::parse("[[section]]\nid = \"A-B\"\nstations = [\"A\", \"B\"]\nline = \"single\"").unwrap();
    let input = Input::bytes("day.csv", format!("{HEADINGS}{BEFORE}{AFTER}"));
    let read = |skip| {
        let mut recording = Recording::new(Some(&layout));
        Reader::new(None).read(&input, &options(|options| options.skip_bad_rows = skip), |row| Ok(recording.add(row)?))
    };
    assert!(read(false).unwrap_err().to_string().starts_with("day.csv, line 4: the layout has no section \"B-C\""));
    assert_eq!(read(true).unwrap().skipped, 2);
    let skip = options(|options| options.skip_bad_rows = true);
    let error = Reader::new(None).read(&input, &skip, |_| Err(Refusal::Stop("disk full".into()))).unwrap_err();
    assert_eq!((error.problem, error.message.as_str()), (Problem::Stopped, "disk full"));
}
