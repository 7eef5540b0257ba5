//! The equipment that relays' names stand for.

use super::{Lie, Part, Point, Signal, SignalKind, Track, Yard};
use crate::Text;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Track,
    Detection(Lie),
    Signal(Part),
}

/// How a name ends. Where one ending holds another, the longer comes first.
const ENDINGS: &[(&[&str], Role)] = &[
    (&["NWKR", "NDKR", "NWKPR", "NDKPR"], Role::Detection(Lie::Normal)),
    (&["RWKR", "RDKR", "RWKPR", "RDKPR"], Role::Detection(Lie::Reverse)),
    (&["TPR", "TPPR", "VPR", "TR"], Role::Track),
    (&["RECR", "RECPR", "ONECR"], Role::Signal(Part::Red)),
    (&["HHECR", "HHECPR"], Role::Signal(Part::DoubleYellow)),
    (&["HECR", "HECPR", "OFFECR"], Role::Signal(Part::Yellow)),
    (&["DECR", "DECPR"], Role::Signal(Part::Green)),
    (&["HR", "DR"], Role::Signal(Part::Called)),
    (&["UCR", "LR"], Role::Signal(Part::RouteSet)),
    (&["ASR"], Role::Signal(Part::RouteFree)),
    (&["GNR"], Role::Signal(Part::Button)),
];

fn is_separator(letter: char) -> bool {
    !letter.is_alphanumeric()
}

/// What a relay is, and the part of its name that says whose it is.
fn role(name: &str) -> Option<(Role, &str)> {
    let name = name.split(['(', '[']).find(|part| !part.trim().is_empty())?;
    let name = name.trim_end_matches(|letter: char| letter.is_ascii_digit() || is_separator(letter));
    let upper = name.to_ascii_uppercase();
    let mut endings = ENDINGS.iter().flat_map(|&(endings, role)| endings.iter().map(move |&ending| (ending, role)));
    let (ending, role) = endings.find(|(ending, _)| upper.ends_with(ending))?;
    let stem = name[..name.len() - ending.len()].trim_matches(is_separator);
    let numbered = |spare_letters: usize| stem.chars().rev().take(1 + spare_letters).any(|last| last.is_ascii_digit());
    let fits = match role {
        // Block panels have relays such as AZTR and TGTR, and a block section's axle counter is no part of the yard.
        Role::Track if ending == "TR" => numbered(1),
        Role::Track => !upper.contains("BPAC"),
        Role::Detection(_) => true,
        // Short endings such as HR and LR mean a signal only straight after its number.
        Role::Signal(part) => Part::LAMPS.contains(&part) || numbered(0),
    };
    (fits && !stem.is_empty()).then_some((role, stem))
}

/// Whether a track is proved by an axle counter, whose channels move a second or two apart.
pub fn is_axle_counter(track: &str) -> bool {
    track.to_ascii_uppercase().contains("VPR")
}

fn numbers(name: &str) -> impl Iterator<Item = &str> {
    name.split(|letter: char| !letter.is_ascii_digit()).filter(|number| !number.is_empty())
}

/// Whether a track is named for a point, as 101ATPR and 101_102TPR are for 101. H01TPR is named for a signal.
pub fn bears_number(track: &str, point: &str) -> bool {
    let stem = role(track).map_or(track, |(_, stem)| stem);
    let letters = |name: &str| name.chars().take_while(|letter| !letter.is_ascii_digit()).collect::<String>();
    let own = letters(stem);
    (own.is_empty() || own.eq_ignore_ascii_case(&letters(point)))
        && numbers(point).any(|number| numbers(stem).any(|borne| borne == number))
}

pub(super) fn signal_kind(name: &str) -> SignalKind {
    let upper = name.to_ascii_uppercase();
    let words: Vec<_> = upper.split(|letter: char| !letter.is_alphabetic()).collect();
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    if has(&["SH", "SHUNT"]) {
        SignalKind::Shunt
    } else if has(&["C", "CO"]) {
        SignalKind::CallingOn
    } else if has(&["D", "ID", "DIST", "DISTANT"]) {
        SignalKind::Distant
    } else {
        SignalKind::Stop
    }
}

/// The item that `is` picks, made and added if there is none.
fn found_or_added<T>(items: &mut Vec<T>, is: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> &mut T {
    let place = items.iter().position(is).unwrap_or_else(|| {
        items.push(new());
        items.len() - 1
    });
    &mut items[place]
}

impl Yard {
    /// This yard, with the equipment that the names of the relays `heard` stand for. What the layout says stands.
    pub fn completed(&self, heard: impl IntoIterator<Item = Text>) -> Self {
        let mut yard = self.clone();
        let taken: rustc_hash::FxHashSet<Text> = self.equipment_relays().chain(self.ignored.iter().copied()).collect();
        let mut heard: Vec<&str> = heard.into_iter().filter(|relay| !taken.contains(relay)).map(Text::as_str).collect();
        // Of a relay and its repeater, the shorter name is the relay's. HR says more than DR, and UCR more than LR.
        let lesser = |name: &str| ["DR", "LR"].iter().any(|ending| name.to_ascii_uppercase().ends_with(ending));
        heard.sort_by_cached_key(|&name| (lesser(name), name.len(), name));
        heard.dedup();
        for (name, (role, stem)) in heard.into_iter().filter_map(|name| Some((name, role(name)?))) {
            let (relay, same) = (Text::new(name), |own: Text| own.as_str().eq_ignore_ascii_case(stem));
            match role {
                Role::Track => yard.tracks.push(Track::new(relay)),
                Role::Detection(lie) => {
                    let point = found_or_added(&mut yard.points, |it| same(it.number), || Point::new(stem.into()));
                    if lie == Lie::Normal { &mut point.normal } else { &mut point.reverse }.get_or_insert(relay);
                }
                Role::Signal(part) => {
                    let signal = found_or_added(&mut yard.signals, |it| same(it.name), || Signal::new(stem.into()));
                    signal.relays.entry(part).or_insert(relay);
                }
            }
        }
        let shows = |signal: &Signal| signal.relays.keys().any(|&part| part <= Part::Called);
        yard.signals.retain(|signal| shows(signal) || self.signal(signal.name).is_some());
        yard.tracks.sort_by_cached_key(|track| track.relay.as_str());
        yard.points.sort_by_cached_key(|point| point.number.as_str());
        yard.signals.sort_by_cached_key(|signal| signal.name.as_str());
        let berths: Vec<Text> = self.lines.iter().flat_map(|line| line.tracks.iter().copied()).collect();
        for point in yard.points.iter_mut().filter(|point| point.tracks.is_none()) {
            let own = |track: &Text| bears_number(track.as_str(), point.number.as_str()) && !berths.contains(track);
            point.tracks = Some(yard.tracks.iter().map(|track| track.relay).filter(own).collect());
        }
        yard
    }

    /// The relays of its tracks, points and signals.
    pub fn equipment_relays(&self) -> impl Iterator<Item = Text> {
        let tracks = self.tracks.iter().map(|track| track.relay);
        let points = self.points.iter().flat_map(|point| point.normal.into_iter().chain(point.reverse));
        tracks.chain(points).chain(self.signals.iter().flat_map(|signal| signal.relays.values().copied()))
    }
}

impl Track {
    /// Its name without the relay's ending: `101A` for 101ATPR.
    pub fn short_name(&self) -> &'static str {
        role(self.relay.as_str()).map_or(self.relay.as_str(), |(_, stem)| stem)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_the_usual_endings_however_they_are_joined() {
        assert_eq!(role("C01_TPR"), Some((Role::Track, "C01")));
        assert_eq!(role("101a tr (B2)"), Some((Role::Track, "101a")));
        assert_eq!(role("101_NWKR"), Some((Role::Detection(Lie::Normal), "101")));
        assert_eq!(role("S5HHECR"), Some((Role::Signal(Part::DoubleYellow), "S5")));
        assert_eq!(role("SH-21 HR"), Some((Role::Signal(Part::Called), "SH-21")));
    }

    #[test]
    fn leaves_block_relays_and_look_alikes_alone() {
        for name in
            ["AZTR", "BEL_TGTR", "2TGTR", "UD_BEL.BPAC_VPR1", "CHLR", "101WLR", "S1HHR", "TPR", "", "(", "\u{915}"]
        {
            assert_eq!(role(name), None, "{name}");
        }
    }

    #[test]
    fn a_track_bears_a_whole_number() {
        assert!(bears_number("101ATPR", "101") && bears_number("101_102TPR", "P102"));
        assert!(!bears_number("1011TPR", "101") && !bears_number("H01TPR", "01") && !bears_number("01ATPR", "1"));
    }
}
