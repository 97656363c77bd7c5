//! Spaces, names and numbers, the same in source, in assembly and in messages.

use std::borrow::Cow;
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

/// True for any Unicode space, and for the invisible characters that editors leave behind.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// Normalises a name to NFC, so that it is the same name whether its accents were typed composed or not.
#[inline]
pub(crate) fn canonical_name(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect() }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum NumberError {
    #[error("expected a decimal integer")]
    NotDecimal,
    #[error("expected hexadecimal digits after `0x`")]
    NotHexadecimal,
    #[error("this integer does not fit in 64 bits")]
    TooLarge,
}

/// Parses decimal digits, which may have `_` among them.
#[inline]
pub(crate) fn parse_integer(digits: &str, negative: bool) -> Result<i64, NumberError> {
    if !digits.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(NumberError::NotDecimal);
    }
    // The sum is kept negative, because `i64::MIN` has no positive counterpart.
    let mut sum = Some(0i64);
    for byte in digits.bytes().filter(|&byte| byte != b'_') {
        let digit = char::from(byte).to_digit(10).ok_or(NumberError::NotDecimal)?;
        sum = sum.and_then(|sum| sum.checked_mul(10)?.checked_sub(digit.into()));
    }
    sum.and_then(|sum| if negative { Some(sum) } else { sum.checked_neg() }).ok_or(NumberError::TooLarge)
}

/// Parses what [`parse_integer`] does, or `0x` followed by up to 64 bits in hexadecimal, in two's
/// complement.
pub(crate) fn parse_number(digits: &str, negative: bool) -> Result<i64, NumberError> {
    let Some(digits) = digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")) else {
        return parse_integer(digits, negative);
    };
    let digits = digits.replace('_', "");
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(NumberError::NotHexadecimal);
    }
    let bits = u64::from_str_radix(&digits, 16).map_err(|_| NumberError::TooLarge)?;
    if negative {
        0i64.checked_sub_unsigned(bits).ok_or(NumberError::TooLarge)
    } else {
        Ok(bits.cast_signed())
    }
}

/// Returns the candidate that `word` is most likely a misspelling of.
pub(crate) fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const MAX_LENGTH: usize = 64;
    let length = word.chars().count();
    let allowed = if length > MAX_LENGTH { 0 } else { (length / 3).max(1).min(length.saturating_sub(1)) };
    let lower = word.to_lowercase();
    (candidates.into_iter())
        .filter(|&other| other != word && other.len() <= 4 * MAX_LENGTH)
        .filter(|other| other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// Makes text safe to show. The result is on one line, cannot control a terminal or reorder text, and is
/// legal in XML and in WebAssembly text.
pub(crate) fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' | '\n' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{206f}' | '\u{fffe}' | '\u{ffff}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// Formats a count for a message, with commas from 10,000 up.
pub(crate) fn grouped(count: u64) -> String {
    let mut digits = count.to_string();
    if count >= 10_000 {
        for at in (1..=digits.len() - 3).rev().step_by(3) {
            digits.insert(at, ',');
        }
    }
    digits
}

/// Formats an amount of memory for a message.
pub(crate) fn in_bytes(bytes: u64) -> String {
    if bytes.is_multiple_of(1 << 20) {
        format!("{} MiB", bytes >> 20)
    } else {
        format!("{} bytes", grouped(bytes))
    }
}

/// Formats the length of a list for a message, as [`grouped`] does.
pub(crate) fn count(number: usize) -> String {
    grouped(number as u64)
}

/// Returns the ending of a regular noun that follows this number.
pub(crate) fn plural(number: u64) -> &'static str {
    if number == 1 { "" } else { "s" }
}

/// Returns a text as [`printable`] does, cut after `most` characters.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => printable(&text[..end]) + "...",
        None => printable(text),
    }
}

/// True if a word is one of some names, in any case.
pub(crate) fn is_among(word: &str, names: &[&str]) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// Tells whether a text is like a pattern, in which each `*` stands for any text.
pub(crate) fn matches_pattern(pattern: &str, text: &str) -> bool {
    // A name is tried against long lists of patterns, and its first bytes rule out nearly all of them.
    if pattern.bytes().take_while(|&byte| byte != b'*').zip(text.bytes()).any(|(own, other)| own != other) {
        return false;
    }
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let after_each =
        |text| middle.split('*').try_fold(text, |text: &str, part| Some(text.split_once(part)?.1));
    text.strip_prefix(start).and_then(|text| text.strip_suffix(end)).and_then(after_each).is_some()
}

/// Trims a text, and puts one space in place of each run of blanks.
pub(crate) fn single_spaced(text: &str) -> Cow<'_, str> {
    let is_plain = text.split(' ').all(|word| !word.is_empty() && !word.contains(char::is_whitespace));
    if is_plain { text.into() } else { Vec::from_iter(text.split_whitespace()).join(" ").into() }
}

/// Returns where `part`, which must be a slice of `text`, is in it.
pub(crate) fn range_in(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}
