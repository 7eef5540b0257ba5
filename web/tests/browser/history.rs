//! Putting a mistake right, and who is shown to have done what.

use std::fs;

use lineclear_model::{HOUR, RawEvent};
use lineclear_store::{Batch, Envelope};

use crate::access::Session;
use crate::driver::Browser;
use crate::import::{EVENTS, import, upload};
use crate::site::{START, Site};

#[test]
fn a_slip_is_noticed_and_an_import_is_retracted_and_put_back() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::empty();
    let path = site.folder.path().join("events.csv");
    fs::write(&path, EVENTS).unwrap();
    let send = || {
        browser.open(&site.url("/import"));
        browser.fill("[type=file]", &path.display().to_string());
        browser.choose("Check the files");
        browser.fill("[name=who]", "Asha");
    };
    let look = |name| {
        browser.assert_tidy();
        browser.screenshot(name);
    };
    let audited = || site.wait(site.store.extent(None)).unwrap().map_or(0, |extent| extent.events);
    send();
    browser.click("button.primary");
    browser.see(".lead", "3 new events");

    send();
    browser.fill("[name=shift]", "-47");
    browser.click("button.primary");
    browser.see(".file", "05:59:13");
    browser.click("button.primary");
    browser.see("#slip", "is the same file as events.csv of import 1");
    look("import-slip");
    assert_eq!(audited(), 3);
    browser.click("[name=anyway]");
    browser.click("button.primary");
    browser.see("main", "Times moved 47 s earlier");
    look("import-insisted");
    assert_eq!(audited(), 6);

    browser.choose("Retract…");
    browser.fill("[name=reason]", "<b>Sent twice</b>");
    browser.fill("[name=who]", "Omkar");
    look("retract");
    browser.choose("Retract");
    browser.see(".notice.done", "3 events went out");
    assert_eq!(audited(), 3);
    browser.choose("History");
    for words in ["Asha (no login)", "Omkar (no login)", "Retracted import 2 (events.csv)", "<b>Sent twice</b>"] {
        browser.see("#acts", words);
    }
    look("history");

    browser.open(&site.url("/retract?import=1"));
    browser.fill("[name=reason]", "The clock was fast");
    browser.choose("Retract");
    browser.choose("History");
    browser.click("#retracted tr:last-child a");
    browser.choose("Undo the retraction");
    browser.see(".notice.done", "3 events came back");
    assert_eq!(site.wait(site.store.extent(None)).unwrap().unwrap().first, START + 6 * HOUR - 47_000);
}

#[test]
fn an_officer_puts_right_their_own_acts_and_an_admin_anybodys() {
    let site = Site::empty().with_login();
    let [viewer, officer, admin] = ["viewer", "officer", "admin"].map(|name| Session::of(&site, name));
    import(&admin, &upload(&admin, &site, &[("a.csv", EVENTS)]), &[]);
    import(&officer, &upload(&officer, &site, &[("b.csv", &EVENTS.replace("03-14", "03-15"))]), &[]);
    let row = site.wait(site.store.events_at(&[3])).unwrap().remove(0);
    let (mut batch, time) = (Batch::default(), START + 60 * HOUR);
    batch.push(
        Envelope { source: "bus", received: time, sequence: None, may_repeat: false },
        [RawEvent { time, ..row.raw() }],
    );
    site.wait(async { site.store.writer().await?.append(&batch).await }).unwrap();

    let tap = "tap=bus&station=&from=2026-03-16T00:00&to=2026-03-17T00:00";
    for (session, what, reason, status) in [
        (&viewer, "import=2", "a test", 403),
        (&officer, "import=1", "a test", 403),
        (&officer, tap, "a test", 403),
        (&officer, "import=2", " ", 400),
        (&officer, "import=9", "a test", 404),
        (&officer, "import=2", "a test", 200),
        (&officer, "undo=1", "", 200),
        (&admin, "import=2", "a test", 200),
        (&officer, "undo=2", "", 403),
        (&admin, tap, "a test", 200),
        (&admin, "undo=3", "", 200),
    ] {
        assert_eq!(session.post(&format!("/retract?{what}"), &[("reason", reason)]).status, status, "{what}");
    }
    admin.post("/account/users", &[("act", "remove"), ("name", "officer"), ("role", "officer"), ("password", "")]);
    let (seen, all) = (viewer.get("/history").body, admin.get("/history").body);
    assert!(seen.contains(">officer</td><td class=\"free-text\">Import 2: b.csv") && !seen.contains("user officer"));
    assert!(all.contains(">admin</td><td class=\"free-text\">Removed user officer"));
}
