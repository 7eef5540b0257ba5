//! The recorder's config file: which taps to run, and whom to tell.

mod check;
mod modbus;

use std::io::Read;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use lineclear_model::Severity;
use serde::{Deserialize, Deserializer, de};
use toml::Spanned;

pub(crate) use self::modbus::{Address, Modbus, Panel, Point, Table};
use crate::limits::CONFIG_BYTES;

/// What to listen to. The default has no taps, for a program that feeds the recorder itself.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub(crate) clock_limit_minutes: Within<1, 5_256_000>,
    pub(crate) checkpoint_minutes: Within<1, 10_080>,
    pub(crate) checkpoint_file: Option<PathBuf>,
    pub(crate) key_file: Option<PathBuf>,
    pub(crate) webhook: Option<Spanned<Webhook>>,
    pub(crate) mqtt: Vec<Spanned<Mqtt>>,
    pub(crate) modbus: Vec<Spanned<Modbus>>,
    pub(crate) tcp: Vec<Spanned<Tcp>>,
    pub(crate) serial: Vec<Spanned<Serial>>,
    pub(crate) http: Vec<Spanned<Http>>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            clock_limit_minutes: Within(60),
            checkpoint_minutes: Within(10),
            checkpoint_file: None,
            key_file: None,
            webhook: None,
            mqtt: Vec::new(),
            modbus: Vec::new(),
            tcp: Vec::new(),
            serial: Vec::new(),
            http: Vec::new(),
        }
    }
}

/// A config that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConfigError {
    pub line: Option<usize>,
    /// The cause and the remedy.
    pub message: String,
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for ConfigError {}

impl Config {
    /// Reads a config file. The files that it names are taken to lie beside it, unless their paths are absolute.
    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let text = read_text(path).map_err(|error| ConfigError { line: None, message: error.to_string() })?;
        let mut config = Self::parse(&text)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        for file in config.files() {
            *file = folder.join(&file);
        }
        Ok(config)
    }

    pub fn parse(text: &str) -> Result<Self, ConfigError> {
        let line_at = |offset: usize| text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        let config: Self = toml::from_str(text).map_err(|error| ConfigError {
            line: error.span().map(|span| line_at(span.start)),
            message: error.message().trim().to_owned(),
        })?;
        config.check().map_err(|(offset, message)| ConfigError { line: offset.map(line_at), message })?;
        Ok(config)
    }

    fn files(&mut self) -> Vec<&mut PathBuf> {
        let mut files = vec![&mut self.checkpoint_file, &mut self.key_file];
        if let Some(webhook) = self.webhook.as_mut().map(Spanned::get_mut) {
            files.extend([&mut webhook.token_file, &mut webhook.ca_file]);
        }
        for mqtt in self.mqtt.iter_mut().map(Spanned::get_mut) {
            files.extend([&mut mqtt.password_file, &mut mqtt.ca_file, &mut mqtt.cert_file, &mut mqtt.key_file]);
        }
        for tcp in self.tcp.iter_mut().map(Spanned::get_mut) {
            files.extend([&mut tcp.cert_file, &mut tcp.key_file]);
        }
        for http in self.http.iter_mut().map(Spanned::get_mut) {
            files.extend([&mut http.token_file, &mut http.cert_file, &mut http.key_file]);
        }
        files.into_iter().flatten().collect()
    }
}

/// Reads a small text file as Notepad may have saved it.
pub(crate) fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(CONFIG_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > CONFIG_BYTES {
        return Err(io::Error::other(format!("it is over {} MiB: is this the right file?", CONFIG_BYTES >> 20)));
    }
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) if !text.contains('\0') => {
            // As pasted from a page or a word processor.
            Ok(text.replace('\u{a0}', " "))
        }
        _ => Err(io::Error::other("it is not UTF-8 text: save it again with the encoding UTF-8")),
    }
}

/// A whole number with its limits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Within<const LEAST: u32, const MOST: u32>(pub u32);

impl<'de, const LEAST: u32, const MOST: u32> Deserialize<'de> for Within<LEAST, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let within = u32::deserialize(deserializer).ok().filter(|number| (LEAST..=MOST).contains(number));
        let remedy = || de::Error::custom(format!("use a whole number from {LEAST} to {MOST}, without quotes"));
        within.map(Self).ok_or_else(remedy)
    }
}

pub(crate) type Silence = Option<Within<1, 86_400>>;

/// A password or token, which no log may show.
#[derive(Clone, Deserialize)]
pub(crate) struct Secret(pub String);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(secret)")
    }
}

/// Where a listener binds. A port alone is on loopback.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listen(pub SocketAddr);

impl<'de> Deserialize<'de> for Listen {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            toml::Value::Integer(port) => port.to_string(),
            other => other.type_str().to_owned(),
        };
        let port = text.strip_prefix("localhost:").unwrap_or(&text);
        let address = port.parse().map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| text.parse());
        address.map(Self).map_err(|_| {
            de::Error::custom(format!("cannot listen on {text:?}: give a port, or an address like \"10.1.2.3:7001\""))
        })
    }
}

/// A host and port to connect to.
#[derive(Clone, Debug)]
pub(crate) struct Peer {
    pub host: String,
    pub port: u16,
}

impl Peer {
    pub fn parse(text: &str) -> Result<Self, String> {
        let parts = text.rsplit_once(':').filter(|(host, _)| !host.is_empty() && !host.contains(['/', ' ']));
        parts
            .and_then(|(host, port)| Some(Self { host: host.into(), port: port.parse().ok()? }))
            .ok_or_else(|| format!("{text:?} is not a host and port: write it like \"10.1.2.3:1883\""))
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

impl<'de> Deserialize<'de> for Peer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Webhook {
    pub url: String,
    /// The least grave finding that is sent.
    pub severity: Option<Severity>,
    pub token: Option<Secret>,
    pub token_file: Option<PathBuf>,
    pub ca_file: Option<PathBuf>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mqtt {
    pub name: String,
    pub broker: Peer,
    pub topics: Vec<String>,
    pub client_id: Option<String>,
    pub username: Option<String>,
    pub password: Option<Secret>,
    pub password_file: Option<PathBuf>,
    #[serde(default)]
    pub tls: bool,
    pub ca_file: Option<PathBuf>,
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    #[serde(default)]
    pub stations: Vec<String>,
    pub silence_seconds: Silence,
}

impl Mqtt {
    /// The same from run to run, so that the broker keeps what arrives while the recorder is away.
    pub fn client_id(&self) -> String {
        self.client_id.clone().unwrap_or_else(|| format!("lineclear-{}", self.name))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tcp {
    pub name: String,
    pub listen: Option<Listen>,
    pub connect: Option<Peer>,
    pub acknowledge: Option<bool>,
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    #[serde(default)]
    pub allow: Vec<IpAddr>,
    #[serde(default)]
    pub stations: Vec<String>,
    pub silence_seconds: Silence,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Serial {
    pub name: String,
    pub port: String,
    pub baud: Option<Within<50, 4_000_000>>,
    pub parity: Option<Parity>,
    pub stop_bits: Option<Within<1, 2>>,
    #[serde(default)]
    pub acknowledge: bool,
    #[serde(default)]
    pub stations: Vec<String>,
    pub silence_seconds: Silence,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Http {
    pub name: String,
    pub listen: Listen,
    pub token: Option<Secret>,
    pub token_file: Option<PathBuf>,
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    #[serde(default)]
    pub allow: Vec<IpAddr>,
    #[serde(default)]
    pub stations: Vec<String>,
    pub silence_seconds: Silence,
}
