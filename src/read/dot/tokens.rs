//! Cuts DOT into tokens.

use std::ops::Range;

use crate::text::{Error, Source};

const KEYWORDS: [&str; 6] = ["strict", "digraph", "graph", "subgraph", "node", "edge"];
const MARKS: [&str; 8] = ["->", "--", "[", "]", "=", ";", ",", ":"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A name, a number, a string or an HTML-like label.
    Id,
    /// A keyword in lower case, or a mark of punctuation.
    Word(&'static str),
    Open,
    Close,
}

#[derive(Clone)]
pub struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
}

/// Skips blanks and comments. It returns `None` if a comment is never closed.
fn skip(mut text: &str) -> Option<&str> {
    loop {
        text = text.trim_start();
        text = match text.strip_prefix("/*") {
            Some(comment) => comment.split_once("*/")?.1,
            None if text.starts_with("//") || text.starts_with('#') => text.trim_start_matches(|c| c != '\n'),
            None => return Some(text),
        };
    }
}

/// Returns what follows the string that `text` starts with.
pub fn after_string(text: &str) -> Option<&str> {
    let mut is_escaped = false;
    let ends = |c: char| {
        let was_escaped = is_escaped;
        is_escaped = c == '\\' && !was_escaped;
        c == '"' && !was_escaped
    };
    text[1..].split_once(ends).map(|(_, after)| after)
}

/// If a `+` joins another string to the one that has just ended, this returns the text from that other one on.
pub fn joined_string(after: &str) -> Option<&str> {
    skip(skip(after)?.strip_prefix('+')?).filter(|next| next.starts_with('"'))
}

/// Returns the kind of the first token, and what follows it.
fn first_token(text: &str) -> Result<(Kind, &str), &'static str> {
    if let Some(mark) = MARKS.into_iter().find(|mark| text.starts_with(mark)) {
        return Ok((Kind::Word(mark), &text[mark.len()..]));
    }
    match text.as_bytes()[0] {
        b'{' => Ok((Kind::Open, &text[1..])),
        b'}' => Ok((Kind::Close, &text[1..])),
        b'"' => {
            let mut string = text;
            loop {
                let after = after_string(string).ok_or("this string is never closed")?;
                let Some(next) = joined_string(after) else { return Ok((Kind::Id, after)) };
                string = next;
            }
        }
        b'<' => {
            let mut depth = 0;
            let ends = |c: char| {
                depth += i32::from(c == '<') - i32::from(c == '>');
                depth == 0
            };
            text.split_once(ends).map(|(_, after)| (Kind::Id, after)).ok_or("this label is never closed")
        }
        _ => {
            let is_in_id = |c: char| {
                c.is_ascii_alphanumeric() || matches!(c, '_' | '.') || !c.is_ascii() && !c.is_whitespace()
            };
            let after = text.strip_prefix('-').unwrap_or(text).trim_start_matches(is_in_id);
            let word = Some(&text[..text.len() - after.len()]).filter(|word| !matches!(*word, "" | "-"));
            let word = word.ok_or("this character can stand only inside quotes")?;
            Ok((
                KEYWORDS.into_iter().find(|it| it.eq_ignore_ascii_case(word)).map_or(Kind::Id, Kind::Word),
                after,
            ))
        }
    }
}

/// The caller must stop at the first error.
pub fn tokens(source: &Source) -> impl Iterator<Item = Result<Token, Error>> {
    let mut rest = source.text();
    let offset = |rest: &str| source.text().len() - rest.len();
    let error = move |rest: &str, message| source.error(offset(rest)..offset(rest) + 1, message);
    std::iter::from_fn(move || {
        let Some(start) = skip(rest) else {
            return Some(Err(error(rest.trim_start(), "a comment is never closed")));
        };
        (!start.is_empty()).then(|| {
            let (kind, after) = first_token(start).map_err(|message| error(start, message))?;
            rest = after;
            Ok(Token { kind, range: offset(start)..offset(after) })
        })
    })
}
