//! `/relays/lanes`: the chosen relays' rows, gaps and findings, all on the first station's clock. `relays-view.js`
//! describes the same shapes.

use axum::Json;
use lineclear_engine::Gap;
use lineclear_model::words::{capitalised, duration};
use lineclear_model::{SECOND, Section, Text, Time};
use lineclear_store::{FindingFilter, LoggedRows, Scope, Skew};
use serde::Serialize;

use super::choice::{Choice, Name, Query, between};
use super::{DAY, LONGEST_VIEW};
use crate::error::{Error, Result};
use crate::params::Params;
use crate::trace::zone_offsets;
use crate::visit::Visit;

/// A lane with more rows is thinned to what a screen can show.
const MOST_ROWS: usize = 20_000;
const COLUMNS: i64 = 4_000;
const MOST_FINDINGS: u64 = 1_000;

#[derive(Serialize)]
pub struct Lanes {
    from: Time,
    to: Time,
    offsets: Vec<(i64, i64)>,
    lanes: Vec<Lane>,
    findings: Vec<Mark>,
    /// The section or yard whose replay shows these relays.
    replay: Option<Text>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Lane {
    key: String,
    values: Vec<String>,
    times: Vec<Time>,
    /// Each row's place in `values`.
    states: Vec<usize>,
    thinned: bool,
    /// Where its station's record ends.
    until: Time,
    gaps: Vec<(Time, Time, String)>,
}

#[derive(Serialize)]
struct Mark {
    time: Time,
    id: String,
    severity: &'static str,
    title: String,
}

/// A section or a yard at one of the stations.
struct Audited<'a> {
    id: Text,
    section: Option<&'a Section>,
    /// The station through whose clock its times reach the axis.
    by: Text,
    skew: Skew,
    gaps: Vec<Gap>,
}

/// The first station's clock, and how the other's stood to it.
struct Axis {
    station: Text,
    skew: Skew,
}

impl Axis {
    fn place(&self, station: Text, own: Time) -> Time {
        if station == self.station {
            return own;
        }
        self.skew.on_own_clock(self.station, self.skew.on_section_clock(station, own))
    }

    fn own_time(&self, station: Text, time: Time) -> Time {
        if station == self.station {
            return time;
        }
        self.skew.on_own_clock(station, self.skew.on_section_clock(self.station, time))
    }
}

impl Audited<'_> {
    fn place(&self, axis: &Axis, time: Time) -> Time {
        axis.place(self.by, self.skew.on_own_clock(self.by, time))
    }

    /// Whether it audits the rows of this name.
    fn takes(&self, name: &Name) -> bool {
        let Some(section) = self.section else { return self.id == name.station.code && name.logged.section.is_none() };
        let is_named = |relay: &Text| relay.as_str().eq_ignore_ascii_case(&name.logged.name);
        match (section.end_of(name.station.code.as_str()), &name.logged.section) {
            (None, _) => false,
            (Some(_), Some(own)) => own.eq_ignore_ascii_case(self.id.as_str()),
            (Some(end), None) => section.wiring(end).relays().iter().any(is_named),
        }
    }
}

pub async fn rows(visit: Visit, Params(query): Params<Query>) -> Result<Json<Lanes>> {
    let store = &visit.app.store;
    let (Some(from), Some(to)) = (query.time(&visit, "from")?, query.time(&visit, "to")?) else {
        return Err(Error::bad_request("Give “from” and “to”."));
    };
    if to - from > LONGEST_VIEW + 20 * DAY {
        return Err(Error::bad_request(format!("The graph shows at most {}.", duration(LONGEST_VIEW))));
    }
    let choice = Choice::of(&visit, &store.logged_stations().await?, &query).await?;
    let choice = choice.ok_or_else(|| Error::not_found("Nothing has been recorded here yet."))?;
    let codes: Vec<_> = choice.stations.iter().map(|station| station.code).collect();
    let joining = codes.get(1).and_then(|&other| between(&visit, codes[0], other));
    let skew = match joining {
        Some(section) => store.skew(section.id.as_str(), from, to).await?,
        None => Skew::default(),
    };
    let axis = Axis { station: codes[0], skew };

    let layout = visit.layout();
    let (mut subjects, mut findings, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    notes.extend(codes.get(1).map(|&other| clock_note(&axis, other, from + (to - from) / 2)));
    // A yard comes before the sections, since its replay shows more of the relays.
    for own in Vec::from_iter(layout.subjects()).into_iter().rev() {
        let (id, section, stations) = (own.id(), own.section(), own.stations());
        let Some(&by) = codes.iter().find(|code| stations.contains(code)) else { continue };
        let skew = store.skew(id.as_str(), from, to).await?;
        let [first, last] = [from, to].map(|time| skew.on_section_clock(by, axis.own_time(by, time)));
        let subject = Audited { id, section, by, skew, gaps: store.gaps(id.as_str(), first, last).await? };
        let mut filter = FindingFilter::from(Scope::between(first, last).in_section(id.as_str()));
        filter.limit = Some(MOST_FINDINGS);
        let found = store.findings(&filter).await?;
        if found.len() as u64 == MOST_FINDINGS {
            notes.push(format!("Only the first {MOST_FINDINGS} findings of {id} are marked."));
        }
        findings.extend(found.into_iter().map(|kept| kept.finding).map(|finding| Mark {
            time: subject.place(&axis, finding.time),
            severity: finding.severity.name(),
            title: if section.is_some() { format!("{} in {id}", finding.title()) } else { finding.title() },
            id: finding.id,
        }));
        subjects.push(subject);
    }
    findings.sort_by_key(|mark| mark.time);

    let mut lanes = Vec::new();
    for &code in &codes {
        let names: Vec<_> = choice.lanes().filter(|name| name.station.code == code).collect();
        let logged: Vec<_> = names.iter().map(|name| name.logged).collect();
        let rows = store.logged_rows(&logged, axis.own_time(code, from), axis.own_time(code, to)).await?;
        lanes.extend(names.into_iter().zip(rows).map(|(name, rows)| lane(name, rows, &axis, &subjects, from, to)));
    }
    // Only a replay on the axis's own clock can open at the cursor's time.
    let on_axis = |id: &Text| layout.section(id.as_str()).map_or(*id, |section| section.stations[0]) == codes[0];
    let replay = joining.map(|section| section.id).into_iter().chain(subjects.iter().map(|it| it.id)).find(on_axis);
    Ok(Json(Lanes { from, to, offsets: zone_offsets(visit.zone(), Time(0), from, to), lanes, findings, replay, notes }))
}

fn clock_note(axis: &Axis, other: Text, time: Time) -> String {
    let first = axis.station;
    if [first, other].iter().all(|&code| axis.skew.ahead(code, time).is_none()) {
        return format!("The clocks of {first} and {other} could not be compared, so each station is on its own.");
    }
    let ahead = axis.own_time(other, time) - time;
    format!(
        "{other}’s clock ran {} {} {first}’s, and its rows are moved onto {first}’s. That is an estimate, so a length between the two stations is not exact.",
        if ahead.abs() < SECOND { format!("{} ms", ahead.abs()) } else { duration(ahead) },
        if ahead < 0 { "behind" } else { "ahead of" }
    )
}

fn lane(
    name: Name,
    LoggedRows { values, mut rows, .. }: LoggedRows,
    axis: &Axis,
    subjects: &[Audited],
    from: Time,
    to: Time,
) -> Lane {
    let code = name.station.code;
    rows.iter_mut().for_each(|row| row.0 = axis.place(code, row.0));
    rows.sort_by_key(|row| row.0);
    let thinned = rows.len() > MOST_ROWS;
    let (times, states) = if thinned { thin(&rows, ((to - from) / COLUMNS).max(1)) } else { rows }.into_iter().unzip();

    // A relay that nothing audits shares its logger's gaps.
    let is_audited = subjects.iter().any(|subject| subject.takes(&name));
    let own = |word: &str| word.eq_ignore_ascii_case(&name.logged.name);
    let bears_on = |gap: &&Gap| {
        gap.station == code && gap.relay.map(Text::as_str).or(gap.signal.map(|signal| signal.name())).is_none_or(own)
    };
    let mut gaps = Vec::new();
    for subject in subjects.iter().filter(|subject| !is_audited || subject.takes(&name)) {
        gaps.extend(subject.gaps.iter().filter(bears_on).map(|gap| {
            let end = gap.to.map_or(to, |end| subject.place(axis, end));
            (subject.place(axis, gap.from), end, capitalised(&gap.cause()))
        }));
    }
    gaps.sort();
    gaps.dedup();
    Lane { until: axis.place(code, name.station.extent.last), key: name.key, values, times, states, thinned, gaps }
}

/// Of each column's rows, the first, one that differs from it, and the last: so no pulse is lost from sight.
fn thin(rows: &[(Time, usize)], column: i64) -> Vec<(Time, usize)> {
    let mut kept = Vec::new();
    for rows in rows.chunk_by(|a, b| a.0.0.div_euclid(column) == b.0.0.div_euclid(column)) {
        kept.extend([rows[0]].iter().chain(rows.iter().find(|row| row.1 != rows[0].1)).chain(rows.last()));
    }
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_each_pulse_in_sight_and_the_state_after_it() {
        let rows = [(0, 0), (1, 1), (2, 0), (3, 1), (4, 0), (15, 1)].map(|(time, state)| (Time(time), state));
        assert_eq!(thin(&rows, 10), [rows[0], rows[1], rows[4], rows[5]]);
    }
}
