//! `lineclear serve`, `demo` and `users`.
#![cfg(feature = "dashboard")]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;
use tempfile::TempDir;

/// Runs in `folder`, which is also its temporary folder.
fn lineclear(folder: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lineclear"));
    command.args(args.split(' ')).current_dir(folder).env("TMPDIR", folder).env("TMP", folder);
    command
}

fn finish(folder: &Path, args: &str, input: &str) -> Output {
    let mut command = lineclear(folder, args);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A command that refuses its arguments reads nothing.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

#[track_caller]
fn assert_refused(output: &Output, cause: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && said.contains(cause), "{said}");
}

struct Served {
    child: Child,
    address: String,
}

impl Served {
    fn start(folder: &Path, args: &str) -> Self {
        let mut child = lineclear(folder, args).stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.split('/').nth(2).unwrap_or_default().into();
        Self { child, address }
    }

    fn get(&self, path: &str) -> String {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "GET {path} HTTP/1.0\r\nHost: localhost\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }

    fn json(&self, path: &str) -> Value {
        serde_json::from_str(self.get(path).split_once("\r\n\r\n").unwrap().1).unwrap()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn the_demo_needs_nothing_avoids_a_busy_port_and_cleans_up() {
    let folder = TempDir::new().unwrap();
    // If this fails, the port is busy already.
    let _busy = TcpListener::bind("127.0.0.1:8740");
    let demo = Served::start(folder.path(), "demo --days 2");
    assert!(!demo.address.ends_with(":8740"));
    assert!(demo.get("/").contains("Simulated data"));
    assert!(demo.json("/api/findings")["total"].as_u64().unwrap() > 0);
    let deadline = Instant::now() + Duration::from_secs(90);
    while !demo.get("/live").contains("1 tap hearing") {
        assert!(Instant::now() < deadline, "the demo never went live");
        thread::sleep(Duration::from_millis(200));
    }
    #[cfg(unix)]
    {
        let mut demo = demo;
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        Command::new("sh").args(["-c", &format!("kill -TERM {}", demo.child.id())]).status().unwrap();
        assert!(demo.child.wait().unwrap().success());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn the_demo_never_writes_into_an_existing_file() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("real.db"), "evidence").unwrap();
    assert_refused(&finish(folder.path(), "demo --db real.db", ""), "exists already");
    assert_eq!(fs::read_to_string(folder.path().join("real.db")).unwrap(), "evidence");
}

#[test]
fn the_api_gives_the_findings_that_the_command_line_prints() {
    let folder = TempDir::new().unwrap();
    for name in ["events.csv", "layout.toml"] {
        fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/division").join(name), folder.path().join(name))
            .unwrap();
    }
    finish(folder.path(), "import events.csv --layout layout.toml --db a.db", "");
    let audit: Value =
        serde_json::from_slice(&finish(folder.path(), "audit --db a.db --format json", "").stdout).unwrap();
    let served = Served::start(folder.path(), "serve --db a.db --listen 0");
    let printed = audit["findings"].as_array().unwrap();
    assert!(!printed.is_empty() && served.json("/api/findings")["total"] == printed.len());
    for finding in printed {
        let answered = served.json(&format!("/api/findings/{}", finding["id"].as_str().unwrap()));
        for (key, value) in finding.as_object().unwrap() {
            assert_eq!(&answered["finding"][key], value, "{key}");
        }
    }
    assert_refused(&finish(folder.path(), &format!("serve --db a.db --listen {}", served.address), ""), "--listen");
}

#[test]
fn a_login_needs_users_which_the_command_line_manages() {
    let folder = TempDir::new().unwrap();
    let run = |args: &str, input: &str| finish(folder.path(), &format!("{args} --db a.db"), input);
    assert_refused(&run("serve", ""), "no such database");
    assert!(
        Served::start(folder.path(), "serve --db a.db --create --listen 0")
            .get("/")
            .contains("Nothing has been recorded")
    );
    assert_refused(&run("serve --login --listen 0", ""), "lineclear users add");
    // Refused before anything is bound.
    assert_refused(&run("serve --listen 0.0.0.0:0", ""), "needs a login");

    assert_refused(&run("users add asha", "short\n"), "10 to 200 characters");
    assert!(run("users add asha --role admin", "line clear to proceed\r\n").status.success());
    assert!(run("users add ravi", "train entering section\n").status.success());
    assert_refused(&run("users add ASHA", "another long password\n"), "already a user");
    assert!(run("users role ravi officer", "").status.success());
    assert_eq!(run("users list", "").stdout, b"admin    asha\nofficer  ravi\n");
    assert!(run("users remove ravi", "").status.success());
    assert_refused(&run("users password ravi", "train out of section\n"), "no user called");
    assert!(Served::start(folder.path(), "serve --db a.db --login --listen 0").get("/").contains("location: /login"));
}
