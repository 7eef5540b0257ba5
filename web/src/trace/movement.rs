//! A movement as a bar in time, and in words.

use lineclear_engine::{Gap, Movement, MovementKind, NotChecked, SectionAudit};
use lineclear_model::{Time, Zone};

/// How far a movement reaches along a time axis.
pub struct Bar<'a> {
    pub movement: &'a Movement,
    /// From Line Clear, or whatever came first, until the block closed.
    pub open: (Time, Time),
    /// While it was in the section.
    pub inside: Option<(Time, Time)>,
    /// Whether its entry or its leaving went unseen, so that `inside` is only as far as it can have reached.
    pub doubtful: bool,
}

/// One bar a movement. One whose end is unknown stops at the next movement, or where the record does.
pub fn bars(audit: &SectionAudit) -> Vec<Bar<'_>> {
    let record_end = audit.recorded.iter().map(|recorded| recorded.to).max();
    let limits = audit.movements.iter().skip(1).map(|next| Some(next.time)).chain([record_end]);
    (audit.movements.iter().zip(limits))
        .map(|(movement, limit)| {
            let entered = movement.entered.unwrap_or(movement.time);
            let left = movement.cleared.or(movement.closed).or(limit).unwrap_or(entered).max(entered);
            let inside = (movement.kind != MovementKind::Cancelled).then_some((entered, left));
            let doubtful = inside.is_some() && (movement.entered.is_none() || movement.cleared.is_none());
            Bar {
                movement,
                open: (movement.time.min(entered), movement.closed.unwrap_or(left).max(left)),
                inside,
                doubtful,
            }
        })
        .collect()
}

pub fn kind_words(kind: MovementKind) -> &'static str {
    match kind {
        MovementKind::Train => "Train",
        MovementKind::PushBack => "Pushed back",
        MovementKind::Cancelled => "Cancelled",
        MovementKind::Shunt => "Shunt",
        MovementKind::Other => "Other occupation",
    }
}

/// `Train 12841`, `Cancelled 12841`, `Shunt`
pub fn name(movement: &Movement) -> String {
    let kind = kind_words(movement.kind);
    movement.train.map_or(kind.into(), |train| format!("{kind} {train}"))
}

/// `ARA to BEL`, `from ARA`, or nothing where neither is known.
pub fn way(movement: &Movement) -> String {
    match (movement.from, movement.to) {
        (Some(from), Some(to)) if from != to => format!("{from} to {to}"),
        (Some(from), _) => format!("from {from}"),
        (None, Some(to)) => format!("to {to}"),
        (None, None) => String::new(),
    }
}

/// All that a tooltip says of it.
pub fn described(zone: &Zone, movement: &Movement) -> String {
    let times = [("Line Clear", movement.line_clear), ("entered", movement.entered), ("cleared", movement.cleared)];
    let times = times.into_iter().filter_map(|(what, time)| Some(format!("{what} {}", zone.format(time?, "%H:%M:%S"))));
    let heading = format!("{} {}", name(movement), way(movement)).trim_end().to_owned();
    let remark = movement.remark.map(|remark| remark.to_string());
    [heading].into_iter().chain(times).chain(remark).collect::<Vec<_>>().join(", ")
}

/// Whether the gap is in the station's whole record, rather than in one signal or relay.
pub fn is_total(gap: &Gap) -> bool {
    gap.signal.is_none() && gap.relay.is_none()
}

/// How many rules could not be checked, of those that the section's equipment calls for.
pub fn unchecked_rules(audit: &SectionAudit) -> usize {
    let reasons = audit.coverage.iter().filter_map(|coverage| coverage.not_checked);
    reasons.filter(|&reason| reason != NotChecked::NotApplicable).count()
}
