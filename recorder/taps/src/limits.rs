//! The sizes and times that docs/recording.md promises.

use std::time::Duration;

pub const LINE_BYTES: usize = 4096;
/// One MQTT message or HTTP body.
pub const MESSAGE_BYTES: usize = 1 << 20;
/// Unreadable lines of one message that are kept one by one. The rest of it is then kept in one piece.
pub const UNREADABLE_LINES: usize = 100;
pub const CONFIG_BYTES: u64 = 4 << 20;
/// Rows waiting for the disk, over all taps. Past this, taps stop reading.
pub const QUEUED_ROWS: usize = 32_768;
/// For each listener.
pub const CONNECTIONS: usize = 256;
pub const STATIONS_A_TAP: usize = 20_000;
pub const SECTIONS_A_STATION: usize = 64;
pub const QUEUED_WEBHOOKS: usize = 1024;
/// How long a sender may take over one line or request, and to accept its answer.
pub const PATIENCE: Duration = Duration::from_secs(10);
