//! The source language: the lexer, both notations, name resolution, and the arena AST.

mod ast;
mod constructors;
mod habits;
mod haskell;
mod infix;
mod lexer;
mod scope;
mod tokens;

pub(crate) use ast::{Ast, Expr, ExprId};
pub(crate) use habits::{habit, misspelt};
pub(crate) use lexer::compiling_bytes;

use crate::exec::Subject;
use crate::text::{Error, ErrorKind, Source, SourceMap};
use ast::Draft;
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
    let Draft { nodes, variables, warnings, .. } = fill(source, Draft::default())?;
    // Spans are nearly half the size of a tree, and most runs never show a place. So they are found
    // by parsing again, when one is first needed.
    let again = source.clone();
    let spans = move || {
        let draft = fill(&again, Draft { spans: Some(Vec::new()), ..Draft::default() });
        draft.ok().and_then(|draft| draft.spans).expect("the text has parsed before")
    };
    Ok(Ast { nodes, subject: Subject { map: SourceMap::new(source, spans), variables }, warnings })
}

fn fill(source: &Source, draft: Draft) -> Result<Draft, Error> {
    match haskell::code_of(source) {
        Some(code) => constructors::parse(source, &code, draft),
        None => infix::parse(Tokens::new(source), draft),
    }
}
