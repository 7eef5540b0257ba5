//! Lines over TCP: duplicates, gaps, bad lines and bad senders.

use lineclear_model::Time;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket};

use crate::support::{LAYOUT, Rig, Sender, connect, free_port, row, same, tcp_tap, until};

async fn listening(settings: &str) -> (Rig, u16) {
    let port = free_port();
    (Rig::recording(LAYOUT, &(tcp_tap(port) + settings)).await, port)
}

#[tokio::test]
async fn a_line_is_on_the_disk_when_it_is_acknowledged_and_stored_once_across_a_restart() {
    let (mut rig, port) = listening("").await;
    let press = |seq| row(5, &format!("BELL_BUTTON,{},seq={seq}", if seq % 2 == 1 { "pressed" } else { "released" }));
    let mut sender = Sender::to(port).await;
    sender.send((1..=3).map(press).collect::<String>()).await;
    let three = "BELL_BUTTON pressed, BELL_BUTTON released, BELL_BUTTON pressed";
    assert_eq!(rig.story().await, three);
    rig.stop().await;

    rig.start(&tcp_tap(port)).await;
    let mut sender = Sender::to(port).await;
    sender.send((2..=4).map(press).collect::<String>()).await;
    assert_eq!(rig.story().await, format!("{three}, GAP stopped, GAP over, BELL_BUTTON released"));
    assert!(rig.rows().await.iter().all(|row| row.time == Time(1_744_590_605_000)), "nothing was lost");
    rig.stop().await;
}

#[tokio::test]
async fn a_station_heard_by_two_taps_is_stored_once() {
    let (port, spare) = (free_port(), free_port());
    let mut rig = Rig::recording(LAYOUT, &(tcp_tap(port) + &tcp_tap(spare).replace("lines", "spare"))).await;
    let lines =
        [row(0, "TGT,off,seq=1"), row(0, "TCF,off,seq=2"), row(0, "LSS,danger,seq=3"), row(9, "TGT,green,seq=4")];
    let (mut main, mut spare) = (Sender::to(port).await, Sender::to(spare).await);
    main.send(&lines[0]).await;
    spare.send(lines[..3].concat()).await;
    main.send(lines[1..].concat()).await;
    spare.send(&lines[3]).await;
    assert_eq!(rig.story().await, "TGT off, TCF off, LSS danger, TGT green");
    rig.stop().await;
}

#[tokio::test]
async fn a_new_connection_beside_a_half_dead_one_is_a_gap() {
    let (mut rig, port) = listening("").await;
    let (mut old, mut new) = (Sender::to(port).await, Sender::to(port).await);
    old.send(row(0, "TGT,off")).await;
    new.send(row(600, "TGT,red")).await;
    assert_eq!(rig.story().await, "TGT off, GAP link-down, GAP over, TGT red");
    rig.stop().await;
}

#[tokio::test]
async fn two_presses_in_one_written_second_are_both_kept() {
    let (mut rig, port) = listening("").await;
    let mut sender = Sender::to(port).await;
    for value in ["pressed", "released", "pressed", "pressed"] {
        sender.send(format!("2025-04-14 06:00:05,ARA-BEL,ARA,BELL_BUTTON,{value}\n")).await;
    }
    assert_eq!(rig.story().await, "BELL_BUTTON pressed, BELL_BUTTON released, BELL_BUTTON pressed");
    rig.stop().await;
}

#[tokio::test]
async fn a_line_that_cannot_be_read_is_kept_aside_inside_a_gap() {
    let (mut rig, port) = listening("stations = ['ARA']").await;
    let (stranger, long) = (row(3, "TGT,off").replace(",ARA,", ",XYZ,"), "x".repeat(100_000) + "\n");
    let lines = [row(0, "TGT,off"), row(1, "TGT,purple"), stranger, long, "{\"time\":\n".into(), row(9, "TGT,red")];
    let mut sender = Sender::to(port).await;
    sender.send([lines.concat().as_bytes(), b"\xff\xfe\n"].concat()).await;
    assert_eq!(rig.story().await, "TGT off, GAP bad-row, GAP over, TGT red, GAP bad-row");
    let reasons = rig.reasons_for_setting_aside().await;
    assert_eq!(reasons.len(), 5);
    for (reason, cause) in reasons.iter().zip(["purple", "XYZ", "over 4096 bytes", "JSON", "UTF-8"]) {
        assert!(reason.contains(cause), "{reason}");
    }
    assert_eq!(rig.store.set_aside(5).await.unwrap()[4].message, lines[1].trim_end().as_bytes());
    rig.stop().await;
}

#[tokio::test]
async fn a_sender_that_stops_its_heartbeat_is_dead_though_its_link_is_up() {
    let (mut rig, port) = listening("silence_seconds = 3").await;
    let mut sender = Sender::to(port).await;
    sender.send(row(0, "TGT,off") + &row(400, "HEARTBEAT") + &row(500, "HEARTBEAT")).await;
    rig.until_tap(|tap| tap.state == "silent").await;
    sender.send(row(900, "HEARTBEAT")).await;
    assert!(rig.story().await.starts_with("TGT off, GAP over, GAP silent, GAP over"));
    let rows = rig.rows().await;
    assert_eq!([1, 2, 3].map(|at| (rows[at].time - rows[0].time) / 1000), [400, 500, 900]);
    rig.stop().await;
}

#[tokio::test]
async fn a_line_that_is_never_finished_is_kept_aside_and_holds_up_nobody() {
    let (mut rig, port) = listening("").await;
    let mut stalled = connect(port).await;
    stalled.write_all(row(0, "CANCEL_COUNTER,41").trim_end().as_bytes()).await.unwrap();
    let mut other = Sender::to(port).await;
    other.send(row(1, "TGT,off").replace(",ARA,", ",BEL,")).await;
    assert_eq!(stalled.read(&mut [0; 16]).await.unwrap(), 0, "the recorder hangs up");
    rig.until_tap(|tap| tap.set_aside == 1).await;
    assert!(rig.reasons_for_setting_aside().await[0].contains("cut short"));
    assert_eq!(rig.story().await, "TGT off");
    rig.stop().await;
}

#[tokio::test]
async fn a_sender_that_never_reads_is_recorded_in_full() {
    let (mut rig, port) = listening("").await;
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(1).unwrap();
    let mut deaf = socket.connect(([127, 0, 0, 1], port).into()).await.unwrap();
    deaf.set_nodelay(true).unwrap();
    for seq in 1..=1500 {
        deaf.write_all(row(seq, &format!("LC_GRANTED,{seq},seq={seq}")).as_bytes()).await.unwrap();
        tokio::time::sleep(std::time::Duration::from_millis(1)).await;
    }
    until(async || same(rig.store.last_row().await.unwrap(), 1500)).await;
    rig.stop().await;
}

#[tokio::test]
async fn idle_connections_do_not_keep_a_sender_out() {
    let (mut rig, port) = listening("").await;
    let mut idle = Vec::new();
    for _ in 0..256 {
        idle.push(connect(port).await);
    }
    let mut sender = Sender::to(port).await;
    sender.send(row(0, "TGT,off")).await;
    assert_eq!(rig.story().await, "TGT off");
    rig.stop().await;
}

#[tokio::test]
async fn an_address_that_is_not_allowed_is_not_heard() {
    let (mut rig, port) = listening("allow = ['192.0.2.1']").await;
    let mut socket = connect(port).await;
    let _ = socket.write_all(row(0, "TGT,off").as_bytes()).await;
    assert_eq!(socket.read(&mut [0; 16]).await.unwrap_or(0), 0);
    rig.stop().await;
    assert_eq!(rig.story().await, "");
}

#[tokio::test]
async fn as_a_client_it_connects_again_and_writes_nothing() {
    let converter = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let config = format!("[[tcp]]\nname = 'converter'\nconnect = '{}'", converter.local_addr().unwrap());
    let mut rig = Rig::recording(LAYOUT, &config).await;
    for line in [row(0, "TGT,off"), row(600, "TGT,green")] {
        let (mut socket, _) = converter.accept().await.unwrap();
        socket.write_all(line.as_bytes()).await.unwrap();
        socket.shutdown().await.unwrap();
        assert_eq!(socket.read(&mut [0; 16]).await.unwrap(), 0);
    }
    rig.until_story("TGT off, GAP link-down, GAP over, TGT green, GAP link-down").await;
    rig.stop().await;
}
