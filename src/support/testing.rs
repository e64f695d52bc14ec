//! Helpers shared by the unit tests.

use proptest::test_runner::{Config, RngSeed};

/// Settings for a property test that tries the same `cases` on every run, unless the variables
/// `PROPTEST_CASES` or `PROPTEST_RNG_SEED` ask for more or others.
pub fn seeded(cases: u32) -> Config {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(2505);
    }
    config
}

/// A number in [0, 1) that looks random and depends only on its arguments (SplitMix64).
pub fn noise(seed: u64, index: usize) -> f64 {
    let mut x = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((x ^ (x >> 31)) >> 11) as f64 / (1u64 << 53) as f64
}

/// Fails unless `actual` is within `tolerance` of `expected`, relative to max(1, |expected|).
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let close = (actual - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(close, "{actual} differs from {expected} by {:e}", actual - expected);
}
