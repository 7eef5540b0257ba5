//! A stretch of a section's record, with the rows outside it that give it its meaning.

use std::collections::BTreeMap;

use lineclear_model::{Signal, Time};

use super::duplicates::at_moments;
use super::index::{self, PERIOD_BITS};
use super::{Detail, EventReader, Names, Row, StoredEvent};
use crate::record::catalog::{Catalog, Feed};
use crate::sql::cells;
use crate::{Result, Scope, Store};

/// A name's rows at one moment of a stream.
type Wanted = (u32, Time, String);

impl Store {
    /// A section's raw rows in a range, in time order, with each name's last rows before it and first rows after it. So
    /// every state at its start is known, and so is whether a change was lost in it. Each station's last outages come too.
    pub async fn excerpt(&self, section: &str, from: Time, to: Time) -> Result<Vec<StoredEvent>> {
        let from = from.clamp(Time::MIN, Time::MAX);
        let scope = Scope::between(from, to.clamp(from, Time::MAX));
        let last_row = self.last_row().await?;
        let catalog = self.catalog().await?;
        let feeds = &catalog.parts[catalog.find(section)?].feeds;

        let mut rows = self.rows_around(&catalog, feeds, &scope, last_row).await?;
        let mut reader = EventReader::new(self, &catalog, feeds.clone(), &scope, last_row);
        while let Some(inside) = reader.next_rows(usize::MAX).await? {
            rows.extend(inside);
        }
        catalog.files.put_in_order(&self.db, &mut rows).await?;
        self.named(&rows).await
    }

    /// The rows outside the scope that an excerpt of it needs, in order.
    pub(super) async fn rows_around(
        &self,
        catalog: &Catalog,
        feeds: &[Feed],
        scope: &Scope,
        last_row: u64,
    ) -> Result<Vec<Row>> {
        let mut wanted = Vec::new();
        for feed in feeds {
            wanted.extend(self.surroundings(&catalog.names, feed, scope).await?);
        }
        wanted.sort();
        let (sql, moments) = at_moments("standing_event", wanted.iter().map(|wanted| (wanted.0, wanted.1)).collect());
        let mut rows = self.rows(Detail::Whole, &sql, &cells![&moments, last_row]).await?;
        rows.retain(|row| {
            let is_wanted = |name| wanted.binary_search(&(row.stream, row.time, name)).is_ok();
            !scope.contains(row.time) && name_of(&catalog.names, row.term).is_some_and(is_wanted)
        });
        catalog.files.put_in_order(&self.db, &mut rows).await?;
        Ok(rows)
    }

    async fn surroundings(&self, names: &Names, feed: &Feed, scope: &Scope) -> Result<Vec<Wanted>> {
        let mut wanted = if scope.to < Time::MAX { self.first_from(names, feed, scope.to).await? } else { Vec::new() };
        if scope.from <= Time::MIN {
            return Ok(wanted);
        }
        let mut latest = BTreeMap::new();
        for (term, time) in self.last_before(feed, scope.from).await? {
            let Some(name) = name_of(names, term) else { continue };
            if opens_outage(names, term) {
                // What was heard before an outage may not hold after it, so its start and its end both matter.
                let terms = names.terms.keys().filter(|&&other| name_of(names, other).as_ref() == Some(&name));
                wanted.extend(self.first_from(names, &Feed::of_terms(feed.stream, terms.copied()), time + 1).await?);
                wanted.push((feed.stream, time, name.clone()));
            }
            latest.entry(name).and_modify(|latest| *latest = time.max(*latest)).or_insert(time);
        }
        wanted.extend(latest.into_iter().map(|(name, time)| (feed.stream, time, name)));
        Ok(wanted)
    }

    /// When each term was last heard before `time`.
    async fn last_before(&self, feed: &Feed, time: Time) -> Result<Vec<(u32, Time)>> {
        let only = feed.condition();
        let from = format!(
            "FROM (SELECT term, max(time) AS time FROM (\
             SELECT term, (SELECT (period << {PERIOD_BITS}) + last FROM presence WHERE stream = ?1 AND term = usage.term \
             AND period = (SELECT max(period) FROM presence WHERE stream = ?1 AND term = usage.term AND period < ?2)) \
             AS time FROM usage WHERE stream = ?1 {only} \
             UNION ALL SELECT term, time FROM standing_event WHERE stream = ?1 AND time >= ?2 << {PERIOD_BITS} AND time < ?3 {only}\
             ) WHERE time IS NOT NULL GROUP BY term)"
        );
        self.db.list("term, time", &from, &cells![i64::from(feed.stream), index::period(time), time]).await
    }

    /// When each name was first heard from `time` on.
    async fn first_from(&self, names: &Names, feed: &Feed, time: Time) -> Result<Vec<Wanted>> {
        let only = feed.condition();
        let from = format!(
            "FROM (SELECT term, min(time) AS time FROM (\
             SELECT term, (SELECT (period << {PERIOD_BITS}) + first FROM presence WHERE stream = ?1 AND term = usage.term \
             AND period = (SELECT min(period) FROM presence WHERE stream = ?1 AND term = usage.term AND period > ?2)) \
             AS time FROM usage WHERE stream = ?1 {only} \
             UNION ALL SELECT term, time FROM standing_event WHERE stream = ?1 AND time >= ?3 AND time < (?2 + 1) << {PERIOD_BITS} {only}\
             ) WHERE time IS NOT NULL GROUP BY term)"
        );
        let at = cells![i64::from(feed.stream), index::period(time), time];
        let mut earliest = BTreeMap::new();
        for (term, time) in self.db.list::<(u32, Time)>("term, time", &from, &at).await? {
            let Some(name) = name_of(names, term) else { continue };
            earliest.entry(name).and_modify(|earliest| *earliest = time.min(*earliest)).or_insert(time);
        }
        Ok(earliest.into_iter().map(|(name, time)| (feed.stream, time, name)).collect())
    }
}

fn name_of(names: &Names, term: u32) -> Option<String> {
    names.terms.get(&term).map(|term| term.name.to_ascii_uppercase())
}

fn opens_outage(names: &Names, term: u32) -> bool {
    let term = &names.terms[&term];
    let is = |signal: Signal| term.name.eq_ignore_ascii_case(signal.name());
    let says = |value| term.value.as_ref().is_some_and(|said| said.eq_ignore_ascii_case(value));
    (is(Signal::Logger) && says("down")) || (is(Signal::Gap) && !says("over"))
}
