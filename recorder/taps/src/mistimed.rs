//! Rows that were kept aside because their station's clock was wrong, read again so that they can be shifted.

use std::collections::{BTreeSet, HashSet};

use lineclear_model::{Millis, Origin, RawEvent, Signal, Time};
use lineclear_store::{Import, Result, SetAside, Store};

use crate::message::{Row, row_of_any_date};

/// Words of the reasons that blame a clock. They are sealed in released databases, so they must stay in this list.
const CLOCK_REASONS: [&str; 2] = ["`clock_limit_minutes`", "Check the logger's clock"];

/// One station's kept-aside rows, in the order of their logged times.
pub struct Mistimed {
    rows: Vec<(Row, SetAside)>,
}

impl Mistimed {
    /// Those that were received from `from` up to `to`. A row that was sent twice is taken once.
    pub async fn read(store: &Store, station: &str, from: Time, to: Time) -> Result<Self> {
        let (division, mut seen) = (store.division().await?, HashSet::new());
        let mut kept = store.set_aside_naming(station, from, to).await?;
        kept.retain(|kept| {
            CLOCK_REASONS.iter().any(|words| kept.reason.contains(words)) && seen.insert(kept.message.clone())
        });
        let read = |kept: SetAside| Some((row_of_any_date(&kept.message, &division.layout.zone)?, kept));
        let mut rows: Vec<_> = kept.into_iter().filter_map(read).collect();
        rows.retain(|(row, _)| row.station.eq_ignore_ascii_case(station));
        rows.sort_by_key(|(row, _)| row.time);
        Ok(Self { rows })
    }

    /// Each row's logged time, and its message.
    pub fn messages(&self) -> impl Iterator<Item = (Time, &SetAside)> {
        self.rows.iter().map(|(row, kept)| (row.time, kept))
    }

    /// Whether their numbers can show that rows were lost between them.
    pub fn are_numbered(&self) -> bool {
        self.rows.iter().all(|(row, _)| row.seq.is_some())
    }

    /// Gives what adds them to an import with this shift. The recorder left a gap where they belong: it is closed for
    /// as long as they run, except where their numbers skip.
    pub async fn into_rows(
        self,
        store: &Store,
        shift: Millis,
    ) -> Result<impl FnOnce(&mut Import) -> Result<()> + use<>> {
        let (mut rows, mut gap_goes_on) = (Vec::new(), Vec::new());
        let streams: BTreeSet<_> =
            self.rows.iter().map(|(row, _)| (row.section.as_deref(), row.station.as_str())).collect();
        let mark = |&(section, station): &(Option<&str>, &str), time, value, id| {
            (Row::new(time, section, station, Signal::Gap.name(), value), id)
        };
        let mut before: Option<&Row> = None;
        for (row, kept) in &self.rows {
            let follows = |before: &&Row| before.seq.zip(row.seq).is_none_or(|(last, next)| last + 1 == next);
            if before.filter(follows).is_none() {
                for stream in &streams {
                    rows.extend(before.map(|before| mark(stream, before.time, "sequence-hole", kept.id)));
                    rows.push(mark(stream, row.time, "over", kept.id));
                }
            }
            rows.push((row.clone(), kept.id));
            before = Some(row);
        }
        if let Some((last, kept)) = self.rows.last() {
            for stream in &streams {
                if store.is_in_tap_gap(stream.0, stream.1, last.time + shift).await? {
                    gap_goes_on.push(mark(stream, last.time, "bad-row", kept.id));
                }
            }
        }
        Ok(move |import: &mut Import| {
            let mut all = rows.iter().chain(&gap_goes_on);
            all.try_for_each(|(row, id)| import.add(&RawEvent { origin: Origin::line(0, *id as _), ..row.raw() }))
        })
    }
}
