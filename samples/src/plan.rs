//! The invented railway: lines of stations, and the sections between them.

use std::fmt::Write;

use lineclear_model::{End, Instrument, Line, Section};

/// What lies between two neighbouring stations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SectionKind {
    /// A single line with UFSBI panels.
    Single,
    /// A single line with SSBPAC panels, whose cancel counter steps by halves.
    Ssbpac,
    /// A double line: two sections, one a direction.
    Double,
    /// A single line with an intermediate block signal at each end.
    IntermediateBlock,
    /// A single line on a gradient: a slip siding at the first station and a catch siding at the second.
    Sidings,
    /// A single line with handle-type instruments and no axle counter.
    Handle,
    /// A single line with push-button instruments and no axle counter.
    PushButton,
    /// A single line between a track-circuited station with a central cabin, and one with end cabins and no track circuits.
    Cabins,
    /// A single line between two-aspect stations, which shunt outside their last stop signals.
    TwoAspect,
    /// A single line whose axle counter records both its channels, and has a preparatory reset.
    TwoChannel,
}

impl SectionKind {
    pub const ALL: &'static [Self] = &[
        Self::Single,
        Self::Ssbpac,
        Self::Double,
        Self::IntermediateBlock,
        Self::Sidings,
        Self::Handle,
        Self::PushButton,
        Self::Cabins,
        Self::TwoAspect,
        Self::TwoChannel,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Ssbpac => "ssbpac",
            Self::Double => "double",
            Self::IntermediateBlock => "intermediate-block",
            Self::Sidings => "sidings",
            Self::Handle => "handle",
            Self::PushButton => "push-button",
            Self::Cabins => "cabins",
            Self::TwoAspect => "two-aspect",
            Self::TwoChannel => "two-channel",
        }
    }

    /// Whether it has block panels proved by an axle counter.
    pub(crate) fn has_panels(self) -> bool {
        !matches!(self, Self::Handle | Self::PushButton)
    }

    fn section(self, stations: [&str; 2], running_minutes: f64) -> Section {
        let line = if self == Self::Double { Line::Double } else { Line::Single };
        let mut section = Section::new(&stations.join("-"), stations, line);
        section.running_minutes = Some(running_minutes);
        section.controlled = true;
        match self {
            Self::Single | Self::Double | Self::Cabins | Self::TwoAspect | Self::TwoChannel => {}
            Self::Handle => section.instrument = Instrument::Handle,
            Self::PushButton => section.instrument = Instrument::PushButton,
            Self::Ssbpac => section.instrument = Instrument::Ssbpac,
            Self::IntermediateBlock => section.ib_signal = [true; 2],
            Self::Sidings => (section.slip_siding, section.catch_siding) = ([true, false], [false, true]),
        }
        section
    }
}

const STATIONS: [&str; 17] = [
    "AMVA", "BELU", "CHIV", "DORV", "EKLA", "FULV", "GOPU", "HALV", "IMLI", "JAVU", "KESU", "LOVA", "MEVU", "NIMV",
    "OKRU", "PAVU", "RUVA",
];
const RUNNING_MINUTES: [f64; 7] = [9.0, 11.0, 8.0, 10.0, 12.0, 9.0, 10.0];

/// The line between two neighbouring stations.
#[derive(Clone, Debug)]
pub struct Stretch {
    /// The section that carries up trains, and the one that carries down trains, where it is recorded.
    pub sections: [Option<usize>; 2],
    pub running_minutes: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub sections: Vec<Section>,
    /// The kind of each section.
    pub kinds: Vec<SectionKind>,
    pub lines: Vec<Vec<Stretch>>,
}

impl Plan {
    /// `count` sections of these kinds in turn. When the station codes run out, a new line begins.
    pub fn new(kinds: &[SectionKind], count: usize) -> Self {
        let mut plan = Self::default();
        let mut stretches = Vec::new();
        for (index, &kind) in kinds.iter().cycle().enumerate() {
            if plan.sections.len() >= count {
                break;
            }
            let line = plan.lines.len();
            let code = |place: usize| match line {
                0 => STATIONS[place].to_owned(),
                _ => format!("{}{}", STATIONS[place], line + 1),
            };
            let (near, far) = (code(stretches.len()), code(stretches.len() + 1));
            let running_minutes = RUNNING_MINUTES[index % RUNNING_MINUTES.len()];
            let up = plan.add(kind, [&near, &far], running_minutes);
            let down = match kind {
                SectionKind::Double => {
                    (plan.sections.len() < count).then(|| plan.add(kind, [&far, &near], running_minutes))
                }
                _ => Some(up),
            };
            stretches.push(Stretch { sections: [Some(up), down], running_minutes });
            if stretches.len() + 1 == STATIONS.len() {
                plan.lines.push(std::mem::take(&mut stretches));
            }
        }
        plan.lines.extend((!stretches.is_empty()).then_some(stretches));
        plan
    }

    fn add(&mut self, kind: SectionKind, stations: [&str; 2], running_minutes: f64) -> usize {
        self.sections.push(kind.section(stations, running_minutes));
        self.kinds.push(kind);
        self.sections.len() - 1
    }
}

pub const LAYOUT_HEADING: &str = "# A simulated railway: the stations are invented.\ntimezone = \"Asia/Kolkata\"\n";

/// A section's table in a layout file.
pub fn section_table(section: &Section) -> String {
    let [first, second] = section.stations;
    let line = if section.line == Line::Double { "double" } else { "single" };
    let instrument = match section.instrument {
        Instrument::Ufsbi => "ufsbi",
        Instrument::Ssbpac => "ssbpac",
        Instrument::Handle => "handle",
        Instrument::PushButton => "push-button",
    };
    let mut table = format!(
        "\n[[section]]\nid = \"{}\"\nstations = [\"{first}\", \"{second}\"]\nline = \"{line}\"\ninstrument = \"{instrument}\"\n",
        section.id
    );
    if let Some(minutes) = section.running_minutes {
        let _ = writeln!(table, "running_minutes = {minutes}");
    }
    if section.controlled {
        table.push_str("controlled = true\n");
    }
    let equipment = [
        ("ib_signal", section.ib_signal),
        ("slip_siding", section.slip_siding),
        ("catch_siding", section.catch_siding),
    ];
    for (key, fitted) in equipment {
        let ends = End::BOTH.into_iter().filter(|&end| fitted[end as usize]);
        let stations: Vec<_> = ends.map(|end| format!("\"{}\"", section.station(end))).collect();
        if !stations.is_empty() {
            let _ = writeln!(table, "{key} = [{}]", stations.join(", "));
        }
    }
    table
}
