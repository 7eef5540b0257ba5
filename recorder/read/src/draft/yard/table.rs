//! Writes a drafted yard as a `[[station]]` table.

use lineclear_model::Text;
use lineclear_model::yard::Lie;

use super::ends::End;
use super::lines::{Berth, leads_off};
use super::repeaters::Repeater;
use super::routes::Route;
use super::signals::Placed;
use super::{Plan, naming};
use crate::draft::names::toml;

const WIDTH: usize = 110;

pub struct Parts<'a> {
    pub repeaters: &'a [Repeater],
    pub ends: &'a [End],
    pub berths: &'a [Berth],
    pub signals: &'a [Placed],
    pub routes: &'a [Route],
}

/// What the record could not show, for want of a train.
pub fn never_run(plan: &Plan, routes: &[Route]) -> Vec<String> {
    let alone = (0..plan.points_in.len()).filter(|&track| plan.runs.neighbours[track].is_empty());
    let lies = (0..plan.named.points.len()).flat_map(|point| Lie::BOTH.map(|lie| (point, lie)));
    let unused = lies.filter(|&(point, lie)| {
        plan.points_in.iter().any(|own| own.contains(&point))
            && !routes.iter().any(|route| route.points.contains(&(point, lie)))
    });
    let once = plan.runs.links().filter(|link| plan.runs.over(link).is_none_or(|lies| lies.runs < 2));
    let sentences = [
        naming("No train was seen to run onto or off these tracks", alone.map(|track| plan.name(track))),
        naming(
            "No train was seen to run over these points",
            unused.map(|(point, lie)| format!("{} {}", plan.named.points[point].number, lie.name())),
        ),
        naming("These links rest on one train", once.map(|[a, b]| format!("{} to {}", plan.name(a), plan.name(b)))),
    ];
    sentences.into_iter().flatten().collect()
}

fn key(name: &str) -> String {
    let bare = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if bare { name.to_owned() } else { toml(name) }
}

/// `start`, and then `words` in as many lines as they need, each later one after `lead`.
fn filled(start: &str, lead: &str, words: impl Iterator<Item = String>) -> String {
    let (mut text, mut column) = (start.to_owned(), None);
    for word in words {
        let used = match column {
            None => start.len(),
            Some(column) if column + 1 + word.len() <= WIDTH => {
                text.push(' ');
                column + 1
            }
            Some(_) => {
                text += &format!("\n{lead}");
                lead.len()
            }
        };
        text += &word;
        column = Some(used + word.len());
    }
    text
}

fn list(key: &str, names: impl Iterator<Item = impl ToString>) -> String {
    let text = filled(&format!("{key} = ["), "    ", names.map(|name| toml(&name.to_string()) + ","));
    format!("{}]", text.trim_end_matches(','))
}

fn inline(name: Text, fields: impl IntoIterator<Item = String>) -> String {
    format!("{} = {{ {} }}", key(name.as_str()), fields.into_iter().collect::<Vec<_>>().join(", "))
}

fn field(key: &str, name: Option<Text>) -> Option<String> {
    name.map(|name| format!("{key} = {}", toml(name.as_str())))
}

pub fn write(plan: &Plan, parts: &Parts, doubts: &[String]) -> Vec<String> {
    let names = |tracks: &[usize]| tracks.iter().map(|&track| plan.name(track)).collect::<Vec<_>>().into_iter();
    let mut lines = vec![
        "\n# The yard, worked out from the order in which trains moved its relays. docs/yard.md explains every key."
            .to_owned(),
    ];
    lines.extend(doubts.iter().map(|doubt| filled("# ", "#   ", doubt.split(' ').map(str::to_owned))));
    lines.push(format!("[[station]]\ncode = {}", toml(plan.named.code.as_str())));
    lines.push("checked = false  # write true once this has been compared with the signalling plan".into());
    lines.push("# speed_kmph = 110  # with a track's metres, needed to find overspeed".into());
    if !parts.repeaters.is_empty() {
        lines.push("ignore = [".into());
        lines.extend(parts.repeaters.iter().map(|repeater| {
            let of: Vec<_> = repeater.of.iter().map(|track| track.as_str()).collect();
            format!("    {},  # repeats {}", toml(repeater.relay.as_str()), of.join(", "))
        }));
        lines.push("]".into());
    }
    let mut table = |name: &str, entries: Vec<String>| {
        lines.extend((!entries.is_empty()).then(|| format!("\n[station.{name}]\n{}", entries.join("\n"))));
    };
    let tracks = 0..plan.points_in.len();
    let open = tracks.clone().filter(|&it| leads_off(plan, it) && parts.ends.iter().all(|end| end.track != it));
    table("tracks", open.map(|track| inline(plan.name(track), ["leads_off = true".to_owned()])).collect());
    let points = plan.named.points.iter().enumerate().map(|(place, point)| {
        let own = tracks.clone().filter(|&track| plan.points_in[track].contains(&place));
        let own: Vec<_> = own.map(|track| toml(plan.name(track).as_str())).collect();
        let relays = Lie::BOTH.into_iter().filter_map(|lie| field(lie.name(), point.relay(lie)));
        inline(point.number, relays.chain([format!("tracks = [{}]", own.join(", "))]))
    });
    table("points", points.collect());
    let signals = plan.named.signals.iter().zip(parts.signals).map(|(signal, placed)| {
        let relays = signal.relays.iter().map(|(part, &relay)| field(part.name(), Some(relay)));
        let [rear, beyond] = [placed.rear, placed.beyond].map(|track| track.map(|track| plan.name(track)));
        let place = [field("rear", rear), field("beyond", beyond), field("post", placed.post)];
        inline(
            signal.name,
            [field("kind", Some(signal.kind.name().into()))].into_iter().chain(relays).chain(place).flatten(),
        )
    });
    table("signals", signals.collect());
    for (name, running) in [("lines", true), ("sidings", false)] {
        let berths = parts.berths.iter().filter(|berth| berth.running == running);
        table(name, berths.map(|berth| list(&key(&berth.name), names(&berth.tracks))).collect());
    }
    let ends = parts.ends.iter().map(|end| {
        let trains = [["", "out"], ["in", "both"]][usize::from(end.receives)][usize::from(end.sends)];
        inline(
            plan.name(end.track),
            field("section", end.section).into_iter().chain(field("trains", Some(trains.into()))),
        )
    });
    table("ends", ends.collect());
    for route in parts.routes {
        lines.push("\n[[station.route]]".into());
        lines.extend(route.name.iter().filter(|name| name.len() <= 64).map(|name| format!("name = {}", toml(name))));
        lines.extend(field("signal", route.signal));
        lines.push(list("tracks", names(&route.tracks)));
        let lies =
            route.points.iter().map(|&(point, lie)| format!("{}{}", plan.named.points[point].number, lie.letter()));
        lines.extend((!route.points.is_empty()).then(|| list("points", lies)));
    }
    lines
}
