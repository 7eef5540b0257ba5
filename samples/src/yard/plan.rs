//! The two invented yards, and their tables in a layout.
//!
//! ```text
//! single line            /------- L1A L1B -------\          double line       /- ULA ULB -\
//!           A1 -|- H1 - 11 - 12 -- MA MB -- 22 - 21 - H2 -|- A2      UA -|- UH - 31 - UMA UMB - 32 - US - UE
//!                             \-- L2A L2B --/                        DE - DS - 42 - DMA DMB - 41 - DH -|- DA
//! ```

use std::fmt::Write;

use lineclear_model::Text;
use lineclear_model::yard::Lie::{self, *};

pub const MAIN_KMPH: f64 = 100.0;
pub const LOOP_KMPH: f64 = 30.0;
/// The outermost track, the one inside it, each track with points, and each track of a line.
pub const OUTER_METRES: f64 = 200.0;
pub const INNER_METRES: f64 = 120.0;
pub const POINTS_METRES: f64 = 80.0;
pub const LINE_METRES: f64 = 350.0;

pub struct Plan {
    /// A line has the tracks NAME + `A` and `B`, from the first side to the second, and a repeater of both.
    pub lines: &'static [&'static str],
    pub throats: &'static [Throat],
}

/// The tracks and points between one end and the lines.
pub struct Throat {
    /// 0 faces the station before this one on the line.
    pub side: usize,
    /// Outermost first.
    pub lead: [&'static str; 2],
    /// The number of its Home and calling-on signals, where trains come in.
    pub home: Option<u8>,
    pub ways: &'static [Way],
}

pub struct Way {
    pub line: usize,
    /// From the outside in. Each lies in a track that bears its number.
    pub points: &'static [(u8, Lie)],
    /// The number of the starter and its shunt signal, where trains go out.
    pub starter: Option<u8>,
}

const fn way(line: usize, points: &'static [(u8, Lie)], starter: Option<u8>) -> Way {
    Way { line, points, starter }
}

pub static SINGLE: Plan = Plan {
    lines: &["M", "L1", "L2"],
    throats: &[
        Throat {
            side: 0,
            lead: ["A1", "H1"],
            home: Some(1),
            ways: &[
                way(0, &[(11, Normal), (12, Normal)], Some(3)),
                way(1, &[(11, Reverse)], Some(5)),
                way(2, &[(11, Normal), (12, Reverse)], Some(7)),
            ],
        },
        Throat {
            side: 1,
            lead: ["A2", "H2"],
            home: Some(2),
            ways: &[
                way(0, &[(21, Normal), (22, Normal)], Some(4)),
                way(1, &[(21, Reverse)], Some(6)),
                way(2, &[(21, Normal), (22, Reverse)], Some(8)),
            ],
        },
    ],
};

pub static DOUBLE: Plan = Plan {
    lines: &["UM", "UL", "DM", "DL"],
    throats: &[
        Throat {
            side: 0,
            lead: ["UA", "UH"],
            home: Some(1),
            ways: &[way(0, &[(31, Normal)], None), way(1, &[(31, Reverse)], None)],
        },
        Throat {
            side: 1,
            lead: ["UE", "US"],
            home: None,
            ways: &[way(0, &[(32, Normal)], Some(3)), way(1, &[(32, Reverse)], Some(5))],
        },
        Throat {
            side: 1,
            lead: ["DA", "DH"],
            home: Some(2),
            ways: &[way(2, &[(41, Normal)], None), way(3, &[(41, Reverse)], None)],
        },
        Throat {
            side: 0,
            lead: ["DE", "DS"],
            home: None,
            ways: &[way(2, &[(42, Normal)], Some(4)), way(3, &[(42, Reverse)], Some(6))],
        },
    ],
};

pub fn track(name: impl std::fmt::Display) -> String {
    format!("{name}TPR")
}

pub fn detection(point: u8, lie: Lie) -> String {
    format!("{point}{}WKR", lie.letter())
}

impl Way {
    pub fn kmph(&self) -> f64 {
        if self.points.iter().all(|&(_, lie)| lie == Normal) { MAIN_KMPH } else { LOOP_KMPH }
    }
}

impl Plan {
    pub fn line_tracks(&self, line: usize) -> [String; 2] {
        ["A", "B"].map(|part| track(format!("{}{part}", self.lines[line])))
    }

    /// Each track with its length, from the outermost to the far end of the line.
    pub fn inward(&self, throat: &Throat, way: &Way) -> Vec<(String, f64)> {
        let mut line = self.line_tracks(way.line);
        line.rotate_left(throat.side);
        let lead = throat.lead.map(track).into_iter().zip([OUTER_METRES, INNER_METRES]);
        let points = way.points.iter().map(|(point, _)| (track(point), POINTS_METRES));
        lead.chain(points).chain(line.map(|name| (name, LINE_METRES))).collect()
    }

    /// Every relay, and whether it is up at rest.
    pub fn relays(&self) -> std::collections::BTreeMap<String, bool> {
        let mut relays: Vec<_> = self.lines.iter().map(|line| (track(line), true)).collect();
        for (throat, way) in self.ways() {
            relays.extend(self.inward(throat, way).into_iter().map(|(name, _)| (name, true)));
            let points = way.points.iter();
            relays.extend(points.flat_map(|&(point, _)| Lie::BOTH.map(|lie| (detection(point, lie), lie == Normal))));
            for (number, subsidiary) in throat.home.zip(Some("C")).into_iter().chain(way.starter.zip(Some("SH"))) {
                relays.extend(["RECR", "HECR", "UCR", "GNR"].map(|part| (format!("S{number}{part}"), part == "RECR")));
                relays.push((format!("{subsidiary}{number}HR"), false));
            }
        }
        relays.into_iter().collect()
    }

    fn ways(&self) -> impl Iterator<Item = (&'static Throat, &'static Way)> {
        self.throats.iter().flat_map(|throat| throat.ways.iter().map(move |way| (throat, way)))
    }

    /// `sections` has, for each throat, the block section that it leads to.
    pub fn table(&self, code: &str, sections: &[Option<Text>]) -> String {
        let repeaters: Vec<_> = self.lines.iter().map(track).collect();
        let mut table = format!("\n[[station]]\ncode = \"{code}\"\nchecked = true\nspeed_kmph = {MAIN_KMPH}\n");
        let _ = writeln!(table, "ignore = {repeaters:?}");
        for (line, name) in self.lines.iter().enumerate() {
            let _ = writeln!(table, "lines.{name} = {:?}", self.line_tracks(line));
        }
        let mut routes = String::new();
        for (throat, section) in self.throats.iter().zip(sections) {
            let [outer, inner] = throat.lead.map(track);
            let sends = throat.ways.iter().any(|way| way.starter.is_some());
            let trains = if !sends { "in" } else { throat.home.map_or("out", |_| "both") };
            let section = section.map_or(String::new(), |id| format!(", section = \"{id}\""));
            let _ = writeln!(table, "ends.{outer} = {{ trains = \"{trains}\"{section} }}");
            let _ = writeln!(table, "tracks.{inner} = {{ metres = {INNER_METRES} }}");
            let mut signal = |number: u8, subsidiary: &str, tracks: &[String]| {
                let _ = writeln!(table, "signals.S{number} = {{ rear = {:?}, beyond = {:?} }}", tracks[0], tracks[1]);
                let _ = writeln!(table, "signals.{subsidiary}{number} = {{ post = \"S{number}\" }}");
            };
            throat.home.into_iter().for_each(|home| signal(home, "C", &[outer.clone(), inner.clone()]));
            for way in throat.ways {
                let inward: Vec<String> = self.inward(throat, way).into_iter().map(|(name, _)| name).collect();
                let outward: Vec<String> = inward.iter().rev().skip(1).cloned().collect();
                way.starter.into_iter().for_each(|starter| signal(starter, "SH", &outward));
                let lies: Vec<_> = way.points.iter().map(|(point, lie)| format!("{point}{}", lie.letter())).collect();
                for (number, tracks) in
                    throat.home.zip(Some(&inward)).into_iter().chain(way.starter.zip(Some(&outward)))
                {
                    let _ = write!(routes, "\n[[station.route]]\nsignal = \"S{number}\"\ntracks = {tracks:?}\n");
                    let _ = writeln!(routes, "points = {lies:?}\nspeed_kmph = {}", way.kmph());
                }
            }
        }
        table + &routes
    }
}
