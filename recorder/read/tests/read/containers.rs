//! Several files at once: in a folder, behind a wildcard or packed.

use std::fs;
use std::io::{Cursor, Write};
use std::sync::Arc;

use lineclear_read::{Company, Input, Problem, gather};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::{options, read, read_with, refusal};

fn day(date: &str) -> Vec<u8> {
    format!("Station,Relay,Status,Time\nARA,TGTR,Up,{date} 06:00:00.125\n").into()
}

fn zip(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn packed_files_are_read() {
    assert_eq!(read(gzip(&day("13/03/2026"))).listed(), ["13 06:00:00 - ARA TGTR up"]);
    let read = read(zip(&[("b.csv", day("13/03/2026")), ("a.csv", day("12/03/2026")), ("scan.pdf", b"%PDF".into())]));
    assert_eq!(read.listed(), ["12 06:00:00 - ARA TGTR up", "13 06:00:00 - ARA TGTR up"]);
    assert!(read.noted("file.csv/scan.pdf") && read.noted("a.csv: dates were read day first"));
    assert_eq!(refusal(zip(&[("a.csv", day("soon"))])).file, "file.csv/a.csv");
}

#[test]
fn bombs_and_broken_archives_are_refused() {
    let (much, packed) = (vec![b'\n'; 4 << 20], gzip(&day("13/03/2026")));
    assert_eq!(refusal(gzip(&much)).problem, Problem::TooLarge);
    assert_eq!(refusal(zip(&[("a.csv", much)])).problem, Problem::TooLarge);
    assert!(refusal(&packed[..packed.len() - 12]).message.contains("cannot be unpacked"));
    assert!(refusal(zip(&[("a.gz", packed)])).message.contains("Unpack it first"));
}

#[test]
fn other_files_settle_dates_only_if_they_agree_and_are_near() {
    let among = |file: Vec<u8>, dates: &[&str]| {
        let company = Company::of(dates.iter().map(|date| Arc::new(Input::bytes("other", day(date)))));
        read_with(file, &options(|options| options.company = company), None)
            .map(|read| read.listed()[0][..2].to_owned())
    };
    assert_eq!(among(day("12/03/2026"), &["13/03/2026"]).unwrap(), "12");
    assert_eq!(among(day("12/03/2026"), &["11/30/2026"]).unwrap(), "03");
    for dates in [&["13/03/2026", "03/14/2026"][..], &["30/11/2026"], &["11/03/2026"]] {
        assert_eq!(among(day("12/03/2026"), dates).unwrap_err().problem, Problem::AmbiguousDateOrder, "{dates:?}");
    }
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().write_row(0, 0, ["Station", "Relay", "Status", "Time"]).unwrap();
    let (time, format) =
        (ExcelDateTime::parse_from_str("2026-12-03 06:00:00").unwrap(), Format::new().set_num_format("d/m/yy h:mm"));
    sheet.write_row(1, 0, ["ARA", "TGTR", "Up"]).unwrap().write_with_format(1, 3, time, &format).unwrap();
    let december = workbook.save_to_buffer().unwrap();
    assert!(among(december.clone(), &["13/03/2026"]).unwrap_err().message.contains("swapped"));
    assert_eq!(among(december, &["13/12/2026"]).unwrap(), "03");
}

#[test]
fn folders_and_wildcards_stand_for_their_files() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("march")).unwrap();
    for name in ["b.csv", "a.xlsx", "~$a.xlsx", "march/c.csv"] {
        fs::write(folder.path().join(name), "").unwrap();
    }
    let found = |pattern: &str| {
        let (paths, note) = gather(&[folder.path().join(pattern)])?;
        let names: Vec<_> = paths.iter().map(|path| path.file_name().unwrap().to_string_lossy()).collect();
        Ok::<_, lineclear_read::ReadError>((names.join(" "), note.is_some()))
    };
    assert_eq!(found("").unwrap(), ("a.xlsx b.csv c.csv".to_owned(), true));
    assert_eq!(found("*.XLSX").unwrap(), ("a.xlsx".to_owned(), true));
    assert_eq!(found("m*/?.csv").unwrap(), ("c.csv".to_owned(), false));
    assert!(found("*.txt").unwrap_err().message.contains("no file"));
}
