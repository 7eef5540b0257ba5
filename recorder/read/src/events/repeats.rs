//! The fast way through a large event file. Nearly every line is a time followed by text that an earlier line had too,
//! so what that text means is looked up instead of worked out again. Any other line takes the general way.

use std::hash::{Hash, Hasher};

use lineclear_model::{Kind, MINUTE, Millis, Precision, RawEvent, SECOND, Signal, Time, Zone};
use rustc_hash::FxHashSet;

use crate::OwnedEvent;
use crate::table::Shortcut;

/// With its number, a key fills one cache line.
const KEY_BYTES: usize = 56;
const AHEAD: usize = 64;
const MOST_KNOWN: usize = 100_000;

/// A line from after its time to its line feed, padded with zeros, and its place among the events learnt.
#[repr(align(64))]
struct Key {
    words: [u64; KEY_BYTES / 8],
    of: u32,
}

impl PartialEq for Key {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.words.iter().zip(other.words).fold(0, |differing, (word, other)| differing | word ^ other) == 0
    }
}

impl Eq for Key {}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.words.iter().for_each(|&word| hasher.write_u64(word ^ word >> 29));
    }
}

/// A line that says what an earlier one did, at another time.
#[derive(Clone, Copy, Debug)]
pub struct Repeat {
    pub time: Time,
    pub line: u64,
    /// Its place among the events learnt so far.
    pub of: u32,
}

#[derive(Clone, Copy)]
struct Scanned {
    start: usize,
    end: usize,
    time: Time,
    of: Option<u32>,
}

#[derive(Default)]
pub struct Repeats {
    zone: Zone,
    known: FxHashSet<Key>,
    learnt_count: u32,
    minute: Minute,
    ahead: Vec<Scanned>,
    keys: Vec<Key>,
    /// The first of `ahead` that has not been taken.
    next: usize,
    pub learnt: Vec<OwnedEvent>,
    found: Vec<Repeat>,
}

/// The text round the seconds of the latest time, and when that minute began.
#[derive(Default)]
struct Minute {
    before: [u8; 17],
    /// The offset and the delimiter, and a mask for their bytes.
    after: (u64, u64),
    length: usize,
    start: Time,
}

impl Repeats {
    pub fn new(zone: Zone) -> Self {
        Self { zone, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    /// Ends a block.
    pub fn take_found(&mut self) -> Vec<Repeat> {
        self.ahead.clear();
        let room = self.found.len() * 9 / 8;
        std::mem::replace(&mut self.found, Vec::with_capacity(room))
    }

    /// For when the columns change.
    pub fn forget(&mut self) {
        self.known.clear();
    }

    /// Remembers that a line whose time is followed by `rest` is `event`. PNs and readings seldom recur.
    pub fn learn(&mut self, rest: &[u8], event: &RawEvent) {
        let recurs =
            Signal::named(event.name).is_none_or(|signal| matches!(signal.kind(), Kind::State(_) | Kind::Axles));
        if let Some((key, _)) = key(rest).filter(|_| recurs && (self.learnt_count as usize) < MOST_KNOWN)
            && self.known.insert(Key { of: self.learnt_count, ..key })
        {
            self.learnt.push(OwnedEvent::from(event));
            self.learnt_count += 1;
        }
    }

    /// Looks up the next few lines together, so that their waits for memory overlap. Says whether it met no line
    /// without a time.
    fn scan(&mut self, text: &[u8], mut start: usize, delimiter: u8) -> bool {
        self.ahead.clear();
        self.keys.clear();
        self.next = 0;
        let has_time = loop {
            let Some((time, length)) = text[start..].first_chunk().and_then(|head| self.time(head, delimiter)) else {
                break false;
            };
            let Some((key, rest)) = key(&text[start + length..]).filter(|_| self.keys.len() < AHEAD) else {
                break true;
            };
            self.keys.push(key);
            self.ahead.push(Scanned { start, end: start + length + rest, time, of: None });
            start += length + rest;
        };
        for (scanned, key) in self.ahead.iter_mut().zip(&self.keys) {
            scanned.of = self.known.get(key).map(|known| known.of);
        }
        has_time
    }

    /// The time to the millisecond that starts a line, and the length of that cell with its delimiter.
    #[inline]
    fn time(&mut self, line: &[u8; 31], delimiter: u8) -> Option<(Time, usize)> {
        let (before, rest) = line.split_first_chunk::<17>()?;
        let (seconds, after) = rest.split_first_chunk::<6>()?;
        let after = u64::from_le_bytes(*after.first_chunk()?);
        let [tens, units, point, a, b, c] = seconds.map(|byte| Millis::from(byte.wrapping_sub(b'0')));
        if tens > 5 || units.max(a).max(b).max(c) > 9 || point != Millis::from(b'.'.wrapping_sub(b'0')) {
            return None;
        }
        let into_minute = (tens * 10 + units) * SECOND + a * 100 + b * 10 + c;
        let minute = &self.minute;
        if minute.length == 0 || *before != minute.before || after & minute.after.1 != minute.after.0 {
            let length = line.iter().position(|&byte| byte == delimiter).filter(|&length| length >= 23)? + 1;
            let (time, precision) = Time::parse(str::from_utf8(&line[..length - 1]).ok()?, &self.zone)?;
            let start = time - into_minute;
            if precision != Precision::Millisecond || !start.is_plausible() || !(start + (MINUTE - 1)).is_plausible() {
                return None;
            }
            let mask = u64::MAX >> (8 * (31 - length));
            self.minute = Minute { before: *before, after: (after & mask, mask), length, start };
        }
        Some((Time(self.minute.start.0 + into_minute), self.minute.length))
    }
}

impl Shortcut for Repeats {
    fn take(&mut self, text: &[u8], start: &mut usize, delimiter: u8, line: &mut u64) -> bool {
        loop {
            if self.ahead.get(self.next).is_none_or(|scanned| scanned.start != *start) {
                let has_time = self.scan(text, *start, delimiter);
                if self.ahead.is_empty() {
                    // A line with no time may be new headings, under which known text would mean something else.
                    return has_time;
                }
            }
            let Scanned { time, end, of, .. } = self.ahead[self.next];
            self.next += 1;
            let Some(of) = of else { return true };
            self.found.push(Repeat { time, line: *line, of });
            (*start, *line) = (end, *line + 1);
        }
    }
}

/// The key of the line that `rest` ends, and its length.
#[inline]
fn key(rest: &[u8]) -> Option<(Key, usize)> {
    const MASKS: [[u8; KEY_BYTES]; 2] = [[u8::MAX; KEY_BYTES], [0; KEY_BYTES]];
    let bytes = rest.first_chunk::<KEY_BYTES>()?;
    let length = memchr::memchr(b'\n', bytes)? + 1;
    let mask = MASKS.as_flattened()[KEY_BYTES - length..].first_chunk::<KEY_BYTES>()?;
    let word = |bytes: &[u8; KEY_BYTES], index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
    Some((Key { words: std::array::from_fn(|index| word(bytes, index) & word(mask, index)), of: 0 }, length))
}
