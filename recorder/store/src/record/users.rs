//! Who may use the dashboard.

use crate::sql::cells;
use crate::{Result, Store};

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
        let users = self.db.all("SELECT name, role, password_hash FROM user ORDER BY name", &[]).await?;
        let user = |(name, role, password_hash): (_, String, _)| {
            let role = Role::named(&role).ok_or_else(|| self.db.damaged("a user has an unknown role"))?;
            Ok(User { name, role, password_hash })
        };
        users.into_iter().map(user).collect()
    }

    /// Adds a user, or replaces the one of that name.
    pub async fn put_user(&self, name: &str, role: Role, password_hash: &str) -> Result<()> {
        let mut transaction = self.db.begin().await?;
        transaction
            .execute("INSERT OR REPLACE INTO user VALUES (?, ?, ?)", &cells![name, role.name(), password_hash])
            .await?;
        transaction.commit().await
    }

    /// Whether there was such a user.
    pub async fn remove_user(&self, name: &str) -> Result<bool> {
        let mut transaction = self.db.begin().await?;
        let removed = transaction.execute("DELETE FROM user WHERE name = ?", &cells![name]).await?;
        transaction.commit().await?;
        Ok(removed > 0)
    }
}
