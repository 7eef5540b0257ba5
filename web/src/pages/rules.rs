//! The rule catalogue.

use axum::response::Response;
use lineclear_engine::{Rule, all_rules, check_subject};
use lineclear_model::words::{capitalised, duration};
use lineclear_model::yard::Check;
use lineclear_model::{Layout, Subject};
use maud::{Markup, html};

use crate::frame::Tab;
use crate::params::link;
use crate::visit::Visit;
use crate::widgets::{heading, severity};

pub async fn page(visit: Visit) -> Response {
    let mut rules = Vec::from_iter(all_rules());
    rules.sort_by_key(|rule| rule.family);
    let families: Vec<_> = rules.chunk_by(|a, b| a.family == b.family).enumerate().collect();
    let lead = html! { "The " (rules.len()) " rules that every record is checked against, where its signals allow." };
    visit.page(Tab::Rules, "Rules").assets(&["pages.css"]).body(html! {
        (heading("Rules", lead, html! {}))
        div.with-contents {
            nav.contents.no-print aria-label="Groups of rules" {
                a href="#judging" { "How every rule judges" }
                @for (index, rules) in &families {
                    a href={ "#family-" (index) } { (rules[0].family.title()) span.muted { (rules.len()) } }
                }
            }
            div.stack {
                (judging())
                (changes(visit.layout()))
                (own_checks(visit.layout()))
                @for (index, rules) in &families {
                    section.card id={ "family-" (index) } {
                        h2 { (rules[0].family.title()) }
                        @for rule in *rules { (entry(rule)) }
                    }
                }
            }
        }
    })
}

fn judging() -> Markup {
    html! {
        section.card #judging {
            h2 { "How every rule judges" }
            ul.plain-list {
                li { strong { "Unknown is neither guilty nor innocent." } " A rule fires only on known facts. What could not be judged is listed on the overview." }
                li { strong { "Clocks differ." } " Each station’s clock is corrected from changes that both ends saw. Stored times never change." }
                li { strong { "Near ties are lawful." } " Two facts too close in time to be put in order are read in whichever order is lawful." }
                li { strong { "One act, one finding." } " A finding that follows from an earlier one says so." }
            }
        }
    }
}

fn own_checks(layout: &Layout) -> Markup {
    html! {
        @for yard in layout.yards.iter().filter(|yard| !yard.checks.is_empty()) {
            section.card {
                h2 { (yard.code) "’s own checks" }
                @for check in &yard.checks {
                    article.rule id=(check.id) { header { h3 { (check.title) } (severity(check.severity)) } (own_check(check)) }
                }
            }
        }
    }
}

pub fn own_check(check: &Check) -> Markup {
    html! { p { "The layout adds this check. It fires when " code { (check.when) } " holds for " (duration(check.lasting)) "." } }
}

fn changes(layout: &Layout) -> Markup {
    let changed: Vec<_> = (layout.subjects())
        .filter_map(|subject| {
            Some((subject.name(), check_subject(subject).ok().filter(|changes| !changes.is_empty())?))
        })
        .collect();
    html! {
        @if !changed.is_empty() {
            section.card {
                h2 { "Changed by this division’s layout" }
                dl.facts { @for (section, changes) in changed { dt { (section) } dd { (changes.join(" ")) } } }
            }
        }
    }
}

fn entry(rule: &Rule) -> Markup {
    html! {
        article.rule id=(rule.id) {
            header {
                h3 { (rule.title) }
                (severity(rule.severity))
                span.muted { (capitalised(rule.cause.name())) }
                a.no-print href=(link("/findings", &[("rule", rule.id)])) { "Findings" span.unseen { " of " (rule.title) } }
            }
            (explained(rule, None))
        }
    }
}

/// What a rule means, with the limits in force in `subject`.
pub fn explained(rule: &Rule, subject: Option<Subject>) -> Markup {
    let setting = subject.and_then(|subject| subject.rules().get(rule.id));
    html! {
        p { (rule.explanation) }
        dl.facts {
            @if !rule.lawful.is_empty() { dt { "Not a breach" } dd { (rule.lawful) } }
            @for threshold in rule.thresholds {
                dt { "Limit" }
                dd {
                    (capitalised(threshold.meaning).trim_end_matches('.')) ": "
                    @match setting.and_then(|setting| setting.thresholds.get(threshold.name)) {
                        Some((value, _)) => { code { (threshold.name) " = " (value) } ", set by the layout in place of " (threshold.default) },
                        None => code { (threshold.name) " = " (threshold.default) },
                    }
                }
            }
            dt { "Source" } dd { (rule.source) }
            dt { "Rule id" } dd { code { (rule.id) } }
        }
    }
}
