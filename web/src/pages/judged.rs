//! How much of the record could be judged, said wherever a count of findings could mislead.

use lineclear_engine::{Gap, NotChecked, SectionAudit};
use lineclear_model::Zone;
use lineclear_model::words::{counted, grouped};
use lineclear_reports::Judged;
use lineclear_store::FindingFilter;
use maud::{Markup, html};

use crate::error::Result;
use crate::selection::Selection;
use crate::visit::Visit;

/// With less than this share of the time recorded, or of the rules checked, the overview opens with a warning.
const THIN: f64 = 0.7;

/// Rounded down, so that 100% means all.
pub fn percent(share: Option<f64>) -> String {
    format!("{}%", (share.unwrap_or(0.0) * 1000.0).floor() / 10.0)
}

fn details(range: &Selection, words: &str) -> Markup {
    let dates = Selection {
        from: range.from.chars().take(10).collect(),
        to: range.to.chars().take(10).collect(),
        ..Selection::default()
    };
    html! { a.no-print href=(dates.link("/coverage", &[("section", &range.section)])) { (words) } }
}

pub fn warning(judged: &Judged, range: &Selection) -> Markup {
    let (recorded, checked) = (judged.recorded_share(), judged.checked_share());
    html! {
        @if checked.is_none() {
            p.notice.warning { strong { "Nothing was recorded on these days," } " so nothing could be judged. The noughts below do not mean that all was well." }
        } @else if recorded < Some(THIN) || checked < Some(THIN) {
            p.notice.warning {
                strong { "This is a thin record." } " It covers " (percent(recorded)) " of the time, and supports " (percent(checked))
                " of the rules. Few findings here do not mean that all was well. " (details(range, "See what could not be judged"))
            }
        }
    }
}

pub fn card(judged: &Judged, range: &Selection) -> Markup {
    let meter = |name: &str, share: Option<f64>| {
        html! { label.meter { span { (name) } strong { (percent(share)) } progress max="1" value=(share.unwrap_or(0.0)) {} } }
    };
    html! {
        section.card #judged {
            header { h2 { "How much could be judged" } (details(range, "Details")) }
            (meter("Time recorded, at both ends", judged.recorded_share()))
            (meter("Rules that the record supports", judged.checked_share()))
            dl.counts {
                dt { "Gaps in the record" } dd { (grouped(judged.gaps)) }
                dt { "Acts not judged" } dd { (grouped(judged.unjudged_acts)) }
                dt { "Sections with no record" } dd { (grouped(judged.sections_without_record)) }
            }
        }
    }
}

/// What stands under a list of findings. An empty list earns the particulars.
pub async fn caveat(visit: &Visit, selection: &Selection, filter: &FindingFilter, is_empty: bool) -> Result<Markup> {
    let more = details(selection, "See what could not be judged");
    if !is_empty {
        return Ok(html! { p.muted { "This lists only what the record could show. " (more) } });
    }
    let mut audits = visit.app.store.outlines(&filter.scope).await?;
    let wanted = |station: &str| filter.station.as_ref().is_none_or(|wanted| wanted == station);
    audits.retain(|audit| audit.recorded.iter().any(|stretch| wanted(stretch.station.as_str())));
    Ok(html! { p.notice.warning { (unchecked_words(&audits, filter.rule.as_deref())) " " (more) } })
}

/// `audits` are those with a record.
pub fn unchecked_words(audits: &[SectionAudit], rule: Option<&str>) -> String {
    if audits.is_empty() {
        return "Nothing was recorded there on those days, so nothing could be judged.".into();
    }
    let coverage =
        audits.iter().flat_map(|audit| &audit.coverage).filter(|each| rule.is_none_or(|rule| each.rule == rule));
    let applicable: Vec<_> = coverage.filter(|each| each.not_checked != Some(NotChecked::NotApplicable)).collect();
    let checked = applicable.iter().filter(|each| each.not_checked.is_none()).count();
    let acts = audits.iter().flat_map(|audit| &audit.unjudged).filter(|act| rule.is_none_or(|rule| act.rule == rule));
    let mut gaps = counted(audits.iter().map(|audit| audit.gaps.len() as u64).sum(), "gap");
    if let acts @ 1.. = acts.count() {
        gaps += &format!(", and {} could not be judged", counted(acts as u64, "act"));
    }
    match rule {
        Some(_) => format!(
            "This rule could be checked in {checked} of the {} that it bears on. The record has {gaps}.",
            counted(applicable.len() as u64, "recorded section")
        ),
        None => format!(
            "In the {}, {} of the rules could be checked. The record has {gaps}.",
            counted(audits.len() as u64, "recorded section"),
            percent(Some(checked as f64 / applicable.len().max(1) as f64))
        ),
    }
}

pub fn gap_words(zone: &Zone, gap: &Gap) -> String {
    let clock = |time| zone.format(time, "%-d %b %H:%M:%S");
    let until = gap.to.map(|to| format!(" to {}", clock(to))).unwrap_or_default();
    format!("At {} {} from {}{until}.", gap.station, gap.cause(), clock(gap.from))
}
