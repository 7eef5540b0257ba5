//! Asking for Line Clear, and refusing it.

use super::prelude::*;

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
    thresholds: &[],
    needs: &[RegisterOr(&[
        Any(&[Signal::TgtButton, Signal::LcAsked]),
        Any(&[Signal::Tgt, Signal::Tcf, Signal::AxleSection, Signal::LineFree]),
    ])],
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
        let barred = traffic.own_arrow(&[Red, Flashing], ask).or(|| traffic.occupied(ask));
        judge.find(ask, [barred], |[bar]| message(ask, bar));
    }
    for ask in traffic.rows(Signal::LcAsked) {
        let shown = || traffic.occupied(ask).or(|| traffic.own_arrow(&[Red], ask));
        let barred = traffic.own_arrow(&[Flashing], ask).or(|| shown().and(|| traffic.something_inside(ask)));
        judge.find(ask, [barred], |[bar]| message(ask, bar));
    }
    super::registers_alone::asked_before_out(traffic, judge);
}

pub static ASKED_BEFORE_TOL: Rule = Rule {
    id: "asked-before-tol",
    title: "Line Clear asked before Train On Line",
    family: Family::LineClear,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 1 and 3.5(C)",
    explanation: "Line Clear is asked while the station's TGT or TCF arrow is already green: the last Line Clear has \
        neither shown Train On Line nor been cancelled.",
    lawful: "Holding the buttons until the arrow turns green is the asking itself.",
    thresholds: &[],
    needs: &[Any(&[Signal::TgtButton, Signal::LcAsked]), ARROW],
    follows: &[],
    check: asked_before_tol,
};

fn asked_before_tol(traffic: &Traffic, judge: &mut Judge) {
    for ask in traffic.presses_for_line_clear().chain(traffic.rows(Signal::LcAsked)) {
        judge.find(ask, [traffic.own_arrow(&[Green], ask)], |[arrow]| {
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
        let permitted = End::BOTH.into_iter().any(|end| {
            let tie = traffic.tie(ask, end);
            let permissions =
                traffic.track(end, Signal::ControlPermission).between(ask.time - life - tie, ask.time + tie);
            permissions.iter().any(|permission| same_train(permission, &ask))
        });
        if !permitted {
            judge.find(ask, [Truth::provided(traffic.listening(ask.end, ask.time - life, ask.time))], |_| {
                let (station, train) = (traffic.name(ask.end), ask.value);
                format!("{station} asked for Line Clear for train {train} with no permission from the Controller in the {} before.", length(life))
            });
        }
    }
}

/// An entry with no number could be for any train.
fn same_train(one: &Fact, other: &Fact) -> bool {
    let numbers = || one.text().zip(other.text()).map(|(one, other)| (one.as_str(), other.as_str()));
    one.value == other.value
        || numbers().is_none_or(|(one, other)| one.is_empty() || other.is_empty() || one.eq_ignore_ascii_case(other))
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
        let mut later = traffic.line_clears_after(refusal.time + traffic.tie(refusal, sender)).iter();
        if let Some(taken) = later.find(|line_clear| line_clear.sender == sender).map(|line_clear| line_clear.taken) {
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
        let tie = traffic.tie(refusal, end.other());
        let no_train = !Truth::any([-tie, 0, tie].map(|shift| traffic.on_line(refusal.after(shift))));
        judge.find(refusal.due(limit), [left_in, no_train], |_| {
            format!(
                "{} refused Line Clear but did not take out its {} within {}.",
                traffic.name(end),
                key.words(),
                length(limit)
            )
        });
    }
}
