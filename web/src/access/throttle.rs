//! Slows the guessing of passwords.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_secs(15 * 60);
const COUNTS_KEPT: usize = 50_000;

/// Tries are counted three ways, so that guesses from one desk do not shut a user out at every other.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Source {
    NameFromAddress(String, IpAddr),
    Address(IpAddr),
    Name(String),
}

impl Source {
    fn of(name: &str, address: IpAddr) -> [Self; 3] {
        let name: String = name.to_lowercase().chars().take(super::NAME_LENGTH).collect();
        [Self::NameFromAddress(name.clone(), address), Self::Address(address), Self::Name(name)]
    }

    fn allowance(&self) -> u32 {
        match self {
            Self::NameFromAddress(..) => 5,
            Self::Address(_) | Self::Name(_) => 50,
        }
    }
}

#[derive(Default)]
pub struct Throttle(HashMap<Source, (u32, Instant)>);

impl Throttle {
    /// Counts a try as wrong, until `succeeded` says otherwise. The error is how long to wait.
    pub fn attempt(&mut self, name: &str, address: IpAddr, now: Instant) -> Result<(), Duration> {
        let tries = &mut self.0;
        tries.retain(|_, &mut (_, first)| now < first + WINDOW);
        let sources = Source::of(name, address);
        let spent = |source: &Source| tries.get(source).filter(|(count, _)| *count >= source.allowance());
        if let Some(first) = sources.iter().filter_map(spent).map(|&(_, first)| first).max() {
            return Err(first + WINDOW - now);
        }
        if tries.len() >= COUNTS_KEPT {
            return Err(WINDOW);
        }
        for source in sources {
            tries.entry(source).or_insert((0, now)).0 += 1;
        }
        Ok(())
    }

    pub fn succeeded(&mut self, name: &str, address: IpAddr) {
        let tries = &mut self.0;
        let [own, shared @ ..] = Source::of(name, address);
        tries.remove(&own);
        for source in shared {
            tries.entry(source).and_modify(|(count, _)| *count = count.saturating_sub(1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn desk(number: u8) -> IpAddr {
        IpAddr::from([127, 0, 0, number])
    }

    #[test]
    fn five_wrong_tries_shut_one_desk_out_until_the_window_ends() {
        let (mut throttle, start) = (Throttle::default(), Instant::now());
        for _ in 0..5 {
            assert_eq!(throttle.attempt("asha", desk(1), start), Ok(()));
        }
        assert_eq!(throttle.attempt("ASHA", desk(1), start), Err(WINDOW));
        assert_eq!(throttle.attempt("asha", desk(2), start), Ok(()));
        assert_eq!(throttle.attempt("asha", desk(1), start + WINDOW), Ok(()));
    }

    #[test]
    fn changing_the_name_or_the_desk_does_not_escape_it() {
        let (mut throttle, now) = (Throttle::default(), Instant::now());
        assert_eq!((0..99).filter(|n| throttle.attempt(&format!("user{n}"), desk(1), now).is_ok()).count(), 50);
        assert_eq!((2..99).filter(|&n| throttle.attempt("asha", desk(n), now).is_ok()).count(), 50);
    }

    #[test]
    fn right_passwords_are_never_throttled() {
        let (mut throttle, now) = (Throttle::default(), Instant::now());
        for _ in 0..200 {
            assert_eq!(throttle.attempt("asha", desk(1), now), Ok(()));
            throttle.succeeded("asha", desk(1));
        }
    }
}
