//! Takes stored rows to one era of a subject. Each row is read by the layout of its own time.

use std::ops::Range;
use std::sync::Arc;

use lineclear_model::{
    End, Layout, Origin, Precision, RawEvent, RelayChange, Routed, Router, Section, Text, Time, Wiring, YardRouter,
};
use rustc_hash::FxHashMap;

use super::{Era, Plan, Reading};
use crate::record::events::{Names, Row};

/// A row as the subject takes it, if it does, or why it is refused.
type Taken = Result<Option<Routed>, Arc<str>>;

/// The time before an era, in it, and after it.
pub(crate) struct EraRouter(pub [Side; 3]);

impl EraRouter {
    pub fn new(era: &Era) -> Self {
        let side = |times, reading: &Option<Arc<Reading>>| Side::new(times, reading.as_ref(), &era.reading);
        Self([
            side(Time::MIN..era.from, &era.before),
            side(era.from..era.to, &None),
            side(era.to..Time::MAX, &era.after),
        ])
    }

    pub fn side_at(&mut self, time: Time) -> &mut Side {
        let [before, own, after] = &mut self.0;
        [before, own].into_iter().find(|side| time < side.times.end).unwrap_or(after)
    }
}

enum AnyRouter {
    Section(Box<Router>),
    Yard(YardRouter),
}

pub(crate) struct Side {
    pub times: Range<Time>,
    pub reading: Arc<Reading>,
    own: Arc<Reading>,
    /// Made when first needed.
    router: Option<AnyRouter>,
    /// By stream and term.
    routes: FxHashMap<(u32, u32), Taken>,
}

impl Side {
    fn new(times: Range<Time>, reading: Option<&Arc<Reading>>, own: &Arc<Reading>) -> Self {
        let (reading, own) = (reading.unwrap_or(own).clone(), own.clone());
        Self { times, reading, own, router: None, routes: FxHashMap::default() }
    }

    /// `None` where the row's names are missing.
    #[inline]
    pub fn route(&mut self, names: &Names, row: &Row) -> Option<Taken> {
        let (key, origin) = ((row.stream, row.term), Origin::row(row.id as u64));
        let mut taken = match self.routes.get(&key).filter(|_| row.text.is_none()) {
            Some(taken) => taken.clone(),
            None => {
                let taken = self.route_raw(&names.raw(row)?);
                if row.text.is_none() {
                    self.routes.insert(key, taken.clone());
                }
                taken
            }
        };
        match &mut taken {
            Ok(Some(Routed::Event(event))) => (event.time, event.origin) = (row.time, origin),
            Ok(Some(Routed::Relay(change))) => (change.time, change.origin) = (row.time, origin),
            _ => {}
        }
        Some(taken)
    }

    pub fn route_raw(&mut self, row: &RawEvent) -> Taken {
        let router = self.router.get_or_insert_with(|| {
            let mut layout = Layout::default();
            layout.loggers.clone_from(&self.reading.loggers);
            match self.reading.plan.clone() {
                Plan::Section(section) => {
                    layout.sections.push(section);
                    AnyRouter::Section(Router::new(Some(&layout)).into())
                }
                Plan::Yard(yard) => {
                    layout.yards.push(yard);
                    AnyRouter::Yard(YardRouter::new(&layout))
                }
            }
        });
        let mut taken = None;
        match router {
            AnyRouter::Section(router) => {
                router.route(row, |_, routed| taken = Some(routed)).map_err(|error| error.to_string())?;
            }
            AnyRouter::Yard(router) => taken = router.route(row).map(|(_, routed)| routed),
        }
        Ok(taken.and_then(|routed| self.translated(routed)))
    }

    /// The other layout's section and the era's own, where they are two.
    fn sections(&self) -> Option<(&Section, &Section)> {
        match (&self.reading.plan, &self.own.plan) {
            (Plan::Section(other), Plan::Section(own)) if !Arc::ptr_eq(&self.reading, &self.own) => Some((other, own)),
            _ => None,
        }
    }

    /// In the era's own names.
    fn translated(&self, mut routed: Routed) -> Option<Routed> {
        let Some((other, own)) = self.sections() else { return Some(routed) };
        match &mut routed {
            Routed::Event(event) => event.end = same_end(other, own, event.end),
            Routed::Relay(change) => {
                let end = same_end(other, own, change.end);
                change.relay = counterpart(change.relay, other.wiring(change.end), own.wiring(end))?;
                change.end = end;
            }
        }
        Some(routed)
    }

    /// Rows to say that the era's relays which have no counterpart on this side are not known here.
    pub fn unknown_relays(&self) -> Vec<RelayChange> {
        let Some((other, own)) = self.sections() else { return Vec::new() };
        let time = if self.times.start == Time::MIN { self.times.end - 1 } else { self.times.start };
        let mut rows = Vec::new();
        for end in End::BOTH {
            let (theirs, ours) = (other.wiring(same_end(other, own, end)), own.wiring(end));
            let known: Vec<_> = theirs.relays().iter().filter_map(|&relay| counterpart(relay, theirs, ours)).collect();
            let is_unknown = |relay: &&Text| !known.contains(relay) && self.own.has_heard(own.station(end), **relay);
            let (origin, precision) = (Origin::default(), Precision::Millisecond);
            let row = |&relay| RelayChange { time, origin, relay, end, up: None, precision, starting: false };
            rows.extend(ours.relays().iter().filter(is_unknown).map(row));
        }
        rows
    }
}

fn same_end(one: &Section, other: &Section, end: End) -> End {
    let is_reversed = End::BOTH.into_iter().any(|end| one.station(end) == other.station(end.other()));
    if is_reversed { end.other() } else { end }
}

/// The relay that does in one wiring what `relay` does in another: its namesake, or the one that took its place.
fn counterpart(relay: Text, from: &Wiring, to: &Wiring) -> Option<Text> {
    if from == to {
        return Some(relay);
    }
    let namesake = |wiring: &Wiring, name: Text| {
        wiring.relays().iter().copied().find(|other| other.as_str().eq_ignore_ascii_case(name.as_str()))
    };
    // Those that serve the same signals as `relay`, and are not just where they were.
    let moved = |here: &Wiring, there: &Wiring| -> Vec<Text> {
        let serves_alike = |wiring: &Wiring, other| wiring.signals_of(other).eq(from.signals_of(relay));
        let stayed = |other| namesake(there, other).is_some_and(|same| serves_alike(there, same));
        here.relays().iter().copied().filter(|&other| serves_alike(here, other) && !stayed(other)).collect()
    };
    match (&moved(from, to)[..], &moved(to, from)[..]) {
        (&[left], &[came]) if left == relay => Some(came),
        _ => namesake(to, relay)
            .filter(|&same| to.signals_of(same).any(|it| from.signals_of(relay).any(|own| own == it))),
    }
}
