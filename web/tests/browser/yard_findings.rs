//! A station's yard beside the sections: drafted on the Import page, and then listed, explained and filtered.

use lineclear_model::{HOUR, Time};
use lineclear_samples::{FileFormat, RowWriter, SectionKind, Simulation};

use crate::access::Session;
use crate::import::{import, upload};
use crate::site::Site;

#[test]
fn a_dropped_export_gives_its_yard_and_its_findings() {
    let from = Time(1_773_426_600_000);
    let simulation = Simulation::new(1, from, from + 24 * HOUR).with_sections(&[SectionKind::Single], 2);
    let mut export = RowWriter::new(Vec::new(), FileFormat::Export).unwrap();
    let rows = simulation.with_yard("BELU").with_fault("point-failure").run().unwrap();
    rows.filter(|row| row.section.is_none()).for_each(|row| export.write(&row).unwrap());
    let export = String::from_utf8(export.finish().unwrap()).unwrap();

    let site = Site::empty().with_login();
    let officer = Session::of(&site, "officer");
    let sent = upload(&officer, &site, &[("belu.csv", &export)]);
    let page = import(&officer, &sent, &[]);
    assert!(page.contains("BELU yard") && page.contains("Running line L1"), "{page}");
    let draft = page.split("in TOML\">").nth(1).unwrap().split("</textarea>").next().unwrap().replace("&quot;", "\"");
    let page = import(&officer, &sent, &[("layout", &draft), ("drafted", "yes"), ("revision", "0")]);
    assert!(page.contains("stored and audited") && page.contains("Point failure"), "{page}");

    let finding = site.finding("point-failure");
    for (path, words) in [
        (finding.as_str(), "WKR"),
        ("/findings?section=belu", "Point failure"),
        ("/?from=2026-03-14&to=2026-03-14", "BELU yard"),
        ("/coverage?section=BELU&from=2026-03-14&to=2026-03-14", "a track's length and a speed limit"),
        ("/api/sections", "L1ATPR"),
    ] {
        let reply = officer.get(path);
        assert!(reply.status == 200 && reply.body.contains(words), "{path}: {}", reply.body);
    }
}
