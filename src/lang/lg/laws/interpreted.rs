//! The laws on code for an interpreted machine.

use std::borrow::Cow;

use super::passes::judge_passes;
use super::{Checker, OwnLaws};
use crate::check::law::{NotHeld, Verdict};
use crate::check::runs::Trial;
use crate::check::stages::{CompiledTree, Ready, Stages};
use crate::check::{Law, Report, placement};
use crate::code::{Form, Graph, GraphError, Linear};
use crate::host::join;
use crate::lang::lg::optimise::{self, Optimised, Pass};
use crate::lang::lg::recipe::Recipe;
use crate::machine::{Instance, Model, Setup};
use crate::text::Error;

/// Returns the linear code for a graph, which need not be made from that.
type MakeLinear<'a, I> = Box<dyn FnOnce(Cow<Graph<I>>) -> Linear<I> + 'a>;
/// Some forms of a program, and the way to get its linear code later.
type BeforeLinear<'a, Forms, I> = (Forms, MakeLinear<'a, I>);

impl Checker<'_> {
    /// Checks the code that `recipe` makes at the linear stage, and returns that code with the report.
    pub(in crate::lang::lg) fn check_machine<M: OwnLaws>(
        &self,
        recipe: Recipe,
    ) -> Result<(Report, Linear<M::Op>), Error> {
        let mut own_laws = Vec::new();
        let (stages, make_linear) = self.stages::<M>(recipe, || {
            // The checker keeps what the evaluator gives, so the trials will not have to wait for it.
            self.samples.setups.iter().for_each(|setup| drop(self.expected(setup)));
            if !recipe.optimise {
                own_laws = M::own_laws(self);
            }
        })?;
        let (mut report, linear) = self.check_stages::<M>(stages, make_linear);
        report.laws.extend(own_laws);
        if recipe.optimise {
            let code = |passes: &[Pass]| {
                optimise::machine_code::<M>(self.job(), &self.setup, passes).map(Form::into_linear)
            };
            let unplaced = code(M::PASSES)?;
            let laws = judge_passes(M::PASSES, |passes| {
                Ok(if passes == M::PASSES {
                    self.is_correct::<M>(&unplaced)
                } else {
                    self.is_correct::<M>(&code(passes)?)
                })
            })?;
            report.laws.splice(..0, laws);
            if recipe.is_placed() {
                let print_op = M::op_printer(&self.ast.debug.variables, false);
                report
                    .laws
                    .push(Law::new(Pass::Placement.law(), placement::verdict(&unplaced, &linear, &print_op)));
            }
        }
        Ok((report, linear))
    }

    /// Returns the graph, and the way to get the linear code. That is exactly what `run` runs, even where it is
    /// compiled in pieces and is not the linearisation of one graph.
    pub(in crate::lang::lg) fn code<M: Optimised>(
        &self,
        recipe: Recipe,
    ) -> Result<BeforeLinear<'_, Graph<M::Op>, M::Op>, Error> {
        if let Some(pieces) = recipe.pieces(self.job()) {
            let make_linear = move |graph: Cow<Graph<M::Op>>| {
                drop(graph);
                pieces.linear::<M>()
            };
            return Ok((self.job().graph::<M>(), Box::new(make_linear)));
        }
        Ok(match recipe.machine_code::<M>(self.job(), &self.setup)? {
            Form::Linear(linear) => (linear.cfg().structure(), Box::new(|_| linear)),
            code => (code.into_graph(), Box::new(|graph| graph.linearise())),
        })
    }

    /// `meanwhile` is called while the graph is unravelled, which may be on another thread.
    pub(super) fn stages<M: Optimised>(
        &self,
        recipe: Recipe,
        meanwhile: impl FnOnce(),
    ) -> Result<BeforeLinear<'_, Stages<'static, M::Op>, M::Op>, Error> {
        let job = self.job();
        let tree = || (!recipe.optimise).then(|| job.tree_in_arena::<M>());
        let (tree, code) = join(job.ast.nodes.len(), tree, || self.code::<M>(recipe));
        let (graph, make_linear) = code?;
        let tree =
            tree.map(|tree| CompiledTree::of(tree, &graph)).transpose().map_err(GraphError::into_limit)?;
        let (unravelled, ((), tree_size)) =
            join(graph.size(), || graph.unravel(), || (meanwhile(), graph.tree_size()));
        Ok((Stages { tree, graph: Cow::Owned(graph), unravelled, tree_size, listing: None }, make_linear))
    }

    pub(super) fn check_stages<'s, M: Model>(
        &self,
        stages: Stages<'s, M::Op>,
        make_linear: impl FnOnce(Cow<'s, Graph<M::Op>>) -> Linear<M::Op>,
    ) -> (Report, Linear<M::Op>) {
        let variables = &self.ast.debug.variables;
        let mut trials = Vec::from_iter(self.samples.setups.iter().map(|setup| self.trial::<M>(setup)));
        let mut run = |form: Ready<M::Op>| trials.iter_mut().for_each(|trial| trial.run(form));
        let (print_op, merge_keys) =
            (M::op_printer(variables, false), M::merge_keys(variables, self.setup.state));
        let (shape, linear) = self.shape(stages, make_linear, &print_op, &merge_keys, &mut run);
        let runs = self.samples.sum_up_each(trials.into_iter().map(Trial::verdicts));
        (self.report(shape.laws(Some(runs)), shape), linear)
    }

    fn trial<M: Model>(&self, setup: &Setup) -> Trial<Instance<M>> {
        Trial::new(
            Instance::<M>::runner(setup, &self.ast.debug, None),
            self.expected(setup),
            self.uses_random,
        )
    }

    /// Holds if the verifier accepts the code, and the code has the same outcomes as the evaluator.
    pub(super) fn is_correct<M: Model>(&self, code: &Linear<M::Op>) -> Verdict {
        let debug = &self.ast.debug;
        code.verify(M::verifier(&debug.variables, self.setup.state)).map_err(|refusal| {
            NotHeld::at(
                format!("the verifier refuses the code: {}", refusal.message),
                vec![code.origin(refusal.address as u32)],
            )
        })?;
        let [verdict] = self.samples.judge(|setup| [self.trial::<M>(setup).run_only(code)]);
        verdict
    }
}
