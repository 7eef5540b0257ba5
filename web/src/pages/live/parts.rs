//! The parts of the Live page, as they stand at this moment.

use lineclear_model::words::{capitalised, counted, duration, grouped};
use lineclear_model::{HOUR, Layout, MINUTE, Millis, SECOND, Severity, Signal, Subject, Time, Zone};
use lineclear_store::{Division, FindingFilter, KeptFinding, Scene, Scope, Status, Store, StoredEvent, TapHealth};
use maud::{Markup, html};

use crate::app::now;
use crate::error::Result;
use crate::pages::listing::standing;
use crate::params::link;
use crate::trace::{self, YardView};
use crate::widgets::{empty, moment, severity};

const ROWS: usize = 6;
const ALARMS_READ: u64 = 20;
/// A running recorder writes its taps' health more often than this.
const HEALTH_LIFE: Millis = 30 * SECOND;
/// It also marks a quiet station as still heard more often than this.
const QUIET_LIFE: Millis = 11 * MINUTE;
/// A critical finding that nobody reviews stays at the top of the page for this long.
const BANNER_LIFE: Millis = 24 * HOUR;
const LEAD_IN: Millis = 2 * HOUR;

pub struct Parts {
    pub state: Markup,
    pub newest_alarm: Markup,
    pub panels: Markup,
    pub alarms: Markup,
    pub heard: Markup,
    pub taps: Markup,
}

impl Parts {
    pub async fn now(store: &Store, division: &Division, subject: Option<Subject<'_>>) -> Result<Self> {
        let zone = &division.layout.zone;
        let (taps, alarms, latest) = (store.tap_health().await?, alarms(store).await?, latest_rows(store).await?);
        let recording = store.is_recording() && taps.iter().any(|tap| now() - tap.updated < HEALTH_LIFE);
        Ok(Self {
            state: state(recording, &taps),
            newest_alarm: newest_alarm(store, zone).await?,
            panels: match subject {
                Some(subject) => panels(store, &division.layout, subject, recording).await?,
                None => no_panels(),
            },
            alarms: alarm_table(zone, &alarms),
            heard: heard(&division.layout, &latest),
            taps: tap_table(zone, &taps, recording),
        })
    }

    pub fn by_id(&self) -> [(&'static str, &str); 6] {
        [
            ("state", &self.state.0),
            ("newest-alarm", &self.newest_alarm.0),
            ("panels", &self.panels.0),
            ("alarms", &self.alarms.0),
            ("heard", &self.heard.0),
            ("taps", &self.taps.0),
        ]
    }
}

fn is_hearing(tap: &TapHealth) -> bool {
    matches!(tap.state.as_str(), "up" | "quiet")
}

fn state_words(tap: &TapHealth) -> String {
    capitalised(match tap.state.as_str() {
        "up" => "hearing",
        "quiet" => "alive, panel quiet",
        "waiting" => "waiting to hear",
        "silent" => "fallen silent",
        "down" => "link down",
        "blocked" => "cannot store",
        other => other,
    })
}

fn state(recording: bool, taps: &[TapHealth]) -> Markup {
    let deaf = taps.iter().filter(|tap| !is_hearing(tap)).count() as u64;
    html! {
        @if !recording {
            span.tag.warning { "Not recording" } span.muted { " No recorder is running on this database." }
        } @else if deaf > 0 {
            span.tag.error { "Recording in part" } " " a href="#taps" { (deaf) " of " (counted(taps.len() as u64, "tap")) " to look at" }
        } @else {
            span.tag.good { "Recording" } span.muted { " " (counted(taps.len() as u64, "tap")) " hearing" }
        }
    }
}

fn no_panels() -> Markup {
    html! { div.card { (empty("No panel to show yet", html! { "Panels appear here once " code { "lineclear record" } " hears from a section." })) } }
}

async fn panels(store: &Store, layout: &Layout, subject: Subject<'_>, recording: bool) -> Result<Markup> {
    let (id, zone) = (subject.id().as_str(), &layout.zone);
    let Some(extent) = store.extent(Some(id)).await? else { return Ok(no_panels()) };
    let last = extent.last.min(now() + HOUR);
    let received = store.excerpt(id, last, last + 1).await?.iter().map(|row| row.received).max().unwrap_or(Time::MIN);
    // Rows that were imported just now are not the present.
    let is_live = recording && now() - received < QUIET_LIFE && now() - last < QUIET_LIFE + HOUR;
    // A station's clock need not be ours, so the present is reckoned from its last row.
    let present = |newest: Time| if is_live { newest + (now() - received).max(0) } else { newest };
    let (at, drawn) = if let Subject::Yard(yard) = subject {
        let at = present(last);
        (at, trace::yard_at(store, layout, yard.code, at).await?)
    } else {
        let Scene { section, timeline, audit, .. } = store.scene(id, last, last - LEAD_IN, last + 1).await?;
        let newest = timeline.iter().rev().find(|event| event.time <= last + HOUR).map_or(last, |event| event.time);
        // A yard moves between the section's own events, and is shown as it stands now.
        let yards = YardView::beside(store, &section, last, (last, last)).await?;
        let at = present(yards.iter().filter_map(|yard| yard.last_row(last)).fold(newest, Time::max));
        (at, trace::panels(&section, &timeline, &audit, &yards, zone, at))
    };
    Ok(html! {
        @if !is_live {
            p.notice.warning { strong { (id) " is not being heard." } " This is the last that was recorded, on " (moment(zone, at)) "." }
        }
        (drawn)
    })
}

/// The findings last raised or withdrawn, newest first.
async fn alarms(store: &Store) -> Result<Vec<KeptFinding>> {
    let mut alarms: Vec<KeptFinding> = Vec::new();
    for alarm in store.alarms(ALARMS_READ).await? {
        if alarms.len() < ROWS
            && alarms.iter().all(|later| later.finding.id != alarm.finding)
            && let Some(mut kept) = store.finding(&alarm.finding).await?
        {
            kept.withdrawn = kept.withdrawn.or(alarm.withdrawn.then_some(alarm.time));
            alarms.push(kept);
        }
    }
    Ok(alarms)
}

/// Asked for apart from the alarms, so that lesser ones cannot push it off the page.
async fn newest_alarm(store: &Store, zone: &Zone) -> Result<Markup> {
    let mut filter = FindingFilter::from(Scope::between(now() - BANNER_LIFE, Time::MAX));
    filter.severity = Some(Severity::Critical);
    filter.status = Some(Status::Pending);
    filter.newest_first = true;
    filter.limit = Some(1);
    let (newest, all) = (store.findings(&filter).await?, store.count_findings(&filter).await?);
    Ok(html! {
        @if let Some(KeptFinding { finding, .. }) = newest.first() {
            p.notice.error {
                (severity(finding.severity)) " " a href={ "/findings/" (finding.id) } { (finding.title()) }
                " at " (finding.station) " in " (finding.section) ", " (moment(zone, finding.time))
                @if all > 1 { ", and " a href="/findings?severity=critical&status=pending" { (all - 1) " more" } }
            }
        }
    })
}

fn alarm_table(zone: &Zone, alarms: &[KeptFinding]) -> Markup {
    if alarms.is_empty() {
        return empty(
            "No alarm has been raised",
            html! { "A finding appears here as soon as the recorder can decide it." },
        );
    }
    html! {
        table.compact { tbody {
            @for kept in alarms {
                @let finding = &kept.finding;
                tr.withdrawn[kept.withdrawn.is_some()] {
                    td.clock { (severity(finding.severity)) small { (zone.format(finding.time, "%-d %b %H:%M:%S")) } }
                    td.what { a href={ "/findings/" (finding.id) } { (finding.title()) } small { (finding.station) " in " (finding.section) } }
                    td { (standing(kept)) }
                }
            }
        } }
    }
}

/// Newest first.
pub async fn latest_rows(store: &Store) -> Result<Vec<StoredEvent>> {
    const READ: usize = 80;
    let rows = store.events_after(store.last_row().await?.saturating_sub(READ as u64), READ).await?;
    let is_change = |row: &StoredEvent| ![Signal::Gap, Signal::Register].iter().any(|note| note.name() == row.name);
    Ok(rows.into_iter().rev().filter(is_change).take(ROWS).collect())
}

pub fn subject_of<'a>(layout: &'a Layout, row: &StoredEvent) -> Option<Subject<'a>> {
    let section = match &row.section {
        Some(id) => layout.section(id),
        None => layout.sections.iter().find(|section| {
            let wiring = section.end_of(&row.station).map(|end| section.wiring(end));
            wiring.is_some_and(|wiring| {
                wiring.relays().iter().any(|relay| relay.as_str().eq_ignore_ascii_case(&row.name))
            })
        }),
    };
    section.map(Subject::Section).or_else(|| layout.yard(&row.station).map(Subject::Yard))
}

fn heard(layout: &Layout, rows: &[StoredEvent]) -> Markup {
    if rows.is_empty() {
        return empty("Nothing lately", html! { "Changes on the panels appear here as they are stored." });
    }
    html! {
        table.compact.heard { tbody {
            @for row in rows {
                @let format = if now() - row.time < 12 * HOUR { "%H:%M:%S" } else { "%-d %b %H:%M" };
                tr {
                    td.clock { (layout.zone.format(row.time, format)) }
                    td { @if let Some(id) = subject_of(layout, row).map(Subject::id) { a href=(link("/live", &[("section", id.as_str())])) { (id) } } }
                    td.free-text {
                        span.muted { (row.station) } " "
                        (Signal::named(&row.name).map_or(row.name.clone(), |signal| capitalised(signal.words()))) ": " strong { (row.value) }
                    }
                }
            }
        } }
    }
}

fn tap_table(zone: &Zone, taps: &[TapHealth], recording: bool) -> Markup {
    if taps.is_empty() {
        return empty(
            "No taps",
            html! { "Start " code { "lineclear record" } " on this database to listen to the panels." },
        );
    }
    html! {
        table.compact {
            thead { tr {
                th { "Tap" } th { "Kind" } th { "State" } th { "Last heard" }
                th.number { "Events" } th.number { "Duplicates" } th.number { "Unreadable" } th { "Last trouble" }
            } }
            tbody {
                @for tap in taps {
                    tr {
                        td.free-text { strong { (tap.name) } }
                        td { (tap.kind) }
                        td {
                            @if !recording { span.tag.warning { "Stopped" } }
                            @else { span.tag.good[is_hearing(tap)].error[!is_hearing(tap)] { (state_words(tap)) } }
                        }
                        td.nowrap {
                            @match tap.last_heard {
                                Some(time) if recording => { (duration((now() - time).max(0))) " ago" },
                                Some(time) => (moment(zone, time)),
                                None => "never",
                            }
                        }
                        td.number { (grouped(tap.events)) }
                        td.number { (grouped(tap.duplicates)) }
                        td.number { (grouped(tap.set_aside)) }
                        td.free-text.muted { (tap.last_error.as_deref().unwrap_or("none")) }
                    }
                }
            }
        }
    }
}
