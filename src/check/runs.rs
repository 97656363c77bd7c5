//! The laws that run the code: each form must do what the evaluator does.

use super::behaviour::{Behaviour, agree, every_outcome, seeded_run};
use super::law::{NotHeld, Verdict};
use super::naming::Naming;
use super::shape::{CompiledTree, RunVerdicts, Stages};
use crate::code::{Instruction, Linear, Origin};
use crate::exec::{Event, Limits, Machine, Process, RawOutcome, Runnable, Runner, Running, World};

impl<I: Instruction> Stages<'_, I> {
    /// Checks code that has no evaluator, by comparing each form with the listing that it was made from.
    pub fn run_beside<M: Machine<Op = I>>(&self, runner: &Runner<M>, listing: &Linear<I>) -> RunVerdicts {
        self.run_against(runner, ("the listing", &Trial::new(runner, false, None).observe(listing)), false)
    }

    /// Compares each form with the evaluator. If `has_choices` is set, the search starts at once, without a
    /// single run first.
    pub fn run<M: Machine<Op = I>>(
        &self,
        runner: &Runner<M>,
        expected: &Behaviour,
        has_choices: bool,
    ) -> RunVerdicts {
        self.run_against(runner, ("the evaluator", expected), has_choices)
    }

    fn run_against<M: Machine<Op = I>>(
        &self,
        runner: &Runner<M>,
        expected: (&str, &Behaviour),
        has_choices: bool,
    ) -> RunVerdicts {
        let trial = Trial::new(runner, has_choices, Some(expected.1));
        let (unravelled, graph) = (trial.observe(&self.unravelled), trial.observe(&*self.graph));
        let tree_correct = match &self.tree {
            Some(CompiledTree::Differs(tree)) => {
                trial.judge("the tree", &**tree, &trial.observe(&**tree), expected)
            }
            _ => trial.judge("the tree", &self.unravelled, &unravelled, expected),
        };
        [
            tree_correct,
            agree(("the graph", &graph), ("the unravelled graph", &unravelled)),
            trial.judge("the graph", &*self.graph, &graph, expected),
            agree(("the linear code", &trial.observe(&self.linear)), ("the graph", &graph)),
        ]
    }
}

/// Holds if some linear code has the same outcomes as the evaluator.
pub(crate) fn runs_as_expected<M: Machine>(
    code: &Linear<M::Op>,
    runner: &Runner<M>,
    expected: &Behaviour,
    has_choices: bool,
) -> Verdict {
    let trial = Trial::new(runner, has_choices, Some(expected));
    trial.judge("the code", code, &trial.observe(code), ("the evaluator", expected))
}

struct Trial<'a, M> {
    runner: &'a Runner<M>,
    limits: Limits,
    has_choices: bool,
    /// True if the evaluator ends, so that it matters whether a run would.
    must_end: bool,
}

impl<'a, M: Machine> Trial<'a, M> {
    fn new(runner: &'a Runner<M>, has_choices: bool, expected: Option<&Behaviour>) -> Self {
        let must_end = expected.is_some_and(|expected| !expected.outcomes.is_empty());
        Trial { runner, limits: runner.limits.or_steps(Limits::SEARCH_STEPS), has_choices, must_end }
    }

    /// Runs the code once. If the run draws a random number or can be interrupted, this searches for every
    /// outcome.
    fn observe(&self, code: &impl Runnable<M::Op>) -> Behaviour {
        let (engine, Runner { start, has_interrupts, .. }) = (code.engine(), self.runner);
        if !self.has_choices && !has_interrupts {
            let (mut process, mut world) = (Running::new(&*engine, start.clone()), World::seeded(0));
            let mut behaviour = seeded_run(&mut process, &self.limits, &mut world);
            if !world.has_drawn {
                if self.must_end {
                    behaviour.look_for_repetition(&process, &self.limits);
                }
                return behaviour;
            }
        }
        every_outcome(&Running::new(&*engine, start.clone()), &self.limits, *has_interrupts)
    }

    fn judge(
        &self,
        name: &str,
        code: &impl Runnable<M::Op>,
        found: &Behaviour,
        expected: (&str, &Behaviour),
    ) -> Verdict {
        let mut verdict = agree((name, found), expected);
        if let Err(NotHeld::Failed { reason, origins, .. }) = &mut verdict {
            if let (Some(_), Some(expected)) = (found.only_run(), expected.1.only_run()) {
                *origins = self
                    .first_wrong_output(code, expected)
                    .map_or(origins.clone(), |node| vec![Origin::new(node)]);
            }
            let naming = Naming::<M::Op> { print_op: None, map: &self.runner.debug.map };
            origins
                .iter()
                .for_each(|&origin| *reason += &format!("; it shows first at {}", naming.origin(origin)));
        }
        verdict
    }

    /// Returns the first source node whose output differs from that of `expected`.
    fn first_wrong_output(&self, code: &impl Runnable<M::Op>, expected: &RawOutcome) -> Option<u32> {
        let (engine, mut fuel) = (code.engine(), self.limits.steps?);
        let mut process = Running::new(&*engine, self.runner.start.clone());
        let (mut numbers, mut text) = (expected.output.iter(), Some(expected.text.as_str()));
        loop {
            match process.advance(&mut fuel)? {
                Event::Print(value) if numbers.next() != Some(&value) => return process.event_site(),
                Event::Print(_) => {}
                Event::Write => text = text?.strip_prefix(process.event_text()),
                Event::Draw(_) | Event::End(_) => return None,
            }
            if text.is_none() {
                return process.event_site();
            }
        }
    }
}
