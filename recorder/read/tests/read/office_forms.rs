//! One export, saved in every form that an office might, must give the same rows and movements.

use std::io::Write;
use std::process::{Command, Stdio};

use lineclear_engine::Movement;
use lineclear_model::{End, HOUR, Layout, Precision, Recording, Time, Zone};
use lineclear_read::OwnedEvent;
use lineclear_samples::{SectionKind, Simulation};
use rust_xlsxwriter::{Format, Workbook};

use crate::{at, read_with, real_export, utf16};

const EXPORT: &str = "SlNo,SIGNAL_NAME,SIGNAL_STATUS,SIGNAL_TIME";
const LOGGER_TIME: &str = "%m/%d/%Y %H:%M:%S:%3f";

struct Export {
    rows: Vec<OwnedEvent>,
    layout: Layout,
}

fn line(serial: usize, row: &OwnedEvent, pattern: &str) -> String {
    let status = if row.value == "up" { "Up" } else { "Down" };
    format!("{},{},{status},{}", serial + 1, row.name, Zone::default().format(row.time, pattern))
}

fn excel_days(time: Time) -> f64 {
    (time.0 + 19_800_000) as f64 / 86_400_000.0 + 25_569.0
}

impl Export {
    fn lines(&self, pattern: &str) -> Vec<String> {
        self.rows.iter().enumerate().map(|(serial, row)| line(serial, row, pattern)).collect()
    }

    fn csv(&self, headings: &str, pattern: &str) -> String {
        format!("{headings}\n{}\n", self.lines(pattern).join("\n"))
    }

    fn paged(&self) -> String {
        let page = |(page, lines): (usize, &[String])| {
            format!(
                "SOUTH RAILWAY,,,\nData logger sheet {page},,,\n,,,\n{EXPORT}\n{}\n\nPage {page}\n",
                lines.join("\n")
            )
        };
        let pages: String = self.lines(LOGGER_TIME).chunks(50).enumerate().map(page).collect();
        format!("{pages}Total,{},,\nPrinted on,22/05/2025 11:30\n\nSr. DSTE\n", self.rows.len())
    }

    /// Date cells over three sheets behind a cover, the last without headings.
    fn xlsx(&self, two_columns: bool) -> Vec<u8> {
        let mut workbook = Workbook::new();
        workbook.add_worksheet().write(0, 0, "Cover").unwrap();
        let format = Format::new().set_num_format("dd/mm/yyyy hh:mm:ss.000");
        for (number, rows) in self.rows.chunks(self.rows.len() / 3 + 1).enumerate() {
            let sheet = workbook.add_worksheet();
            if number < 2 {
                sheet.write(0, 1, "Relay report").unwrap();
                sheet.write_row(2, 1, ["Signal Name", "Signal Status", "Signal Time", "Date"]).unwrap();
            }
            for (line, row) in (3..).zip(rows) {
                let days = excel_days(row.time);
                sheet.write(line, 1, &row.name).unwrap().write(line, 2, u8::from(row.value == "up")).unwrap();
                sheet.write_with_format(line, 3, if two_columns { days.fract() } else { days }, &format).unwrap();
                sheet.write_with_format(line, 4, days.floor(), &format).unwrap();
            }
        }
        workbook.save_to_buffer().unwrap()
    }

    /// Excel 97, written by Python's xlwt.
    fn xls(&self) -> Option<Vec<u8>> {
        let script = "import sys, xlwt\nbook = xlwt.Workbook(); sheet = book.add_sheet('log')\n\
            style = xlwt.easyxf(num_format_str='dd/mm/yyyy hh:mm:ss.000')\n\
            for c, text in enumerate(['SIGNAL NAME', 'SIGNAL STATUS', 'SIGNAL TIME']): sheet.write(0, c, text)\n\
            for r, (name, status, days) in enumerate((line.split() for line in sys.stdin), 1):\n \
            sheet.write(r, 0, name); sheet.write(r, 1, status); sheet.write(r, 2, float(days), style)\n\
            book.save(sys.stdout.buffer)";
        let rows: String =
            self.rows.iter().map(|r| format!("{} {} {}\n", r.name, r.value, excel_days(r.time))).collect();
        let write = || {
            let mut python = Command::new("python3");
            let mut python = python.args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
            let fed = python.stdin.take()?.write_all(rows.as_bytes());
            python.wait_with_output().ok().filter(|output| fed.is_ok() && output.status.success())
        };
        let output = write();
        if output.is_none() {
            lineclear_samples::skips::skip_without("Python's xlwt");
        }
        Some(output?.stdout)
    }

    fn forms(&self) -> Vec<(&'static str, Vec<u8>)> {
        let clean = self.csv(EXPORT, LOGGER_TIME);
        let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(" , ") + "\n";
        let newest_first: Vec<_> = self.lines(LOGGER_TIME).into_iter().rev().collect();
        let mut forms = vec![
            ("BOM and CRLF", format!("\u{feff}{}", clean.replace('\n', "\r\n")).into()),
            ("CR", clean.replace('\n', "\r").into()),
            ("UTF-16 with tabs", utf16(&format!("\u{feff}{}", clean.replace(',', "\t")), u16::to_le_bytes)),
            ("UTF-16 unmarked", utf16(&clean, u16::to_be_bytes)),
            ("Windows-1252", [b"Relev\xe9 \x96 relays\n", clean.as_bytes()].concat()),
            ("semicolons", format!("sep=;\n{}", clean.replace(',', ";")).into()),
            ("quoted", format!("\"{}\"", clean.replace(',', "\",\"").replace('\n', "\"\n\"")).into()),
            ("loose headings", self.csv("Sl. No., signal name ,Signal-Status,SignalTime", LOGGER_TIME).into()),
            ("columns reversed", clean.lines().map(reversed).collect::<String>().into()),
            ("other states", clean.replace(",Up,", ",PICKUP,").replace(",Down,", ",DN,").into()),
            ("pages and footers", self.paged().into()),
            ("newest first", format!("{EXPORT}\n{}", newest_first.join("\n")).into()),
            ("two columns", self.csv("No,Relay,Status,Date,Time", "%d/%m/%Y,%H:%M:%S.%3f").into()),
            ("day first", self.csv(EXPORT, "%d-%m-%Y %H:%M:%S:%3f").into()),
            ("short year", self.csv(EXPORT, "%-d.%-m.%y %-H:%M:%S.%3f").into()),
            ("month names", self.csv(EXPORT, "%d-%b-%Y %H:%M:%S.%3f").into()),
            ("12-hour", self.csv(EXPORT, "%-m/%-d/%Y %-I:%M:%S.%3f %p").into()),
            ("ISO, zero fractions left out", self.csv(EXPORT, "%Y-%m-%d %H:%M:%S%.f").into()),
            ("xlsx", self.xlsx(false)),
            ("xlsx, two columns", self.xlsx(true)),
        ];
        forms.extend(self.xls().map(|xls| ("xls", xls)));
        forms
    }

    fn movements(&self, rows: &[OwnedEvent]) -> Vec<Movement> {
        let mut recording = Recording::new(Some(&self.layout));
        rows.iter().for_each(|row| recording.add(&row.raw()).unwrap());
        let audits = lineclear_engine::audit(recording.finish().sections).unwrap();
        audits.into_iter().flat_map(|audit| audit.movements).collect()
    }

    fn check(&self) {
        let read = |form: &str, bytes| {
            read_with(bytes, &at(&self.rows[0].station), None).unwrap_or_else(|error| panic!("{form}: {error}"))
        };
        let expected = self.movements(&self.rows);
        assert!(expected.len() > 20);
        for (form, bytes) in self.forms() {
            let rows = read(form, bytes).rows;
            assert_eq!(rows.iter().zip(&self.rows).find(|(read, row)| read != row), None, "{form}");
            assert_eq!(rows.len(), self.rows.len(), "{form}");
        }

        let mut sorted: Vec<_> = self.rows.iter().enumerate().collect();
        sorted.sort_by_key(|(_, row)| std::cmp::Reverse(row.time));
        let sorted: Vec<_> = sorted.into_iter().map(|(serial, row)| line(serial, row, LOGGER_TIME)).collect();
        let sorted = read("sorted by Excel", format!("{EXPORT}\n{}", sorted.join("\n")).into());
        assert_eq!(self.movements(&sorted.rows), expected);

        for (pattern, precision) in [
            ("%m/%d/%Y %H:%M:%S", Precision::Second),
            ("%m/%d/%Y %H:%M:%S.000", Precision::Second),
            ("%m/%d/%Y %H:%M", Precision::Minute),
            ("%m/%d/%Y %H:%M:00", Precision::Minute),
        ] {
            let cut = read(pattern, self.csv(EXPORT, pattern).into());
            assert!(cut.noted("Excel cuts") && cut.rows.iter().all(|row| row.precision == precision), "{pattern}");
            let entries = |movements: &[Movement]| movements.iter().filter_map(|m| m.entered).collect::<Vec<_>>();
            let (entered, truly) = (entries(&self.movements(&cut.rows)), entries(&expected));
            assert_eq!(entered.len(), truly.len(), "{pattern}");
            assert!(entered.iter().zip(truly).all(|(&cut, truly)| (0..precision.doubt()).contains(&(truly - cut))));
        }
    }
}

#[test]
fn a_simulated_export_reads_the_same_in_every_form() {
    let from = Time(1_773_426_600_000);
    let mut run = Simulation::new(5, from, from + 36 * HOUR)
        .with_sections(&[SectionKind::Single], 1)
        .with_only_end(End::First)
        .as_relays()
        .run()
        .unwrap();
    let owned = |row: lineclear_model::RawEvent| {
        OwnedEvent::from_fields(row.time, row.precision, "", row.station, row.name, row.value).unwrap()
    };
    let rows = run.by_ref().map(owned).collect();
    Export { rows, layout: Layout::parse(&run.layout()).unwrap() }.check();
}

#[test]
fn the_real_export_reads_the_same_in_every_form() {
    let Some((text, layout)) = real_export() else { return };
    let rows = read_with(text.as_bytes(), &at("KRMR"), None).unwrap().rows;
    let export = Export { rows, layout };
    assert_eq!(export.csv(EXPORT, LOGGER_TIME).trim(), text.replace('\r', "").trim());
    export.check();
}
