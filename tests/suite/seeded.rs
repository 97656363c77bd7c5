//! Property tests give the same cases on every run.

use proptest::test_runner::{Config, RngSeed};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or another search.
pub fn seeded(cases: u32) -> Config {
    let (is_set, from_environment) = (|name| std::env::var_os(name).is_some(), Config::default());
    Config {
        cases: if is_set("PROPTEST_CASES") { from_environment.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { from_environment.rng_seed } else { RngSeed::Fixed(2014) },
        failure_persistence: None,
        ..from_environment
    }
}
