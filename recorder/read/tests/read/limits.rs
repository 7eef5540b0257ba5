use std::io::{Cursor, Write};

use lineclear_read::Problem;
use rust_xlsxwriter::Workbook;
use zip::write::SimpleFileOptions;

use crate::{HEADINGS, read, refusal};

/// An archive of one small part that claims to unpack to `size` bytes.
fn claiming(name: &str, size: u32) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, SimpleFileOptions::default()).unwrap();
    archive.write_all(&vec![b' '; 2 << 20]).unwrap();
    let mut bytes = archive.finish().unwrap().into_inner();
    let directory = bytes.windows(4).position(|signature| signature == b"PK\x01\x02").unwrap();
    for at in [22, directory + 24] {
        bytes[at..at + 4].copy_from_slice(&size.to_le_bytes());
    }
    bytes
}

#[test]
fn a_line_may_be_64_kib_and_no_more() {
    let file = |length: usize| {
        let row = "2026-03-14 06:00:00.5,A-B,A,SNK,on,";
        format!("{},remarks\n{row}{}\n{row}\n", HEADINGS.trim(), "x".repeat(length - row.len()))
    };
    assert_eq!(read(file(64 << 10)).rows.len(), 2);
    for bytes in [file((64 << 10) + 1), file(5 << 20), format!("\n{{\"a\":\"{}\"}}", "x".repeat(1 << 20))] {
        let error = refusal(bytes);
        assert_eq!((error.problem, error.line), (Problem::TooLarge, Some(2)), "{error}");
    }
}

#[test]
fn long_names_and_deep_json_are_refused() {
    assert!(refusal(format!("{HEADINGS}2026-03-14 06:00:00.5,A-B,{},SNK,on", "A".repeat(129))).message.contains("128"));
    assert_eq!(refusal(format!("{{\"x\":{}", "[".repeat(60_000))).problem, Problem::BadRow);
}

#[test]
fn a_workbook_that_unpacks_too_far_is_refused_whether_or_not_it_says_so() {
    assert_eq!(refusal(claiming("xl/worksheets/sheet1.xml", 513 << 20)).problem, Problem::TooLarge);
    assert_eq!(refusal(claiming("xl/sharedStrings.xml", 129 << 20)).problem, Problem::TooLarge);
    assert!(refusal(claiming("xl/worksheets/sheet1.xml", 2 << 20)).message.contains("one cell"));
    assert_eq!(refusal(claiming("xl/sharedStrings.xml", 10)).problem, Problem::BadFile);
}

#[test]
fn a_cell_in_the_far_corner_costs_nothing() {
    let mut workbook = Workbook::new();
    let rows = [["time", "station", "relay", "state"], ["2026-03-14 06:00:00.5", "A", "R", "up"]];
    workbook.add_worksheet().write_row_matrix(0, 0, rows).unwrap().write(1_048_575, 16_383, "x").unwrap();
    assert_eq!(read(workbook.save_to_buffer().unwrap()).rows.len(), 1);
}
