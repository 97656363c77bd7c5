//! A cursor over the tokens, with the errors that both parsers give.

use std::ops::Range;

use logos::{Lexer, Logos};

use super::foreign::foreign_symbol_advice;
use super::lexer::Token;
use crate::host::produce_ahead;
use crate::text::{Error, Source, Span, parse_integer};

/// A text of this length is lexed on another thread, while it is parsed.
const LONG_TEXT: usize = 1 << 20;
const TOKENS_PER_BATCH: usize = 1 << 16;

/// A token, with the offsets of its start and its end.
type Lexeme = (Token, u32, u32);

#[inline]
fn next_lexeme(lexer: &mut Lexer<Token>) -> Option<Lexeme> {
    let token = lexer.next()?.unwrap_or(Token::Stray);
    Some((token, lexer.span().start as u32, lexer.span().end as u32))
}

#[derive(Clone)]
enum Supply<'a> {
    Lexer(Lexer<'a, Token>),
    /// The rest of one batch, and the function that takes the next. A clone would take batches from its original, so only a
    /// parser that never looks ahead is given this.
    Batches(std::vec::IntoIter<Lexeme>, &'a dyn Fn() -> Option<Vec<Lexeme>>),
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    text: &'a str,
    supply: Supply<'a>,
    /// The next token, not yet taken.
    pub token: Token,
    pub start: u32,
    token_end: u32,
    /// The end of the last token taken.
    pub end: u32,
}

/// Gives `parse` the tokens of a whole source, which it must not clone.
pub(super) fn with_tokens<R>(source: &Source, parse: impl FnOnce(Tokens) -> R) -> R {
    let text = source.text();
    let on_this_thread = || Tokens::within(source, text, 0..text.len());
    if text.len() < LONG_TEXT {
        return parse(on_this_thread());
    }
    let mut lexer = Token::lexer(text);
    let batches = std::iter::from_fn(move || {
        let mut batch = Vec::with_capacity(TOKENS_PER_BATCH);
        batch.extend(std::iter::from_fn(|| next_lexeme(&mut lexer)).take(TOKENS_PER_BATCH));
        (!batch.is_empty()).then_some(batch)
    });
    produce_ahead(batches, |next| match next {
        Some(next) => parse(Tokens::new(source, text, Supply::Batches(Default::default(), next), 0)),
        None => parse(on_this_thread()),
    })
}

impl<'a> Tokens<'a> {
    fn new(source: &'a Source, text: &'a str, supply: Supply<'a>, start: u32) -> Self {
        let mut tokens =
            Tokens { source, text, supply, token: Token::End, start, token_end: start, end: start };
        tokens.advance();
        tokens
    }

    /// Returns the tokens in a range of `text`, which is the source with some parts replaced by spaces.
    pub fn within(source: &'a Source, text: &'a str, range: Range<usize>) -> Self {
        let text = &text[..range.end];
        let mut lexer = Token::lexer(text);
        lexer.bump(range.start);
        Tokens::new(source, text, Supply::Lexer(lexer), range.start as u32)
    }

    #[inline]
    pub fn advance(&mut self) {
        let next = match &mut self.supply {
            Supply::Lexer(lexer) => next_lexeme(lexer),
            Supply::Batches(batch, next_batch) => batch.next().or_else(|| {
                *batch = next_batch()?.into_iter();
                batch.next()
            }),
        };
        let length = self.text.len() as u32;
        self.end = self.token_end;
        (self.token, self.start, self.token_end) = next.unwrap_or((Token::End, length, length));
    }

    pub fn accept(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Result<(), Error> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(what)) }
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.token_end as usize
    }

    pub fn text(&self) -> &'a str {
        &self.text[self.range()]
    }

    fn text_after(&self) -> &'a str {
        &self.text[self.token_end as usize..]
    }

    /// Returns the span from `start` to the end of the last token that was taken.
    pub fn span_from(&self, start: u32) -> Span {
        Span { start, mark: start, end: self.end }
    }

    /// True if an integer starts here, with or without a `-` directly before it.
    #[inline]
    pub fn at_literal(&self) -> bool {
        self.token == Token::Integer
            || self.token == Token::MINUS && self.text_after().starts_with(|c: char| c.is_ascii_digit())
    }

    /// True if this token is the first `-` of `--`.
    #[inline]
    pub fn at_two_dashes(&self) -> bool {
        self.token == Token::MINUS && self.text_after().starts_with(['-', '−'])
    }

    #[inline]
    pub fn literal(&mut self) -> Result<i64, Error> {
        let start = self.start as usize;
        let negative = self.accept(Token::MINUS);
        if self.token != Token::Integer {
            return Err(self.expected("an integer"));
        }
        let value = parse_integer(self.text(), negative);
        self.advance();
        value.map_err(|error| self.source.error(start..self.end as usize, error.to_string()))
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        let (text, start) = (self.source.text(), self.start as usize);
        let error = match text[start..].chars().next().filter(|_| self.token != Token::End) {
            None => {
                let end = self.end as usize;
                self.source.error(end..end, format!("expected {what}, found the end of the input"))
            }
            Some(c) if self.token == Token::Stray => {
                let code =
                    if c.is_ascii_graphic() { String::new() } else { format!(" (U+{:04X})", u32::from(c)) };
                self.source.error(start..start + c.len_utf8(), format!("expected {what}, found `{c}`{code}"))
            }
            Some(_) => self.source.error(self.range(), format!("expected {what}, found `{}`", self.text())),
        };
        foreign_symbol_advice(text, start).into_iter().fold(error, Error::and_help)
    }

    /// Adds a note to an error, which says where the unclosed bracket was opened.
    pub fn unclosed(&self, error: Error, opener: &str, start: u32) -> Error {
        error.and_help(format!("the `{opener}` at {} is still open", self.source.locate(start as usize)))
    }
}

#[test]
fn a_long_text_has_the_same_tokens_on_another_thread() {
    let line = "if é ≤ 0x1 then @ -2 # comment\n";
    let source = Source::new("long.lg", line.repeat(LONG_TEXT / line.len() + 1));
    let all = |mut tokens: Tokens| {
        let mut all = vec![(tokens.token, tokens.range(), tokens.end)];
        while tokens.token != Token::End {
            tokens.advance();
            all.push((tokens.token, tokens.range(), tokens.end));
        }
        all
    };
    let expected = all(Tokens::within(&source, source.text(), 0..source.text().len()));
    assert!(expected.len() > 2 * TOKENS_PER_BATCH && with_tokens(&source, all) == expected);
    // The other thread ends even if the parser stops at once.
    assert_eq!(with_tokens(&source, |tokens| tokens.token), Token::If);
}
