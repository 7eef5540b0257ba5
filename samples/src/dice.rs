//! Seeded chance that comes out the same on every platform.

use lineclear_model::Millis;

pub struct Dice(fastrand::Rng);

impl Dice {
    /// Each `purpose` gets its own sequence, so that changing one setting does not reshuffle everything else.
    pub fn new(seed: u64, purpose: &str, index: u64) -> Self {
        let words = purpose.bytes().map(u64::from).chain([index]);
        let mixed = words.fold(seed, |mixed, word| fastrand::Rng::with_seed(mixed).u64(..) ^ word);
        Self(fastrand::Rng::with_seed(mixed))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    pub fn fraction(&mut self) -> f64 {
        self.0.f64()
    }

    /// A whole number from `least` to `most`, both included.
    pub fn number(&mut self, least: u32, most: u32) -> u32 {
        self.0.u32(least..=most)
    }

    /// A length of time between `least` and `most` seconds.
    pub fn seconds(&mut self, least: f64, most: f64) -> Millis {
        ((least + (most - least) * self.0.f64()) * 1000.0) as Millis
    }

    /// One of `choices`, which must not be empty.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.u32(..choices.len() as u32) as usize]
    }
}
