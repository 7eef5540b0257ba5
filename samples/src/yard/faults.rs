//! The fault that can be planted for each rule of the yard. Each goes with the reception of one train.

use lineclear_model::{MINUTE, SECOND, Time};

use super::Yard;
use super::moves::Run;
use super::plan::{self, LOOP_KMPH, Throat, Way};

/// Each rule, how often it is broken beside the others, and the other rules that the same act breaks.
const FAULTS: &[(&str, u32, &[&str])] = &[
    ("points-not-set-against-line", 8, &[]),
    ("point-failure", 4, &[]),
    ("point-unreliable", 10, &[]),
    ("points-moved-under-train", 1, &["point-unreliable"]),
    ("points-worked-with-track-down", 2, &[]),
    ("track-failure", 5, &[]),
    ("track-bobbing", 10, &[]),
    ("track-cleared-under-train", 2, &[]),
    ("signal-bobbing", 6, &[]),
    ("signal-blank", 3, &[]),
    ("signal-flew-back", 3, &[]),
    ("signal-passed-at-danger", 1, &[]),
    ("signal-off-with-route-unsafe", 1, &[]),
    ("overspeed", 3, &[]),
];
/// Faults lie so far apart that no two are taken for one.
const APART: i64 = 40 * MINUTE;

/// The ids of the yard's rules, for each of which a fault can be planted at a station with a yard.
pub fn yard_fault_rules() -> impl Iterator<Item = &'static str> {
    FAULTS.iter().map(|fault| fault.0)
}

/// The rule, and the others that its fault breaks.
pub fn named(rule: &str) -> Option<(&'static str, &'static [&'static str])> {
    FAULTS.iter().find(|fault| fault.0 == rule).map(|&(rule, _, consequences)| (rule, consequences))
}

impl Yard {
    /// The rule that this reception breaks, or nothing.
    pub(super) fn choose_fault(&mut self, time: Time, throat: &'static Throat, way: &Way) -> &'static str {
        let toward_a_free_line = self.lies_toward(throat).is_some_and(|way| self.is_free(way));
        let others = throat.ways.iter().filter(|other| other.line != way.line);
        let another_is_free = others.into_iter().any(|other| self.is_free(other) && self.lines[other.line].1 <= time);
        let fits = |rule: &str| match rule {
            "points-not-set-against-line" => another_is_free,
            "overspeed" => way.kmph() == LOOP_KMPH,
            _ => toward_a_free_line,
        };
        if self.planted.last().is_some_and(|last| time < last.to + APART) || time < self.free_at() {
            return "";
        }
        if let Some(place) = self.due.iter().position(|&(due, rule)| due <= time && fits(rule)) {
            return self.due.remove(place).1;
        }
        if !self.dice.chance(self.fault_rate) {
            return "";
        }
        let weighted = FAULTS.iter().flat_map(|&(rule, weight, _)| std::iter::repeat_n(rule, weight as usize));
        Some(self.dice.pick(&weighted.collect::<Vec<_>>())).filter(|rule| fits(rule)).unwrap_or_default()
    }

    /// Gives when the route can be set.
    pub(super) fn fault_before_the_route(&mut self, rule: &str, time: Time, throat: &Throat, home: u8) -> Time {
        let point = throat.ways[0].points[0].0;
        let (detection, inner) = (plan::detection(point, self.lie(point)), plan::track(throat.lead[1]));
        let (red, time) = (format!("S{home}RECR"), time + if rule.is_empty() { 0 } else { 5 * SECOND });
        let (relay, seconds, times) = match rule {
            "point-failure" => (detection, (150.0, 300.0), 1),
            "point-unreliable" => (detection, (3.0, 20.0), 1),
            "track-failure" => (inner, (150.0, 300.0), 1),
            "track-bobbing" => (inner, (0.2, 0.8), 2),
            "signal-bobbing" => (red, (0.7, 1.6), 2),
            "signal-blank" => (red, (15.0, 90.0), 1),
            "points-worked-with-track-down" => {
                self.throw(time + 30 * SECOND, &[(point, self.lie(point).other())]);
                (plan::track(point), (50.0, 90.0), 1)
            }
            _ => return time,
        };
        (0..times).fold(time, |time, _| {
            let length = self.dice.seconds(seconds.0, seconds.1);
            self.blink(time, &relay, true, length) + 4 * SECOND
        })
    }

    /// Gives when the train may come. `berth` is a track of the line that it is to stand on.
    pub(super) fn fault_with_the_signal_off(&mut self, rule: &str, time: Time, home: u8, berth: &str) -> Time {
        match rule {
            "signal-flew-back" => {
                self.show(time + 15 * SECOND, home, false);
                self.show(time + 25 * SECOND, home, true);
                time + 25 * SECOND
            }
            "signal-off-with-route-unsafe" => self.blink(time + 10 * SECOND, berth, true, 12 * SECOND),
            _ => time,
        }
    }

    pub(super) fn fault_under_the_train(&mut self, rule: &str, run: &Run, way: &Way) {
        let (on_the_points, (point, lie)) = (run.head_at(run.start_of(2)) + 3 * SECOND, way.points[0]);
        let (relay, up) = match rule {
            "points-moved-under-train" => (plan::detection(point, lie), true),
            "track-cleared-under-train" => (run.tracks[1].0.clone(), false),
            _ => return,
        };
        self.blink(on_the_points, &relay, up, 3 * SECOND);
    }

    /// Nothing else moves while the points are forgotten, so that only this throat is left open.
    pub(super) fn fault_after_arrival(&mut self, rule: &str, throat: usize) {
        if rule != "points-not-set-against-line" {
            return;
        }
        let stopped = self.throats_free[throat];
        let throats = self.site.plan.throats;
        (0..throats.len())
            .filter(|&it| it != throat && throats[it].home.is_some())
            .for_each(|it| self.protect(stopped, it));
        let remembered = stopped + self.dice.seconds(12.0 * 60.0, 18.0 * 60.0);
        self.protect(remembered, throat);
        self.throats_free.iter_mut().for_each(|free| *free = (remembered + 20 * SECOND).max(*free));
    }
}
