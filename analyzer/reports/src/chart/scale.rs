//! A time axis that opens out short intervals and closes up long ones.

use lineclear_model::{Millis, SECOND, Time};

/// An interval's width grows with the logarithm of its length in these units.
const GRAIN: f64 = 250.0;
/// Intervals this close to a breach are given extra room.
const NEAR: Millis = 15 * SECOND;

pub(super) struct Scale {
    /// Each moment at which something changes, with its pixel.
    pub stops: Vec<(Time, f64)>,
}

impl Scale {
    /// `moments` are distinct, in order, and include both edges.
    pub fn new(moments: &[Time], breaches: &[Time], left: i32, right: i32) -> Self {
        let mut total = 0.0;
        let mut stops = Vec::with_capacity(moments.len());
        for (index, &moment) in moments.iter().enumerate() {
            let before = moments[index.saturating_sub(1)];
            let near = breaches.iter().any(|&breach| breach - before <= NEAR && moment - breach <= NEAR);
            total += ((moment - before) as f64 / GRAIN).ln_1p() * if near { 1.8 } else { 1.0 };
            stops.push((moment, total));
        }
        for (_, place) in &mut stops {
            *place = f64::from(left) + *place / total.max(f64::MIN_POSITIVE) * f64::from(right - left);
        }
        Self { stops }
    }

    /// The pixel of the last stop at or before `time`.
    pub fn x(&self, time: Time) -> i32 {
        let index = self.stops.partition_point(|&(stop, _)| stop <= time).saturating_sub(1);
        self.stops.get(index).map_or(0, |(_, place)| place.round() as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_two_second_act_stays_visible_among_sixty_changes_in_twenty_minutes() {
        let mut moments: Vec<_> = (0..=60).map(|step| Time(step * 20 * SECOND)).collect();
        moments.insert(31, Time(602 * SECOND));
        let scale = Scale::new(&moments, &[Time(600 * SECOND)], 200, 1000);
        assert!(scale.x(Time(602 * SECOND)) - scale.x(Time(600 * SECOND)) >= 10);
        assert_eq!((scale.x(Time(0)), scale.x(Time(1200 * SECOND))), (200, 1000));
    }
}
