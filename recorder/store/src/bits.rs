//! A set of row ids at one bit each.

use rustc_hash::FxHashMap;

const WORDS: usize = 64;

/// In pages, so that a wild id costs no more than any other.
#[derive(Default)]
pub(crate) struct RowSet(FxHashMap<i64, Box<[u64; WORDS]>>);

impl RowSet {
    /// Whether it is new to the set.
    #[inline]
    pub fn insert(&mut self, id: i64) -> bool {
        let page = self.0.entry(id.div_euclid(64 * WORDS as i64)).or_insert_with(|| Box::new([0; WORDS]));
        let place = id.rem_euclid(64 * WORDS as i64) as usize;
        let (word, bit) = (&mut page[place / 64], 1 << (place % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}
