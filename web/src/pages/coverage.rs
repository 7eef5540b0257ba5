//! What could not be judged, and why.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use axum::response::Response;
use lineclear_engine::{NotChecked, SectionAudit, rule_title};
use lineclear_model::words::{capitalised, counted, duration, grouped};
use lineclear_model::{Signal, Text, Time, Zone};
use lineclear_reports::Summary;
use maud::{Markup, html};

use super::judged::percent;
use super::overview::nothing_recorded;
use crate::error::Result;
use crate::frame::Tab;
use crate::params::{Params, link, time_param};
use crate::period::Period;
use crate::selection::{Selection, given};
use crate::visit::Visit;
use crate::widgets::{heading, moment, select};

const TITLE: &str = "What could not be judged";
const MOST_ROWS: usize = 100;

pub async fn page(visit: Visit, Params(asked): Params<Selection>) -> Result<Response> {
    let page = visit.page(Tab::Overview, TITLE).assets(&["pages.css"]);
    let Some(period) = Period::chosen(&visit, &asked).await? else { return Ok(page.body(nothing_recorded(TITLE))) };
    let (store, zone) = (&visit.app.store, visit.zone());
    let range = Selection { section: asked.section, ..period.selection() };
    let scope = range.scope(&visit)?;
    let (summary, audits) = tokio::join!(Summary::of(store, period.first, period.last), store.outlines(&scope));
    let (summary, audits) = (summary?, audits?);

    let choice =
        select("Section", "section", &range.section, [("", "All".into())].into_iter().chain(visit.subject_choices()));
    let lead = html! { (period.words()) ". What is unknown is neither guilty nor innocent." };
    Ok(page.body(html! {
        (heading(TITLE, lead, period.form("/coverage", choice)))
        (sections(&summary, &range))
        (unchecked(&audits))
        (gaps(zone, &audits))
        (acts(zone, &audits))
    }))
}

fn sections(summary: &Summary, range: &Selection) -> Markup {
    let wanted = |id: Text| given(&range.section).is_none_or(|wanted| id.as_str().eq_ignore_ascii_case(wanted));
    let mut sections: Vec<_> = summary.subjects().filter(|section| wanted(section.section)).collect();
    sections.sort_by_key(|section| section.section);
    html! {
        section.card.flush {
            table.compact {
                thead { tr {
                    th { "Section" } th.number { "Time recorded" } th.number { "Rules checked" } th.number { "Gaps" } th.number { "Acts not judged" }
                } }
                tbody {
                    @for section in sections {
                        @let judged = section.judged;
                        tr {
                            td { a href=(range.link("/coverage", &[("section", section.section.as_str())])) { (summary.name(section.section)) } }
                            td.number { @if judged.sections_without_record > 0 { span.tag.warning { "No record" } } @else { (percent(judged.recorded_share())) } }
                            td.number { @if judged.rules_applicable > 0 { (judged.rules_checked) " of " (judged.rules_applicable) } @else { "none" } }
                            td.number { (grouped(judged.gaps)) }
                            td.number { (grouped(judged.unjudged_acts)) }
                        }
                    }
                }
            }
        }
    }
}

fn unchecked(audits: &[SectionAudit]) -> Markup {
    let mut rules = BTreeMap::<_, (Vec<&str>, BTreeSet<(Option<Signal>, &str)>)>::new();
    for coverage in audits.iter().flat_map(|audit| &audit.coverage) {
        if let Some(why) = coverage.not_checked.filter(|&why| why != NotChecked::NotApplicable) {
            let (sections, missing) = rules.entry((why, coverage.rule)).or_default();
            sections.push(coverage.section.as_str());
            missing.extend(coverage.missing.iter().map(|&signal| (Some(signal), signal.words())));
            missing.extend(coverage.wanted.iter().map(|wanted| (None, wanted.as_str())));
        }
    }
    let rows = rules.iter().map(|((why, rule), (sections, missing))| {
        let missing: Vec<_> = missing.iter().map(|&(_, words)| words).collect();
        html! {
            td { a href={ "/rules#" (rule) } { (rule_title(*rule)) } }
            td { (capitalised(why.words())) @if !missing.is_empty() { ": " (missing.join(", ")) } }
            td.place { @if sections.len() > 2 { (counted(sections.len() as u64, "section")) } @else { (sections.join(", ")) } }
        }
    });
    table("Rules not checked", &["Rule", "Why", "Where"], rows)
}

fn replay(zone: &Zone, section: Text, time: Time) -> Markup {
    html! { a href=(link("/replay", &[("section", section.as_str()), ("at", &time_param(zone, time))])) { (moment(zone, time)) } }
}

fn gaps(zone: &Zone, audits: &[SectionAudit]) -> Markup {
    let mut gaps: Vec<_> = audits.iter().flat_map(|audit| &audit.gaps).collect();
    gaps.sort_by_key(|gap| Reverse(gap.from));
    let rows = gaps.iter().map(|gap| {
        html! {
            td.nowrap { (replay(zone, gap.section, gap.from)) }
            td.nowrap { (gap.to.map_or("still open".into(), |to| duration(to - gap.from))) }
            td { (gap.section) } td { (gap.station) } td.free-text { (capitalised(&gap.cause())) }
        }
    });
    table("Gaps in the record", &["From", "Length", "Section", "Station", "Cause"], rows)
}

fn acts(zone: &Zone, audits: &[SectionAudit]) -> Markup {
    let mut acts: Vec<_> =
        audits.iter().flat_map(|audit| audit.unjudged.iter().map(|act| (audit.section, act))).collect();
    acts.sort_by_key(|(_, act)| Reverse(act.time));
    let rows = acts.iter().map(|(section, act)| {
        html! { td.nowrap { (replay(zone, *section, act.time)) } td { (section) } td { (act.station) } td { (rule_title(act.rule)) } }
    });
    table("Acts not judged", &["When", "Section", "Station", "Rule that could not decide"], rows)
}

fn table(title: &str, headings: &[&str], rows: impl ExactSizeIterator<Item = Markup>) -> Markup {
    let all = rows.len();
    html! {
        section.card.flush {
            h2 { (title) }
            @if all == 0 {
                p.foot.muted { "None in what was recorded." }
            } @else {
                table.compact {
                    thead { tr { @for heading in headings { th { (heading) } } } }
                    tbody { @for row in rows.take(MOST_ROWS) { tr { (row) } } }
                }
                @if all > MOST_ROWS { p.foot.muted { (MOST_ROWS) " of " (grouped(all as u64)) " are shown. Choose a section or fewer days for the rest." } }
            }
        }
    }
}
