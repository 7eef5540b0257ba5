//! How often tracks' relays bounce, or move with no vehicle.

use std::collections::{BTreeMap, HashMap};

use lineclear_model::yard::{Change, History};
use lineclear_model::{Text, Time};

use super::Stretches;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrackHealth {
    pub station: Text,
    pub relay: Text,
    /// Its bounces and short pulses together in each stretch; `None` where the station logged nothing.
    pub counts: Vec<Option<usize>>,
    /// How often vehicles came on to it.
    pub occupations: usize,
    /// How often its contact bounced as it changed.
    pub bounces: usize,
    /// How often it dropped or picked up for too short a time for any vehicle.
    pub pulses: usize,
    /// The last of either.
    pub latest: Option<Time>,
}

impl TrackHealth {
    /// Bounces and short pulses in a hundred occupations.
    pub fn rate(&self) -> Option<f64> {
        (self.occupations > 0).then(|| (self.bounces + self.pulses) as f64 * 100.0 / self.occupations as f64)
    }
}

/// One station's tracks.
#[derive(Default)]
pub(super) struct Tally(BTreeMap<&'static str, TrackHealth>);

impl Tally {
    pub fn add(&mut self, history: &History, stretches: Stretches) {
        let mut logged = vec![false; stretches.count()];
        let rows = history.steps.iter().filter(|step| !step.deduced);
        rows.filter_map(|step| stretches.of(step.time)).for_each(|stretch| logged[stretch] = true);
        let mut bounces = HashMap::<_, Vec<Time>>::new();
        history.noise.iter().for_each(|noise| bounces.entry(noise.relay).or_default().push(noise.from));

        for &relay in history.yard.tracks.iter().map(|track| &track.relay) {
            let health = self.0.entry(relay.as_str()).or_insert_with(|| TrackHealth {
                station: history.yard.code,
                relay,
                counts: vec![None; stretches.count()],
                occupations: 0,
                bounces: 0,
                pulses: 0,
                latest: None,
            });
            for (count, _) in health.counts.iter_mut().zip(&logged).filter(|(_, logged)| **logged) {
                count.get_or_insert(0);
            }
            let by_vehicles = history.by_vehicles(relay);
            let is_arrival = |it: &&Change| it.seen && it.up == Some(false) && stretches.of(it.time) > Some(0);
            health.occupations += by_vehicles.iter().filter(is_arrival).count();

            // A pulse is two changes.
            let spare = history.changes(relay).iter().filter(|change| by_vehicles.binary_search(change).is_err());
            let pulses = spare.step_by(2).map(|change| (change.time, true));
            for (time, is_pulse) in bounces.get(&Some(relay)).into_iter().flatten().map(|&it| (it, false)).chain(pulses)
            {
                let Some(stretch) = stretches.of(time) else { continue };
                *health.counts[stretch].get_or_insert(0) += 1;
                if stretch > 0 {
                    *if is_pulse { &mut health.pulses } else { &mut health.bounces } += 1;
                    health.latest = health.latest.max(Some(time));
                }
            }
        }
    }

    pub fn finish(self) -> impl Iterator<Item = TrackHealth> {
        self.0.into_values()
    }
}
