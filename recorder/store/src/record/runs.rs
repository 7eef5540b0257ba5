//! A set of event ids as runs, since a file's rows lie together.

use serde::{Deserialize, Serialize};

/// Each run is its first and last id. They are in order, and do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<(i64, i64)>")]
pub(crate) struct Runs(Vec<(i64, i64)>);

impl From<Vec<(i64, i64)>> for Runs {
    fn from(mut runs: Vec<(i64, i64)>) -> Self {
        runs.retain(|&(first, last)| 0 < first && first <= last);
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let touches = next.0 - 1 <= run.1;
            if touches {
                run.1 = run.1.max(next.1);
            }
            touches
        });
        Self(runs)
    }
}

impl FromIterator<i64> for Runs {
    fn from_iter<T: IntoIterator<Item = i64>>(ids: T) -> Self {
        ids.into_iter().map(|id| (id, id)).collect::<Vec<_>>().into()
    }
}

impl FromIterator<Runs> for Runs {
    fn from_iter<T: IntoIterator<Item = Self>>(sets: T) -> Self {
        sets.into_iter().flat_map(|set| set.0).collect::<Vec<_>>().into()
    }
}

impl Runs {
    pub fn of(first: i64, count: i64) -> Self {
        vec![(first, first.saturating_add(count) - 1)].into()
    }

    pub fn runs(&self) -> &[(i64, i64)] {
        &self.0
    }

    /// The first and the last id.
    pub fn span(&self) -> Option<(i64, i64)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|(first, last)| (last - first + 1) as u64).sum()
    }

    #[inline]
    pub fn contains(&self, id: i64) -> bool {
        self.0.get(self.0.partition_point(|run| run.1 < id)).is_some_and(|run| run.0 <= id)
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut rest = Vec::new();
        for &(first, last) in &self.0 {
            let mut done = first - 1;
            for cut in other.0[other.0.partition_point(|cut| cut.1 < first)..].iter().take_while(|cut| cut.0 <= last) {
                rest.push((done + 1, cut.0 - 1));
                done = cut.1;
            }
            rest.extend((done < last).then(|| (done + 1, last)));
        }
        rest.into()
    }

    pub fn shared_with(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_behave_as_sets_do() {
        let set = |bits: u32| (1..=7).filter(|id| bits >> (id - 1) & 1 == 1).collect::<Runs>();
        for (a, b) in (0..128).flat_map(|a| (0..128).map(move |b| (a, b))) {
            assert_eq!(set(a).without(&set(b)), set(a & !b));
            assert_eq!(set(a).shared_with(&set(b)), set(a & b));
            assert_eq!(Runs::from_iter([set(a), set(b)]), set(a | b));
        }
        assert_eq!(set(0b1101110).runs(), [(2, 4), (6, 7)]);
        assert_eq!(set(0b1101110).count(), 5);
        assert_eq!([1, 2, 4, 5, 7, 8].map(|id| set(0b1101110).contains(id)), [false, true, true, false, true, false]);
    }
}
