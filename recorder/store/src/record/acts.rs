//! Who changed the record, when and why.

use lineclear_model::Time;
use serde::Deserialize;

use crate::record::seals::{Ledger, Table};
use crate::sql::cells;
use crate::store::now;
use crate::{Error, Result, Store};

const MAX_REASON_CHARACTERS: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ActKind {
    Import,
    Retraction,
    /// The undoing of a retraction.
    Reinstatement,
    Layout,
    User,
}

impl ActKind {
    pub const ALL: &[Self] = &[Self::Import, Self::Retraction, Self::Reinstatement, Self::Layout, Self::User];

    pub fn name(self) -> &'static str {
        match self {
            Self::Import => "import",
            Self::Retraction => "retraction",
            Self::Reinstatement => "reinstatement",
            Self::Layout => "layout",
            Self::User => "user",
        }
    }
}

/// A change that a person made, as it was sealed.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Act {
    pub id: u64,
    pub kind: ActKind,
    /// The import's number, the tap, the layout's revision or the user's name.
    pub subject: String,
    /// A sentence with no full stop.
    pub what: String,
    /// Empty where none was given.
    pub reason: String,
    pub who: String,
    pub time: Time,
}

impl Ledger {
    /// Seals what the ledger's person is doing, and gives the act's id.
    pub async fn act(&mut self, kind: ActKind, subject: &str, what: &str, reason: &str) -> Result<i64> {
        if reason.chars().count() > MAX_REASON_CHARACTERS {
            return Err(Error::Refused(format!("a reason may have {MAX_REASON_CHARACTERS} characters. Shorten it")));
        }
        let who = self.who.as_deref().map_or_else(|| format!("account {}", account()), String::from);
        self.append(Table::ACT, &cells![kind.name(), subject, what, reason.trim(), &who, now()]).await
    }
}

/// The account of this computer that runs the program.
fn account() -> String {
    let name = whoami::username().unwrap_or_else(|_| "unknown".into());
    match std::env::var("SUDO_USER") {
        Ok(caller) if caller != name => format!("{name}, through sudo from {caller}"),
        _ => name,
    }
}

impl Store {
    /// The same database, with this person's name on all that is changed through it. Otherwise changes bear the name of
    /// the computer's account.
    pub fn acting_as(&self, who: &str) -> Self {
        let mut store = self.clone();
        store.who = Some(who.into());
        store
    }

    /// The same for a name that was only typed: the computer's account is kept with it.
    pub fn acting_for(&self, name: &str) -> Self {
        self.acting_as(&format!("{name} (account {})", account()))
    }

    /// Acts of these kinds with an id below `before`, newest first.
    pub async fn acts(&self, kinds: &[ActKind], before: u64, limit: u64) -> Result<Vec<Act>> {
        let kinds = crate::sql::json(&kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>());
        let which = "+kind IN (SELECT value FROM json_each(?)) AND id < ? ORDER BY id DESC LIMIT ?";
        self.acts_where(which, &cells![&kinds, before, limit]).await
    }

    /// The newest act of a kind on one subject, such as a revision of the layout. Format 1 kept none.
    pub async fn act_on(&self, kind: ActKind, subject: &str) -> Result<Option<Act>> {
        let which = "kind = ? AND subject = ? ORDER BY id DESC LIMIT 1";
        Ok(self.acts_where(which, &cells![kind.name(), subject]).await?.pop())
    }

    async fn acts_where(&self, which: &str, cells: &[crate::sql::Cell<'_>]) -> Result<Vec<Act>> {
        let columns = format!("id, {}", Table::ACT.columns);
        self.db.list(&columns, &format!("FROM (SELECT * FROM act WHERE {which})"), cells).await
    }
}
