//! The forms in which loggers' programs write the same changes.

use lineclear_model::{Layout, Recording};
use lineclear_read::{Input, Options, Reader};

use crate::{Read, at, line_layout, read, read_with, refusal};

const CLEAN: &str = "Station,Relay,Status,Time\n\
    ARA,TGTR,Down,13/03/2026 23:50:01.125\nARA,AZTR,Up,13/03/2026 23:51:02.005\nARA,BTSR,Down,13/03/2026 23:52:03.500\n\
    ARA,TGTR,Up,14/03/2026 00:04:04.750\n";

fn changes(read: Read) -> Vec<String> {
    let mut changes: Vec<_> = read.rows.iter().map(|row| format!("{row:?}")).collect();
    changes.sort();
    changes
}

fn each_line(cell: impl Fn(&[&str]) -> String) -> String {
    CLEAN.lines().map(|line| cell(&line.split(',').collect::<Vec<_>>()) + "\n").collect()
}

#[test]
fn every_form_gives_the_same_changes() {
    let bare_times = CLEAN.replace("13/03/2026 ", "").replace("14/03/2026 ", "");
    let cells = |cells: &[&str]| format!("<TR><TD class=a>{}&nbsp;", cells.join("</TD><TD><b>"));
    let printout = each_line(|cells| format!("{:<9}{:<7}{:>6}   {}", cells[0], cells[1], cells[2], cells[3]));
    for file in [
        CLEAN.replace("Up", "ON").replace("Down", "OFF"),
        CLEAN.replace("Up", "Pick").replace("Down", "De-energised"),
        CLEAN.replace("Station,Relay,Status,Time", "स्टेशन / Station,रिले (Relay),Status स्थिति,समय/Time"),
        CLEAN.replace("Time", "Time,MSEC").replace('.', ","),
        CLEAN.replace("\nARA,", "\n,").replacen("\n,", "\nARA,", 1),
        CLEAN.replace("Time\n", "Time\n1,2,3,4\n") + "SSE/Signal/ARA\n",
        CLEAN
            .replace("Time", "Date,Time")
            .replacen("2026 ", "2026,", 1)
            .replace("13/03/2026 ", ",")
            .replace("2026 ", "2026,"),
        CLEAN.replace(
            "ARA,BTSR",
            "ARA,110V AC,108.4,13/03/2026 23:52:00.100\nARA,DOOR ALARM,Occurred,13/03/2026 23:52:00.200\nARA,BTSR",
        ),
        format!("Date: 13/03/2026\n{bare_times}"),
        bare_times.replacen("23:50", "2026-03-13 23:50", 1),
        bare_times
            .replace("Time\n", "Time\nDate: 13/03/2026\n")
            .replace("ARA,TGTR,Up", "Date: 14/03/2026\nARA,TGTR,Up"),
        each_line(|cells| format!("=\"{}\"", cells.join("\",=\""))),
        each_line(|cells| format!("Section,{}", cells.join(","))).replace("Relay", "Sig Name"),
        format!("Station: ARA   From: 13/03/2026\n{}", each_line(|cells| cells[1..].join(","))),
        format!("<html><style>td {{}}</style><h1>Report</h1><!-- <tr> --><table>{}</table>", each_line(cells)),
        format!(
            "<table>{}",
            each_line(cells)
                .replacen("<TD class=a>ARA", "<TD rowspan=\"4\">ARA", 1)
                .replace("<TD class=a>ARA</TD>", "")
        ),
        format!("RELAY REPORT, ALL INPUTS\n\n{printout}\n\u{c}Page 2\n{}", printout.lines().next().unwrap()),
        printout.replace("2026 00:04", "2026\n                         00:04"),
        "Station,Relay,Down Time,Up Time\nARA,TGTR,13/03/2026 23:50:01.125,00:04:04.750\n\
         ARA,AZTR,-,13/03/2026 23:51:02.005\nARA,BTSR,13/03/2026 23:52:03.500,\n"
            .to_owned(),
    ] {
        let read = read_with(file.clone(), &Options::default(), None).unwrap_or_else(|error| panic!("{error}\n{file}"));
        assert_eq!(changes(read), changes(crate::read(CLEAN)), "{file}");
    }
}

#[test]
fn what_was_assumed_or_passed_over_is_said() {
    assert!(read(CLEAN.replace("Up", "ON")).noted("ON, HIGH and TRUE were read as up"));
    assert!(read(CLEAN.replace("AZTR,Up", "CHARGER,24.1 V")).noted("1 row of readings or alarms"));
    assert_eq!([CLEAN, CLEAN.trim_end()].map(|file| read(file).summary.warnings.len()), [0, 1]);
}

#[test]
fn a_damaged_row_is_not_taken_for_another_kind() {
    for damaged in ["AZTR,2", "AZTR,Fault", "AZTR,U", "LSS,ON"] {
        assert_eq!(refusal(CLEAN.replace("AZTR,Up", damaged)).line, Some(3), "{damaged}");
    }
    assert_eq!(refusal(CLEAN.replace("ARA,AZTR", ",AZTR")).line, Some(3));
    let by_relay = "Date: 13/03/2026\nRelay,Status,Time\nAR,Up,01:00:00.100\nAR,Down,23:00:00.100\nBR,Up,02:00:00.100";
    assert!(refusal(by_relay).message.contains("either side of midnight"));
}

#[test]
fn each_block_is_its_own_stations() {
    let block = "Time,Relay,Status\n2026-03-14T06:00:00.125,TGTR,up\n".to_owned()
        + &"2026-03-14T06:00:01.125,TGTR,down\n".repeat(4_000);
    let read = read_with(format!("Station: ARAVALI\n{block}\nStation: BEL\n{block}"), &at("ARA"), None).unwrap();
    assert_eq!(["ARA", "BEL"].map(|code| read.rows.iter().filter(|row| row.station == code).count()), [4_001; 2]);
    let untitled = read_with(format!("{block}\nRelays of BEL\n{block}"), &at("ARA"), Some(&line_layout("")));
    assert!(untitled.err().unwrap().message.contains("names BEL"));
}

#[test]
fn other_stations_rows_are_passed_over_unless_there_are_no_others() {
    let layout = line_layout("");
    let record = |file: String| {
        Reader::new(Some(&layout)).record(
            &Input::bytes("day.csv", file),
            &Options::default(),
            &mut Recording::new(Some(&layout)),
        )
    };
    let summary = record(CLEAN.replace("ARA,TGTR", "CHL,TGTR")).unwrap();
    assert_eq!(summary.rows, 2);
    assert_eq!(summary.notes, ["day.csv: passed over 2 rows of stations that the layout lacks, from line 2: \"CHL\"."]);
    assert_eq!(record(CLEAN.replace("ARA", "CHL")).unwrap_err().line, Some(2));
}

#[test]
fn the_layout_has_the_last_word_on_columns_and_states() {
    let logger = "[[logger]]\nstation = \"ARA\"\nfile = \"file*\"\n";
    let layout = line_layout(&format!(
        "{logger}columns = {{ time = \"Logged at\", relay = \"Input\", state = \"Relay\" }}\nup = [\"off\"]\ndown = [\"Made\"]"
    ));
    let file =
        CLEAN.replace("Relay,Status,Time", "INPUT,Relay,Logged  at").replace("Up", "OFF").replace("Down", "made");
    assert_eq!(changes(read_with(file, &Options::default(), Some(&layout)).unwrap()), changes(read(CLEAN)));
    let section = "[[section]]\nid = \"S\"\nstations = [\"ARA\", \"BEL\"]\nline = \"single\"\n";
    for (slip, words) in
        [("up = [\"a\"]\ndown = [\"A\"]", "both up and down"), ("columns = { rely = \"a\" }", "relay?")]
    {
        assert!(Layout::parse(&format!("{section}{logger}{slip}")).unwrap_err().message.contains(words), "{slip}");
    }
}
