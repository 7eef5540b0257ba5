//! Retracts what a tap heard between two times. The station was not quiet then, so a gap takes the rows' place.

use lineclear_model::{Origin, Precision, RawEvent, Signal, Time, Zone, quoted};

use super::{Retractable, Retracted, refuse};
use crate::record::events::{Detail, Interner, Names, Row, SourceKind, store_rows};
use crate::record::runs::Runs;
use crate::record::seals::{Ledger, Table};
use crate::record::standing;
use crate::sql::{cells, json};
use crate::store::now;
use crate::{ActKind, Result, Store};

/// Their ids are sealed as a list, and held in memory.
const MAX_EVENTS: u64 = 2_000_000;
const OVER: &str = "over";

/// What one tap heard from `from` up to, but not including, `to`, by the stations' own clocks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TapStretch {
    pub tap: String,
    /// `None` for all that it carries.
    pub station: Option<String>,
    pub from: Time,
    pub to: Time,
    /// Whether the stretch becomes a gap. Turn this off only where another tap or a file has the true rows.
    pub gap: bool,
}

impl TapStretch {
    pub fn new(tap: &str, from: Time, to: Time) -> Self {
        Self { tap: tap.into(), station: None, from, to, gap: true }
    }

    fn takes(&self, station: &str) -> bool {
        self.station.as_ref().is_none_or(|own| own.eq_ignore_ascii_case(station))
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let shares_a_station = other.station.as_ref().is_none_or(|station| self.takes(station));
        self.tap == other.tap && shares_a_station && self.from < other.to && other.from < self.to
    }

    /// `tap north at ARA, from 14 Mar 2026 06:00:00 to 14 Mar 2026 07:00:00`
    pub fn words(&self, zone: &Zone) -> String {
        let [from, to] = [self.from, self.to].map(|time| zone.format(time, "%-d %b %Y %H:%M:%S"));
        let at = self.station.as_ref().map_or(String::new(), |station| format!(" at {station}"));
        format!("tap {}{at}, from {from} to {to}", self.tap)
    }
}

impl Store {
    /// The names of the taps that have stored rows.
    pub async fn taps(&self) -> Result<Vec<String>> {
        let names = self.db.all::<(String,)>("SELECT name FROM source WHERE kind = 'tap' ORDER BY name", &[]).await?;
        Ok(names.into_iter().map(|(name,)| name).collect())
    }
}

pub(super) async fn retract(
    store: &Store,
    ledger: &mut Ledger,
    stretch: &TapStretch,
    reason: &str,
) -> Result<Retracted> {
    let (words, tap) = (stretch.words(&store.zone().await?), &stretch.tap);
    let sql = "SELECT id FROM source WHERE kind = 'tap' AND name = ?";
    let Some((source,)) = store.db.all::<(u32,)>(sql, &cells![tap]).await?.pop() else {
        let known = crate::error::choices(&store.taps().await?);
        return refuse(format!("the database has no rows from a tap called {}. {known}", quoted(tap)));
    };
    let is_overlapped = |of: &Retractable| matches!(of, Retractable::Tap(other) if other.overlaps(stretch));
    if store.retractions().await?.iter().any(|retraction| is_overlapped(&retraction.of)) {
        return refuse(format!("part of {words} is already retracted. Undo that first, or choose other times"));
    }
    let names = &store.catalog().await?.names;
    let streams = rows_within(store, names, stretch).await?;
    let own: Runs = streams.iter().flatten().filter(|row| row.source == source).map(|row| row.id).collect();
    let all: Runs = streams.iter().flatten().map(|row| row.id).collect();
    let repeats = standing::repeats_of(&mut ledger.transaction, source.into()).await?.shared_with(&all);
    if own.is_empty() && repeats.is_empty() {
        return refuse(format!("nothing is stored of {words}. The times are those of the station's own clock"));
    }

    let going = own.without(&store.held_by_files(&own).await?.into_values().collect());
    let mut marks = Vec::new();
    for rows in streams.iter().filter(|_| stretch.gap) {
        let rows: Vec<_> = rows.iter().filter(|row| going.contains(row.id)).filter_map(|row| names.raw(row)).collect();
        marks.extend(gap_in_place_of(&rows));
    }
    let what = format!("Retracted {words}{}", if marks.is_empty() { "" } else { ", and left a gap in its place" });
    let act = ledger.act(ActKind::Retraction, tap, &what, reason).await?;
    let marks = store_marks(ledger, &format!("retraction of tap {tap}"), &marks).await?;
    let [own_text, repeats, marks] = [&own, &repeats, &marks].map(json);
    let TapStretch { station, from, to, .. } = stretch;
    let row = cells![act, i64::from(source), station.as_ref(), *from, *to, &own_text, &repeats, &marks];
    ledger.append(Table::RETRACTION, &row).await?;
    Ok(Retracted { what, events: own.count(), notes: Vec::new() })
}

/// Of every source, a stream at a time and in order.
async fn rows_within(store: &Store, names: &Names, stretch: &TapStretch) -> Result<Vec<Vec<Row>>> {
    let mut streams: Vec<_> = names.streams.iter().filter(|(_, stream)| stretch.takes(&stream.station)).collect();
    streams.sort_by_key(|stream| stream.0);
    let (mut found, mut count) = (Vec::new(), 0);
    for (&stream, _) in streams {
        let (from, range) = (
            "FROM raw_event AS e WHERE stream = ? AND time >= ? AND time < ?",
            cells![i64::from(stream), stretch.from, stretch.to],
        );
        count += store.db.one::<(u64,)>(&format!("SELECT count(*) {from}"), &range).await?.0;
        if count > MAX_EVENTS {
            return refuse(format!("the stretch has over {MAX_EVENTS} events. Name a station, or retract it in parts"));
        }
        found.push(store.rows(Detail::Whole, &format!("{} {from}", Detail::Whole.select()), &range).await?);
    }
    Ok(found)
}

/// The rows that make a gap of one stream's retracted rows, and leave the stream after it as they did.
fn gap_in_place_of<'a>(rows: &[RawEvent<'a>]) -> Vec<RawEvent<'a>> {
    let is = |signal: Signal| move |row: &&RawEvent| row.name.eq_ignore_ascii_case(signal.name());
    let has_changes = rows.iter().any(|row| !is(Signal::Gap)(&row) && !is(Signal::Logger)(&row));
    let Some((first, last)) = rows.first().zip(rows.last()).filter(|_| has_changes) else { return Vec::new() };
    let mark = |time, signal: Signal, value| {
        let (name, precision, origin) = (signal.name(), Precision::Millisecond, Origin::default());
        RawEvent { time, name, value, precision, origin, starting: false, ..*first }
    };
    let ended_as = |signal| rows.iter().rfind(is(signal)).map(|row| row.value);
    // A gap with no length counts for nothing.
    let end = last.time + 1;
    let mut marks = vec![mark(first.time, Signal::Gap, "retracted")];
    // A gap that the tap had left open is closed by the tap's own later row.
    if ended_as(Signal::Gap).is_none_or(|value| value.eq_ignore_ascii_case(OVER)) {
        marks.push(mark(end, Signal::Gap, OVER));
    }
    if ended_as(Signal::Logger).is_some_and(|value| value.eq_ignore_ascii_case("down")) {
        marks.push(mark(end, Signal::Logger, "down"));
    }
    marks
}

async fn store_marks(ledger: &mut Ledger, name: &str, marks: &[RawEvent<'_>]) -> Result<Runs> {
    if marks.is_empty() {
        return Ok(Runs::default());
    }
    let mut interner = Interner::default();
    interner.catch_up(ledger).await?;
    let (source, first) =
        (interner.new_source(SourceKind::Retraction, name, now()), ledger.next_id(Table::EVENT).await?);
    let rows: Vec<_> = marks.iter().zip(first..).map(|(mark, id)| Row { id, source, ..interner.row(mark) }).collect();
    interner.take_new().store(ledger).await?;
    store_rows(ledger, &rows).await?;
    Ok(Runs::of(first, rows.len() as i64))
}
