//! Removes comments, and puts each statement on a line of its own.

use super::dialect::Dialect;
use crate::read::asm::isa::operands::split_word;
use crate::text::{Error, Source};

/// Returns the text with blanks in place of its comments, and line feeds in place of the semicolons between
/// statements. Every other byte stays where it was, so that places in the result are places in the source.
pub fn strip(source: &Source, dialect: &Dialect) -> Result<String, Error> {
    let text = source.text();
    let (bytes, mut result, mut at) = (text.as_bytes(), String::with_capacity(text.len()), 0);
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    let is_special = |byte: &u8| matches!(byte, b';' | b'#' | b'@' | b'/' | b'"' | b'\'');
    let mut starts_line = true;
    while let Some(length) = bytes[at..].iter().position(is_special) {
        result.push_str(&text[at..at + length]);
        let code = text[at..at + length].trim_end_matches([' ', '\t']);
        starts_line = code.ends_with('\n') || starts_line && code.is_empty();
        at += length;
        let (end, is_comment) = match bytes[at..] {
            [b'/', b'*', ..] if !dialect.is_nasm => match text[at + 2..].find("*/") {
                Some(length) => (at + length + 4, true),
                None => return Err(source.error(at..at + 2, "this comment is never closed")),
            },
            [b'"', ..] => (string_end(bytes, at), false),
            [b'\'', ..] if dialect.is_nasm => (string_end(bytes, at), false),
            [b'\'', b'#' | b';' | b'"' | b'/' | b'@', ..] => (at + 2, false),
            [b'#', ..]
                if starts_line
                    && dialect.has_preprocessor
                    && is_for_preprocessor(&text[at..line_end(at)]) =>
            {
                (at + 1, false)
            }
            // A demangled name can hold either of these, as in `{lambda()#1}` and `[u8; 4]`.
            [b'#', b'0'..=b'9', ..] if dialect.is_bare && result.ends_with(')') => (at + 1, false),
            [b';', b' ', b'0'..=b'9', ..] if dialect.is_bare && is_array_length(&bytes[at + 2..]) => {
                (at + 1, false)
            }
            [b';', ..] if !dialect.is_semicolon_comment => {
                result.push('\n');
                (at, starts_line) = (at + 1, true);
                continue;
            }
            [b';', ..] | [b'/', b'/', ..] => (line_end(at), true),
            [b'#' | b'/', ..] if starts_line => (line_end(at), true),
            [byte, ..] if Some(byte) == dialect.comment => (line_end(at), true),
            _ => (at + 1, false),
        };
        if is_comment {
            result.extend(std::iter::repeat_n(' ', end - at));
        } else {
            result.push_str(&text[at..end]);
            starts_line = false;
        }
        at = end;
    }
    Ok(result + &text[at..])
}

/// Returns the position after the string that starts at `start`. A string that is not closed ends with its line.
fn string_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    loop {
        match bytes[at..] {
            [] | [b'\n', ..] => return at,
            [byte, ..] if byte == bytes[start] => return at + 1,
            [b'\\', b'\\' | b'"', ..] => at += 2,
            _ => at += 1,
        }
    }
}

fn is_array_length(bytes: &[u8]) -> bool {
    bytes.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b']')
}

fn is_for_preprocessor(line: &str) -> bool {
    matches!(split_word(line).0, "#if" | "#ifdef" | "#ifndef" | "#include" | "#define")
}
