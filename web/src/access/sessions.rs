//! Who is signed in. Held in memory, so a restart signs everybody out.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const IDLE: Duration = Duration::from_secs(2 * 3600);
const LONGEST: Duration = Duration::from_secs(12 * 3600);
const SESSIONS_A_USER: usize = 20;

#[derive(Clone)]
pub struct Session {
    pub name: String,
    /// The hash that was signed in against: a changed password ends the session.
    pub password_hash: String,
    /// What this session's forms must send back.
    pub form_token: String,
    opened: Instant,
    used: Instant,
}

impl Session {
    fn alive(&self, now: Instant) -> bool {
        now < self.used + IDLE && now < self.opened + LONGEST
    }
}

#[derive(Default)]
pub struct Sessions(Mutex<HashMap<String, Session>>);

impl Sessions {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Session>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the key for the cookie.
    pub fn open(&self, name: String, password_hash: String, now: Instant) -> std::io::Result<String> {
        let (key, form_token) = (super::secret()?, super::secret()?);
        let mut sessions = self.lock();
        sessions.retain(|_, session| session.alive(now));
        let own = || sessions.iter().filter(|(_, session)| session.name == name);
        if own().count() >= SESSIONS_A_USER
            && let Some(stalest) = own().min_by_key(|(_, session)| session.used).map(|(key, _)| key.clone())
        {
            sessions.remove(&stalest);
        }
        sessions.insert(key.clone(), Session { name, password_hash, form_token, opened: now, used: now });
        Ok(key)
    }

    pub fn resume(&self, key: &str, now: Instant) -> Option<Session> {
        let mut sessions = self.lock();
        let session = sessions.get_mut(key).filter(|session| session.alive(now))?;
        session.used = now;
        Some(session.clone())
    }

    pub fn close(&self, key: &str) {
        self.lock().remove(key);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_session_ends_when_idle_and_in_any_case_after_twelve_hours() {
        let (sessions, start) = (Sessions::default(), Instant::now());
        let [idle, busy] = [(); 2].map(|()| sessions.open("asha".into(), String::new(), start).unwrap());
        assert!(sessions.resume(&idle, start + IDLE).is_none());
        let hours =
            (1..24).take_while(|&hour| sessions.resume(&busy, start + Duration::from_secs(hour * 3600)).is_some());
        assert_eq!(hours.count(), 11);
    }
}
