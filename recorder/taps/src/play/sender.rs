//! A well-behaved sender: it numbers each station's rows, sends heartbeats, and waits to be acknowledged.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use lineclear_model::{RawEvent, Time, Zone};
use rumqttc::{AsyncClient, Event, MqttOptions, Packet, QoS};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::sync::watch;

use super::Playhead;
use crate::Error;
use crate::config::Peer;
use crate::limits::MESSAGE_BYTES;
use crate::message::{HEARTBEAT, Row, json_line};

pub const TOPIC: &str = "lineclear";
const HEARTBEAT_EVERY: Duration = Duration::from_secs(1);
const ROWS_AT_ONCE: usize = 500;

struct Sender<'a> {
    rows: &'a [RawEvent<'a>],
    zone: &'a Zone,
    playhead: Playhead,
    sent: BTreeMap<&'a str, u64>,
    last_heartbeat: Instant,
}

impl<'a> Sender<'a> {
    fn new(rows: &'a [RawEvent<'a>], zone: &'a Zone, speed: f64) -> Self {
        let playhead = Playhead::start(rows.first().map_or(Time(0), |row| row.time), speed);
        Self { rows, zone, playhead, sent: BTreeMap::new(), last_heartbeat: Instant::now() }
    }

    /// Waits until something is due, and gives each station's lines. `None` after the last row.
    async fn next(&mut self) -> Option<BTreeMap<&'a str, Vec<u8>>> {
        let next_heartbeat = HEARTBEAT_EVERY.saturating_sub(self.last_heartbeat.elapsed());
        tokio::time::sleep(self.playhead.until(self.rows.first()?.time).min(next_heartbeat)).await;
        let now = self.playhead.now();
        let due;
        (due, self.rows) = self.rows.split_at(self.rows.partition_point(|row| row.time <= now).min(ROWS_AT_ONCE));
        let mut messages: BTreeMap<_, Vec<u8>> = BTreeMap::new();
        let mut add = |station, line: Vec<u8>| messages.entry(station).or_default().extend(line.iter().chain(b"\n"));
        for row in due {
            let sent = self.sent.entry(row.station).or_default();
            *sent += 1;
            add(row.station, json_line(row, Some(*sent), self.zone));
        }
        if let Some(next) = self.rows.first().filter(|_| self.last_heartbeat.elapsed() >= HEARTBEAT_EVERY) {
            self.last_heartbeat = Instant::now();
            for (&station, &sent) in &self.sent {
                let heartbeat = Row::new(now.min(next.time), None, station, HEARTBEAT, "");
                add(station, json_line(&heartbeat.raw(), Some(sent), self.zone));
            }
        }
        Some(messages)
    }
}

pub async fn publish(broker: &Peer, rows: &[RawEvent<'_>], zone: &Zone, speed: f64) -> Result<usize, Error> {
    let mut options = MqttOptions::new(format!("lineclear-simulate-{}", fastrand::u32(..)), &broker.host, broker.port);
    options.set_max_packet_size(MESSAGE_BYTES, MESSAGE_BYTES);
    let (client, mut events) = AsyncClient::new(options, 16);
    let (acknowledged, mut count) = watch::channel(0_usize);
    let connection = async {
        loop {
            match events.poll().await {
                Ok(Event::Incoming(Packet::PubAck(_))) => acknowledged.send_modify(|count| *count += 1),
                Ok(_) => {}
                Err(error) => return Error::Setup(format!("broker {broker}: {error}. Is it running?")),
            }
        }
    };
    let publishing = async {
        let (mut sender, mut published) = (Sender::new(rows, zone, speed), 0);
        while let Some(messages) = sender.next().await {
            for (station, lines) in messages {
                let topic = format!("{TOPIC}/{}", station.replace(['+', '#'], "_"));
                client.publish(topic, QoS::AtLeastOnce, false, lines).await.map_err(|_| Error::Stopped)?;
                published += 1;
            }
        }
        count.wait_for(|&count| count >= published).await.map_err(|_| Error::Stopped)?;
        Ok(rows.len())
    };
    tokio::select! {
        error = connection => Err(error),
        published = publishing => published,
    }
}

pub async fn send(address: SocketAddr, rows: &[RawEvent<'_>], zone: &Zone, speed: f64) -> Result<usize, Error> {
    let failed = |error| Error::Setup(format!("{address}: {error}. Is `lineclear record` running?"));
    let (input, mut output) = TcpStream::connect(address).await.map_err(failed)?.into_split();
    let sending = async {
        let (mut sender, mut lines) = (Sender::new(rows, zone, speed), 0);
        while let Some(messages) = sender.next().await {
            let bytes: Vec<u8> = messages.into_values().flatten().collect();
            lines += bytes.iter().filter(|&&byte| byte == b'\n').count();
            output.write_all(&bytes).await?;
        }
        output.shutdown().await.map(|()| lines)
    };
    let acknowledged = async {
        let (mut answers, mut lines) = (BufReader::new(input).lines(), 0);
        while let Some(answer) = answers.next_line().await? {
            lines = answer.strip_prefix("ok ").and_then(|count| count.parse().ok()).unwrap_or(lines);
        }
        Ok(lines)
    };
    match tokio::try_join!(sending, acknowledged).map_err(failed)? {
        (sent, acknowledged) if sent == acknowledged => Ok(rows.len()),
        (sent, acknowledged) => Err(Error::Setup(format!("{address} acknowledged {acknowledged} of {sent} lines"))),
    }
}
