//! The listeners behind a certificate, spoken to by openssl.

use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::Command;

use crate::broker::{certify, have_openssl};
use crate::support::{LAYOUT, Rig, TOKEN, free_port, head, http_tap, post, row, tcp_tap};

/// The first line of the answer, over a connection that checks the listener's certificate.
async fn answer(folder: &std::path::Path, port: u16, text: &str) -> String {
    let line = format!(
        "s_client -quiet -verify_return_error -CAfile ca.pem -verify_hostname localhost -connect 127.0.0.1:{port}"
    );
    let mut client = Command::new("openssl");
    client.args(line.split(' ')).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut client = client.kill_on_drop(true).spawn().unwrap();
    client.stdin.as_mut().unwrap().write_all(text.as_bytes()).await.unwrap();
    BufReader::new(client.stdout.take().unwrap()).lines().next_line().await.unwrap().unwrap_or_default()
}

#[tokio::test]
async fn rows_come_over_tls_and_none_in_the_clear() {
    if !have_openssl() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    certify(folder.path(), "ca", None);
    certify(folder.path(), "recorder", Some("ca"));
    let files = format!("\ncert_file = '{0}/recorder.pem'\nkey_file = '{0}/recorder.key'\n", folder.path().display());
    let (tcp, http) = (free_port(), free_port());
    let mut rig = Rig::recording(LAYOUT, &format!("{}{files}{}{files}", tcp_tap(tcp), http_tap(http))).await;

    let (status, why) = post(http, row(0, "TGT,red")).await;
    assert!(status == 400 && why.contains("takes only TLS"), "{status} {why}");
    let posted = row(1, "TGT,off");
    assert_eq!(answer(folder.path(), http, &(head(TOKEN, posted.len()) + &posted)).await, "HTTP/1.1 200 OK");
    assert_eq!(answer(folder.path(), tcp, &row(2, "TGT,green")).await, "ok 1");
    assert!(rig.story().await.starts_with("TGT off, TGT green"));
    rig.stop().await;
}

#[test]
fn a_key_that_is_not_the_certificates_is_refused_with_both_names() {
    if !have_openssl() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    ["one", "other"].into_iter().for_each(|name| certify(folder.path(), name, None));
    let refusal = |cert: &str, key: &str| {
        let [cert, key] = [cert, key].map(|name| folder.path().join(name));
        lineclear_taps::Tls::from_files(Some(&cert), Some(&key)).err().unwrap()
    };
    assert!(refusal("one.pem", "other.key").contains("other.key are not a usable pair"));
    assert!(refusal("one.key", "one.key").contains("holds no certificate"));
    assert!(refusal("one.pem", "one.pem").contains("holds no private key"));
}
