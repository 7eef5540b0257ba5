//! The stretch that each movement or failure takes up, within which a rule fires once.

use lineclear_model::{HOUR, Millis, Text, Time};

use super::Traffic;
use crate::record::ACROSS_STATIONS;

/// A paper that is never used, or a timer that never stops, holds a movement open for no longer than this.
const LONGEST_WAIT: Millis = HOUR;

#[derive(Clone, Copy, Debug)]
struct Episode {
    from: Time,
    to: Time,
    train: Option<Text>,
}

pub struct Episodes(Vec<Episode>);

impl Episodes {
    pub fn new(traffic: &Traffic) -> Self {
        let mut parts: Vec<Episode> = Vec::with_capacity(traffic.line_clears.len() + traffic.passages.len());
        for line_clear in &traffic.line_clears {
            // An arrow that never goes out must not make one movement of all that follow.
            let mut later = traffic.line_clears_after(line_clear.taken.time).iter().enumerate();
            let next = later.find(|(index, next)| next.sender == line_clear.sender || *index > 0).map(|(_, next)| next);
            let to = line_clear.until.min(next.map_or(Time::MAX, |next| next.taken.time - 1));
            parts.push(Episode { from: line_clear.taken.time, to, train: line_clear.train });
        }
        let papers = traffic.papers.iter().filter(|paper| paper.spoken());
        parts.extend(papers.map(|paper| Episode {
            from: paper.issued.time,
            to: paper.spent.min(paper.issued.time + LONGEST_WAIT),
            train: paper.train,
        }));
        parts.extend(traffic.passages.iter().map(|passage| {
            let closed = passage.closings.into_iter().flatten().map(|closing| closing.time).max();
            Episode {
                from: passage.time(),
                to: closed.unwrap_or(passage.occupation.until).max(passage.occupation.until),
                train: passage.train,
            }
        }));
        parts.extend(traffic.cancellations.iter().map(|spell| Episode {
            from: spell.start.time,
            to: spell.until().min(spell.start.time + LONGEST_WAIT),
            train: None,
        }));
        parts.sort_by_key(|part| part.from);
        let mut episodes: Vec<Episode> = Vec::with_capacity(traffic.passages.len());
        for part in parts {
            match episodes.last_mut() {
                Some(last) if part.from <= last.to => {
                    (last.to, last.train) = (last.to.max(part.to), last.train.or(part.train))
                }
                _ => episodes.push(part),
            }
        }
        Self(episodes)
    }

    /// The number of the episode that `time` falls in, or `None` between movements.
    pub fn at(&self, time: Time) -> Option<usize> {
        let last = self.0.partition_point(|episode| episode.from - ACROSS_STATIONS <= time).checked_sub(1)?;
        (time <= self.0[last].to + ACROSS_STATIONS).then_some(last)
    }

    /// Whether a whole rest between two movements lies between these times.
    pub fn rest_within(&self, from: Time, to: Time) -> bool {
        let ended = self.0.partition_point(|episode| episode.to < from);
        self.0.get(ended + 1).is_some_and(|next| next.from <= to)
    }

    pub fn train(&self, episode: usize) -> Option<Text> {
        self.0.get(episode)?.train
    }

    /// Each stretch before, between and after the episodes, in order.
    pub fn rests(&self) -> impl Iterator<Item = (Time, Time)> {
        let starts = [Time::MIN].into_iter().chain(self.0.iter().map(|episode| episode.to));
        starts.zip(self.0.iter().map(|episode| episode.from).chain([Time::MAX]))
    }
}
