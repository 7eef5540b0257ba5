//! Finds the section and the stretch that were asked for, in files or in a database.

use std::io::{self, Write};

use anyhow::{Context, Result, bail, ensure};
use jiff::civil::Time as Clock;
use lineclear_engine::Finding;
use lineclear_model::words::printable;
use lineclear_model::{MINUTE, Millis, Time, Zone, nearest};
use lineclear_replay::Footage;

use super::Args;

/// How much `--finding` shows before the first event that proves it, and after the breach.
const BEFORE_FINDING: Millis = 5 * MINUTE;
const AFTER_FINDING: Millis = 2 * MINUTE;
/// A state that has stood for days may be evidence too, but is no place to start.
const OLDEST_PROOF: Millis = 30 * MINUTE;

pub struct Source {
    pub footage: Footage,
    pub zone: Zone,
    /// Up to but not including `to`.
    pub from: Time,
    pub to: Time,
    /// The first and last times of the whole record, where the footage is only a part.
    pub extent: Option<[Time; 2]>,
}

pub fn load(args: &Args) -> Result<Source> {
    #[cfg(feature = "recorder")]
    if let Some(path) = &args.db {
        return crate::database::with_store(lineclear_store::Store::open_read_only(path), async |store| {
            from_database(args, store).await
        });
    }
    let or_database = if cfg!(feature = "recorder") { ", or a database with --db" } else { "" };
    ensure!(!args.files.is_empty(), "name the files to replay{or_database}");
    let layout = args.input.layout()?.map(|loaded| loaded.layout);
    let mut loaded = args.input.read(&args.files, layout.as_ref())?;
    for note in &loaded.notes {
        let _ = writeln!(io::stderr(), "Note: {}", printable(note));
    }
    let zone = layout.map(|layout| layout.zone).unwrap_or_default();

    if args.section.is_some() || args.finding.is_none() {
        let ids: Vec<_> = loaded.records.iter().map(|record| record.section.id.as_str()).collect();
        let chosen = choose(args.section.as_deref(), &ids)?;
        loaded.records.retain(|record| record.section.id == chosen);
    }
    for record in loaded.records {
        let footage = Footage::new(record)?;
        let finding = footage.findings().iter().find(|finding| Some(&finding.id) == args.finding.as_ref());
        if finding.is_some() == args.finding.is_some() {
            let (from, to) = range(args, &zone, finding)?;
            return Ok(Source { footage, zone, from, to, extent: None });
        }
    }
    Err(no_such_finding(args))
}

#[cfg(feature = "recorder")]
async fn from_database(args: &Args, store: &lineclear_store::Store) -> Result<Source> {
    use lineclear_store::{Recompute, Scene, Scope};

    let division = store.division().await?;
    let finding = match &args.finding {
        Some(id) => Some(store.latest_finding(id).await?.ok_or_else(|| no_such_finding(args))?.finding),
        None => None,
    };
    let ids: Vec<_> = division.layout.sections.iter().map(|section| section.id.as_str()).collect();
    let id = choose(args.section.as_deref().or(finding.as_ref().map(|finding| finding.section.as_str())), &ids)?;
    if finding.as_ref().is_some_and(|finding| finding.section != id) {
        return Err(no_such_finding(args));
    }
    let zone = division.layout.zone.clone();
    let (from, to) = range(args, &zone, finding.as_ref())?;
    let whole = store.audit(&Scope::between(from, to).in_section(id), Recompute::IfStale).await?.sections.pop();
    let margin = Footage::margin(whole.as_ref());
    let at = finding.map_or(from, |finding| finding.time);
    let Scene { section, timeline, bell_codes, audit, .. } = store.scene(id, at, from - margin, to + margin).await?;
    let extent = store.extent(Some(id)).await?.map(|extent| [extent.first, extent.last]);
    let footage = Footage::of(section, timeline, bell_codes, audit).with_findings_of(whole);
    Ok(Source { footage, zone, from, to, extent })
}

fn no_such_finding(args: &Args) -> anyhow::Error {
    let id = printable(args.finding.as_deref().unwrap_or_default());
    let within = if args.section.is_some() { "that section" } else { "the record" };
    anyhow::anyhow!("{within} has no finding with the id “{id}”; `lineclear audit` lists the ids")
}

fn choose<'a>(asked: Option<&str>, ids: &[&'a str]) -> Result<&'a str> {
    const LISTED: usize = 20;
    let more = if ids.len() > LISTED { format!(" and {} more", ids.len() - LISTED) } else { String::new() };
    let listed = printable(&ids[..ids.len().min(LISTED)].join(", ")).into_owned() + &more;
    match (asked, ids) {
        (_, []) => bail!("the record holds no events of any section"),
        (None, [only]) => Ok(only),
        (None, _) => bail!("the record has {} sections; choose one with --section: {listed}", ids.len()),
        (Some(asked), _) => ids.iter().copied().find(|id| id.eq_ignore_ascii_case(asked)).with_context(|| {
            let meant = nearest(asked, ids.iter().copied()).map(|id| format!(" Did you mean {id}?"));
            let (asked, meant) = (printable(asked), meant.unwrap_or_default());
            format!("the record has no section called “{asked}”; it has {listed}.{meant}")
        }),
    }
}

fn range(args: &Args, zone: &Zone, finding: Option<&Finding>) -> Result<(Time, Time)> {
    let around = finding.map_or((Time::MIN, Time::MAX), |finding| {
        let proofs = finding.evidence.iter().map(|row| row.time).filter(|&time| time >= finding.time - OLDEST_PROOF);
        (proofs.fold(finding.time, Time::min) - BEFORE_FINDING, finding.time + AFTER_FINDING)
    });
    let unreadable = |option: &str, text: &str| {
        format!("{option} “{}” is not a time; write it like 2026-03-14 or 2026-03-14T06:00", printable(text))
    };
    let from = match &args.from {
        Some(text) => zone.typed_time(text).with_context(|| unreadable("--from", text))?,
        None => around.0,
    };
    let to = match &args.to {
        Some(text) => zone
            .typed_end(text)
            .or_else(|| next_showing(text.parse().ok()?, zone, Some(from).filter(|&from| from != Time::MIN)?))
            .with_context(|| unreadable("--to", text))?,
        None => around.1,
    };
    ensure!(from < to, "the stretch ends before it starts; --to must be later than --from");
    Ok((from, to))
}

/// When the clocks next show `clock` after `from`.
fn next_showing(clock: Clock, zone: &Zone, from: Time) -> Option<Time> {
    let day = zone.civil(from).date();
    [day, day.tomorrow().ok()?]
        .into_iter()
        .filter_map(|day| zone.time(day.to_datetime(clock)))
        .find(|&time| time > from)
}
