//! What all the laws of the bundled language start from: the program, its inputs, and what the evaluator
//! says that it does.

use std::borrow::{Borrow, Cow};
use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use foldhash::HashMap;

use crate::check::behaviour::{Behaviour, every_outcome, seeded_run};
use crate::check::duplication::DuplicationTest;
use crate::check::naming::Naming;
use crate::check::shape::ShapeVerdicts;
use crate::check::stages::{Criteria, Ready, Stages};
use crate::check::{Law, Report};
use crate::code::{Graph, Instruction, Linear, MergeKeys, PrintOp};
use crate::exec::{Limits, Variables, World};
use crate::lang::lg::Strategy;
use crate::lang::lg::compile::Job;
use crate::lang::lg::optimise::Optimised;
use crate::lang::lg::semantics::Evaluator;
use crate::lang::lg::syntax::{Ast, Expr, foreign_word_advice};
use crate::machine::Setup;
use crate::machine::samples::Samples;

/// A machine that has laws besides those of every machine.
pub(crate) trait OwnLaws: Optimised {
    fn own_laws(checker: &Checker) -> Vec<Law>;
}

/// What the evaluator's behaviour depends on, besides the program and its modes.
#[derive(PartialEq, Eq, Hash)]
struct Start {
    variables: Vec<i64>,
    steps: Option<u64>,
    /// The seed of a single run, or `None` for the search for every outcome.
    seed: Option<u64>,
}

pub(crate) struct Checker<'a> {
    pub(super) ast: &'a Ast,
    strategy: Strategy,
    pub(super) seed: u64,
    pub(super) uses_random: bool,
    /// This has the modes and the limits. The values of the variables are in `samples`.
    pub(super) setup: Setup,
    pub(super) limits: Limits,
    pub(super) samples: Samples,
    /// Many laws need the evaluator's behaviour from the same start, so each is worked out only once.
    evaluated: RefCell<HashMap<Start, Rc<Behaviour>>>,
}

impl<'a> Checker<'a> {
    /// `variables` are the program's, with the values that the user set. The variables of `setup` are ignored.
    pub fn new(job: Job<'a>, variables: &Variables, mut setup: Setup, seed: u64) -> Self {
        setup.limits = setup.limits.or_steps(Limits::SEARCH_STEPS);
        Checker {
            ast: job.ast,
            strategy: job.strategy,
            seed,
            uses_random: job.ast.nodes.iter().any(|e| matches!(e, Expr::Random(_))),
            limits: setup.limits.clone(),
            samples: Samples::new(variables, &setup, seed),
            setup,
            evaluated: RefCell::default(),
        }
    }

    pub(super) fn job(&self) -> Job<'_> {
        Job::new(self.ast, self.strategy)
    }

    /// Returns the result of one run of the evaluator, with no interrupts.
    pub(super) fn evaluate(&self, setup: &Setup, seed: u64) -> Rc<Behaviour> {
        self.behaviour(setup, Some(if self.uses_random { seed } else { 0 }))
    }

    /// Returns every way in which the program can end.
    pub(super) fn expected(&self, setup: &Setup) -> Rc<Behaviour> {
        self.behaviour(setup, (!self.uses_random && !setup.interrupts).then_some(0))
    }

    fn behaviour(&self, setup: &Setup, seed: Option<u64>) -> Rc<Behaviour> {
        let evaluate = || {
            let mut evaluator = Evaluator::new(self.ast, self.strategy, setup);
            Rc::new(match seed {
                Some(seed) => seeded_run(&mut evaluator, &setup.limits, &mut World::seeded(seed)),
                None => every_outcome(&evaluator, &setup.limits, setup.interrupts),
            })
        };
        let start = Start { variables: setup.variables.clone(), steps: setup.limits.steps, seed };
        self.evaluated.borrow_mut().entry(start).or_insert_with(evaluate).clone()
    }

    /// Checks the laws that need no run, as [`Stages::check_in_turn`] does.
    pub(super) fn shape<'s, I: Instruction + Eq + Hash + Sync, L: Borrow<Linear<I>>>(
        &self,
        stages: Stages<'s, I>,
        make_linear: impl FnOnce(Cow<'s, Graph<I>>) -> L,
        print_op: PrintOp<I>,
        merge_keys: MergeKeys<I>,
        run: &mut dyn FnMut(Ready<I>),
    ) -> (ShapeVerdicts, L) {
        // Only plain code has a tree compiler. No plain rule emits two equal instructions for one source
        // node, so in plain code any such pair is a copy.
        let duplication_test =
            if stages.tree.is_some() { DuplicationTest::Strict } else { DuplicationTest::Structural };
        let naming = Naming { print_op: Some(print_op), map: &self.ast.debug.map };
        stages.check_in_turn(
            make_linear,
            &Criteria { naming, duplication_test, limits: &self.limits },
            merge_keys,
            run,
        )
    }

    pub(super) fn report(&self, laws: Vec<Law>, shape: ShapeVerdicts) -> Report {
        let chosen = &self.samples.chosen;
        let advice = chosen.keys().filter_map(|name| foreign_word_advice(name)).map(String::from).collect();
        let report = shape.into_report(laws, self.ast.nodes.len(), &self.ast.debug.map);
        Report { inputs: chosen.clone().into_iter().collect(), advice, ..report }
    }
}
