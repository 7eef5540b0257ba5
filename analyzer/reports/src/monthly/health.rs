//! The health of the yards' points and tracks, for the signal engineer.

use jiff::ToSpan;
use jiff::civil::Date;
use lineclear_model::Millis;
use lineclear_model::words::counted;
use lineclear_store::Store;

use crate::document::{Cell, Part, Table};
use crate::error::Result;
use crate::{Health, Summary};

const PRINTED: usize = 40;

/// None where the layout has no yard.
pub(super) async fn parts(store: &Store, summary: &Summary, day: Date) -> Result<Vec<Part>> {
    let (zone, first) = (summary.zone(), day.first_of_month());
    let stations: Vec<_> = summary.division.layout.yards.iter().map(|yard| yard.code).collect();
    let days = [-1.month(), 0.days(), 7.days(), 14.days(), 21.days(), 1.month()].map(|it| first.saturating_add(it));
    let edges: Vec<_> = days.iter().filter_map(|&day| zone.start_of(day)).collect();
    if stations.is_empty() || edges.len() < days.len() {
        return Ok(Vec::new());
    }
    let Health { points, tracks } = Health::of(store, &stations, &edges).await?;

    let seconds = |length: Option<Millis>| Cell::rate(length.map(|length| length as f64 / 1000.0));
    let rows = points.iter().map(|point| {
        let [before, one, two, three, four] = std::array::from_fn(|stretch| seconds(point.medians[stretch]));
        let (longest, remark) = (seconds(point.longest.map(|throw| throw.1)), point.remark().into());
        [point.station.into(), point.number.into(), point.throws.into(), before, one, two, three, four, longest, remark]
    });
    let heads = [
        "Station",
        "Point",
        "Throws",
        "Last month",
        "Days 1–7",
        "Days 8–14",
        "Days 15–21",
        "From day 22",
        "Longest",
        "Remarks",
    ];
    let lead = "The median time of a throw in seconds, from losing one detection to making the other. Worst first: points \
        that are slowing or slow, then those that lost their detection. A failure is two minutes or more without it, and \
        may be maintenance. A drop is shorter, and comes back on the same side.";
    let table = Table::new(heads, rows).or_say("No point's detection is recorded.").printing(PRINTED);
    let of_points = Part::of_table("Health of points", lead, table);

    let (unsteady, steady): (Vec<_>, Vec<_>) = tracks.iter().partition(|it| it.counts.iter().any(|&it| it > Some(0)));
    let rows = unsteady.iter().map(|track| {
        let [before, one, two, three, four] = std::array::from_fn(|stretch| Cell::from(track.counts[stretch]));
        let [occupations, bounces, pulses] = [track.occupations, track.bounces, track.pulses].map(Cell::from);
        let (station, relay) = (track.station.into(), track.relay.into());
        [station, relay, occupations, before, one, two, three, four, bounces, pulses, Cell::rate(track.rate())]
    });
    let heads = [
        "Station",
        "Track",
        "Occupations",
        "Last month",
        "Days 1–7",
        "Days 8–14",
        "Days 15–21",
        "From day 22",
        "Bounces",
        "Short pulses",
        "Per 100 occupations",
    ];
    let lead = format!(
        "How often each track's relay bounced as it changed, or dropped or picked up for under 1.2 s, which no vehicle \
         does. Worst first. Not listed, having done neither in both months: {}.",
        counted(steady.len() as u64, "track")
    );
    Ok(vec![of_points, Part::of_table("Health of tracks", lead, Table::new(heads, rows).printing(PRINTED))])
}
