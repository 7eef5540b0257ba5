//! A real mosquitto, and certificates made for it by openssl.

use std::path::Path;
use std::process::{Command, Stdio};

use rumqttc::{AsyncClient, Event, LastWill, MqttOptions, Packet, QoS};
use tempfile::TempDir;

use crate::support::{Peer, connect, free_port, have};

pub struct Broker {
    /// Open to all, for publishers.
    pub port: u16,
    pub folder: TempDir,
    process: Option<Peer>,
}

fn mosquitto() -> Command {
    // Debian keeps it where only root's path looks.
    Command::new(Some("/usr/sbin/mosquitto").filter(|path| Path::new(path).exists()).unwrap_or("mosquitto"))
}

impl Broker {
    /// `more` gives further settings, having perhaps put files in the broker's folder.
    pub async fn start(more: impl FnOnce(&Path) -> String) -> Option<Self> {
        if !have("mosquitto", mosquitto().arg("-h"), "mosquitto version") {
            return None;
        }
        let (port, folder) = (free_port(), TempDir::new().unwrap());
        // `user` matters only to root, who would otherwise become a user that cannot read the folder.
        let settings = format!(
            "user root\nallow_anonymous true\npersistence true\npersistence_location {}/\nset_tcp_nodelay true\n\
             max_queued_messages 1000000\nlistener {port} 127.0.0.1\n{}",
            folder.path().display(),
            more(folder.path())
        );
        std::fs::write(folder.path().join("mosquitto.conf"), settings).unwrap();
        let mut broker = Self { port, folder, process: None };
        broker.resume().await;
        Some(broker)
    }

    pub async fn resume(&mut self) {
        let mut command = mosquitto();
        command.args(["-c", "mosquitto.conf"]).current_dir(self.folder.path()).stderr(Stdio::null());
        self.process = Some(Peer(command.spawn().unwrap()));
        connect(self.port).await;
    }

    /// Without warning, so that it forgets its sessions.
    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn tap(&self) -> String {
        format!("[[mqtt]]\nname = 'bus'\nbroker = '127.0.0.1:{}'\ntopics = ['lineclear/#']\n", self.port)
    }

    pub async fn publish(&self, message: impl Into<Vec<u8>>) {
        self.publish_as("lineclear/ARA", message.into(), false, None).await;
    }

    /// Returns once the broker has the message, and then drops the connection without a word.
    pub async fn publish_as(&self, topic: &str, message: Vec<u8>, retain: bool, will: Option<&str>) {
        let mut options = MqttOptions::new(format!("test-{}", fastrand::u32(..)), "127.0.0.1", self.port);
        options.set_max_packet_size(1 << 24, 1 << 24);
        if let Some(will) = will {
            options.set_last_will(LastWill::new(topic, will, QoS::AtLeastOnce, false));
        }
        let (client, mut events) = AsyncClient::new(options, 1);
        client.publish(topic, QoS::AtLeastOnce, retain, message).await.unwrap();
        while !matches!(events.poll().await.unwrap(), Event::Incoming(Packet::PubAck(_))) {}
    }
}

pub fn have_openssl() -> bool {
    have("openssl", Command::new("openssl").arg("version"), "SSL")
}

/// Makes NAME.pem and NAME.key for localhost, signed by `authority` or, without one, as an authority.
pub fn certify(folder: &Path, name: &str, authority: Option<&str>) {
    let mut line = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.pem"
    );
    if let Some(authority) = authority {
        line += &format!(" -CA {authority}.pem -CAkey {authority}.key");
        line += " -addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:localhost";
    }
    let output = Command::new("openssl").args(line.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// A broker whose second port takes only TLS with a client certificate from `ca`.
pub async fn with_tls() -> Option<(Broker, u16)> {
    let port = Some(free_port()).filter(|_| have_openssl())?;
    let broker = Broker::start(|folder| {
        for (name, authority) in [("ca", None), ("other-ca", None), ("broker", Some("ca")), ("recorder", Some("ca"))] {
            certify(folder, name, authority);
        }
        format!(
            "listener {port} 127.0.0.1\ncafile ca.pem\ncertfile broker.pem\nkeyfile broker.key\nrequire_certificate true\n"
        )
    });
    Some((broker.await?, port))
}

pub fn tls_tap(broker: &Broker, port: u16, authority: &str, certified: bool) -> String {
    let folder = broker.folder.path().display();
    let mut tap =
        format!("[[mqtt]]\nname = 'bus'\nbroker = 'localhost:{port}'\ntopics = ['lineclear/#']\ntls = true\n");
    tap += &format!("ca_file = '{folder}/{authority}.pem'\n");
    if certified {
        tap += &format!("cert_file = '{folder}/recorder.pem'\nkey_file = '{folder}/recorder.key'\n");
    }
    tap
}
