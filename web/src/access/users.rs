//! Adding, changing and removing users, for the command line and the admin's page alike.

use std::ops::RangeInclusive;

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use lineclear_store::{Role, Store, User};

use super::{NAME_LENGTH, secret};

pub const PASSWORD_LENGTH: RangeInclusive<usize> = 10..=200;
const MOST_TOKENS: usize = 20;

/// Why a user was not changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum UserError {
    /// The cause and the remedy.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Store(#[from] lineclear_store::Error),
}

type Result<T> = std::result::Result<T, UserError>;

fn refuse<T>(message: String) -> Result<T> {
    Err(UserError::Refused(message))
}

/// The users of a database's dashboard. Names match in any case.
pub struct Users<'a>(pub &'a Store);

impl Users<'_> {
    pub async fn add(&self, name: &str, role: Role, password: &str) -> Result<()> {
        let name = name.trim();
        // A colon would end the name in HTTP Basic.
        if !(1..=NAME_LENGTH).contains(&name.chars().count()) || name.contains(|c: char| c == ':' || c.is_control()) {
            return refuse(format!("A name has 1 to {NAME_LENGTH} characters, and no colon."));
        }
        if let Some(user) = self.find(name).await? {
            return refuse(format!("There is already a user called {}. Choose another name.", user.name));
        }
        Ok(self.0.put_user(name, role, &hash(password).await?).await?)
    }

    /// This also signs the user out everywhere.
    pub async fn set_password(&self, name: &str, password: &str) -> Result<()> {
        let hash = hash(password).await?;
        let user = self.existing(name).await?;
        Ok(self.0.put_user(&user.name, user.role, &hash).await?)
    }

    pub async fn set_role(&self, name: &str, role: Role) -> Result<()> {
        let user = self.existing(name).await?;
        Ok(self.0.put_user(&user.name, role, &user.password_hash).await?)
    }

    /// Reviews keep the name of whoever wrote them.
    pub async fn remove(&self, name: &str) -> Result<()> {
        self.0.remove_user(&self.existing(name).await?.name).await?;
        Ok(())
    }

    /// Makes a token by which a script reads the API as this user. Only its digest is kept, so it cannot be shown again.
    pub async fn add_token(&self, name: &str, label: &str) -> Result<String> {
        let (user, label) = (self.existing(name).await?, label.trim());
        if !(1..=NAME_LENGTH).contains(&label.chars().count()) || label.contains(char::is_control) {
            return refuse(format!("Say what the token is for, in 1 to {NAME_LENGTH} characters."));
        }
        let tokens = self.0.tokens().await?;
        let own: Vec<_> = tokens.iter().filter(|token| token.user == user.name).collect();
        if own.iter().any(|token| token.label == label) {
            return refuse(format!(
                "{} already has a token for {label:?}. Revoke it, or choose other words.",
                user.name
            ));
        }
        if own.len() >= MOST_TOKENS {
            return refuse(format!("A user may have {MOST_TOKENS} tokens. Revoke one first."));
        }
        let token = format!("lineclear_{}", secret().map_err(|cause| UserError::Refused(cause.to_string()))?);
        self.0.add_token(&user.name, label, &token).await?;
        Ok(token)
    }

    pub async fn revoke_token(&self, name: &str, label: &str) -> Result<()> {
        let user = self.existing(name).await?;
        match self.0.revoke_token(&user.name, label.trim()).await? {
            true => Ok(()),
            false => refuse(format!("{} has no token for {label:?}.", user.name)),
        }
    }

    pub(crate) async fn find(&self, name: &str) -> Result<Option<User>> {
        let name = name.trim().to_lowercase();
        Ok(self.0.users().await?.into_iter().find(|user| user.name.to_lowercase() == name))
    }

    async fn existing(&self, name: &str) -> Result<User> {
        self.find(name).await?.map_or_else(|| refuse(format!("There is no user called {name:?}.")), Ok)
    }
}

async fn hash(password: &str) -> Result<String> {
    if !PASSWORD_LENGTH.contains(&password.chars().count()) {
        let (least, most) = PASSWORD_LENGTH.into_inner();
        return refuse(format!("A password has {least} to {most} characters. A few words make a good one."));
    }
    let password = password.to_owned();
    match tokio::task::spawn_blocking(move || Argon2::default().hash_password(password.as_bytes())).await {
        Ok(Ok(hash)) => Ok(hash.to_string()),
        _ => refuse("The password could not be hashed. Try again.".into()),
    }
}

/// Takes as long for a name that does not exist, so that timing gives no names away.
pub fn verify(password: &str, hash: Option<&str>) -> bool {
    match hash.and_then(|hash| PasswordHash::new(hash).ok()) {
        Some(hash) => Argon2::default().verify_password(password.as_bytes(), &hash).is_ok(),
        None => {
            let _ = std::hint::black_box(Argon2::default().hash_password(password.as_bytes()));
            false
        }
    }
}
