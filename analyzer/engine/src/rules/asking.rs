//! Asking for Line Clear, and refusing it.

use super::prelude::*;
use super::registers_alone::PROVEN;

const ASKS: Need = Acts(Who::Each, &[Signal::TgtButton, Signal::LcAsked]);

pub static ASKED_BEFORE_TRAIN_OUT: Rule = Rule {
    id: "asked-before-train-out",
    title: "Line Clear asked before the last train was out",
    family: Family::LineClear,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, bell signals 3.8(b) and 3.9(a); single-line panel 3.5(A)(i) step 1",
    explanation: "Line Clear is asked, by button or by word, while the station's arrow is red or flashing or the \
        section is occupied. A register shows it when a train is asked for at least two minutes before the \
        last one is entered as out. Asking for an occupied section is the first step toward two trains in \
        it.",
    lawful: "Asking by word while a failed axle counter shows occupied, with no train or shunt inside, is how \
        paper working begins.",
    thresholds: &[PROVEN],
    needs: &[RegisterOr(&[ASKS, Any(&[Signal::Tgt, Signal::Tcf, Signal::AxleSection, Signal::LineFree])])],
    follows: &[],
    check: asked_before_train_out,
};

fn asked_before_train_out(traffic: &Traffic, judge: &mut Judge) {
    let message = |ask: Fact, bar: Fact| {
        format!(
            "{} asked for Line Clear before the last train was out and the block closed: {}.",
            traffic.name(ask.end),
            traffic.showed(bar)
        )
    };
    for ask in traffic.presses_for_line_clear() {
        let barred = traffic.arrow_in_use(ask).or(|| traffic.occupied(ask));
        judge.find(ask, [barred], |[bar]| message(ask, bar));
    }
    for ask in traffic.rows(Signal::LcAsked) {
        let shown = || traffic.occupied(ask).or(|| traffic.own_arrow(&[Red], ask));
        let barred = traffic.own_arrow(&[Flashing], ask).or(|| shown().and(|| traffic.something_inside(ask)));
        judge.find(ask, [barred], |[bar]| message(ask, bar));
    }
    super::registers_alone::asked_before_out(traffic, judge);
}

const SAME_ASKING: Threshold =
    Threshold { name: "seconds", default: 5.0, meaning: "how soon after the green a second press is the same asking" };

pub static ASKED_BEFORE_TOL: Rule = Rule {
    id: "asked-before-tol",
    title: "Line Clear asked before Train On Line",
    family: Family::LineClear,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 1 and 3.5(C)",
    explanation: "Line Clear is asked while the station's TGT or TCF arrow is already green: the last Line Clear has \
        neither shown Train On Line nor been cancelled.",
    lawful: "Holding the buttons until the arrow turns green is the asking itself, and so is pressing again within 5 s \
        of the green.",
    thresholds: &[SAME_ASKING],
    needs: &[ASKS, ARROW],
    follows: &[],
    check: asked_before_tol,
};

fn asked_before_tol(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&SAME_ASKING);
    for ask in traffic.presses_for_line_clear().chain(traffic.rows(Signal::LcAsked)) {
        judge.find(ask, [traffic.own_arrow(&[Green], ask).and(|| !traffic.same_asking(ask, limit))], |[arrow]| {
            let station = traffic.name(ask.end);
            format!(
                "{station} asked for Line Clear while the last one had neither been used nor cancelled: {}.",
                traffic.showed(arrow)
            )
        });
    }
}

const PERMISSION: Threshold =
    Threshold { name: "minutes", default: 60.0, meaning: "how long the Controller's permission holds" };

pub static ASKED_WITHOUT_CONTROL_PERMISSION: Rule = Rule {
    id: "asked-without-control-permission",
    title: "Line Clear asked without the Controller's permission",
    family: Family::LineClear,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5",
    explanation: "On a controlled section, Line Clear is asked for a train that the Controller has not permitted in \
        the hour before.",
    lawful: "One permission covers asking again for the same train after a refusal.",
    thresholds: &[PERMISSION],
    needs: &[Only(Kind::Controlled), Spoken(&[Signal::LcAsked, Signal::ControlPermission])],
    follows: &[],
    check: asked_without_control_permission,
};

fn asked_without_control_permission(traffic: &Traffic, judge: &mut Judge) {
    let life = judge.limit(&PERMISSION);
    for ask in traffic.rows(Signal::LcAsked) {
        judge.find(ask, [traffic.unpermitted(ask, life)], |_| {
            let (station, train, life) = (traffic.name(ask.end), ask.value, duration(life));
            format!("{station} asked for Line Clear for train {train} with no permission from the Controller in the {life} before.")
        });
    }
}

pub static LINE_CLEAR_AFTER_REFUSAL: Rule = Rule {
    id: "line-clear-after-refusal",
    title: "Line Clear taken after a refusal",
    family: Family::LineClear,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(B); double-line panel 3.3",
    explanation: "The arrow turns green after the other station refused Line Clear, with no fresh enquiry in between. \
        The reason for the refusal may still stand.",
    lawful: "Asking afresh once the obstruction is removed.",
    thresholds: &[],
    needs: &[Spoken(&[Signal::LcRefused, Signal::LcAsked]), ARROW],
    follows: &[],
    check: line_clear_after_refusal,
};

fn line_clear_after_refusal(traffic: &Traffic, judge: &mut Judge) {
    for refusal in traffic.rows(Signal::LcRefused) {
        let sender = refusal.end.other();
        if let Some(taken) = traffic.line_clear_after(refusal, Some(sender)).map(|line_clear| line_clear.taken) {
            let unasked = traffic.unsaid(sender, Signal::LcAsked, Some(refusal), taken);
            judge.find(taken.at(sender), [unasked, citing(refusal)], |_| {
                let (sender, receiver) = (traffic.name(sender), traffic.name(refusal.end));
                format!(
                    "{sender} took Line Clear after {receiver} had refused it (\"{}\"), without asking afresh.",
                    refusal.value
                )
            });
        }
    }
}

const KEY_OUT: Threshold =
    Threshold { name: "seconds", default: 60.0, meaning: "the time allowed to take the key out" };

pub static REFUSAL_WITHOUT_KEY_OUT: Rule = Rule {
    id: "refusal-without-key-out",
    title: "Refusal not backed by the key",
    family: Family::LineClear,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(B); double-line panel 3.3",
    explanation: "A station refuses Line Clear but its shunt or LCB key is not out then or within 60 s. Only the key \
        stops the other end from taking Line Clear.",
    lawful: "With a train on line the panel itself bars Line Clear, so the key may stay in.",
    thresholds: &[KEY_OUT],
    needs: &[Spoken(&[Signal::LcRefused]), Any(&[Signal::ShuntKey, Signal::LcbKey])],
    follows: &[],
    check: refusal_without_key_out,
};

fn refusal_without_key_out(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&KEY_OUT);
    for refusal in traffic.rows(Signal::LcRefused) {
        let end = refusal.end;
        let Some(key) = [Signal::ShuntKey, Signal::LcbKey].into_iter().find(|&key| traffic.fitted(end, key)) else {
            continue;
        };
        let left_in = traffic.stays(end, key, &[In], refusal, limit).and(|| traffic.is(end, key, &[In], refusal));
        judge.find(refusal.due(limit), [left_in, traffic.no_train_on_line(refusal)], |_| {
            format!(
                "{} refused Line Clear but did not take out its {} within {}.",
                traffic.name(end),
                key.words(),
                duration(limit)
            )
        });
    }
}
