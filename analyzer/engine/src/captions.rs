//! Results in a few words, the same in the terminal, the pages and the reports.

use lineclear_model::{Signal, Text};

use crate::{Filtered, Finding, Gap, rule};

/// The title of a rule. A stored result may name one that this version no longer has, and then it is the id.
pub fn rule_title(id: Text) -> &'static str {
    rule(id.as_str()).map_or(id.as_str(), |rule| rule.title)
}

impl Finding {
    /// The title of its rule, or of the station's own check.
    pub fn rule_title(&self) -> &'static str {
        self.own_title.map_or_else(|| rule_title(self.rule), Text::as_str)
    }

    /// What to call it where there is no room for its message. It too says if the wiring is unchecked.
    pub fn title(&self) -> String {
        let title = self.rule_title();
        let equipment = self.equipment.filter(|_| self.own_title.is_none()).map(|equipment| format!(": {equipment}"));
        let unchecked = if self.unchecked_wiring.is_empty() { "" } else { " (unchecked wiring)" };
        format!("{title}{}{unchecked}", equipment.unwrap_or_default())
    }
}

impl Filtered {
    /// Why the rules took the rows for no act.
    pub fn reason_in_words(&self) -> String {
        match self.reason.as_str() {
            "bounce" => "contact bounce".into(),
            "short-pulse" => "a change too short to be real".into(),
            "state-listing" => "the logger listed its relays as they stood".into(),
            other => other.replace('-', " "),
        }
    }

    /// The same with what it befell, as in `contact bounce (relay AZTR)`.
    pub fn cause(&self) -> String {
        with_subject(self.reason_in_words(), self.relay, self.signal)
    }
}

impl Gap {
    /// Why the record is unknown here, as in `a change was lost (relay AZTR)`.
    pub fn cause(&self) -> String {
        let reason = match self.reason.as_str() {
            "lost-change" => "a change was lost".into(),
            "logger-down" => "the logger was down".into(),
            "silent" => "the logger was silent when it should not have been".into(),
            "lost-rows" => "rows may have been lost".into(),
            "perhaps-restarted" => "the logger then listed its relays, so it may have been stopped".into(),
            "clock-step" => "a clock was set".into(),
            "link-down" => "the link was down".into(),
            "restart" => "the logger or the recorder was started again".into(),
            "sequence-hole" => "messages were missed".into(),
            "bad-row" => "a row could not be read".into(),
            other => other.replace('-', " "),
        };
        with_subject(reason, self.relay, self.signal)
    }
}

fn with_subject(reason: String, relay: Option<Text>, signal: Option<Signal>) -> String {
    match (relay, signal) {
        (Some(relay), _) => format!("{reason} (relay {relay})"),
        (None, Some(signal)) => format!("{reason} ({})", signal.words()),
        (None, None) => reason,
    }
}
