//! A set of row ids at one bit each.

use rustc_hash::FxHashMap;

const WORDS: usize = 64;

/// In pages, so that a wild id costs no more than any other.
#[derive(Default)]
pub(crate) struct RowSet(FxHashMap<i64, Box<[u64; WORDS]>>);

impl RowSet {
    pub fn contains(&self, id: i64) -> bool {
        let (page, word, bit) = place(id);
        self.0.get(&page).is_some_and(|page| page[word] & bit != 0)
    }

    /// Whether it is new to the set.
    #[inline]
    pub fn insert(&mut self, id: i64) -> bool {
        let (page, word, bit) = place(id);
        let word = &mut self.0.entry(page).or_insert_with(|| Box::new([0; WORDS]))[word];
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

fn place(id: i64) -> (i64, usize, u64) {
    let (page, bit) = (id.div_euclid(64 * WORDS as i64), id.rem_euclid(64 * WORDS as i64) as usize);
    (page, bit / 64, 1 << (bit % 64))
}
