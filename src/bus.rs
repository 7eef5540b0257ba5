//! Plays a simulated recording onto a live bus.

use std::fs::{self, File};
use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use lineclear_model::{Layout, RawEvent};
use lineclear_taps::Bus;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Playing onto a bus")]
pub struct BusArgs {
    /// Publish the rows to this broker, under lineclear/STATION
    #[arg(long, value_name = "HOST:PORT", group = "bus")]
    mqtt: Option<String>,
    /// Act as a Modbus TCP module at this address, such as 127.0.0.1:5020
    #[arg(long, value_name = "ADDRESS", group = "bus")]
    modbus: Option<SocketAddr>,
    /// Send the rows as lines to the recorder that listens at this address
    #[arg(long, value_name = "ADDRESS", group = "bus")]
    tcp: Option<SocketAddr>,
    /// How many times as fast as life, or `max`. The rows keep their own times
    #[arg(long, default_value = "60", value_parser = speed, requires = "bus")]
    speed: f64,
    /// Play nothing, but write the recorder.toml and layout.toml that suit this simulation into a folder
    #[arg(long, value_name = "FOLDER", requires = "bus")]
    write_config: Option<PathBuf>,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = if text == "max" { Some(f64::INFINITY) } else { text.parse().ok() };
    speed.filter(|&speed| speed > 0.0).ok_or("give a number above 0, or `max`")
}

impl BusArgs {
    pub fn wanted(&self) -> bool {
        self.bus().is_some()
    }

    fn bus(&self) -> Option<Bus> {
        self.mqtt.clone().map(Bus::Mqtt).or(self.modbus.map(Bus::Modbus)).or(self.tcp.map(Bus::Tcp))
    }
}

/// `layout` is the text of the simulation's layout.
pub fn play(args: &BusArgs, rows: &[RawEvent<'_>], layout: &str) -> Result<()> {
    let Some(bus) = args.bus() else { return Ok(()) };
    if let Some(folder) = &args.write_config {
        let (config_file, layout_file) = (folder.join("recorder.toml"), folder.join("layout.toml"));
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        write_new(&config_file, &bus.config(rows)?)?;
        write_new(&layout_file, layout)?;
        tell(&format!(
            "Start the recorder, then run this command again without --write-config:\n  \
             lineclear record --db {} --config {} --layout {}",
            folder.join("trial.db").display(),
            config_file.display(),
            layout_file.display()
        ));
        return Ok(());
    }
    let waiting = if args.modbus.is_some() { ", from the first poll" } else { "" };
    tell(&format!("Playing {} simulated rows{waiting}.", rows.len()));
    let zone = Layout::parse(layout)?.zone;
    let carried = tokio::runtime::Runtime::new()?.block_on(bus.play(rows, &zone, args.speed))?;
    tell(&match rows.len() - carried {
        0 => "Played them all.".into(),
        left => format!("Played {carried}. The other {left} are spoken or written, so no contact shows them."),
    });
    Ok(())
}

/// A real recorder's config may have the same name.
fn write_new(path: &Path, text: &str) -> Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
    written.with_context(|| format!("cannot write {}; name a new folder", path.display()))
}

fn tell(news: &str) {
    // The rows are played whether or not anyone is there to be told.
    let _ = writeln!(io::stderr(), "{news}");
}
