//! What a layout may change about the rules.

use std::collections::BTreeMap;
use std::fmt;

use lineclear_model::{MINUTE, Millis, RuleSetting, SECOND, Section, Severity, nearest};

use super::{Family, Rule, Threshold, all_rules, rule};

/// No threshold may be longer than a day.
const LONGEST: Millis = 24 * 60 * MINUTE;

/// A layout sets a rule or a threshold that does not exist, or gives it an impossible value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingError {
    /// The line in the layout.
    pub line: usize,
    /// The cause and the remedy.
    pub message: String,
}

impl fmt::Display for SettingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for SettingError {}

impl Threshold {
    fn unit(&self) -> Millis {
        if self.name.ends_with("minutes") { MINUTE } else { SECOND }
    }
}

type Settings = BTreeMap<String, RuleSetting>;

impl Rule {
    pub(crate) fn enabled_in(&self, section: &Section) -> bool {
        self.enabled_by(&section.rules)
    }

    pub(crate) fn severity_in(&self, section: &Section) -> Severity {
        self.severity_by(&section.rules)
    }

    pub(crate) fn limit(&self, threshold: &Threshold, section: &Section) -> Millis {
        self.limit_by(threshold, &section.rules)
    }

    pub(crate) fn enabled_by(&self, settings: &Settings) -> bool {
        settings.get(self.id).and_then(|setting| setting.enabled).unwrap_or(true)
    }

    pub(crate) fn severity_by(&self, settings: &Settings) -> Severity {
        settings.get(self.id).and_then(|setting| setting.severity).unwrap_or(self.severity)
    }

    pub(crate) fn limit_by(&self, threshold: &Threshold, settings: &Settings) -> Millis {
        let set = settings.get(self.id).and_then(|setting| setting.thresholds.get(threshold.name));
        (set.map_or(threshold.default, |&(value, _)| value) * threshold.unit() as f64).round() as Millis
    }
}

/// Checks a section's rule settings, and says in a sentence each what they change.
pub fn check_settings(section: &Section) -> Result<Vec<String>, SettingError> {
    changed_by(&section.rules, |rule| rule.family != Family::Yard)
}

/// Checks all the settings, and says what they change about the rules that `apply`.
pub fn changed_by(settings: &Settings, apply: fn(&Rule) -> bool) -> Result<Vec<String>, SettingError> {
    let mut applying = Vec::new();
    for (id, setting) in settings {
        let mut changes = Vec::new();
        let Some(rule) = rule(id) else {
            let guess = nearest(id, all_rules().map(|rule| rule.id)).map(|near| format!("did you mean {near}? "));
            let message = format!("there is no rule {id:?}: {}`lineclear rules` lists them", guess.unwrap_or_default());
            return Err(SettingError { line: setting.line, message });
        };
        if setting.enabled == Some(false) {
            changes.push(format!("{id} is switched off"));
        }
        if let Some(severity) = setting.severity.filter(|&severity| severity != rule.severity) {
            changes.push(format!("{id} is {}, not {}", severity.name(), rule.severity.name()));
        }
        for (name, &(value, line)) in &setting.thresholds {
            let Some(threshold) = rule.thresholds.iter().find(|threshold| threshold.name == name) else {
                let keys: Vec<_> =
                    ["enabled", "severity"].into_iter().chain(rule.thresholds.iter().map(|known| known.name)).collect();
                return Err(SettingError {
                    line,
                    message: format!("{id} has no setting {name:?}: use {}", keys.join(", ")),
                });
            };
            let longest = LONGEST / threshold.unit();
            if !(value > 0.0 && value <= longest as f64) {
                return Err(SettingError {
                    line,
                    message: format!("{id}: {name} is {value}: give a number above 0 and up to {longest}"),
                });
            }
            if value != threshold.default {
                changes.push(format!("{id}: {name} is {value}, not {}", threshold.default));
            }
        }
        applying.extend(changes.into_iter().filter(|_| apply(rule)));
    }
    Ok(applying)
}
