//! The laws, for a compiler of your own.

use std::borrow::Cow;
use std::fmt::Display;
use std::hash::Hash;

use super::behaviour::Behaviour;
use super::conversions::Converter;
use super::duplication::DuplicationTest;
use super::law::{NotHeld, RunVerdicts};
use super::naming::Naming;
use super::runs::Trial;
use super::stages::{Criteria, Stages};
use super::{Law, Report, placement, verification};
use crate::code::{Graph, Instruction, Linear, Tree, displayed};
use crate::exec::{Limits, Machine, Outcome, Refusal, Runner, Verifier};
use crate::text::SourceMap;

/// Checks the laws on what a compiler made of one program. The [tutorial](crate#a-machine)
/// has an example, and [the module](super) says what each law can catch.
pub struct Check<'a, I> {
    graph: &'a Graph<I>,
    tree: Option<&'a Tree<I>>,
    listing: Option<&'a Linear<I>>,
    placed: Option<&'a Linear<I>>,
    map: SourceMap,
    duplication_test: DuplicationTest,
    /// What a verifier said of the linear code, if one was given.
    verified: Option<Result<(), Refusal>>,
}

impl<'a, I: Instruction + Eq + Hash + Display> Check<'a, I> {
    /// A check of this graph.
    pub fn new(graph: &'a Graph<I>) -> Self {
        Check {
            graph,
            tree: None,
            listing: None,
            placed: None,
            map: SourceMap::default(),
            duplication_test: DuplicationTest::Structural,
            verified: None,
        }
    }

    /// This check with the law `unravel`, which holds the graph to `tree`. A tree from another
    /// compiler, or from an earlier version of this one, shows where the two first differ.
    pub fn with_tree(self, tree: &'a Tree<I>) -> Self {
        Check { tree: Some(tree), ..self }
    }

    /// This check for a graph that was made from `listing`, and has no other source. The law `structure`
    /// holds it to the listing, and [`Report::copied`] takes the place of `no-duplication`.
    pub fn with_listing(self, listing: &'a Linear<I>) -> Self {
        Check { listing: Some(listing), ..self }
    }

    /// This check, giving each origin in its report a place.
    pub fn with_source(self, map: &SourceMap) -> Self {
        Check { map: map.clone(), ..self }
    }

    /// This check for a compiler that makes no fresh names, and never emits two equal instructions
    /// for one source node. `no-duplication` is then exact: it counts equal instructions.
    pub fn with_strict_copies(self) -> Self {
        Check { duplication_test: DuplicationTest::Strict, ..self }
    }

    /// This check with the law `verify`, which holds every path through the code to a verifier, such as
    /// [`Effects`](crate::exec::Effects). A failure names the instruction, and any two paths that disagree.
    pub fn with_verifier(self, verifier: impl Verifier<I>) -> Self {
        Check { verified: Some(self.graph.linearise().verify(verifier)), ..self }
    }

    /// This check with the law `placement`, which holds the result of [`Linear::place`] to the graph.
    pub fn with_placed(self, placed: &'a Linear<I>) -> Self {
        Check { placed: Some(placed), ..self }
    }

    /// The laws that need no machine. They say nothing of what the code computes.
    pub fn shape(&self) -> Report {
        self.shape_within(&Limits::default())
    }

    pub(super) fn shape_within(&self, limits: &Limits) -> Report {
        self.report(limits, |_, _| None)
    }

    /// All the laws. `expected` is what your evaluator gives: one outcome or, for a program that
    /// makes choices, each that it can have. The ending, the output and the variables are compared.
    ///
    /// A run that meets a limit fails if it has printed something wrong, or if it repeats a state where the evaluator
    /// ends. Otherwise its laws are skipped, which [`Report::is_complete`] shows.
    pub fn run<M: Machine<Op = I>>(&self, runner: &Runner<M>, expected: &[Outcome]) -> Report {
        let mut runner = runner.clone();
        if !self.map.spans().is_empty() {
            runner.debug.map = self.map.clone();
        }
        let check = Check { map: runner.debug.map.clone(), verified: self.verified.clone(), ..*self };
        let behaviour = Behaviour::expected(expected, &runner.limits);
        let mut unreached = Vec::new();
        let report = check.report(&runner.limits.clone(), |stages, linear| {
            unreached = runner.unreached(linear);
            Some(Trial::new(runner, behaviour.into(), expected.len() != 1).run_all(stages, linear))
        });
        Report { unreached, ..report }
    }

    fn report(
        &self,
        limits: &Limits,
        run: impl FnOnce(&Stages<I>, &Linear<I>) -> Option<RunVerdicts>,
    ) -> Report {
        let stages = Stages {
            listing: self.listing,
            ..Stages::new(Cow::Borrowed(self.graph)).with_tree(self.tree.map(Cow::Borrowed))
        };
        let naming = Naming { print_op: Some(&displayed), map: &self.map };
        let (criteria, linear) =
            (Criteria { naming, duplication_test: self.duplication_test, limits }, &self.graph.linearise());
        let converter = Converter::new(linear, &criteria.naming);
        let verdicts = (converter.structure(), converter.structured());
        let conversions = converter.finish(verdicts, &|cfg| cfg.functions());
        let shape = stages.shape(linear, &criteria).with_conversions(conversions).with_advice_for_rules();
        let mut laws = shape.laws(run(&stages, linear));
        laws.extend(
            self.verified
                .iter()
                .map(|result| Law::new("verify", verification::verdict(result, linear, &criteria.naming))),
        );
        laws.extend(
            self.placed.map(|placed| Law::new("placement", placement::verdict(linear, placed, &displayed))),
        );
        shape.into_report(laws, self.map.spans().len(), &self.map)
    }
}

/// Checks `unravel`, `fold`, `linear-correct` and `no-duplication` on the graph and the tree that
/// one compiler made. If there is no tree compiler, pass `&graph.unravel()`.
///
/// [`Check`] does more: it names instructions and places, and can run the code. Here, code with no
/// origins passes `no-duplication`, with a note that nothing was looked at.
pub fn laws<I: Instruction + PartialEq>(graph: &Graph<I>, tree: &Tree<I>) -> Vec<Law> {
    let stages = Stages::new(Cow::Borrowed(graph)).with_tree(Some(Cow::Borrowed(tree)));
    let naming = Naming { print_op: None, map: &SourceMap::default() };
    let criteria =
        Criteria { naming, duplication_test: DuplicationTest::Structural, limits: &Limits::default() };
    let mut shape = stages.shape(&graph.linearise(), &criteria);
    if let Some(Err(NotHeld::Skipped(reason))) = shape.no_duplication {
        shape.no_duplication = Some(Ok(Some(reason)));
    }
    shape.with_advice_for_rules().laws(None)
}
