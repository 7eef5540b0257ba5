//! Finds the Home signal and its tracks among a yard's relays, by how they move with a section's trains.

use std::collections::BTreeMap;

use lineclear_model::{MINUTE, Millis, SECOND, Signal, State, Time};

use super::ends::SectionEnd;
use super::names::{self, Aspect, in_expression, toml};
use super::sides::Side;
use super::spells::{LEAST_TRAINS, Spell, distance, lies_within, pooled, share, spells};

/// A track belongs to a section if it moves with this share of its entries and clearings, in per cent.
const LEAST_TRACK_SHARE: usize = 60;
/// A signal is the Home if this share of its clearings end as a Home's do.
const LEAST_SIGNAL_SHARE: usize = 80;
/// A signal is back at danger within this of the track that replaces it, beyond the usual slack.
const REPLACEMENT: Millis = 3 * SECOND;

pub fn wire(end: &mut SectionEnd, side: &Side) {
    let trains = side.occupied(end.double);
    let named = ["HSATPR", "HSBTPR"].iter().find_map(|usual| side.panel.as_ref()?.relay(usual, end.double));
    let found = wire_tracks(end, side, &trains);
    if let Some(track) = named.or(found) {
        wire_home(end, side, &trains, &spells(&side.relays[track], false));
    }
}

/// Wires the tracks that trains run over just as they enter or leave the section, where their names agree. Gives the
/// Home track, if it wired that.
fn wire_tracks<'a>(end: &mut SectionEnd, side: &Side<'a>, trains: &[Spell]) -> Option<&'a str> {
    let mut tracks = Vec::new();
    for (name, changes) in side.relays.iter().filter(|(name, _)| names::is_track_relay(name)) {
        let drops = spells(changes, false);
        let moves: Vec<Time> = drops.iter().flat_map(|&(dropped, picked_up)| [dropped, picked_up]).collect();
        let apart = trains.iter().map(|&(entered, cleared)| distance(entered, &moves).min(distance(cleared, &moves)));
        let near: Vec<_> = apart.filter(|&apart| apart <= MINUTE).collect();
        // A track in the middle of the yard moves for every train too, and for many others.
        let share = 100 * near.len() / trains.len().max(drops.len()).max(LEAST_TRAINS);
        if share >= LEAST_TRACK_SHARE && !end.relays.contains(name) {
            // A through train also passes the other end's tracks within the minute, but later.
            tracks.push((near.iter().sum::<Millis>() / near.len() as Millis, share, name.as_str()));
        }
    }
    tracks.sort();
    let mut home_track = None;
    let wanted = [(Signal::HomeTrack, 'H'), (Signal::ApproachTrack, 'C')];
    let wanted: Vec<_> = wanted.into_iter().filter(|(signal, _)| !end.signals.contains(signal)).collect();
    for &(signal, letter) in &wanted {
        let Some(&(_, share, name)) = tracks.iter().find(|track| names::is_track_of(letter, track.2)) else {
            end.suggest(signal);
            continue;
        };
        end.wire(signal, State::Clear, &[name], "");
        end.remark(&format!("moves with {share}% of this section's trains"));
        home_track = home_track.or((signal == Signal::HomeTrack).then_some(name));
    }
    let others = tracks.iter().filter(|track| !wanted.is_empty() && !end.relays.contains(track.2)).take(6);
    let others: Vec<_> = others.map(|(_, share, name)| format!("{name} ({share}%)")).collect();
    if !others.is_empty() {
        end.lines.push(format!("# Other tracks that move with its trains: {}", others.join(", ")));
    }
    home_track
}

/// The lamp relays of one signal, or the relays that call for its aspects.
#[derive(Default)]
struct Lamps<'a> {
    red: Option<&'a str>,
    lit: Vec<&'a str>,
    called: Vec<&'a str>,
}

impl<'a> Lamps<'a> {
    fn proceed(&self) -> &[&'a str] {
        if self.lit.is_empty() { &self.called } else { &self.lit }
    }

    fn shown(&self, side: &Side) -> Vec<Spell> {
        pooled(self.proceed().iter().map(|&name| spells(&side.relays[name], true)))
    }

    /// When it was off. A change from yellow to green does not end that.
    fn cleared(&self, side: &Side) -> Vec<Spell> {
        if let Some(red) = self.red {
            return spells(&side.relays[red], false);
        }
        let mut cleared: Vec<Spell> = Vec::new();
        for spell in self.shown(side) {
            match cleared.last_mut().filter(|last| spell.0 - last.1 < SECOND) {
                Some(last) => last.1 = last.1.max(spell.1),
                None => cleared.push(spell),
            }
        }
        cleared
    }

    /// True while it is off. An aspect that is not logged must not read as danger, or its train would be accused.
    fn expression(&self, side: &Side) -> String {
        let (shown, names) = (self.shown(side), self.proceed().iter().map(|name| in_expression(name)));
        let middle = |(from, to): Spell| (from + (to - from) / 2, from + (to - from) / 2);
        match self.red {
            Some(red) if share(&self.cleared(side), |spell| lies_within(middle(spell), &shown, SECOND)) < 100 => {
                format!("!{}", in_expression(red))
            }
            _ => names.collect::<Vec<_>>().join(" | "),
        }
    }
}

/// The Home goes back to danger as an arriving train drops the track behind it, or as its control is put back.
fn wire_home(end: &mut SectionEnd, side: &Side, trains: &[Spell], track: &[Spell]) {
    let arriving = |time: Time| {
        let train = trains[..trains.partition_point(|train| train.0 <= time)].last();
        train.is_some_and(|&(entered, cleared)| time <= cleared + side.slack && cleared - time < time - entered)
    };
    let arrivals: Vec<_> = track.iter().map(|spell| spell.0).filter(|&time| arriving(time)).collect();
    let control = side.panel.as_ref().and_then(|panel| panel.relay("HSGNCR", end.double));
    let reversed = control.map_or(Vec::new(), |control| spells(&side.relays[control], false));
    let put_back: Vec<_> = reversed.iter().map(|spell| spell.1).collect();
    let near = |time, times: &[Time]| distance(time, times) <= REPLACEMENT + side.slack;

    let mut posts: BTreeMap<String, Lamps> = BTreeMap::new();
    for name in side.relays.keys().filter(|name| !end.relays.contains(*name)) {
        let Some((post, aspect)) = names::aspect_relay(name) else { continue };
        let lamps = posts.entry(post).or_default();
        match aspect {
            Aspect::Red => lamps.red = Some(name),
            Aspect::Lit => lamps.lit.push(name),
            Aspect::Called => lamps.called.push(name),
        }
    }
    for signal in [Signal::Home, Signal::CallingOn] {
        let (mut found, mut received) = (Vec::new(), 0);
        for (_, lamps) in posts.iter().filter(|(post, _)| names::is_calling_on(post) == (signal == Signal::CallingOn)) {
            let cleared = lamps.cleared(side);
            let replaced = cleared.iter().filter(|spell| near(spell.1, &arrivals)).count();
            let by_control =
                |spell: Spell| signal == Signal::Home && control.is_some() && lies_within(spell, &reversed, side.slack);
            let as_home = |spell: Spell| near(spell.1, &arrivals) || by_control(spell) && near(spell.1, &put_back);
            // One train is enough where the control bears it out, or for a signal as seldom used as a calling-on.
            let plain = replaced >= LEAST_TRAINS || signal == Signal::CallingOn || share(&cleared, by_control) == 100;
            if replaced > 0 && plain && share(&cleared, as_home) >= LEAST_SIGNAL_SHARE {
                found.push(lamps);
                received += replaced;
            }
        }
        // Trains that none of them received came in on a signal that was not found, and must not be accused.
        let whole = signal == Signal::CallingOn || 2 * received > arrivals.len();
        if whole && !found.is_empty() && end.signals.insert(signal) {
            let off = found.iter().map(|lamps| lamps.expression(side)).collect::<Vec<_>>().join(" | ");
            end.lines
                .push(format!("{signal} = {{ proceed = {}, danger = \"else\", settle_seconds = 0.5 }}", toml(&off)));
            end.remark(&format!("put back by {received} of {} arriving trains", arrivals.len()));
            let relays = found.iter().flat_map(|lamps| lamps.red.iter().chain(lamps.proceed()));
            end.relays.extend(relays.filter(|name| off.contains(**name)).map(|&name| name.to_owned()));
        }
    }
}
