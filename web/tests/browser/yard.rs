//! A yard in the replay and on Live, its equipment's health, and the rows around a finding.

use lineclear_model::{HOUR, Time};
use lineclear_store::Store;
use lineclear_taps::{Config, Recorder};
use serde_json::json;

use crate::driver::Browser;
use crate::site::Site;
use crate::station::{self, LAYOUT, row};

const RIGHT: &str = "\u{e014}";

const SLOTS: &str = r#"return [...document.querySelectorAll("[data-slot]")].map((it) =>
  [it.dataset.slot, it.dataset.state, it.querySelector(".says")?.textContent])"#;

/// Words of the schematic that run into each other or out of it.
const COLLISIONS: &str = r#"
const sheet = document.querySelector(".sheet svg").getBoundingClientRect();
const words = [...document.querySelectorAll(".sheet text")].map((it) => [it.textContent, it.getBoundingClientRect()]);
const meet = (a, b) => Math.min(a.right, b.right) > Math.max(a.left, b.left) && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
return words.flatMap(([text, it], index) => [
  ...(it.left < sheet.left || it.right > sheet.right || it.top < sheet.top || it.bottom > sheet.bottom ? [`${text} is cut`] : []),
  ...words.slice(0, index).filter(([, other]) => meet(it, other)).map(([other]) => `${text} meets ${other}`)]);
"#;

#[track_caller]
fn shows(browser: &Browser, slot: &str, state: &str) {
    browser.text(&format!("[data-slot='ARA.{slot}'][data-state={state}]"));
}

#[test]
fn a_yard_moves_as_the_server_would_draw_it() {
    let Some(browser) = Browser::start() else { return };
    let site = station::site();
    browser.open(&site.url("/replay?section=ARA&at=2026-03-14T05:59"));
    browser.text("#replay.ready");
    shows(&browser, "point.11", "normal");
    shows(&browser, "signal.S1", "red");
    assert_eq!(browser.texts(".chip"), ["Track SDG clear"]);

    browser.press(RIGHT);
    shows(&browser, "point.11", "lost");
    browser.press(RIGHT);
    browser.see("#steps .now", "Point 11 detected reverse");
    browser.press(RIGHT);
    browser.see("#steps .now", "Signal S1 shows yellow");
    (0..2).for_each(|_| browser.press(RIGHT));
    shows(&browser, "track.11TPR", "occupied");
    // Only the leg that is set is lit.
    let widths = "return ['normal', 'reverse'].map((lie) => \
        getComputedStyle(document.querySelector(`[data-slot='ARA.track.11TPR'] .leg.${lie} .rail`)).strokeWidth)";
    assert_eq!(browser.run(widths), json!(["1.3px", "7px"]));
    assert_eq!(browser.run(COLLISIONS), json!([]));
    browser.screenshot("yard");

    let played = browser.run(SLOTS);
    browser.open(&site.url("/replay?section=ARA&at=2026-03-14T06:01:20"));
    assert_eq!(browser.run(SLOTS), played);
    assert!(site.get("/replay?section=ARA&at=2026-03-14T06:01:20").body.contains(r#"11TPR" data-state="occupied""#));

    browser.open(&site.url("/replay?section=ARA&at=2026-03-14T09:00"));
    shows(&browser, "track.MTPR", "unknown");
    browser.see(".yard .logger", "cable cut");
}

#[test]
fn a_panel_that_is_not_recorded_gives_its_room_to_the_yard() {
    let Some(browser) = Browser::start() else { return };
    let site = station::site();
    browser.open(&site.url("/replay?section=ARA-BEL&at=2026-03-14T06:03:40"));
    shows(&browser, "track.ETPR", "occupied");
    assert!(browser.texts(".block-panel").is_empty());
    assert_eq!(browser.texts(".no-panel .grows"), ["The block panel is not recorded."; 2]);
    // The routes are written from the other end, and the yard is turned to face the section.
    assert_eq!(browser.texts(".beyond"), ["BEL →"]);
    browser.screenshot("yard-in-section");
    browser.click("#graph");
    browser.see("#readout", "06:03:40.000");
}

#[test]
fn live_follows_a_yard() {
    let Some(browser) = Browser::start() else { return };
    let (site, start) = (Site::empty(), Time(jiff::Timestamp::now().as_millisecond() - 60_000));
    site.import(Some(LAYOUT.into()), Vec::new());
    let own_store = site.wait(Store::open(site.store.path())).unwrap();
    let recorder = site.wait(Recorder::start(own_store, Config::default())).unwrap();
    let feed = recorder.feed("relay room");
    site.wait(feed.send(&station::at_rest(start))).unwrap();
    for (subject, track) in [("ARA", "WTPR"), ("ARA-BEL", "MTPR")] {
        browser.open(&site.url(&format!("/live?section={subject}")));
        shows(&browser, &format!("track.{track}"), "clear");
        site.wait(feed.send(&[row(Time(jiff::Timestamp::now().as_millisecond()), track, "down")])).unwrap();
        shows(&browser, &format!("track.{track}"), "occupied");
        browser.assert_tidy();
    }
    browser.screenshot("live-yard");
    drop(browser);
}

#[test]
fn health_puts_the_slowing_point_and_the_bouncing_track_first() {
    let Some(browser) = Browser::start() else { return };
    let site = station::site();
    browser.open(&site.url("/equipment"));
    let cells = |table: &str, row: u8| browser.texts(&format!("#{table} tbody tr:nth-child({row}) > *"));
    assert_eq!(cells("points", 1), ["11", "124", "3.09", "3.09", "4.50", "4.50", "Takes 45% longer than it did."]);
    assert_eq!(cells("points", 2), ["12", "124", "3.00", "3.00", "3.00", "3.00", "1 failure."]);
    assert_eq!(cells("tracks", 1), ["LTPR", "62", "21", "21", "20", "62", "0", "100.0", "3 Apr 14:01"]);
    assert!(cells("tracks", 2).is_empty());
    browser.screenshot("equipment");
    browser.resize(1024, 768);
    browser.assert_tidy();
    browser.click("#points a");
    browser.see("#lanes text", "down");
    assert_eq!(browser.texts("#lanes b"), ["11NWKR", "11RWKR"]);
}

#[test]
fn a_findings_raw_rows_take_in_relays_that_nothing_wires() {
    let site = Site::sample();
    let finding = site.findings().remove(0).finding;
    let door = |after| lineclear_model::RawEvent {
        station: finding.station.as_str(),
        ..row(finding.time + after, "RELAY_ROOM_DOOR", "down")
    };
    site.import(None, vec![door(20_000), door(3 * HOUR)]);
    let page = site.get(&format!("/findings/{}", finding.id)).body;
    assert_eq!(page.matches("RELAY_ROOM_DOOR").count(), 1);
}
