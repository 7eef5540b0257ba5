//! Short timelines through the real engine, read back at chosen moments.

use lineclear_model::{End, Event, Line, Origin, Section, SectionRecord, Signal, State, Time, Value};
use lineclear_replay::{Block, Footage, Shown, StepKind, place};

use End::{First, Second};

const AT_REST: &str = "LOGGER=up TGT=off TCF=off LINE_CLOSED=on AXLE_SECTION=clear HOME_TRACK=clear CANCEL=off";

const TRAIN: &str = "
    60 A TGT=green LINE_CLOSED=off
    60 B TCF=green LINE_CLOSED=off
    100 A AXLE_SECTION=occupied TGT=red
    100 B AXLE_SECTION=occupied TCF=red
    130 A HOME_TRACK=occupied
    150 A HOME_TRACK=clear
    700 B HOME_TRACK=occupied
    730 B HOME_TRACK=clear
    740 B AXLE_SECTION=clear TCF=flashing
    740 A AXLE_SECTION=clear TGT=flashing
    760 A TGT=off LINE_CLOSED=on
    760 B TCF=off LINE_CLOSED=on";

fn at(seconds: i64) -> Time {
    Time(1_773_426_600_000 + seconds * 1000)
}

/// Lines of `seconds station SIGNAL=value...`, after both stations have started at rest.
fn footage(line: Line, script: &str) -> Footage {
    recorded(line, &format!("0 A {AT_REST}\n0 B {AT_REST}\n{script}"))
}

fn recorded(line: Line, script: &str) -> Footage {
    let section = Section::new("A-B", ["A", "B"], line);
    let mut events = Vec::new();
    for mut words in script.lines().map(str::split_whitespace) {
        let (Some(seconds), Some(station)) = (words.next(), words.next()) else { continue };
        for (name, value) in words.filter_map(|word| word.split_once('=')) {
            let signal = Signal::named(name).unwrap();
            let (value, origin) = (Value::parse(signal, value).unwrap(), Origin::row(events.len() as u64));
            events.push(Event::new(
                at(seconds.parse().unwrap()),
                section.end_of(station).unwrap(),
                signal,
                value,
                origin,
            ));
        }
    }
    Footage::new(SectionRecord { section, events, relays: Vec::new() }).unwrap()
}

fn words(footage: &Footage, from: i64, to: i64) -> Vec<String> {
    let steps = footage.replay().steps(at(from), at(to));
    steps.into_iter().filter(|step| !matches!(step.kind, StepKind::Finding(_))).map(|step| step.words).collect()
}

#[test]
fn the_block_follows_a_train() {
    let footage = footage(Line::Single, TRAIN);
    let blocks = [-1, 0, 60, 100, 740, 760].map(|seconds| footage.replay().block(at(seconds)));
    let expected =
        [Block::Unknown, Block::Closed, Block::LineClear(First), Block::OnLine(First), Block::Closing, Block::Closed];
    assert_eq!(blocks, expected);
}

#[test]
fn arrows_lit_both_ways_are_not_told_as_one_line_clear() {
    let footage = footage(Line::Single, "60 A TGT=green\n70 B TGT=green\n90 A TGT=off");
    assert_eq!(footage.replay().block(at(70)), Block::Opposed);
}

#[test]
fn unknown_unrecorded_and_absent_are_three_things() {
    let footage = footage(Line::Double, "50 A LOGGER=down");
    let replay = footage.replay();
    assert_eq!(replay.shown(First, Signal::Tgt, at(49)), Shown::Known(State::Off.into()));
    assert_eq!(replay.shown(First, Signal::Tgt, at(51)), Shown::Unknown);
    assert_eq!(replay.shown(First, Signal::Lss, at(49)), Shown::Unrecorded);
    assert_eq!(replay.shown(First, Signal::LcbKey, at(49)), Shown::Absent);
    assert_eq!(replay.shown(Second, Signal::LcbKey, at(49)), Shown::Unrecorded);
    assert_eq!([49, 51].map(|seconds| replay.outage(First, at(seconds))), [None, Some("logger down".into())]);
}

#[test]
fn a_lost_change_is_unknown_until_the_repeated_row() {
    let footage = footage(Line::Single, "100 A HOME_TRACK=occupied\n200 A HOME_TRACK=occupied");
    let states = [150, 200].map(|seconds| footage.replay().shown(First, Signal::HomeTrack, at(seconds)).state());
    assert_eq!(states, [None, Some(State::Occupied)]);
}

#[test]
fn a_station_whose_record_stops_early_does_not_go_on_showing_its_last_state() {
    let footage = footage(Line::Single, &format!("{TRAIN}\n4000 A TGT=green LINE_CLOSED=off"));
    let replay = footage.replay();
    assert_eq!(replay.shown(Second, Signal::LineClosed, at(760)).state(), Some(State::On));
    assert_eq!(replay.shown(Second, Signal::LineClosed, at(4000)), Shown::Unknown);
    assert_eq!(replay.outage(Second, at(4000)).as_deref(), Some("not heard"));
}

#[test]
fn a_train_is_pinned_to_the_tracks_that_it_touches() {
    let footage = footage(Line::Single, TRAIN);
    let replay = footage.replay();
    let [run] = replay.runs() else { panic!("expected one train: {:?}", replay.runs()) };
    let fronts = [99, 100, 130, 700, 740].map(|seconds| run.front(at(seconds)));
    assert_eq!(fronts, [None, Some(place::LAST_STOP), Some(place::HOME_TRACK), Some(1.0 - place::HOME), None]);
    assert!((100..739).all(|seconds| run.front(at(seconds)) < run.front(at(seconds + 1))));
}

#[test]
fn an_occupation_with_no_sign_of_a_train_draws_none() {
    let footage = recorded(
        Line::Single,
        "0 A LOGGER=up AXLE_SECTION=clear HOME_TRACK=clear\n100 A AXLE_SECTION=occupied\n900 A AXLE_SECTION=clear",
    );
    let replay = footage.replay();
    assert_eq!((replay.block(at(500)), replay.runs()), (Block::Occupied, &[][..]));
    assert!(replay.steps(at(0), at(1000)).iter().any(|step| step.kind == StepKind::Remark));
}

#[test]
fn the_timer_counts_only_from_a_start_that_was_seen() {
    let footage =
        footage(Line::Single, "100 B CANCEL=on\n150 B LOGGER=down\n160 B LOGGER=up CANCEL=on\n220 B CANCEL=off");
    let since = [99, 140, 170, 220].map(|seconds| footage.replay().cancelling_since(Second, at(seconds)));
    assert_eq!(since, [None, Some(at(100)), None, None]);
}

#[test]
fn a_starting_state_is_one_step() {
    let footage = footage(Line::Single, "60 A LC_ASKED=12841\n70 B LC_GRANTED=47");
    let starting = ["Logger up", "Starting state of 6 signals"];
    assert_eq!(words(&footage, 0, 1), [starting, starting].concat());
    assert_eq!(words(&footage, 1, 71), ["Line Clear asked for train 12841", "Line Clear granted, PN 47"]);
}

#[test]
fn a_register_row_is_spread_over_the_minutes_that_it_speaks_of() {
    let footage = recorded(Line::Single, "60 A REGISTER=train=12841;given=+0;entered=+2;out=+14;pn=47");
    assert_eq!(words(&footage, 0, 61), ["Register, to the minute: Line Clear given for 12841, PN 47"]);
    assert_eq!(words(&footage, 181, 901), ["Register, to the minute: 12841 out of the section"]);
}

#[test]
fn a_finding_follows_the_event_that_makes_it() {
    let footage = footage(
        Line::Single,
        "100 A AXLE_SECTION=occupied\n100 B AXLE_SECTION=occupied\n200 A TGT=green\n200 B TCF=green\n300 A TGT=off\n300 B TCF=off",
    );
    let steps = footage.replay().steps(at(200), at(201));
    assert_eq!(steps[0].kind, StepKind::Change(Signal::Tgt));
    assert!(
        steps[2..]
            .iter()
            .any(|step| matches!(step.kind, StepKind::Finding(it) if it.rule == "line-clear-on-occupied-line"))
    );
}

#[test]
fn a_gap_is_listed_but_a_recorders_signs_of_life_are_not() {
    let footage = footage(Line::Single, "100 A GAP=over\n200 A GAP=link-down\n260 A GAP=over\n500 A GAP=over");
    let about_gaps: Vec<_> = words(&footage, 1, 600).into_iter().filter(|line| !line.contains("signals")).collect();
    assert_eq!(about_gaps, ["Rows may have been lost from here (link-down)", "The gap in the record is over"]);
    let outages = [150, 230].map(|seconds| footage.replay().outage(First, at(seconds)));
    assert_eq!(outages, [None, Some("gap: link-down".into())]);
}
