//! An officer's whole work on one incident, in the browser.

use std::fs;
use std::path::PathBuf;

use lineclear_model::{HOUR, Time};
use lineclear_samples::{FileFormat, RowWriter, SectionKind, Simulation};
use lineclear_store::Status;

use crate::driver::{Browser, ENTER, eventually};
use crate::site::{PASSWORD, Site};

/// 06:00 on 5 June 2025 in India, whose date fits either order.
const MORNING: Time = Time(1_749_083_400_000);
const REMARKS: &str = "स्टेशन मास्टर को परामर्श दिया गया। <script>alert(1)</script>";

/// Two stations' relay exports, on clocks 47 s apart, neither of which names its station.
fn exports(site: &Site) -> [PathBuf; 2] {
    let simulation = (Simulation::new(7, MORNING, MORNING + 10 * HOUR).with_sections(&[SectionKind::Single], 1))
        .with_fault("home-normalised-early")
        .with_clock("BELU", 47_000, 0)
        .as_relays();
    let rows: Vec<_> = simulation.run().unwrap().collect();
    [("AMVA", "first.csv"), ("BELU", "second.csv")].map(|(station, name)| {
        let mut bytes = Vec::new();
        let mut writer = RowWriter::new(&mut bytes, FileFormat::Export).unwrap();
        rows.iter().filter(|row| row.station == station).for_each(|row| writer.write(row).unwrap());
        let text = String::from_utf8(bytes).unwrap().replace("STATION NAME,", "").replace(&format!(",{station},"), ",");
        let path = site.folder.path().join(name);
        fs::write(&path, text).unwrap();
        path
    })
}

fn sign_in(browser: &Browser, name: &str) {
    browser.see("h1", "Sign in");
    browser.fill("[name=name]", name);
    browser.fill("[name=password]", PASSWORD);
    browser.press(ENTER);
    browser.see(".account", name);
}

fn upload(browser: &Browser, site: &Site) {
    browser.see("h1", "Import");
    browser.fill("[type=file]", &exports(site).map(|path| path.display().to_string()).join("\n"));
    browser.see(".chosen", "second.csv");
    browser.choose("Check the files");
    for (index, station) in ["amva", "BELU"].iter().enumerate() {
        browser.fill(&format!("[name=station-{index}]"), station);
        browser.click(&format!("[name=order-{index}][value=dmy]"));
    }
    browser.assert_tidy();
    browser.screenshot("import-questions");
    browser.choose("Continue");

    browser.see("#wiring h2", "Drafted wiring");
    browser.see(".file", "5 Jun 2025");
    browser.see("#wiring table", "TGTR");
    browser.assert_tidy();
    browser.screenshot("import-wiring");
    assert_eq!(site.wait(site.store.last_row()).unwrap(), 0, "nothing is stored before it is confirmed");
    browser.choose("Confirm wiring and import");
    browser.see("h1", "Imported");
    browser.assert_tidy();
    browser.screenshot("import-outcome");
}

fn step_the_replay(browser: &Browser) {
    let lamps =
        || browser.run("return [...document.querySelectorAll('.stage-panels [data-slot]')].map(e => e.dataset.state)");
    browser.click(".tools a[href^='/replay']");
    browser.text(".stage-panels");
    let before = lamps();
    eventually("a lamp to change", || {
        browser.click("[data-action=next-event]");
        (lamps() != before).then_some(())
    });
}

#[test]
fn an_officer_takes_two_exports_to_a_dossier_and_a_viewer_is_refused() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::empty().with_login();
    browser.open(&site.url("/import"));
    browser.assert_tidy();
    browser.screenshot("login");
    sign_in(&browser, "officer");
    upload(&browser, &site);

    let finding = site.finding("home-normalised-early");
    browser.click(&format!("a[href='{finding}']"));
    browser.see("#raw tr.proof", "HSGNCR");
    browser.see("#raw tr.proof", ".csv, line ");
    browser.see("main", "corrected");
    assert_eq!(browser.texts("#timing svg").len(), 1);
    assert_eq!(browser.texts("tr.breach").len(), 1);
    browser.screenshot("finding-of-relays");
    step_the_replay(&browser);

    browser.open(&site.url(&finding));
    browser.click("[name=status][value=confirmed]");
    browser.fill("[name=department]", "Operating");
    browser.fill("[name=remarks]", REMARKS);
    browser.choose("Save review");
    assert_eq!(browser.text(".history .remarks"), REMARKS);
    browser.screenshot("finding-reviewed");

    browser.choose("Download dossier");
    let dossier = browser.download("zip");
    assert!(dossier.starts_with(b"PK") && dossier.windows(10).any(|name| name == b"events.csv"));

    browser.click(".account");
    browser.choose("Sign out");
    sign_in(&browser, "viewer");
    browser.open(&site.url(&finding));
    browser.see("#review", "Only an officer may review findings");
    assert!(browser.texts("#review form").is_empty());

    // With the form put back by hand, the server is what refuses.
    browser.click(".account");
    browser.see("h1", "Account");
    browser.run(&format!(
        "const form = document.querySelector('form[action=\"/logout\"]'); form.action = '{finding}/review';
         for (const [name, value] of [['status', 'false'], ['department', 'Safety'], ['remarks', 'No']])
             form.append(Object.assign(document.createElement('input'), {{ name, value }}));
         form.submit();"
    ));
    browser.see("h1", "Not allowed");
    browser.screenshot("refused");
    assert!(matches!(&browser.console()[..], [only] if only.contains("403")));
    let reviews = site.wait(site.store.reviews(finding.trim_start_matches("/findings/"))).unwrap();
    assert!(matches!(&reviews[..], [only] if only.who == "officer" && only.status == Status::Confirmed));
}
