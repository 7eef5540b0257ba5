//! What a link's coming and going, and the recorder's own, mean for the stations behind it.

use lineclear_model::Time;

use super::commit::Commit;
use super::health::TapKind;
use super::sorting::Sorter;

impl Sorter {
    pub fn link_up(&mut self, tap: &str, how: &str) {
        tracing::info!("{tap}: {how}");
        if let Some(state) = self.taps.get_mut(tap) {
            state.connected = true;
        }
    }

    pub fn link_down(&mut self, tap: &str, why: String, commit: &mut Commit, now: Time) {
        if let Some(state) = self.taps.get_mut(tap) {
            if std::mem::take(&mut state.connected) || state.health.last_error.as_ref() != Some(&why) {
                tracing::warn!("{tap}: {why}. It will keep trying");
            }
            state.health.last_error = Some(why);
        }
        self.lose(tap, commit, now, "link-down", |_, _| true);
    }

    /// Opens a gap for each of a tap's stations that `which` picks by its name and the link that it was last heard on.
    pub fn lose(&mut self, tap: &str, commit: &mut Commit, now: Time, reason: &str, which: impl Fn(&str, u64) -> bool) {
        for station in self.stations.values_mut() {
            let picked = |&at: &usize| station.streams[at].live.is_some_and(|live| which(&station.name, live.link));
            if let Some(at) = station.stream(tap).filter(picked) {
                station.lose(at, reason);
                commit.collect(station, now, None);
            }
        }
    }

    pub fn lose_all(&mut self, reason: &str, commit: &mut Commit, now: Time) {
        for station in self.stations.values_mut() {
            (0..station.streams.len()).for_each(|at| station.lose(at, reason));
            commit.collect(station, now, None);
        }
    }

    /// Opens the gaps that a recorder which was killed could not, and notes the taps that have left the config.
    pub fn restart(&mut self, commit: &mut Commit, now: Time) {
        self.lose_all("restart", commit, now);
        for station in self.stations.values_mut() {
            for stream in &mut station.streams {
                match self.taps.get_mut(stream.tap.as_str()).filter(|tap| tap.accepts(&station.name)) {
                    Some(tap) => tap.streams += 1,
                    None => stream.retired = true,
                }
            }
        }
    }

    /// While the disk took nothing, a broker's queue may have overflowed unseen, and so may a serial port's buffer if our
    /// own queue was `full`. A sequence would show that; without one it is a gap.
    pub fn held_up(&mut self, full: bool, commit: &mut Commit, now: Time) {
        for station in self.stations.values_mut() {
            for at in 0..station.streams.len() {
                let stream = &station.streams[at];
                let kind = self.taps.get(stream.tap.as_str()).map(|tap| tap.kind);
                if stream.seq.is_none() && (kind == Some(TapKind::Mqtt) || (full && kind == Some(TapKind::Serial))) {
                    station.lose(at, "held-up");
                }
            }
            commit.collect(station, now, None);
        }
    }

    pub fn mark(&mut self, names: &[String], commit: &mut Commit, now: Time) {
        let named = |name: &String| names.iter().any(|wanted| wanted.eq_ignore_ascii_case(name));
        for station in self.stations.values_mut().filter(|station| named(&station.name)) {
            station.mark(1);
            commit.collect(station, now, None);
        }
    }
}
