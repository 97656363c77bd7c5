//! How a float is printed, on every target: 17 digits after the point, and an exponent if it is far from 1.

use alloc::format;
use alloc::string::String;
use core::ops::Range;

const DECIMALS: usize = 17;

pub fn float_text(x: f64) -> String {
    if x.is_nan() {
        "NaN".into()
    } else {
        format!("{}{}", if x.is_sign_negative() { "-" } else { "" }, magnitude(x.abs()))
    }
}

/// The magnitudes that are printed with no exponent. Bril's reference interpreter decides this with a rounded
/// logarithm, so the ends of the range are not exactly 1e-10 and 1e10.
pub const PLAIN_FLOATS: Range<f64> = 1.0000000000000021e-10..9999999999.99998;

/// Prints a float that is not negative. A half is rounded up, as in Bril's reference interpreter, where
/// Rust would round it to even.
fn magnitude(x: f64) -> String {
    if x.is_infinite() {
        return "Infinity".into();
    }
    // Rust is asked for this many extra digits, so that its own rounding cannot change the digits that we
    // keep.
    const SPARE: usize = 64;
    let is_plain = x == 0.0 || PLAIN_FLOATS.contains(&x);
    let long =
        if is_plain { format!("{x:.*}e", DECIMALS + SPARE) } else { format!("{x:.*e}", DECIMALS + SPARE) };
    let (digits, exponent) = long.split_once('e').unwrap_or_default();
    let with_one_more = digits[..=digits.len() - SPARE].replace('.', "").parse::<u128>().unwrap_or_default();
    let (rounded, unit) = ((with_one_more + 5) / 10, 10u128.pow(DECIMALS as u32));
    let with_point = |digits: u128| format!("{}.{:0DECIMALS$}", digits / unit, digits % unit);
    match exponent.parse::<i32>() {
        Ok(exponent) if rounded >= 10 * unit => format!("{}e{:+}", with_point(rounded / 10), exponent + 1),
        Ok(exponent) => format!("{}e{exponent:+}", with_point(rounded)),
        Err(_) => with_point(rounded),
    }
}

#[test]
fn the_plain_floats_are_those_whose_logarithm_is_within_ten() {
    let Range { start, end } = PLAIN_FLOATS;
    let are_within = [start.next_down(), start, end.next_down(), end].map(|x| x.log10().abs() < 10.0);
    assert_eq!(are_within, [false, true, true, false]);
}
