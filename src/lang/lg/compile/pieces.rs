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

/// A program that is a long sequence after any `let`s, and the pieces of that sequence.
pub(crate) struct Pieces<'a> {
    job: Job<'a>,
    lets: Vec<ExprId>,
    sequence: ExprId,
    pieces: Vec<Piece>,
}

impl<'a> Pieces<'a> {
    /// Returns `None` unless there would be several pieces of about `nodes` nodes.
    pub fn of(job: Job<'a>, nodes: u32) -> Option<Self> {
        let (mut lets, mut sequence) = (Vec::new(), job.ast.root());
        while let Expr::Let(_, body) | Expr::LetRec(_, body) = job.ast.expr(sequence) {
            lets.push(std::mem::replace(&mut sequence, body));
        }
        Some(Pieces { job, lets, sequence, pieces: cut(job.ast, sequence, nodes)? })
    }

    pub fn linear<M: Rules>(&self) -> Linear<M::Op> {
        self.compile::<M, _>(|pieces| Linear::plug(pieces))
    }

    /// Compiles the pieces on several threads, and gives them to `consume` in order.
    pub fn compile<M: Rules, R>(
        &self,
        consume: impl FnOnce(&mut dyn Iterator<Item = Linear<M::Op>>) -> R,
    ) -> R {
        let &Pieces { job: whole @ Job { ast, .. }, ref lets, sequence, ref pieces } = self;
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
            None => piece(Job { cut: Some(sequence), ..whole }, ast.root(), false),
            Some(Piece { skipped, end }) => piece(Job { skipped, ..whole }, end, end == sequence),
        };
        in_parallel(1 + pieces.len(), code, consume)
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
        let (whole, pieces) = (job.graph::<M>().linearise(), Pieces::of(job, nodes).unwrap());
        assert_eq!(format!("{:?}", pieces.linear::<M>().lines), format!("{:?}", whole.lines));

        // The listing that is written a piece at a time differs from that of the whole only in its labels.
        let (mut text, print_op) = (Vec::new(), M::op_printer(&job.ast.debug.variables, false));
        pieces
            .compile::<M, _>(|pieces| Linear::write_plugged(pieces, &print_op, |_| None, &mut text))
            .unwrap();
        let mut expected = String::new();
        whole.write_listing(&mut expected, &print_op).unwrap();
        assert_eq!(with_addresses(str::from_utf8(&text).unwrap()), with_addresses(&expected));
    }

    /// Returns the words of each instruction, with an address in place of each label.
    fn with_addresses(listing: &str) -> Vec<Vec<String>> {
        let (mut labels, mut lines) = (foldhash::HashMap::default(), Vec::new());
        for line in listing.lines() {
            match line.strip_suffix(':') {
                Some(label) => assert_eq!(labels.insert(label, lines.len()), None),
                None => lines.push(line),
            }
        }
        let word = |word: &str| labels.get(word).map_or(word.into(), usize::to_string);
        lines.iter().map(|line| line.split_whitespace().map(word).collect()).collect()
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
