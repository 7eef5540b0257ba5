//! The raw rows that reproduce an incident: widened until a second audit of them, as a file, agrees with the first.

use std::collections::HashMap;

use lineclear_engine::{Finding, Movement, SectionAudit};
use lineclear_model::words::guarded;
use lineclear_model::{HOUR, Layout, MINUTE, Millis, Recording, Router, SECOND, Signal, Time, YardRouter, Zone};
use lineclear_read::{Input, Options, Reader};
use lineclear_store::{Scope, Store, StoredEvent};

use super::{Incident, provenance};
use crate::chart::timing::movement_span;
use crate::error::{Error, Result};
use crate::parquet::precision_name;

/// A clock's offset is estimated from the rows at hand, so a corrected time may move a little.
pub(super) const TOLERANCE: Millis = SECOND;

/// How far beyond the enclosed rows their findings may lie.
const AROUND: Millis = 24 * HOUR;

pub(super) struct Excerpt {
    pub rows: Vec<StoredEvent>,
    /// Every row between these times is there. Outside them there is only what tells the state at the edges.
    pub complete: (Time, Time),
    pub events_csv: Vec<u8>,
    pub layout_toml: String,
    pub reproduces: bool,
    /// What the second audit found outside the dossier's stretch, as the database has it.
    pub neighbours: Vec<Finding>,
}

impl Excerpt {
    pub async fn reproducing(store: &Store, incident: &Incident<'_>) -> Result<Self> {
        let id = incident.subject.id().as_str();
        let layout_toml = provenance::layout_text(incident);
        let layout = Layout::parse(&layout_toml).map_err(Error::writing)?;
        let extent = store.extent(Some(id)).await?.map_or((incident.from, incident.to), |all| (all.first, all.last));
        // Further out, the rows would be read by a layout that does not govern them.
        let extent = (extent.0.max(incident.era.start - AROUND), extent.1.min(incident.era.end + AROUND));
        // Rows are chosen by the time that their own clock gave them.
        let skews = incident.audit.clocks.iter().map(|clock| clock.offset.unwrap_or(0).abs() + clock.drift.abs());
        let skew = skews.max().unwrap_or(0);
        let mut margin = 0;
        loop {
            let near = Scope::between(incident.from - margin - skew - AROUND, incident.to + margin + skew + AROUND);
            let kept = store.results(&near.in_section(id)).await?.pop().unwrap_or_else(|| incident.audit.clone());
            let (from, to) = between_movements(incident.from - margin, incident.to + margin, &kept.movements);
            let complete = (from - skew, to + skew);
            let rows = with_edges(store.excerpt(id, complete.0, complete.1).await?, complete, &layout, id);
            let events_csv = csv(&rows, incident.zone).map_err(Error::writing)?;
            let again = if rows.is_empty() { None } else { audit_again(&events_csv, &layout, id)? };
            let neighbours = again.and_then(|again| agree(incident, &kept, &again));
            if neighbours.is_some() || (complete.0 <= extent.0 && complete.1 > extent.1) {
                let (reproduces, neighbours) = (neighbours.is_some(), neighbours.unwrap_or_default());
                return Ok(Self { rows, complete, events_csv, layout_toml, reproduces, neighbours });
            }
            margin = (margin * 3).max(10 * MINUTE);
        }
    }
}

/// Moves each edge outward until it cuts no movement, nor the asking that comes before one.
fn between_movements(mut from: Time, mut to: Time, movements: &[Movement]) -> (Time, Time) {
    let spans = || movements.iter().map(movement_span).map(|(first, last)| (first - MINUTE, last + 10 * SECOND));
    let (earliest, latest) = (from - 2 * HOUR, to + 2 * HOUR);
    for (first, last) in spans().rev() {
        if (first..=last).contains(&from) && from > earliest {
            from = first;
        }
    }
    for (first, last) in spans() {
        if (first..=last).contains(&to) && to < latest {
            to = last;
        }
    }
    (from, to)
}

/// Keeps the section's rows in the range. Of those before it, it keeps each state, marked as found standing. Of those
/// after it, it keeps the ones that bear on the range: a repeat, which shows a lost change, and a relay's first row.
fn with_edges(mut rows: Vec<StoredEvent>, (from, to): (Time, Time), layout: &Layout, id: &str) -> Vec<StoredEvent> {
    let (mut router, mut yards) = (Router::new(Some(layout)), YardRouter::new(layout));
    let mut held = HashMap::<_, String>::new();
    rows.retain_mut(|row| {
        // The audit passes over a row that the layout refuses, but a file may not hold one.
        let mut reached = Vec::new();
        let routed = router.route(&row.raw(), |index, _| reached.push(index));
        let in_the_yard = yards.route(&row.raw()).is_some_and(|(index, _)| layout.yards[index].code == id);
        if routed.is_err() || !(in_the_yard || reached.into_iter().any(|index| router.sections()[index].id == id)) {
            return false;
        }
        let signal = Signal::named(&row.name)
            .filter(|signal| row.section.is_some() || matches!(signal, Signal::Logger | Signal::Gap));
        let is_state = signal.is_none_or(|signal| signal.holds() && signal != Signal::Logger);
        let before = held.insert((row.station.clone(), row.section.is_some(), row.name.clone()), row.value.clone());
        if row.time < from {
            row.starting |= is_state;
            is_state || matches!(signal, Some(Signal::Logger | Signal::Gap))
        } else {
            row.time < to || (is_state && !row.starting && before.map_or(signal.is_none(), |value| value == row.value))
        }
    });
    rows
}

pub(super) fn csv(rows: &[StoredEvent], zone: &Zone) -> csv::Result<Vec<u8>> {
    let text = |text: &str| guarded(text).into_owned();
    let number = |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
    let mut out = csv::Writer::from_writer(Vec::new());
    out.write_record(
        "time section station signal value starting precision row source received sequence line".split(' '),
    )?;
    for row in rows {
        out.write_record([
            zone.rfc3339(row.time),
            text(row.section.as_deref().unwrap_or_default()),
            text(&row.station),
            text(&row.name),
            text(&row.value),
            if row.starting { "true" } else { "" }.into(),
            precision_name(row.precision).into(),
            row.row.to_string(),
            text(&row.source),
            zone.rfc3339(row.received),
            number(row.sequence),
            number(row.line),
        ])?;
    }
    out.into_inner().map_err(|error| error.into_error().into())
}

/// Does with the very bytes that are enclosed what `lineclear audit` would.
fn audit_again(events_csv: &[u8], layout: &Layout, id: &str) -> Result<Option<SectionAudit>> {
    let (mut recording, input) = (Recording::new(Some(layout)), Input::bytes("events.csv", events_csv));
    Reader::new(Some(layout)).record(&input, &Options::default(), &mut recording).map_err(Error::writing)?;
    let records = recording.finish();
    if let Some(record) = records.yards.iter().find(|record| record.yard.code == id) {
        return lineclear_engine::audit_yard(record).map(Some).map_err(Error::writing);
    }
    let records = records.sections.into_iter().filter(|record| record.section.id == id);
    Ok(lineclear_engine::audit(records.collect()).map_err(Error::writing)?.pop())
}

/// The findings outside the stretch, if the second audit has all that is inside it and has invented nothing.
fn agree(incident: &Incident, kept: &SectionAudit, again: &SectionAudit) -> Option<Vec<Finding>> {
    let inside = || incident.findings.iter().map(|kept| &kept.finding);
    let all_found = inside().all(|finding| again.findings.iter().any(|other| same_finding(finding, other)));
    let mut movements = incident.audit.movements.iter();
    let all_moved = movements.all(|movement| again.movements.iter().any(|other| same_movement(movement, other)));
    let others = again.findings.iter().filter(|other| inside().all(|finding| finding.id != other.id));
    let known = others.map(|other| kept.findings.iter().find(|finding| same_finding(finding, other)).cloned());
    known.collect::<Option<_>>().filter(|_| all_found && all_moved)
}

fn same_finding(a: &Finding, b: &Finding) -> bool {
    let proof = |finding: &Finding| -> Vec<_> {
        finding
            .evidence
            .iter()
            .map(|each| (each.recorded_time, each.station, each.name(), each.value.clone()))
            .collect()
    };
    (&a.id, a.rule, a.severity, a.station, &a.message, a.train, &a.follows)
        == (&b.id, b.rule, b.severity, b.station, &b.message, b.train, &b.follows)
        && same_time(Some(a.time), Some(b.time))
        && proof(a) == proof(b)
}

fn same_movement(a: &Movement, b: &Movement) -> bool {
    (a.kind, a.from, a.to) == (b.kind, b.from, b.to)
        && [(a.line_clear, b.line_clear), (a.entered, b.entered), (a.cleared, b.cleared)]
            .iter()
            .all(|&(a, b)| same_time(a, b))
}

fn same_time(a: Option<Time>, b: Option<Time>) -> bool {
    a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() <= TOLERANCE)
}
