//! The source language: the lexer, both notations, name resolution, and the arena AST.

mod ast;
mod constructor_table;
mod constructors;
mod expr;
mod exprs;
mod foreign;
mod haskell;
mod infix;
mod lexer;
mod scope;
mod tokens;

pub(crate) use ast::Ast;
#[cfg(feature = "cli")]
pub(crate) use constructor_table::constructors;
pub(crate) use expr::{Expr, ExprId};
pub(crate) use exprs::Exprs;
pub(crate) use foreign::{foreign_word_advice, misspelt};
pub(crate) use lexer::count_tokens;

use crate::exec::DebugInfo;
use crate::text::{Error, Source, SourceMap};
use ast::PartialAst;
use lexer::Token;
use logos::Logos;

/// Parses either notation. Neither parser recurses, so nesting is bounded by memory alone.
pub(crate) fn parse(source: &Source) -> Result<Ast, Error> {
    source.require_size()?;
    let PartialAst { nodes, variables, warnings, .. } = fill(source, PartialAst::default())?;
    // Spans would be nearly half the size of the tree, and most runs never show a place. So they are found
    // by parsing the text again, when one is first needed.
    let again = source.clone();
    let spans = move || {
        let tree = fill(&again, PartialAst { spans: Some(Vec::new()), ..PartialAst::default() });
        tree.ok().and_then(|tree| tree.spans).expect("the text has parsed before")
    };
    Ok(Ast {
        nodes,
        origins: Vec::new(),
        debug: DebugInfo { map: SourceMap::lazy(source, spans), variables },
        warnings,
    })
}

fn fill(source: &Source, tree: PartialAst) -> Result<PartialAst, Error> {
    match haskell::code_of(source) {
        Some(code) => constructors::parse(source, &code, tree),
        None => tokens::with_tokens(source, |tokens| infix::parse(tokens, tree)),
    }
}

/// Returns the name and the parameters of the `let` or the `fun` that starts at this offset, if one does.
pub(crate) fn binder_at(source: &Source, offset: u32) -> (Option<String>, Vec<String>) {
    let mut tokens = Token::lexer(&source.text()[offset as usize..]);
    let Some(Ok(keyword @ (Token::Let | Token::Fun))) = tokens.next() else { return (None, Vec::new()) };
    let mut names = Vec::new();
    while let Some(Ok(token @ (Token::Rec | Token::Name))) = tokens.next() {
        names.extend((token == Token::Name).then(|| tokens.slice().to_owned()));
    }
    ((keyword == Token::Let && !names.is_empty()).then(|| names.remove(0)), names)
}
