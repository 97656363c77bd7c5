//! The laws on word-level code, and on what a back end makes of it.

use std::borrow::Cow;

use super::Checker;
use super::passes::judge_passes;
use crate::backend::{Backend, Loaded, Low, NATIVE};
use crate::check::behaviour::{Behaviour, agree};
use crate::check::law::{NotHeld, Verdict};
use crate::check::stages::Stages;
use crate::check::{Law, Report};
use crate::code::Linear;
use crate::exec::{Limits, World};
use crate::lang::lg::compile::low::Plan;
use crate::lang::lg::optimise::{LOW_PASSES, Pass, low_graph};
use crate::lang::lg::recipe::Recipe;
use crate::machine::Setup;
use crate::text::Error;

/// Native code cannot be copied in the middle of a run, so `random` is sampled, not searched.
const SEEDS: u64 = 8;

impl Checker<'_> {
    pub(in crate::lang::lg) fn check_word_level(
        &self,
        backend: &dyn Backend,
        recipe: Recipe,
    ) -> Result<Report, Error> {
        // Code counts its steps only if it is compiled under a limit on steps.
        let counting = &backend.limits(&self.limits);
        let plain = &Limits { steps: None, ..counting.clone() };
        let graph = recipe.word_level_code(self.ast, plain)?.into_graph();
        let tree = if recipe.optimise { None } else { Some(Cow::Owned(Plan::new(self.ast, plain)?.tree()?)) };
        let linear = graph.linearise();
        let stages = Stages::new(Cow::Owned(graph)).with_tree(tree);
        backend.require_within_limits(&linear, counting)?;

        let own_law = backend.law(&linear, &self.ast.debug, None).transpose()?;
        let mut laws = Vec::new();
        if recipe.optimise {
            laws = judge_passes(LOW_PASSES, |passes| {
                match self.judge_word_level_passes(passes, &linear, counting, plain) {
                    // A back end that has its own law must still work where native code does not.
                    Err(error) if own_law.is_some() => Ok(Err(NotHeld::Skipped(error.summary()))),
                    verdict => verdict,
                }
            })?;
        } else if own_law.is_none() {
            let counting = recipe.word_level_code(self.ast, counting)?.into_linear();
            laws.push(Law::new("native-correct", self.native_correct(backend, &counting, &linear)?));
        }

        let (mut shape, _) = self.shape(
            stages,
            |_| &linear,
            &Low::printer(&self.ast.debug.variables),
            &|cfg| cfg.functions(),
            &mut |_| {},
        );
        if recipe.optimise {
            // `no-duplication` does not apply, because inlining copies code on purpose.
            (shape.no_duplication, shape.copies) = Default::default();
        }
        laws.extend(own_law.into_iter().chain(shape.laws(None)));
        Ok(self.report(laws, shape))
    }

    /// Runs the code after some passes as native code. That serves every back end, because all get the same
    /// word-level code. `finished` is the code after all the passes.
    fn judge_word_level_passes(
        &self,
        passes: &[Pass],
        finished: &Linear<Low>,
        counting: &Limits,
        plain: &Limits,
    ) -> Result<Verdict, Error> {
        let compile = |limits| low_graph(self.ast, limits, passes).map(|graph| graph.linearise());
        let code = if passes == LOW_PASSES { Cow::Borrowed(finished) } else { Cow::Owned(compile(plain)?) };
        NATIVE.require_within_limits(&code, &self.limits)?;
        self.native_correct(NATIVE, &compile(counting)?, &code)
    }

    /// Compares native code with the evaluator. `plain` is the code that `run` runs. Nothing can stop it,
    /// so it runs only after `counting`, which counts its steps, has ended within the limits. If the host
    /// cannot run native code, the result is an error and not a verdict.
    pub(super) fn native_correct(
        &self,
        backend: &dyn Backend,
        counting: &Linear<Low>,
        plain: &Linear<Low>,
    ) -> Result<Verdict, Error> {
        let codes = [
            ("the native code that counts its steps", backend.load(counting)?),
            ("the native code", backend.load(plain)?),
        ];
        let mut failure = None;
        let [verdict] = self.samples.judge(|setup| {
            [self.agrees_on_each_seed(&codes, setup).unwrap_or_else(|error| {
                failure = Some(error);
                Ok(None)
            })]
        });
        failure.map_or(Ok(verdict), Err)
    }

    fn agrees_on_each_seed(
        &self,
        codes: &[(&str, Box<dyn Loaded>)],
        setup: &Setup,
    ) -> Result<Verdict, Error> {
        let seeds =
            (0..if self.uses_random { SEEDS } else { 1 }).map(|sample| self.seed.wrapping_add(sample));
        let mut skip = None;
        for seed in seeds {
            let expected = self.evaluate(setup, seed);
            for (name, code) in codes {
                let found = Behaviour::of_run(code.run(setup, &mut World::seeded(seed))?, &setup.limits);
                match agree((name, &found), ("the evaluator", &expected)) {
                    Ok(_) => continue,
                    failure @ Err(NotHeld::Failed { .. }) => return Ok(failure),
                    Err(skipped) => skip = Some(skipped),
                }
                break;
            }
        }
        Ok(skip.map_or_else(|| Ok(self.uses_random.then(|| format!("compared on {SEEDS} seeds"))), Err))
    }
}
