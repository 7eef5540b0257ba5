//! Compares the chain with what was signed.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::Zone;

use super::{Trusted, Verdict};
use crate::{Checkpoint, Result, Store};

pub(super) struct Known {
    pub checkpoint: Checkpoint,
    /// Kept outside the database, or signed by a key that is known from outside it.
    is_trusted: bool,
    name: String,
}

/// The checkpoints whose signatures hold, in the chain's order.
pub(super) async fn gather(store: &Store, trusted: &Trusted, verdict: &mut Verdict) -> Result<Vec<Known>> {
    let mut all: Vec<_> = trusted.checkpoints.iter().map(|checkpoint| (checkpoint.clone(), "The outside")).collect();
    for (id, json) in store.db.all::<(i64, String)>("SELECT id, json FROM checkpoint ORDER BY id", &[]).await? {
        match serde_json::from_str(&json) {
            Ok(checkpoint) => all.push((checkpoint, "The database's own")),
            Err(_) => verdict.problem(format!("The database's own checkpoint {id} was changed, and cannot be read.")),
        }
    }
    let pinned: BTreeSet<_> = trusted.public_keys.iter().map(|key| key.to_ascii_lowercase()).collect();
    let outside: BTreeSet<_> = trusted.checkpoints.iter().map(|checkpoint| &checkpoint.public_key).collect();
    if !pinned.is_empty() && all.is_empty() {
        verdict.problem(
            "There is no checkpoint for the given key to vouch for: they were deleted, or none was made.".into(),
        );
    }

    let (mut known, mut strangers) = (Vec::new(), BTreeSet::new());
    for (checkpoint, whose) in all {
        let name = format!("{whose} checkpoint of {}", Zone::default().rfc3339(checkpoint.time));
        let key = checkpoint.public_key.clone();
        let is_trusted = pinned.contains(&key) || (pinned.is_empty() && outside.contains(&key));
        if !checkpoint.is_signed() {
            verdict.problem(format!("{name} does not match its signature."));
            continue;
        }
        if !is_trusted && strangers.insert(key.clone()) {
            match pinned.is_empty() {
                true => verdict
                    .notes
                    .push(format!("The database holds checkpoints by the key {key}, which nothing given vouches for.")),
                false => verdict.problem(format!("{name} was signed by another key, {key}.")),
            }
        }
        known.push(Known { checkpoint, is_trusted, name });
    }
    known.sort_by_key(|known| known.checkpoint.head.entries);
    if trusted.checkpoints.is_empty() {
        let cannot = if pinned.is_empty() { "cut short or sealed anew" } else { "cut short" };
        verdict.notes.push(format!("No outside checkpoint was given, so a database that was {cannot} would pass."));
    }
    Ok(known)
}

/// `is_whole` says that the chain agrees with itself, so that a difference can only mean that it was made anew.
pub(super) fn compare(known: &[Known], hashes: &BTreeMap<u64, String>, is_whole: bool, verdict: &mut Verdict) {
    let head = verdict.head.clone();
    let (own, foreign): (Vec<_>, Vec<_>) =
        known.iter().partition(|known| known.checkpoint.head.database == head.database);
    if let Some(Known { name, checkpoint, .. }) = foreign.first() {
        let (theirs, ours) = (&checkpoint.head.database, &head.database);
        verdict.problem(format!(
            "{name} is of database {theirs}, and this is {ours}: it was replaced, or is another one."
        ));
    }
    if let Some(Known { name, checkpoint, .. }) =
        own.last().filter(|known| known.checkpoint.head.entries > head.entries)
    {
        let (had, has) = (checkpoint.head.events, head.events);
        let lost = match had > has {
            true => format!("events {} to {had} are gone", has + 1),
            false => format!("the last {} sealed rows are gone", checkpoint.head.entries - head.entries),
        };
        verdict
            .problem(format!("{name} goes further than the database: {lost}. It was truncated, or is an older copy."));
    }

    let mut vouched: Option<&Known> = None;
    for known in own.iter().filter(|known| known.checkpoint.head.entries <= head.entries) {
        let signed = &known.checkpoint.head;
        if hashes.get(&signed.entries) == Some(&signed.hash) {
            vouched = if known.is_trusted { Some(known) } else { vouched };
        } else if is_whole {
            let (name, first) = (&known.name, vouched.map_or(1, |known| known.checkpoint.head.events + 1));
            return verdict.problem(format!(
                "{name} does not match the chain: the database was resealed, with a change among events {first} to {} \
                 or what was stored with them.",
                signed.events
            ));
        }
    }
    if let Some(Known { name, checkpoint, .. }) = vouched.filter(|_| verdict.problems.is_empty()) {
        let (events, key) = (checkpoint.head.events, &checkpoint.public_key);
        let later = head.entries - checkpoint.head.entries;
        let rest = if later > 0 {
            format!(" The {later} rows stored since rest on their seals alone.")
        } else {
            String::new()
        };
        verdict.notes.push(format!("{name}, signed by {key}, vouches for the first {events} events.{rest}"));
    }
}
