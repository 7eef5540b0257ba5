//! The checks that a station adds in its layout.

use lineclear_model::yard::Check;

use super::judge::{Charge, Verdicts};
use super::prelude::*;
use crate::{Coverage, NotChecked};

pub fn judge(station: &Station, check: &Check, verdicts: &mut Verdicts) -> Coverage {
    let wanted: Vec<Text> = check.relays.iter().copied().filter(|&relay| !station.is_recorded(relay)).collect();
    let not_checked = (!wanted.is_empty()).then_some(NotChecked::MissingSignals);
    let cause = if check.operating { Cause::Operating } else { Cause::Equipment };
    let mut judge = Judge::new(station, Charge { id: check.id, severity: check.severity, cause, rule: None });
    let relays: Vec<Course> = check.relays.iter().map(|&relay| station.up(relay)).collect();
    let holds = station.as_logged(Course::combined(&relays, |up| check.holds(up)));
    for spell in holds.spells().filter(|_| not_checked.is_none()) {
        let lasted = station.lasted(&spell, check.lasting);
        judge.find([lasted.truth], || {
            let (title, when, allowed) = (check.title.trim_end_matches('.'), &check.when, duration(check.lasting));
            let act = Act::overdue(check.relays[0], &lasted).citing(check.relays.iter().copied());
            (act, format!("{title}: {when} held for {}. The station's own check allows {allowed}.", lasted.length))
        });
    }
    judge.hand_over(verdicts);
    Coverage { section: station.yard.code, rule: check.id, not_checked, missing: Vec::new(), wanted }
}
