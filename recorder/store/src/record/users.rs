//! Who may use the dashboard.

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};

use crate::record::seals::{Ledger, Table};
use crate::sql::cells;
use crate::{ActKind, Result, Store};

/// Each may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Viewer,
    Officer,
    Admin,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Viewer, Self::Officer, Self::Admin];

    pub fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Officer => "officer",
            Self::Admin => "admin",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name() == name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct User {
    pub name: String,
    pub role: Role,
    pub password_hash: String,
}

impl Store {
    /// By name.
    pub async fn users(&self) -> Result<Vec<User>> {
        let users = self.db.all(USERS, &[]).await?;
        let user = |(name, role, password_hash): (_, String, _)| {
            let role = Role::named(&role).ok_or_else(|| self.db.damaged("a user has an unknown role"))?;
            Ok(User { name, role, password_hash })
        };
        users.into_iter().map(user).collect()
    }

    /// Adds a user, or replaces the one of that name.
    pub async fn put_user(&self, name: &str, role: Role, password_hash: &str) -> Result<()> {
        self.change_user(name, Some((role.name(), password_hash))).await.map(drop)
    }

    /// Whether there was such a user.
    pub async fn remove_user(&self, name: &str) -> Result<bool> {
        self.change_user(name, None).await
    }

    /// Gives a user a role and a password's hash, or removes them. Whether that changed anything.
    async fn change_user(&self, name: &str, new: Option<(&str, &str)>) -> Result<bool> {
        let mut ledger = self.ledger().await?;
        let users = ledger.transaction.all::<(String, String, String)>(USERS, &[]).await?;
        let old = users.iter().find(|user| user.0 == name).map(|(_, role, hash)| (role.as_str(), hash.as_str()));
        let what = match (old, new) {
            (None, Some((role, _))) => format!("Added user {name} as {role}"),
            (Some(_), None) => format!("Removed user {name}"),
            (Some(old), Some(new)) if old.0 != new.0 => {
                let password = if old.1 == new.1 { "" } else { ", and the password" };
                format!("Changed the role of {name} from {} to {}{password}", old.0, new.0)
            }
            (Some(old), Some(new)) if old.1 != new.1 => format!("Changed the password of {name}"),
            (Some(_), Some(_)) => return Ok(false),
            // One who was removed by other means can still be sealed as removed.
            (None, None) => {
                match ledger.transaction.all::<Sealed>(SEALED, &[]).await?.iter().any(|user| user.0 == name) {
                    true => format!("Removed user {name}"),
                    false => return Ok(false),
                }
            }
        };
        // Format 1 sealed no users. Those that it left are sealed as they stand, so that `verify` can know them all.
        if ledger.next_id(Table::USER_CHANGE).await? == 1 {
            for (name, role, hash) in &users {
                seal_user(&mut ledger, name, Some((role, hash)), &format!("Found user {name} as {role}")).await?;
            }
        }
        seal_user(&mut ledger, name, new, &what).await?;
        ledger.transaction.execute("DELETE FROM user WHERE name = ?", &cells![name]).await?;
        if let Some((role, hash)) = new {
            ledger.transaction.execute("INSERT INTO user VALUES (?, ?, ?)", &cells![name, role, hash]).await?;
        } else {
            ledger.transaction.execute("DELETE FROM api_token WHERE user = ?", &cells![name]).await?;
        }
        ledger.commit().await.map(|()| true)
    }

    /// The names of users who are not as their last sealed change left them.
    pub(crate) async fn unsealed_users(&self) -> Result<BTreeSet<String>> {
        let changes = async || self.db.one::<(u64,)>("SELECT count(*) FROM user_change", &[]).await;
        let before = changes().await?;
        let sealed: BTreeSet<Sealed> = self.db.all(SEALED, &[]).await?.into_iter().collect();
        let users = self.db.all::<(String, String, String)>(USERS, &[]).await?;
        if before == (0,) || before != changes().await? {
            return Ok(BTreeSet::new());
        }
        let users = users.into_iter().map(|(name, role, hash)| (name, role, digest(&hash))).collect();
        Ok(sealed.symmetric_difference(&users).map(|user| user.0.clone()).collect())
    }
}

const USERS: &str = "SELECT name, role, password_hash FROM user ORDER BY name";
const SEALED: &str = "SELECT name, role, password_digest FROM user_change \
                      WHERE id IN (SELECT max(id) FROM user_change GROUP BY name) AND role IS NOT NULL";
type Sealed = (String, String, String);

/// A sealed row can never be removed, so it must not hold what a password could be guessed against.
pub(super) fn digest(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

async fn seal_user(ledger: &mut Ledger, name: &str, user: Option<(&str, &str)>, what: &str) -> Result<()> {
    let act = ledger.act(ActKind::User, name, what, "").await?;
    let (role, password) = user.map(|(role, hash)| (role, digest(hash))).unzip();
    ledger.append(Table::USER_CHANGE, &cells![act, name, role, password.as_ref()]).await.map(drop)
}
