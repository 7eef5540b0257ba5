//! Small pieces that several pages share.

use lineclear_model::{Millis, Severity, Time, Zone};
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
    html! { span.severity.(severity.name()) { (capital(severity.name())) } }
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

/// `45 s`, `9 min 5 s`, `2 h 10 min`, `3 days`
pub fn duration(length: Millis) -> String {
    match length.unsigned_abs() / 1000 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3_600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds @ ..172_800 => format!("{} h {} min", seconds / 3_600, seconds / 60 % 60),
        seconds => format!("{} days", seconds / 86_400),
    }
}

pub fn capital(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

/// `1,20,450`, grouped as in India.
pub fn grouped(number: u64) -> String {
    let mut digits = number.to_string();
    for at in (1..digits.len().saturating_sub(2)).rev().step_by(2) {
        digits.insert(at, ',');
    }
    digits
}

/// `1 finding`, `2 findings`
pub fn counted(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", grouped(number), if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_grouped_in_lakhs_and_crores() {
        let written = [0, 999, 1_000, 99_999, 100_000, 20_000_000].map(super::grouped);
        assert_eq!(written, ["0", "999", "1,000", "99,999", "1,00,000", "2,00,00,000"]);
    }
}
