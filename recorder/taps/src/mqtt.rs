//! The MQTT tap.

use std::time::Duration;

use rumqttc::{
    AsyncClient, Event, EventLoop, MqttOptions, Packet, Publish, QoS, SubscribeFilter, SubscribeReasonCode,
    TlsConfiguration, Transport,
};
use tokio::sync::{mpsc, oneshot};

use crate::config::Mqtt;
use crate::link::{Delivery, News, Receipt, Tap, new_link};
use crate::{credentials, message};

const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// The most that the protocol allows. With any lower limit the client would drop the connection at a larger message,
/// and the broker would send that message again for ever.
const PACKET_BYTES: usize = 268_435_455;

type Unacknowledged = (oneshot::Receiver<Receipt>, Publish);

pub fn options(config: &Mqtt) -> Result<MqttOptions, String> {
    let mut options = MqttOptions::new(config.client_id(), &config.broker.host, config.broker.port);
    options.set_clean_session(false).set_manual_acks(true).set_keep_alive(KEEP_ALIVE);
    options.set_max_packet_size(PACKET_BYTES, PACKET_BYTES);
    if let Some(username) = &config.username {
        let password = credentials::secret(config.password.as_ref(), config.password_file.as_deref())?;
        options.set_credentials(username, password.unwrap_or_default());
    }
    if config.tls {
        options.set_transport(Transport::Tls(TlsConfiguration::Rustls(credentials::mqtt_tls(config)?)));
    }
    Ok(options)
}

pub async fn run(tap: Tap, config: Mqtt, options: MqttOptions) {
    tap.reconnecting(|| async {
        // A new client each time: an old one would replay messages and acknowledgements of the dead connection.
        let (client, mut events) = AsyncClient::new(options.clone(), 256);
        events.network_options.set_tcp_nodelay(true);
        // As many as the broker has in flight, which the protocol limits to 65,535.
        let (received, unacknowledged) = mpsc::unbounded_channel();
        let error = tokio::select! {
            error = listen(&tap, &config, &client, events, received) => error,
            () = acknowledge(&client, unacknowledged) => "the recorder is stopping".into(),
        };
        format!("broker {}: {error}", config.broker)
    })
    .await;
}

async fn listen(
    tap: &Tap,
    config: &Mqtt,
    client: &AsyncClient,
    mut events: EventLoop,
    received: mpsc::UnboundedSender<Unacknowledged>,
) -> String {
    let link = new_link();
    loop {
        match events.poll().await {
            Err(error) => return error.to_string(),
            // Whether or not the broker kept our session, since the topics may have changed.
            Ok(Event::Incoming(Packet::ConnAck(_))) => {
                let filters = config.topics.iter().map(|topic| SubscribeFilter::new(topic.clone(), QoS::AtLeastOnce));
                if let Err(error) = client.try_subscribe_many(filters) {
                    return error.to_string();
                }
            }
            Ok(Event::Incoming(Packet::SubAck(answer))) => {
                let granted = |code: &SubscribeReasonCode| *code == SubscribeReasonCode::Success(QoS::AtLeastOnce);
                if let Some((topic, _)) =
                    config.topics.iter().zip(&answer.return_codes).find(|(_, code)| !granted(code))
                {
                    return format!("it refused {topic} at QoS 1: check its access list");
                }
                tap.tell(News::Up(format!("subscribed at {}", config.broker)));
            }
            Ok(Event::Incoming(Packet::Publish(mut publish))) => {
                let lines = message::read_all(&std::mem::take(&mut publish.payload), &tap.zone());
                let delivery =
                    Delivery { retained: publish.retain, redelivered: publish.dup, ..Delivery::new(link, lines) };
                let receipt = tap.deliver(delivery).await;
                if publish.qos != QoS::AtMostOnce {
                    let _ = received.send((receipt, Publish { topic: String::new(), ..publish }));
                }
            }
            Ok(_) => {}
        }
    }
}

/// Acknowledges each message once it is committed, in the order received, as the protocol requires.
async fn acknowledge(client: &AsyncClient, mut unacknowledged: mpsc::UnboundedReceiver<Unacknowledged>) {
    while let Some((receipt, publish)) = unacknowledged.recv().await {
        if receipt.await.is_err() || client.ack(&publish).await.is_err() {
            return;
        }
    }
    // The listener has ended, and has the better reason.
    std::future::pending().await
}
