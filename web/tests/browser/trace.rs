//! The replay, a section's day, the train chart and the counter registers.

use lineclear_engine::{Movement, MovementKind};
use lineclear_model::{End, HOUR, MINUTE, SECOND, Time, Zone};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::Scope;
use serde_json::{Value, json};

use crate::driver::{Browser, eventually};
use crate::site::{START, Site};

const LEFT: &str = "\u{e012}";
const RIGHT: &str = "\u{e014}";
const HOME: &str = "\u{e011}";

/// All that the stage shows: each slot's state and words, and each train's place to a tenth of a percent.
const STAGE: &str = r#"
const slots = [...document.querySelectorAll("[data-slot]")].map((it) =>
  [it.dataset.slot, it.dataset.state, it.querySelector(".says")?.textContent, it.querySelector(".ring")?.getAttribute("stroke-dasharray")]);
const trains = [...document.querySelectorAll(".train:not(.away)")].map((it) =>
  [it.querySelector("text").textContent, Math.round(parseFloat(it.getAttribute("x"))), it.classList.contains("leftward")]);
return [slots, trains, document.querySelector("time").textContent];
"#;

/// Words on the stage that run into each other or out of their panel.
const COLLISIONS: &str = r#"
const box = (it) => { const range = new Range(); range.selectNodeContents(it); return range.getBoundingClientRect(); };
const words = [...document.querySelectorAll(".fitting > span, .block-state, .line text:not(.doubt, .train text)")]
  .filter((it) => it.textContent).map((it) => [it.textContent, box(it), it.closest(".block-panel, .stage-line").getBoundingClientRect()]);
const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
return words.flatMap(([text, it, panel], index) => [
  ...(it.left < panel.left || it.right > panel.right ? [`${text} is cut`] : []),
  ...words.slice(0, index).filter(([, other]) => meet(it, other)).map(([other]) => `${text} meets ${other}`)]);
"#;

fn six_hours(kinds: &[SectionKind], count: usize) -> Simulation {
    Simulation::new(7, START, START + 6 * HOUR).with_sections(kinds, count)
}

fn movements(site: &Site) -> Vec<Movement> {
    site.wait(site.store.movements(&Scope::ALL, 0, None)).unwrap()
}

fn first_train(site: &Site) -> Movement {
    let is_plain = |movement: &Movement| movement.kind == MovementKind::Train && movement.line_clear.is_some();
    movements(site).into_iter().find(is_plain).unwrap()
}

fn clock(time: Time) -> String {
    Zone::default().format(time, "%H:%M:%S%.3f")
}

fn open_at(browser: &Browser, site: &Site, section: &str, at: Time) {
    let at = Zone::default().format(at, "%Y-%m-%dT%H:%M:%S%.3f");
    browser.open(&site.url(&format!("/replay?section={section}&at={at}")));
    browser.text(".replay.ready");
}

fn state(browser: &Browser, slot: &str) -> Value {
    browser.run(&format!("return document.querySelector('[data-slot=\"{slot}\"]')?.dataset.state"))
}

/// The slot of a signal at whichever end `station` is.
fn slot(movement: &Movement, sender: bool, signal: &str) -> String {
    let from_first = movement.section.as_str().starts_with(movement.from.unwrap().as_str());
    format!("{}.{signal}", usize::from(from_first != sender))
}

#[test]
fn stepping_changes_the_lamps_and_the_address_follows() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::of(&six_hours(&[SectionKind::Single], 1));
    let train = first_train(&site);
    let (tgt, tcf) = (slot(&train, true, "TGT"), slot(&train, false, "TCF"));
    open_at(&browser, &site, train.section.as_str(), train.line_clear.unwrap() - 5 * SECOND);

    let mut seen = vec![state(&browser, &tgt)];
    while seen.len() < 5 {
        let before = browser.text("#clock");
        browser.press(RIGHT);
        assert_ne!(browser.text("#clock"), before, "the record ended after {seen:?}");
        seen.push(state(&browser, &tgt));
        seen.dedup();
    }
    assert_eq!(seen, ["off", "green", "red", "flashing", "off"]);
    browser.see("#steps .now", "Train Going To arrow goes out");
    browser.press(LEFT);
    assert_eq!(state(&browser, &tgt), "flashing");

    let shown = browser.text("#clock");
    eventually("the address to follow", || browser.url().ends_with(&shown).then_some(()));
    browser.open(&browser.url());
    assert_eq!((browser.text("#clock"), state(&browser, &tgt)), (shown, json!("flashing")));

    open_at(&browser, &site, train.section.as_str(), train.entered.unwrap() + 2 * MINUTE);
    browser.see(&format!("[data-slot='{tcf}']"), "Train On Line");
    browser.see(".train:not(.away)", train.train.unwrap().as_str());
    browser.screenshot("replay");
}

#[test]
fn the_script_draws_every_moment_as_the_server_does() {
    let Some(browser) = Browser::start() else { return };
    let simulation = six_hours(&[SectionKind::IntermediateBlock], 1).with_fault("cancel-timer-long");
    let station = simulation.sections()[0].station(End::Second);
    let site = Site::of(&simulation.with_clock(station.as_str(), 47 * SECOND, 0));
    let (train, finding) = (first_train(&site), site.findings().remove(0).finding);
    let begun = [train.entered.unwrap() - 20 * SECOND, train.entered.unwrap() + 3 * MINUTE, finding.time - MINUTE];

    for at in begun {
        open_at(&browser, &site, train.section.as_str(), at - 30 * SECOND);
        (0..3).for_each(|_| browser.press("l"));
        let moved = browser.run(STAGE);
        let served = site.get(&format!("/replay?section={}&at=2026-03-14T{}", train.section, clock(at))).body;
        let parse = format!("const document = new DOMParser().parseFromString({}, 'text/html');", json!(served));
        assert_eq!(moved, browser.run(&format!("{parse}{STAGE}")));
    }
    assert!(browser.texts("[data-slot$=timer][data-state=on]").iter().any(|timer| timer.ends_with(" s")));
    browser.see(".clock-note", "s fast, corrected");
}

#[test]
fn playing_stops_at_a_finding_and_outlines_its_proof() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::of(&six_hours(&[SectionKind::Single], 1).with_fault("home-normalised-early"));
    let finding = site.findings().remove(0).finding;
    open_at(&browser, &site, finding.section.as_str(), finding.time - 15 * SECOND);
    browser.press(" ");
    browser.see("#steps .now.found", &finding.message);
    browser.text(".replay:not(.playing)");
    browser.see(".proof", "HOME KNOB");
    let stopped = browser.text("#clock");

    browser.press(HOME);
    assert_eq!(browser.text("#clock"), "00:00:00.000");
    browser.click("[data-action=next-finding]");
    assert_eq!(browser.text("#clock"), stopped);
    browser.open(&site.url(&format!("/replay?finding={}", finding.id)));
    assert_eq!(browser.text("#clock"), stopped);
    browser.click("#steps .now .open");
    eventually("the finding's page", || browser.url().ends_with(&format!("/findings/{}", finding.id)).then_some(()));
}

#[test]
fn the_strips_scrub() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::of(&six_hours(&[SectionKind::Single], 1));
    open_at(&browser, &site, first_train(&site).section.as_str(), START + HOUR);
    let corner = browser.run(
        "const it = document.querySelector('#close').getBoundingClientRect(); return [it.left, it.top + 20, it.width]",
    );
    let [left, y, width] = [0, 1, 2].map(|index| corner[index].as_f64().unwrap());
    for (kind, share) in [("mousePressed", 0.75), ("mouseMoved", 0.5), ("mouseReleased", 0.5)] {
        let buttons = u8::from(kind != "mouseReleased");
        let event = json!({ "type": kind, "x": left + width * share, "y": y, "button": "left", "buttons": buttons });
        browser.devtools("Input.dispatchMouseEvent", event);
    }
    let dragged = browser.text("#clock");
    assert!(("01:09:55".."01:10:05").contains(&dragged.as_str()), "a quarter of the strip is ten minutes: {dragged}");
    browser.click("#scrub");
    let middle = browser.text("#clock");
    assert!(("02:55".."03:15").contains(&middle.as_str()), "{middle}");
}

#[test]
fn unknown_differs_from_unrecorded_and_from_absent() {
    let Some(browser) = Browser::start() else { return };
    let simulation = six_hours(&[SectionKind::Double], 2).with_only_end(End::First);
    let section = simulation.sections()[0].clone();
    let site = Site::of(&simulation.with_outage(section.station(End::First).as_str(), START + HOUR, START + 2 * HOUR));
    open_at(&browser, &site, section.id.as_str(), START + 90 * MINUTE);
    assert_eq!(
        ["0.TGT", "1.HOME", "0.TCF"].map(|slot| state(&browser, slot)),
        [json!("unknown"), json!("unrecorded"), json!(null)]
    );
    assert_eq!(browser.texts(".logger"), ["logger down", "no logger record"]);
    assert_eq!(browser.texts(".is-tgt .says, .is-tcf .says"), ["unknown"]);
    assert_eq!(browser.texts(".no-panel .grows"), ["The block panel is not recorded."]);
    assert_eq!(browser.run(COLLISIONS), json!([]));
}

#[test]
fn every_kind_of_section_fits_a_small_screen_without_collisions() {
    use SectionKind::*;
    let Some(browser) = Browser::start() else { return };
    let kinds = [Single, Ssbpac, IntermediateBlock, Sidings, Handle, PushButton, Cabins, TwoAspect, TwoChannel, Double];
    let simulation = six_hours(&kinds, kinds.len() + 1);
    let site = Site::of(&simulation);
    let movements = movements(&site);
    for section in simulation.sections() {
        let entered = movements.iter().filter(|movement| movement.section == section.id).find_map(|it| it.entered);
        open_at(&browser, &site, section.id.as_str(), entered.unwrap() + 2 * SECOND);
        assert_eq!(browser.run(COLLISIONS), json!([]), "{}", section.id);
        let bottom = browser.run("return document.querySelector('.deck').getBoundingClientRect().bottom");
        assert!(bottom.as_f64().unwrap() < 700.0, "{} reaches down to {bottom}", section.id);
        browser.assert_tidy();
    }
}

#[test]
fn the_day_and_the_chart_lead_to_the_replay() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::of(&six_hours(&[SectionKind::Single], 2).with_fault("late-closure"));
    let finding = site.findings().remove(0).finding;
    let all = movements(&site);
    let here: Vec<_> = all.iter().filter(|movement| movement.section == finding.section).collect();
    let replays = |browser: &Browser| {
        let links =
            "[...document.querySelectorAll('.plot-links a[href*=\"at=\"]')].map((it) => it.getAttribute('href'))";
        browser.run(&format!("return new Set({links}).size"))
    };

    browser.open(&site.url(&format!("/day?section={}&date=2026-03-14", finding.section)));
    browser.assert_tidy();
    browser.screenshot("day");
    let trains = here.iter().filter(|movement| movement.kind == MovementKind::Train).count();
    browser.see(".lead", &format!("{trains} trains"));
    assert_eq!(replays(&browser), here.len());
    browser.click(".plot-links a[href*='finding=']");
    browser.see("#steps .now.found", &finding.message);

    browser.open(&site.url("/chart?date=2026-03-14"));
    browser.assert_tidy();
    browser.screenshot("chart");
    assert_eq!(replays(&browser), all.len());
    browser.click(".plot-links a[href*='finding=']");
    browser.see("#steps .now.found", &finding.message);
}

#[test]
fn each_counter_step_stands_beside_its_cause() {
    let Some(browser) = Browser::start() else { return };
    let faults = ["cancel-counter-jump", "cancel-counter-unexplained", "cancel-counter-missed"];
    let site = Site::of(&faults.into_iter().fold(six_hours(&[SectionKind::Single], 1), Simulation::with_fault));
    browser.open(&site.url("/counters"));
    browser.assert_tidy();
    browser.screenshot("counters");
    let [jump, unexplained, missed] =
        faults.map(|rule| browser.text(&format!("tr:has(a[href='{}'])", site.finding(rule))));
    assert!(jump.contains("Cancellation at") && !jump.contains("+1\t"), "{jump}");
    assert!(unexplained.contains("No cancellation recorded"), "{unexplained}");
    assert!(missed.contains("No step"), "{missed}");
}

#[test]
fn what_was_said_stays_text() {
    let Some(browser) = Browser::start() else { return };
    let said = "<b id=bold>गेट</b> \"open\" & shut";
    let simulation = six_hours(&[SectionKind::Single], 1);
    let rows = simulation.run().unwrap().map(|row| match row.name {
        "LC_ASKED" => lineclear_model::RawEvent { value: said, ..row },
        _ => row,
    });
    let site = Site::empty();
    site.import(Some(simulation.layout()), rows.collect());
    let train = first_train(&site);
    open_at(&browser, &site, train.section.as_str(), train.entered.unwrap() + MINUTE);
    browser.see("#steps .spoken", said);
    browser.see(".said-line", said);
    for path in ["/replay", "/day", "/chart"] {
        assert!(!site.get(path).body.contains("<b id"), "{path}");
    }
}

#[test]
fn a_wrong_address_says_why_and_an_empty_database_says_so() {
    let empty = Site::empty();
    for path in ["/replay", "/day", "/chart", "/counters"] {
        let reply = empty.get(path);
        assert!(reply.status == 200 && reply.body.contains("Nothing has been recorded here yet"), "{path}");
    }
    let site = Site::of(&six_hours(&[SectionKind::Single], 1));
    for (path, status, words) in [
        ("/replay?section=NOWHERE", 404, "no section called"),
        ("/replay?finding=0123", 404, "no finding with the id"),
        ("/replay?at=noon", 400, "is not a time"),
        ("/replay?at=1999-01-01", 200, "nearest moment on record"),
        ("/replay?at=8999-12-31T23:59", 200, "nearest moment on record"),
        ("/day?date=2026-03-20", 200, "Nothing was recorded on this day"),
        ("/chart?hours=9-3", 400, "not a range of hours"),
        ("/counters?from=2026-04-01&to=2026-03-01", 400, "after it ends"),
        ("/counters?page=18446744073709551615", 200, "Counter registers"),
    ] {
        let reply = site.get(path);
        assert!(reply.status == status && reply.body.contains(words), "{path}: {}", reply.status);
    }
}
