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

impl Checker<'_> {
    /// Checks the code that `recipe` makes at the linear stage, and returns that code with the report.
    pub(in crate::lang::lg) fn check_machine<M: OwnLaws>(
        &self,
        recipe: Recipe,
    ) -> Result<(Report, Linear<M::Op>), Error> {
        let (stages, make_linear) = self.stages::<M>(recipe)?;
        let (mut report, linear) = self.check_stages::<M>(stages, make_linear, || {
            if recipe.optimise { Vec::new() } else { M::own_laws(self) }
        });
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
    ) -> Result<(Graph<M::Op>, MakeLinear<'_, M::Op>), Error> {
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

    pub(super) fn stages<M: Optimised>(
        &self,
        recipe: Recipe,
    ) -> Result<(Stages<'static, M::Op>, MakeLinear<'_, M::Op>), Error> {
        let job = self.job();
        let tree = || (!recipe.optimise).then(|| job.tree_in_arena::<M>());
        let (tree, code) = join(job.ast.nodes.len(), tree, || self.code::<M>(recipe));
        let (graph, make_linear) = code?;
        let tree =
            tree.map(|tree| CompiledTree::of(tree, &graph)).transpose().map_err(GraphError::into_limit)?;
        Ok((Stages { tree, ..Stages::new(Cow::Owned(graph)) }, make_linear))
    }

    /// `more_laws` is called beside the conversions, which may be on another thread.
    pub(super) fn check_stages<'s, M: Model>(
        &self,
        stages: Stages<'s, M::Op>,
        make_linear: impl FnOnce(Cow<'s, Graph<M::Op>>) -> Linear<M::Op>,
        more_laws: impl Fn() -> Vec<Law>,
    ) -> (Report, Linear<M::Op>) {
        let (variables, mut trials, mut more) = (&self.ast.debug.variables, None, Vec::new());
        let mut run = |form: Ready<M::Op>| {
            // The evaluator runs only now, so that the other thread has work meanwhile.
            let trials = trials.get_or_insert_with(|| {
                Vec::from_iter(self.samples.setups.iter().map(|setup| self.trial::<M>(setup)))
            });
            trials.iter_mut().for_each(|trial| trial.run(form));
            if let Ready::Linear(_) = form {
                more = more_laws();
            }
        };
        let (print_op, merge_keys) =
            (M::op_printer(variables, false), M::merge_keys(variables, self.setup.state));
        let (shape, linear) = self.shape(stages, make_linear, &print_op, &merge_keys, &mut run);
        let runs = self.samples.sum_up_each(trials.into_iter().flatten().map(Trial::verdicts));
        (self.report([shape.laws(Some(runs)), more].concat(), shape), linear)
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
