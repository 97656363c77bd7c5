//! Cuts the text of an instruction into words and operands.

#[inline]
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

#[inline]
pub fn is_in_symbol(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '$') || !c.is_ascii() && !is_blank(c)
}

/// Splits off the first word.
#[inline]
pub fn split_word(text: &str) -> (&str, &str) {
    text.split_once(is_blank).map_or((text, ""), |(word, rest)| (word, rest.trim_start_matches(is_blank)))
}

/// Returns the symbols, numbers and registers in some text. A symbol may be in quotes, which are dropped.
pub fn words(mut text: &str) -> impl Iterator<Item = &str> + Clone {
    std::iter::from_fn(move || {
        text = text.trim_start_matches(|c| c != '"' && !is_in_symbol(c));
        let length = match text.strip_prefix('"') {
            Some(inner) => inner.find('"').map(|end| end + 2),
            None => text.find(|c| !is_in_symbol(c)),
        };
        let (word, rest) = text.split_at(length.unwrap_or(text.len()));
        text = rest;
        (!word.is_empty()).then(|| word.trim_matches('"'))
    })
}

pub fn first_word(text: &str) -> &str {
    words(text).next().unwrap_or_default()
}

/// Splits operands at the commas that are outside brackets.
pub fn operands(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let parts = move |c: char| {
        depth += i32::from(matches!(c, '(' | '[' | '{')) - i32::from(matches!(c, ')' | ']' | '}'));
        c == ',' && depth == 0
    };
    text.split(parts).map(str::trim)
}

/// Drops up to `count` operands, but never the last. The simulators of courses let commas be left out.
pub fn after_operands(mut text: &str, count: usize) -> &str {
    for _ in 0..count {
        // A character such as `','` is stepped over, so that it does not end its own operand.
        let quoted = if text.starts_with('\'') { text.ceil_char_boundary(3.min(text.len())) } else { 0 };
        let ends = |separator: &dyn Fn(char) -> bool| text[quoted..].find(separator).map(|end| quoted + end);
        let (comma, blank) = (ends(&|c| c == ','), ends(&is_blank));
        // An operand with blanks in it, such as `#(1 + 2)`, ends at its comma.
        let is_word = |end: &usize| {
            !text[..*end].contains(['#', '(']) && !text[*end..].trim_start().starts_with(['+', '*', ','])
        };
        let Some(end) = blank.filter(is_word).into_iter().chain(comma).min() else { break };
        text = text[end..].trim_start_matches(|c| c == ',' || is_blank(c));
    }
    text
}

/// Reads an integer, with or without the mark of an immediate operand.
pub fn number(text: &str) -> Option<i64> {
    let text = text.trim().trim_start_matches(['#', '$', '=']);
    let (sign, digits) = text.strip_prefix('-').map_or((1, text.trim_start_matches('+')), |rest| (-1, rest));
    let digits =
        Some(digits.trim_start()).filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()))?;
    let hexadecimal =
        digits.strip_prefix("0x").or(digits.strip_prefix("0X")).or(digits.strip_suffix(['h', 'H']));
    let value = hexadecimal.map_or_else(|| digits.parse(), |digits| i64::from_str_radix(digits, 16));
    value.ok().filter(|value| *value >= 0).map(|value| sign * value)
}

/// Returns the position of a word among some names, in any letter case.
pub fn position_among(word: &str, names: &[&str]) -> Option<u8> {
    names.iter().position(|name| name.eq_ignore_ascii_case(word)).map(|position| position as u8)
}

pub fn starts_with_any(word: &str, starts: &[&str]) -> bool {
    starts.iter().any(|start| word.starts_with(start))
}

/// Returns the number in a name such as `x12`, which is one of `letters` and then at most `most`.
pub fn numbered(word: &str, letters: &str, most: u8) -> Option<u8> {
    let digits = word.strip_prefix(|c: char| letters.contains(c.to_ascii_lowercase()))?;
    digits.parse().ok().filter(|&number| number <= most && !digits.starts_with('+'))
}
