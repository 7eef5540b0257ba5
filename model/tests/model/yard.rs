use lineclear_model::yard::{Lie, Part, SignalKind};
use lineclear_model::{Layout, Text};

use crate::{SECTION, layout, record};

const CROSSING: &str = r#"[[station]]
code = "a"
checked = true
ignore = ["MTPR"]
[station.tracks]
1ATPR = { metres = 250, speed_kmph = 30 }
[station.points]
12 = { normal = "EAST_N", reverse = "EAST_R", tracks = ["ETPR"] }
[station.lines]
Main = ["MATPR"]
Loop = ["1atpr"]
[station.ends]
WTPR = { section = "a-b" }
[[station.route]]
tracks = ["WTPR", "11TPR", "MATPR", "ETPR"]
points = ["11N", "12N"]
[[station.route]]
signal = "S3"
tracks = ["1ATPR", "11TPR", "WTPR"]
points = ["11 r"]
"#;

fn texts<const N: usize>(names: [&str; N]) -> [Text; N] {
    names.map(Text::new)
}

#[test]
fn names_give_the_equipment_and_the_layout_corrects_them() {
    let heard =
        texts(["11NWKR", "11NWKPR", "11RWKR", "12NWKR", "MTPR", "XTPR", "S3RECR", "S3DR", "S3HR", "C3HR", "7LR"]);
    let yard = layout(CROSSING).yards[0].completed(heard);
    assert_eq!((yard.code.as_str(), yard.checked), ("A", true));
    let tracks: Vec<_> = yard.tracks.iter().map(|track| track.relay).collect();
    assert_eq!(tracks, texts(["11TPR", "1ATPR", "ETPR", "MATPR", "WTPR", "XTPR"]));
    let [west, east] = &yard.points[..] else { panic!("{:?}", yard.points) };
    assert_eq!((west.normal, west.tracks()), (Some("11NWKR".into()), &texts(["11TPR"])[..]));
    assert_eq!((east.normal, east.tracks()), (Some("EAST_N".into()), &texts(["ETPR"])[..]));
    let [calling_on, starter] = &yard.signals[..] else { panic!("{:?}", yard.signals) };
    assert_eq!((calling_on.kind, starter.kind), (SignalKind::CallingOn, SignalKind::Stop));
    assert_eq!(starter.relays[&Part::Called], "S3HR");
}

#[test]
fn a_reception_takes_its_own_points_from_a_route_written_either_way() {
    let yard = layout(CROSSING).yards[0].completed([]);
    let receptions = yard.receptions(&yard.ends[0]);
    let lies: Vec<_> = receptions.iter().map(|(line, ways)| (line.name.as_str(), ways[0].points.clone())).collect();
    assert_eq!(lies, [("Main", vec![("11".into(), Lie::Normal)]), ("Loop", vec![("11".into(), Lie::Reverse)])]);
    assert_eq!(yard.links().len(), 4);
}

#[test]
fn a_double_line_section_says_which_way_its_end_is_used() {
    let text = format!("{}[[station]]\ncode = \"B\"\nends.HTPR.section = \"A-B\"", SECTION.replace("single", "double"));
    let end = &Layout::parse(&text).unwrap().yards[0].ends[0];
    assert_eq!((end.receives, end.sends), (true, false));
}

#[test]
fn a_station_alone_is_a_layout_and_takes_every_relay_once() {
    let layout = Layout::parse("[[station]]\ncode = \"A\"\ntracks.1aTPR = {}\ntracks.9TPR = {}").unwrap();
    let file = "1 - a 1ATPR down; 2 - A door up; 3 - A door up; 4 - A LOGGER down";
    let records = record(Some(&layout), &[file, file]).unwrap();
    let relays: Vec<_> = records.yards[0].relays.iter().map(|row| row.relay).collect();
    assert_eq!((relays, records.yards[0].events.len()), (texts(["1aTPR", "DOOR", "DOOR"]).to_vec(), 1));
    assert!(records.notes.iter().any(|note| note.contains("never appear") && note.contains("9TPR")));
    assert!(record(Some(&layout), &["1 - A 1ATPR sideways"]).unwrap_err().message.contains("Up or Down"));
}

#[test]
fn each_slip_is_refused_at_its_line_with_a_remedy() {
    for (rest, line, words) in [
        ("chekced = true", 7, "did you mean checked?"),
        ("speed_kmph = 0", 7, "above 0"),
        ("[[station]]\ncode = \"a\"", 8, "two stations"),
        ("[[station]]\ncode = \"A-B\"", 8, "also a section's id"),
        ("points.1 = { normal = \"X\", reverse = \"x\" }", 7, "name two"),
        ("signals.S1 = { yelow = \"X\" }", 7, "did you mean yellow?"),
        ("lines = { 1 = [\"T\"], 2 = [\"t\"] }", 7, "shares a track"),
        ("ends.T = { section = \"A-C\" }", 7, "did you mean A-B?"),
        ("ignore = [\"T\"]\ntracks.T = {}", 7, "also used"),
        ("[[station.check]]\nid = \"Door\"", 8, "small letters"),
        ("[[station.check]]\nid = \"door\"\ntitle = \"Door\"\nwhen = \"A &\"", 10, "cannot be read"),
        ("[[station.check]]\nid = \"door\"\ntitle = \"Door\"\nwhen = \"A\"", 7, "seconds = 600"),
        ("[[station.route]]\npoints = []", 7, "no tracks"),
        ("[[station.route]]\ntracks = [\"T\", \"T\"]", 8, "twice"),
        ("[[station.route]]\ntracks = [\"T\"]\npoints = [\"101\"]", 9, "\"101N\""),
        ("[[station.route]]\ntracks = [\"T\"]\npoints = [\"1N\", \"1R\"]", 9, "twice"),
    ] {
        let error = Layout::parse(&format!("{SECTION}[[station]]\ncode = \"A\"\n{rest}")).unwrap_err();
        assert!(error.line == line && error.message.contains(words), "{rest}: {error}");
    }
}
