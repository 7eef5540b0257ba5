//! What a config must satisfy beyond its shape.

use std::collections::BTreeSet;

use toml::Spanned;

use super::{Config, Http, Mqtt, Tcp, Webhook};

/// Where in the text a config is wrong, and the remedy.
pub(super) type Flaw = (Option<usize>, String);

pub(super) fn require(holds: bool, at: usize, remedy: &str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err((Some(at), remedy.into())) }
}

fn placed<T>(taps: &[Spanned<T>]) -> impl Iterator<Item = (&T, usize)> {
    taps.iter().map(|tap| (tap.get_ref(), tap.span().start))
}

impl Config {
    pub(super) fn check(&self) -> Result<(), Flaw> {
        self.check_names()?;
        placed(&self.mqtt).try_for_each(|(mqtt, at)| mqtt.check(at))?;
        placed(&self.modbus).try_for_each(|(modbus, at)| modbus.check(at))?;
        placed(&self.tcp).try_for_each(|(tcp, at)| tcp.check(at))?;
        placed(&self.http).try_for_each(|(http, at)| http.check(at))?;
        placed(self.webhook.as_slice()).try_for_each(|(webhook, at)| webhook.check(at))?;

        let mut sessions = BTreeSet::new();
        for (mqtt, at) in placed(&self.mqtt) {
            let alone = sessions.insert((mqtt.broker.to_string(), mqtt.client_id()));
            require(alone, at, "two taps with one `client_id` would throw each other off the broker: change one")?;
        }
        let mut ports = BTreeSet::new();
        let rtu = placed(&self.modbus).filter_map(|(modbus, at)| Some((modbus.port.as_ref()?, at)));
        for (port, at) in rtu.chain(placed(&self.serial).map(|(serial, at)| (&serial.port, at))) {
            let remedy =
                "another tap has this serial port. For several modules on one line, give each panel its `unit`";
            require(ports.insert(port), at, remedy)?;
        }
        Ok(())
    }

    fn check_names(&self) -> Result<(), Flaw> {
        let all = (placed(&self.mqtt).map(|(tap, at)| (&tap.name, at)))
            .chain(placed(&self.modbus).map(|(tap, at)| (&tap.name, at)))
            .chain(placed(&self.tcp).map(|(tap, at)| (&tap.name, at)))
            .chain(placed(&self.serial).map(|(tap, at)| (&tap.name, at)))
            .chain(placed(&self.http).map(|(tap, at)| (&tap.name, at)));
        let mut names = BTreeSet::new();
        for (name, at) in all {
            let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
            require(plain && (1..=64).contains(&name.len()), at, "a tap's name is 1 to 64 letters, digits and - _ .")?;
            require(names.insert(name), at, &format!("two taps are called {name}: give each its own name"))?;
        }
        if names.is_empty() {
            let remedy = "it names no tap: add an [[mqtt]], [[modbus]], [[tcp]], [[serial]] or [[http]] table";
            return Err((None, remedy.into()));
        }
        Ok(())
    }
}

impl Mqtt {
    fn check(&self, at: usize) -> Result<(), Flaw> {
        require(!self.topics.is_empty(), at, "list what to subscribe to, like topics = [\"lineclear/#\"]")?;
        for topic in &self.topics {
            let valid = rumqttc::valid_filter(topic) && topic.len() <= 1024;
            require(valid, at, &format!("{topic:?} is not a topic filter: + is a whole level, and # the last one"))?;
        }
        require((1..=256).contains(&self.client_id().len()), at, "a `client_id` is 1 to 256 bytes")?;
        let passwords = usize::from(self.password.is_some()) + usize::from(self.password_file.is_some());
        require(passwords < 2, at, "give either `password` or `password_file`")?;
        require(passwords == 0 || self.username.is_some(), at, "a password needs a `username`")?;
        let paired = self.cert_file.is_some() == self.key_file.is_some();
        require(paired, at, "a client certificate needs both `cert_file` and `key_file`")?;
        let in_clear = !self.tls && (self.ca_file.is_some() || self.cert_file.is_some());
        require(!in_clear, at, "certificates are used only with tls = true: add it")
    }
}

const KEY_ALONE: &str = "`key_file` is the key of a certificate: give `cert_file` too";

impl Tcp {
    fn check(&self, at: usize) -> Result<(), Flaw> {
        require(self.listen.is_some() != self.connect.is_some(), at, "give either `listen` or `connect`")?;
        require(self.cert_file.is_none() || self.listen.is_some(), at, "`cert_file` goes with `listen`: take it out")?;
        require(self.key_file.is_none() || self.cert_file.is_some(), at, KEY_ALONE)?;
        require(self.allow.is_empty() || self.listen.is_some(), at, "`allow` goes with `listen`: take it out")
    }
}

impl Http {
    fn check(&self, at: usize) -> Result<(), Flaw> {
        require(self.key_file.is_none() || self.cert_file.is_some(), at, KEY_ALONE)?;
        let one_token = self.token.is_some() != self.token_file.is_some();
        require(one_token, at, "give either `token` or `token_file`: senders must show it")
    }
}

impl Webhook {
    fn check(&self, at: usize) -> Result<(), Flaw> {
        let web = |uri: hyper::Uri| matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some();
        require(self.url.parse().is_ok_and(web), at, "the webhook's `url` must begin with http:// or https://")?;
        require(self.token.is_none() || self.token_file.is_none(), at, "give either `token` or `token_file`")
    }
}
