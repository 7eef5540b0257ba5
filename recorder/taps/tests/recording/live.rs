//! Auditing as rows arrive: alarms, the webhook, and changes made by others.

use std::time::SystemTime;

use lineclear_model::{Origin, RawEvent, Time, Zone};
use lineclear_read::{LineDefaults, OwnedEvent, parse_line};
use lineclear_store::{FindingFilter, LayoutFile, Recompute, Scope, Store};
use rumqttc::tokio_rustls::TlsAcceptor;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;

use crate::broker::{certify, have_openssl};
use crate::support::{LAYOUT, PATIENCE, Rig, Sender, free_port, row, same, tcp_tap, until};

const WITHOUT_LINE_CLEAR: &str = "departure-signal-without-line-clear";

fn at_rest() -> String {
    ["LOGGER,up", "TGT,off", "TCF,off", "LSS,danger", "AXLE_SECTION,clear"].map(|rest| row(0, rest)).concat()
}

/// The last stop signal clears with no Line Clear.
fn breach() -> String {
    at_rest() + &row(60, "LSS,proceed") + &row(70, "HEARTBEAT")
}

fn events(lines: &str) -> Vec<OwnedEvent> {
    lines.lines().filter_map(|line| parse_line(line, &Zone::default(), &LineDefaults::default()).ok()?).collect()
}

/// Each alarm's rule, oldest first, with a minus before a withdrawal.
async fn alarms(rig: &Rig) -> Vec<String> {
    let mut alarms = Vec::new();
    for alarm in rig.store.alarms(100).await.unwrap().into_iter().rev() {
        let rule = rig.store.finding(&alarm.finding).await.unwrap().unwrap().finding.rule;
        alarms.push(format!("{}{rule}", if alarm.withdrawn { "-" } else { "" }));
    }
    alarms
}

async fn until_alarms(rig: &Rig, wanted: &[&str]) {
    until(async || same(alarms(rig).await, wanted)).await;
}

async fn https_receiver(folder: &std::path::Path) -> (TcpListener, TlsAcceptor) {
    certify(folder, "ca", None);
    certify(folder, "receiver", Some("ca"));
    let certificate = CertificateDer::from_pem_file(folder.join("receiver.pem")).unwrap();
    let key = PrivateKeyDer::from_pem_file(folder.join("receiver.key")).unwrap();
    #[allow(deprecated)] // It takes the only provider that is built.
    let tls = rustls::ServerConfig::builder().with_no_client_auth().with_single_cert(vec![certificate], key).unwrap();
    (TcpListener::bind("127.0.0.1:0").await.unwrap(), std::sync::Arc::new(tls).into())
}

/// Takes one request, answers it with `status`, and gives its headers and body.
async fn receive((listener, tls): &(TcpListener, TlsAcceptor), status: u16) -> (String, Value) {
    let (socket, _) = tokio::time::timeout(PATIENCE, listener.accept()).await.unwrap().unwrap();
    let socket = tls.accept(socket).await.unwrap();
    let (mut socket, mut head) = (BufReader::new(socket), String::new());
    while !head.ends_with("\r\n\r\n") {
        socket.read_line(&mut head).await.unwrap();
    }
    let length = head.to_lowercase().lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap()];
    socket.read_exact(&mut body).await.unwrap();
    let answer = format!("HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: 0\r\n\r\n");
    socket.write_all(answer.as_bytes()).await.unwrap();
    socket.flush().await.unwrap();
    (head, serde_json::from_slice(&body).unwrap())
}

#[tokio::test]
async fn a_finding_is_posted_until_it_is_taken_and_withdrawn_when_a_late_row_excuses_it() {
    if !have_openssl() {
        return;
    }
    let (port, mut rig) = (free_port(), Rig::new(LAYOUT).await);
    let receiver = https_receiver(rig.folder.path()).await;
    let url = format!("https://localhost:{}/alarms", receiver.0.local_addr().unwrap().port());
    let webhook = format!("[webhook]\nurl = '{url}'\ntoken = 'hook'\nca_file = 'ca.pem'");
    rig.start(&(tcp_tap(port) + "silence_seconds = 600\n" + &webhook)).await;
    let mut sender = Sender::to(port).await;
    sender.send(breach()).await;
    let (_, refused) = receive(&receiver, 503).await;
    // Recording does not wait for the receiver.
    sender.send(row(80, "LSS,danger")).await;
    let (head, raised) = receive(&receiver, 200).await;
    assert!(head.contains("Bearer hook") && raised == refused);
    assert_eq!((&raised["event"], &raised["finding"]["rule"]), (&"raised".into(), &WITHOUT_LINE_CLEAR.into()));

    sender.send(row(50, "TGT,green")).await;
    let (_, withdrawn) = receive(&receiver, 200).await;
    assert_eq!((&withdrawn["event"], &withdrawn["finding"]["id"]), (&"withdrawn".into(), &raised["finding"]["id"]));
    until_alarms(&rig, &[WITHOUT_LINE_CLEAR, &format!("-{WITHOUT_LINE_CLEAR}")]).await;
    rig.stop().await;
    assert_eq!(rig.store.count_findings(&FindingFilter::default()).await.unwrap(), 0);
}

#[tokio::test]
async fn a_restart_raises_nothing_again_and_ends_with_a_checkpoint() {
    let port = free_port();
    let config = format!("checkpoint_file = 'checkpoints.jsonl'\n{}", tcp_tap(port));
    let mut rig = Rig::recording(LAYOUT, &config).await;
    for _ in 0..2 {
        Sender::to(port).await.send(breach()).await;
        until_alarms(&rig, &[WITHOUT_LINE_CLEAR]).await;
        rig.stop().await;
        assert_eq!(alarms(&rig).await, [WITHOUT_LINE_CLEAR]);
        rig.start(&config).await;
    }
    rig.stop().await;
    let checkpoint = rig.store.last_checkpoint().await.unwrap().unwrap();
    assert_eq!(checkpoint.head.events, rig.store.last_row().await.unwrap());
    let kept_outside = std::fs::read_to_string(rig.folder.path().join("checkpoints.jsonl")).unwrap();
    assert!(kept_outside.lines().count() >= 3 && kept_outside.contains(&checkpoint.signature));
}

/// A train enters on Line Clear and the signal stays off, which is a breach five seconds later.
fn entry(start: Time) -> String {
    let line = |after: i64, rest: &str| format!("{},ARA-BEL,ARA,{rest}\n", Zone::default().rfc3339(start + after));
    let rest = ["LOGGER,up", "TGT,green", "LSS,proceed", "AXLE_SECTION,clear"].map(|rest| line(-60_000, rest));
    rest.concat() + &line(0, "AXLE_SECTION,occupied") + &line(0, "TGT,red")
}

#[tokio::test]
async fn a_deadline_falls_due_by_a_heartbeat_and_the_record_shows_why() {
    let port = free_port();
    let mut rig = Rig::recording(LAYOUT, &(tcp_tap(port) + "silence_seconds = 600")).await;
    let mut sender = Sender::to(port).await;
    sender.send(entry(Time(1_744_590_660_000)) + &row(70, "HEARTBEAT")).await;
    until_alarms(&rig, &["departure-signal-not-replaced"]).await;
    until(async || same(rig.story().await.ends_with("TGT red, GAP over"), true)).await;
    let afresh = rig.store.audit(&Scope::ALL, Recompute::Always).await.unwrap();
    assert_eq!(afresh.sections[0].findings[0].rule, "departure-signal-not-replaced");
    rig.stop().await;
}

#[tokio::test]
async fn a_deadline_falls_due_on_a_live_link_and_is_withdrawn_if_the_link_proves_dead() {
    let port = free_port();
    let mut rig = Rig::recording(LAYOUT, &tcp_tap(port)).await;
    let mut sender = Sender::to(port).await;
    let now = Time(SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap().as_millis() as i64);
    sender.send(entry(now)).await;
    until_alarms(&rig, &["departure-signal-not-replaced"]).await;
    drop(sender);
    until_alarms(&rig, &["departure-signal-not-replaced", "-departure-signal-not-replaced"]).await;
    rig.stop().await;
}

#[tokio::test]
async fn a_time_far_ahead_is_kept_aside_and_makes_nothing_fall_due() {
    let port = free_port();
    let mut rig = Rig::recording(LAYOUT, &tcp_tap(port)).await;
    let mut sender = Sender::to(port).await;
    let ahead = |line: String| line.replace("2025", "2095");
    sender.send(entry(Time(1_744_590_660_000)) + &ahead(row(61, "HEARTBEAT")) + &ahead(row(61, "ACKN,on"))).await;
    sender.send(row(62, "LSS,danger") + &row(500, "TGT,off") + &row(600, "LSS,proceed") + &row(610, "HEARTBEAT")).await;
    until_alarms(&rig, &[WITHOUT_LINE_CLEAR]).await;
    rig.stop().await;
    assert_eq!(alarms(&rig).await, [WITHOUT_LINE_CLEAR]);
    let reasons = rig.reasons_for_setting_aside().await;
    assert!(reasons.len() == 2 && reasons.iter().all(|reason| reason.contains("2095") && reason.contains("ahead")));
}

#[tokio::test]
async fn rows_that_the_layout_lacks_are_stored_and_reported_and_a_new_layout_is_followed() {
    let port = free_port();
    let mut rig =
        Rig::recording(&LAYOUT.replace("ARA-BEL", "ARA-BLE"), &(tcp_tap(port) + "silence_seconds = 600")).await;
    let mut sender = Sender::to(port).await;
    sender.send(breach()).await;
    let tap = rig.until_tap(|tap| tap.last_error.as_ref().is_some_and(|error| error.contains("ARA-BEL"))).await;
    assert_eq!((tap.events, tap.set_aside), (6, 0));

    sender.send(row(80, "AZTR,up").replace("ARA-BEL", "")).await;
    rig.until_tap(|tap| tap.events == 7 && tap.last_error.as_ref().is_some_and(|error| error.contains("not audited")))
        .await;
    until_alarms(&rig, &[WITHOUT_LINE_CLEAR]).await;

    let other = Store::open(rig.store.path()).await.unwrap();
    let lenient = format!("{LAYOUT}[rules.{WITHOUT_LINE_CLEAR}]\nenabled = false\n");
    other.set_layout(LayoutFile { name: "lenient".into(), text: lenient }).await.unwrap();
    until_alarms(&rig, &[WITHOUT_LINE_CLEAR, &format!("-{WITHOUT_LINE_CLEAR}")]).await;
    rig.stop().await;
}

#[tokio::test]
async fn an_import_is_followed_but_its_findings_are_no_alarms() {
    let mut rig = Rig::recording("", &tcp_tap(free_port())).await;
    let (other, file) = (Store::open(rig.store.path()).await.unwrap(), events(&(breach() + &row(70, "LSS,danger"))));
    let read = move |import: &mut lineclear_store::Import| {
        import.file("old.csv", [0; 32])?;
        file.iter().try_for_each(|event| import.add(&RawEvent { origin: Origin::line(0, 2), ..event.raw() }))
    };
    other.import(None, read).await.unwrap();
    // Only the imported rows say that there is no Line Clear.
    let (feed, live) = (rig.recorder().feed("own"), events(&row(600, "LSS,proceed")));
    feed.send(&[live[0].raw()]).await.unwrap();
    feed.heartbeat("ARA", live[0].time + 10_000).await.unwrap();
    until_alarms(&rig, &[WITHOUT_LINE_CLEAR]).await;
    rig.stop().await;
    assert_eq!(alarms(&rig).await, [WITHOUT_LINE_CLEAR]);
    assert_eq!(rig.store.count_findings(&FindingFilter::default()).await.unwrap(), 2);
}
