//! The relay graph: finding relays, moving through time, measuring, and what it marks.

use lineclear_model::{HOUR, RawEvent, Time, Zone};
use lineclear_samples::{SectionKind, Simulation};
use serde_json::{Value, json};

use crate::driver::{Browser, ENTER, eventually};
use crate::site::{START, Site};
use crate::station::{self, TRAIN};

const RIGHT: &str = "\u{e014}";
const DOWN: &str = "\u{e015}";
const ESCAPE: &str = "\u{e00c}";
const SHIFT: u8 = 8;

fn stamp(time: Time) -> String {
    Zone::default().format(time, "%Y-%m-%dT%H:%M:%S%.3f")
}

fn settle(browser: &Browser) {
    browser.text("#relays[aria-busy=false]");
}

/// The mouse, on a lane and at a share of the time axis.
fn mouse(browser: &Browser, lane: &str, share: f64, mut event: Value) {
    let place = browser.run(&format!(
        "const box = document.querySelector('[data-key=\"{lane}\"] > svg').getBoundingClientRect(); \
         return [box.left + box.width * {share}, box.top + 9]"
    ));
    (event["x"], event["y"]) = (place[0].clone(), place[1].clone());
    browser.devtools("Input.dispatchMouseEvent", event);
}

fn drag(browser: &Browser, lane: &str, from: f64, to: f64, modifiers: u8) {
    for (kind, share) in [("mousePressed", from), ("mouseMoved", to), ("mouseReleased", to)] {
        mouse(browser, lane, share, json!({ "type": kind, "button": "left", "clickCount": 1, "modifiers": modifiers }));
    }
    settle(browser);
}

#[test]
fn the_keys_find_relays_and_measure_a_throw_and_the_address_keeps_it() {
    let Some(browser) = Browser::start() else { return };
    let site = station::site();
    browser.open(&site.url("/relays?station=ara&from=2026-03-14T05:30&to=2026-04-14&lanes=none"));
    browser.see("#found", "18 names");
    browser.press("/");
    for key in ["1", "1", " ", "w", "k"] {
        browser.press(key);
    }
    browser.see("#found", "2 of 18");
    for key in [ENTER, ESCAPE] {
        browser.press(key);
    }
    settle(&browser);
    assert_eq!(browser.texts("#lanes b"), ["11NWKR", "11RWKR"]);

    for key in [RIGHT, "m", DOWN, RIGHT, "f"] {
        browser.press(key);
    }
    browser.see("#readout", "06:00:03.094 · 11RWKR up · 3.094 s after 06:00:00.000");
    settle(&browser);
    let before = browser.texts("#readout, #stretch, #lanes b");
    browser.open(&browser.url());
    settle(&browser);
    assert_eq!(browser.texts("#readout, #stretch, #lanes b"), before);

    (0..12).for_each(|_| browser.press("+"));
    browser.see("#stretch", "(10 ms)");
    browser.see("#axis text", "06:00:03.09");
    for (width, media) in [(1366, "screen"), (1024, "screen"), (1046, "print")] {
        browser.resize(width, 768);
        browser.devtools("Emulation.setEmulatedMedia", json!({ "media": media }));
        browser.assert_tidy();
    }
}

#[test]
fn the_mouse_measures_a_bounce_drags_and_zooms() {
    let Some(browser) = Browser::start() else { return };
    let site = station::site();
    let (from, to) = (stamp(TRAIN + 89_980), stamp(TRAIN + 90_080));
    browser.open(&site.url(&format!("/relays?station=ARA&relay=ltpr&relay=NO_SUCH&from={from}&to={to}")));
    browser.see(".notice", "No row was recorded of NO_SUCH");
    settle(&browser);
    // Each click is a little off its edge.
    drag(&browser, "LTPR", 0.364, 0.364, 0);
    drag(&browser, "LTPR", 0.665, 0.665, SHIFT);
    assert_eq!(browser.text("#readout strong"), "31 ms");
    browser.screenshot("relays-bounce");

    drag(&browser, "LTPR", 0.75, 0.25, 0);
    browser.see("#stretch", "06:01:30.030 to 14 Mar 2026, 06:01:30.130");
    mouse(&browser, "LTPR", 0.5, json!({ "type": "mouseWheel", "deltaX": 0, "deltaY": 400 }));
    browser.see("#stretch", "(400 ms)");
    browser.choose("Month");
    browser.see("#stretch", "(31 days");
    // Rows that were not fetched at first.
    eventually("two weeks of edges", || {
        let edges =
            browser.run("return document.querySelector('#lanes .edge.many')?.getAttribute('d').split('M').length");
        edges.as_u64().filter(|&edges| edges > 30)
    });
    browser.see("#lanes .gap title", "5 h");
}

#[test]
fn a_finding_opens_it_on_its_own_rows() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::sample();
    let kept = site.findings().into_iter().find(|kept| kept.finding.rule == "home-normalised-early").unwrap();
    browser.open(&site.url(&format!("/findings/{}", kept.finding.id)));
    browser.click(".tools [href^='/relays']");
    browser.see("#readout a", &kept.finding.title());
    let lanes = browser.texts("#lanes b");
    for evidence in &kept.finding.evidence {
        let key = format!("{}:{} ({})", evidence.station, evidence.signal, kept.finding.section);
        assert!(lanes.contains(&key), "{key} is not in {lanes:?}");
    }
    assert_eq!(browser.texts("#findings a").len(), 1);
    browser.screenshot("relays-finding");
}

#[test]
fn a_yards_finding_shows_the_yard_and_opens_the_points_relays() {
    let Some(browser) = Browser::start() else { return };
    let site = station::site();
    browser.open(&site.url(&site.finding("point-failure")));
    browser.text("#yard [data-slot='ARA.point.12'][data-state=lost]");
    browser.see("#raw tr:not(.proof)", "DOOR");
    browser.screenshot("finding-of-yard");
    browser.click(".tools [href^='/relays']");
    browser.see("#lanes text", "down, 5 min");
    let mut lanes = browser.texts("#lanes b");
    lanes.sort();
    assert_eq!(lanes, ["12NWKR", "12RWKR", "12TPR"]);
    browser.click("#replay");
    browser.see("#steps .now.found", "Point failure");
    browser.text(".point.proof[data-slot='ARA.point.12']");
}

#[test]
fn two_stations_share_the_clock_of_either() {
    let simulation = Simulation::new(7, START, START + 12 * HOUR).with_sections(&[SectionKind::Single], 1);
    let fast =
        |row: RawEvent<'static>| RawEvent { time: row.time + if row.station == "BELU" { 90_000 } else { 0 }, ..row };
    let site = Site::empty();
    site.import(Some(simulation.layout()), simulation.run().unwrap().map(fast).collect());
    let mut firsts = Vec::new();
    for stations in ["station=AMVA&with=BELU", "station=BELU&with=AMVA"] {
        let lanes = "relay=AMVA:AXLE_SECTION+(AMVA-BELU)&relay=BELU:AXLE_SECTION+(AMVA-BELU)";
        let rows = site.get(&format!("/relays/lanes?{stations}&{lanes}&from=2026-03-14&to=2026-03-14")).json();
        let [one, other] = [0, 1].map(|lane| rows["lanes"][lane]["times"][1].as_i64().unwrap());
        assert!((one - other).abs() < 1_500, "{stations}: {one} and {other}");
        assert!(rows["notes"][0].as_str().unwrap().contains("clock ran"), "{}", rows["notes"]);
        firsts.push(one);
    }
    assert!((firsts[1] - firsts[0] - 90_000).abs() < 1_500, "{firsts:?}");
}

#[test]
fn an_address_that_cannot_be_met_says_why() {
    let site = station::site();
    let many = (0..61).map(|count| format!("relay=R{count}")).collect::<Vec<_>>().join("&");
    for (path, status, words) in [
        ("/relays?station=XYZ", 404, "No row of a station"),
        ("/relays?finding=00", 404, "no finding"),
        ("/relays?from=2026-03-15&to=2026-03-13", 400, "ends before it begins"),
        ("/relays?cursor=soon", 400, "is not a time"),
        ("/relays/lanes?from=2020-01-01&to=2026-03-14", 400, "at most 62 days"),
        (&format!("/relays?{many}"), 400, "at most 60 relays"),
    ] {
        let reply = site.get(path);
        assert!(reply.status == status && reply.body.contains(words), "{path}: {}", reply.status);
    }
}
