use lineclear_model::{Layout, Precision, Time, Zone};
use lineclear_read::{DateOrder, Input, LineDefaults, Options, Problem, Reader, parse_line, read_layout};
use rust_xlsxwriter::Workbook;

use crate::{HEADINGS, at, options, read, read_with, refusal, utf16};

fn export(times: &[&str]) -> String {
    let rows = times.iter().zip(["Up", "Down"].iter().cycle()).map(|(time, status)| format!("R,{status},{time}\n"));
    format!("SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME\n{}", rows.collect::<String>())
}

#[test]
fn csv_and_json_lines_give_the_same_canonical_rows() {
    let csv = read(
        "Value,signal,station,section,time,starting,precision,row\n\
         GREEN,tgt,ARA,A-B,2026-03-14T06:02:11.250+05:30,,,1\n\
         0412.50,Cancel Counter,ARA,A-B,2026-03-14 06:02:12.001,TRUE,,2\n\
         Dn,TGTR,ARA,,2026-03-14T00:32:13.000Z,,second,3\n\
         \"'=fog,\nand \"\"rain\"\"\",LC_REFUSED,ARA,A-B,2026-03-14T06:02:14.000+05:30,,,4\n\
         47,LC_GRANTED,ARA,A-B,2026-03-14T06:02:15.000+05:30,,,5\n",
    );
    let json = read(
        r#"{"time":"2026-03-14T06:02:11.250+05:30","section":"A-B","station":"ARA","signal":"TGT","value":"green"}
        {"Time":"2026-03-14 06:02:12.001","section":"A-B","station":"ARA","signal":"CANCEL_COUNTER","value":412.5,"starting":true}
        {"time":1773448333000,"section":null,"station":"ARA","signal":"TGTR","value":0,"precision":"second","x":[{}]}

        {"time":"2026-03-14T06:02:14.000+05:30","section":"A-B","station":"ARA","signal":"LC_REFUSED","value":"=fog,\nand \"rain\""}
        {"time":"2026-03-14T06:02:15.000+05:30","section":"A-B","station":"ARA","signal":"LC_GRANTED","value":47}"#,
    );
    assert_eq!(csv.rows, json.rows);
    assert_eq!(csv.listed()[1..3], ["14 06:02:12 A-B ARA CANCEL_COUNTER 412.5", "14 06:02:13 - ARA TGTR down"]);
    assert_eq!((csv.rows[1].starting, csv.rows[2].precision), (true, Precision::Second));
    assert_eq!((csv.lines, json.lines), (vec![2, 3, 4, 5, 7], vec![1, 2, 3, 5, 6]));
}

#[test]
fn a_long_file_keeps_every_row_and_line_across_blocks() {
    let row = |n: i64| format!("{},A-B,A,LC_REFUSED,\"गाड़ी\r\n{n}\"\r\n", Zone::default().rfc3339(Time(1 << 40) + n));
    let read = read(HEADINGS.to_owned() + &(0..8_000).map(row).collect::<String>());
    assert!((0..8_000).all(|n| read.rows[n].value == format!("गाड़ी {n}") && read.lines[n] == 2 + 2 * n as u64));
}

#[test]
fn date_order_comes_from_the_whole_file_or_is_asked() {
    let mut times = vec!["05/06/2025 10:00:00:001"; 9_000];
    let error = refusal(export(&times));
    assert!(error.problem == Problem::AmbiguousDateOrder && error.message.contains("--date-order"), "{error}");
    let mut told = at("ARA");
    told.date_order = Some(DateOrder::Dmy);
    assert!(read_with(export(&times), &told, None).unwrap().listed()[0].starts_with("05 "));
    times.push("05/13/2025 10:00:00:001");
    assert!(read_with(export(&times), &at("ARA"), None).unwrap().listed()[0].starts_with("06 "));
    assert_eq!(read_with(export(&times), &told, None).err().unwrap().line, Some(9_002));
}

#[test]
fn what_cannot_be_told_is_refused_with_its_cause() {
    for (times, words) in [
        (&["13/05/2025 10:00:00", "05/14/2025 10:00:00"][..], "on line 3 the month"),
        (&["25-05-15 10:00:00", "25-05-16 10:00:00"], "year first or last"),
        (&["12:18.6"], "Excel saves"),
        (&["########"], "narrow column"),
        (&["15/05/2025"], "no time of day"),
        (&["10:00:00"], "has no date"),
        (&["15/05/2025 10:00:00:5"], "milliseconds or in a fraction"),
        (&["15/05/2025 11:00:00", "15/05/2025 12:59:00", "15/05/2025 01:02:00"], "AM and PM"),
        (&["2025-11-05 10:00:00", "2025-12-05 10:00:00", "05/13/2025 10:00:00", "05/14/2025 10:00:00"], "swapped"),
        (&["9999-01-01T00:00:00Z"], "1990 to 2099"),
        (&["1970-01-01 05:30:00"], "1990 to 2099"),
    ] {
        let error = refusal(export(times));
        assert!(error.message.contains(words) && error.line.is_some(), "{times:?}: {error}");
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    for (bytes, words) in [
        (&b""[..], "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (b"[{\"time\":1}]", "JSON list"),
        (b"PK\x03\x04 and no more", "not a workbook"),
        (b"1,2,3\n", "no row of headings"),
        (b"time,station,signal\n", "lack value"),
        (b"time,station,signal,value,Value\n", "two columns"),
    ] {
        assert!(refusal(bytes).message.contains(words), "{words}: {}", refusal(bytes));
    }
}

#[test]
fn a_heading_may_say_utc() {
    let read = read("Time (UTC),station,signal,value\n2026-03-14 00:00:00.5,A,R,up");
    assert_eq!(read.listed(), ["14 05:30:00 - A R up"]);
}

#[test]
fn an_encoding_is_assumed_aloud_or_asked_for() {
    let file = |value: &[u8]| [HEADINGS.as_bytes(), b"2026-03-14 06:00:00.5,A-B,A,LC_REFUSED,", value].concat();
    let assumed = read(file(b"caf\xe9"));
    assert!(assumed.rows[0].value == "café" && assumed.noted("Windows-1252"));
    let ascii = "2026-03-14 06:00:00.5,A-B,A,SNK,on\n".repeat(9_000);
    for value in [&b"caf\xe9"[..], "café".as_bytes()] {
        let late = read([HEADINGS.as_bytes(), ascii.as_bytes(), &file(value)].concat());
        assert_eq!((late.rows.len(), late.rows[9_000].value.as_str()), (9_001, "café"));
    }
    let told = options(|options| options.encoding = "windows-1251".parse().ok());
    assert_eq!(read_with(file(b"\xe4\xe0"), &told, None).unwrap().rows[0].value, "да");
    assert_eq!(refusal(file(b"caf\xc3\xa9 caf\xe9 ")).problem, Problem::UnknownEncoding);
}

#[test]
fn an_exports_station_comes_from_the_layout_a_title_or_a_sheet() {
    let text = "[[section]]\nid = \"A-B\"\nstations = [\"ARA\", \"BEL\"]\nline = \"single\"\n\
                [[logger]]\nstation = \"ARA\"\nfile = \"*\"\n[[logger]]\nstation = \"BEL\"\nfile = \"FILE.*\"";
    let layout = Layout::parse(text).unwrap();
    let rows = export(&["15/05/2025 10:00:00:001"]);
    assert_eq!(read_with(&*rows, &Options::default(), None).err().unwrap().problem, Problem::UnknownStation);
    assert_eq!(read_with(&*rows, &Options::default(), Some(&layout)).unwrap().rows[0].station, "BEL");
    assert_eq!(read(format!("Station : CHK\n{rows}")).rows[0].station, "CHK");

    let mut workbook = Workbook::new();
    for name in ["ara", "BEL"] {
        let cells = rows.lines().map(|line| line.split(','));
        workbook.add_worksheet().set_name(name).unwrap().write_row_matrix(0, 0, cells).unwrap();
    }
    let (mut reader, mut seen) = (Reader::new(Some(&layout)), Vec::new());
    let input = Input::bytes("both.xlsx", workbook.save_to_buffer().unwrap());
    let note = |row: &lineclear_model::RawEvent| {
        seen.push(format!("{} {:?}", row.station, row.origin.file()));
        Ok(())
    };
    reader.read(&input, &Options::default(), note).unwrap();
    assert_eq!(seen, ["ARA Some(0)", "BEL Some(1)"]);
    assert_eq!(reader.files(), ["both.xlsx [ara]", "both.xlsx [BEL]"]);
}

#[test]
fn a_hole_in_the_serial_numbers_is_noted() {
    let file = |last| {
        format!("Sl No,Station,Relay,State,Time\n7,A,R,1,2026-03-14 06:00:00.5\n{last},A,R,0,2026-03-14 06:00:01.5")
    };
    assert!(read(file(8)).summary.notes.is_empty());
    assert!(read(file(11)).noted("3 of the serial numbers from 7 to 11"));
}

#[test]
fn newest_first_keeps_a_pulse_in_order_whichever_way_ties_run() {
    for (tie, expected_lines) in [(["Up", "Down"], [5, 4, 3, 2]), (["Down", "Up"], [5, 3, 4, 2])] {
        let rows = [("Down", 9), (tie[0], 5), (tie[1], 5), ("Up", 1)]
            .map(|(state, s)| format!("A,R,{state},2026-03-14 06:00:0{s}\n"));
        assert_eq!(read(format!("station,relay,state,time\n{}", rows.concat())).lines, expected_lines);
    }
}

#[test]
fn a_layout_reads_the_same_from_any_editor() {
    let text = "# Relev\u{e9}\n[[section]]\nid = \"A-B\"\nstations = [\"A\", \"B\"]\nline = \"single\"\n";
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let legacy: Vec<u8> = text.replace('\n', "\r").chars().map(|letter| letter as u8).collect();
    for bytes in [windows.clone().into(), utf16(&windows, u16::to_le_bytes), utf16(&windows, u16::to_be_bytes), legacy]
    {
        assert_eq!(
            read_layout(&Input::bytes("layout.toml", bytes)).unwrap(),
            (Layout::parse(text).unwrap(), text.into())
        );
    }
    let error = read_layout(&Input::bytes("layout.toml", windows + "lien = 1")).unwrap_err();
    assert!(error.to_string().starts_with("layout.toml, line 6: "), "{error}");
}

#[test]
fn one_line_is_read_as_a_file_would_be() {
    let parse = |line, defaults| parse_line(line, &Zone::default(), &defaults);
    let line = "2026-03-14T06:02:11.250+05:30,A-B,ARA,tgt, Green\r\n";
    assert_eq!(parse(line, LineDefaults::default()).unwrap().as_ref(), read(HEADINGS.to_owned() + line).rows.first());
    assert_eq!((parse(HEADINGS, LineDefaults::default()), parse(" ", LineDefaults::default())), (Ok(None), Ok(None)));
    let defaults = LineDefaults { time: Some(Time(5)), section: None, station: Some("BEL") };
    let event = parse(r#"{"signal":"TGTR","value":1,"seq":9}"#, defaults).unwrap().unwrap();
    assert_eq!((event.time, event.station.as_str(), event.value.as_str()), (Time(5), "BEL", "up"));
    for bad in ["{", "a,b", ",A-B,A,TGT,off\n,A-B,A,TGT,red", "9999-01-01T00:00Z,A-B,A,TGT,off", ",A-B,A\u{1b},TGT,off"]
    {
        assert!(parse(bad, defaults).is_err(), "{bad}");
    }
}

#[test]
fn rfc_3339_times_are_taken_at_their_word() {
    for (ending, precision) in [("", Precision::Second), (".000", Precision::Millisecond)] {
        let rows: String =
            (0..9).map(|minute| format!("2026-03-14T06:0{minute}:00{ending},A-B,A,AXLES_IN,4\n")).collect();
        assert!(read(format!("{HEADINGS}{rows}")).rows.iter().all(|row| row.precision == precision));
    }
}

#[test]
fn register_events_do_not_make_an_event_file_a_register() {
    let value = "train=1; description=Mail; working=sent; asked=+0; given=+1; entered=+2; out=+9; pn=4; remarks=x";
    assert_eq!(read(format!("{HEADINGS}2026-03-14T06:00:00.000Z,A-B,A,REGISTER,{value}")).rows[0].value, value);
}
