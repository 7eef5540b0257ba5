//! The whole division: beside last month, and day by day.

use lineclear_engine::Cause;
use lineclear_model::Severity;
use lineclear_model::words::{capitalised, duration};
use lineclear_store::Status;

use super::Month;
use super::counters::Counts;
use crate::chart::severity_colour;
use crate::document::{Block, Cell, Part, Sheet, Table};
use crate::{Summary, Tally};

pub(super) fn division(this: &Month, last: &Month) -> Part {
    let rows = measures(this).into_iter().zip(measures(last)).map(|((name, this), (_, last))| {
        let change = change(&this, &last);
        [name.into(), this, last, change]
    });
    let lead =
        "Rates leave out findings marked false. Compare the rates, not the counts, where traffic or recording differs.";
    Part::of_table("Beside last month", lead, Table::new(["Measure", "This month", "Last month", "Change"], rows))
}

fn measures(Month { summary, times }: &Month) -> Vec<(String, Cell)> {
    let (findings, judged, counts) = (&summary.findings, &summary.judged, Counts::of_division(summary));
    let per_100 = |number: u64| Cell::rate((summary.trains > 0).then(|| number as f64 * 100.0 / summary.trains as f64));
    let mut measures = vec![
        ("Trains".into(), summary.trains.into()),
        ("Findings".into(), findings.all().into()),
        ("Findings per 100 trains".into(), Cell::rate(summary.rate())),
        (
            "Critical findings per 100 trains".into(),
            per_100(findings.counted_by_severity()[Severity::Critical as usize]),
        ),
    ];
    let kind = |name: &str, number: u64| (format!("{} findings", capitalised(name)), Cell::from(number));
    measures.extend(Severity::ALL.map(|severity| kind(severity.name(), findings.of_severity(severity))));
    measures.extend([Cause::Operating, Cause::Equipment].map(|cause| kind(cause.name(), findings.of_cause(cause))));
    measures.extend(Status::ALL.map(|status| match status {
        Status::Pending => ("Remarks pending".into(), findings.of_status(status).into()),
        _ => (format!("Marked {}", status.name()), findings.of_status(status).into()),
    }));
    let rest = [
        ("Cancellations", counts.cancellations.into()),
        ("Cancellations per 100 trains", per_100(counts.cancellations)),
        ("Axle counter resets", counts.resets.into()),
        ("Median occupation", Cell::length(times.division.occupation.median)),
        ("Median time to close", Cell::length(times.division.closing.median)),
        ("Recording gaps", judged.gaps.into()),
        ("Time recorded", Cell::share(judged.recorded_share())),
        ("Rules checked", Cell::share(judged.checked_share())),
    ];
    measures.extend(rest.map(|(name, value)| (name.into(), value)));
    for (_, value) in &mut measures {
        [*value] = Cell::if_known(judged.has_record(), [value.clone()]);
    }
    measures
}

fn change(this: &Cell, last: &Cell) -> Cell {
    let sign = |change: i64| ["-", "", "+"][(change.signum() + 1) as usize];
    match (this, last) {
        (Cell::Count(this), Cell::Count(last)) => Cell::Change((this - last) as f64, 0),
        // Of the figures as printed, so that the row adds up.
        (Cell::Rate(this), Cell::Rate(last)) => {
            Cell::Change(((this * 100.0).round() - (last * 100.0).round()) / 100.0, 2)
        }
        // A workbook cannot show a negative time.
        (Cell::Length(this), Cell::Length(last)) => {
            format!("{}{}", sign(this - last), duration((this - last).abs())).into()
        }
        _ => Cell::Empty,
    }
}

pub(super) fn days(summary: &Summary) -> Part {
    let row = |name: Cell, recorded: bool, trains: u64, findings: &Tally| {
        let [critical, major, minor] = Severity::ALL.map(|severity| findings.of_severity(severity).into());
        let rate = Cell::rate(findings.per_100(trains));
        Cell::if_known(recorded, [name, trains.into(), critical, major, minor, findings.all().into(), rate])
    };
    let rows = summary.days.iter().map(|day| row(Cell::Day(day.day), day.recorded, day.trains, &day.findings));
    let table = Table::new(["Day", "Trains", "Critical", "Major", "Minor", "Findings", "Per 100 trains"], rows)
        .with_total(row("Month".into(), summary.judged.has_record(), summary.trains, &summary.findings));
    let series = (2..).zip(Severity::ALL.map(severity_colour)).collect();
    let bars = Sheet::Bars { names: 0, series, rows: summary.days.len() as u32 };
    let blocks = [Block::Chart(summary.trend_chart((1040, 230)), bars), Block::Table(table)];
    Part::new("Day by day", "A day with no record has no figures, rather than zeros.", blocks)
}
