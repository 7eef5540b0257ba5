//! One simulated record, its audit, and the ways in which the two can disagree.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use lineclear_engine::{Finding, SectionAudit};
use lineclear_model::{End, HOUR, Layout, MINUTE, Millis, Origin, RawEvent, Recording, SECOND, Time, Zone};
use lineclear_samples::SectionKind::{Double, Single};
use lineclear_samples::{FileFormat, Passage, PlantedFault, RelayOption, RowWriter, SectionKind, Simulation};

/// 14 April 2025, at midnight in India.
pub const START: Time = Time(1_744_569_000_000);
pub const DAY: Millis = 24 * HOUR;

/// A seed's own choices of what to do to a record.
pub struct Choices {
    pub seed: u64,
    rng: fastrand::Rng,
    length: Millis,
}

impl Choices {
    /// Every kind of section, with half of the trains meeting some procedure other than plain despatch.
    pub fn railway(&mut self, length: Millis) -> Simulation {
        self.length = length;
        let railway = Simulation::new(self.seed, START, START + length);
        railway.with_sections(SectionKind::ALL, SectionKind::ALL.len() + 1).with_unusual_working(0.5)
    }

    /// The same, and with no spoken entries for every third seed.
    pub fn any_railway(&mut self, length: Millis) -> Simulation {
        let railway = self.railway(length);
        if self.seed % 3 == 2 { railway.without_spoken_entries() } else { railway }
    }

    /// Relay exports of a few sections. The seed picks their kinds, and how the relays differ from the usual ones.
    pub fn exports(&mut self, length: Millis) -> Simulation {
        let kinds = [Single, Double, SectionKind::ALL[self.seed as usize % SectionKind::ALL.len()]];
        let count = kinds.len() + kinds.iter().filter(|&&kind| kind == Double).count();
        let options = RelayOption::ALL.iter().copied().filter(|_| self.rng.bool()).collect::<Vec<_>>();
        let railway = self.railway(length).with_sections(&kinds, count).as_relays();
        options.into_iter().fold(railway, Simulation::with_relay_option)
    }

    pub fn between(&mut self, least: Millis, most: Millis) -> Millis {
        self.rng.i64(least..=most)
    }

    pub fn either_way(&mut self, least: Millis, most: Millis) -> Millis {
        self.between(least, most) * if self.rng.bool() { 1 } else { -1 }
    }

    /// Not in the last hours: a clock step can be told only from changes that both ends see after it.
    pub fn moment(&mut self) -> Time {
        START + self.between(HOUR, self.length - 4 * HOUR)
    }

    pub fn end(&self) -> End {
        End::BOTH[(self.seed % 2) as usize]
    }

    pub fn at_every_station(
        &mut self,
        simulation: Simulation,
        mut change: impl FnMut(&mut Self, Simulation, &str) -> Simulation,
    ) -> Simulation {
        let mut stations: Vec<_> = simulation.sections().iter().flat_map(|section| section.stations).collect();
        stations.sort();
        stations.dedup();
        stations.into_iter().fold(simulation, |simulation, station| change(self, simulation, station.as_str()))
    }

    pub fn shift_clocks(&mut self, simulation: Simulation, drift_a_day: Millis) -> Simulation {
        self.at_every_station(simulation, |choices, simulation, station| {
            simulation.with_clock(station, choices.either_way(0, 5 * MINUTE), choices.either_way(0, drift_a_day))
        })
    }

    pub fn stop_loggers(&mut self, simulation: Simulation) -> Simulation {
        self.at_every_station(simulation, |choices, simulation, station| {
            [20 * SECOND, 4 * MINUTE, 20 * MINUTE, 2 * HOUR].into_iter().fold(simulation, |simulation, longest| {
                let from = choices.moment();
                simulation.with_outage(station, from, from + choices.between(longest / 10, longest))
            })
        })
    }
}

pub struct Trial {
    pub layout: Layout,
    pub rows: Vec<RawEvent<'static>>,
    pub faults: Vec<PlantedFault>,
    pub passages: Vec<Passage>,
    pub audits: Vec<SectionAudit>,
    layout_text: String,
}

impl Trial {
    pub fn of(simulation: &Simulation) -> Self {
        let mut run = simulation.run().unwrap();
        let rows = as_read((2..).zip(&mut run).map(|(line, row)| RawEvent { origin: Origin::line(0, line), ..row }));
        let layout_text = run.layout();
        let layout = Layout::parse(&layout_text).unwrap();
        let mut recording = Recording::new(Some(&layout));
        for row in &rows {
            recording.add(row).unwrap();
        }
        let records = recording.finish();
        let mut audits = lineclear_engine::audit(records.sections).unwrap();
        audits.extend(records.yards.iter().map(|yard| lineclear_engine::audit_yard(yard).unwrap()));
        let passages: Vec<_> = run.passages().cloned().collect();
        assert!(passages.len() > 10 && !audits.is_empty(), "the record is too thin to prove anything");
        Self { faults: run.faults(), layout, rows, passages, audits, layout_text }
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.audits.iter().flat_map(|audit| &audit.findings)
    }

    /// Findings that no planted fault accounts for, and second findings of one fault.
    pub fn false_findings(&self) -> Vec<String> {
        let mut claimed = Vec::new();
        let mut problems = Vec::new();
        for finding in self.findings() {
            let rule = finding.rule.as_str();
            let explains = |fault: &PlantedFault| fault.rule == rule || fault.consequences.contains(&rule);
            let around = || self.faults.iter().filter(|fault| holds(fault, finding));
            match around().find(|&fault| explains(fault) && !claimed.contains(&(fault, rule))) {
                Some(fault) => claimed.push((fault, rule)),
                None => {
                    let beside = around().next().map_or(String::new(), |fault| format!(" beside {}", fault.rule));
                    let time = Zone::default().rfc3339(finding.time);
                    problems.push(format!("false {rule}{beside}: {} {time} {}", finding.section, finding.message));
                }
            }
        }
        problems
    }

    pub fn missed(&self) -> impl Iterator<Item = &PlantedFault> {
        self.faults.iter().filter(|fault| {
            !self.findings().any(|found| found.rule == fault.rule && holds(fault, found) && !found.evidence.is_empty())
        })
    }

    /// Whether the audit says that it could not judge what `fault` broke, or that the record has a gap just there.
    pub fn owns_up_to(&self, fault: &PlantedFault) -> bool {
        self.audits.iter().filter(|audit| audit.section == fault.section).any(|audit| {
            audit.coverage.iter().any(|rule| rule.rule == fault.rule && rule.not_checked.is_some())
                || audit.gaps.iter().any(|gap| gap.from <= fault.to && gap.to.is_none_or(|to| fault.from <= to))
                || audit
                    .unjudged
                    .iter()
                    .any(|act| act.rule == fault.rule && (fault.from..=fault.to).contains(&act.time))
        })
    }

    pub fn false_or_missed(&self) -> Vec<String> {
        self.missed().map(missed_in_words).chain(self.false_findings()).collect()
    }

    fn save(&self, name: &str) -> PathBuf {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("layout.toml"), &self.layout_text).unwrap();
        let file = BufWriter::new(File::create(folder.join("events.csv")).unwrap());
        let mut writer = RowWriter::new(file, FileFormat::Csv).unwrap();
        self.rows.iter().try_for_each(|row| writer.write(row)).unwrap();
        writer.finish().unwrap();
        folder
    }
}

/// Adds what the reader of an export does where a station's time runs back while its serial numbers run on.
fn as_read(rows: impl Iterator<Item = RawEvent<'static>>) -> Vec<RawEvent<'static>> {
    let (mut read, mut latest) = (Vec::new(), BTreeMap::new());
    for row in rows {
        let before = row.section.is_none().then(|| latest.insert(row.station, row)).flatten();
        if let Some(before) = before.filter(|before: &RawEvent| row.time < before.time) {
            let marks = [(before, "over"), (row, "clock-set-back")];
            read.extend(marks.map(|(row, value)| RawEvent { name: "GAP", value, ..row }));
        }
        read.push(row);
    }
    read
}

pub fn missed_in_words(fault: &PlantedFault) -> String {
    format!("missed {}: {} after {}", fault.rule, fault.section, Zone::default().rfc3339(fault.from))
}

/// A coarse time, or one from a register, may lie a little outside the working.
fn holds(fault: &PlantedFault, finding: &Finding) -> bool {
    fault.section == finding.section && (fault.from - 2 * MINUTE..=fault.to + 2 * MINUTE).contains(&finding.time)
}

/// Tries a few seeds, and fails with one example of each kind of problem, whose record is saved to be audited again.
pub fn for_each_seed(make: impl Fn(&mut Choices) -> Simulation, check: impl Fn(&Trial) -> Vec<String>) {
    let wanted = std::env::var("LINECLEAR_SEEDS").unwrap_or("3".into());
    let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
    let [first, end]: [u64; 2] = [first, end].map(|seed| seed.parse().expect("LINECLEAR_SEEDS is like 300 or 17..18"));
    let test = std::thread::current().name().unwrap_or("trial").replace("::", "-");
    let mut kinds: Vec<(String, usize, String)> = Vec::new();
    for seed in first..end {
        let trial = Trial::of(&make(&mut Choices { seed, rng: fastrand::Rng::with_seed(seed), length: DAY }));
        let mut saved = None;
        for problem in check(&trial) {
            let (kind, detail) = problem.split_once(": ").unwrap_or((&problem, ""));
            if let Some((_, count, _)) = kinds.iter_mut().find(|(known, ..)| known == kind) {
                *count += 1;
            } else {
                let folder = saved.get_or_insert_with(|| trial.save(&format!("{test}-{seed}")));
                kinds.push((kind.to_owned(), 1, format!("{detail} [{}]", folder.display())));
            }
        }
    }
    let report: Vec<_> = kinds.iter().map(|(kind, count, example)| format!("{count} x {kind}: {example}")).collect();
    assert!(report.is_empty(), "in seeds {first}..{end}:\n{}", report.join("\n"));
}
