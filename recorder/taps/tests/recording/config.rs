//! The config file.

use std::path::Path;

use lineclear_taps::{Config, Recorder};

use crate::support::{LAYOUT, Rig, free_port, tcp_tap};

/// `None` in a copy of this crate alone.
pub fn example() -> Option<String> {
    let deploy = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../deploy");
    deploy.exists().then(|| std::fs::read_to_string(deploy.join("recorder.toml")).unwrap())
}

#[test]
fn the_example_is_valid_with_or_without_its_webhook() {
    let Some(example) = example() else { return lineclear_samples::skips::skip_without("the deploy folder") };
    Config::parse(&example).unwrap();
    let with_webhook = example.replace("# [webhook]\n# url", "[webhook]\nurl").replace("# token_file", "token_file");
    assert!(format!("{:?}", Config::parse(&with_webhook).unwrap()).contains("alarms.example"));
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let point = |point: &str| {
        let panel = "[[modbus.panel]]\nstation = 'ARA'\nsection = 'ARA-BEL'\n[modbus.panel.points]";
        format!("[[modbus]]\nname = 'm'\nconnect = 'localhost:502'\n{panel}\n{point}")
    };
    let mqtt = |more: &str| format!("\n[[mqtt]]\nname = 'b'\nbroker = 'localhost:1883'\n{more}");
    for (text, line, cause) in [
        ("[[tcp]]\nname = 'a'\nlisen = 7001".into(), 3, "lisen"),
        ("[[tcp]]\nname = 'a'\nlisten = 70001".into(), 3, "give a port"),
        ("[[tcp]]\nname = 'a'\nlisten = 1\n[[tcp]]\nname = 'a'\nlisten = 2".into(), 4, "two taps are called a"),
        ("[[tcp]]\nname = 'a'\nlisten = 1\nsilence_seconds = 0".into(), 4, "from 1 to 86400"),
        ("[[http]]\nname = 'a'\nlisten = 1".into(), 1, "token"),
        (mqtt("topics = ['a/#/b']"), 2, "topic filter"),
        (mqtt("topics = ['a']\nca_file = 'ca.pem'"), 2, "tls = true"),
        (mqtt("topics = ['a']\nclient_id = ''"), 2, "client_id"),
        (point("HOME_TRAK = { inputs = [0], values = ['clear', 'occupied'] }"), 8, "the nearest is HOME_TRACK"),
        (point("LSS = { inputs = [0], values = ['on', 'off'] }"), 8, "danger, proceed"),
        (point("TGT = { inputs = [0], values = ['off', 'green', 'red'] }"), 8, "one for each"),
        (point("CANCEL_COUNTER = { inputs = [0] }"), 8, "from registers"),
        (point("LC_ASKED = { input_registers = [0] }"), 8, "spoken"),
    ] {
        let error = Config::parse(&text).unwrap_err();
        assert!(error.line == Some(line) && error.message.contains(cause), "{text}\n{error}");
    }
    assert!(Config::parse("").unwrap_err().message.contains("no tap"));
}

#[test]
fn a_port_alone_is_on_loopback_and_secrets_are_never_shown() {
    let config = Config::parse("[[http]]\nname = 'a'\nlisten = 7002\ntoken = 'not-for-any-log-file'").unwrap();
    let shown = format!("{config:?}");
    assert!(shown.contains("127.0.0.1:7002") && !shown.contains("not-for-any"));
}

#[tokio::test]
async fn what_cannot_work_is_refused_at_the_start() {
    let (port, rig) = (free_port(), Rig::new(LAYOUT).await);
    let _taken = std::net::TcpListener::bind(("127.0.0.1", port)).unwrap();
    rig.file("ca.pem", "not a certificate");
    let http = |token: &str| format!("[[http]]\nname = 'a'\nlisten = 0\n{token}");
    for (text, cause) in [
        (tcp_tap(port), "cannot listen on 127.0.0.1"),
        (http("token = 'short'"), "16 or more"),
        (http("token_file = 'missing.token'"), "missing.token"),
        ("[[mqtt]]\nname = 'b'\nbroker = 'localhost:1'\ntopics = ['a']\ntls = true\nca_file = 'ca.pem'".into(), "PEM"),
    ] {
        let config = Config::read(&rig.file("recorder.toml", &text)).unwrap();
        let error = Recorder::start(rig.store.clone(), config).await.err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn it_may_be_saved_by_notepad() {
    let (folder, text) = (tempfile::tempdir().unwrap(), format!("\u{feff}{}", tcp_tap(7001).replace('\n', "\r\n")));
    let path = folder.path().join("recorder.toml");
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        std::fs::write(&path, bytes).unwrap();
        assert!(format!("{:?}", Config::read(&path).unwrap()).contains("7001"));
    }
}
