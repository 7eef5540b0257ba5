//! Whether a station's record and layout hold what a rule needs.

use lineclear_model::Text;
use lineclear_model::yard::{Part, Point, Signal};

use super::station::Station;
use crate::{Coverage, NotChecked};

/// Something without which a rule of the yard could never fire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    Tracks,
    Detection,
    Aspects,
    Lamps,
    RouteRelays,
    Routes,
    PointTracks,
    RunningLines,
    SignalPlaces,
    SignalRoutes,
    Speeds,
}

impl Need {
    /// What to record, or to write in the layout.
    pub fn words(self) -> &'static str {
        match self {
            Self::Tracks => "track relays (TPR)",
            Self::Detection => "point detection relays (NWKR and RWKR)",
            Self::Aspects | Self::Lamps => "signals' lamp relays (RECR, HECR, DECR)",
            Self::RouteRelays => "route relays (UCR, or ASR and GNR)",
            Self::Routes => "routes",
            Self::PointTracks => "the tracks that points lie in",
            Self::RunningLines => "running lines and ends, with the routes between them",
            Self::SignalPlaces => "the tracks in rear of and beyond signals",
            Self::SignalRoutes => "signals' routes",
            Self::Speeds => "a track's length and a speed limit",
        }
    }

    fn is_met(self, station: &Station) -> bool {
        let yard = station.yard;
        let recorded = |relays: Vec<Text>| relays.into_iter().filter(|&relay| station.is_recorded(relay)).count();
        let a_signal = |has: &dyn Fn(&Signal) -> bool| yard.signals.iter().any(has);
        let detected = |point: &Point| recorded(station.detection_relays([point.number])) == 2;
        match self {
            Self::Tracks => yard.tracks.iter().any(|track| station.is_recorded(track.relay)),
            Self::Detection => yard.points.iter().any(detected),
            Self::Aspects => a_signal(&|it| recorded(it.proceed_relays()) + recorded(it.relays_of(&[Part::Red])) > 0),
            Self::Lamps => a_signal(&|it| recorded(it.relays_of(&Part::LAMPS)) > 0),
            Self::RouteRelays => a_signal(&|it| {
                recorded(it.relays_of(&[Part::RouteSet])) == 1
                    || recorded(it.relays_of(&[Part::RouteFree, Part::Button])) == 2
            }),
            Self::Routes => !yard.links().is_empty(),
            Self::PointTracks => yard.points.iter().any(|point| !point.tracks().is_empty()),
            Self::RunningLines => yard.ends.iter().any(|end| end.receives && !yard.receptions(end).is_empty()),
            Self::SignalPlaces => a_signal(&|it| it.beyond.is_some() && it.rear.is_some()),
            Self::SignalRoutes => yard.routes.iter().any(|route| route.signal.is_some()),
            Self::Speeds => {
                let limited = yard.speed_kmph.is_some() || yard.routes.iter().any(|route| route.speed_kmph.is_some());
                yard.tracks.iter().any(|track| track.metres.is_some() && (limited || track.speed_kmph.is_some()))
            }
        }
    }

    fn is_of_the_record(self) -> bool {
        matches!(self, Self::Tracks | Self::Detection | Self::Aspects | Self::Lamps | Self::RouteRelays)
    }
}

/// Relays that are not recorded are named first: the layout can say little without them.
pub fn coverage(station: &Station, rule: &crate::Rule, needs: &[Need]) -> Coverage {
    let mut unmet: Vec<Need> = needs.iter().copied().filter(|need| !need.is_met(station)).collect();
    let not_checked = if !rule.enabled_by(&station.yard.rules) {
        Some(NotChecked::SwitchedOff)
    } else if unmet.iter().any(|need| need.is_of_the_record()) {
        unmet.retain(|need| need.is_of_the_record());
        Some(NotChecked::MissingSignals)
    } else {
        (!unmet.is_empty()).then_some(NotChecked::NotInLayout)
    };
    let wanted = unmet.into_iter().map(|need| Text::new(need.words())).collect();
    Coverage { section: station.yard.code, rule: Text::new(rule.id), not_checked, missing: Vec::new(), wanted }
}
