//! The laws that run the code: each form must do what the evaluator does.

use std::rc::Rc;

use super::behaviour::{Behaviour, agree, every_outcome, seeded_run};
use super::law::{NotHeld, RunVerdicts, Verdict};
use super::naming::Naming;
use super::stages::{CompiledTree, Ready, Stages};
use crate::code::{Linear, Origin};
use crate::exec::{Event, Limits, Machine, Process, RawOutcome, Runnable, Runner, Running, World};

/// Runs the forms of one program from one start. They come one at a time, because a large program has room for only a few.
pub(crate) struct Trial<M> {
    observer: Observer<M>,
    expected: (&'static str, Rc<Behaviour>),
    /// What the last form did, which the next must do too.
    last: Rc<Behaviour>,
    verdicts: Vec<Verdict>,
}

impl<M: Machine> Trial<M> {
    /// Compares the forms with the evaluator. If `has_choices` is set, the search starts at once, without a single run first.
    pub fn new(runner: Runner<M>, expected: Rc<Behaviour>, has_choices: bool) -> Self {
        Trial::against(Observer::new(runner, has_choices), ("the evaluator", expected))
    }

    /// Checks code that has no evaluator, by comparing each form with the listing that it was made from.
    pub fn beside(runner: Runner<M>, listing: &Linear<M::Op>) -> Self {
        let observer = Observer::new(runner, false);
        let expected = Rc::new(observer.observe(listing));
        Trial::against(observer, ("the listing", expected))
    }

    fn against(observer: Observer<M>, expected: (&'static str, Rc<Behaviour>)) -> Self {
        let observer = Observer { must_end: !expected.1.outcomes.is_empty(), ..observer };
        Trial { observer, last: expected.1.clone(), expected, verdicts: Vec::new() }
    }

    /// Runs the next form. They must come in the order in which [`Ready`] lists them.
    pub fn run(&mut self, form: Ready<M::Op>) {
        let (observer, expected) = (&self.observer, (self.expected.0, &*self.expected.1));
        self.last = Rc::new(match form {
            Ready::Trees(compiled, unravelled) => {
                let found = observer.observe(unravelled);
                self.verdicts.push(match compiled {
                    Some(CompiledTree::Differs(tree)) => {
                        observer.judge("the tree", &**tree, &observer.observe(&**tree), expected)
                    }
                    _ => observer.judge("the tree", unravelled, &found, expected),
                });
                found
            }
            Ready::Graph(graph) => {
                let found = observer.observe(graph);
                self.verdicts.push(agree(("the graph", &found), ("the unravelled graph", &self.last)));
                self.verdicts.push(observer.judge("the graph", graph, &found, expected));
                found
            }
            Ready::Linear(linear) => {
                let found = observer.observe(linear);
                self.verdicts.push(agree(("the linear code", &found), ("the graph", &self.last)));
                found
            }
        });
    }

    pub fn verdicts(self) -> RunVerdicts {
        self.verdicts.try_into().expect("each form has been run once")
    }

    /// Runs all the forms of a program that has room for them.
    pub fn run_all(mut self, stages: &Stages<M::Op>, linear: &Linear<M::Op>) -> RunVerdicts {
        self.run(Ready::Trees(stages.tree.as_ref(), &stages.unravelled));
        self.run(Ready::Graph(&stages.graph.exec()));
        self.run(Ready::Linear(linear));
        self.verdicts()
    }

    /// Holds if some linear code, which is the only form, does what is expected.
    pub fn run_only(self, code: &Linear<M::Op>) -> Verdict {
        self.observer.judge(
            "the code",
            code,
            &self.observer.observe(code),
            (self.expected.0, &self.expected.1),
        )
    }
}

struct Observer<M> {
    runner: Runner<M>,
    limits: Limits,
    has_choices: bool,
    /// True if the evaluator ends, so that it matters whether a run would.
    must_end: bool,
}

impl<M: Machine> Observer<M> {
    fn new(runner: Runner<M>, has_choices: bool) -> Self {
        Observer {
            limits: runner.limits.or_steps(Limits::SEARCH_STEPS),
            runner,
            has_choices,
            must_end: false,
        }
    }

    /// Runs the code once. If the run draws a random number or can be interrupted, this searches for every
    /// outcome.
    fn observe(&self, code: &impl Runnable<M::Op>) -> Behaviour {
        let (engine, Runner { start, has_interrupts, .. }) = (code.engine(), &self.runner);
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
