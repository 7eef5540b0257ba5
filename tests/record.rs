//! `lineclear record` as a process: signals, a full disk, and being killed.
#![cfg(all(unix, feature = "recorder"))]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use tempfile::TempDir;

const LINECLEAR: &str = env!("CARGO_BIN_EXE_lineclear");
const RECORD: &str = "record --db test.db --config recorder.toml";
const TCP_TAP: &str = "[[tcp]]\nname = 'lines'\nlisten = 0\n";
const PATIENCE: Duration = Duration::from_secs(100);

fn lineclear(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(LINECLEAR);
    command.args(line.split(' ')).current_dir(folder);
    command
}

#[track_caller]
fn ends_with(status: i32, folder: &Path, line: &str) -> String {
    let Output { status: ended, stdout, stderr } = lineclear(folder, line).output().unwrap();
    let said = String::from_utf8([stdout, stderr].concat()).unwrap();
    assert_eq!(ended.code(), Some(status), "{line}: {said}");
    said
}

fn folder_with(config: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("recorder.toml"), config).unwrap();
    folder
}

/// Whether the shell command succeeds. If not, the test is to be skipped, which CI does not allow.
fn have(what: &str, probe: &str) -> bool {
    let found = Command::new("sh").args(["-c", probe]).output().is_ok_and(|output| output.status.success());
    if !found {
        lineclear_samples::skips::skip_without(what);
    }
    found
}

struct Running {
    process: Child,
    log: Receiver<String>,
}

impl Running {
    fn start(command: &mut Command) -> Self {
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let (stderr, (lines, log)) = (BufReader::new(process.stderr.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || stderr.lines().map_while(Result::ok).try_for_each(|line| lines.send(line)));
        Self { process, log }
    }

    /// The rest of the next line that has these words.
    #[track_caller]
    fn logs(&self, words: &str) -> String {
        let mut passed = String::new();
        loop {
            let Ok(line) = self.log.recv_timeout(PATIENCE) else { panic!("no {words:?} in:\n{passed}") };
            match line.split_once(words) {
                Some((_, rest)) => return rest.into(),
                None => passed += &(line + "\n"),
            }
        }
    }

    fn stop(&mut self, signal: &str) -> Option<i32> {
        Command::new("sh").args(["-c", &format!("kill -s {signal} {}", self.process.id())]).status().unwrap();
        self.process.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Line Clear granted once a second, numbered.
fn rows(numbers: std::ops::Range<u32>) -> String {
    let time = |n: u32| format!("2025-04-14T{:02}:{:02}:{:02}.000", n / 3600, n / 60 % 60, n % 60);
    numbers.map(|n| format!("{},ARA-BEL,ARA,LC_GRANTED,{n},seq={n}\n", time(n))).collect()
}

fn stored(folder: &Path) -> usize {
    ends_with(0, folder, "verify --db test.db");
    ends_with(0, folder, "export --db test.db").matches(",LC_GRANTED,").count()
}

fn await_acknowledgement(socket: &TcpStream, lines: usize) {
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    assert!(BufReader::new(socket).lines().any(|answer| answer.unwrap() == format!("ok {lines}")));
}

#[test]
fn it_stops_cleanly_on_sigterm_and_ctrl_c_and_keeps_a_second_recorder_out() {
    let folder = folder_with(TCP_TAP);
    for (signal, numbers) in [("TERM", 1..11), ("INT", 11..21)] {
        let mut recorder = Running::start(&mut lineclear(folder.path(), RECORD));
        let mut socket = TcpStream::connect(recorder.logs("listening on ")).unwrap();
        assert!(ends_with(2, folder.path(), RECORD).contains("another recorder"));
        socket.write_all(rows(numbers).as_bytes()).unwrap();
        await_acknowledgement(&socket, 10);
        assert_eq!(recorder.stop(signal), Some(0));
        recorder.logs("stopping");
        recorder.logs("checkpoint {");
        assert!(!folder.path().join("test.db-wal").exists(), "the database is one file again");
    }
    assert_eq!(stored(folder.path()), 20);
}

#[test]
fn rows_kept_aside_for_a_wrong_clock_are_shifted_and_audited() {
    use lineclear_model::{HOUR, SECOND, Time, Zone};
    let breach = [
        "LOGGER,up",
        "TGT,off",
        "AXLE_SECTION,clear",
        "SHUNT_KEY,out",
        "SM_KEY,in",
        "AXLE_SECTION,occupied",
        "SM_KEY,out",
        "TGT,green",
        "TGT,off",
        "SM_KEY,in",
        "SM_KEY,out",
    ];
    let start = Time(jiff::Timestamp::now().as_second() * SECOND - 300 * SECOND);
    // A clock that is a day fast, one that went back to 1970, and the first again with a row lost.
    for (ahead, lost) in [(24 * HOUR, None), (HOUR - start.0, None), (24 * HOUR, Some(6))] {
        let folder = folder_with(TCP_TAP);
        let line = |(index, row): (i64, &str)| {
            let time = start + (index - 3).max(0) * 30 * SECOND + if (5..10).contains(&index) { ahead } else { 0 };
            (lost != Some(index))
                .then(|| format!("{},ARA-BEL,ARA,{row},seq={}\n", Zone::default().rfc3339(time), index + 1))
        };
        let lines: String = (0..).zip(breach).filter_map(line).collect();
        let mut recorder = Running::start(&mut lineclear(folder.path(), RECORD));
        let mut socket = TcpStream::connect(recorder.logs("listening on ")).unwrap();
        socket.write_all(lines.as_bytes()).unwrap();
        await_acknowledgement(&socket, lines.lines().count());
        assert_eq!(recorder.stop("TERM"), Some(0));
        ends_with(0, folder.path(), "audit --db test.db");

        let import = "import --db test.db --kept-aside ARA";
        assert!(ends_with(2, folder.path(), import).contains("would fit --shift"));
        assert!(ends_with(2, folder.path(), &format!("{import} --shift 5")).contains("far from when they arrived"));
        let import = format!("{import} --shift {}", -ahead / SECOND);
        assert!(ends_with(0, folder.path(), &import).contains("This is import 1"));
        assert!(ends_with(0, folder.path(), &import).contains(" 0 new"));
        let audit = ends_with(lost.is_none().into(), folder.path(), "audit --db test.db --format json");
        assert_eq!(audit.contains("sequence-hole"), lost.is_some(), "{audit}");
        ends_with(0, folder.path(), "verify --db test.db");
    }
}

#[test]
fn a_wrong_config_is_named_and_makes_no_database() {
    let folder = folder_with("[[tcp]]\nname = 'lines'\nlisten = 'nowhere'\n");
    assert!(ends_with(2, folder.path(), RECORD).contains("recorder.toml, line 3: cannot listen on \"nowhere\""));
    assert!(!folder.path().join("test.db").exists());
}

#[test]
fn recording_goes_on_when_nobody_reads_the_log() {
    let folder = folder_with(TCP_TAP);
    let mut process = lineclear(folder.path(), RECORD).stderr(Stdio::piped()).spawn().unwrap();
    let log = BufReader::new(process.stderr.take().unwrap()).lines();
    let mut recorder = Running { process, log: mpsc::channel().1 };
    let address = log.map(Result::unwrap).find_map(|line| Some(line.split_once("listening on ")?.1.to_owned()));
    let mut socket = TcpStream::connect(address.unwrap()).unwrap();
    socket.write_all(format!("a bad line, which is logged\n{}", rows(1..4)).as_bytes()).unwrap();
    await_acknowledgement(&socket, 4);
    assert_eq!((recorder.stop("TERM"), stored(folder.path())), (Some(0), 3));
}

#[test]
fn a_full_disk_stops_acknowledgements_and_says_so_and_loses_nothing() {
    if !have("a small disk of its own, from unshare", "unshare -Urm mount -t tmpfs tmpfs /tmp") {
        return;
    }
    let folder = folder_with(TCP_TAP);
    // The disk exists only for this shell, which fills it and frees it when told, and at the end copies the database out.
    let script = r#"mkdir disk && mount -t tmpfs -o size=32m tmpfs disk || exit
        "$0" record --db disk/test.db --config recorder.toml &
        read _ && { cat /dev/zero > disk/filler; echo filled >&2; read _; } && rm disk/filler && read _
        kill $!; wait $! && cp disk/test.db* ."#;
    let mut command = Command::new("unshare");
    command.args(["-Urm", "sh", "-c", script, LINECLEAR]).current_dir(folder.path()).stdin(Stdio::piped());
    let mut shell = Running::start(&mut command);
    let mut go_on = shell.process.stdin.take().unwrap();
    let mut socket = TcpStream::connect(shell.logs("listening on ")).unwrap();
    socket.write_all(rows(1..101).as_bytes()).unwrap();
    await_acknowledgement(&socket, 100);

    writeln!(go_on).unwrap();
    shell.logs("filled");
    let mut sending = socket.try_clone().unwrap();
    // More than the queue holds, so that the sender is held back.
    let sending = std::thread::spawn(move || sending.write_all(rows(101..60_001).as_bytes()));
    shell.logs("free some space and try again. Nothing is acknowledged");
    // What fitted into the space that the files already had is acknowledged, and then no more.
    socket.set_read_timeout(Some(Duration::from_secs(2))).unwrap();
    let mut answers = [String::new(), String::new()];
    for answers in &mut answers {
        socket.read_to_string(answers).unwrap_err();
    }
    assert!(!answers[0].contains("ok 60000") && answers[1].is_empty(), "{answers:?}");

    writeln!(go_on).unwrap();
    shell.logs("acknowledgements go on");
    await_acknowledgement(&socket, 60_000);
    sending.join().unwrap().unwrap();
    drop(go_on);
    assert!(shell.process.wait().unwrap().success());
    assert_eq!(stored(folder.path()), 60_000);
}

#[test]
fn anyone_can_try_it_with_the_simulator_as_the_module() {
    let folder = TempDir::new().unwrap();
    let address = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let simulate = format!("simulate --kind single --days 0.2 --fault entry-without-line-clear --modbus {address}");
    let advice = ends_with(0, folder.path(), &format!("{simulate} --write-config trial"));
    let mut module = Running::start(&mut lineclear(folder.path(), &format!("{simulate} --speed max")));
    let mut recorder =
        Running::start(&mut lineclear(folder.path(), advice.rsplit("lineclear ").next().unwrap().trim()));
    recorder.logs("raised: critical entry-without-line-clear");
    assert!(module.process.wait().unwrap().success());
    assert_eq!(recorder.stop("TERM"), Some(0));
    assert!(ends_with(1, folder.path(), "audit --db trial/trial.db").contains("entry-without-line-clear"));
}

#[test]
fn killed_at_random_it_stores_every_acknowledged_row_once() {
    if have("mosquitto and Python", "PATH=$PATH:/usr/sbin; command -v mosquitto && command -v python3") {
        let soak = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/soak.py");
        let output = Command::new("python3").args([soak, LINECLEAR, "--rounds", "5"]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
