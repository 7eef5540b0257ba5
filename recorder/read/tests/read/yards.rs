//! A yard is drafted from its record alone, whatever its relays are called and however coarse its times are.

use std::collections::BTreeSet;

use lineclear_model::{HOUR, Layout, Precision, RawEvent, Text, Time, Yard};
use lineclear_read::Draft;
use lineclear_samples::SectionKind::{Double, Single};
use lineclear_samples::{LoggerHabit, Simulation};

use crate::{at, read_with, real_export};

/// Its links, its lines, the lies from each end to each line, and where its stop signals stand.
fn outline(yard: &Yard, name: impl Fn(Text) -> String) -> BTreeSet<String> {
    let sorted = |tracks: &[Text]| Vec::from_iter(tracks.iter().map(|&it| name(it)).collect::<BTreeSet<_>>()).join(" ");
    let mut outline: BTreeSet<String> = yard.links().iter().map(|link| format!("link {}", sorted(link))).collect();
    for end in yard.ends.iter().filter(|end| end.receives) {
        for (line, ways) in yard.receptions(end) {
            let lies: String = ways[0].points.iter().map(|(_, lie)| lie.letter()).collect();
            outline.insert(format!("from {} to {} by {lies}", name(end.track), sorted(&line.tracks)));
        }
    }
    let places = yard.signals.iter().filter_map(|signal| signal.rear.zip(signal.beyond));
    outline.extend(places.map(|(rear, beyond)| format!("signal {} {}", name(rear), name(beyond))));
    outline
}

/// No track bears a point's number, or shares a stem with its line.
fn in_another_style(name: &str) -> String {
    match name.strip_suffix("TPR").filter(|stem| !stem.contains('.')) {
        Some(stem) => format!("tc-{} tr (B)", stem.bytes().fold(7, |sum, byte| (sum * 131 + u32::from(byte)) % 99_991)),
        None => name.replace("NWKR", "_NDKR").replace("RWKR", "_RDKR").replace("ECR", "ECPR"),
    }
}

#[test]
fn simulated_yards_are_drafted_as_they_were_built() {
    let from = Time(1_773_426_600_000);
    let tidy = Simulation::new(3, from, from + 72 * HOUR).with_sections(&[Double, Double, Single, Single], 6);
    let tidy = tidy.with_yard("BELU").with_yard("DORV").as_relays();
    let habits = [LoggerHabit::Bounce, LoggerHabit::ShortDrops, LoggerHabit::Listings, LoggerHabit::LostBursts];
    let coarse = habits.into_iter().fold(tidy.clone().with_precision(Precision::Second), Simulation::with_logger_habit);
    for (simulation, style) in [(tidy, str::to_owned as fn(&str) -> String), (coarse, in_another_style)] {
        let (mut draft, mut heard) = (Draft::default(), BTreeSet::new());
        // The simulated block panels have arrival tracks of their own, which are no part of the yard.
        let is_wanted = |row: &RawEvent| ["BELU", "DORV"].contains(&row.station) && !row.name.contains(".HS");
        for row in simulation.run().unwrap().filter(is_wanted) {
            heard.insert(Text::new(row.name));
            draft.add(&RawEvent { name: &style(row.name), ..row });
        }
        let drafted = Layout::parse(&draft.layout()).unwrap();
        for built in Layout::parse(&simulation.layout()).unwrap().yards {
            let (built, drafted) = (built.completed(heard.clone()), drafted.yard(built.code.as_str()).unwrap());
            assert_eq!(outline(drafted, |it| it.to_string()), outline(&built, |it| style(it.as_str())));
            assert_eq!(drafted.ignored.len(), built.ignored.len());
            assert!(drafted.ends.len() == built.ends.len() && drafted.ends.iter().all(|end| end.section.is_some()));
        }
    }
}

#[test]
fn the_real_export_gives_the_same_yard_in_whole_seconds() {
    let Some((export, _)) = real_export() else { return };
    let rows = read_with(export, &at("KRMR"), None).unwrap().rows;
    let [exact, coarse] = [(1, Precision::Millisecond), (1_000, Precision::Second)].map(|(tick, precision)| {
        let mut draft = Draft::default();
        for row in rows.iter().map(|row| row.raw()) {
            draft.add(&RawEvent { time: Time(row.time.0 / tick * tick), precision, ..row });
        }
        Layout::parse(&draft.layout()).unwrap().yards.remove(0)
    });
    assert_eq!(exact.lines.iter().map(|line| line.name.as_str()).collect::<Vec<_>>(), ["01", "02", "03", "OM"]);
    assert_eq!(outline(&coarse, |it| it.to_string()), outline(&exact, |it| it.to_string()));
}
