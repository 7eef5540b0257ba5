//! What every tap is given: the queue to the disk, and the means to say how its link is.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use lineclear_model::{Time, Zone};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};

use crate::limits::QUEUED_ROWS;
use crate::message::Line;

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LAST_RETRY: Duration = Duration::from_secs(30);
/// A long row or an unreadable message takes a place in the queue for each so many bytes.
const BYTES_A_PLACE: usize = 256;

/// Now, by the clock on the wall and by one that never steps.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub wall: Time,
    pub instant: Instant,
}

impl Moment {
    pub fn now() -> Self {
        let since_1970 = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Self { wall: Time(since_1970.as_millis() as i64), instant: Instant::now() }
    }
}

/// Lines that arrived together.
pub struct Delivery {
    pub lines: Vec<Line>,
    /// The connection that they came by.
    pub link: u64,
    pub at: Moment,
    pub retained: bool,
    pub redelivered: bool,
}

impl Delivery {
    pub fn new(link: u64, lines: Vec<Line>) -> Self {
        Self { lines, link, at: Moment::now(), retained: false, redelivered: false }
    }
}

/// What became of a delivery, once it is on the disk.
#[derive(Debug, Default, serde::Serialize)]
pub struct Receipt {
    pub stored: usize,
    pub duplicates: usize,
    pub kept_aside: Vec<KeptAside>,
}

#[derive(Debug, serde::Serialize)]
pub struct KeptAside {
    pub line: usize,
    pub reason: String,
}

pub enum News {
    Delivery(Delivery, oneshot::Sender<Receipt>, Option<OwnedSemaphorePermit>),
    /// The tap is connected or listening, as described.
    Up(String),
    /// The tap cannot hear, for this reason.
    Down(String),
    /// One connection of a listener has ended.
    Closed(u64),
}

/// The intake's end of things that all taps share.
#[derive(Clone)]
pub struct Queue {
    pub places: Arc<Semaphore>,
    pub zone: watch::Receiver<Zone>,
    /// Why nothing can be stored just now.
    pub blocked: watch::Receiver<Option<String>>,
    pub commands: mpsc::UnboundedSender<crate::intake::Command>,
}

#[derive(Clone)]
pub struct Tap {
    pub name: Arc<str>,
    pub queue: Queue,
}

pub fn new_link() -> u64 {
    static LINKS: AtomicU64 = AtomicU64::new(0);
    LINKS.fetch_add(1, Ordering::Relaxed)
}

impl Tap {
    /// Completes a sender's TLS handshake, if the tap has a certificate.
    pub async fn secure(&self, tls: &crate::Tls, socket: tokio::net::TcpStream) -> Option<Box<dyn crate::Connection>> {
        let peer = socket.peer_addr().ok()?.ip();
        tls.accept(socket).await.inspect_err(|cause| tracing::warn!("{}: refused {peer}: {cause}", self.name)).ok()
    }

    pub fn zone(&self) -> Zone {
        self.queue.zone.borrow().clone()
    }

    /// Waits for room in the queue. The receipt comes after the commit, or never if the recorder stops first.
    pub async fn deliver(&self, delivery: Delivery) -> oneshot::Receiver<Receipt> {
        let weight: usize = delivery.lines.iter().map(|line| 1 + line.bytes() / BYTES_A_PLACE).sum();
        let places = self.queue.places.clone().acquire_many_owned(weight.clamp(1, QUEUED_ROWS) as u32).await;
        let (done, receipt) = oneshot::channel();
        self.tell(News::Delivery(delivery, done, places.ok()));
        receipt
    }

    pub fn tell(&self, news: News) {
        // This fails only when the recorder is stopping, and then nothing is acknowledged.
        let _ = self.queue.commands.send(crate::intake::Command::News(self.name.clone(), news));
    }

    /// Runs one session after another, each until it fails, waiting longer each time that one fails early.
    pub async fn reconnecting<F: Future<Output = String>>(&self, mut session: impl FnMut() -> F) {
        let mut pause = FIRST_RETRY;
        loop {
            let began = Instant::now();
            self.tell(News::Down(session().await));
            if began.elapsed() > LAST_RETRY / 3 {
                pause = FIRST_RETRY;
            }
            // Spread out, so that a division's recorders do not all call a restarted broker at once.
            tokio::time::sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
            pause = (pause * 2).min(LAST_RETRY);
        }
    }
}
