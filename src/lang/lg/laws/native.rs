//! The laws on native code.

use super::{Checker, Stages};
use crate::check::Report;
use crate::check::behaviour::{Behaviour, agree};
use crate::check::law::{Doubt, Law, Verdict};
use crate::code::Linear;
use crate::exec::{Limits, Setup, World};
use crate::lang::lg::compile::low::Plan;
use crate::low::Low;
use crate::low::native::{Executable, limit_effort, link, run};
use crate::text::Error;

/// Native code cannot be copied in the middle of a run, so `random` is sampled, not searched.
const SEEDS: u64 = 8;

impl Checker<'_> {
    pub(super) fn check_native(&self) -> Result<Report, Error> {
        let limits = &self.options.limits;
        let plan = Plan::new(self.ast, &Limits { steps: None, ..limits.clone() })?;
        let stages = Stages::new(self.options, plan.tree()?, || plan.graph())?;
        limit_effort(&stages.linear, limits)?;
        let counting = Plan::new(self.ast, limits)?.graph()?.linearise();
        let verdict = self.native_correct(&counting, &stages.linear)?;
        let (structure, sizes) = stages.inspect(self);
        Ok(self.report(
            [vec![Law::new("native-correct", verdict)], structure.laws()].concat(),
            sizes,
            &structure,
        ))
    }

    /// `plain` is the code that `run` runs. Nothing can stop it, so it runs only once the code that
    /// counts its steps has ended well. A host that cannot run code is an error, not a verdict.
    pub(super) fn native_correct(
        &self,
        counting: &Linear<Low>,
        plain: &Linear<Low>,
    ) -> Result<Verdict, Error> {
        let codes =
            [("the native code that counts its steps", link(counting)?), ("the native code", link(plain)?)];
        let mut failure = None;
        let [verdict] = self.samples.judge(|setup| {
            [self.agrees_on_each_seed(&codes, setup).unwrap_or_else(|error| {
                failure = Some(error);
                Ok(None)
            })]
        });
        failure.map_or(Ok(verdict), Err)
    }

    fn agrees_on_each_seed(&self, codes: &[(&str, Executable)], setup: &Setup) -> Result<Verdict, Error> {
        let seeds = (0..if self.draws() { SEEDS } else { 1 }).map(|sample| self.seed().wrapping_add(sample));
        let mut skip = None;
        for seed in seeds {
            let expected = self.evaluate(setup, seed);
            for (name, code) in codes {
                let found = Behaviour::of_run(run(code, setup, &mut World::seeded(seed))?, &setup.limits);
                match agree((name, &found), ("the evaluator", &expected)) {
                    Ok(_) => continue,
                    Err(Doubt::Fails(reason)) => return Ok(Err(Doubt::Fails(reason))),
                    Err(skipped) => skip = Some(skipped),
                }
                break;
            }
        }
        Ok(skip.map_or_else(|| Ok(self.draws().then(|| format!("compared on {SEEDS} seeds"))), Err))
    }
}
