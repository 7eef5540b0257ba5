//! A column that is not read turns the fast way off, so the same lines under such headings show what it must give.

use fastrand::Rng;
use lineclear_model::{Recording, Time, Zone};
use lineclear_read::{Input, Options, Reader};

use crate::{options, read_with};

/// Several blocks of mostly clean lines, with `oddities` among them, as it is and under one more heading.
fn files(seed: u64, oddities: &[&str]) -> [String; 2] {
    let mut random = Rng::with_seed(seed);
    let zones = [Zone::default(), Zone::named("UTC").unwrap()];
    let facts = ["TGT,green", "TGT,RED", "tcf,off", "AXLES_IN,04", "CANCEL_COUNTER,7", "LC_GRANTED,47", "GAP,over"];
    let (mut text, mut time) = (String::from("time,section,station,signal,value|\n"), Time(1_773_426_600_000));
    for _ in 0..8_000 {
        time = time + random.i64(0..4_000);
        let stamp = zones[usize::from(random.usize(..50) == 0)].rfc3339(time);
        let panel = ["A-B,A", "A-B,B", "B-C,B", "B-C,C"][random.usize(..4)];
        let line = format!("{stamp},{panel},{}", facts[random.usize(..facts.len())]);
        let odd = random.choice(oddities).filter(|_| random.usize(..400) == 0).unwrap_or(&"LINE\n");
        text += &odd.replace("LINE", &line).replace("TIME", &stamp).replace("WHOLE", &stamp[..19]);
    }
    [text.replace('|', ""), text.replace('|', ",unread")]
}

const LAWFUL: [&str; 9] = [
    "LINE\r\n",
    "LINE\r",
    "LINE \n\n",
    "TIME,A-B,A,LC_REFUSED,\"fog\nLINE\nand rain\"\n",
    "WHOLE,A-B,A,TGT,green\n",
    "WHOLE.5,A-B,A,TGT,green\n",
    "TIME,,B,GAP,over\n",
    "Page 2\nOur railway\ntime,section,station,signal,value|\n",
    "time,station,section,signal,value|\nTIME,A,A-B,TGT,green\ntime,section,station,signal,value|\n",
];

#[test]
fn every_row_line_and_note_is_the_same() {
    let bad = ["TIME,A-B,A,TGT,blue\n", "stray words\n", "WHOLE.1x0+05:30,A-B,A,TGT,green\n", "LINE\0x\n"];
    let swapped = "time,station,section,signal,value|\n";
    for seed in 0..3 {
        let skipping = options(|options| options.skip_bad_rows = true);
        let [fast, general] = files(seed, &[&LAWFUL[..], &bad, &[swapped]].concat())
            .map(|file| read_with(file, &skipping, None).unwrap());
        assert!(fast.summary.skipped > 0 && fast.rows == general.rows && fast.lines == general.lines, "seed {seed}");
        assert_eq!(fast.summary, general.summary);
    }
}

#[test]
fn recording_directly_equals_adding_each_row() {
    let [fast, general] = files(9, &LAWFUL).map(|file| Input::bytes("file", file));
    let (mut direct, mut added) = (Recording::new(None), Recording::new(None));
    let summary = Reader::new(None).record(&fast, &Options::default(), &mut direct).unwrap();
    assert_eq!(Reader::new(None).read(&general, &Options::default(), |row| Ok(added.add(row)?)).unwrap(), summary);
    let events = |recording: Recording| recording.finish().sections.into_iter().map(|r| r.events).collect::<Vec<_>>();
    assert!(events(direct) == events(added));
}
