//! Checks a database against its seals, and says where it differs. It never writes, and a recorder may be running.

mod census;
mod checkpoints;
mod schema;
mod walk;

use crate::record::standing::{GROUNDS, Grounds};
use crate::{Checkpoint, Error, Head, Result, Store};

/// More problems than this say nothing new.
const MAX_PROBLEMS: usize = 50;

/// What is known from outside the database.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trusted {
    /// Checkpoints that were kept off the machine.
    pub checkpoints: Vec<Checkpoint>,
    /// If any are given, there must be a checkpoint, and every one must be signed by one of these (in hex).
    pub public_keys: Vec<String>,
}

/// What a check found, a sentence or two each.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// How far the check went.
    pub head: Head,
    /// Empty if the database is as it was sealed.
    pub problems: Vec<String>,
    /// What the check could and could not vouch for.
    pub notes: Vec<String>,
}

impl Verdict {
    pub(crate) fn problem(&mut self, sentence: String) {
        match self.problems.len() {
            ..MAX_PROBLEMS => self.problems.push(sentence),
            MAX_PROBLEMS => self.problems.push("There are more problems, which are not listed.".into()),
            _ => {}
        }
    }

    fn is_full(&self) -> bool {
        self.problems.len() > MAX_PROBLEMS
    }

    /// Damage is something found, not a failure to check.
    pub(crate) fn absorb<T>(&mut self, part: &str, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Error::Damaged { cause, .. }) => {
                self.problem(format!("{part} cannot be read to the end: {cause}."));
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }
}

impl Store {
    pub(crate) async fn verify_record(&self, trusted: &Trusted) -> Result<Verdict> {
        let mut verdict = Verdict::default();
        let outcome = schema::check(self, &mut verdict).await;
        verdict.absorb("The file", outcome)?;

        // Read before the seals, so that none of them lies past the end of the walk.
        let outcome = checkpoints::gather(self, trusted, &mut verdict).await;
        let checkpoints = verdict.absorb("The checkpoints", outcome)?.unwrap_or_default();
        let outcome = census::take(self, &mut verdict).await;
        let census = verdict.absorb("The events", outcome)?;
        let stops = checkpoints.iter().map(|known| known.checkpoint.head.entries).collect();
        let outcome = walk::along_chain(self, census.as_ref(), stops, &mut verdict).await;
        let is_whole = verdict.problems.is_empty();
        if let Some(hashes) = verdict.absorb("The sealed rows", outcome)? {
            checkpoints::compare(&checkpoints, &hashes, is_whole, &mut verdict);
        }

        // Whatever changed the events also upsets all that is derived from them, which would only be noise.
        if verdict.problems.is_empty() {
            let outcome = check_against_acts(self, &mut verdict).await;
            verdict.absorb("The retractions and users", outcome)?;
        }
        if verdict.problems.is_empty() {
            census.into_iter().flat_map(|census| census.misindexed).for_each(|problem| verdict.problem(problem));
        }
        Ok(verdict)
    }
}

/// Whether the events that are left out, and the users, are those that the sealed acts give.
async fn check_against_acts(store: &Store, verdict: &mut Verdict) -> Result<()> {
    let grounds: Grounds = store.db.parse(&store.db.one::<(String,)>(GROUNDS, &[]).await?.0)?;
    let fallen = grounds.fallen();
    for (first, last) in grounds.left_out.without(&fallen).runs() {
        verdict
            .problem(format!("Events {first} to {last} are hidden from the audit, and no sealed retraction says so."));
    }
    for (first, last) in fallen.without(&grounds.left_out).runs() {
        verdict.problem(format!("Events {first} to {last} are audited, though the sealed rows leave them out."));
    }
    if !fallen.is_empty() {
        verdict.notes.push(format!(
            "{} of the events are not audited: they were retracted, or their import has not finished. \
             `lineclear history` lists the retractions.",
            fallen.count()
        ));
    }
    for name in store.unsealed_users().await? {
        verdict.problem(format!(
            "User {name} was added, changed or removed outside lineclear. Remove them, or set their password, with \
             `lineclear users`."
        ));
    }
    Ok(())
}
