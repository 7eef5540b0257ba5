//! The JSON API.

use serde_json::Value;

use crate::site::Site;

/// Follows `next` from page to page, and joins the lists under `key`.
fn all(site: &Site, path: &str, key: &str, (next, parameter): (&str, &str)) -> Vec<Value> {
    let (mut all, mut from) = (Vec::new(), String::new());
    loop {
        let page = site.get(&format!("{path}&{parameter}={from}")).json();
        all.extend(page[key].as_array().unwrap().iter().cloned());
        if page[next].is_null() {
            return all;
        }
        from = page[next].to_string();
    }
}

#[test]
fn findings_have_the_documented_shape_and_come_newest_first() {
    let site = Site::sample();
    let kept = site.findings();
    let page = site.get("/api/findings?limit=2").json();
    assert_eq!((page["findings"].as_array().unwrap().len(), &page["total"]), (2, &kept.len().into()));
    let newest = &page["findings"][0];
    assert_eq!(newest["id"], kept.last().unwrap().finding.id);
    for key in ["rule", "severity", "section", "station", "time", "message", "status"] {
        assert!(newest[key].is_string(), "{key}");
    }
    assert!(newest["evidence"][0]["row"].is_u64());
    assert_eq!(site.get("/api/findings?order=oldest&offset=1").json()["findings"][0]["id"], kept[1].finding.id);
    assert_eq!(site.get(&format!("/api/findings/{}", newest["id"].as_str().unwrap())).json()["finding"], *newest);
}

#[test]
fn paging_gives_every_event_and_movement_once() {
    let site = Site::sample();
    let events = all(&site, "/api/events?limit=1500", "events", ("next_after", "after"));
    let mut rows: Vec<_> = events.iter().map(|event| event["row"].as_u64().unwrap()).collect();
    rows.sort_unstable();
    assert_eq!(rows, Vec::from_iter(1..=site.wait(site.store.last_row()).unwrap()));
    let movements = all(&site, "/api/movements?limit=25", "movements", ("next_offset", "offset"));
    assert!(movements.len() > 25);
    assert_eq!(site.get("/api/movements?limit=10000").json()["movements"], Value::from(movements));

    let hour = site
        .get("/api/events?section=AMVA-BELU&station=BELU&from=2026-03-14T06:00:00%2B05:30&to=2026-03-14T10:00")
        .json();
    let hour = hour["events"].as_array().unwrap();
    let within = |event: &Value| ("2026-03-14T06".."2026-03-14T10").contains(&event["time"].as_str().unwrap());
    assert!(!hour.is_empty() && hour.iter().all(|event| event["station"] == "BELU" && within(event)));
    assert_eq!(site.get("/api/sections").json()["sections"].as_array().unwrap().len(), 3);
    assert_eq!(
        site.get("/api/coverage?section=AMVA-BELU").json()["coverage"].as_array().unwrap().len(),
        lineclear_engine::RULES.len()
    );
}

#[test]
fn a_bad_question_is_refused_with_its_cause() {
    let site = Site::sample();
    for (path, status, cause) in [
        ("/api/findings?limit=many", 400, "cannot be read"),
        ("/api/findings?limit=10001", 400, "at most 10000"),
        ("/api/findings?severity=grave", 400, "critical, major, minor"),
        ("/api/findings?from=14/03/2026", 400, "not a time"),
        ("/api/findings?from=2026-03-15&to=2026-03-13", 400, "ends before"),
        ("/api/findings?station=NOPE", 404, "no station"),
        ("/api/findings?rule=nope", 404, "no rule"),
        ("/api/movements?section=NOPE", 404, "no section"),
        ("/api/findings/0123", 404, "no finding"),
        ("/api/nothing", 404, "nothing at this address"),
    ] {
        let reply = site.get(path);
        assert!(
            reply.status == status && reply.json()["error"].as_str().unwrap().contains(cause),
            "{path}: {}",
            reply.body
        );
    }
    for path in [
        "/?from=9999-12-31",
        "/?from=1900-01-01",
        "/findings?page=-1",
        "/reports/monthly?month=13",
        "/reports/dossier",
        "/api/events?after=18446744073709551615",
    ] {
        let reply = site.get(path);
        assert!(matches!(reply.status, 400 | 404), "{path}: {}", reply.status);
    }
}
