use lineclear_model::{Layout, Zone};
use lineclear_read::{Options, Problem, REGISTER_TEMPLATE};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::{at, options, read, read_with, refusal};

const SHORT: &str = "Station: ARA,Section: A-B\nDate,Train,Asked,Given,Entered,Out\n";

const EXPECTED: [&str; 3] = [
    "14 23:40:00 A-B ARA REGISTER train=12841; description=Mail; working=sent; asked=+0; given=+1; entered=+10; out=+25; pn=47",
    "15 00:10:00 A-B ARA REGISTER train=BOXN 7; working=received; asked=+0; given=+0; pn=8; paper=T/C 1425; remarks=cancelled",
    "15 06:00:00 A-B ARA REGISTER cancel_counter=412.5; reset_counter=47",
];

fn firsts(rows: &str) -> Vec<String> {
    read(format!("{SHORT}{rows}")).rows.iter().map(|row| Zone::default().format(row.time, "%d %H:%M")).collect()
}

#[test]
fn the_template_filled_in() {
    let read = read(format!(
        "{REGISTER_TEMPLATE}14-Mar-2026,ARA,A-B,12841,Mail,Sent,23:40,23:41,23:50,00:05,47\n\
         15-Mar-2026,ARA,A-B,BOXN 7,,Received,00:10,00:10,,,8,T/C 1425,,,,cancelled\n\
         15-Mar-2026,ARA,A-B,,,,,,,,,,06:00,412.5,47\n"
    ));
    assert_eq!(read.listed(), EXPECTED);
    assert_eq!((read.lines, read.summary.notes), (vec![2, 3, 4], vec![]));
}

#[test]
fn a_clerks_own_sheet() {
    let read = read(
        "TRAIN SIGNAL REGISTER\nStation;ARA;Block section\nSection:;A-B\n\n\
         Dt.;Train No. & description;From;To;Line clear;;Train entering;Train out of section;P.N.;;Authority;Cancellation counter;Axle counter reset;Signature of SM\n\
         ;;;;asked;obtained;;;given;received\n\
         14/03/26;12841 Mail;ARA;BEL;2340;23.41;23-50 hrs;0005;90;47;nil;-;-;RK\n\
         -do-;BOXN 7;BEL;ARA;0.1;00:10;Cancelled;--;8;31;T/C 1425\n\
         \"\"\"\";;;;6:00 AM;;;;;;;412,5;47\n\n\
         Total trains;2\n",
    );
    assert_eq!(read.listed(), EXPECTED);
    assert!(read.noted("not read: \"Signature of SM\""));
}

#[test]
fn excel_date_time_and_number_cells() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("A-B").unwrap();
    sheet
        .write_row(0, 0, ["Date", "Train no", "Type", "Sent / received", "Asked", "Given", "Entered", "Out", "PN"])
        .unwrap();
    let (date, time) = (Format::new().set_num_format("dd/mm/yyyy"), Format::new().set_num_format("hh:mm"));
    sheet.write_with_format(1, 0, ExcelDateTime::from_ymd(2026, 3, 14).unwrap(), &date).unwrap();
    sheet.write(1, 1, 12841).unwrap().write_row(1, 2, ["Mail", "S"]).unwrap().write(1, 8, 47).unwrap();
    for (column, (hour, minute)) in (4..).zip([(23, 40), (23, 41), (23, 50), (0, 5)]) {
        sheet.write_with_format(1, column, ExcelDateTime::from_hms(hour, minute, 0).unwrap(), &time).unwrap();
    }
    let section =
        |id: &str, other| format!("[[section]]\nid = \"{id}\"\nstations = [\"ARA\", \"{other}\"]\nline = \"single\"\n");
    let layout = Layout::parse(&(section("A-B", "BEL") + &section("A-C", "CHK"))).unwrap();
    let read = read_with(workbook.save_to_buffer().unwrap(), &at("ARA"), Some(&layout)).unwrap();
    assert_eq!(read.listed(), EXPECTED[..1]);
}

#[test]
fn a_train_over_midnight_may_bear_either_days_date() {
    for date in ["14", "15"] {
        let rows = format!("14/03/2026,1,22:00,22:01\n{date}/03/2026,2,23:58,23:59,00:03\n15/03/2026,3,01:00,01:01");
        assert_eq!(firsts(&rows), ["14 22:00", "14 23:58", "15 01:00"]);
    }
}

#[test]
fn the_date_carries_down_the_page_and_over_midnight() {
    let rows =
        "Date: 14/03/2026\n,1,23:50,23:51\n,2,00:02,00:03\n,3,23:59,24:00\n,4,00:30,00:31\n17/03/2026\n,5,09:00,09:01";
    assert_eq!(firsts(rows), ["14 23:50", "15 00:02", "14 23:59", "15 00:30", "17 09:00"]);
}

#[test]
fn a_time_written_too_early_is_not_moved_to_the_next_day() {
    assert!(read(format!("{SHORT}14/03/2026,1,06:10,06:11,06:02")).rows[0].value.ends_with("entered=-8"));
}

#[test]
fn newest_first() {
    assert_eq!(firsts("15/03/2026,2,01:00,01:01\n14/03/2026,1,22:00,22:01"), ["14 22:00", "15 01:00"]);
}

#[test]
fn the_section_is_asked_for_unless_only_one_fits() {
    let file = "Date,Train,Working,Asked,Given\n14/03/2026,1,sent,06:00,06:01\n14/03/2026,2,received,07:00,07:01";
    assert_eq!(refusal(file).problem, Problem::UnknownSection);
    let line = |id: &str, from, to| {
        format!("[[section]]\nid = \"{id}\"\nstations = [\"{from}\", \"{to}\"]\nline = \"double\"\n")
    };
    let double = line("UP", "ARA", "BEL") + &line("DN", "BEL", "ARA");
    let sections = |layout: &str, options: &Options| {
        let read = read_with(file, options, Some(&Layout::parse(layout).unwrap())).unwrap();
        read.rows.into_iter().filter_map(|row| row.section).collect::<Vec<_>>()
    };
    assert_eq!(sections(&double, &at("ARA")), ["UP", "DN"]);
    let named = double + "[[logger]]\nstation = \"BEL\"\nfile = \"file*\"\nsection = \"DN\"";
    assert_eq!(sections(&named, &Options::default()), ["DN", "DN"]);
}

#[test]
fn slips_are_refused_or_skipped_as_gaps() {
    let rows = |bad: &str| format!("{SHORT}14/03/2026,1,06:00,06:01\n{bad}\n14/03/2026,3,08:00,08:01");
    for (bad, words) in
        [("14/03/2026,2,07:00,7.75", "no time"), ("14/03/2026,2", "no time"), ("soon,2,07:00", "no date")]
    {
        let error = refusal(rows(bad));
        assert!(error.line == Some(4) && error.message.contains(words), "{error}");
        let read = read_with(rows(bad), &options(|options| options.skip_bad_rows = true), None).unwrap().listed();
        assert_eq!([&read[1], &read[3]], ["14 06:00:00 A-B ARA GAP bad-row", "14 08:00:00 A-B ARA GAP over"]);
    }
    assert_eq!(refusal(format!("{SHORT}05/06/2026,1,06:00,06:01")).problem, Problem::AmbiguousDateOrder);
}
