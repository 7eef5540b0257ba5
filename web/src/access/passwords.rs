//! Checks a password, within the allowance of wrong tries.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::Instant;

use axum::http::StatusCode;
use lineclear_store::User;
use sha2::{Digest, Sha256};

use super::throttle::Throttle;
use super::users;
use crate::error::{Error, Result};

pub struct Passwords {
    throttle: Throttle,
    /// A digest of each user's last right password, so that a script does not pay for Argon2 at every call.
    known: HashMap<String, [u8; 32]>,
    /// Goes into each digest, and never leaves this process.
    key: String,
}

impl Passwords {
    pub fn new(key: String) -> Self {
        Self { throttle: Throttle::default(), known: HashMap::new(), key }
    }

    /// `user` is the one called `name`, if there is one. This blocks.
    pub fn check(&mut self, name: &str, user: Option<User>, password: &str, from: IpAddr) -> Result<User> {
        self.throttle.attempt(name, from, Instant::now()).map_err(|wait| {
            let minutes = wait.as_secs().div_ceil(60);
            Error::new(StatusCode::TOO_MANY_REQUESTS, format!("Too many wrong tries. Try again in {minutes} min."))
        })?;
        let hash = user.as_ref().map(|user| user.password_hash.as_str());
        let digest = Sha256::digest([&self.key, hash.unwrap_or_default(), password].join("\n")).into();
        let is_known = user.as_ref().is_some_and(|user| self.known.get(&user.name) == Some(&digest));
        let is_right = is_known || users::verify(password, hash);
        let Some(user) = user.filter(|_| is_right) else {
            tracing::warn!("a sign-in from {from} was refused");
            return Err(Error::new(StatusCode::UNAUTHORIZED, "That name and password do not match."));
        };
        self.throttle.succeeded(name, from);
        self.known.insert(user.name.clone(), digest);
        Ok(user)
    }
}
