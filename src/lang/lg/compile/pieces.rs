//! Linear code for a long sequence of statements, a piece at a time.
//!
//! Each piece is a context, which is a graph with a hole for what follows. A piece is linearised and then
//! dropped, so the whole graph is never in memory. For plain code, the result is the same line for line.
//! Under `-O` it may be a little longer, because nothing is merged across pieces.

use super::compiler::hole;
use super::{Job, Rules};
use crate::code::{Graph, Linear};
use crate::host::in_parallel;
use crate::lang::lg::syntax::{Ast, Expr, ExprId};

/// A piece has about this many source nodes, so that its graph stays in the processor's cache.
pub(crate) const NODES_PER_PIECE: u32 = 4096;

/// A run of statements. A sequence nests to the left, so each `Seq` node stands for all the statements up
/// to some point. A piece is the statements of `end` without those of `skipped`.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub skipped: Option<ExprId>,
    pub end: ExprId,
}

/// Cuts a sequence into pieces of about `nodes` nodes each. It returns `None` if there would be only one.
pub(crate) fn cut(ast: &Ast, sequence: ExprId, nodes: u32) -> Option<Vec<Piece>> {
    let (mut pieces, mut end, mut e) = (Vec::new(), sequence, sequence);
    while let Expr::Seq(before, _) = ast.expr(e) {
        e = before;
        if end.0 - e.0 >= nodes {
            pieces.push(Piece { skipped: Some(e), end: std::mem::replace(&mut end, e) });
        }
    }
    pieces.push(Piece { skipped: None, end });
    pieces.reverse();
    (pieces.len() > 1).then_some(pieces)
}

impl Job<'_> {
    /// Compiles the program in pieces. It returns `None` unless the program, after any `let`s, is a long
    /// sequence.
    pub fn linear_in_pieces<M: Rules>(self) -> Option<Linear<M::Op>> {
        self.linear_in_pieces_of::<M>(NODES_PER_PIECE)
    }

    fn linear_in_pieces_of<M: Rules>(self, nodes: u32) -> Option<Linear<M::Op>> {
        let (ast, mut lets, mut sequence) = (self.ast, Vec::new(), self.ast.root());
        while let Expr::Let(_, body) | Expr::LetRec(_, body) = ast.expr(sequence) {
            lets.push(std::mem::replace(&mut sequence, body));
        }
        let pieces = cut(ast, sequence, nodes)?;
        let piece = |job: Job, e: ExprId, is_last: bool| {
            let graph = Graph::build(|b| {
                let at = |e: ExprId| b.at(ast.origin(e));
                let end = || {
                    lets.iter()
                        .zip(M::UNBIND.iter().cycle())
                        .fold(at(ast.root()).op(M::HALT, []), |c, (&e, &op)| at(e).op(op, [c]))
                };
                job.part::<M>(b, e, if is_last { end() } else { hole::<M>(b) })
            });
            graph.expect("the rules keep scope and arity").linearise()
        };
        let code = |number: usize| match number.checked_sub(1).map(|number| pieces[number]) {
            None => piece(Job { cut: Some(sequence), ..self }, ast.root(), false),
            Some(Piece { skipped, end }) => piece(Job { skipped, ..self }, end, end == sequence),
        };
        Some(in_parallel(1 + pieces.len(), code, |codes| Linear::plug(codes)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::machine::register::Register;
    use crate::machine::stack::Stack;
    use crate::testing::generator::{Language, generate};
    use crate::{Program, Strategy};

    fn assert_same<M: Rules>(job: Job, nodes: u32) {
        let (whole, pieces) = (job.graph::<M>().linearise(), job.linear_in_pieces_of::<M>(nodes).unwrap());
        assert_eq!(format!("{:?}", pieces.lines), format!("{:?}", whole.lines));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(400))]

        #[test]
        fn the_pieces_make_the_code_of_the_whole(
            statements in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..60), 3..7),
            start in prop::sample::select(&["", "let k = 1 in", "let rec k n = n in let j = fun n -> k in", "let k = throw in"][..]),
            strategy in prop::sample::select(Strategy::ALL),
            nodes in 1..4u32,
        ) {
            let sources: Vec<String> = statements.iter().map(|bytes| generate(bytes, Language::Whole, 4).source()).collect();
            let bodies = sources.iter().map(|source| {
                let body = std::iter::successors(Some(source.trim()), |rest| Some(rest.strip_prefix("var ")?.split_once(';')?.1.trim()));
                format!("({})", body.last().unwrap())
            });
            let source = format!("var x = 0; var y = 0; var rounds = 0; {start} {}", bodies.collect::<Vec<_>>().join("; "));
            let program: Program = source.parse().unwrap();
            assert_same::<Stack>(Job::new(&program.ast, strategy), nodes);
            assert_same::<Register>(Job::new(&program.ast, strategy), nodes);
        }
    }
}
