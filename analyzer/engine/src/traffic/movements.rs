//! The movements that an audit lists.

use lineclear_model::words::duration;
use lineclear_model::{End, MINUTE, Millis, Signal, State, Text, Time};

use super::{Authority, Entry, Passage, Traffic};
use crate::record::Fact;
use crate::{Movement, MovementKind};

/// An occupation seen before and after an outage this short is taken for one movement, unless the layout gives a running time.
const SHORT_OUTAGE: Millis = 10 * MINUTE;

impl Passage {
    fn kind(&self) -> MovementKind {
        match self.authority {
            Authority::Shunt(_) => MovementKind::Shunt,
            Authority::LineClear(_) | Authority::Paper(_) if self.pushed_back() => MovementKind::PushBack,
            Authority::LineClear(_) | Authority::Paper(_) => MovementKind::Train,
            _ if self.from.is_some() && !self.pushed_back() => MovementKind::Train,
            _ => MovementKind::Other,
        }
    }

    pub fn may_be_a_train(&self) -> bool {
        match self.kind() {
            MovementKind::Other => self.authority == Authority::Unknown,
            kind => kind != MovementKind::Shunt,
        }
    }

    pub fn is_a_train(&self) -> bool {
        matches!(self.kind(), MovementKind::Train | MovementKind::PushBack)
    }
}

impl Traffic<'_> {
    pub fn movements(&self) -> Vec<Movement> {
        let mut movements: Vec<Movement> = Vec::with_capacity(self.passages.len());
        let short_outage = self.running_time().unwrap_or(SHORT_OUTAGE);
        for (index, passage) in self.passages.iter().enumerate() {
            let movement = self.of_passage(passage);
            let resumes = index.checked_sub(1).map(|before| self.passages[before].occupation).is_some_and(|before| {
                before.cleared.is_none()
                    && !passage.occupation.start.change
                    && passage.time() - before.until < short_outage
            });
            match movements.last_mut() {
                Some(last)
                    if resumes && (last.from.is_none() || movement.from.is_none() || last.from == movement.from) =>
                {
                    (last.cleared, last.closed) = (movement.cleared, movement.closed);
                    if last.kind == MovementKind::Other {
                        (last.kind, last.from, last.to) = (movement.kind, movement.from, movement.to);
                    }
                }
                _ => movements.push(movement),
            }
        }
        movements.extend(
            self.passages.iter().enumerate().filter_map(|(index, passage)| self.of_second_train(index, passage)),
        );
        movements.extend(self.line_clears.iter().filter_map(|line_clear| {
            let mut movement = self.blank(MovementKind::Cancelled, line_clear.taken.time, Some(line_clear.sender));
            if self.cancelled(line_clear).is_none() {
                // With no occupancy recorded, Train On Line is all there is to show a train.
                let tol = line_clear.next.filter(|next| next.change && next.is(State::Red))?;
                if self.occupancy_known(tol.time, tol.time) || self.passage_at(tol.time + MINUTE).is_some() {
                    return None;
                }
                let out = self.track(tol.end, tol.signal).after(tol.time).first().filter(|next| next.change);
                (movement.kind, movement.entered, movement.cleared) =
                    (MovementKind::Train, Some(tol.time), out.map(|out| out.time));
            }
            let out = self.track(line_clear.taken.end, line_clear.taken.signal).at(line_clear.until);
            Some(Movement {
                line_clear: Some(movement.time),
                closed: out.map(|out| out.time),
                train: line_clear.train,
                ..movement
            })
        }));
        movements.extend(self.registers.all().filter_map(|entry| self.of_register_row(entry)));
        movements.sort_by_key(|movement| movement.time);
        movements
    }

    fn blank(&self, kind: MovementKind, time: Time, from: Option<End>) -> Movement {
        Movement {
            section: self.section.id,
            kind,
            time,
            from: from.map(|end| self.name(end)),
            to: from.map(|end| self.name(end.other())),
            train: None,
            line_clear: None,
            entered: None,
            cleared: None,
            closed: None,
            remark: None,
        }
    }

    fn of_passage(&self, passage: &Passage) -> Movement {
        let time = |fact: Option<Fact>| fact.map(|fact| fact.time);
        let line_clear = time(self.line_clear_used_by(passage).map(|line_clear| line_clear.taken));
        let start = passage.occupation.start;
        let mut movement = self.blank(passage.kind(), line_clear.unwrap_or(start.time).min(start.time), passage.from);
        if matches!(movement.kind, MovementKind::Shunt | MovementKind::Other) {
            movement.to = passage.exit.map(|(end, _)| self.name(end));
        }
        // A train under a failure, or before one, is out when it is counted out, long before the section shows clear.
        let counted_out = passage.counted_out.filter(|_| passage.under_failure || passage.reset.is_some());
        let cleared = if passage.under_failure { counted_out } else { counted_out.or(passage.occupation.cleared) };
        Movement {
            train: passage.train,
            line_clear,
            entered: time(passage.entry().or(Some(start).filter(|start| start.change))),
            cleared: time(cleared),
            closed: time(passage.closed().filter(|_| !passage.under_failure)),
            remark: self.remark(passage),
            ..movement
        }
    }

    /// A train that entered while another was inside, unless its paper makes it a passage of its own.
    fn of_second_train(&self, index: usize, passage: &Passage) -> Option<Movement> {
        let second =
            passage.second.filter(|second| second.proved.is_yes()).map(|second| second.crossing).or(passage.met)?;
        let on_paper = self.passages.get(index + 1).is_some_and(|next| second.covers(next.occupation.start));
        (!on_paper).then(|| Movement {
            entered: Some(second.first.time),
            remark: Some("Entered while another train was in the section.".into()),
            ..self.blank(MovementKind::Train, second.first.time, Some(second.end))
        })
    }

    fn remark(&self, passage: &Passage) -> Option<Text> {
        if passage.under_failure {
            let sent = if passage.authorised() { "Sent on paper" } else { "Entered" };
            return Some(Text::new(&format!("{sent} while the axle counter showed occupied.")));
        }
        if passage.authority == Authority::Unknown && passage.no_line_clear && passage.sign.is_some() {
            let unknown = if passage.unsignalled { "a paper was issued" } else { "a key was out for shunting" };
            return Some(Text::new(&format!(
                "Entered with no Line Clear. The record does not show whether {unknown}."
            )));
        }
        let (entry, cleared) = (passage.entry()?, passage.occupation.cleared?);
        let one_ended = End::BOTH.into_iter().find(|&end| !self.recorded(end));
        if let Some((far, running)) = one_ended.zip(self.running_time())
            && passage.sign.is_some()
            && passage.kind() != MovementKind::Shunt
            && cleared.time - entry.time > running + self.overdue_after
            && !self.inside_after(passage, running + self.overdue_after).is_yes()
        {
            let (lasted, far) = (duration(cleared.time - entry.time), self.name(far));
            return Some(Text::new(&format!(
                "Occupied for {lasted}, so the train may have been overdue. {far} is not recorded."
            )));
        }
        let watching = |&end: &End| self.track(end, Signal::HomeTrack).known_throughout(entry.time, cleared.time);
        if passage.sign.is_some() || self.occupancy.inferred || passage.kind() == MovementKind::Shunt {
            return None;
        }
        let watchers: Vec<&str> = End::BOTH.into_iter().filter(watching).map(|end| self.name(end).as_str()).collect();
        let ending = if passage.reset.is_some() { ", until a reset" } else { "" };
        let remark = format!(
            "Occupied for {} with no sign of a train at {}{ending}.",
            duration(cleared.time - entry.time),
            watchers.join(" or ")
        );
        (!watchers.is_empty()).then(|| Text::new(&remark))
    }

    /// A train that only a register knows of, because no logger covered its time.
    fn of_register_row(&self, entry: &Entry) -> Option<Movement> {
        let listed_by_twin = entry.fact.end == End::Second && entry.twin.is_some();
        let time = entry.act().time;
        let logged = self.occupancy_known(time, time)
            || self.line_clears_up_to(time + MINUTE).last().is_some_and(|last| last.until > time - MINUTE);
        if !entry.is_train() || entry.logged.is_some() || listed_by_twin || logged {
            return None;
        }
        let on_clock = |written: Option<Time>| written.map(|written| entry.corrected(written));
        let ran = entry.row.entered.or(entry.row.out).is_some();
        let kind = if ran { MovementKind::Train } else { entry.row.given.map(|_| MovementKind::Cancelled)? };
        Some(Movement {
            train: Some(Text::new(&entry.row.train)),
            line_clear: on_clock(entry.row.given),
            entered: on_clock(entry.row.entered),
            cleared: on_clock(entry.row.out),
            remark: Some("From the register alone, to the minute.".into()),
            ..self.blank(kind, time, self.registers.sender(entry))
        })
    }
}
