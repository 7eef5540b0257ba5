//! Makes each tap of a config ready: its files read and its port bound, so that a mistake stops the recorder at once.

use std::pin::Pin;

use crate::config::{Config, Silence};
use crate::intake::{TapKind, TapState};
use crate::link::{Queue, Tap};
use crate::{Error, Tls, http, lines, modbus, mqtt, net};

pub type Running = Pin<Box<dyn Future<Output = ()> + Send>>;

pub fn states(config: &Config) -> Vec<TapState> {
    let state =
        |name: &String, kind, stations: &[String], silence: Silence| TapState::new(name, kind, stations, silence);
    let mqtt = config.mqtt.iter().map(|tap| tap.get_ref());
    let modbus = config.modbus.iter().map(|tap| tap.get_ref());
    let tcp = config.tcp.iter().map(|tap| tap.get_ref());
    let serial = config.serial.iter().map(|tap| tap.get_ref());
    let http = config.http.iter().map(|tap| tap.get_ref());
    mqtt.map(|tap| state(&tap.name, TapKind::Mqtt, &tap.stations, tap.silence_seconds))
        .chain(modbus.map(|tap| state(&tap.name, TapKind::Modbus, &[], None)))
        .chain(tcp.map(|tap| state(&tap.name, TapKind::Tcp, &tap.stations, tap.silence_seconds)))
        .chain(serial.map(|tap| state(&tap.name, TapKind::Serial, &tap.stations, tap.silence_seconds)))
        .chain(http.map(|tap| state(&tap.name, TapKind::Http, &tap.stations, tap.silence_seconds)))
        .collect()
}

pub async fn prepare(config: Config, queue: &Queue) -> Result<Vec<Running>, Error> {
    let tap = |name: &str| Tap { name: name.into(), queue: queue.clone() };
    let unusable = |name: &str, cause| Error::Setup(format!("tap {name}: {cause}"));
    let mut all: Vec<Running> = Vec::new();
    for config in config.mqtt.into_iter().map(|tap| tap.into_inner()) {
        let options = mqtt::options(&config).map_err(|cause| unusable(&config.name, cause))?;
        all.push(Box::pin(mqtt::run(tap(&config.name), config, options)));
    }
    for config in config.modbus.into_iter().map(|tap| tap.into_inner()) {
        all.push(Box::pin(modbus::run(tap(&config.name), config)));
    }
    for config in config.tcp.into_iter().map(|tap| tap.into_inner()) {
        if let Some(listen) = config.listen {
            let tls = Tls::from_files(config.cert_file.as_deref(), config.key_file.as_deref());
            let tls = tls.map_err(|cause| unusable(&config.name, cause))?;
            let listener = net::bind(listen.0).await.map_err(|cause| unusable(&config.name, cause))?;
            if !listen.0.ip().is_loopback() && config.allow.is_empty() {
                tracing::warn!(
                    "{}: anyone who can reach {} can add rows: list the senders in `allow`",
                    config.name,
                    listen.0
                );
            }
            all.push(Box::pin(lines::listen(tap(&config.name), config, tls, listener)));
        } else if let Some(peer) = config.connect.clone() {
            all.push(Box::pin(lines::connect(tap(&config.name), config, peer)));
        }
    }
    for config in config.serial.into_iter().map(|tap| tap.into_inner()) {
        all.push(Box::pin(lines::serial(tap(&config.name), config)));
    }
    for config in config.http.into_iter().map(|tap| tap.into_inner()) {
        let tls = Tls::from_files(config.cert_file.as_deref(), config.key_file.as_deref());
        let tls = tls.map_err(|cause| unusable(&config.name, cause))?;
        let token = http::token(&config).map_err(|cause| unusable(&config.name, cause))?;
        let listener = net::bind(config.listen.0).await.map_err(|cause| unusable(&config.name, cause))?;
        all.push(Box::pin(http::listen(tap(&config.name), config, token, tls, listener)));
    }
    Ok(all)
}
