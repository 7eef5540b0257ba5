//! The sample division: one line of invented stations, as its safety branch might find it.

use lineclear_model::{HOUR, MINUTE, SECOND, Time};

use crate::SectionKind::{self, *};
use crate::Simulation;
use crate::dice::Dice;
use crate::timetable::DAY;

const SEED: u64 = 1853;
const LINE: [SectionKind; 13] = [
    Double,
    Double,
    Single,
    Ssbpac,
    IntermediateBlock,
    Single,
    Sidings,
    TwoChannel,
    Cabins,
    Ssbpac,
    TwoAspect,
    PushButton,
    Handle,
];

/// The sample division between any two times: sections of every kind along one line, trains that run its whole length, a
/// sprinkling of faults with some repeat cases, a few logger outages and lost changes, a few clocks that are out, and the registers of the last three sections.
pub fn sample_division(from: Time, to: Time) -> Simulation {
    let count = LINE.len() + LINE.iter().filter(|&&kind| kind == Double).count();
    let mut division = Simulation::new(SEED, from, to)
        .with_sections(&LINE, count)
        .with_trains_a_day(26)
        .with_unusual_working(0.07)
        .with_fault_rate(0.014)
        .with_habit("DORV-EKLA", "buzzer-not-acknowledged", 0.02)
        .with_habit("FULV-GOPU", "section-bobbing", 0.015)
        .with_habit("HALV-IMLI", "home-normalised-early", 0.008)
        .with_lost_changes(0.000_04)
        .with_clock("EKLA", 47 * SECOND, 0)
        .with_clock("GOPU", -12 * SECOND, -400)
        .with_clock("JAVU", 95 * SECOND, 0)
        .with_wall_clock("MEVU", 40 * SECOND, 15 * SECOND);
    division.registers = &[PushButton, Handle, TwoAspect];
    let stations: Vec<_> = division.sections().iter().map(|section| section.stations[1]).collect();
    // Outages hang on the calendar, so a longer record of the same days has the same ones.
    for day in from.0.div_euclid(DAY)..=to.0.div_euclid(DAY) {
        let mut dice = Dice::new(SEED, "outage", day as u64);
        let (down, station) = (Time(day * DAY) + dice.seconds(0.0, 20.0 * 3600.0), dice.pick(&stations));
        if dice.chance(0.2) && down > from + HOUR {
            division =
                division.with_outage(station.as_str(), down, down + 20 * MINUTE + dice.seconds(0.0, 3.0 * 3600.0));
        }
    }
    division
}
