//! Points thrown, signals taken off and trains run, as the relays show them.

use lineclear_model::yard::Lie;
use lineclear_model::{MINUTE, Millis, SECOND, Text, Time};

use super::plan::{self, LINE_METRES, Throat, Way};
use super::{Job, Standing, Yard};
use crate::PlantedFault;

const ENGINE_METRES: f64 = 20.0;
/// How far short of the starter a train stops.
const SHORT_METRES: f64 = 20.0;

/// A train's run at one speed over some tracks.
pub struct Run {
    pub tracks: Vec<(String, f64)>,
    /// When its head is at the start of the first.
    pub start: Time,
    pub kmph: f64,
    pub metres: f64,
}

impl Run {
    pub fn head_at(&self, metres: f64) -> Time {
        self.start + (metres * 3.6 / self.kmph * SECOND as f64) as Millis
    }

    pub fn start_of(&self, track: usize) -> f64 {
        self.tracks[..track].iter().map(|track| track.1).sum()
    }
}

impl Yard {
    pub(super) fn set(&mut self, time: Time, relay: &str, up: bool) {
        self.moves.extend(self.relays.get(relay).map(|&place| (time, place, up)));
    }

    /// Takes a relay out of its state `up` for a time. Gives when it is back.
    pub(super) fn blink(&mut self, time: Time, relay: &str, up: bool, length: Millis) -> Time {
        self.set(time, relay, !up);
        self.set(time + length, relay, up);
        time + length
    }

    pub(super) fn lie(&self, point: u8) -> Lie {
        self.lies.get(&point).copied().unwrap_or(Lie::Normal)
    }

    /// Gives when they are all detected.
    pub(super) fn throw(&mut self, mut time: Time, lies: &[(u8, Lie)]) -> Time {
        for &(point, lie) in lies {
            if self.lies.insert(point, lie).unwrap_or(Lie::Normal) != lie {
                self.set(time, &plan::detection(point, lie.other()), false);
                time = time + self.dice.seconds(2.8, 5.5);
                self.set(time, &plan::detection(point, lie), true);
                time = time + self.dice.seconds(0.5, 2.0);
            }
        }
        time
    }

    pub(super) fn show(&mut self, time: Time, signal: u8, off: bool) {
        let [out, lit] = if off { ["RECR", "HECR"] } else { ["HECR", "RECR"] };
        self.set(time, &format!("S{signal}{out}"), false);
        self.set(time + 150, &format!("S{signal}{lit}"), true);
    }

    /// Gives when the signal is off.
    fn take_off(&mut self, time: Time, signal: u8) -> Time {
        let released = self.blink(time, &format!("S{signal}GNR"), false, 1_200);
        self.set(time + 600, &format!("S{signal}UCR"), true);
        self.show(released + 300, signal, true);
        released + SECOND
    }

    fn replace(&mut self, passed: Time, signal: u8) {
        self.set(passed + 300, &format!("S{signal}UCR"), false);
        self.show(passed + 500, signal, false);
    }

    /// Moves the tracks that the head and the tail pass, as the head goes from `from` to `to` metres along the run.
    fn run(&mut self, run: &Run, from: f64, to: f64) -> Time {
        for (place, (track, length)) in run.tracks.iter().enumerate() {
            let start = run.start_of(place);
            for (head, up) in [(start, false), (start + length + run.metres, true)] {
                if from < head && head <= to {
                    self.set(run.head_at(head), track, up);
                }
            }
        }
        run.head_at(to)
    }

    pub(super) fn lies_toward(&self, throat: &'static Throat) -> Option<&'static Way> {
        throat.ways.iter().find(|way| way.points.iter().all(|&(point, lie)| self.lie(point) == lie))
    }

    pub(super) fn is_free(&self, way: &Way) -> bool {
        self.lines[way.line].0.is_none()
    }

    fn pace(&mut self, way: &Way) -> f64 {
        way.kmph().min(60.0) * (0.75 + 0.22 * self.dice.fraction())
    }

    /// A train that finds every line taken is left out of the yard's record.
    pub(super) fn receive(&mut self, time: Time, side: usize, train: Text) {
        let plan = self.site.plan;
        let found = plan.throats.iter().enumerate().find(|(_, throat)| throat.side == side && throat.home.is_some());
        let Some((place, throat @ &Throat { home: Some(home), .. })) = found else { return };
        let free: Vec<&Way> = throat.ways.iter().filter(|way| self.is_free(way)).collect();
        let Some(&first) = free.first() else { return };
        let way = if self.dice.chance(0.4) { first } else { self.dice.pick(&free) };
        let began = time.max(self.throats_free[place]).max(self.lines[way.line].1);
        let fault = self.choose_fault(began, throat, way);
        let time = self.fault_before_the_route(fault, began, throat, home);
        let mut time = self.throw(time, way.points);
        let calls_on = fault.is_empty() && self.dice.chance(self.unusual / 2.0);
        let signalled = !calls_on && fault != "signal-passed-at-danger";
        let tracks = plan.inward(throat, way);
        if signalled {
            time = self.take_off(time, home);
            time = self.fault_with_the_signal_off(fault, time, home, &tracks[tracks.len() - 1].0);
        }
        let kmph = if fault == "overspeed" { 1.8 * way.kmph() } else { self.pace(way) };
        let metres = 380.0 + 260.0 * self.dice.fraction();
        let run = Run { tracks, start: time + self.dice.seconds(40.0, 60.0), kmph, metres };
        let passed = run.head_at(run.start_of(1));
        if signalled {
            self.replace(passed, home);
        } else if calls_on {
            self.blink(run.start, &format!("C{home}HR"), false, passed + 500 - run.start);
        }
        let stopped = self.run(&run, -1.0, run.start_of(run.tracks.len()) - SHORT_METRES);
        self.set(run.head_at(run.start_of(run.tracks.len() - 2)) + 60, &plan::track(plan.lines[way.line]), false);
        self.fault_under_the_train(fault, &run, way);
        self.lines[way.line] = (Some(Standing { train, metres, side }), stopped);
        self.throats_free[place] = stopped;
        self.fault_after_arrival(fault, place);
        self.after_arrival(stopped, side, train);
        if let Some((rule, consequences)) = super::faults::named(fault) {
            let (section, to) = (self.site.code, self.throats_free[place]);
            self.planted.push(PlantedFault { rule, section, from: began, to, consequences });
        }
    }

    pub(super) fn despatch(&mut self, time: Time, side: usize, train: Text) {
        let plan = self.site.plan;
        let mut throats = plan.throats.iter().enumerate().filter(|(_, throat)| throat.side == side);
        let found = throats.find_map(|(place, throat)| {
            throat.ways.iter().find_map(|way| {
                let standing = self.lines[way.line].0.filter(|it| it.train == train && it.side != side)?;
                Some((place, throat, way, way.starter?, standing))
            })
        });
        let Some((place, throat, way, starter, Standing { metres, .. })) = found else {
            // It may be due away before the yard has begun to receive it.
            let coming = self.jobs.iter().find(|job| job.1 == Job::Receive { side: 1 - side, train });
            let coming = coming.map(|job| job.0).filter(|&due| due < time + 10 * MINUTE);
            return self.jobs.extend(coming.map(|due| (due + 1, Job::Despatch { side, train })));
        };
        self.jobs
            .retain(|job| job.1 != Job::Despatch { side, train } || job.0 > time + super::LONGEST_STAY + MINUTE * 30);
        let ready = self.lines[way.line].1;
        let mut time = self.throw(time.max(self.throats_free[place]).max(ready - 10 * SECOND), way.points).max(ready);
        let mut tracks = plan.inward(throat, way);
        tracks.reverse();
        if self.dice.chance(self.unusual / 3.0) {
            time = self.shunt(time, starter, &tracks[1..tracks.len() - 1]);
        }
        time = self.take_off(time, starter);
        let standing_at = 2.0 * LINE_METRES - SHORT_METRES;
        let mut run = Run { tracks, start: time + self.dice.seconds(5.0, 12.0), kmph: self.pace(way), metres };
        run.start = run.start - (run.head_at(standing_at) - run.start);
        self.replace(run.head_at(run.start_of(2)), starter);
        let gone = self.run(&run, standing_at, run.start_of(run.tracks.len()) + metres + 1.0);
        self.set(run.head_at(2.0 * LINE_METRES + metres) + 90, &plan::track(plan.lines[way.line]), true);
        (self.lines[way.line], self.throats_free[place]) = ((None, gone), gone);
        self.protect_soon(gone);
    }

    /// The engine draws off its train, which stays on the first of `tracks`, waits on the last, and comes back.
    fn shunt(&mut self, time: Time, starter: u8, tracks: &[(String, f64)]) -> Time {
        let mut run =
            Run { tracks: tracks[1..].to_vec(), start: time + 15 * SECOND, kmph: 12.0, metres: ENGINE_METRES };
        self.blink(time, &format!("SH{starter}HR"), false, run.start + 500 - time);
        let (whole, waits_at) = (run.start_of(run.tracks.len()), 2.0 * ENGINE_METRES);
        let stopped = self.run(&run, -1.0, whole - waits_at);
        run.tracks.reverse();
        run.start = stopped + self.dice.seconds(30.0, 200.0);
        self.run(&run, waits_at, whole + ENGINE_METRES + 1.0) + 20 * SECOND
    }

    pub(super) fn protect(&mut self, time: Time, place: usize) {
        let throat = &self.site.plan.throats[place];
        if self.lies_toward(throat).is_some_and(|way| self.is_free(way)) {
            return;
        }
        if let Some(way) = throat.ways.iter().find(|way| self.is_free(way)) {
            self.throats_free[place] = self.throw(time.max(self.throats_free[place] + 5 * SECOND), way.points);
        }
    }
}
