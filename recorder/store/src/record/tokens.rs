//! Tokens by which scripts read the API in a user's name.

use lineclear_model::Time;

use super::users::digest;
use crate::sql::cells;
use crate::{ActKind, Result, Store, User};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    pub user: String,
    /// What it is for.
    pub label: String,
    pub made: Time,
}

impl Store {
    /// By user and label.
    pub async fn tokens(&self) -> Result<Vec<Token>> {
        let query = "SELECT user, label, time FROM api_token JOIN act ON act.id = api_token.act ORDER BY user, label";
        let tokens = self.db.all::<(String, String, i64)>(query, &[]).await?;
        Ok(tokens.into_iter().map(|(user, label, made)| Token { user, label, made: Time(made) }).collect())
    }

    pub async fn token_holder(&self, token: &str) -> Result<Option<User>> {
        let digest = digest(token);
        let holder = self.db.all::<(String,)>("SELECT user FROM api_token WHERE digest = ?", &cells![&digest]).await?;
        Ok(self.users().await?.into_iter().find(|user| holder.iter().any(|(name,)| *name == user.name)))
    }

    pub async fn add_token(&self, user: &str, label: &str, token: &str) -> Result<()> {
        let (mut ledger, digest) = (self.ledger().await?, digest(token));
        let act = ledger.act(ActKind::User, user, &format!("Made an API token of {user} for {label}"), "").await?;
        ledger
            .transaction
            .execute("INSERT INTO api_token VALUES (?, ?, ?, ?)", &cells![&digest, user, label, act])
            .await?;
        ledger.commit().await.map(drop)
    }

    /// Whether there was such a token.
    pub async fn revoke_token(&self, user: &str, label: &str) -> Result<bool> {
        if !self.tokens().await?.iter().any(|token| token.user == user && token.label == label) {
            return Ok(false);
        }
        let mut ledger = self.ledger().await?;
        ledger.act(ActKind::User, user, &format!("Revoked the API token of {user} for {label}"), "").await?;
        ledger.transaction.execute("DELETE FROM api_token WHERE user = ? AND label = ?", &cells![user, label]).await?;
        ledger.commit().await.map(|()| true)
    }
}
