//! The same rule broken again at the same station.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use lineclear_engine::rule_title;
use lineclear_store::{FindingBrief, Status};

use crate::Summary;
use crate::document::{Cell, Part, Table};
use crate::error::Result;
use crate::words::list;

pub(super) fn part(this: &Summary, last: &Summary) -> Result<Part> {
    let earlier = last.table.by(["station", "rule"])?;
    let mut cases: Vec<_> = this
        .table
        .by(["station", "rule"])?
        .into_iter()
        .map(|(key, tally)| (key, tally.counted(), earlier.get(&key).map_or(0, |tally| tally.counted())))
        .collect();
    cases.retain(|&(_, now, before)| now > 0 && now + before > 1);
    cases.sort_by_key(|&(_, now, before)| Reverse((now, before)));

    let mut members = HashMap::<_, Vec<&FindingBrief>>::new();
    for finding in this.briefs.iter().filter(|finding| finding.status != Status::False) {
        members.entry([finding.station, finding.rule]).or_default().push(finding);
    }
    let rows = cases.into_iter().map(|(key @ [station, rule], now, before)| {
        let findings = || members.get(&key).into_iter().flatten();
        let times = || findings().map(|finding| finding.time);
        let [before] = Cell::if_known(last.judged.has_record(), [before.into()]);
        [
            station.into(),
            rule_title(rule).into(),
            findings().map(|finding| finding.severity).min().map(Cell::Severity).into(),
            list(findings().map(|finding| finding.section).collect::<BTreeSet<_>>()).into(),
            now.into(),
            before,
            Cell::moment(this.zone(), times().min()),
            Cell::moment(this.zone(), times().max()),
        ]
    });
    let heads = ["Station", "Rule", "Severity", "Sections", "This month", "Last month", "First this month", "Latest"];
    let lead = "The same rule at the same station, more than once this month or in both months. Findings marked false are left out.";
    Ok(Part::of_table("Repeat cases", lead, Table::new(heads, rows).printing(100)))
}
