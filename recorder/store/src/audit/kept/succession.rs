//! Tells when a new finding is a withdrawn one's breach under another id, so that the two share their reviews.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_engine::Finding;
use lineclear_model::{HOUR, MINUTE, Millis, Origin, Time};

use super::lists;
use crate::Result;
use crate::audit::results::Patch;
use crate::record::seals::{Ledger, Table};
use crate::sql::{Transaction, cells, json};
use crate::store::now;

/// A rule finds at most one breach a movement, and the other station's record of it lies this close.
const SAME_MOMENT: Millis = 2 * MINUTE;
/// How far a corrected clock, or a changed time limit, may move a finding.
const REACH: Millis = 26 * HOUR;

/// `FROM` and `WHERE` for every id, as `kin.finding`, of the breach that has the id `{0}`. None if it has only had one.
pub(in crate::audit) fn kin(id: &str) -> String {
    format!("FROM same_breach AS own CROSS JOIN same_breach AS kin ON kin.first = own.first WHERE own.finding = {id}")
}

/// The id under which the breach of the finding `item` stands, or null.
pub(super) fn successor() -> String {
    format!(
        "(SELECT kin.finding {} AND (SELECT withdrawn IS NULL FROM finding WHERE id = kin.finding) ORDER BY kin.id DESC)",
        kin("item.id")
    )
}

/// Pairs old findings with new ones, as places in their lists, the surest first. `offset` is how far a section's second
/// clock was ahead at a time.
pub(in crate::audit) fn pairs(
    old: &[Finding],
    new: &[Finding],
    offset: impl Fn(&Finding) -> Millis,
) -> Vec<(usize, usize)> {
    let by_time: BTreeSet<_> = old.iter().zip(0..).map(|(old, place)| (old.rule, old.time, place)).collect();
    let mut candidates = Vec::new();
    for (new_place, new) in new.iter().enumerate() {
        let near = by_time.range((new.rule, new.time - REACH, 0)..(new.rule, new.time + REACH, 0));
        candidates
            .extend(near.filter_map(|&(.., place)| Some((distance(&old[place], new, offset(new))?, place, new_place))));
    }
    candidates.sort_unstable();
    let (mut old_taken, mut new_taken, mut pairs) = (vec![false; old.len()], vec![false; new.len()], Vec::new());
    for (_, old, new) in candidates {
        if !old_taken[old] && !new_taken[new] {
            (old_taken[old], new_taken[new]) = (true, true);
            pairs.push((old, new));
        }
    }
    pairs
}

/// How unlike two findings of one rule are, if they can be one breach.
fn distance(old: &Finding, new: &Finding, offset: Millis) -> Option<(u8, Millis)> {
    let rows = |finding: &Finding| -> BTreeSet<Origin> {
        finding.evidence.iter().map(|evidence| evidence.origin).filter(|&origin| origin != Origin::default()).collect()
    };
    let skews = old.evidence.iter().chain(&new.evidence).map(|evidence| evidence.recorded_time - evidence.time);
    let apart = (old.time - new.time).abs();
    // One of them may have been timed by the second station's clock alone.
    let apart = skews.chain([offset]).map(|skew| (apart - skew.abs()).abs()).fold(apart, Millis::min);
    if old.id == new.id {
        return None;
    }
    if !rows(old).is_empty() && rows(old) == rows(new) && (old.section == new.section || old.time == new.time) {
        return Some((0, apart));
    }
    let is_same_train = old.train.zip(new.train).is_none_or(|(old, new)| old == new);
    (old.section == new.section && apart <= SAME_MOMENT && is_same_train)
        .then_some((1 + u8::from(old.station != new.station), apart))
}

pub(in crate::audit) fn offsets(patches: &[Patch]) -> impl Fn(&Finding) -> Millis + use<> {
    let clocks = patches.iter().flat_map(|patch| &patch.results.stages).flat_map(|stage| &stage.clocks);
    let offsets: BTreeMap<Time, Millis> = clocks.filter_map(|clock| Some((clock.from, clock.offset?))).collect();
    move |finding| offsets.range(..=finding.time).next_back().or(offsets.first_key_value()).map_or(0, |it| *it.1)
}

async fn select(transaction: &mut Transaction, which: &str, list: &str) -> Result<Vec<Finding>> {
    let object = lists::object::<Finding>();
    let sql = format!("SELECT '[' || ifnull(group_concat({object}), '') || ']' FROM finding AS item WHERE {which}");
    transaction.json(&sql, &cells![list]).await
}

/// Seals the links that findings which have just appeared, or gone, have with others.
pub(super) async fn link_and_commit(
    mut transaction: Transaction,
    appeared: &[Finding],
    gone: &[String],
    patches: &[Patch],
) -> Result<()> {
    let mut links = Vec::new();
    let times = || appeared.iter().map(|finding| finding.time);
    if let Some((first, last)) = times().min().zip(times().max()) {
        let which = format!("withdrawn IS NOT NULL AND time BETWEEN ?1 ->> 0 AND ?1 ->> 1 AND {} IS NULL", successor());
        let old = select(&mut transaction, &which, &json(&(first - REACH, last + REACH))).await?;
        let pairs = pairs(&old, appeared, offsets(patches)).into_iter();
        links.extend(pairs.map(|(from, to)| (old[from].id.clone(), appeared[to].id.clone())));
    }
    let gone: Vec<_> = gone.iter().filter(|id| links.iter().all(|link| link.0 != **id)).collect();
    if !gone.is_empty() {
        // A renamed section's results may have been kept before those of its old name were withdrawn.
        let (ids, gone) = ("SELECT value FROM json_each(?1)", json(&gone));
        let which = format!(
            "withdrawn IS NULL AND id IN (SELECT new.id FROM finding AS old CROSS JOIN finding AS new \
             ON new.time = old.time AND new.rule = old.rule AND new.section != old.section WHERE old.id IN ({ids}))"
        );
        let new = select(&mut transaction, &which, &gone).await?;
        if !new.is_empty() {
            let old = select(&mut transaction, &format!("id IN ({ids})"), &gone).await?;
            links.extend(
                pairs(&old, &new, |_| 0).into_iter().map(|(from, to)| (old[from].id.clone(), new[to].id.clone())),
            );
        }
    }
    if links.is_empty() {
        return transaction.commit().await;
    }

    let mut ledger = Ledger::resume(transaction).await?;
    for (old, new) in &links {
        let sql = "SELECT (SELECT first FROM same_breach WHERE finding = ?), (SELECT first FROM same_breach WHERE finding = ?)";
        let (of_old, of_new): (Option<String>, Option<String>) = ledger.transaction.one(sql, &cells![old, new]).await?;
        let first = of_old.as_ref().or(of_new.as_ref()).unwrap_or(old);
        for (id, _) in [(old, &of_old), (new, &of_new)].into_iter().filter(|(_, known)| known.is_none()) {
            ledger.append(Table::SAME_BREACH, &cells![id, first, now()]).await?;
        }
    }
    ledger.commit().await
}
