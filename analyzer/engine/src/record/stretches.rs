//! Things that each last for a stretch of time, found without going through them all.

use lineclear_model::Time;

pub struct Stretches<T> {
    /// In order of their starts, each with its stretch and the latest end so far.
    items: Vec<(Time, Time, Time, T)>,
}

impl<T> Default for Stretches<T> {
    fn default() -> Self {
        Self { items: Vec::new() }
    }
}

impl<T> Stretches<T> {
    pub fn new(items: impl Iterator<Item = (Time, Time, T)>) -> Self {
        let mut items: Vec<_> = items.map(|(from, to, item)| (from, to, to, item)).collect();
        items.sort_by_key(|item| item.0);
        for index in 1..items.len() {
            items[index].2 = items[index].2.max(items[index - 1].2);
        }
        Self { items }
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    #[inline]
    pub fn touching(&self, from: Time, to: Time) -> impl Iterator<Item = &T> {
        let rest = &self.items[self.items.partition_point(|item| item.2 < from)..];
        rest.iter().take_while(move |item| item.0 <= to).filter(move |item| from <= item.1).map(|item| &item.3)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stretch_is_found_past_the_short_ones_that_begin_after_it() {
        let all = [(10, 20), (0, 100), (30, 40), (120, 130)];
        let stretches = Stretches::new(all.into_iter().map(|(from, to)| (Time(from), Time(to), from)));
        let found = |from, to| stretches.touching(Time(from), Time(to)).copied().collect::<Vec<_>>();
        assert_eq!([found(40, 50), found(101, 119), found(100, 120)], [vec![0, 30], vec![], vec![0, 120]]);
    }
}
