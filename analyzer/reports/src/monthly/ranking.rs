//! Which sections and which rules have the most findings.

use lineclear_engine::{rule, rule_title};
use lineclear_model::words::capitalised;
use lineclear_model::{Severity, Text};
use lineclear_store::Status;

use crate::chart::{ACCENT, bars};
use crate::document::{Block, Cell, Part, Sheet, Table};
use crate::words::category;
use crate::{Judged, SectionSummary, Summary, Tally};

const CHARTED: usize = 12;

/// From 1 for the worst, shared by sections with the same rate. A section with no trains has none.
fn rank(summary: &Summary, id: Text) -> Option<Cell> {
    let rate = summary.section(id)?.rate()?;
    Some(Cell::Serial(1 + summary.sections.iter().filter(|other| other.rate() > Some(rate)).count() as u64))
}

pub(super) fn sections(this: &Summary, last: &Summary) -> Part {
    let last_rate = |id| last.section(id).and_then(SectionSummary::rate);
    let row = |id: Option<Text>, trains: u64, findings: &Tally, judged: &Judged| {
        let [critical, major, minor] = Severity::ALL.map(|severity| findings.of_severity(severity).into());
        let cells = [
            id.map_or("".into(), |id| rank(this, id).into()),
            id.map_or("Division".into(), |id| this.name(id).into()),
            if this.yards.iter().any(|yard| Some(yard.section) == id) { "".into() } else { trains.into() },
            findings.all().into(),
            critical,
            major,
            minor,
            findings.of_status(Status::False).into(),
            Cell::rate(findings.per_100(trains)),
            Cell::rate(id.map_or(last.rate(), last_rate)),
            id.map_or("".into(), |id| rank(last, id).into()),
            Cell::share(judged.recorded_share()),
            Cell::share(judged.checked_share()),
        ];
        Cell::if_known(judged.has_record(), cells)
    };
    let heads = [
        "Rank",
        "Section",
        "Trains",
        "Findings",
        "Critical",
        "Major",
        "Minor",
        "Marked false",
        "Per 100 trains",
        "Rate last month",
        "Rank last month",
        "Time recorded",
        "Rules checked",
    ];
    let rows = this.subjects().map(|each| row(Some(each.section), each.trains, &each.findings, &each.judged));
    let table = Table::new(heads, rows).with_total(row(None, this.trains, &this.findings, &this.judged));

    let rated = this.sections.iter().map_while(|each| Some((each.section, each.rate().filter(|&rate| rate > 0.0)?)));
    let worst: Vec<_> = rated.take(CHARTED).map(|(id, rate)| (id.as_str(), rate, last_rate(id))).collect();
    let sheet = Sheet::Bars { names: 1, series: vec![(8, ACCENT)], rows: worst.len() as u32 };
    let chart = (!worst.is_empty()).then(|| Block::Chart(bars::ranking(&worst), sheet));
    let lead = "Worst first, by findings per 100 trains, leaving out those marked false. A section whose record supports \
        fewer rules will show fewer findings: read its rank with the last two columns.";
    Part::new("Ranking of sections", lead, chart.into_iter().chain([Block::Table(table)]))
}

pub(super) fn rules(this: &Summary, last: &Summary) -> Part {
    let of = |summary: &Summary, id| summary.rules.iter().find(|(rule, _)| *rule == id).map(|&(_, tally)| tally);
    let mut ids: Vec<_> = this.rules.iter().chain(&last.rules).map(|&(id, _)| id).collect();
    ids.sort_by_key(|&id| {
        (rule(id.as_str()).map(|rule| rule.family), std::cmp::Reverse(of(this, id).map(|t| t.all())), id)
    });
    ids.dedup();
    let row = |[category, title, cause]: [Cell; 3], now: Tally, before: Tally| {
        let [all, marked_false] =
            Cell::if_known(this.judged.has_record(), [now.all().into(), now.of_status(Status::False).into()]);
        let [earlier] = Cell::if_known(last.judged.has_record(), [before.all().into()]);
        let (rate, last_rate) = (Cell::rate(now.per_100(this.trains)), Cell::rate(before.per_100(last.trains)));
        [category, title, cause, all, marked_false, rate, earlier, last_rate]
    };
    let rows = ids.into_iter().map(|id| {
        let cause = rule(id.as_str()).map(|rule| capitalised(rule.cause.name()));
        let names = [category(id).into(), rule_title(id).into(), cause.into()];
        row(names, of(this, id).unwrap_or_default(), of(last, id).unwrap_or_default())
    });
    let heads =
        ["Category", "Rule", "Cause", "Findings", "Marked false", "Per 100 trains", "Last month", "Rate last month"];
    let total = row(["All".into(), "".into(), "".into()], this.findings, last.findings);
    Part::of_table(
        "Findings by rule",
        "Every rule with a finding in either month.",
        Table::new(heads, rows).with_total(total),
    )
}
