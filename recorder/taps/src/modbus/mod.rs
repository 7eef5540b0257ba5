//! The Modbus tap, over TCP or a serial line. It sends read requests and no others.

mod panel;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::convert::Infallible;
use std::time::Duration;

use lineclear_model::Time;
use tokio::sync::oneshot::Receiver;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::slave::SlaveContext;
use tokio_modbus::{Request, Response, Slave};

use self::panel::Watch;
use crate::config::{Address, Modbus, Table};
use crate::link::{Delivery, Moment, News, Receipt, Tap, new_link};
use crate::message::{Item, Line};
use crate::net;

const USUAL_BAUD: u32 = 19_200;
const CLOCK_WORDS: u16 = 4;

/// What one poll read.
type Image = BTreeMap<Address, u16>;

/// Neighbouring addresses, read by one request.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Block {
    first: Address,
    count: u16,
}

/// No block spans an address that was not asked for, since a module may refuse those.
fn blocks(addresses: BTreeSet<Address>) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    for address in addresses {
        let most = if address.table.holds_bits() { 2000 } else { 125 };
        let continues = |block: &&mut Block| {
            let next = block.first.offset.checked_add(block.count).map(|offset| Address { offset, ..block.first });
            next == Some(address) && block.count < most
        };
        match blocks.last_mut().filter(continues) {
            Some(block) => block.count += 1,
            None => blocks.push(Block { first: address, count: 1 }),
        }
    }
    blocks
}

struct Device {
    context: Context,
    deadline: Duration,
    /// The silence that ends an RTU frame.
    between_frames: Option<Duration>,
}

impl Device {
    async fn open(config: &Modbus, deadline: Duration) -> std::io::Result<Self> {
        if let Some(peer) = &config.connect {
            let context = tcp::attach(net::connect(peer, deadline).await?);
            return Ok(Self { context, deadline, between_frames: None });
        }
        let (port, baud) = (config.port.as_deref().unwrap_or_default(), config.baud.map_or(USUAL_BAUD, |baud| baud.0));
        let port = net::serial(port, baud, config.parity, config.stop_bits.map(|bits| bits.0))?;
        // Three and a half characters of eleven bits, and never under 1.75 ms.
        let between_frames = Duration::from_micros((38_500_000 / u64::from(baud)).max(1750));
        Ok(Self { context: rtu::attach(port), deadline, between_frames: Some(between_frames) })
    }

    /// After any error the connection must be dropped: a late reply would be taken for the next one.
    async fn read(&mut self, Block { first, count }: Block) -> Result<Vec<u16>, String> {
        let (request, table) = match first.table {
            Table::Inputs => (Request::ReadDiscreteInputs(first.offset, count), "inputs"),
            Table::Coils => (Request::ReadCoils(first.offset, count), "coils"),
            Table::InputRegisters => (Request::ReadInputRegisters(first.offset, count), "input registers"),
            Table::HoldingRegisters => (Request::ReadHoldingRegisters(first.offset, count), "holding registers"),
        };
        if let Some(pause) = self.between_frames {
            sleep(pause).await;
        }
        self.context.set_slave(Slave(first.unit));
        let count = usize::from(count);
        // Not the typed readers, which do not refuse a reply of the wrong length.
        let cause = match timeout(self.deadline, self.context.call(request)).await {
            Ok(Ok(Ok(Response::ReadDiscreteInputs(bits) | Response::ReadCoils(bits))))
                if bits.len().div_ceil(8) == count.div_ceil(8) =>
            {
                return Ok(bits.into_iter().take(count).map(u16::from).collect());
            }
            Ok(Ok(Ok(Response::ReadInputRegisters(words) | Response::ReadHoldingRegisters(words))))
                if words.len() == count =>
            {
                return Ok(words);
            }
            Ok(Ok(Ok(_))) => "the reply has the wrong length".into(),
            Ok(Ok(Err(exception))) => format!("the module refused ({exception}); addresses count from 0"),
            // At the end of a stream the client reports whatever the last system error happened to be.
            Ok(Err(tokio_modbus::Error::Transport(_))) => "the connection was lost, or the reply is damaged".into(),
            Ok(Err(error)) => error.to_string(),
            Err(_) => format!("no reply in {} ms", self.deadline.as_millis()),
        };
        Err(format!("reading {count} {table} from {} of unit {}: {cause}", first.offset, first.unit))
    }

    async fn clock(&mut self, unit: u8, offset: u16) -> Result<Time, String> {
        let first = Address { unit, table: Table::InputRegisters, offset };
        let words = self.read(Block { first, count: CLOCK_WORDS }).await?;
        let millis = words.iter().fold(0, |millis, &word| millis << 16 | u64::from(word));
        Ok(Time(millis.min(Time::MAX.0 as u64) as i64))
    }
}

pub async fn run(tap: Tap, config: Modbus) {
    let deadline = Duration::from_millis(config.timeout_ms.map_or(1000, |ms| ms.0.into()));
    let place = config.connect.as_ref().map(ToString::to_string).or(config.port.clone()).unwrap_or_default();
    tap.reconnecting(|| async {
        let Err(error) = match Device::open(&config, deadline).await {
            Ok(device) => poll(&tap, &config, device, &place).await,
            Err(error) => Err(error.to_string()),
        };
        format!("{place}: {error}")
    })
    .await;
}

async fn poll(tap: &Tap, config: &Modbus, mut device: Device, place: &str) -> Result<Infallible, String> {
    let mut panels: Vec<_> = config.panel.iter().map(|panel| Watch::new(panel.get_ref(), config.unit())).collect();
    let blocks = blocks(panels.iter().flat_map(Watch::addresses).collect());
    let stations: BTreeSet<_> = config.panel.iter().map(|panel| &panel.get_ref().station).collect();
    let period = Duration::from_millis(config.poll_ms.map_or(100, |ms| ms.0.into()));
    let mut ticks = interval(period);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (link, mut image, mut previous) = (new_link(), Image::new(), None::<Moment>);
    let mut receipts = VecDeque::<Receiver<Receipt>>::new();
    loop {
        ticks.tick().await;
        let device_time = match config.clock_register {
            Some(register) => Some(device.clock(config.unit(), register.0 as u16).await?),
            None => None,
        };
        for &block in &blocks {
            let addresses = (block.first.offset..=u16::MAX).map(|offset| Address { offset, ..block.first });
            image.extend(addresses.zip(device.read(block).await?));
        }
        let now = Moment::now();
        match previous.replace(now).map(|previous| now.instant - previous.instant) {
            None => tap.tell(News::Up(format!("polling {place}"))),
            // A change could have come and gone, and those that are seen would carry the wrong time.
            Some(blind) if blind > period + device.deadline => {
                return Err(format!(
                    "{} ms passed between two polls, which `timeout_ms` does not allow",
                    blind.as_millis()
                ));
            }
            Some(_) => {}
        }
        let time = device_time.unwrap_or(now.wall);
        let mut rows = Vec::new();
        panels.iter_mut().for_each(|panel| panel.compare(&image, time, &mut rows));
        let beats = stations.iter().map(|&station| Item::Heartbeat { station: station.clone(), time, seq: None });
        let lines = rows.into_iter().map(Item::Row).chain(beats).map(|item| Line { number: 1, item }).collect();
        receipts.push_back(tap.deliver(Delivery { at: now, ..Delivery::new(link, lines) }).await);
        // Once a row is refused, the record no longer holds the state that the next poll is compared with.
        while let Some(receipt) = receipts.front_mut().and_then(|receipt| receipt.try_recv().ok()) {
            if let Some(refused) = receipt.kept_aside.into_iter().next() {
                return Err(refused.reason);
            }
            receipts.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_spans_only_wanted_addresses_and_keeps_to_the_protocol_limit() {
        let at = |table, offset| Address { unit: 1, table, offset };
        let inputs = [0, 1, 2, 7, u16::MAX].map(|offset| at(Table::Inputs, offset));
        let found = blocks((0..130).map(|offset| at(Table::InputRegisters, offset)).chain(inputs).collect());
        let spans: Vec<_> = found.iter().map(|block| (block.first.offset, block.count)).collect();
        assert_eq!(spans, [(0, 3), (7, 1), (u16::MAX, 1), (0, 125), (125, 5)]);
    }
}
