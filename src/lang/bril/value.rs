//! Values as text: literals, the arguments of `main`, and what `print` writes. A value is 64 bits.

use std::ops::Range;

use super::syntax::{Base, Type};

const ESCAPES: [(char, char); 8] = [
    ('0', '\0'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];
const DECIMALS: usize = 17;

pub fn float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

pub fn character(bits: i64) -> Option<char> {
    char::from_u32(bits.try_into().ok()?)
}

/// An argument of `main`.
pub fn parse(text: &str, wanted: Type) -> Option<i64> {
    let only = |mut all: std::str::Chars| all.next().filter(|_| all.next().is_none());
    let is_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    match wanted.base {
        _ if wanted.pointers > 0 => None,
        Base::Int => text.parse().ok(),
        Base::Bool => text.parse::<bool>().ok().map(i64::from),
        Base::Float => text.parse::<f64>().ok().filter(|_| is_decimal).map(|number| number.to_bits() as i64),
        Base::Char => only(text.chars()).map(|c| c as i64),
    }
}

pub fn parse_literal(text: &str, wanted: Type) -> Option<i64> {
    if wanted != super::syntax::CHAR {
        return parse(text, wanted);
    }
    let inner = text.strip_prefix('\'')?.strip_suffix('\'')?;
    let escape = ESCAPES
        .iter()
        .find(|(letter, _)| inner.strip_prefix('\\').is_some_and(|rest| rest.chars().eq([*letter])));
    escape.map(|&(_, c)| c as i64).or_else(|| parse(inner, wanted))
}

pub fn literal(bits: i64, base: Base) -> String {
    match (base, character(bits)) {
        (Base::Char, Some(c)) => match ESCAPES.iter().find(|(_, escaped)| *escaped == c) {
            Some((letter, _)) => format!("'\\{letter}'"),
            None => format!("'{c}'"),
        },
        (Base::Float, _) if float(bits).is_infinite() => format!("{}e999", float(bits).signum()),
        (Base::Float, _) => format!("{:?}", float(bits)),
        _ => printed(bits, base),
    }
}

pub fn printed(bits: i64, base: Base) -> String {
    match base {
        Base::Int => bits.to_string(),
        Base::Bool => (bits != 0).to_string(),
        Base::Char => character(bits).unwrap_or_default().to_string(),
        Base::Float if float(bits).is_nan() => "NaN".into(),
        Base::Float => format!("{}{}", if bits < 0 { "-" } else { "" }, magnitude(float(bits).abs())),
    }
}

/// The magnitudes that print with no exponent. The logarithm is rounded, which moves each end a little.
pub fn plain_floats() -> Range<f64> {
    let edge = |from: f64, inwards: fn(f64) -> f64| {
        std::iter::successors(Some(from), |&x| Some(inwards(x)))
            .find(|x| x.log10().abs() < 10.0)
            .unwrap_or(from)
    };
    edge(1e-10, f64::next_up)..edge(1e10, f64::next_down).next_up()
}

/// A half is rounded up, as in the reference's JavaScript. Rust's formatting would round it to even.
fn magnitude(x: f64) -> String {
    if x.is_infinite() {
        return "Infinity".into();
    }
    // So many more digits that rounding them cannot reach those that are kept.
    const SPARE: usize = 64;
    let is_plain = x == 0.0 || plain_floats().contains(&x);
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
