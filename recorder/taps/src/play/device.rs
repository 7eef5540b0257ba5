//! A Modbus TCP module wired to a simulated recording.
//!
//! It has a clock of its own, and moves on by one change each time that the clock is read. So at any speed a poller sees
//! every change, at the time that it happened.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Write;
use std::future::ready;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};

use lineclear_model::{Kind, RawEvent, Reading, Signal, Time};
use tokio::sync::Notify;
use tokio_modbus::server::{Service, tcp};
use tokio_modbus::{ExceptionCode, Request, Response};

use super::Playhead;
use crate::{Error, net};

const CLOCK_WORDS: usize = 4;
const UNKNOWN: &str = "unknown";

/// Station, section and name.
type Name<'a> = (&'a str, Option<&'a str>, &'a str);

enum Point {
    /// The first of its inputs, and what their number means.
    Contacts(usize, Vec<&'static str>),
    /// Two registers, in tenths.
    Counter(usize),
    /// The count, then its strobe.
    Axles(usize),
}

#[derive(Default)]
struct Memory {
    inputs: Vec<bool>,
    registers: Vec<u16>,
}

pub struct Module<'a> {
    points: BTreeMap<Name<'a>, Arc<Point>>,
    memory: Memory,
    changes: VecDeque<(Time, Arc<Point>, String)>,
}

fn bits_for(values: &[&str]) -> usize {
    values.len().next_power_of_two().ilog2() as usize
}

impl Memory {
    /// `None` for what is spoken or written.
    fn add(&mut self, first_row: &RawEvent) -> Option<Point> {
        let signal = Signal::named(first_row.name);
        let at = self.registers.len();
        let values = match signal.map(Signal::kind) {
            _ if signal == Some(Signal::Logger) => vec!["down", "up"],
            Some(Kind::State(states)) => [UNKNOWN].into_iter().chain(states.iter().map(|state| state.name())).collect(),
            Some(Kind::Counter) => {
                self.registers.extend([u16::MAX; 2]);
                return Some(Point::Counter(at));
            }
            Some(Kind::Axles) => {
                self.registers.extend([0; 2]);
                return Some(Point::Axles(at));
            }
            Some(_) => return None,
            None => vec![UNKNOWN, "down", "up"],
        };
        let at = self.inputs.len();
        self.inputs.resize(at + bits_for(&values), false);
        let point = Point::Contacts(at, values);
        // A logger lists changes only, so before its first row a relay was the other way.
        if signal.is_none() && !first_row.starting {
            self.set(&point, if first_row.value == "up" { "down" } else { "up" });
        }
        Some(point)
    }

    fn set(&mut self, point: &Point, value: &str) {
        match *point {
            Point::Contacts(at, ref values) => {
                let number = values.iter().position(|&known| known == value).unwrap_or_default();
                (0..bits_for(values)).for_each(|bit| self.inputs[at + bit] = number >> bit & 1 == 1);
            }
            Point::Counter(at) => {
                let tenths = Reading::parse(value).map_or(u32::MAX, Reading::tenths);
                self.registers[at..at + 2].copy_from_slice(&[(tenths >> 16) as u16, tenths as u16]);
            }
            Point::Axles(at) => {
                self.registers[at] = value.parse().unwrap_or_default();
                self.registers[at + 1] = self.registers[at + 1].wrapping_add(1);
            }
        }
    }
}

impl<'a> Module<'a> {
    pub fn wire(rows: &[RawEvent<'a>]) -> Result<Self, Error> {
        let mut memory = Memory { registers: vec![0; CLOCK_WORDS], ..Memory::default() };
        let (mut points, mut changes) = (BTreeMap::<_, Arc<Point>>::new(), VecDeque::new());
        for row in rows {
            let name = (row.station, row.section, row.name);
            if let Some(point) = points.get(&name).cloned().or_else(|| memory.add(row).map(Arc::new)) {
                changes.push_back((row.time, point.clone(), row.value.to_owned()));
                points.insert(name, point);
            }
        }
        if points.is_empty() || memory.inputs.len().max(memory.registers.len()) > usize::from(u16::MAX) {
            return Err(Error::Setup("a module has 1 to 65,535 inputs: simulate a few sections with panels".into()));
        }
        Ok(Self { points, memory, changes })
    }

    pub fn config(&self, address: SocketAddr) -> String {
        let mut text = format!("[[modbus]]\nname = \"simulated\"\nconnect = \"{address}\"\n");
        text += "poll_ms = 2\ntimeout_ms = 20000\nclock_register = 0\n";
        let (quote, mut panel) = (toml::Value::from, None);
        for (&(station, section, name), point) in &self.points {
            if panel.replace((station, section)) != panel {
                let section = section.map(|section| format!("section = {}\n", quote(section))).unwrap_or_default();
                let _ =
                    write!(text, "\n[[modbus.panel]]\nstation = {}\n{section}[modbus.panel.points]\n", quote(station));
            }
            let wiring = match &**point {
                Point::Contacts(at, values) => {
                    format!("inputs = {:?}, values = {values:?}", Vec::from_iter(*at..at + bits_for(values)))
                }
                Point::Counter(at) => format!("input_registers = [{at}, {}], tenths = true", at + 1),
                Point::Axles(at) => format!("input_registers = [{at}], strobe = {}", at + 1),
            };
            let _ = writeln!(text, "{} = {{ {wiring} }}", quote(name));
        }
        text
    }

    /// Answers polls until one has seen the last change. The recording starts at the first poll.
    pub async fn serve(self, address: SocketAddr, speed: f64) -> Result<usize, Error> {
        let Self { memory, changes, .. } = self;
        let (carried, ended) = (changes.len(), Arc::new(Notify::new()));
        let running = Running(Arc::new(Mutex::new(Playing { memory, changes, playhead: None, speed })), ended.clone());
        let server = tcp::Server::new(net::bind(address).await.map_err(Error::Setup)?);
        let connected = |socket: tokio::net::TcpStream, _| {
            ready(socket.set_nodelay(true).map(|()| Some((running.clone(), socket))))
        };
        tokio::select! {
            failed = server.serve(&connected, |_| {}) => failed.map_err(|error| Error::Setup(format!("{address}: {error}")))?,
            () = ended.notified() => {}
        }
        Ok(carried)
    }
}

struct Playing {
    memory: Memory,
    changes: VecDeque<(Time, Arc<Point>, String)>,
    playhead: Option<Playhead>,
    speed: f64,
}

impl Playing {
    /// Moves on to the next change if it is due, and sets the clock. `None` after the last.
    fn step(&mut self) -> Option<()> {
        let next = self.changes.front()?.0;
        let now = self.playhead.get_or_insert_with(|| Playhead::start(next, self.speed)).now().min(next);
        let mut changed: Vec<Arc<Point>> = Vec::new();
        let unseen = |point: &Arc<Point>, changed: &[Arc<Point>]| !changed.iter().any(|seen| Arc::ptr_eq(seen, point));
        while let Some((_, point, value)) =
            self.changes.pop_front_if(|(time, it, _)| *time <= now && unseen(it, &changed))
        {
            self.memory.set(&point, &value);
            changed.push(point);
        }
        self.memory.registers[..CLOCK_WORDS].copy_from_slice(&[48, 32, 16, 0].map(|shift| (now.0 >> shift) as u16));
        Some(())
    }
}

#[derive(Clone)]
struct Running(Arc<Mutex<Playing>>, Arc<Notify>);

impl Service for Running {
    type Request = Request<'static>;
    type Response = Option<Response>;
    type Exception = ExceptionCode;
    type Future = std::future::Ready<Result<Option<Response>, ExceptionCode>>;

    fn call(&self, request: Self::Request) -> Self::Future {
        fn part<T: Clone>(table: &[T], first: u16, count: u16) -> Result<Vec<T>, ExceptionCode> {
            let part = table.get(usize::from(first)..usize::from(first) + usize::from(count));
            part.map(Vec::from).ok_or(ExceptionCode::IllegalDataAddress)
        }
        let mut playing = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if matches!(request, Request::ReadInputRegisters(0, _)) && playing.step().is_none() {
            self.1.notify_one();
            return ready(Err(ExceptionCode::ServerDeviceFailure));
        }
        let Memory { inputs, registers } = &playing.memory;
        let response = match request {
            Request::ReadDiscreteInputs(first, count) => part(inputs, first, count).map(Response::ReadDiscreteInputs),
            Request::ReadInputRegisters(first, count) => {
                part(registers, first, count).map(Response::ReadInputRegisters)
            }
            _ => Err(ExceptionCode::IllegalFunction),
        };
        ready(response.map(Some))
    }
}
