//! A simulated day through each tap gives the findings of its file, both as settled live and when audited afresh.

use lineclear_engine::{Finding, SectionAudit};
use lineclear_model::{HOUR, Layout, RawEvent, Recording, Time, Zone};
use lineclear_samples::{FileFormat, RowWriter, SectionKind, Simulation};
use lineclear_store::{Recompute, Scope};
use lineclear_taps::Bus;
use serde_json::json;

use crate::broker::{self, Broker};
use crate::modbus::Module;
use crate::support::{Rig, Sender, free_port, http_tap, post, same, tcp_tap, until};

const MIDNIGHT: Time = Time(1_744_569_000_000);

struct Day {
    layout: String,
    rows: Vec<RawEvent<'static>>,
}

/// All that an officer would read of a finding or a movement. Only the place of the evidence may differ.
fn readable(audits: &[SectionAudit]) -> Vec<String> {
    let finding =
        |it: &Finding| format!("{} {} {} {} {:?} {}", it.id, it.rule, it.section, it.station, it.time, it.message);
    let findings = audits.iter().flat_map(|audit| &audit.findings).map(finding);
    let movements = audits.iter().flat_map(|audit| &audit.movements).map(|movement| format!("{movement:?}"));
    let mut lines: Vec<_> = findings.chain(movements).collect();
    lines.sort();
    lines
}

impl Day {
    fn simulate(shape: impl FnOnce(Simulation) -> Simulation) -> Self {
        let mut run = shape(Simulation::new(7, MIDNIGHT, MIDNIGHT + 24 * HOUR).with_fault_rate(0.5)).run().unwrap();
        Self { rows: run.by_ref().collect(), layout: run.layout() }
    }

    /// Two sections, with one clock 47 s out and one logger down for an hour.
    fn spoken() -> Self {
        Self::simulate(|day| {
            let day = day.with_sections(&[SectionKind::Single], 2).with_trains_a_day(24).with_clock("BELU", 47_000, 0);
            day.with_outage("AMVA", MIDNIGHT + 9 * HOUR, MIDNIGHT + 10 * HOUR)
        })
    }

    /// What contacts and registers can show.
    fn wired() -> Self {
        Self::simulate(|day| {
            day.with_sections(&[SectionKind::Single], 1).with_trains_a_day(20).without_spoken_entries()
        })
    }

    fn file(&self, format: FileFormat) -> Vec<u8> {
        let mut writer = RowWriter::new(Vec::new(), format).unwrap();
        self.rows.iter().for_each(|row| writer.write(row).unwrap());
        writer.finish().unwrap()
    }

    async fn stored_by(&self, rig: &Rig) {
        rig.until_tap(|tap| tap.events == self.rows.len() as u64).await;
    }

    async fn agrees_with(&self, mut rig: Rig) {
        let mut recording = Recording::new(Some(&Layout::parse(&self.layout).unwrap()));
        self.rows.iter().for_each(|row| recording.add(row).unwrap());
        let of_file = lineclear_engine::audit(recording.finish().sections).unwrap();
        let findings = of_file.iter().flat_map(|audit| &audit.findings).count();
        assert!(findings >= 3, "a day with {findings} findings shows little");

        rig.stop().await;
        assert_eq!(rig.reasons_for_setting_aside().await, [""; 0]);
        let settled_live = rig.store.results(&Scope::ALL).await.unwrap();
        let afresh = rig.store.audit(&Scope::ALL, Recompute::Always).await.unwrap().sections;
        for (which, audits) in [("live", settled_live), ("afresh", afresh)] {
            let (found, wanted) = (readable(&audits), readable(&of_file));
            let only = |these: &[String], those: &[String]| {
                Vec::from_iter(these.iter().filter(|it| !those.contains(it)).cloned())
            };
            assert!(
                found == wanted,
                "{which}: extra {:#?}, missing {:#?}",
                only(&found, &wanted),
                only(&wanted, &found)
            );
        }
        assert_eq!(rig.store.standing_alarms().await.unwrap().len(), findings);
    }
}

#[tokio::test]
async fn csv_over_tcp() {
    let (day, port) = (Day::spoken(), free_port());
    let rig = Rig::recording(&day.layout, &tcp_tap(port)).await;
    let (file, mut sender) = (day.file(FileFormat::Csv), Sender::to(port).await);
    // In pieces, with time between, so that the audit settles as it goes.
    for piece in file.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>().chunks(150) {
        sender.send(piece.concat()).await;
        tokio::time::sleep(std::time::Duration::from_millis(60)).await;
    }
    day.agrees_with(rig).await;
}

#[tokio::test]
async fn relays_over_tcp() {
    let day = Day::simulate(|day| day.with_sections(&[SectionKind::Single], 1).as_relays());
    let bus = Bus::Tcp(([127, 0, 0, 1], free_port()).into());
    let rig = Rig::recording(&day.layout, &bus.config(&day.rows).unwrap()).await;
    bus.play(&day.rows, &Zone::default(), 40_000.0).await.unwrap();
    day.agrees_with(rig).await;
}

#[tokio::test]
async fn json_over_http_with_every_post_sent_twice() {
    let (day, port) = (Day::spoken(), free_port());
    let rig = Rig::recording(&day.layout, &http_tap(port)).await;
    for piece in day.file(FileFormat::JsonLines).split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>().chunks(333)
    {
        let receipt = |stored, duplicates| json!({ "stored": stored, "duplicates": duplicates, "kept_aside": [] });
        assert_eq!(post(port, piece.concat()).await, (200, receipt(piece.len(), 0).to_string()));
        assert_eq!(post(port, piece.concat()).await, (200, receipt(0, piece.len()).to_string()));
    }
    day.agrees_with(rig).await;
}

#[cfg(unix)]
#[tokio::test]
async fn csv_over_a_pseudo_terminal() {
    use tokio::io::AsyncWriteExt;
    use tokio_serial::SerialPort;

    let (day, (mut logger, port)) = (Day::spoken(), tokio_serial::SerialStream::pair().unwrap());
    let rig =
        Rig::recording(&day.layout, &format!("[[serial]]\nname = 'logger'\nport = '{}'", port.name().unwrap())).await;
    rig.until_tap(|tap| tap.state == "waiting").await;
    let file = String::from_utf8(day.file(FileFormat::Csv)).unwrap().replace('\n', "\r\n");
    logger.write_all(file.as_bytes()).await.unwrap();
    day.stored_by(&rig).await;
    assert_eq!(logger.bytes_to_read().unwrap(), 0, "nothing may be written to the logger");
    day.agrees_with(rig).await;
}

#[tokio::test]
async fn mqtt_over_tls_with_a_client_certificate() {
    let Some((broker, port)) = broker::with_tls().await else { return };
    let day = Day::spoken();
    let rig = Rig::recording(&day.layout, &broker::tls_tap(&broker, port, "ca", true)).await;
    rig.until_tap(|tap| tap.state == "waiting").await;
    Bus::Mqtt(format!("127.0.0.1:{}", broker.port)).play(&day.rows, &Zone::default(), 30_000.0).await.unwrap();
    day.stored_by(&rig).await;
    day.agrees_with(rig).await;
}

#[tokio::test]
async fn mqtt_with_the_recorder_away_for_part_of_it() {
    let Some(broker) = Broker::start(|_| String::new()).await else { return };
    let (day, bus) = (Day::spoken(), Bus::Mqtt(format!("127.0.0.1:{}", broker.port)));
    let config = bus.config(&day.rows).unwrap();
    let mut rig = Rig::recording(&day.layout, &config).await;
    rig.until_tap(|tap| tap.state == "waiting").await;
    let zone = Zone::default();
    let (played, ()) = tokio::join!(bus.play(&day.rows, &zone, 20_000.0), async {
        until(async || same(rig.store.last_row().await.unwrap() > 1000, true)).await;
        rig.stop().await;
    });
    assert_eq!(played.unwrap(), day.rows.len());
    rig.start(&config).await;
    until(async || same(rig.rows().await.iter().filter(|row| row.sequence.is_some()).count(), day.rows.len())).await;
    day.agrees_with(rig).await;
}

async fn polled_from_pymodbus(link: impl FnOnce(&Rig) -> String) {
    let day = Day::wired();
    let mut rig = Rig::new(&day.layout).await;
    let config = Bus::Modbus(([127, 0, 0, 1], 0).into()).config(&day.rows).unwrap();
    let config = config.replace("connect = \"127.0.0.1:0\"", &link(&rig));
    let mut rows = day.rows.clone();
    rows.sort_by_key(|row| row.time);
    let rows = rows.iter().map(|row| json!([row.time.0, row.station, row.section, row.name, row.value]));
    let Some(mut module) = Module::start(&rig, &config, rows).await else { return };
    rig.start(&config).await;
    module.says("played").await;
    day.agrees_with(rig).await;
}

#[tokio::test]
async fn modbus_tcp_from_pymodbus() {
    polled_from_pymodbus(|_| format!("connect = '127.0.0.1:{}'", free_port())).await;
}

#[tokio::test]
async fn modbus_rtu_from_pymodbus() {
    polled_from_pymodbus(|rig| format!("port = '{}'\nbaud = 115200", rig.folder.path().join("tty").display())).await;
}

#[tokio::test]
async fn modbus_tcp_from_the_simulator() {
    let (day, bus) = (Day::wired(), Bus::Modbus(([127, 0, 0, 1], free_port()).into()));
    let rig = Rig::recording(&day.layout, &bus.config(&day.rows).unwrap()).await;
    assert_eq!(bus.play(&day.rows, &Zone::default(), f64::INFINITY).await.unwrap(), day.rows.len());
    day.agrees_with(rig).await;
}
