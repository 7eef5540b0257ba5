//! Dossiers of every kind of fault, from every kind of record.

use std::io::{Cursor, Read};

use calamine::Data;
use lineclear_model::{HOUR, MINUTE, RawEvent, SECOND, Time};
use lineclear_reports::{Dossier, Error, Report};
use lineclear_samples::{LoggerHabit, SectionKind, Simulation};
use lineclear_store::{FindingFilter, Import, LayoutFile, LiveResults, Retractable, Scope, Store};
use sha2::{Digest, Sha256};

use crate::{FIRST, Sheet, database, html, midnight};

fn a_day() -> Simulation {
    Simulation::new(9, midnight(FIRST), midnight(FIRST) + 24 * HOUR)
}

fn faulty_section() -> Simulation {
    let simulation = a_day().with_sections(&[SectionKind::Single], 1).with_fault_rate(0.25);
    let second = simulation.sections()[0].stations[1].as_str();
    simulation.with_clock(second, 200 * SECOND, 2 * SECOND)
}

/// Gives the dossiers, each of which has been seen to reproduce its finding.
async fn reproduce_each(store: &Store) -> Vec<Dossier> {
    let mut dossiers = Vec::new();
    for kept in store.findings(&FindingFilter::default()).await.unwrap() {
        let dossier = Dossier::of_finding(store, &kept.finding.id).await.unwrap();
        assert!(dossier.is_reproduced(), "{:?}", kept.finding);
        assert!(html(dossier.report()).contains(&kept.finding.id));
        dossiers.push(dossier);
    }
    assert!(dossiers.len() > 2);
    dossiers
}

fn unzipped(bundle: &[u8], name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    zip::ZipArchive::new(Cursor::new(bundle)).unwrap().by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
    bytes
}

#[tokio::test]
async fn every_fault_is_reproduced() {
    let simulation = a_day().with_sections(SectionKind::ALL, 11).with_registers().with_every_fault();
    let (store, _folder) = database(&simulation, true).await;
    let dossiers = reproduce_each(&store).await;
    assert!(dossiers.len() > 57);
    let pages: String = dossiers.iter().map(|dossier| html(dossier.report())).collect();
    assert!(["Bell codes</h2>", "No such code", "described as"].iter().all(|words| pages.contains(words)));
}

#[tokio::test]
async fn relay_exports_on_two_clocks_with_lost_changes_are_reproduced() {
    let (store, _folder) = database(&faulty_section().as_relays().with_lost_changes(0.005), true).await;
    let dossiers = reproduce_each(&store).await;
    let offset = Sheet::of(dossiers[0].report(), "Clock corrections").numbers("Ran ahead by (seconds)")[0];
    assert!((199.0..204.0).contains(&offset), "{offset}");
}

#[tokio::test]
async fn a_section_inferred_without_a_layout_is_reproduced() {
    let (store, _folder) = database(&faulty_section(), false).await;
    let bundle = reproduce_each(&store).await[0].bundle().unwrap();
    assert!(unzipped(&bundle, "layout.toml").starts_with(b"# Inferred"));
}

#[tokio::test]
async fn the_bundle_is_a_small_part_of_the_record_and_its_hashes_are_true() {
    let (store, _folder) = database(&faulty_section(), true).await;
    let finding = store.findings(&FindingFilter::default()).await.unwrap().remove(1).finding;
    let dossier = Dossier::around(&store, finding.section.as_str(), finding.time).await.unwrap();
    let bundle = dossier.bundle().unwrap();
    let hash = |name: &str| {
        Sha256::digest(unzipped(&bundle, name)).iter().map(|byte| format!("{byte:02x}")).collect::<String>()
    };
    let sums = String::from_utf8(unzipped(&bundle, "SHA256SUMS")).unwrap();
    assert_eq!(sums.lines().count(), 9);
    assert!(sums.lines().all(|line| line.split_once("  ").is_some_and(|(sum, name)| hash(name) == sum)));
    let page = html(dossier.report());
    assert!([hash("events.csv"), hash("layout.toml"), "ab".repeat(32)].iter().all(|hash| page.contains(hash)));
    assert!(page.contains("It is unsigned"));

    let rows = unzipped(&bundle, "events.csv").split(|&byte| byte == b'\n').count() as u64;
    assert!(rows * 4 < store.extent(None).await.unwrap().unwrap().events);
    let evidence = Sheet::of(dossier.report(), "Evidence").column("Row");
    assert!(finding.evidence.iter().all(|each| evidence.contains(&Data::Float(each.origin.position() as f64))));
}

#[tokio::test]
async fn a_stretch_that_cannot_be_reported_is_refused_with_the_cause() {
    let (store, _folder) = database(&faulty_section(), true).await;
    let (id, start) = (faulty_section().sections()[0].id.as_str(), midnight(FIRST));
    let refusal = |result: Result<Dossier, Error>| result.err().unwrap().to_string();
    assert!(refusal(Dossier::between(&store, id, start, start).await).contains("empty"));
    assert!(refusal(Dossier::between(&store, id, start, start + 26 * HOUR).await).contains("too long"));
    assert!(refusal(Dossier::around(&store, id, start - 60 * MINUTE).await).contains("Its record runs from"));
    assert!(refusal(Dossier::around(&store, "NO-WHERE", start).await).contains(id));
    assert!(refusal(Dossier::of_finding(&store, "0000").await).contains("no finding"));
}

#[tokio::test]
async fn a_kept_finding_that_the_events_do_not_give_is_reported_as_such() {
    let (store, _folder) = database(&faulty_section(), true).await;
    let mut audit = store.results(&Scope::ALL).await.unwrap().remove(0);
    audit.findings[0].message = "Something that never happened.".into();
    let (read_to, revision) = (store.last_row().await.unwrap(), store.division().await.unwrap().revision());
    let doctored = LiveResults { audit: &audit, from: Time::MIN, settled: Time::MIN, read_to, revision };
    assert!(store.keep_live(doctored).await.unwrap());
    let dossier = Dossier::of_finding(&store, &audit.findings[0].id).await.unwrap();
    assert!(!dossier.is_reproduced() && html(dossier.report()).contains("did NOT give the same findings"));
}

#[tokio::test]
async fn a_dossier_of_untidy_relays_says_how_sure_it_is() {
    let relays = a_day().with_sections(&[SectionKind::Single], 1).as_relays().with_unusual_working(0.8);
    let untidy = relays.with_logger_habit(LoggerHabit::Bounce).with_lost_changes(0.002);
    let (store, _folder) = database(&untidy.with_fault("entry-without-line-clear"), true).await;
    let dossier = Dossier::between(&store, "AMVA-BELU", midnight(FIRST), midnight(FIRST) + 24 * HOUR).await.unwrap();
    let (dossier, daily) = (html(dossier.report()), html(&Report::daily(&store, FIRST).await.unwrap()));
    for words in ["that has not been checked", "Acts not judged</h2>"] {
        assert!(dossier.contains(words) && daily.contains(words), "{words}");
    }
    for words in ["(derived)", "Rows filtered</h2>", "Contact bounce (relay "] {
        assert!(dossier.contains(words), "{words}");
    }
}

#[tokio::test]
async fn each_file_has_its_own_hash_and_importer_and_what_was_retracted_is_named() {
    let (simulation, folder) = (faulty_section().as_relays(), tempfile::tempdir().unwrap());
    let store = Store::create(&folder.path().join("division.db")).await.unwrap().acting_as("asha");
    let mut run = simulation.run().unwrap();
    let rows: Vec<_> = run.by_ref().collect();
    let (stations, layout) =
        (simulation.sections()[0].stations, LayoutFile { name: "l.toml".into(), text: run.layout() });
    let import = async |hashes: [u8; 2], later: i64| {
        let rows = rows.clone();
        let read = move |import: &mut Import| {
            stations.iter().zip(hashes).try_for_each(|(station, hash)| {
                import.file("export.csv", [hash; 32])?;
                let mut own = rows.iter().filter(|row| *station == row.station);
                own.try_for_each(|row| import.add(&RawEvent { time: row.time + later, ..*row }))
            })
        };
        store.import(Some(layout.clone()), read).await.unwrap();
    };
    import([0xa1, 0xb2], 0).await;
    import([0xc3, 0xd4], 7 * SECOND).await;
    store.acting_as("omkar").retract(&Retractable::Last, "sent twice").await.unwrap();

    let finding = store.findings(&FindingFilter::default()).await.unwrap().remove(1).finding;
    let page = html(Dossier::of_finding(&store, &finding.id).await.unwrap().report());
    assert_eq!(["a1", "b2", "c3"].map(|byte| page.matches(&byte.repeat(32)).count()), [1, 1, 0]);
    for words in ["asha, as import 1", "Layout given by", "were retracted", "omkar", "sent twice"] {
        assert!(page.contains(words), "{words}");
    }
}

#[tokio::test]
async fn a_dossier_gives_the_layout_that_governed_its_stretch() {
    let simulation = faulty_section();
    let (store, _folder) = database(&simulation, true).await;
    let (old, noon) = (store.layouts().await.unwrap().remove(0).text, midnight(FIRST) + 12 * HOUR);
    let new = format!("{old}\n[rules.late-closure]\nseverity = 'critical'\n");
    store.keep_layout(&LayoutFile { name: "new.toml".into(), text: new.clone() }, Some(noon)).await.unwrap();
    store.refresh(lineclear_store::Recompute::IfStale).await.unwrap();
    reproduce_each(&store).await;

    let section = simulation.sections()[0].id.as_str();
    for (time, layout, revision) in [(noon - MINUTE, old, "revision 1"), (noon + MINUTE, new, "revision 2")] {
        let dossier = Dossier::around(&store, section, time).await.unwrap();
        assert_eq!(unzipped(&dossier.bundle().unwrap(), "layout.toml"), layout.as_bytes());
        assert!(html(dossier.report()).contains(revision));
    }
    let refusal = Dossier::between(&store, section, noon - HOUR, noon + HOUR).await.err().unwrap();
    assert!(refusal.to_string().contains("changes at 28 Feb 2025 12:00"), "{refusal}");
}

#[tokio::test]
async fn a_yards_faults_are_reproduced_and_reported() {
    let station = a_day().with_sections(&[SectionKind::Single], 1).with_yard("BELU");
    let (store, _folder) =
        database(&lineclear_samples::yard_fault_rules().fold(station, Simulation::with_fault), true).await;
    let dossiers = reproduce_each(&store).await;
    assert!(dossiers.len() >= 14 && html(dossiers[0].report()).contains("in BELU yard in this stretch"));
    let daily = Report::daily(&store, FIRST).await.unwrap();
    assert!(html(&daily).contains("exceptions in 1 yard"));
    assert_eq!(Sheet::of(&daily, "Section by section").total("Findings"), dossiers.len());
}
