//! Findings counted by any of their columns, through polars.

use std::collections::{BTreeMap, HashMap};
use std::ops::AddAssign;

use lineclear_engine::Cause;
use lineclear_model::{Severity, Text, Time};
use lineclear_store::{FindingBrief, Status};
use polars::prelude::{Column, DataFrame, PolarsResult};

use crate::error::{Error, Result};

/// A number of findings, split by severity, cause and review.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally([[[u64; Status::ALL.len()]; 2]; Severity::ALL.len()]);

impl Tally {
    /// All of them, whatever their review says, as `lineclear audit` counts them.
    pub fn all(&self) -> u64 {
        self.0.iter().flatten().flatten().sum()
    }

    pub fn of_severity(&self, severity: Severity) -> u64 {
        self.0[severity as usize].iter().flatten().sum()
    }

    pub fn of_cause(&self, cause: Cause) -> u64 {
        self.0.iter().flat_map(|causes| causes[cause as usize]).sum()
    }

    pub fn of_status(&self, status: Status) -> u64 {
        self.0.iter().flatten().map(|statuses| statuses[status as usize]).sum()
    }

    /// Those not marked false: the only ones that count against anybody in a rate, a ranking or a repeat case.
    pub fn counted(&self) -> u64 {
        self.all() - self.of_status(Status::False)
    }

    pub(crate) fn counted_by_severity(&self) -> [u64; Severity::ALL.len()] {
        let marked_false = |severity| self.0[severity as usize].iter().map(|s| s[Status::False as usize]).sum::<u64>();
        Severity::ALL.map(|severity| self.of_severity(severity) - marked_false(severity))
    }

    /// Counted findings per 100 trains; `None` with no trains.
    pub fn per_100(&self, trains: u64) -> Option<f64> {
        (trains > 0).then(|| self.counted() as f64 * 100.0 / trains as f64)
    }

    fn class(finding: &FindingBrief) -> u32 {
        (finding.severity as u32 * 2 + finding.cause as u32) * Status::ALL.len() as u32 + finding.status as u32
    }

    fn classes(&mut self) -> &mut [u64] {
        self.0.as_flattened_mut().as_flattened_mut()
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, mut other: Self) {
        self.classes().iter_mut().zip(other.classes()).for_each(|(sum, more)| *sum += *more);
    }
}

/// One row a finding. Names are held as numbers, which polars groups quickly even when it is built unoptimised.
#[derive(Clone, Debug)]
pub(crate) struct FindingTable {
    frame: DataFrame,
    names: Vec<Text>,
}

impl FindingTable {
    /// `midnights` are the starts of the days, in order.
    pub fn new(findings: &[FindingBrief], midnights: &[Time]) -> Result<Self> {
        let (mut names, mut codes) = (Vec::new(), HashMap::new());
        let mut code = |name: Text| {
            *codes.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() as u32 - 1
            })
        };
        let column = |name: &str, value: &mut dyn FnMut(&FindingBrief) -> u32| {
            Column::new(name.into(), findings.iter().map(value).collect::<Vec<_>>())
        };
        let day = |time| midnights.partition_point(|&midnight| midnight <= time).saturating_sub(1) as u32;
        let columns = vec![
            column("day", &mut |finding| day(finding.time)),
            column("section", &mut |finding| code(finding.section)),
            column("station", &mut |finding| code(finding.station)),
            column("rule", &mut |finding| code(finding.rule)),
            column("class", &mut Tally::class),
        ];
        Ok(Self { frame: DataFrame::new(findings.len(), columns).map_err(Error::writing)?, names })
    }

    /// By index into the days.
    pub fn by_day(&self) -> Result<BTreeMap<[u32; 1], Tally>> {
        self.grouped(["day"]).map_err(Error::writing)
    }

    /// By any of `section`, `station` and `rule`.
    pub fn by<const N: usize>(&self, keys: [&str; N]) -> Result<BTreeMap<[Text; N], Tally>> {
        let coded = self.grouped(keys).map_err(Error::writing)?.into_iter();
        Ok(coded.map(|(codes, tally)| (codes.map(|code| self.names[code as usize]), tally)).collect())
    }

    fn grouped<const N: usize>(&self, keys: [&str; N]) -> PolarsResult<BTreeMap<[u32; N], Tally>> {
        let mut tallies = BTreeMap::<_, Tally>::new();
        if self.frame.height() == 0 {
            return Ok(tallies);
        }
        let counts = self.frame.group_by(keys.into_iter().chain(["class"]))?.select(["class"]).count()?;
        let columns = counts.columns().iter().map(|column| Ok(column.u32()?.into_no_null_iter().collect()));
        let columns: Vec<Vec<u32>> = columns.collect::<PolarsResult<_>>()?;
        for (row, (&class, &count)) in columns[N].iter().zip(&columns[N + 1]).enumerate() {
            let tally = tallies.entry(std::array::from_fn(|key| columns[key][row])).or_default();
            tally.classes()[class as usize] += u64::from(count);
        }
        Ok(tallies)
    }
}
