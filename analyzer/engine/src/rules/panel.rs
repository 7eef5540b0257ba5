//! The panel's own health.

use super::prelude::*;

const FREE: Threshold = Threshold { name: "seconds", default: 5.0, meaning: "how long the two may differ" };

pub static PANEL_SHOWS_FREE_WHEN_OCCUPIED: Rule = Rule {
    id: "panel-shows-free-when-occupied",
    title: "Panel shows free while occupied",
    family: Family::Panel,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 8 and 9",
    explanation: "At one station Line Free is green while the axle counter shows occupied, for over 5 s. The station \
        master is being told that the line is free.",
    lawful: "The lamp trails the axle counter by a moment.",
    thresholds: &[FREE],
    needs: &[Lamp(&[Signal::LineFree]), Any(&[Signal::AxleSection])],
    follows: &[],
    check: panel_shows_free_when_occupied,
};

fn panel_shows_free_when_occupied(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&FREE);
    for end in End::BOTH {
        let pair = [(end, Signal::LineFree), (end, Signal::AxleSection)];
        for (start, [lamp, counter], lasted) in
            traffic.at_odds(pair, limit, |lamp, counter| lamp.is(Green) && counter.is(Occupied))
        {
            judge.find(start.due(limit), [lasted, citing(lamp), citing(counter)], |_| {
                format!(
                    "{}'s panel showed Line Free for over {} while the axle counter showed occupied.",
                    traffic.name(end),
                    duration(limit)
                )
            });
        }
    }
}

const DISAGREEMENT: Threshold = Threshold { name: "seconds", default: 10.0, meaning: "how long the two may differ" };

pub static ENDS_DISAGREE: Rule = Rule {
    id: "ends-disagree",
    title: "The two ends disagree",
    family: Family::Panel,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 6 to 13",
    explanation: "The sender's TGT and the receiver's TCF differ for over 10 s. The two station masters are seeing \
        different states of the block.",
    lawful: "The link takes a second or so. A handle instrument is closed at one end and then at the other, so \
        this is checked on panels only.",
    thresholds: &[DISAGREEMENT],
    needs: &[
        PANEL,
        BothEnds(&[Signal::Tgt, Signal::Tcf]),
        Acts(Who::Sender, &[Signal::Tgt]),
        Acts(Who::Receiver, &[Signal::Tcf]),
    ],
    follows: &["no-tol-on-entry", "opposing-line-clear", "panel-failure"],
    check: ends_disagree,
};

fn ends_disagree(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&DISAGREEMENT);
    for sender in traffic.senders() {
        let arrows = [(sender, Signal::Tgt), (sender.other(), Signal::Tcf)];
        for (start, [tgt, tcf], lasted) in traffic.at_odds(arrows, limit, |tgt, tcf| traffic.arrows_differ(tgt, tcf)) {
            judge.find(start.due(limit), [lasted, citing(tgt), citing(tcf)], |_| {
                format!("For over {} {} while {}.", duration(limit), traffic.showed(tgt), traffic.showed(tcf))
            });
        }
    }
}

const STUCK: Threshold = Threshold { name: "seconds", default: 20.0, meaning: "how long a button may be held" };

pub static BUTTON_STUCK: Rule = Rule {
    id: "button-stuck",
    title: "Button stuck",
    family: Family::Panel,
    severity: Severity::Minor,
    cause: Cause::Equipment,
    source: "Signal Engineering Manual, data logger fault logics",
    explanation: "A button stays pressed for over 20 s. It is stuck or has been wedged, and no longer proves a \
        deliberate act.",
    lawful: "The co-operation buttons are held for as long as the other station needs.",
    thresholds: &[STUCK],
    needs: &[Any(&BUTTONS)],
    follows: &[],
    check: button_stuck,
};

fn button_stuck(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&STUCK);
    for (press, lasted) in BUTTONS.into_iter().flat_map(|button| traffic.lasting(button, Pressed, limit)) {
        judge.find(press.start.due(limit), [lasted, citing(press.stop())], |_| {
            format!(
                "{}'s {} stayed pressed for over {}.",
                traffic.name(press.start.end),
                press.start.signal.words(),
                duration(limit)
            )
        });
    }
}

const BUTTONS: [Signal; 5] =
    [Signal::BellButton, Signal::TgtButton, Signal::AcknButton, Signal::CancelButton, Signal::ResetButton];

pub static PANEL_FAILURE: Rule = Rule {
    id: "panel-failure",
    title: "Panel or link failure",
    family: Family::Panel,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "The block panel's own failure indications",
    explanation: "The link failure or panel failure lamp comes on. Trains must then be worked on paper.",
    lawful: "Both ends showing the same failure are one finding.",
    thresholds: &[],
    needs: &[Any(&[Signal::LinkFail, Signal::PanelFail])],
    follows: &[],
    check: panel_failure,
};

fn panel_failure(traffic: &Traffic, judge: &mut Judge) {
    for failure in traffic.panel_failures() {
        let (start, stop) = (failure.start, failure.stop());
        let lasted = stop.map_or(String::new(), |stop| format!(" for {}", duration(stop.time - start.time)));
        judge.record(
            start,
            stop.as_slice(),
            format!("{}'s {} came on{lasted}.", traffic.name(start.end), start.signal.words()),
        );
    }
}
