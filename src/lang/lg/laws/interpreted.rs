//! The laws on code for an interpreted machine.

use std::borrow::Cow;

use super::passes::judge_passes;
use super::{Checker, OwnLaws};
use crate::check::law::{NotHeld, Verdict};
use crate::check::runs::runs_as_expected;
use crate::check::shape::Stages;
use crate::check::{Law, Report, placement};
use crate::code::{Form, Linear};
use crate::host::join;
use crate::input::Stage;
use crate::lang::lg::optimise::{self, Optimised, Pass};
use crate::lang::lg::recipe::Recipe;
use crate::machine::{Instance, Model};
use crate::text::Error;

impl Checker<'_> {
    /// Checks the code that `recipe` makes at the linear stage, and returns that code with the report.
    pub(in crate::lang::lg) fn check_machine<M: OwnLaws>(
        &self,
        recipe: Recipe,
    ) -> Result<(Report, Stages<'static, M::Op>), Error> {
        let stages = self.stages::<M>(recipe)?;
        let mut report =
            self.check_stages::<M>(&stages, || if recipe.optimise { Vec::new() } else { M::own_laws(self) });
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
                report.laws.push(Law::new(
                    Pass::Placement.law(),
                    placement::verdict(&unplaced, &stages.linear, &print_op),
                ));
            }
        }
        Ok((report, stages))
    }

    /// Returns the program in each form. The linear code is exactly what `run` runs, even where that is
    /// compiled in pieces and is not the linearisation of one graph.
    pub(super) fn stages<M: Optimised>(&self, recipe: Recipe) -> Result<Stages<'static, M::Op>, Error> {
        let (job, setup) = (self.job(), &self.setup);
        let compile = |stage| Recipe { stage, ..recipe }.machine_code::<M>(job, setup);
        let graph_and_linear = || match compile(Stage::Linear)? {
            Form::Linear(linear) if recipe.optimise => {
                Ok(Stages::with_linear(Cow::Owned(linear.cfg().structure()), linear))
            }
            Form::Linear(linear) => {
                Ok(Stages::with_linear(Cow::Owned(compile(Stage::Graph)?.into_graph()), linear))
            }
            code => Ok::<_, Error>(Stages::new(Cow::Owned(code.into_graph()))),
        };
        let tree = || (!recipe.optimise).then(|| job.tree::<M>());
        let (tree, stages) = join(job.ast.nodes.len(), tree, graph_and_linear);
        Ok(stages?.with_tree(tree.map(Cow::Owned)))
    }

    /// `more_laws` is called beside the laws that need no run, which may be on another thread.
    pub(super) fn check_stages<M: Model>(
        &self,
        stages: &Stages<M::Op>,
        more_laws: impl FnOnce() -> Vec<Law>,
    ) -> Report {
        let debug = &self.ast.debug;
        let runs = || {
            self.samples.judge(|setup| {
                stages.run(
                    &Instance::<M>::runner(setup, debug, None),
                    &self.expected(setup),
                    self.uses_random,
                )
            })
        };
        let merge_keys = M::merge_keys(&debug.variables, self.setup.state);
        let (shape, (more_laws, runs)) =
            self.shape(stages, &M::op_printer(&debug.variables, false), &merge_keys, || {
                (more_laws(), runs())
            });
        self.report([shape.laws(Some(runs)), more_laws].concat(), shape)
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
        let [verdict] = self.samples.judge(|setup| {
            [runs_as_expected(
                code,
                &Instance::<M>::runner(setup, debug, None),
                &self.expected(setup),
                self.uses_random,
            )]
        });
        verdict
    }
}
