//! Results in a few words, the same in the terminal, the pages and the reports.

use crate::Gap;

impl Gap {
    /// Why the record is unknown here, as in `a change was lost (relay AZTR)`.
    pub fn cause(&self) -> String {
        let reason = match self.reason.as_str() {
            "lost-change" => "a change was lost".into(),
            "logger-down" => "the logger was down".into(),
            "silent" => "the logger was silent when it should not have been".into(),
            "clock-step" => "a clock was set".into(),
            "link-down" => "the link was down".into(),
            "restart" => "the logger or the recorder was started again".into(),
            "sequence-hole" => "messages were missed".into(),
            "bad-row" => "a row could not be read".into(),
            other => other.replace('-', " "),
        };
        match (self.relay, self.signal) {
            (Some(relay), _) => format!("{reason} (relay {relay})"),
            (None, Some(signal)) => format!("{reason} ({})", signal.words()),
            (None, None) => reason,
        }
    }
}
