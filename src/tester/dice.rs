//! The random choices of a generator.

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};

pub(crate) struct Dice(Pcg64);

impl Dice {
    /// Each program has dice of its own, so that it does not depend on which thread makes it.
    pub fn new(seed: u64, program: usize) -> Dice {
        Dice(Pcg64::seed_from_u64(Pcg64::seed_from_u64(seed).next_u64().wrapping_add(program as u64)))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn between(&mut self, least: i64, most: i64) -> i64 {
        least + self.below((most - least + 1) as usize) as i64
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Picks an item with a chance in proportion to its weight. Some weight must be above zero.
    pub fn weighted<T: Clone>(&mut self, items: &[(usize, T)]) -> T {
        let mut rest = self.below(items.iter().map(|(weight, _)| weight).sum());
        let is_chosen =
            |(weight, _): &&(usize, T)| rest.checked_sub(*weight).inspect(|&left| rest = left).is_none();
        items.iter().find(is_chosen).expect("the weights add up to more than the throw").1.clone()
    }
}
