//! Cuts LLVM IR into tokens.

use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Token<'a> {
    /// A name with its sigil, a word, a string, a comment, a line feed, or one mark of punctuation.
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end()
    }

    /// Returns 1 for an opening bracket, -1 for a closing one, and otherwise 0.
    pub fn nesting(&self) -> isize {
        isize::from(matches!(self.text, "(" | "[" | "{")) - isize::from(matches!(self.text, ")" | "]" | "}"))
    }
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '-' | '$' | '.' | '_')
}

/// Returns the tokens from an offset on.
pub fn tokens(text: &str, mut start: usize) -> impl Iterator<Item = Token<'_>> + Clone {
    std::iter::from_fn(move || {
        let rest = text[start..].trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
        let first = rest.chars().next()?;
        let name = rest.strip_prefix(['%', '@', '!', '#']).unwrap_or(rest);
        let after = if first == ';' {
            rest.trim_start_matches(|c| c != '\n')
        } else if let Some(quoted) = name.strip_prefix('"') {
            // A string has no escape for its quote, which is written as `\22`.
            quoted.split_once('"').map_or("", |(_, after)| after)
        } else {
            name.trim_start_matches(is_in_name)
        };
        let length = (rest.len() - after.len()).max(first.len_utf8());
        let token = Token { text: &rest[..length], start: text.len() - rest.len() };
        start = token.end();
        Some(token)
    })
}

/// Returns a name or a string without its sigil, its quotes and its escapes.
pub fn plain(token: &str) -> Cow<'_, str> {
    let name = token.strip_prefix(['%', '@']).unwrap_or(token).trim_matches('"');
    // This byte only tells LLVM not to add a prefix to the symbol.
    let name = name.strip_prefix("\\01").unwrap_or(name);
    if name.contains('\\') {
        String::from_utf8_lossy(&unescaped(name)).into_owned().into()
    } else {
        name.into()
    }
}

/// Returns the bytes that the inside of a string stands for.
pub fn unescaped(mut rest: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let byte = after.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.extend(before.bytes().chain([byte.unwrap_or(b'\\')]));
        rest = if byte.is_some() { &after[2..] } else { after.strip_prefix('\\').unwrap_or(after) };
    }
    bytes.extend(rest.bytes());
    bytes
}

/// Returns the name of a block. A number in quotes is a name like any other, and not that of the block with that
/// number, so it keeps its quotes.
pub fn block_name(token: &str) -> Cow<'_, str> {
    let name = plain(token);
    if token.ends_with('"') && name.parse::<u64>().is_ok() { format!("\"{name}\"").into() } else { name }
}

/// Splits off the attachments at the end of a statement, such as `, !tbaa !5`. It returns the rest, and the node
/// that `!dbg` names.
pub fn without_attachments<'t, 'a>(mut tokens: &'t [Token<'a>]) -> (&'t [Token<'a>], Option<&'a str>) {
    let mut location = None;
    while let [rest @ .., comma, kind, node] = tokens
        && !rest.is_empty()
        && comma.text == ","
        && kind.text.starts_with('!')
        && node.text.starts_with('!')
    {
        location = location.or((kind.text == "!dbg").then_some(node.text));
        tokens = rest;
    }
    (tokens, location)
}
