//! The options that say what to simulate.

use std::str::FromStr;

use anyhow::{Context, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use jiff::civil;
use lineclear_model::{End, HOUR, MINUTE, Millis, Precision, Time, Zone, nearest};
use lineclear_samples::{
    LoggerHabit, RelayOption, SectionKind, Simulation, fault_rules, sample_division, yard_fault_rules,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Settings {
    /// The same seed and options always give the same record
    #[arg(long, default_value_t = 1, conflicts_with = "division", help_heading = "Railway")]
    seed: u64,
    /// When the record starts: a date, or a date and time
    #[arg(long, value_name = "TIME", default_value = "2025-04-14", value_parser = start, help_heading = "Railway")]
    start: Time,
    /// How long it runs; 0.25 is six hours
    #[arg(long, default_value_t = 1.0, value_parser = between(0.01, 3660.0), help_heading = "Railway")]
    days: f64,
    /// The sample division, with its own sections, faults, outages and clocks
    #[arg(long, conflicts_with_all = ["sections", "kind"], help_heading = "Railway")]
    division: bool,
    /// How many sections; a double line is two [default: enough for one of each kind]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000), help_heading = "Railway")]
    sections: Option<u16>,
    /// The kinds of section, taken in turn along the line [default: all]
    #[arg(long, value_delimiter = ',', value_parser = one_of(SectionKind::ALL, SectionKind::name), help_heading = "Railway")]
    kind: Vec<SectionKind>,
    /// Give these stations a yard, with the relays of its tracks, points and signals
    #[arg(long, value_name = "STATION", value_delimiter = ',', help_heading = "Railway")]
    yard: Vec<String>,
    /// Both directions together; trains that find no path are not run [default: 36]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100), help_heading = "Railway")]
    trains_a_day: Option<u32>,
    /// The share of trains that meet a lawful refusal, cancellation, shunt, push back or the like [default: 0.15]
    #[arg(long, value_name = "SHARE", value_parser = between(0.0, 1.0), help_heading = "Railway")]
    unusual: Option<f64>,

    /// Plant one breach of this rule, or of every rule with `all`; may be repeated
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule, help_heading = "Faults")]
    fault: Vec<String>,
    /// The share of trains that meet a fault by chance, from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = between(0.0, 1.0), help_heading = "Faults")]
    fault_rate: Option<f64>,

    /// A station's clock runs SECONDS ahead, and gains DRIFT seconds a day: BELU,47 or BELU,-12,0.5
    #[arg(long, value_name = "STATION,SECONDS[,DRIFT]", help_heading = "Loggers")]
    clock: Vec<String>,
    /// A station's clock is put forward at TIME, which may be a time of the first day: BELU,16:00,-30
    #[arg(long, value_name = "STATION,TIME,SECONDS", help_heading = "Loggers")]
    clock_step: Vec<String>,
    /// A station's logger is down from TIME: BELU,09:30,45
    #[arg(long, value_name = "STATION,TIME,MINUTES", help_heading = "Loggers")]
    outage: Vec<String>,
    /// The share of changes that the loggers miss, from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = between(0.0, 1.0), help_heading = "Loggers")]
    lost_changes: Option<f64>,
    /// What every logger does to its record; all but the clocks and the grid need --format relays
    #[arg(long, value_name = "HABIT", value_delimiter = ',', value_parser = one_of(LoggerHabit::ALL, LoggerHabit::name), help_heading = "Loggers")]
    logger_habit: Vec<LoggerHabit>,
    /// How the relays of --format relays differ from the usual ones
    #[arg(long, value_name = "OPTION", value_delimiter = ',', value_parser = one_of(RelayOption::ALL, RelayOption::name), help_heading = "Loggers")]
    relays: Vec<RelayOption>,
    /// Record only this station of each section
    #[arg(long, value_name = "END", help_heading = "Loggers")]
    only_end: Option<WhichEnd>,
    /// Cut the times down to whole seconds or minutes
    #[arg(long, value_name = "UNIT", help_heading = "Loggers")]
    cut_times: Option<Unit>,
    /// Leave out spoken entries, and with them paper working
    #[arg(long, help_heading = "Loggers")]
    no_spoken: bool,

    /// Add each station's Train Signal Register
    #[arg(long, help_heading = "Registers")]
    registers: bool,
    /// Write the registers and no logger's record
    #[arg(long, conflicts_with = "registers", help_heading = "Registers")]
    registers_only: bool,
    /// The clock that a register is kept by runs SECONDS ahead, and gains DRIFT seconds more by each day's correction at 16:00
    #[arg(long, value_name = "STATION,SECONDS[,DRIFT]", help_heading = "Registers")]
    wall_clock: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum WhichEnd {
    First,
    Second,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Unit {
    Second,
    Minute,
}

impl Settings {
    pub fn simulation(&self) -> anyhow::Result<Simulation> {
        let end = self.start + (self.days * (24 * HOUR) as f64) as Millis;
        let mut simulation = if self.division {
            sample_division(self.start, end)
        } else {
            let kinds = if self.kind.is_empty() { SectionKind::ALL } else { &self.kind };
            let one_of_each = kinds.len() + kinds.iter().filter(|&&kind| kind == SectionKind::Double).count();
            Simulation::new(self.seed, self.start, end)
                .with_sections(kinds, self.sections.map_or(one_of_each, usize::from))
        };
        simulation = self.yard.iter().fold(simulation, |simulation, station| simulation.with_yard(station));
        if let Some(trains) = self.trains_a_day {
            simulation = simulation.with_trains_a_day(trains);
        }
        if let Some(share) = self.unusual {
            simulation = simulation.with_unusual_working(share);
        }
        if let Some(share) = self.fault_rate {
            simulation = simulation.with_fault_rate(share);
        }
        for rule in &self.fault {
            simulation = if rule == "all" { simulation.with_every_fault() } else { simulation.with_fault(rule) };
        }
        if self.registers_only {
            simulation = simulation.with_registers_only();
        } else if self.registers {
            simulation = simulation.with_registers();
        }
        for text in &self.wall_clock {
            let (station, offset, drift) = clock("--wall-clock", text)?;
            simulation = simulation.with_wall_clock(station, offset, drift);
        }
        self.with_loggers(simulation)
    }

    fn with_loggers(&self, mut simulation: Simulation) -> anyhow::Result<Simulation> {
        for text in &self.clock {
            let (station, offset, drift) = clock("--clock", text)?;
            simulation = simulation.with_clock(station, offset, drift);
        }
        for text in &self.clock_step {
            let usage = || format!("--clock-step {text}: write STATION,TIME,SECONDS, such as BELU,16:00,-30");
            let [station, at, step] = fields(text)[..] else { bail!(usage()) };
            simulation = simulation.with_clock_step(
                station,
                self.time(at).with_context(usage)?,
                seconds(step).with_context(usage)?,
            );
        }
        for text in &self.outage {
            let usage = || format!("--outage {text}: write STATION,TIME,MINUTES, such as BELU,09:30,45");
            let [station, from, minutes] = fields(text)[..] else { bail!(usage()) };
            let from = self.time(from).with_context(usage)?;
            let minutes = between(0.1, 1e6)(minutes).map_err(anyhow::Error::msg).with_context(usage)?;
            simulation = simulation.with_outage(station, from, from + (minutes * MINUTE as f64) as Millis);
        }
        if let Some(share) = self.lost_changes {
            simulation = simulation.with_lost_changes(share);
        }
        simulation = self.logger_habit.iter().copied().fold(simulation, Simulation::with_logger_habit);
        simulation = self.relays.iter().copied().fold(simulation, Simulation::with_relay_option);
        simulation = match self.only_end {
            Some(WhichEnd::First) => simulation.with_only_end(End::First),
            Some(WhichEnd::Second) => simulation.with_only_end(End::Second),
            None => simulation,
        };
        simulation = match self.cut_times {
            Some(Unit::Second) => simulation.with_precision(Precision::Second),
            Some(Unit::Minute) => simulation.with_precision(Precision::Minute),
            None => simulation,
        };
        Ok(if self.no_spoken { simulation.without_spoken_entries() } else { simulation })
    }

    /// A date and time, or a time of the first day.
    fn time(&self, text: &str) -> anyhow::Result<Time> {
        let zone = Zone::default();
        let of_first_day = || zone.time(zone.civil(self.start).date().to_datetime(civil::Time::from_str(text).ok()?));
        start(text).or_else(|error| of_first_day().ok_or(error)).map_err(anyhow::Error::msg)
    }
}

/// A station, how far ahead its clock is, and what that gains in a day.
fn clock<'a>(option: &str, text: &'a str) -> anyhow::Result<(&'a str, Millis, Millis)> {
    let usage = || format!("{option} {text}: write STATION,SECONDS or STATION,SECONDS,DRIFT, such as BELU,47");
    let (station, offset, drift) = match fields(text)[..] {
        [station, offset] => (station, offset, "0"),
        [station, offset, drift] => (station, offset, drift),
        _ => bail!(usage()),
    };
    Ok((station, seconds(offset).with_context(usage)?, seconds(drift).with_context(usage)?))
}

fn fields(text: &str) -> Vec<&str> {
    text.split(',').map(str::trim).collect()
}

fn seconds(text: &str) -> anyhow::Result<Millis> {
    between(-86_400.0, 86_400.0)(text).map(|seconds| (seconds * 1000.0).round() as Millis).map_err(anyhow::Error::msg)
}

fn start(text: &str) -> Result<Time, String> {
    Zone::default()
        .typed_time(text)
        .filter(|time| time.is_plausible())
        .ok_or_else(|| format!("{text} is not a time such as 2025-04-14 or 2025-04-14T06:30"))
}

fn between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("{text} is not a number from {least} to {most}"))
    }
}

fn rule(text: &str) -> Result<String, String> {
    let rules = || fault_rules().chain(yard_fault_rules());
    if text == "all" || rules().any(|rule| rule == text) {
        return Ok(text.to_owned());
    }
    Err(match nearest(text, rules()) {
        Some(rule) => format!("no rule has that id; did you mean {rule}?"),
        None => "no rule has that id; `lineclear rules` lists them".to_owned(),
    })
}

fn one_of<T: Copy + Send + Sync>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().copied().map(name))
        .try_map(move |given| all.iter().copied().find(|&choice| name(choice) == given).ok_or("no such choice"))
}
