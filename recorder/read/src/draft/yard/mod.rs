//! Works out a station's yard from the order in which its relays moved.

mod ends;
mod lines;
mod links;
mod log;
mod points;
mod repeaters;
mod routes;
mod runs;
mod signals;
mod table;

use lineclear_model::{Layout, Text, Yard};

use self::log::Log;
pub use self::log::Rows;
use self::runs::Runs;

/// Fewer linked tracks than this, with no point, are only a block section's own arrival tracks.
const LEAST_LINKS: usize = 4;

/// A station's `[[station]]` table.
pub struct DraftedYard {
    pub lines: Vec<String>,
    /// What it is unsure of, and what no train ran over, a sentence each.
    pub doubts: Vec<String>,
    /// The relays that it makes use of.
    pub relays: Vec<Text>,
}

/// What the record shows of a yard. Tracks and points go by their places in `named`.
struct Plan<'a> {
    /// The equipment that the relays' names stand for, without the repeaters.
    named: &'a Yard,
    runs: &'a Runs,
    /// For each track, the points that lie in it.
    points_in: Vec<Vec<usize>>,
}

impl Plan<'_> {
    fn name(&self, track: usize) -> Text {
        self.named.tracks[track].relay
    }

    /// Whether lines part in this track.
    fn has_points(&self, track: usize) -> bool {
        self.runs.neighbours[track].len() > 2 || !self.points_in[track].is_empty()
    }
}

/// Nothing for a station whose logger has only block relays. `sections` is the draft so far.
pub fn draft(code: &str, rows: &Rows, sections: &str) -> Option<DraftedYard> {
    let log = Log::of(rows);
    let mut bare = Yard::new(code);
    let repeaters = repeaters::find(&bare.completed(log.relays()), &log);
    bare.ignored = repeaters.iter().map(|repeater| repeater.relay).collect();
    let named = bare.completed(log.relays());
    let runs = Runs::of(&named, &log);
    if named.points.is_empty() && runs.links().count() < LEAST_LINKS {
        return None;
    }
    let mut doubts = Vec::new();
    let plan = Plan { named: &named, runs: &runs, points_in: points::locate(&named, &runs, &log, &mut doubts) };
    let ends = ends::find(&plan, &log, &Layout::parse(sections).unwrap_or_default(), &mut doubts);
    let berths = lines::find(&plan, &ends, &mut doubts);
    let signals = signals::place(&plan, &log, &mut doubts);
    let routes = routes::chart(&plan, &ends, &berths, &signals);
    doubts.extend(table::never_run(&plan, &routes));
    let parts =
        table::Parts { repeaters: &repeaters, ends: &ends, berths: &berths, signals: &signals, routes: &routes };
    let relays = named.equipment_relays().chain(bare.ignored).collect();
    let lines = table::write(&plan, &parts, &doubts);
    // Names or numbers past a layout's limits cost the yard, and not the sections too.
    if let Err(error) = Layout::parse(&format!("{sections}\n{}", lines.join("\n"))) {
        let doubt = format!("It could not be drafted, because {}.", error.message);
        return Some(DraftedYard {
            lines: vec![format!("\n# The yard of {code}: {doubt}")],
            doubts: vec![doubt],
            relays: vec![],
        });
    }
    Some(DraftedYard { lines, doubts, relays })
}

/// A sentence that ends in `names`, unless there are none.
fn naming(sentence: &str, names: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    const SHOWN: usize = 12;
    let names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    let more = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    (!names.is_empty()).then(|| format!("{sentence}: {}{more}.", names[..names.len().min(SHOWN)].join(", ")))
}
