//! Taps that read one row a line: TCP, as server or client, and a serial port.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpListener;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, timeout, timeout_at};

use crate::config::{Peer, Serial, Tcp};
use crate::limits::{LINE_BYTES, PATIENCE};
use crate::link::{Delivery, News, Receipt, Tap, new_link};
use crate::message::{self, Line};
use crate::{Tls, net};

const READ_BYTES: usize = 64 * 1024;
const USUAL_BAUD: u32 = 9600;

/// A receipt to wait for, and how many lines the connection has then carried.
type Pending = (oneshot::Receiver<Receipt>, usize);

pub async fn listen(tap: Tap, config: Tcp, tls: Tls, listener: TcpListener) {
    let acknowledge = config.acknowledge.unwrap_or(true);
    net::accept(&tap, listener, &config.allow, |socket, crowded| {
        let (tap, tls) = (tap.clone(), tls.clone());
        async move {
            // An idle sender is welcome, but not to the last places.
            if (!crowded || timeout(PATIENCE, socket.peek(&mut [0])).await.is_ok())
                && let Some(socket) = tap.secure(&tls, socket).await
            {
                carry(&tap, socket, acknowledge).await;
            }
        }
    })
    .await;
}

pub async fn connect(tap: Tap, config: Tcp, peer: Peer) {
    tap.reconnecting(|| async {
        let error = match net::connect(&peer, PATIENCE).await {
            Ok(socket) => {
                tap.tell(News::Up(format!("connected to {peer}")));
                carry(&tap, socket, config.acknowledge.unwrap_or(false)).await
            }
            Err(error) => error,
        };
        format!("{peer}: {error}")
    })
    .await;
}

pub async fn serial(tap: Tap, config: Serial) {
    let baud = config.baud.map_or(USUAL_BAUD, |baud| baud.0);
    tap.reconnecting(|| async {
        let error = match net::serial(&config.port, baud, config.parity, config.stop_bits.map(|bits| bits.0)) {
            Ok(port) => {
                tap.tell(News::Up(format!("reading {}", config.port)));
                carry(&tap, port, config.acknowledge).await
            }
            Err(error) => error,
        };
        format!("{}: {error}", config.port)
    })
    .await;
}

/// Records one connection, and says why it ended.
async fn carry(tap: &Tap, connection: impl AsyncRead + AsyncWrite, acknowledge: bool) -> io::Error {
    let (input, output) = tokio::io::split(connection);
    let (delivered, mut pending) = mpsc::channel::<Pending>(1024);
    // Each acknowledgement covers all before it, so a sender that never reads them costs nothing and blocks nothing.
    let (committed, to_acknowledge) = watch::channel(0);
    let reading = async {
        let link = new_link();
        let ended = read(tap, link, input, delivered).await;
        tap.tell(News::Closed(link));
        ended
    };
    let committing = async move {
        while let Some((receipt, lines)) = pending.recv().await {
            if receipt.await.is_err() {
                return;
            }
            committed.send_replace(lines);
        }
    };
    let mut recording = std::pin::pin!(async { tokio::join!(reading, committing).0 });
    if !acknowledge {
        return recording.await;
    }
    let mut answering = std::pin::pin!(answer(output, to_acknowledge));
    tokio::select! {
        ended = &mut recording => {
            let _ = timeout(PATIENCE, answering).await;
            ended
        }
        () = &mut answering => recording.await,
    }
}

async fn answer(mut output: impl AsyncWrite + Unpin, mut committed: watch::Receiver<usize>) {
    while committed.changed().await.is_ok() {
        let answer = format!("ok {}\n", *committed.borrow_and_update());
        if output.write_all(answer.as_bytes()).await.is_err() || output.flush().await.is_err() {
            return;
        }
    }
}

async fn read(tap: &Tap, link: u64, mut input: impl AsyncRead + Unpin, delivered: mpsc::Sender<Pending>) -> io::Error {
    let mut chunk = vec![0; READ_BYTES];
    let mut splitter = Splitter::default();
    let mut deadline = None;
    let ended = loop {
        let read = match deadline {
            Some(deadline) => timeout_at(deadline, input.read(&mut chunk)).await.unwrap_or_else(|_| {
                Err(io::Error::other(format!("a line was not finished in {} s", PATIENCE.as_secs())))
            }),
            None => input.read(&mut chunk).await,
        };
        let bytes = match read {
            Ok(0) => break io::Error::other("the other end closed the connection"),
            Ok(length) => &chunk[..length],
            Err(error) => break error,
        };
        let (before, zone) = (splitter.count, tap.zone());
        let mut lines = Vec::new();
        splitter.split(bytes, |number, line| lines.extend(message::read_line(number, line, &zone)));
        if splitter.count > before {
            deadline = None;
            let receipt = tap.deliver(Delivery::new(link, lines)).await;
            let _ = delivered.send((receipt, splitter.count)).await;
        }
        if !splitter.partial.is_empty() {
            deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
        }
    };
    if !splitter.partial.trim_ascii().is_empty() {
        // It may parse and still be wrong: a counter's 412 cut to 41.
        let reason = format!("the line has no line break after it, so it may be cut short ({ended})");
        let line = Line::unreadable(splitter.count + 1, &splitter.partial, reason);
        drop(tap.deliver(Delivery::new(link, vec![line])).await);
    }
    ended
}

/// Cuts bytes into lines at LF, CR LF or CR, holding no more of a line than shows it to be too long.
#[derive(Default)]
struct Splitter {
    partial: Vec<u8>,
    count: usize,
    after_return: bool,
}

impl Splitter {
    fn split(&mut self, bytes: &[u8], mut each: impl FnMut(usize, &[u8])) {
        for piece in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            if std::mem::replace(&mut self.after_return, piece.ends_with(b"\r")) && piece == b"\n" {
                continue;
            }
            let text = piece.strip_suffix(b"\n").or(piece.strip_suffix(b"\r"));
            let part = text.unwrap_or(piece);
            self.partial.extend_from_slice(&part[..part.len().min(LINE_BYTES + 1 - self.partial.len())]);
            if text.is_some() {
                self.count += 1;
                each(self.count, &self.partial);
                self.partial.clear();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::intake::Command;
    use crate::link::Queue;

    #[tokio::test]
    async fn acknowledgements_that_cannot_be_written_hold_nothing_up() {
        let (commands, mut queued) = mpsc::unbounded_channel();
        let (zone, blocked) = (watch::channel(Default::default()).1, watch::channel(None).1);
        let queue = Queue { places: tokio::sync::Semaphore::new(1).into(), zone, blocked, commands };
        let (mut deaf, connection) = tokio::io::duplex(8);
        tokio::spawn(async move { carry(&Tap { name: "lines".into(), queue }, connection, true).await });
        for _ in 0..5000 {
            deaf.write_all(b"\n").await.unwrap();
            let Ok(Some(Command::News(_, News::Delivery(_, done, _)))) = timeout(6 * PATIENCE, queued.recv()).await
            else {
                panic!("it has stopped reading")
            };
            done.send(Receipt::default()).unwrap();
        }
    }

    #[test]
    fn lines_are_the_same_however_the_bytes_are_cut() {
        let bytes = [b"one\r\ntwo\n\nthree\r".as_slice(), &[b'x'; 3 * LINE_BYTES], b"\nfour\nfi"].concat();
        for size in [1, 2, 5, 4096, bytes.len()] {
            let (mut splitter, mut lengths) = (Splitter::default(), Vec::new());
            bytes.chunks(size).for_each(|chunk| splitter.split(chunk, |_, line| lengths.push(line.len())));
            assert_eq!(lengths, [3, 3, 0, 5, LINE_BYTES + 1, 4]);
            assert_eq!(splitter.partial, b"fi");
        }
    }
}
