//! How random bits become a number within a bound. The runtime of an executable is compiled from this too.

/// Returns the magnitude of a bound. It saturates, because the magnitude of `i64::MIN` does not fit.
pub(crate) fn largest_draw(bound: i64) -> i64 {
    bound.saturating_abs()
}

/// Draws a number by rejection sampling. We do not use a library's method, because a seed must give the
/// same run in every release.
pub(crate) fn draw(bound: i64, mut next_bits: impl FnMut() -> u64) -> i64 {
    let choices = largest_draw(bound) as u64 + 1;
    let biased = choices.wrapping_neg() % choices;
    loop {
        let bits = next_bits();
        if bits >= biased {
            return (bits % choices) as i64;
        }
    }
}
