//! Uploads that are not the happy case.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use crate::access::Session;
use crate::site::{Reply, Site};

pub const EVENTS: &str = "time,section,station,signal,value
2026-03-14T06:00:00.000+05:30,ARA-BEL,ARA,SM_KEY,in
2026-03-14T06:00:01.000+05:30,ARA-BEL,BEL,SM_KEY,in
2026-03-14T06:05:00.000+05:30,ARA-BEL,ARA,SM_KEY,out
";
const EXPORT: &str = "STATION NAME,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME
CHI,TGTR,Up,14/03/2026 06:00:00:000
CHI,TGTR,Down,14/03/2026 06:10:00:000
";
const LAYOUT: &str =
    "[[section]]\nid = \"ARA-BEL\"\nstations = [\"ARA\", \"BEL\"]\nline = \"single\"\ninstrument = \"ufsbi\"\n";

pub fn upload(session: &Session, site: &Site, files: &[(&str, &str)]) -> Reply {
    let mut body = format!("--edge\r\nContent-Disposition: form-data; name=\"token\"\r\n\r\n{}\r\n", session.token);
    for (name, text) in files {
        body +=
            &format!("--edge\r\nContent-Disposition: form-data; name=\"files\"; filename=\"{name}\"\r\n\r\n{text}\r\n");
    }
    let headers = [("cookie", session.cookie.as_str()), ("content-type", "multipart/form-data; boundary=edge")];
    site.send("POST", "/import", &headers, &(body + "--edge--\r\n"))
}

/// Presses Import with these answers, and gives the page that follows.
pub fn import(session: &Session, upload: &Reply, answers: &[(&str, &str)]) -> String {
    session.post(upload.header("location"), &[&[("act", "import")], answers].concat());
    session.get(upload.header("location")).body
}

fn stored(site: &Site) -> u64 {
    site.wait(site.store.last_row()).unwrap()
}

#[test]
fn a_bad_row_stops_everything_until_it_is_skipped_on_purpose() {
    let site = Site::empty().with_login();
    let officer = Session::of(&site, "officer");
    let damaged = format!("{EVENTS}2026-03-14T06:06:00.000+05:30,ARA-BEL,ARA,SM_KEY,sideways\n");
    let sent = upload(&officer, &site, &[("good.csv", EVENTS), ("<b>बुरा.csv", &damaged)]);
    let page = import(&officer, &sent, &[]);
    assert!(page.contains("&lt;b&gt;बुरा.csv") && page.contains("Line 5.") && page.contains("sideways"), "{page}");
    assert_eq!(stored(&site), 0);
    assert_eq!(Session::of(&site, "admin").get(sent.header("location")).status, 404, "an upload is its sender's");

    assert!(import(&officer, &sent, &[("skip-1", "on")]).contains("1 bad row was skipped"));
    assert_eq!(stored(&site), 0, "a changed answer is shown before it is acted on");
    assert!(import(&officer, &sent, &[("skip-1", "on")]).contains("stored and audited"));
    let rows = stored(&site);
    assert!(
        import(&officer, &upload(&officer, &site, &[("again.csv", EVENTS)]), &[]).contains("in the database already")
    );
    assert_eq!(stored(&site), rows);
}

#[test]
fn a_drafted_layout_must_be_confirmed_and_keeps_the_sections_already_there() {
    let site = Site::empty().with_login();
    let officer = Session::of(&site, "officer");
    import(&officer, &upload(&officer, &site, &[("events.csv", EVENTS)]), &[]);
    let sent = upload(&officer, &site, &[("export.csv", EXPORT)]);
    let page = import(&officer, &sent, &[]);
    assert_eq!(stored(&site), 3);
    let draft = page
        .split_once("in TOML\">")
        .unwrap()
        .1
        .split_once("</textarea>")
        .unwrap()
        .0
        .replace("&quot;", "\"")
        .replace("&amp;", "&");

    let mistyped = import(
        &officer,
        &sent,
        &[("layout", &draft.replace("preset = \"panel\"", "preset = panel")), ("revision", "0")],
    );
    assert!(mistyped.contains("of the layout, “preset = panel"), "{mistyped}");
    assert!(import(&officer, &sent, &[("layout", &draft), ("revision", "0")]).contains("2 new events"));
    assert_eq!(site.wait(site.store.division()).unwrap().layout.sections.len(), 2);
}

#[test]
fn a_register_may_be_of_a_section_that_the_export_beside_it_brings_in() {
    let site = Site::empty().with_login();
    let officer = Session::of(&site, "officer");
    import(&officer, &upload(&officer, &site, &[("layout.toml", LAYOUT)]), &[]);
    let register = "Date,Station,Section,Train No,Train entered,Train out\n14-Mar-2026,CHI,CHI-DOR,12345,06:02,06:10\n";
    let other_end = EXPORT.replace("CHI", "DOR").replace("TGTR", "TCFR");
    let sent = upload(&officer, &site, &[("register.csv", register), ("chi.csv", EXPORT), ("dor.csv", &other_end)]);
    let page = officer.get(sent.header("location")).body;
    assert!(page.contains("Confirm wiring and import"), "{page}");
}

#[test]
fn only_an_admin_changes_how_an_existing_section_is_judged() {
    let site = Site::empty().with_login();
    let (officer, admin) = (Session::of(&site, "officer"), Session::of(&site, "admin"));
    assert!(
        import(&officer, &upload(&officer, &site, &[("layout.toml", LAYOUT), ("events.csv", EVENTS)]), &[])
            .contains("3 new events")
    );
    let lenient = format!("{LAYOUT}[rules.late-closure]\nenabled = false\n");
    let overtaken = upload(&admin, &site, &[("layout.toml", &format!("{LAYOUT}running_minutes = 9\n"))]);
    assert!(
        import(&officer, &upload(&officer, &site, &[("layout.toml", &lenient)]), &[])
            .contains("only an admin may change")
    );
    assert!(
        import(&admin, &upload(&admin, &site, &[("layout.toml", &lenient)]), &[]).contains("The layout is in force")
    );
    assert!(import(&admin, &overtaken, &[]).contains("has changed the database’s layout meanwhile"));
    assert_eq!(site.wait(site.store.layouts()).unwrap().len(), 2);
}

#[test]
fn an_officer_cannot_alter_a_section_by_way_of_logger_names() {
    let site = Site::empty().with_login();
    let (officer, admin) = (Session::of(&site, "officer"), Session::of(&site, "admin"));
    let base = format!("{LAYOUT}[[logger]]\nstation = 'ARA'\nname = 'ARAVALI'\nfile = 'ara*'\n");
    import(&admin, &upload(&admin, &site, &[("layout.toml", &base), ("events.csv", EVENTS)]), &[]);
    let with = |logger| {
        format!("{base}[[section]]\nid = 'X-Y'\nstations = ['X', 'Y']\nline = 'single'\n[[logger]]\n{logger}\n")
    };
    let sent = upload(&admin, &site, &[("layout.toml", &with("station = 'X'\nname = 'BEL'"))]);
    assert!(admin.get(sent.header("location")).body.contains("This changes or drops"));
    for logger in [
        "station = 'X'\nname = 'bel'",
        "station = 'X'\nname = 'ARAVALI'",
        "station = 'BEL'\nname = 'X'",
        "station = 'X'\nfile = 'ara*.csv'",
    ] {
        let page = import(&officer, &upload(&officer, &site, &[("layout.toml", &with(logger))]), &[]);
        assert!(page.contains("only an admin may change"), "{logger}");
    }
    assert_eq!(site.wait(site.store.layouts()).unwrap().len(), 1);
    let own = with("station = 'X'\nname = 'XANADU'\nfile = 'x*'");
    assert!(
        import(&officer, &upload(&officer, &site, &[("layout.toml", &own)]), &[]).contains("The layout is in force")
    );
}

#[test]
fn too_much_is_refused_before_it_is_sent() {
    let site = Site::empty().with_login();
    let officer = Session::of(&site, "officer");
    assert_eq!(upload(&officer, &site, &[("events.csv", EVENTS); 21]).status, 413);
    assert_eq!(upload(&officer, &site, &[]).status, 400);

    let mut stream = TcpStream::connect(site.address).unwrap();
    let headers = format!(
        "Cookie: {}\r\nContent-Type: multipart/form-data; boundary=edge\r\nContent-Length: 100000000",
        officer.cookie
    );
    write!(stream, "POST /import HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n").unwrap();
    let mut status = String::new();
    BufReader::new(stream).read_line(&mut status).unwrap();
    assert!(status.contains(" 413 "), "{status}");
}

#[test]
fn a_layout_says_what_it_changes_and_may_be_given_a_date() {
    let site = Site::empty().with_login();
    let (officer, admin) = (Session::of(&site, "officer"), Session::of(&site, "admin"));
    let row = |time, rest| format!("2026-03-14T06:{time}:00.000+05:30,ARA-BEL,ARA,{rest}\n");
    let breach = ["LOGGER,up", "TGT,off", "TCF,off", "LSS,danger"].map(|rest| row("06", rest)).concat()
        + &row("10", "LSS,proceed")
        + &row("20", "LSS,danger");
    import(
        &officer,
        &upload(&officer, &site, &[("layout.toml", LAYOUT), ("events.csv", &(EVENTS.to_owned() + &breach))]),
        &[],
    );
    let before = site.findings();
    assert!(!before.is_empty());

    let lenient = format!("{LAYOUT}[rules.departure-signal-without-line-clear]\nenabled = false\n");
    let sent = upload(&admin, &site, &[("layout.toml", &lenient)]);
    assert!(admin.get(sent.header("location")).body.contains("1 withdrawn"));
    assert!(import(&admin, &sent, &[("layout-from", "2026-03-14T06:01")]).contains("1 withdrawn"), "shown first");
    assert!(import(&admin, &sent, &[("layout-from", "2026-03-15T00:00")]).contains("The layout is in force"));
    assert_eq!(site.findings(), before);

    // An officer's new section takes the newest layout's date, and cannot undo it.
    let longer = format!("{lenient}{}", LAYOUT.replace("ARA", "CHI"));
    let sent = upload(&officer, &site, &[("layout.toml", &longer)]);
    assert!(import(&officer, &sent, &[("layout-from", "")]).contains("only an admin"));
    let sent = upload(&officer, &site, &[("layout.toml", &longer)]);
    assert!(import(&officer, &sent, &[]).contains("The layout is in force"));
    assert_eq!(site.findings(), before);
}
