//! The passes of `-O`, in their order.
//!
//! Stopping after any pass gives correct code. That is how `check` can name the first pass that breaks a
//! program.

mod accumulator;
mod constants;
mod inline;
pub(crate) mod modules;
mod peephole;
pub(crate) mod sizes;
mod unreached;

use super::compile::frames::{self, Effects};
use super::compile::low::Plan;
use super::compile::pieces::{NODES_PER_PIECE, Piece, cut};
use super::compile::{Job, Rules};
use super::syntax::Ast;
use crate::code::{Flow, Form, Graph, GraphError, Instruction, Linear, Rewritten, Weights};
use crate::exec::Limits;

use crate::backend::Low;
use crate::host::in_parallel;
use crate::machine::Setup;
use crate::machine::mccarthy::McCarthy;
use crate::machine::register::{Freeing, Register};
use crate::machine::stack::Stack;
use crate::text::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pass {
    /// Copies small functions into their callers.
    Inline,
    /// Folds constants, and drops the branches that they decide.
    Constants,
    /// Passes all the arguments at once, and makes closures of only what they use.
    Calls,
    /// Makes a throw a jump.
    Handlers,
    /// Drops values and code that nothing uses.
    Unused,
    Minimise,
    /// Orders the code so that the likely edges need no jump. It is not in any `PASSES`, because it applies
    /// only to linear code. `Recipe` adds it when that stage is asked for.
    Placement,
}

use Pass::*;

impl Pass {
    /// Returns the name of the law that compares the code after this pass with the evaluator.
    pub fn law(self) -> &'static str {
        match self {
            Inline => "pass-inline",
            Constants => "pass-constants",
            Calls => "pass-calls",
            Handlers => "pass-handlers",
            Unused => "pass-unused",
            Minimise => "pass-minimise",
            Placement => "placement",
        }
    }

    pub fn name(self) -> &'static str {
        self.law().trim_start_matches("pass-")
    }
}

/// The passes of one machine. A method returns `None` if it has nothing to change in this program.
pub(crate) trait Optimised: Rules {
    const PASSES: &[Pass] = &[Constants];

    fn with_frames(_: Job, _: &Setup, _: &Effects, _: Piece) -> Rewritten<Self::Op> {
        Ok(None)
    }

    fn without_unused(_: &Graph<Self::Op>) -> Rewritten<Self::Op> {
        Ok(None)
    }
}

const WITH_FRAMES: &[Pass] = &[Constants, Calls, Handlers, Unused, Minimise];
/// Word-level code needs no pass for handlers, because its throws are jumps from the start.
pub(crate) const LOW_PASSES: &[Pass] = &[Inline, Constants, Calls, Unused, Minimise];

impl Optimised for Freeing {}

impl Optimised for McCarthy {}

impl Optimised for Stack {
    const PASSES: &[Pass] = WITH_FRAMES;

    fn with_frames(job: Job, setup: &Setup, effects: &Effects, piece: Piece) -> Rewritten<Self::Op> {
        frames::compile::<Self>(job, setup, effects, piece)
    }

    fn without_unused(graph: &Graph<Self::Op>) -> Rewritten<Self::Op> {
        peephole::rewrite(graph)
    }
}

impl Optimised for Register {
    const PASSES: &[Pass] = WITH_FRAMES;

    fn with_frames(job: Job, setup: &Setup, effects: &Effects, piece: Piece) -> Rewritten<Self::Op> {
        frames::compile::<Self>(job, setup, effects, piece)
    }

    fn without_unused(graph: &Graph<Self::Op>) -> Rewritten<Self::Op> {
        accumulator::rewrite(graph)
    }
}

/// Returns the code for a machine after these passes.
///
/// The code is a graph, unless it is placed or the program is one long sequence. A sequence is optimised and
/// linearised a piece at a time, to save memory, and so nothing merges across the pieces.
pub(crate) fn machine_code<M: Optimised>(
    job: Job,
    setup: &Setup,
    passes: &[Pass],
) -> Result<Form<M::Op>, Error> {
    let has = |pass: Pass| passes.contains(&pass);
    // The folded tree is freed at the end of this block, before the passes over the graph need memory.
    let graph = {
        let folded = has(Constants).then(|| constants::fold(job.ast, setup.interrupts));
        let job = Job { ast: folded.as_ref().unwrap_or(job.ast), ..job };
        let effects = Effects::find(job, setup, has(Handlers));
        if has(Calls)
            && let Some(code) = linear_in_pieces::<M>(job, setup, &effects, passes)
        {
            return Ok(Form::Linear(code));
        }
        let whole = Piece { skipped: None, end: job.ast.root() };
        let framed = if has(Calls) {
            M::with_frames(job, setup, &effects, whole).map_err(GraphError::into_limit)?
        } else {
            None
        };
        framed.unwrap_or_else(|| job.graph::<M>())
    };
    let graph = run_graph_passes::<M>(graph, job, setup, passes).map_err(GraphError::into_limit)?;
    if !has(Placement) {
        return Ok(Form::Graph(graph));
    }
    let code = graph.linearise();
    // Freeing the graph before the code is placed lowers the peak of memory.
    drop(graph);
    Ok(Form::Linear(placed(code)))
}

/// Returns `None` unless the program is a long sequence, and every piece of it can be compiled with frames.
fn linear_in_pieces<M: Optimised>(
    job: Job,
    setup: &Setup,
    effects: &Effects,
    passes: &[Pass],
) -> Option<Linear<M::Op>> {
    let pieces = cut(job.ast, job.ast.root(), NODES_PER_PIECE)?;
    let code = |number: usize| {
        let graph = M::with_frames(job, setup, effects, pieces[number]).ok()??;
        let code = run_graph_passes::<M>(graph, job, setup, passes).ok()?.linearise();
        Some(if passes.contains(&Placement) { placed(code) } else { code })
    };
    in_parallel(pieces.len(), code, |codes| {
        let mut is_whole = true;
        let code = Linear::plug(codes.inspect(|code| is_whole &= code.is_some()).map_while(|code| code));
        is_whole.then_some(code)
    })
}

/// Places code for speed. Code with no loop, no function and no handler is left as it is, because each of its instructions runs
/// at most once, and placing it would take longer than running it.
fn placed<I: Instruction>(code: Linear<I>) -> Linear<I> {
    let can_gain = code.lines.iter().zip(0..).any(|(line, address)| {
        line.target <= address
            || matches!(line.op.as_ref().map(I::flow), Some(Flow::Function | Flow::Handler))
    });
    if can_gain { code.place(Weights::LoopDepth) } else { code }
}

/// Runs the passes that work on the graph, and not on the syntax tree.
fn run_graph_passes<M: Optimised>(
    mut graph: Graph<M::Op>,
    job: Job,
    setup: &Setup,
    passes: &[Pass],
) -> Result<Graph<M::Op>, GraphError> {
    if passes.contains(&Unused) {
        graph = M::without_unused(&graph)?.unwrap_or(graph);
    }
    if passes.contains(&Minimise) {
        graph = graph.minimised_by(&M::merge_keys(&job.ast.debug.variables, setup.state));
    }
    Ok(graph)
}

/// Returns the word-level code after these passes.
pub(crate) fn low_graph(ast: &Ast, limits: &Limits, passes: &[Pass]) -> Result<Graph<Low>, Error> {
    let has = |pass: Pass| passes.contains(&pass);
    let inlined = if has(Inline) { inline::expand(ast, limits)? } else { None };
    let ast = inlined.as_ref().unwrap_or(ast);
    let folded = has(Constants).then(|| constants::fold(ast, false));
    let mut graph = Plan::with_calls(folded.as_ref().unwrap_or(ast), limits, has(Calls))?.graph()?;
    if has(Unused) {
        graph = unreached::rewrite(&graph).map_err(GraphError::into_limit)?;
    }
    Ok(if has(Minimise) { graph.minimised_by(&|cfg| cfg.functions()) } else { graph })
}
