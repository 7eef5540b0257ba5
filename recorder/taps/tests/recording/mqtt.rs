//! The MQTT tap against mosquitto.

use crate::broker::{self, Broker};
use crate::support::{LAYOUT, Rig, row, same, until};

async fn subscribed() -> Option<(Broker, Rig)> {
    let broker = Broker::start(|_| String::new()).await?;
    let rig = Rig::recording(LAYOUT, &broker.tap()).await;
    rig.until_tap(|tap| tap.state == "waiting").await;
    Some((broker, rig))
}

#[tokio::test]
async fn a_retained_message_is_a_starting_state_and_is_stored_once() {
    let Some(broker) = Broker::start(|_| String::new()).await else { return };
    broker.publish_as("lineclear/ARA/AXLE", row(0, "AXLE_SECTION,occupied").into(), true, None).await;
    let mut rig = Rig::recording(LAYOUT, &broker.tap()).await;
    rig.until_story("GAP link-down, AXLE_SECTION occupied*").await;
    // To a client that is subscribed already, the same flag on a message is a change like any other.
    broker.publish_as("lineclear/ARA/TGT", row(60, "TGT,red").into(), true, None).await;
    rig.until_story("GAP link-down, AXLE_SECTION occupied*, GAP over, TGT red").await;

    rig.stop().await;
    rig.start(&broker.tap()).await;
    rig.until_tap(|tap| tap.duplicates >= 2).await;
    rig.stop().await;
    assert_eq!(rig.story().await, "GAP link-down, AXLE_SECTION occupied*, GAP over, TGT red, GAP stopped");
    assert_eq!(rig.store.alarms(10).await.unwrap(), []);
}

#[tokio::test]
async fn it_subscribes_again_to_a_broker_that_has_forgotten_it() {
    let Some((mut broker, mut rig)) = subscribed().await else { return };
    broker.publish(row(0, "TGT,off")).await;
    rig.until_story("TGT off").await;
    broker.kill();
    rig.until_tap(|tap| tap.state == "down").await;
    broker.resume().await;
    rig.until_tap(|tap| tap.state == "silent").await;
    broker.publish(row(900, "TGT,green")).await;
    rig.until_story("TGT off, GAP link-down, GAP over, TGT green").await;
    let rows = rig.rows().await;
    assert_eq!((rows[1].time, rows[2].time), (rows[0].time, rows[3].time));
    rig.stop().await;
}

#[tokio::test]
async fn a_last_will_opens_a_gap() {
    let Some((broker, mut rig)) = subscribed().await else { return };
    let will = r#"{"station":"ARA","signal":"OFFLINE"}"#;
    broker.publish_as("lineclear/ARA", row(0, "TGT,off").into(), false, Some(will)).await;
    rig.until_story("TGT off, GAP link-down").await;
    rig.stop().await;
}

#[tokio::test]
async fn a_message_that_is_too_large_is_kept_aside_and_does_not_come_back() {
    let Some((broker, mut rig)) = subscribed().await else { return };
    broker.publish(vec![b'x'; 3 << 20]).await;
    broker.publish(row(0, "TGT,off")).await;
    rig.until_story("TGT off").await;
    let aside = rig.store.set_aside(10).await.unwrap();
    assert!(aside.len() == 1 && aside[0].reason.contains("3145728 bytes"), "{:?}", aside[0].reason);
    rig.stop().await;
}

#[tokio::test]
async fn more_messages_than_a_broker_lets_fly_are_all_acknowledged() {
    let Some(broker) = Broker::start(|_| "max_inflight_messages 2\n".into()).await else { return };
    let mut rig = Rig::recording(LAYOUT, &broker.tap()).await;
    rig.until_tap(|tap| tap.state == "waiting").await;
    for seq in 1..=30 {
        broker.publish(row(seq, &format!("LC_GRANTED,{seq},seq={seq}"))).await;
    }
    let numbers = async || rig.rows().await.iter().map(|row| row.sequence).collect::<Vec<_>>();
    until(async || same(numbers().await, (1..=30).map(Some).collect::<Vec<_>>())).await;
    rig.stop().await;
}

#[tokio::test]
async fn a_password_is_read_from_its_file() {
    let with_users = |folder: &std::path::Path| {
        let mut command = std::process::Command::new("mosquitto_passwd");
        assert!(
            command.args(["-c", "-b", "users", "recorder", "sesame"]).current_dir(folder).status().unwrap().success()
        );
        "password_file users\n".into()
    };
    let Some(broker) = Broker::start(with_users).await else { return };
    let (mut rig, config) =
        (Rig::new(LAYOUT).await, broker.tap() + "username = 'recorder'\npassword_file = 'password'");
    for (password, state, error) in [("barley\n", "down", "NotAuthorized"), ("sesame\r\n", "waiting", "")] {
        rig.file("password", password);
        rig.start(&config).await;
        rig.until_tap(|tap| tap.state == state && tap.last_error.as_deref().unwrap_or_default().contains(error)).await;
        rig.stop().await;
    }
}

#[tokio::test]
async fn tls_fails_aloud_with_the_wrong_authority_or_no_client_certificate() {
    let Some((broker, port)) = broker::with_tls().await else { return };
    broker.publish_as("lineclear/ARA", row(0, "TGT,off").into(), true, None).await;
    for (authority, certified, cause) in [("other-ca", true, "UnknownIssuer"), ("ca", false, "broker localhost")] {
        let mut rig = Rig::recording(LAYOUT, &broker::tls_tap(&broker, port, authority, certified)).await;
        let tap = rig.until_tap(|tap| tap.last_error.as_ref().is_some_and(|error| error.contains(cause))).await;
        assert_eq!((tap.state.as_str(), rig.story().await.as_str()), ("down", ""));
        rig.stop().await;
    }
}
