//! A made-up station with a main line and a loop, whose rows are written out one by one.

use lineclear_model::{HOUR, Millis, Origin, Precision, RawEvent, SECOND, Time};

use crate::site::{START, Site};

/// When the first train comes.
pub const TRAIN: Time = Time(START.0 + 6 * HOUR);

pub const LAYOUT: &str = r#"
[[section]]
id = "ARA-BEL"
stations = ["ARA", "BEL"]
line = "single"
[section.wiring.ARA]
AXLE_SECTION = { clear = "BPAC_VPR", occupied = "else" }

[[station]]
code = "ARA"
lines = { Main = ["MTPR"], Loop = ["LTPR"] }
ends = { WTPR = {}, ETPR = { section = "ARA-BEL" } }
signals = { S1 = { rear = "WTPR", beyond = "11TPR" }, SH1 = { post = "S1" }, S4 = { rear = "ETPR", beyond = "12TPR" } }
route = [
    { tracks = ["ETPR", "12TPR", "MTPR", "11TPR", "WTPR"], points = ["11N", "12N"] },
    { tracks = ["WTPR", "11TPR", "LTPR", "12TPR", "ETPR"], points = ["11R", "12R"] },
]
"#;

pub fn row(time: Time, name: &'static str, value: &'static str) -> RawEvent<'static> {
    let (precision, origin) = (Precision::Millisecond, Origin::default());
    RawEvent { time, precision, section: None, station: "ARA", name, value, starting: false, origin }
}

pub fn at_rest(time: Time) -> Vec<RawEvent<'static>> {
    let up = "WTPR 11TPR MTPR LTPR 12TPR ETPR SDG_TPR 11NWKR 12NWKR S1RECR S4RECR BPAC_VPR DOOR".split(' ');
    let down = "11RWKR 12RWKR S1HECR S4DECR SH1HR".split(' ');
    let rows = up.map(|name| row(time, name, "up")).chain(down.map(|name| row(time, name, "down")));
    rows.map(|row| RawEvent { starting: true, ..row }).collect()
}

/// A train runs into the loop and on to BEL. Point 11 takes `throw` each way, and the loop's track bounces once.
pub fn train(time: Time, throw: Millis) -> Vec<RawEvent<'static>> {
    let moves = [
        (0, "11NWKR", "down"),
        (throw, "11RWKR", "up"),
        (20_000, "S1RECR", "down"),
        (20_000, "S1HECR", "up"),
        (60_000, "WTPR", "down"),
        (80_000, "11TPR", "down"),
        (80_500, "S1HECR", "down"),
        (80_500, "S1RECR", "up"),
        (90_000, "LTPR", "down"),
        (90_016, "LTPR", "up"),
        (90_047, "LTPR", "down"),
        (100_000, "WTPR", "up"),
        (110_000, "11TPR", "up"),
        (130_000, "11RWKR", "down"),
        (130_000 + throw, "11NWKR", "up"),
        (150_000, "12NWKR", "down"),
        (153_000, "12RWKR", "up"),
        (200_000, "12TPR", "down"),
        (210_000, "ETPR", "down"),
        (215_000, "BPAC_VPR", "down"),
        (220_000, "LTPR", "up"),
        (230_000, "12TPR", "up"),
        (240_000, "ETPR", "up"),
        (260_000, "12RWKR", "down"),
        (263_000, "12NWKR", "up"),
        (700_000, "BPAC_VPR", "up"),
    ];
    moves.into_iter().map(|(after, name, value)| row(time + after, name, value)).collect()
}

/// A train every eight hours for three weeks. Point 11 is slow in the last, and point 12 fails an hour after the first train.
pub fn site() -> Site {
    let mut rows = at_rest(TRAIN - HOUR);
    for count in 0..62 {
        rows.extend(train(TRAIN + count * 8 * HOUR, if count < 42 { 3_094 } else { 4_500 }));
    }
    let failure = [(0, "12NWKR", "down"), (10, "DOOR", "down"), (50, "DOOR", "up"), (300, "12NWKR", "up")];
    rows.extend(failure.map(|(after, name, value)| row(TRAIN + HOUR + after * SECOND, name, value)));
    rows.extend([row(TRAIN + 2 * HOUR, "GAP", "cable cut"), row(TRAIN + 7 * HOUR, "GAP", "over")]);
    rows.sort_by_key(|row| row.time);
    let site = Site::empty();
    site.import(Some(LAYOUT.into()), rows);
    site
}
