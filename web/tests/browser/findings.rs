//! Totals, filters, reviews, and what is said of a thin record.

use std::collections::BTreeMap;

use lineclear_model::{HOUR, Severity};
use lineclear_samples::{SectionKind, Simulation};

use crate::site::{Reply, START, Site};

fn rows(page: &Reply) -> usize {
    page.body.matches("<td class=\"what\">").count()
}

fn review(site: &Site, finding: &str, status: &str, remarks: &str) -> Reply {
    let page = site.get(finding);
    let form = [
        ("token", page.token()),
        ("status", status),
        ("department", "Operating"),
        ("who", "Duty officer"),
        ("remarks", remarks),
    ];
    site.post(&format!("{finding}/review"), &[], &form)
}

#[test]
fn the_overview_the_list_the_download_and_the_api_agree() {
    let site = Site::of(&Simulation::new(2, START, START + 72 * HOUR).with_fault_rate(0.15));
    let kept = site.findings();
    assert!(kept.len() > 50, "more than a page: {}", kept.len());
    let (one, overview) = (&kept[0].finding, site.get("/").body);
    let count =
        |wanted: &dyn Fn(&lineclear_engine::Finding) -> bool| kept.iter().filter(|kept| wanted(&kept.finding)).count();
    let midnight = START + 24 * HOUR;
    for (query, expected) in [
        (String::new(), kept.len()),
        ("severity=major&cause=".into(), count(&|finding| finding.severity == Severity::Major)),
        (format!("cause={}", one.cause.name()), count(&|finding| finding.cause == one.cause)),
        (format!("rule={}", one.rule), count(&|finding| finding.rule == one.rule)),
        (
            format!("section={}&station={}", one.section, one.station),
            count(&|it| (it.section, it.station) == (one.section, one.station)),
        ),
        (
            "from=2026-03-15&to=2026-03-15".into(),
            count(&|finding| (midnight..midnight + 24 * HOUR).contains(&finding.time)),
        ),
    ] {
        let listed: usize =
            (1..=expected.div_ceil(50)).map(|page| rows(&site.get(&format!("/findings?{query}&page={page}")))).sum();
        let downloaded =
            csv::Reader::from_reader(site.get(&format!("/findings.csv?{query}")).body.as_bytes()).records().count();
        let total = site.get(&format!("/api/findings?{query}")).json()["total"].as_u64().unwrap() as usize;
        assert_eq!([listed, downloaded, total], [expected; 3], "{query}");
    }
    assert!(overview.contains(&format!("All findings</span><strong>{}<", kept.len())));
    assert!(
        overview.contains(&format!("Major</span><strong>{}<", count(&|finding| finding.severity == Severity::Major)))
    );
}

#[test]
fn a_finding_of_any_rule_has_its_diagram_its_breach_and_its_raw_proof() {
    let simulation =
        Simulation::new(5, START, START + 72 * HOUR).with_sections(SectionKind::ALL, SectionKind::ALL.len());
    let site = Site::of(&simulation.with_trains_a_day(16).with_registers().with_every_fault());
    let by_rule: BTreeMap<_, _> =
        site.findings().into_iter().map(|kept| (kept.finding.rule, kept.finding.id)).collect();
    assert!(by_rule.len() > 60, "{} rules", by_rule.len());
    for (rule, id) in by_rule {
        let page = site.get(&format!("/findings/{id}")).body;
        let raw = page.split_once("id=\"raw\"").map_or("", |(_, raw)| raw);
        assert!(
            page.contains("<svg") && page.matches("Breach: ").count() == 1 && raw.contains("class=\"proof\""),
            "{rule}"
        );
        assert!(!page.replace(raw, "").contains("entered=+"), "{rule} shows a register row as it is stored");
    }
}

#[test]
fn reviews_add_up_stay_text_and_survive_a_new_audit() {
    let site = Site::sample();
    let finding = site.finding("late-closure");
    let refused = review(&site, &finding, "pending", "Long words that must not be lost");
    assert!(refused.status == 400 && refused.body.contains("Long words that must not be lost"));
    assert_eq!(review(&site, &finding, "confirmed", "  ").status, 400);
    assert_eq!(review(&site, &finding, "confirmed", "<b>first</b>").status, 303);
    assert_eq!(review(&site, &finding, "explained", "=1+1 देर से").status, 303);
    site.wait(site.store.refresh(lineclear_store::Recompute::Always)).unwrap();

    let page = site.get(&finding).body;
    assert!(
        page.contains("&lt;b&gt;first&lt;/b&gt;")
            && page.contains("=1+1 देर से")
            && page.contains("Duty officer (no login)")
    );
    assert_eq!([rows(&site.get("/findings?status=explained")), rows(&site.get("/findings?status=confirmed"))], [1, 0]);
    assert!(site.get("/findings.csv?status=explained").body.contains(",'=1+1 देर से,"));
    assert_eq!(site.get(&format!("/api{finding}")).json()["reviews"].as_array().unwrap().len(), 2);
}

#[test]
fn a_withdrawn_finding_is_shown_as_such_with_its_remarks() {
    let site = Site::sample();
    let (finding, before) = (site.finding("late-closure"), site.findings().len());
    review(&site, &finding, "confirmed", "Counselled");
    let layout = site.wait(site.store.layouts()).unwrap().pop().unwrap().text;
    site.import(Some(layout + "\n[rules.late-closure]\nenabled = false\n"), Vec::new());

    let page = site.get(&finding).body;
    assert!(page.contains("Withdrawn on") && page.contains("Counselled"));
    let list = site.get("/findings");
    assert!(rows(&list) == before - 1 && list.body.contains("1 more withdrawn"));
    assert!(site.get("/findings?status=withdrawn").body.contains(&finding));
    assert!(site.get("/").body.contains("1 withdrawn finding"));
    assert!(site.get("/coverage").body.contains("Switched off in the layout"));
}

#[test]
fn no_findings_on_a_thin_record_does_not_read_as_all_well() {
    let simulation = Simulation::new(3, START, START + 24 * HOUR).with_sections(&[SectionKind::Single], 1);
    assert!(!Site::of(&simulation).get("/?from=2026-03-14&to=2026-03-14").body.contains("thin record"));

    let site = Site::empty();
    let tracks = simulation
        .run()
        .unwrap()
        .filter(|row| row.station == "AMVA" && ["AXLE_SECTION", "HOME_TRACK"].contains(&row.name));
    site.import(Some(simulation.layout()), tracks.collect());
    assert!(site.findings().is_empty());
    assert!(site.get("/").body.contains("This is a thin record"));
    assert!(site.get("/?from=2026-01-01&to=2026-01-31").body.contains("Nothing was recorded on these days"));
    assert!(
        site.get("/findings?rule=cancel-timer-short").body.contains("could be checked in 0 of the 1 recorded section")
    );
    assert!(site.get("/findings?station=BELU").body.contains("Nothing was recorded there"));
    assert!(site.get("/coverage").body.contains("The record lacks the signals"));
}
