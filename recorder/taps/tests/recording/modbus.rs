//! Polling a module that pymodbus plays.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use lineclear_model::Time;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::mpsc;

use crate::support::{LAYOUT, Peer, Rig, free_port, have, same, until};

pub struct Module {
    _process: Peer,
    said: mpsc::UnboundedReceiver<String>,
}

impl Module {
    /// `rows` are as module.py takes them.
    pub async fn start(rig: &Rig, config: &str, rows: impl Iterator<Item = Value>) -> Option<Self> {
        let probe = "import serial, tomllib; from pymodbus.simulator import SimDevice; print('found')";
        if !have("pymodbus and pyserial", Command::new("python3").args(["-c", probe]), "found") {
            return None;
        }
        let mut command = Command::new("python3");
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/recording/module.py"));
        command.arg(rig.file("module.toml", config));
        command.arg(rig.file("module.jsonl", &rows.map(|row| row.to_string() + "\n").collect::<String>()));
        let mut process = Peer(command.stdout(Stdio::piped()).spawn().unwrap());
        let (output, (say, said)) = (BufReader::new(process.0.stdout.take().unwrap()), mpsc::unbounded_channel());
        std::thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| say.send(line)));
        let mut module = Self { _process: process, said };
        module.says("ready").await;
        Some(module)
    }

    pub async fn says(&mut self, word: &str) {
        let said = tokio::time::timeout(std::time::Duration::from_secs(300), self.said.recv()).await;
        assert_eq!(said.unwrap().as_deref(), Some(word));
    }
}

const SIX: i64 = 1_744_590_600_000;

fn config(link: &str, settings: &str) -> String {
    format!(
        "[[modbus]]\nname = 'module'\n{link}\npoll_ms = 10\n{settings}\n\
         [[modbus.panel]]\nstation = 'ARA'\nsection = 'ARA-BEL'\n[modbus.panel.points]\n\
         LOGGER = {{ inputs = [0], values = ['down', 'up'] }}\n\
         TGT = {{ inputs = [1, 2], values = ['off', 'green', 'red', 'unknown'] }}\n\
         CANCEL_COUNTER = {{ input_registers = [10, 11] }}\n\
         AXLES_IN = {{ input_registers = [12], strobe = 13 }}\n"
    )
}

fn tcp() -> String {
    format!("connect = '127.0.0.1:{}'", free_port())
}

/// Each step is `SECOND NAME VALUE`.
fn script(steps: &str) -> impl Iterator<Item = Value> {
    steps.split(", ").map(|step| {
        let [second, name, value] = step.split(' ').collect::<Vec<_>>()[..] else { panic!("{step}") };
        json!([SIX + second.parse::<i64>().unwrap() * 1000, "ARA", "ARA-BEL", name, value])
    })
}

#[tokio::test]
async fn a_first_poll_is_a_starting_state_and_a_quiet_panel_is_told_from_a_dead_one() {
    let (mut rig, config) = (Rig::new(LAYOUT).await, config(&tcp(), "timeout_ms = 30000"));
    let steps = "0 LOGGER up, 0 TGT green, 0 CANCEL_COUNTER 99998, 0 AXLES_IN 48, 1 TGT red, 2 AXLES_IN 48, \
                 3 AXLES_IN 48, 4 LOGGER down, 4 TGT off, 5 LOGGER up";
    let Some(mut module) = Module::start(&rig, &config, script(steps)).await else { return };
    rig.start(&config).await;
    module.says("played").await;
    let story = "LOGGER up, CANCEL_COUNTER 99998*, TGT green*, TGT red, AXLES_IN 48, AXLES_IN 48, LOGGER down, \
                 LOGGER up, CANCEL_COUNTER 99998*, TGT off*";
    rig.until_story(story).await;

    let last_change = rig.rows().await.last().unwrap().clone();
    assert_eq!(last_change.time, last_change.received, "without a clock register, rows take the recorder's time");
    rig.until_tap(|tap| tap.last_heard > Some(last_change.time + 1000)).await;
    drop(module);
    rig.until_story(&format!("{story}, LOGGER down")).await;
    assert!(rig.rows().await.last().unwrap().time > last_change.time + 1000, "it was heard until it died");
    rig.until_tap(|tap| tap.state == "down").await;
    rig.stop().await;
}

async fn a_late_reply_is_never_taken_for_the_next(mut rig: Rig, link: String) {
    let config = config(&link, "timeout_ms = 2000\nclock_register = 0");
    let steps = "0 LOGGER up, 1 TGT green, 2 STALL 2.1, 3 TGT red, 4 TGT red, 5 TGT red, 6 TGT red, 7 TGT off";
    let Some(mut module) = Module::start(&rig, &config, script(steps)).await else { return };
    rig.start(&config).await;
    module.says("played").await;
    let story = "LOGGER up, CANCEL_COUNTER 0*, TGT off*, TGT green, LOGGER down, LOGGER up, CANCEL_COUNTER 0*, TGT red*, TGT off";
    rig.until_story(story).await;
    let rows = rig.rows().await;
    assert_eq!([rows[4].time, rows[8].time], [Time(SIX + 1000), Time(SIX + 7000)]);
    rig.stop().await;
}

#[tokio::test]
async fn a_timeout_over_tcp_is_a_gap_and_then_a_fresh_start() {
    a_late_reply_is_never_taken_for_the_next(Rig::new(LAYOUT).await, tcp()).await;
}

#[tokio::test]
async fn a_timeout_over_rtu_is_a_gap_and_then_a_fresh_start() {
    let rig = Rig::new(LAYOUT).await;
    let link = format!("port = '{}'\nbaud = 115200", rig.folder.path().join("tty").display());
    a_late_reply_is_never_taken_for_the_next(rig, link).await;
}

#[tokio::test]
async fn an_address_that_the_module_lacks_is_named() {
    let (mut rig, config) = (Rig::new(LAYOUT).await, config(&tcp(), "timeout_ms = 30000"));
    let Some(_module) = Module::start(&rig, &config, script("0 LOGGER up")).await else { return };
    rig.start(&config.replace("[10, 11]", "[5000, 5001]")).await;
    let named = |error: &str| error.contains("2 input registers from 5000") && error.contains("refused");
    rig.until_tap(|tap| tap.last_error.as_deref().is_some_and(named)).await;
    assert_eq!(rig.story().await, "");
    rig.stop().await;
}

#[tokio::test]
async fn a_module_whose_clock_is_not_set_is_recorded_once_it_is() {
    let (mut rig, config) = (Rig::new(LAYOUT).await, config(&tcp(), "timeout_ms = 30000\nclock_register = 0"));
    let unset = [json!([5, "ARA", "ARA-BEL", "LOGGER", "up"])];
    let Some(_module) = Module::start(&rig, &config, unset.into_iter().chain(script("0 TGT green"))).await else {
        return;
    };
    rig.start(&config).await;
    let afresh = "LOGGER up, CANCEL_COUNTER 0*, TGT green*";
    until(async || same(rig.story().await.ends_with(afresh), true)).await;
    assert!(rig.reasons_for_setting_aside().await[0].contains("1970"));
    rig.stop().await;
}

#[tokio::test]
async fn a_reply_that_is_too_short_is_refused() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let link = format!("connect = '{}'", listener.local_addr().unwrap());
    let mut rig = Rig::recording(LAYOUT, &config(&link, "timeout_ms = 30000\nclock_register = 0")).await;
    let ((mut socket, _), mut request) = (listener.accept().await.unwrap(), [0; 12]);
    socket.read_exact(&mut request).await.unwrap();
    socket.write_all(&[request[0], request[1], 0, 0, 0, 5, 1, 4, 2, 0, 7]).await.unwrap();
    rig.until_tap(|tap| tap.last_error.as_ref().is_some_and(|error| error.contains("wrong length"))).await;
    assert_eq!(rig.story().await, "");
    rig.stop().await;
}
