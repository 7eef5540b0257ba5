//! Plays rows onto a bus as stations would, so that recording can be tried without a panel.

mod device;
mod sender;

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use lineclear_model::{RawEvent, Time, Zone};

use crate::Error;
use crate::config::Peer;

/// Where to play rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Bus {
    /// Publish to the broker at this host and port.
    Mqtt(String),
    /// Send lines to the recorder that listens at this address.
    Tcp(SocketAddr),
    /// Answer polls at this address, as a Modbus TCP module.
    Modbus(SocketAddr),
}

impl Bus {
    /// A recorder's config that hears what `play` plays.
    pub fn config(&self, rows: &[RawEvent<'_>]) -> Result<String, Error> {
        Ok(match self {
            Self::Mqtt(broker) => {
                let broker = toml::Value::from(Peer::parse(broker).map_err(Error::Setup)?.to_string());
                format!("[[mqtt]]\nname = \"simulated\"\nbroker = {broker}\ntopics = [\"{}/#\"]\n", sender::TOPIC)
            }
            Self::Tcp(address) => format!("[[tcp]]\nname = \"simulated\"\nlisten = \"{address}\"\n"),
            Self::Modbus(address) => device::Module::wire(&in_time_order(rows))?.config(*address),
        })
    }

    /// Plays the rows under their own times, `speed` times as fast as they happened, and gives how many the bus could
    /// carry: a Modbus module has no contact for what is spoken or written.
    pub async fn play(&self, rows: &[RawEvent<'_>], zone: &Zone, speed: f64) -> Result<usize, Error> {
        let rows = in_time_order(rows);
        match self {
            Self::Mqtt(broker) => {
                sender::publish(&Peer::parse(broker).map_err(Error::Setup)?, &rows, zone, speed).await
            }
            Self::Tcp(address) => sender::send(*address, &rows, zone, speed).await,
            Self::Modbus(address) => device::Module::wire(&rows)?.serve(*address, speed).await,
        }
    }
}

fn in_time_order<'a>(rows: &[RawEvent<'a>]) -> Vec<RawEvent<'a>> {
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| row.time);
    rows
}

/// The time in the recording.
#[derive(Clone, Copy)]
struct Playhead {
    start: Time,
    began: Instant,
    speed: f64,
}

impl Playhead {
    fn start(start: Time, speed: f64) -> Self {
        Self { start, began: Instant::now(), speed: speed.clamp(1e-3, 1e12) }
    }

    fn now(&self) -> Time {
        self.start + (self.began.elapsed().as_secs_f64() * self.speed * 1000.0) as i64
    }

    fn until(&self, time: Time) -> Duration {
        Duration::try_from_secs_f64((time - self.now()) as f64 / 1000.0 / self.speed).unwrap_or_default()
    }
}
