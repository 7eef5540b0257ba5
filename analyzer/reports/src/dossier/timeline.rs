//! The events themselves: those that prove each finding, all of them in order, and the clocks that timed them.

use lineclear_model::words::capitalised;
use lineclear_model::{End, Event, Origin, RegisterRow, Signal, Text, Value, Zone};
use lineclear_store::{Store, StoredEvent};
use std::collections::HashMap;

use super::Incident;
use crate::document::{Cell, Part, Table};
use crate::error::Result;
use crate::words::{indication, list};

impl Incident<'_> {
    fn station(&self, end: End) -> Text {
        self.subject.section().map_or(self.subject.id(), |section| section.station(end))
    }

    pub fn events(&self) -> &[Event] {
        let [first, end] = [self.from, self.to].map(|edge| self.timeline.partition_point(|event| event.time < edge));
        &self.timeline[first..end]
    }
}

type Rows = HashMap<Origin, StoredEvent>;

pub(super) async fn parts(store: &Store, incident: &Incident<'_>) -> Result<Vec<Part>> {
    let proof = incident.findings.iter().flat_map(|kept| &kept.finding.evidence).map(|evidence| evidence.origin);
    let origins = incident.events().iter().map(|event| event.origin).chain(proof);
    let mut wanted: Vec<_> = origins.map(Origin::position).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let rows = store.events_at(&wanted).await?.into_iter().map(|row| (Origin::row(row.row), row)).collect();
    Ok(evidence(incident, &rows)
        .into_iter()
        .chain(bell_codes(incident))
        .chain(incident.subject.section().into_iter().flat_map(|_| [timeline(incident, &rows), clocks(incident)]))
        .collect())
}

/// Where a row came from.
pub(super) fn place(row: &StoredEvent) -> String {
    match (row.line, row.sequence) {
        (Some(line), _) => format!("{}, line {line}", row.source),
        (None, Some(sequence)) => format!("{}, message {sequence}", row.source),
        (None, None) => row.source.clone(),
    }
}

/// The same, with the relay that it names if it is a relay's.
fn source(row: &StoredEvent) -> String {
    let place = place(row);
    let is_relay = row.section.is_none() && !matches!(Signal::named(&row.name), Some(Signal::Logger | Signal::Gap));
    if is_relay { format!("{place}: {} {}", row.name, row.value) } else { place }
}

fn evidence(incident: &Incident, rows: &Rows) -> Option<Part> {
    let numbered = (1..).zip(&incident.findings);
    let proof =
        numbered.flat_map(|(number, kept)| kept.finding.evidence.iter().map(move |evidence| (number, evidence)));
    let lines = proof.map(|(number, evidence)| {
        let row = rows.get(&evidence.origin);
        [
            Cell::Serial(number),
            Cell::instant(incident.zone, evidence.time),
            evidence.station.into(),
            evidence.relay.map_or_else(|| indication(evidence.signal, evidence.derived), |it| it.to_string()).into(),
            row.and_then(|row| register_entry(incident.zone, row)).unwrap_or_else(|| evidence.value.clone()).into(),
            Cell::instant(incident.zone, evidence.recorded_time),
            row.map(|row| Cell::Serial(row.row)).into(),
            row.map(source).into(),
        ]
    });
    let table = Table::new(
        ["Finding no.", "Time", "Station", "Indication", "Value", "Station's own clock", "Row", "Source"],
        lines,
    );
    let lead = "The events that prove each finding. The row is the event's number in the database and in events.csv. \
        A derived indication is worked out from other relays, and was not itself logged.";
    (!table.rows.is_empty()).then(|| Part::of_table("Evidence", lead, table))
}

fn bell_codes(incident: &Incident) -> Option<Part> {
    let rows = incident.bell_codes.iter().map(|code| {
        let beats = match code.beats {
            (beats, 0) => beats.to_string(),
            (first, second) => format!("{first}, pause, {second}"),
        };
        [
            Cell::instant(incident.zone, code.time),
            incident.station(code.end).into(),
            beats.into(),
            capitalised(code.meaning.unwrap_or("no such code")).into(),
            if code.acknowledgement { "In answer" } else { "As a call" }.into(),
        ]
    });
    let table = Table::new(["Time", "Station", "Beats", "Meaning", "Given"], rows);
    (!table.rows.is_empty()).then(|| Part::of_table("Bell codes", "Decoded from presses of the bell button.", table))
}

fn timeline(incident: &Incident, rows: &Rows) -> Part {
    let lost_together =
        |a: &Event, b: &Event| (a.time, a.end, a.value, b.value) == (b.time, b.end, Value::Unknown, Value::Unknown);
    let lines = incident.events().chunk_by(lost_together).map(|events| {
        let event = &events[0];
        let indication = match events.len() {
            1 => indication(
                event.signal,
                incident.subject.section().is_some_and(|it| it.wiring(event.end).is_derived(event.signal)),
            ),
            ..=3 => capitalised(&list(events.iter().map(|event| event.signal.words()))),
            many => format!("{many} signals"),
        };
        // An unknown value is worked out from the rows around it, so no one row holds it.
        let row = rows.get(&event.origin).filter(|_| event.value != Value::Unknown);
        let value = format!("{}{}", event.value, if event.starting() { " (found standing)" } else { "" });
        let proves = (1..).zip(&incident.findings).filter(|(_, kept)| {
            let mut evidence = kept.finding.evidence.iter();
            row.is_some() && evidence.any(|evidence| evidence.origin == event.origin && evidence.signal == event.signal)
        });
        [
            Cell::instant(incident.zone, event.time),
            incident.station(event.end).into(),
            indication.into(),
            row.and_then(|row| register_entry(incident.zone, row)).unwrap_or(value).into(),
            list(proves.map(|(number, _)| format!("No. {number}"))).into(),
            row.map(|row| Cell::instant(incident.zone, row.time)).into(),
            row.map(|row| Cell::Serial(row.row)).into(),
            row.map(source).into(),
        ]
    });
    let heads = ["Time", "Station", "Indication", "Value", "Evidence for", "Station's own clock", "Row", "Source"];
    let lead = format!(
        "Each change of this section's indications at both stations, on {}. The source is the imported file, or the tap. \
         What else the stations logged is under “Every row of the stations”.",
        whose_clock(incident)
    );
    Part::of_table("Timeline", lead, Table::new(heads, lines).or_say("Nothing changed in this stretch."))
}

fn register_entry(zone: &Zone, row: &StoredEvent) -> Option<String> {
    (row.name == Signal::Register.name()).then(|| RegisterRow::in_words(&row.value, row.time, zone))?
}

/// `ARA's clock`: the first station's, unless it was never recorded.
pub(super) fn whose_clock(incident: &Incident) -> String {
    let end = incident.timeline.iter().map(|event| event.end).min().unwrap_or(lineclear_model::End::First);
    format!("{}'s clock", incident.station(end))
}

fn clocks(incident: &Incident) -> Part {
    let seconds = |millis: i64| Cell::Rate(millis as f64 / 1000.0);
    let rows = incident.audit.clocks.iter().map(|clock| {
        [
            clock.station.into(),
            Cell::moment(incident.zone, clock.from),
            Cell::moment(incident.zone, clock.to),
            clock.offset.map_or("Unknown: not corrected".into(), seconds),
            clock.offset.map(|_| seconds(clock.drift)).into(),
            clock.samples.into(),
        ]
    });
    let heads =
        ["Station", "From", "To", "Ran ahead by (seconds)", "Drift meanwhile (seconds)", "Changes seen at both ends"];
    let lead = format!(
        "Times are on {}, which was not itself checked against standard time. The other station's offset is estimated \
         from changes that both ends saw. Stored times are never altered.",
        whose_clock(incident)
    );
    Part::of_table("Clock corrections", lead, Table::new(heads, rows).or_say("No correction was made."))
}

pub(super) fn filtered(incident: &Incident) -> Option<Part> {
    let within = incident.audit.filtered.iter().filter(|rows| rows.from < incident.to && rows.to >= incident.from);
    let lines = within.map(|rows| {
        let [from, to] = [rows.from, rows.to].map(|time| Cell::instant(incident.zone, time));
        [from, to, rows.station.into(), rows.rows.into(), capitalised(&rows.cause()).into()]
    });
    let table = Table::new(["From", "To", "Station", "Rows", "Why"], lines).printing(100);
    let lead = "The rules took these rows for no act, so the timeline leaves them out. They are all in events.csv.";
    (!table.rows.is_empty()).then(|| Part::of_table("Rows filtered", lead, table))
}
