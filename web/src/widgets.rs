//! Small pieces that several pages share.

use lineclear_model::words::capitalised;
use lineclear_model::{Severity, Time, Zone};
use maud::{Markup, html};

/// The page's heading and a line under it, with `tools` (a form, buttons) to its right.
pub fn heading(title: &str, lead: Markup, tools: Markup) -> Markup {
    html! {
        div.page-head {
            div { h1 { (title) } p.lead { (lead) } }
            div.tools { (tools) }
        }
    }
}

/// Stands where there is nothing to show, and says why.
pub fn empty(title: &str, help: Markup) -> Markup {
    html! { div.empty { strong { (title) } p { (help) } } }
}

/// A severity as a shape, a colour and a word.
pub fn severity(severity: Severity) -> Markup {
    html! { span.severity.(severity.name()) { (capitalised(severity.name())) } }
}

/// A labelled list of `(value, words)` to choose from.
pub fn select<V: AsRef<str>, W: AsRef<str>>(
    label: &str,
    name: &str,
    chosen: &str,
    options: impl IntoIterator<Item = (V, W)>,
) -> Markup {
    html! {
        label.field {
            span { (label) }
            select name=(name) {
                @for (value, words) in options {
                    option value=(value.as_ref()) selected[value.as_ref() == chosen] { (words.as_ref()) }
                }
            }
        }
    }
}

/// A labelled input of `kind` `text`, `date` and so on.
pub fn input(label: &str, name: &str, kind: &str, value: &str) -> Markup {
    html! { label.field { span { (label) } input type=(kind) name=(name) value=(value); } }
}

/// `14 Mar 2026, 06:02:11`
pub fn moment(zone: &Zone, time: Time) -> Markup {
    html! { time datetime=(zone.rfc3339(time)) { (zone.format(time, "%-d %b %Y, %H:%M:%S")) } }
}
