//! Chooses among the compilers of the bundled language.
//!
//! Every command gets its code from here, `check` included. That is how the code that is checked is known
//! to be the code that runs.

use std::hash::Hash;

use super::compile::Job;
use super::compile::low::Plan;
use super::compile::pieces::{NODES_PER_PIECE, Pieces};
use super::optimise::{self, LOW_PASSES, Optimised, Pass};
use super::syntax::Ast;
use crate::backend::Low;
use crate::code::{Form, Graph, Instruction, MergeKeys, Tree};
use crate::exec::Limits;
use crate::input::Stage;
use crate::machine::Setup;
use crate::text::Error;

/// The settings that decide which code is made. Each has the meaning of the field of `Options` that has its name.
#[derive(Clone, Copy, Default)]
pub(super) struct Recipe {
    pub stage: Stage,
    pub no_share: bool,
    pub minimise: bool,
    pub optimise: bool,
}

impl Recipe {
    /// True if code for an interpreted machine is placed. A back end orders its code for itself.
    pub fn is_placed(self) -> bool {
        self.optimise && self.stage == Stage::Linear && !self.no_share
    }

    /// Returns the pieces, if this is plain code for an interpreted machine that is compiled a piece at a time.
    pub fn pieces(self, job: Job<'_>) -> Option<Pieces<'_>> {
        let needs_whole_graph = self.stage != Stage::Linear || self.no_share || self.minimise;
        (!needs_whole_graph && !self.optimise).then(|| Pieces::of(job, NODES_PER_PIECE))?
    }

    /// Compiles for an interpreted machine. The result is in whichever form the compiler makes, and the
    /// caller converts it to the stage that it wants.
    pub fn machine_code<M: Optimised>(self, job: Job, setup: &Setup) -> Result<Form<M::Op>, Error> {
        if self.optimise {
            let passes =
                Vec::from_iter(M::PASSES.iter().copied().chain(self.is_placed().then_some(Pass::Placement)));
            return self.unshare_optimised(optimise::machine_code::<M>(job, setup, &passes)?, &setup.limits);
        }
        if let Some(pieces) = self.pieces(job) {
            return Ok(Form::Linear(pieces.linear::<M>()));
        }
        let merge_keys = M::merge_keys(&job.ast.debug.variables, setup.state);
        self.plain(|| Ok(job.tree::<M>()), || Ok(job.graph::<M>()), &merge_keys, &setup.limits)
    }

    /// Compiles for a back end. If `limits` has a limit on steps, the code counts its steps.
    pub fn word_level_code(self, ast: &Ast, limits: &Limits) -> Result<Form<Low>, Error> {
        if self.optimise {
            return self
                .unshare_optimised(Form::Graph(optimise::low_graph(ast, limits, LOW_PASSES)?), limits);
        }
        let plan = Plan::new(ast, limits)?;
        self.plain(|| plan.tree(), || plan.graph(), &|cfg| cfg.functions(), limits)
    }

    fn plain<I: Instruction + Eq + Hash>(
        self,
        tree: impl FnOnce() -> Result<Tree<I>, Error>,
        graph: impl FnOnce() -> Result<Graph<I>, Error>,
        merge_keys: MergeKeys<I>,
        limits: &Limits,
    ) -> Result<Form<I>, Error> {
        if self.stage == Stage::Tree {
            return tree().map(Form::Tree);
        }
        let graph = if self.no_share { limits.expand_tree(&tree()?) } else { graph() }?;
        Ok(Form::Graph(if self.minimise { graph.cfg().minimise_by(merge_keys) } else { graph }))
    }

    /// Applies `no_share` to optimised code. The optimiser has no tree compiler, so its graph is unravelled.
    fn unshare_optimised<I: Instruction>(self, code: Form<I>, limits: &Limits) -> Result<Form<I>, Error> {
        if self.no_share && self.stage != Stage::Tree {
            limits.expand_tree(&code.into_graph().unravel()).map(Form::Graph)
        } else {
            Ok(code)
        }
    }
}
