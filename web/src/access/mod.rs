//! Users, passwords and signing in.

mod passwords;
mod sessions;
mod throttle;
mod users;

use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::http::header::{AUTHORIZATION, COOKIE};
use axum::http::{HeaderMap, StatusCode};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use lineclear_store::{Role, Store, User};
use tokio::sync::Mutex;

use self::passwords::Passwords;
use self::sessions::Sessions;
pub use self::users::{PASSWORD_LENGTH, UserError, Users};
use crate::error::{Error, Result};

pub const NAME_LENGTH: usize = 60;
const COOKIE_NAME: &str = "lineclear";

/// 256 random bits, as text.
pub fn secret() -> io::Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(URL_SAFE_NO_PAD.encode(bytes))
}

/// Who is asking.
#[derive(Clone)]
pub struct Visitor {
    /// `None` where nobody has signed in.
    pub name: Option<String>,
    /// `None` for somebody who must sign in first.
    pub role: Option<Role>,
    pub form_token: String,
}

pub struct Access {
    pub login_required: bool,
    serves_tls: bool,
    /// For the forms of visitors who have no session.
    form_token: String,
    sessions: Sessions,
    passwords: Arc<Mutex<Passwords>>,
}

impl Access {
    pub fn new(login_required: bool, serves_tls: bool) -> io::Result<Self> {
        Ok(Self {
            login_required,
            serves_tls,
            form_token: secret()?,
            sessions: Sessions::default(),
            passwords: Arc::new(Passwords::new(secret()?).into()),
        })
    }

    pub fn stranger(&self) -> Visitor {
        let role = (!self.login_required).then_some(Role::Admin);
        Visitor { name: None, role, form_token: self.form_token.clone() }
    }

    /// Reads the user afresh each time, so that a removal, or a new role or password, takes effect at once.
    pub async fn by_cookie(&self, store: &Store, headers: &HeaderMap) -> Result<Visitor> {
        let Some(session) = session_key(headers).and_then(|key| self.sessions.resume(key, Instant::now())) else {
            return Ok(self.stranger());
        };
        let same = |user: &User| user.name == session.name && user.password_hash == session.password_hash;
        Ok(match store.users().await?.into_iter().find(same) {
            Some(user) => Visitor { name: Some(user.name), role: Some(user.role), form_token: session.form_token },
            None => self.stranger(),
        })
    }

    /// An API token or HTTP Basic, for scripts that read the API.
    pub async fn by_authorization(&self, store: &Store, headers: &HeaderMap, from: IpAddr) -> Result<Visitor> {
        let user = match (credentials(headers, "bearer"), basic_credentials(headers)) {
            // A token is too long to guess, so wrong ones need no throttle.
            (Some(token), _) => store.token_holder(token).await?.ok_or_else(|| {
                Error::new(
                    StatusCode::UNAUTHORIZED,
                    "This token is not known, or was revoked. Make another on the Account page.",
                )
            })?,
            (_, Some((name, password))) => self.check(store, &name, password, from).await?,
            _ => return Ok(self.stranger()),
        };
        Ok(Visitor { name: Some(user.name), role: Some(user.role), ..self.stranger() })
    }

    /// One at a time, and to the end even if the client has gone, so that no try is counted as wrong before it is known to be.
    pub async fn check(&self, store: &Store, name: &str, password: String, from: IpAddr) -> Result<User> {
        let (user, name) = (Users(store).find(name).await?, name.trim().to_owned());
        let mut passwords = self.passwords.clone().lock_owned().await;
        tokio::task::spawn_blocking(move || passwords.check(&name, user, &password, from)).await?
    }

    /// Opens a session, and gives its `Set-Cookie` header.
    pub fn sign_in(&self, user: User, headers: &HeaderMap) -> Result<String> {
        let key = self.sessions.open(user.name, user.password_hash, Instant::now())?;
        let behind_tls =
            self.serves_tls || headers.get("x-forwarded-proto").is_some_and(|protocol| protocol == "https");
        Ok(format!("{COOKIE_NAME}={key}; Path=/; HttpOnly; SameSite=Lax{}", if behind_tls { "; Secure" } else { "" }))
    }

    /// Closes the request's session, and gives the `Set-Cookie` header that forgets it.
    pub fn sign_out(&self, headers: &HeaderMap) -> String {
        if let Some(key) = session_key(headers) {
            self.sessions.close(key);
        }
        format!("{COOKIE_NAME}=; Path=/; Max-Age=0")
    }
}

fn session_key(headers: &HeaderMap) -> Option<&str> {
    (headers.get_all(COOKIE).iter())
        .flat_map(|header| header.as_bytes().split(|&byte| byte == b';'))
        .find_map(|cookie| str::from_utf8(cookie).ok()?.trim().strip_prefix(COOKIE_NAME)?.strip_prefix('='))
}

fn credentials<'a>(headers: &'a HeaderMap, wanted: &str) -> Option<&'a str> {
    let (scheme, credentials) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case(wanted).then_some(credentials.trim())
}

fn basic_credentials(headers: &HeaderMap) -> Option<(String, String)> {
    let decoded = String::from_utf8(STANDARD.decode(credentials(headers, "basic")?).ok()?).ok()?;
    decoded.split_once(':').map(|(name, password)| (name.into(), password.into()))
}
