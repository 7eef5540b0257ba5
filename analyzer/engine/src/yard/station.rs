//! The questions that the yard's rules ask about tracks, points and signals.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use lineclear_model::words::duration;
use lineclear_model::yard::{Change, History, Lie, Part, Point, Signal, Yard};
use lineclear_model::{MINUTE, Millis, Text, Time};

use super::course::{Course, Spell};
use crate::record::Truth;

/// Two facts at one station within this are read in whichever order is lawful.
const TIE: Millis = 500;
/// Changes of neighbouring tracks further apart than this are not one train's moving.
pub const IN_MOTION: Millis = 5 * MINUTE;

/// A track that adjoins another.
pub struct Neighbour {
    pub track: Text,
    /// While no point lies against a run between the two.
    pub joined: Course,
}

pub struct Station<'a> {
    pub yard: &'a Yard,
    pub history: &'a History,
    pub tie: Millis,
    /// The end of the record.
    pub until: Time,
    /// The stretches that a rule took as a whole, in which the record cannot be cut.
    pub weighed: RefCell<Vec<(Time, Time)>>,
    occupied: HashMap<Text, Course>,
    neighbours: HashMap<Text, Vec<Neighbour>>,
}

/// Whether something went on for as long as a rule allows.
pub struct Lasted {
    pub since: Change,
    pub due: Time,
    /// Its end, or the end of what is known.
    pub until: Time,
    pub truth: Truth,
    /// `95 s`, or `at least 95 s`.
    pub length: String,
}

impl<'a> Station<'a> {
    /// `heard_until` is a time up to which every row is in, where that is later than the last row.
    pub fn new(history: &'a History, heard_until: Time) -> Self {
        let until = history.span.map_or(heard_until, |(_, last)| last.max(heard_until));
        let (yard, tie) = (&history.yard, history.grain.max(TIE));
        let mut station = Self {
            yard,
            history,
            tie,
            until,
            weighed: RefCell::default(),
            occupied: HashMap::new(),
            neighbours: HashMap::new(),
        };
        let occupied = |track| station.as_logged(!Course::of(history.by_vehicles(track)));
        station.occupied = yard.tracks.iter().map(|track| (track.relay, occupied(track.relay))).collect();
        // A link needs only the lies that every route over it agrees on.
        let mut needs: BTreeMap<[Text; 2], Vec<(Text, Lie)>> = BTreeMap::new();
        for route in &yard.routes {
            for &[a, b] in route.tracks.array_windows() {
                let lies_in = |&(number, _): &(Text, Lie)| station.lies_in(number, &[a, b]);
                let own: Vec<_> = route.points.iter().copied().filter(lies_in).collect();
                needs.entry([a.min(b), a.max(b)]).or_insert_with(|| own.clone()).retain(|lie| own.contains(lie));
            }
        }
        for [a, b] in yard.links() {
            let lies = needs.get(&[a, b]).into_iter().flatten();
            let joined = Course::all(lies.map(|&(number, lie)| !station.detected(number, lie.other())));
            for (one, track) in [(a, b), (b, a)] {
                station.neighbours.entry(one).or_default().push(Neighbour { track, joined: joined.clone() });
            }
        }
        let stabled = super::stabled::tracks(&station).into_iter();
        let stabled: Vec<_> = stabled.map(|track| (track, !Course::of(history.by_vehicles(track)))).collect();
        station.occupied.extend(stabled);
        station
    }

    pub fn is_deduced(&self, turn: &Change) -> bool {
        turn.time > Time::MIN && self.history.steps[turn.step as usize].deduced
    }

    pub fn is_recorded(&self, relay: Text) -> bool {
        !self.history.changes(relay).is_empty()
    }

    pub fn up(&self, relay: Text) -> Course {
        Course::of(self.history.changes(relay).iter().copied())
    }

    pub fn any_up(&self, relays: &[Text]) -> Course {
        Course::any(relays.iter().map(|&relay| self.up(relay)))
    }

    /// How a relay stood before its first row is only worked out, and one lost row would make that wrong. So it
    /// starts nothing that a rule looks for.
    pub fn as_logged(&self, course: Course) -> Course {
        course.map(|turn| turn.up.filter(|&holds| !holds || !self.is_deduced(turn)))
    }

    /// While a track is down for long enough to be a vehicle.
    pub fn occupied(&self, track: Text) -> Course {
        self.occupied.get(&track).cloned().unwrap_or_else(|| Course::always(None))
    }

    pub fn any_occupied(&self, tracks: &[Text]) -> Course {
        Course::any(tracks.iter().map(|&track| self.occupied(track)))
    }

    pub fn neighbours(&self, track: Text) -> &[Neighbour] {
        self.neighbours.get(&track).map_or(&[], Vec::as_slice)
    }

    /// A track and the tracks next to it.
    pub fn around(&self, track: Text) -> Vec<Text> {
        [track].into_iter().chain(self.neighbours(track).iter().map(|next| next.track)).collect()
    }

    pub fn joined(&self, track: Text, other: Text) -> Course {
        let found = self.neighbours(track).iter().find(|next| next.track == other);
        found.map_or_else(|| Course::always(Some(true)), |next| next.joined.clone())
    }

    pub fn lies_in(&self, point: Text, tracks: &[Text]) -> bool {
        self.yard.point(point).is_some_and(|point| point.tracks().iter().any(|track| tracks.contains(track)))
    }

    pub fn detected(&self, point: Text, lie: Lie) -> Course {
        let relay = |lie| self.yard.point(point).and_then(|point| point.relay(lie));
        let [own, other] = [lie, lie.other()].map(|lie| relay(lie).map_or(Course::always(None), |it| self.up(it)));
        own & !other.surely()
    }

    pub fn set(&self, lies: &[(Text, Lie)]) -> Course {
        Course::all(lies.iter().map(|&(point, lie)| self.detected(point, lie)))
    }

    pub fn undetected(&self, point: &Point) -> Course {
        let down = |lie| point.relay(lie).map_or(Course::always(None), |relay| !self.up(relay));
        self.as_logged(down(Lie::Normal) & down(Lie::Reverse))
    }

    /// How a point lay before it lost its detection, and after.
    pub fn lies_around(&self, point: &Point, loss: &Spell) -> Option<[Lie; 2]> {
        let lie_of = |turn: Change| {
            let relay = self.history.relays[self.history.steps[turn.step as usize].relay];
            Lie::BOTH.into_iter().find(|&lie| point.relay(lie) == Some(relay))
        };
        Some([lie_of(loss.start)?, lie_of(loss.end?)?]).filter(|_| loss.is_whole())
    }

    pub fn detection_relays(&self, points: impl IntoIterator<Item = Text>) -> Vec<Text> {
        let points = points.into_iter().filter_map(|number| self.yard.point(number));
        points.flat_map(|point| point.normal.into_iter().chain(point.reverse)).collect()
    }

    /// While a signal shows proceed. Where only its red lamp is recorded, that is unknown while the lamp is out.
    pub fn off(&self, signal: &Signal) -> Course {
        match (signal.proceed_relays(), signal.relays.get(&Part::Red)) {
            (relays, _) if !relays.is_empty() => self.any_up(&relays),
            (_, Some(&red)) => !self.up(red) & Course::always(None),
            _ => Course::always(None),
        }
    }

    pub fn at_danger(&self, signal: &Signal) -> Course {
        let red = signal.relays.get(&Part::Red).map(|&red| self.up(red));
        Course::all(red.into_iter().chain([!self.off(signal)]))
    }

    /// `outlasts`, for a rule that judges the whole of the spell.
    pub fn lasted(&self, spell: &Spell, limit: Millis) -> Lasted {
        let lasted = self.outlasts(spell, limit);
        if lasted.truth != Truth::No {
            self.weighed.borrow_mut().push((spell.start.time, spell.until()));
        }
        lasted
    }

    /// Whether a spell lasted `limit`. A deadline that falls past the end of the record is not missed.
    pub fn outlasts(&self, spell: &Spell, limit: Millis) -> Lasted {
        let grain = if limit == 0 { 0 } else { self.history.grain };
        let long = |&&(since, until): &&(Change, Time)| until.min(self.until) - since.time >= limit + grain;
        let (since, until, truth) = match spell.known.iter().find(long) {
            Some(&(since, until)) => (since, until.min(self.until), Truth::YES),
            None if spell.until().min(self.until) - spell.start.time + grain > limit => {
                (spell.start, spell.until().min(self.until), Truth::Unknown)
            }
            None => (spell.start, spell.start.time, Truth::No),
        };
        let length = match truth {
            Truth::Yes(_) if spell.is_whole() => duration(until - since.time),
            Truth::Yes(_) => format!("at least {}", duration(until - since.time)),
            _ => String::new(),
        };
        Lasted { since, due: since.time + limit, until, truth, length }
    }

    /// Whether a spell came and went, and took from `least` to `most`.
    pub fn took(&self, spell: &Spell, least: Millis, most: Millis) -> Truth {
        let (length, grain) = (spell.until() - spell.start.time, self.history.grain);
        if length + grain < least || length - grain > most || length - grain == most && grain > 0 {
            return Truth::No;
        }
        Truth::provided(spell.is_whole() && length - grain >= least && length + grain <= most)
    }

    /// Whether a course held at a time, in either order of a near tie.
    pub fn held_at(&self, course: &Course, time: Time) -> Truth {
        course.throughout(time - self.tie, time + self.tie)
    }

    /// Whether an occupation of `track` began with a vehicle on a neighbour that led to it.
    pub fn came_from_a_neighbour(&self, track: Text, occupation: &Spell) -> Truth {
        let start = occupation.start;
        let from = |next: &Neighbour| self.occupied(next.track).as_of(start).and(|| next.joined.as_of(start));
        let beside = Truth::any(self.neighbours(track).iter().map(from));
        if occupation.began().is_yes() { beside.and(|| self.was_a_movement(track, occupation)) } else { Truth::Unknown }
    }

    /// A track may fail beside a standing train. So a drop is known for a train's only if a neighbour moved about then.
    pub fn was_a_movement(&self, track: Text, occupation: &Spell) -> Truth {
        let (from, to) = (occupation.start.time - IN_MOTION, occupation.start.time + IN_MOTION);
        let moved = |next: &Neighbour| self.occupied(next.track).turns_within(from, to.min(occupation.until()));
        Truth::provided(self.neighbours(track).iter().any(moved))
    }

    /// Whether, by `time`, a train had gone off the track over a neighbour and left it down behind.
    pub fn has_gone_on(&self, track: Text, occupation: &Spell, time: Time) -> Truth {
        let start = occupation.start;
        let over = |next: &Neighbour| {
            let occupied = self.occupied(next.track);
            let first = occupied.spells_after(start).next().filter(|spell| spell.until() <= time);
            let unseen = || if occupied.is_known(start.time, time) { Truth::No } else { Truth::Unknown };
            first.map_or_else(unseen, |spell| spell.began().and(|| next.joined.as_of(spell.start)))
        };
        let still_behind =
            |next: &Neighbour| self.occupied(next.track).throughout(start.time, time).and(|| next.joined.as_of(start));
        let neighbours = || self.neighbours(track).iter();
        Truth::any(neighbours().map(over)).and(|| !Truth::any(neighbours().map(still_behind)))
    }

    /// Whether a train is on `track`: one that came from a neighbour, and has not gone on.
    pub fn has_a_train(&self, track: Text, at: Change) -> Truth {
        let occupied = self.occupied(track);
        let Some(occupation) = occupied.spell_at(at) else { return occupied.as_of(at) };
        let beside = || Truth::any(self.neighbours(track).iter().map(|next| self.occupied(next.track).as_of(at)));
        self.held_at(&occupied, at.time)
            .and(|| self.came_from_a_neighbour(track, &occupation))
            .and(|| !self.has_gone_on(track, &occupation, at.time))
            .and(|| Truth::provided(!self.leads_out_of_sight(track) || beside().is_yes()))
    }

    /// Whether vehicles can reach a track, or leave it, with no other track of the yard showing them.
    pub fn leads_out_of_sight(&self, track: Text) -> bool {
        self.is_an_end(track) || self.yard.track(track).is_some_and(|track| track.leads_off)
    }

    pub fn is_an_end(&self, track: Text) -> bool {
        self.yard.ends.iter().any(|end| end.track == track)
    }

    /// Each three tracks that a train runs over in turn, once for the two directions.
    pub fn ways(&self) -> Vec<[Text; 3]> {
        let lines = self.yard.lines.iter().chain(&self.yard.sidings).map(|line| &line.tracks);
        let chains = self.yard.routes.iter().map(|route| &route.tracks).chain(lines);
        let ways = chains.flat_map(|tracks| tracks.array_windows()).map(|&[a, track, b]| [a.min(b), track, a.max(b)]);
        ways.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }
}
