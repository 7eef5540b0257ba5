//! Damages good files at random, from fixed seeds, and replays every input that ever crashed a parser.

#[path = "../exercise/mod.rs"]
mod exercise;

use std::fs;
use std::path::Path;

use fastrand::Rng;
use rust_xlsxwriter::Workbook;

fn files(folder: &str) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn damaged(seed: &[u8], random: &mut Rng) -> Vec<u8> {
    let pieces = ["\"", ",", "\n", "\r", "9999999999", "é", "\0", "-", ":", ".", " ", "'", "(", "0", "24", "\u{1b}"];
    let mut bytes = seed.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..=bytes.len());
        let end = bytes.len().min(at + random.usize(..12));
        let from = random.usize(..seed.len());
        let put = match random.usize(..4) {
            0 => vec![random.u8(..)],
            1 => pieces[random.usize(..pieces.len())].into(),
            2 => seed[from..seed.len().min(from + 20)].to_vec(),
            _ => Vec::new(),
        };
        bytes.splice(at..if random.bool() { at } else { end }, put);
    }
    bytes
}

fn all_parsers(bytes: &[u8]) -> bool {
    let lines = bytes.split(|&byte| byte == b'\n').filter(|line| exercise::line(line)).count();
    exercise::file(bytes) | exercise::layout(bytes) | (lines > 0)
}

#[test]
fn damaged_files_are_read_or_refused_without_a_panic() {
    let mut workbook = Workbook::new();
    let rows = [["time", "station", "relay", "state"], ["2026-03-14 06:00:00.5", "A", "R", "up"]];
    workbook.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
    let mut random = Rng::with_seed(7);
    for seed in files("seeds").into_iter().chain([workbook.save_to_buffer().unwrap()]) {
        assert!(all_parsers(&seed), "{}", String::from_utf8_lossy(&seed));
        (0..300).for_each(|_| _ = all_parsers(&damaged(&seed, &mut random)));
    }
}

#[test]
fn inputs_that_once_crashed_a_parser() {
    files("crashes").iter().for_each(|bytes| _ = all_parsers(bytes));
}
