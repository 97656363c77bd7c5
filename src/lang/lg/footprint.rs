//! Estimates the memory that some work on a program takes, so that it can be refused beforehand. The weights were measured on
//! the shapes in `benches/`.

use super::syntax::{Ast, Expr, count_tokens};
use crate::exec::Limits;
use crate::input::footprint::{fits, require_bytes};
use crate::text::{Error, Source};

const BYTES_PER_TOKEN: u64 = 16;
const BYTES_PER_NODE: u64 = 76;

#[derive(Clone, Copy)]
pub(super) enum Work {
    Compiling,
    /// Checking plain code for an interpreted machine, which frees each form after its last law.
    CheckingInTurn,
    /// Any other checking, which holds several versions of the code.
    Checking,
}

/// A listing that is written a piece at a time needs little more than this.
pub(super) fn require_room_to_parse(source: &Source, limits: &Limits) -> Result<(), Error> {
    // Counting costs a pass over the text, so it is skipped if there is room for every byte to be a token.
    if fits(source.text().len() as u64 * BYTES_PER_TOKEN, limits) {
        return Ok(());
    }
    require_bytes(source, "parsing", count_tokens(source.text()) as u64 * BYTES_PER_TOKEN, limits)
}

pub(super) fn require_room(ast: &Ast, work: Work, limits: &Limits) -> Result<(), Error> {
    let (name, multiple) = match work {
        Work::Compiling => ("compiling", 1),
        Work::CheckingInTurn => ("checking", 2),
        Work::Checking => ("checking", 4),
    };
    let nodes: u64 = ast.nodes.iter().map(weight).sum();
    require_bytes(ast.debug.map.source(), name, nodes * BYTES_PER_NODE * multiple, limits)
}

/// Returns the memory for the code of a node, as a multiple of that for a number.
fn weight(e: Expr) -> u64 {
    use Expr::*;
    match e {
        Catch(..) | If(..) | And(..) | Or(..) | Repeat(..) | While(..) => 4,
        Let(..) | LetRec(..) | Fun(_) | Block(_) | Unblock(_) => 2,
        _ => 1,
    }
}
