//! A recorder in a folder of its own, and ways to wait on it.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

use lineclear_store::{LayoutFile, Store, StoredEvent, TapHealth};
use lineclear_taps::{Config, Recorder};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

pub const LAYOUT: &str = r#"
[[section]]
id = "ARA-BEL"
stations = ["ARA", "BEL"]
line = "single"
instrument = "ufsbi"
"#;
pub const TOKEN: &str = "a-token-for-these-tests";

pub const PATIENCE: Duration = Duration::from_secs(100);

pub struct Rig {
    pub folder: TempDir,
    pub store: Store,
    recorder: Option<Recorder>,
}

impl Rig {
    pub async fn new(layout: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let store = Store::create(&folder.path().join("test.db")).await.unwrap();
        if !layout.is_empty() {
            store.set_layout(LayoutFile { name: "layout.toml".into(), text: layout.into() }).await.unwrap();
        }
        Self { folder, store, recorder: None }
    }

    pub async fn recording(layout: &str, config: &str) -> Self {
        let mut rig = Self::new(layout).await;
        rig.start(config).await;
        rig
    }

    pub fn file(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }

    pub async fn start(&mut self, config: &str) {
        let config = Config::read(&self.file("recorder.toml", config)).unwrap();
        self.recorder = Some(Recorder::start(self.store.clone(), config).await.unwrap());
    }

    pub fn recorder(&self) -> &Recorder {
        self.recorder.as_ref().unwrap()
    }

    pub async fn stop(&mut self) {
        self.recorder.take().unwrap().stop().await.unwrap();
    }

    pub async fn rows(&self) -> Vec<StoredEvent> {
        self.store.events_after(0, 1_000_000).await.unwrap()
    }

    /// The record as `NAME value` words, with a star on each starting state.
    pub async fn story(&self) -> String {
        let word = |row: &StoredEvent| format!("{} {}{}", row.name, row.value, if row.starting { "*" } else { "" });
        self.rows().await.iter().map(word).collect::<Vec<_>>().join(", ")
    }

    pub async fn until_story(&self, expected: &str) {
        until(async || same(self.story().await, expected)).await;
    }

    /// Waits for the first tap's health to satisfy `wanted`.
    pub async fn until_tap(&self, wanted: impl Fn(&TapHealth) -> bool) -> TapHealth {
        until(async || {
            let taps = self.store.tap_health().await.unwrap();
            taps.first().filter(|tap| wanted(tap)).cloned().ok_or(format!("{taps:?}"))
        })
        .await
    }

    /// Oldest first.
    pub async fn reasons_for_setting_aside(&self) -> Vec<String> {
        self.store.set_aside(10_000).await.unwrap().into_iter().rev().map(|aside| aside.reason).collect()
    }
}

pub fn same<T: PartialEq<U> + std::fmt::Debug, U: std::fmt::Debug>(found: T, wanted: U) -> Result<(), String> {
    if found == wanted { Ok(()) } else { Err(format!("found  {found:?}\nwanted {wanted:?}")) }
}

/// Waits for as long as a loaded machine could need, and then fails with the last thing seen.
pub async fn until<T>(mut look: impl AsyncFnMut() -> Result<T, String>) -> T {
    let began = Instant::now();
    loop {
        match look().await {
            Ok(found) => return found,
            Err(seen) => assert!(began.elapsed() < PATIENCE, "it never happened:\n{seen}"),
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

/// Below the ports that the system hands out, so that no connection takes it before its server does.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let candidate = || 10_000 + (std::process::id() % 200) as u16 * 100 + NEXT.fetch_add(1, Ordering::Relaxed);
    std::iter::repeat_with(candidate).find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

pub async fn connect(port: u16) -> TcpStream {
    until(async || TcpStream::connect(("127.0.0.1", port)).await.map_err(|error| error.to_string())).await
}

/// A row of ARA, some seconds past six on a day long gone. `rest` is `SIGNAL,value` and perhaps `,seq=N`.
pub fn row(second: u32, rest: &str) -> String {
    format!("2025-04-14T06:{:02}:{:02}.000+05:30,ARA-BEL,ARA,{rest}\n", second / 60, second % 60)
}

/// One connection to a TCP tap.
pub struct Sender {
    socket: BufReader<TcpStream>,
    sent: usize,
}

impl Sender {
    pub async fn to(port: u16) -> Self {
        Self { socket: BufReader::new(connect(port).await), sent: 0 }
    }

    /// Returns when every line is acknowledged.
    pub async fn send(&mut self, lines: impl AsRef<[u8]>) {
        self.sent += lines.as_ref().iter().filter(|&&byte| byte == b'\n').count();
        self.socket.write_all(lines.as_ref()).await.unwrap();
        let mut answer = String::new();
        while answer != format!("ok {}\n", self.sent) {
            answer.clear();
            let read = tokio::time::timeout(PATIENCE, self.socket.read_line(&mut answer)).await;
            assert_ne!(read.expect("no acknowledgement came").unwrap(), 0, "the recorder hung up");
        }
    }
}

pub fn tcp_tap(port: u16) -> String {
    format!("[[tcp]]\nname = 'lines'\nlisten = {port}\n")
}

pub fn http_tap(port: u16) -> String {
    format!("[[http]]\nname = 'posts'\nlisten = {port}\ntoken = '{TOKEN}'\n")
}

/// The status and body of the answer to a request as it goes on the wire.
pub async fn exchange(port: u16, request: &[u8]) -> (u16, String) {
    let (mut socket, mut answer) = (connect(port).await, Vec::new());
    // A refusal may come, and the connection close, before all is sent.
    let _ = socket.write_all(request).await;
    let _ = socket.read_to_end(&mut answer).await;
    let answer = String::from_utf8(answer).unwrap();
    let status = answer.split(' ').nth(1).map_or(0, |status| status.parse().unwrap());
    (status, answer.split_once("\r\n\r\n").unwrap_or_default().1.trim().to_owned())
}

pub fn head(token: &str, length: usize) -> String {
    let common = "POST /events HTTP/1.1\r\nHost: localhost\r\nConnection: close";
    format!("{common}\r\nAuthorization: Bearer {token}\r\nContent-Length: {length}\r\n\r\n")
}

pub async fn post(port: u16, body: impl AsRef<[u8]>) -> (u16, String) {
    exchange(port, &[head(TOKEN, body.as_ref().len()).as_bytes(), body.as_ref()].concat()).await
}

/// A child that does not outlive its test.
pub struct Peer(pub Child);

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Whether `probe` prints `sign`. If not, the test is to be skipped, which CI does not allow.
pub fn have(what: &str, probe: &mut Command, sign: &str) -> bool {
    let output = probe.stdin(Stdio::null()).output();
    let found = cfg!(unix) && output.is_ok_and(|output| String::from_utf8_lossy(&output.stdout).contains(sign));
    if !found {
        lineclear_samples::skips::skip_without(what);
    }
    found
}
