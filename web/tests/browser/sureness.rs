//! What the pages say of unchecked wiring, derived lamps, unjudged acts and filtered rows.

use lineclear_model::HOUR;
use lineclear_samples::{LoggerHabit, RelayOption, SectionKind, Simulation};

use crate::driver::Browser;
use crate::site::{START, Site};

const RULE: &str = "entry-without-line-clear";
const DAY: &str = "/day?section=AMVA-BELU&date=2026-03-14";

/// A day of relays that bounce, wired by the preset, with no relay for the Line Closed lamp.
fn site() -> Site {
    let railway = Simulation::new(1, START, START + 24 * HOUR).with_sections(&[SectionKind::Single], 1).as_relays();
    let untidy = railway.with_relay_option(RelayOption::NoLamps).with_logger_habit(LoggerHabit::Bounce);
    let mut run = untidy
        .with_outage("BELU", START + 20 * HOUR, START + 22 * HOUR)
        .with_unusual_working(0.8)
        .with_fault(RULE)
        .run()
        .unwrap();
    let (site, rows) = (Site::empty(), run.by_ref().collect());
    site.import(Some(run.layout()), rows);
    site
}

#[test]
fn wherever_a_finding_is_shown_it_says_that_its_wiring_is_unchecked() {
    let site = site();
    let finding = site.finding(RULE);
    let dated = ["/chart", "/day"].map(|page| format!("{page}?section=AMVA-BELU&date=2026-03-14"));
    for page in ["/findings", &finding, &dated[0], &dated[1]] {
        assert!(site.get(page).body.to_lowercase().contains("unchecked wiring"), "{page}");
    }
    for download in ["/findings.csv", "/api/findings"] {
        assert!(site.get(download).body.contains("has not been checked"), "{download}");
    }
}

#[test]
fn the_day_lists_every_unjudged_act_and_the_filtered_rows() {
    let site = site();
    let acts = site.get("/api/coverage?from=2026-03-14&to=2026-03-14").json()["unjudged"].as_array().unwrap().len();
    let day = site.get(DAY).body;
    let rows_under = |title: &str| {
        let table = day.split_once(title).unwrap().1.split_once("</table>").unwrap().0;
        table.matches("<tr>").count() - 1
    };
    assert!(acts > 1);
    assert_eq!(rows_under("<h2>Acts not judged"), acts);
    assert_eq!(rows_under("<h2>Rows filtered"), day.matches("Contact bounce (relay ").count());
}

#[test]
fn a_derived_line_closed_is_not_lit_with_a_train_in_the_section() {
    let Some(browser) = Browser::start() else { return };
    let site = site();
    browser.open(&site.url(&site.finding(RULE)));
    browser.see("main", "Derived");
    browser.screenshot("finding-unchecked");
    browser.click(".tools a[href^='/replay']");
    browser.see(".stage-panels", "* derived");
    let lamps = "return [...document.querySelectorAll('.derived.is-line-closed')].map(lamp => lamp.dataset.state)";
    assert_eq!(browser.run(lamps), serde_json::json!(["unknown", "unknown"]));
    browser.assert_tidy();
    browser.screenshot("replay-derived");
    browser.open(&site.url(DAY));
    browser.screenshot("day-untidy");
}
