//! Every page fits a small screen and paper, works by keyboard, and leaves the console clean.

use serde_json::json;

use crate::driver::{Browser, ENTER, TAB, eventually};
use crate::site::Site;

const PAGES: [&str; 10] =
    ["/", "/findings", "/coverage", "/live", "/equipment", "/reports", "/import", "/history", "/rules", "/account"];
/// A4 less its margins, in CSS pixels.
const PAPER_WIDTH: u32 = 688;

#[test]
fn every_page_fits() {
    let Some(browser) = Browser::start() else { return };
    let (full, empty) = (Site::sample(), Site::empty());
    let finding = full.finding("home-normalised-early");
    let pages = PAGES.map(|path| (&full, "full", path)).into_iter().chain([(&full, "full", finding.as_str())]);
    for (site, state, path) in pages.chain(PAGES.map(|path| (&empty, "empty", path))) {
        browser.open(&site.url(path));
        for (width, media) in [(1366, "screen"), (1024, "screen"), (PAPER_WIDTH, "print")] {
            browser.resize(width, 768);
            browser.devtools("Emulation.setEmulatedMedia", json!({ "media": media }));
            browser.assert_tidy();
            browser.screenshot(&format!("{state}{}-{width}", path.replace('/', "-")));
        }
    }
}

#[test]
fn the_keyboard_reaches_a_finding_and_filters_stay_in_the_address() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::sample();
    let tab_to = |css: &str| {
        let reached = (0..60).any(|_| {
            browser.press(TAB);
            browser.run(&format!("return document.activeElement.matches(\"{css}\")")) == true
        });
        assert!(reached, "Tab never reached {css}");
    };
    browser.open(&site.url("/findings"));
    tab_to(".skip");
    browser.press(ENTER);
    tab_to("[name=severity]");
    browser.press("c");
    tab_to("button.primary");
    browser.press(ENTER);
    eventually("the filter in the address", || {
        browser.run("return location.search").as_str()?.find("severity=critical")
    });
    assert!(
        browser.text(".findings .severity") == "Critical"
            && browser.texts(".findings .severity").iter().all(|word| word == "Critical")
    );
    tab_to(".findings a");
    browser.press(ENTER);
    browser.see("h2", "What happened");
}

#[test]
fn reports_download_from_their_forms() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::sample();
    browser.open(&site.url("/reports"));
    for report in ["daily", "monthly", "dossier"] {
        browser.click(&format!("#{report} [value=pdf]"));
        assert!(browser.download("pdf").starts_with(b"%PDF"), "{report}");
        browser.click(&format!("#{report} [value=xlsx]"));
        assert!(browser.download("xlsx").starts_with(b"PK"), "{report}");
    }
    browser.click("#daily [value=html]");
    browser.see("h1", "exception report");
}
