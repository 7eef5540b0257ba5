//! The recorder's log. It is written by a thread of its own, since a full pipe or a paused console must not stop recording.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

const WAITING_LINES: usize = 10_000;
const LAST_LINES: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Counts {
    waiting: AtomicUsize,
    dropped: AtomicUsize,
}

#[derive(Clone)]
pub struct Log {
    lines: SyncSender<Vec<u8>>,
    counts: Arc<Counts>,
}

impl Log {
    pub fn start() -> Self {
        let (lines, waiting) = mpsc::sync_channel(WAITING_LINES);
        let log = Self { lines, counts: Arc::default() };
        let (writer, counts) = (log.clone(), log.counts.clone());
        std::thread::spawn(move || write_out(waiting, &counts));
        let layer = tracing_subscriber::fmt::layer().with_writer(move || writer.clone()).with_target(false);
        // Windows' older consoles show colour codes as they are.
        let layer = layer.with_ansi(cfg!(unix) && io::stderr().is_terminal());
        let ours = Targets::new().with_target("lineclear", LevelFilter::INFO);
        let _ = tracing_subscriber::registry().with(layer).with(ours).try_init();
        log
    }

    /// Waits a little for the last lines to be written.
    pub fn finish(self) {
        let began = Instant::now();
        while self.counts.waiting.load(Ordering::SeqCst) > 0 && began.elapsed() < LAST_LINES {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.counts.waiting.fetch_add(1, Ordering::SeqCst);
        if self.lines.try_send(line.into()).is_err() {
            self.counts.waiting.fetch_sub(1, Ordering::SeqCst);
            self.counts.dropped.fetch_add(1, Ordering::SeqCst);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_out(lines: Receiver<Vec<u8>>, counts: &Counts) {
    for line in lines {
        let _ = io::stderr().write_all(&line);
        if let dropped @ 1.. = counts.dropped.swap(0, Ordering::SeqCst) {
            let _ = writeln!(io::stderr(), "{dropped} lines of this log were lost while nothing was reading it");
        }
        counts.waiting.fetch_sub(1, Ordering::SeqCst);
    }
}
