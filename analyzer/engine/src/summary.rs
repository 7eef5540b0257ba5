//! One audit of the rows in hand, and the cutting and joining of audits that lets a record be settled in parts.

use lineclear_model::{End, Signal, Time};

use crate::coverage::coverage;
use crate::judge::judge;
use crate::record::{Record, joined};
use crate::rules::{RULES, counter_steps};
use crate::traffic::{Episodes, Traffic};
use crate::{Clock, Filtered, Gap, Recorded, SectionAudit};

/// The results that lie from `from` up to, but not at, `to`. A gap lies where it ends.
pub fn audit_between(traffic: &Traffic, episodes: &Episodes, from: Time, to: Time) -> SectionAudit {
    let coverage: Vec<_> = RULES.iter().map(|rule| coverage(traffic, rule)).collect();
    let checked = RULES.iter().zip(&coverage).filter(|(_, coverage)| coverage.not_checked.is_none());
    let (findings, unjudged) = judge(traffic, episodes, checked.map(|(&rule, _)| rule));
    let mut audit = SectionAudit {
        section: traffic.section.id,
        findings,
        movements: traffic.movements(),
        gaps: gaps(traffic),
        coverage,
        clocks: clocks(traffic, from, to),
        recorded: recorded(traffic, from, to),
        unjudged,
        counter_steps: counter_steps(traffic),
        filtered: filtered(traffic),
    };
    let inside = |time: Time| (from..to).contains(&time);
    audit.findings.retain(|finding| inside(finding.time));
    audit.movements.retain(|movement| inside(movement.time));
    audit.gaps.retain(|gap| inside(gap.to.unwrap_or(Time::MAX - 1)));
    audit.unjudged.retain(|unjudged| inside(unjudged.time));
    audit.counter_steps.retain(|step| inside(step.time));
    audit.filtered.retain(|filtered| inside(filtered.from));
    audit.put_in_order();
    audit
}

fn filtered(record: &Record) -> Vec<Filtered> {
    let noises = record.stations.iter().flat_map(|station| &station.noise);
    let filtered = noises.map(|noise| Filtered {
        section: record.section.id,
        station: record.name(noise.end),
        from: noise.from,
        to: noise.to,
        rows: noise.rows,
        reason: noise.reason.into(),
        signal: noise.signal,
        relay: noise.relay,
    });
    filtered.collect()
}

pub fn gaps(record: &Traffic) -> Vec<Gap> {
    let mut gaps = Vec::new();
    let section = record.section.id;
    for (end, station) in End::BOTH.into_iter().zip(&record.stations) {
        gaps.extend(station.holes.iter().chain(&station.interruptions).map(|hole| Gap {
            section,
            station: record.name(end),
            from: hole.from,
            to: hole.to,
            reason: hole.reason,
            signal: hole.signal,
            relay: hole.relay,
        }));
    }
    gaps.extend(record.occupancy.missed.iter().map(|&(end, from, to)| Gap {
        section,
        station: record.name(end),
        from,
        to: Some(to),
        reason: "lost-change".into(),
        signal: Some(Signal::AxleSection),
        relay: None,
    }));
    gaps.extend(record.correction.steps.iter().map(|step| Gap {
        section,
        station: record.name(End::Second),
        from: step.from,
        to: Some(step.to),
        reason: "clock-step".into(),
        signal: None,
        relay: None,
    }));
    gaps
}

pub fn recorded(record: &Record, from: Time, to: Time) -> Vec<Recorded> {
    let mut recorded = Vec::new();
    for end in End::BOTH {
        let spells = record.stations[end as usize].listening.spells(lineclear_model::State::Up);
        // The mark that a station is unknown comes a millisecond after its last good row.
        let stretches =
            spells.map(|spell| (spell.start.time.max(from), (spell.until() - 1).min(record.last_heard(end)).min(to)));
        let stretches = joined(stretches.filter(|(from, to)| from < to));
        recorded.extend(stretches.into_iter().map(|(from, to)| Recorded { station: record.name(end), from, to }));
    }
    recorded
}

pub fn clocks(record: &Record, from: Time, to: Time) -> Vec<Clock> {
    let blank = |from, to| Clock {
        section: record.section.id,
        station: record.name(End::Second),
        from,
        to,
        offset: None,
        drift: 0,
        samples: 0,
        total: 0,
        first: 0,
        continues: false,
    };
    if record.correction.stretches.is_empty() {
        let [first, second] = record.stations.each_ref().map(|station| station.span);
        return first.and(second).map(|(start, stop)| blank(start.max(from), stop.min(to))).into_iter().collect();
    }
    let clocks = record.correction.stretches.iter().filter_map(|stretch| {
        let before = |time: Time| stretch.pairs.partition_point(|pair| pair.time < time);
        let pairs = &stretch.pairs[before(from)..before(to)];
        let (start, stop) = (pairs.first()?, pairs.last()?);
        let [first, last] = [start, stop].map(|pair| stretch.offset_at(pair.time + pair.offset));
        let total = pairs.iter().map(|pair| pair.offset).sum::<i64>();
        let offset = Some(total / pairs.len() as i64);
        Some(Clock {
            offset,
            drift: last - first,
            samples: pairs.len(),
            total,
            first,
            continues: before(from) > 0,
            ..blank(start.time, stop.time)
        })
    });
    clocks.collect()
}

impl SectionAudit {
    /// Adds the next stretch of the same section.
    pub fn append(&mut self, later: Self) {
        self.findings.extend(later.findings);
        self.movements.extend(later.movements);
        self.gaps.extend(later.gaps);
        self.unjudged.extend(later.unjudged);
        self.counter_steps.extend(later.counter_steps);
        self.filtered.extend(later.filtered);
        self.coverage = later.coverage;
        for stretch in later.recorded {
            match self.recorded.iter_mut().rfind(|last| last.station == stretch.station) {
                Some(last) if last.to == stretch.from => last.to = stretch.to,
                _ => self.recorded.push(stretch),
            }
        }
        for clock in later.clocks {
            match self.clocks.last_mut() {
                Some(last) if clock.continues || clock.offset.is_none() && last.offset.is_none() => last.extend(&clock),
                _ => self.clocks.push(clock),
            }
        }
        self.put_in_order();
    }

    /// Puts the gaps, the filtered rows and the recorded stretches in the order of an audit.
    pub fn put_in_order(&mut self) {
        self.gaps.sort_by_key(|gap| (gap.from, gap.to.unwrap_or(Time::MAX), gap.station, gap.signal, gap.relay));
        self.filtered.sort_by_key(|noise| (noise.from, noise.station, noise.signal, noise.relay));
        self.recorded.sort_by_key(|stretch| (stretch.from, stretch.station));
    }
}

impl Clock {
    fn extend(&mut self, later: &Self) {
        self.to = later.to;
        self.samples += later.samples;
        self.total += later.total;
        self.offset = self.total.checked_div(self.samples as i64);
        self.drift = later.first + later.drift - self.first;
    }
}
