//! The summary, the daily report and the monthly report against a fresh audit.

use calamine::Data;
use jiff::civil::date;
use lineclear_engine::{Finding, Movement, MovementKind};
use lineclear_model::{End, HOUR, Severity};
use lineclear_reports::{Error, Report, Summary};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::{Recompute, Scope, Status, Store};

use crate::{FIRST, SECOND, Sheet, database, html, midnight};

fn two_days() -> Simulation {
    Simulation::new(4, midnight(FIRST), midnight(SECOND) + 24 * HOUR).with_trains_a_day(30)
}

fn one_section() -> Simulation {
    two_days().with_sections(&[SectionKind::Single], 1)
}

async fn audit_of_second_day(store: &Store) -> (Vec<Finding>, Vec<Movement>) {
    let scope = Scope::between(midnight(SECOND), midnight(SECOND) + 24 * HOUR);
    let sections = store.audit(&scope, Recompute::Always).await.unwrap().sections;
    let movements = sections.iter().flat_map(|audit| audit.movements.clone()).filter(|each| scope.contains(each.time));
    (sections.iter().flat_map(|audit| audit.findings.clone()).collect(), movements.collect())
}

#[tokio::test]
async fn totals_agree_everywhere() {
    let (store, _folder) = database(&two_days().with_fault_rate(0.2), true).await;
    let (findings, movements) = audit_of_second_day(&store).await;
    let of_kind = |kind| movements.iter().filter(|movement| movement.kind == kind).count();
    let critical = findings.iter().filter(|finding| finding.severity == Severity::Critical).count();
    let expected = [findings.len(), critical, of_kind(MovementKind::Train)];
    assert!(critical > 0 && critical < findings.len() && of_kind(MovementKind::Cancelled) > 0);

    let summary = Summary::of(&store, SECOND, SECOND).await.unwrap();
    let counted = [summary.findings.all(), summary.findings.of_severity(Severity::Critical), summary.trains];
    assert_eq!(counted.map(|count| count as usize), expected);

    let daily = Report::daily(&store, SECOND).await.unwrap();
    let monthly = Report::monthly(&store, SECOND).await.unwrap();
    for (report, name) in [(&daily, "Section by section"), (&monthly, "Day by day"), (&monthly, "Ranking of sections")]
    {
        let sheet = Sheet::of(report, name);
        assert_eq!(["Findings", "Critical", "Trains"].map(|head| sheet.total(head)), expected, "{name}");
    }
    let listed = Sheet::of(&daily, "Exceptions").column("Finding id");
    assert_eq!(listed.len(), findings.len());
    assert!(findings.iter().all(|finding| listed.contains(&Data::String(finding.id.clone()))));
    assert_eq!(Sheet::of(&monthly, "Findings by rule").total("Findings"), findings.len());
    assert_eq!(
        Sheet::of(&monthly, "Cancellations and resets").total("Cancellations"),
        of_kind(MovementKind::Cancelled)
    );

    let before = Summary::of(&store, FIRST, FIRST).await.unwrap().findings.all();
    let both = [findings.len() as f64, before as f64, findings.len() as f64 - before as f64].map(Data::Float);
    assert_eq!(Sheet::of(&monthly, "Beside last month").row("Findings")[1..4], both);
    let rates = Sheet::of(&monthly, "Ranking of sections").numbers("Per 100 trains");
    let (division, sections) = rates.split_last().unwrap();
    assert!(sections.is_sorted_by(|a, b| a >= b));
    assert!((division - 100.0 * findings.len() as f64 / expected[2] as f64).abs() < 1e-9);
}

#[tokio::test]
async fn a_finding_marked_false_stays_in_the_totals_but_counts_against_nobody() {
    let simulation = one_section();
    let section = simulation.sections()[0].id.as_str();
    let (store, _folder) = database(&simulation.with_habit(section, "buzzer-not-acknowledged", 0.5), true).await;
    let (findings, _) = audit_of_second_day(&store).await;
    let repeats =
        async || Sheet::of(&Report::monthly(&store, SECOND).await.unwrap(), "Repeat cases").numbers("This month");
    assert_eq!(repeats().await.iter().sum::<f64>(), findings.len() as f64);

    store.add_review(&findings[0].id, Status::False, "संकेत विभाग", "=1+1 बजर खराब था", "शर्मा").await.unwrap();
    let summary = Summary::of(&store, SECOND, SECOND).await.unwrap();
    let all = findings.len() as u64;
    assert_eq!([summary.findings.all(), summary.findings.of_status(Status::Pending)], [all, all - 1]);
    assert_eq!(summary.rate(), Some((all - 1) as f64 * 100.0 / summary.trains as f64));
    assert_eq!(repeats().await.iter().sum::<f64>(), (all - 1) as f64);

    let exceptions = Sheet::of(&Report::daily(&store, SECOND).await.unwrap(), "Exceptions");
    assert_eq!(
        exceptions.column("Department")[..2],
        ["संकेत विभाग", "Operating (presumed)"].map(|text| Data::String(text.into()))
    );
    assert!(exceptions.column("Remarks")[0].to_string().starts_with("False: =1+1 बजर खराब था\nशर्मा, "));
}

#[tokio::test]
async fn a_nil_day_is_told_from_a_day_with_no_record() {
    let (store, _folder) = database(&one_section(), true).await;
    let nil = html(&Report::daily(&store, SECOND).await.unwrap());
    assert!(nil.contains("Nil: no exception was found") && nil.contains("not physical truth"));
    let unrecorded = html(&Report::daily(&store, date(2025, 3, 9)).await.unwrap());
    assert!(unrecorded.contains("This is not a nil report") && !unrecorded.contains("Nil"));
    assert!(html(&Report::monthly(&store, date(2024, 1, 1)).await.unwrap()).contains("This is not a nil report"));
}

#[tokio::test]
async fn an_outage_and_a_missing_end_lower_the_share_recorded() {
    let simulation = one_section().with_only_end(End::First);
    let station = simulation.sections()[0].stations[0].as_str();
    let simulation = simulation.with_outage(station, midnight(FIRST) + 6 * HOUR, midnight(FIRST) + 12 * HOUR);
    let (store, _folder) = database(&simulation, true).await;
    let judged = Summary::of(&store, FIRST, FIRST).await.unwrap().judged;
    assert!((judged.recorded_share().unwrap() - 18.0 / 48.0).abs() < 0.001, "{judged:?}");
    assert!(judged.rules_checked < judged.rules_applicable);
    let report = Report::daily(&store, FIRST).await.unwrap();
    assert!(html(&report).contains("Not everything could be judged"));
    assert!(Sheet::of(&report, "Recording gaps").column("Reason").contains(&Data::String("Logger down".into())));
}

#[tokio::test]
async fn an_empty_database_and_a_senseless_range_are_answered() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::create(&folder.path().join("empty.db")).await.unwrap();
    for report in [Report::daily(&store, FIRST).await.unwrap(), Report::monthly(&store, FIRST).await.unwrap()] {
        assert!(lineclear_reports::Format::ALL.iter().all(|&format| report.render(format).is_ok()));
    }
    for (first, last) in [(SECOND, FIRST), (date(1900, 1, 1), FIRST), (date(9999, 12, 31), date(9999, 12, 31))] {
        assert!(matches!(Summary::of(&store, first, last).await, Err(Error::Refused(_))));
    }
    let years = Summary::of(&store, date(2016, 1, 1), FIRST).await.unwrap();
    assert!(years.trend_chart((800, 200)).svg().contains("No record"));
}
