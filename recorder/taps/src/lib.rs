//! Taps that listen to live buses, record them and audit as events arrive.
//!
//! Each tap queues what it hears. One intake commits the queue as a group and only then lets the taps acknowledge.
//! The live audit follows the committed record.

mod config;
mod credentials;
mod http;
mod intake;
mod limits;
mod lines;
mod link;
mod live;
mod message;
mod mistimed;
mod modbus;
mod mqtt;
mod net;
mod play;
mod recorder;
mod taps;
mod tls;
mod upkeep;
mod webhook;

pub use config::{Config, ConfigError};
pub use mistimed::Mistimed;
pub use play::Bus;
pub use recorder::{Feed, Recorder};
pub use tls::{Connection, Tls};

/// Why recording, or playing onto a bus, could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Store(#[from] lineclear_store::Error),
    /// A file, port or peer that cannot be used, with the cause and the remedy.
    #[error("{0}")]
    Setup(String),
    #[error("a row was kept aside: {0}")]
    KeptAside(String),
    #[error("the recorder has stopped")]
    Stopped,
}
