//! Each tap's settings and counts, and the word for how it is.

use std::time::{Duration, Instant};

use lineclear_model::words::printable;
use lineclear_store::TapHealth;

use crate::config::Silence;
use crate::link::Receipt;

/// How long a station that sends heartbeats may be silent, unless the config says.
const USUAL_SILENCE: Duration = Duration::from_secs(30);
/// A tap with no row for this long is quiet.
const QUIET_AFTER: Duration = Duration::from_secs(60);
/// So that a stream of noise cannot fill the log.
const BETWEEN_COMPLAINTS: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapKind {
    Mqtt,
    Modbus,
    Tcp,
    Serial,
    Http,
    Feed,
}

pub struct TapState {
    pub kind: TapKind,
    stations: Vec<String>,
    silence: Option<Duration>,
    pub health: TapHealth,
    pub connected: bool,
    last_row: Option<Instant>,
    /// How many stations it has ever carried.
    pub streams: usize,
    complained: Option<Instant>,
}

/// How a tap's stations are just now.
#[derive(Clone, Copy, Default)]
pub struct Hearing {
    pub alive: bool,
    pub lost: bool,
}

impl TapState {
    pub fn new(name: &str, kind: TapKind, stations: &[String], silence: Silence) -> Self {
        let mut health = TapHealth::default();
        (health.name, health.kind) = (name.into(), format!("{kind:?}").to_lowercase());
        Self {
            kind,
            stations: stations.into(),
            silence: silence.map(|seconds| Duration::from_secs(seconds.0.into())),
            health,
            connected: kind == TapKind::Feed,
            last_row: None,
            streams: 0,
            complained: None,
        }
    }

    pub fn accepts(&self, station: &str) -> bool {
        self.stations.is_empty() || self.stations.iter().any(|allowed| allowed.eq_ignore_ascii_case(station))
    }

    pub fn silence(&self) -> Duration {
        self.silence.unwrap_or(USUAL_SILENCE)
    }

    /// Whether silence means death. A poller notices for itself.
    pub fn expects_to_hear(&self, beats: bool) -> bool {
        self.kind != TapKind::Modbus && (beats || self.silence.is_some())
    }

    /// Whether a row would be here by now, had there been one. Nothing says so of a sender that posts when it likes.
    pub fn is_prompt(&self) -> bool {
        matches!(self.kind, TapKind::Mqtt | TapKind::Tcp | TapKind::Serial)
    }

    pub fn count(&mut self, receipt: &Receipt) {
        self.health.events += receipt.stored as u64;
        self.health.duplicates += receipt.duplicates as u64;
        self.health.set_aside += receipt.kept_aside.len() as u64;
        if receipt.stored > 0 {
            self.last_row = Some(Instant::now());
        }
        let Some(last) = receipt.kept_aside.last() else { return };
        if self.complained.is_none_or(|then| then.elapsed() > BETWEEN_COMPLAINTS) {
            let TapHealth { name, set_aside, .. } = &self.health;
            tracing::warn!("{name}: a line was kept aside ({set_aside} so far): {}", printable(&last.reason));
            self.complained = Some(Instant::now());
        }
        self.health.last_error = Some(format!("a line was kept aside: {}", last.reason));
    }

    pub fn word(&self, hearing: Hearing) -> &'static str {
        match hearing {
            _ if !self.connected => "down",
            Hearing { lost: true, .. } => "silent",
            _ if self.last_row.is_some_and(|then| then.elapsed() < QUIET_AFTER) => "up",
            Hearing { alive: true, .. } => "quiet",
            _ => "waiting",
        }
    }
}
