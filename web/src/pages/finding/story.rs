//! The working around a finding: the timing diagram and the recorded steps.

use lineclear_engine::{Finding, SectionAudit};
use lineclear_model::{End, Event, HOUR, Millis, RegisterRow, Section, Signal, Time, Zone};
use lineclear_replay::{Replay, Step, StepKind};
use lineclear_reports::TimingDiagram;
use lineclear_store::Scope;
use maud::{Markup, PreEscaped, html};

use crate::error::Result;
use crate::pages::judged::gap_words;
use crate::visit::Visit;
use crate::widgets::severity;

/// The diagram reaches an hour either way, and clocks are fitted from the three hours around each time.
const READ_AROUND: Millis = 4 * HOUR;
/// Before the breach; half as many follow it.
const MOST_STEPS: usize = 18;

pub struct Story {
    /// As the layout of that time has it.
    pub section: Section,
    from: Time,
    to: Time,
    timeline: Vec<Event>,
    audit: SectionAudit,
}

impl Story {
    pub async fn of(visit: &Visit, finding: &Finding) -> Result<Self> {
        let (store, id) = (&visit.app.store, finding.section.as_str());
        let around = Scope::between(finding.time - 2 * HOUR, finding.time + 2 * HOUR).in_section(id);
        let scene = store.scene(id, finding.time, finding.time - READ_AROUND, finding.time + READ_AROUND).await?;
        let mut audit = store.results(&around).await?.pop().unwrap_or(scene.audit);
        let (from, to) = TimingDiagram::stretch(finding, &audit.movements);
        // A bounce changes nothing, and a few would crowd out the steps that matter. The replay has them.
        audit.filtered.retain(|rows| rows.reason != "bounce");
        Ok(Self { section: scene.section, from, to, timeline: scene.timeline, audit })
    }

    fn replay(&self) -> Replay<'_> {
        Replay::new(&self.section, &self.timeline, &self.audit)
    }

    /// What a reader should weigh against the finding.
    pub fn doubts(&self, zone: &Zone) -> Markup {
        let replay = self.replay();
        let gaps = self.audit.gaps.iter().filter(|gap| gap.from <= self.to && gap.to.is_none_or(|to| to >= self.from));
        let mut doubts: Vec<_> = gaps.take(5).map(|gap| gap_words(zone, gap)).collect();
        for end in End::BOTH {
            let station = self.section.station(end);
            if !replay.has_record(end) {
                doubts.push(format!("There is no record from {station}."));
            } else if let Some(note) = replay.clock_note(end, self.from) {
                doubts.push(format!("{station}: {note}."));
            }
        }
        html! { @if !doubts.is_empty() { p.muted { strong { "About this record. " } (doubts.join(" ")) } } }
    }

    pub fn diagram(&self, zone: &Zone, finding: &Finding) -> Markup {
        let diagram = TimingDiagram {
            section: &self.section,
            timeline: &self.timeline,
            findings: std::slice::from_ref(finding),
            from: self.from,
            to: self.to,
            zone,
        };
        PreEscaped(diagram.draw().svg())
    }

    fn proves(&self, step: &Step, finding: &Finding) -> bool {
        let cited =
            |event: &&Event| finding.evidence.iter().any(|it| it.origin == event.origin && it.signal == event.signal);
        let mut instant = self.timeline.iter().filter(|event| event.time == step.time && Some(event.end) == step.end);
        match step.kind {
            StepKind::Change(signal) => instant.any(|event| event.signal == signal && cited(&event)),
            StepKind::Spoken if self.is_in_cited_register_row(step, finding) => true,
            StepKind::Spoken => {
                instant.any(|event| event.signal != Signal::Register && !event.signal.holds() && cited(&event))
            }
            _ => false,
        }
    }

    /// A register's row gives a step for each time written in it.
    fn is_in_cited_register_row(&self, step: &Step, finding: &Finding) -> bool {
        let station = step.end.map(|end| self.section.station(end));
        let own = finding.evidence.iter().filter(|it| it.signal == Signal::Register && Some(it.station) == station);
        own.filter_map(|it| Some((it.time, RegisterRow::from_value(&it.value, it.time)?)))
            .any(|(first, row)| [Some(first), row.asked, row.given, row.entered, row.out].contains(&Some(step.time)))
    }

    pub fn steps(&self, zone: &Zone, finding: &Finding) -> Markup {
        let mut steps = self.replay().steps(self.from, self.to);
        steps.retain(|step| !is_detail(step) || self.proves(step, finding));
        let breach = steps.partition_point(|step| step.time <= finding.time);
        let shown = breach.saturating_sub(MOST_STEPS)..steps.len().min(breach + MOST_STEPS / 2);
        let all = steps.len();
        let steps: Vec<_> = (steps.into_iter().enumerate())
            .filter(|(index, step)| shown.contains(index) || self.proves(step, finding))
            .map(|(_, step)| step)
            .collect();
        html! {
            table.compact.steps { tbody {
                @for step in &steps {
                    @let is_breach = matches!(step.kind, StepKind::Finding(found) if found.id == finding.id);
                    @let proves = self.proves(step, finding);
                    tr.breach[is_breach].proof[proves] {
                        td.clock { (zone.format(step.time, "%H:%M:%S")) }
                        td { @if let Some(end) = step.end { (self.section.station(end)) } }
                        td.free-text {
                            @match step.kind {
                                StepKind::Finding(found) if is_breach => strong { "Breach: " (found.title()) },
                                StepKind::Finding(found) => {
                                    (severity(found.severity)) " " a href={ "/findings/" (found.id) } { (found.title()) }
                                },
                                _ => (step.words),
                            }
                            @if proves { " " span.tag { "Proof" } }
                        }
                    }
                }
            } }
            p.foot.muted.small {
                "Routine lamps and buttons are left out" @if steps.len() < all { ", and further steps" }
                ". See the replay."
            }
        }
    }
}

/// Changes that come with every train, and would bury the procedure.
fn is_detail(step: &Step) -> bool {
    use Signal::*;
    matches!(
        step.kind,
        StepKind::Change(
            Snk | Snoek | Ackn | AcknButton | BellButton | LineFree | AxleChannel1 | AxleChannel2 | HomeInnerTrack
        )
    )
}
