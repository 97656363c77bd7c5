//! The source language: the lexer, both notations, name resolution, and the arena AST.

mod ast;
mod constructors;
mod infix;
mod lexer;
mod scope;
mod tokens;

pub(crate) use ast::{Ast, Expr, ExprId};
pub(crate) use lexer::words;

use crate::text::{Error, ErrorKind, Source};
use lexer::Token;
use tokens::Tokens;

/// Spans and node numbers are 32 bits wide, and a byte of source can make two nodes.
const LARGEST_SOURCE: usize = i32::MAX as usize;

pub(crate) fn check_size(source: &Source) -> Result<(), Error> {
    if source.text().len() > LARGEST_SOURCE {
        return Err(Error::new(ErrorKind::Limit, "no source can be larger than 2 GiB"));
    }
    Ok(())
}

/// Parses either notation. Neither parser recurses, so nesting is bounded by memory alone.
pub(crate) fn parse(source: &Source) -> Result<Ast, Error> {
    check_size(source)?;
    let mut ahead = Tokens::new(source);
    while ahead.accept(Token::Open) {}
    let tokens = Tokens::new(source);
    if ahead.token == Token::Constructor { constructors::parse(tokens) } else { infix::parse(tokens) }
}
