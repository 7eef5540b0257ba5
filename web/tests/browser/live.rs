//! The Live page follows what another connection to the database records.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use lineclear_model::{HOUR, Origin, Precision, RawEvent, Time};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::Store;
use lineclear_taps::{Config, Recorder};

use crate::driver::{Browser, eventually};
use crate::site::Site;

fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}

fn row(time: Time, station: &'static str, name: &'static str, value: &'static str) -> RawEvent<'static> {
    let (precision, origin) = (Precision::Millisecond, Origin::default());
    RawEvent { time, precision, section: Some("AMVA-BELU"), station, name, value, starting: false, origin }
}

#[test]
fn lamps_alarms_and_taps_change_without_a_reload() {
    let Some(browser) = Browser::start() else { return };
    let site = Site::empty();
    let start = now() - 60_000;
    let simulation = Simulation::new(1, start, start + HOUR).with_sections(&[SectionKind::Single], 1);
    site.import(Some(simulation.layout()), Vec::new());
    browser.open(&site.url("/live?section=AMVA-BELU"));
    browser.see("#state", "Not recording");

    let own_store = site.wait(Store::open(site.store.path())).unwrap();
    let recorder = site.wait(Recorder::start(own_store, Config::default())).unwrap();
    let feed = recorder.feed("relay room");
    let at_rest: Vec<_> = simulation.run().unwrap().take_while(|row| row.time == start).collect();
    site.wait(feed.send(&at_rest)).unwrap();
    browser.see("#state", "1 tap hearing");
    browser.see("#taps", "relay room");
    let panels = browser.text("#panels");
    assert!(!panels.contains("proceed") && !panels.contains("not being heard"), "{panels}");

    // The last stop signal clears with no Line Clear.
    site.wait(
        feed.send(&[
            row(start + 20_000, "AMVA", "LSS_CONTROL", "reverse"),
            row(start + 21_000, "AMVA", "LSS", "proceed"),
        ]),
    )
    .unwrap();
    for station in ["AMVA", "BELU"] {
        site.wait(feed.heartbeat(station, now())).unwrap();
    }
    browser.see("#panels", "proceed");
    browser.see("#heard", "Last stop signal: proceed");
    browser.see("#newest-alarm", "Critical");
    // The recorder holds an alarm for a moment, and one that is excused by then is never raised.
    browser.see("#alarms", "Critical");
    browser.assert_tidy();
    browser.screenshot("live-alarm");

    // A late row shows that Line Clear had been taken after all.
    site.wait(feed.send(&[row(start + 10_000, "AMVA", "TGT", "green"), row(start + 10_000, "BELU", "TCF", "green")]))
        .unwrap();
    browser.see("#alarms", "Withdrawn");
    eventually("the banner to go", || browser.text("#newest-alarm").is_empty().then_some(()));

    site.wait(recorder.stop()).unwrap();
    browser.see("#state", "Not recording");
    browser.see("#panels", "is not being heard");

    drop(site);
    browser.see("#lost:not([hidden])", "out of date");
    browser.open("about:blank");
    assert!(browser.console().iter().all(|line| line.contains("/live/events")));
}

#[test]
fn watchers_are_limited_and_give_their_place_back() {
    let site = Site::empty();
    let watch = || {
        let mut stream = TcpStream::connect(site.address).unwrap();
        stream.write_all(b"GET /live/events HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        let mut status = String::new();
        BufReader::new(&stream).read_line(&mut status).unwrap();
        status.contains(" 200 ").then_some(stream)
    };
    let watchers: Vec<_> = std::iter::from_fn(watch).take(150).collect();
    assert_eq!(watchers.len(), 100);
    assert_eq!(site.get("/").status, 200);
    drop(watchers);
    eventually("a free place", watch);
}
