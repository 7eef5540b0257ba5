//! Reports made from simulated recordings in real databases.

mod dossier;
mod parquet;
mod stations;
mod totals;

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use jiff::civil::{Date, date};
use lineclear_model::{Time, Zone};
use lineclear_reports::{Format, Report};
use lineclear_samples::Simulation;
use lineclear_store::{LayoutFile, Store};
use tempfile::TempDir;

/// The last day of a month, so that a recording of two days lies in two.
const FIRST: Date = date(2025, 2, 28);
const SECOND: Date = date(2025, 3, 1);

fn midnight(day: Date) -> Time {
    Zone::default().start_of(day).unwrap()
}

async fn database(simulation: &Simulation, with_layout: bool) -> (Store, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::create(&folder.path().join("division.db")).await.unwrap();
    let mut run = simulation.run().unwrap();
    let rows: Vec<_> = run.by_ref().collect();
    let layout = with_layout.then(|| LayoutFile { name: "layout.toml".into(), text: run.layout() });
    let read = move |import: &mut lineclear_store::Import| {
        import.file("simulated.csv", [0xab; 32])?;
        rows.iter().try_for_each(|row| import.add(row))
    };
    store.import(layout, read).await.unwrap();
    (store, folder)
}

/// A sheet of the report's workbook, from its head down to the first empty row.
struct Sheet(Vec<Vec<Data>>);

impl Sheet {
    fn of(report: &Report, name: &str) -> Self {
        let mut workbook = Xlsx::new(Cursor::new(report.render(Format::Excel).unwrap())).unwrap();
        let range = workbook.worksheet_range(name).unwrap();
        let rows = range.rows().skip(2).take_while(|row| row.iter().any(|cell| *cell != Data::Empty));
        Self(rows.map(Vec::from).collect())
    }

    fn column(&self, head: &str) -> Vec<Data> {
        let index = self.0[0].iter().position(|cell| cell == head).unwrap_or_else(|| panic!("no column {head}"));
        self.0[1..].iter().map(|row| row[index].clone()).collect()
    }

    /// With empty cells as zero.
    fn numbers(&self, head: &str) -> Vec<f64> {
        self.column(head).iter().map(|cell| if let Data::Float(number) = cell { *number } else { 0.0 }).collect()
    }

    /// The total of a column, once it is seen to be the sum of the rows above it.
    fn total(&self, head: &str) -> usize {
        let mut numbers = self.numbers(head);
        let total = numbers.pop().unwrap();
        assert_eq!(numbers.iter().sum::<f64>(), total, "{head}");
        total as usize
    }

    fn row(&self, label: &str) -> &[Data] {
        self.0.iter().find(|row| row[0] == *label).unwrap_or_else(|| panic!("no row {label}"))
    }
}

fn html(report: &Report) -> String {
    String::from_utf8(report.render(Format::Html).unwrap()).unwrap()
}
