//! Values as text: literals, the arguments of `main`, and what `print` writes. A value is 64 bits.

use super::syntax::{Base, CHAR, Type};
use crate::backend::float::float_text;
use crate::backend::words::{ValueType, is_infinity};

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

pub fn float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

pub fn character(bits: i64) -> Option<char> {
    char::from_u32(bits.try_into().ok()?)
}

pub fn value_type(of: Type) -> Option<ValueType> {
    (of.pointers == 0).then_some(match of.base {
        Base::Int => ValueType::Int,
        Base::Bool => ValueType::Bool,
        Base::Float => ValueType::Float,
        Base::Char => ValueType::Char,
    })
}

/// Parses an argument of `main`.
pub fn parse(text: &str, wanted: Type) -> Option<i64> {
    value_type(wanted)?.parse(text)
}

pub fn parse_literal(text: &str, wanted: Type) -> Option<i64> {
    if wanted != CHAR {
        return parse(text, wanted).filter(|_| !is_infinity(text));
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
        Base::Float => float_text(float(bits)),
    }
}
