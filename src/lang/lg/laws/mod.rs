//! Checks every law on one program.

mod derivations;
mod memories;
#[cfg(feature = "native")]
mod native;
mod samples;
#[cfg(test)]
mod tests;

use super::compile::Job;
use super::semantics::Evaluator;
use super::syntax::{Ast, Expr};
use crate::check::behaviour::{Behaviour, agree, every_outcome, seeded_run};
use crate::check::generic::Structure;
use crate::check::law::{Law, both};
use crate::check::{Report, Sizes};
use crate::code::{Graph, Instruction, Linear, Tree};
use crate::exec::{Process, Setup, Variables};
use crate::machine::{Machine, with_machine};
use crate::pipeline::form::Form;
use crate::pipeline::{MachineKind, Options};
use crate::text::Error;
use samples::Samples;

pub(crate) struct Checker<'a> {
    pub ast: &'a Ast,
    pub options: &'a Options,
    samples: Samples,
}

/// One program at each stage. Tests put broken code here to see the laws fail.
pub(super) struct Stages<I> {
    pub tree: Tree<I>,
    pub graph: Graph<I>,
    pub unravelled: Tree<I>,
    pub linear: Linear<I>,
}

impl<I: Instruction + PartialEq> Stages<I> {
    pub fn new(
        options: &Options,
        tree: Tree<I>,
        graph: impl FnOnce() -> Result<Graph<I>, Error>,
    ) -> Result<Self, Error> {
        let graph = Form::graph(options, || Ok(tree.clone()), graph)?;
        Ok(Stages { unravelled: graph.unravel(), linear: graph.linearise(), tree, graph })
    }

    pub fn inspect(&self, checker: &Checker) -> (Structure, Sizes) {
        let Stages { tree, graph, unravelled, linear } = self;
        let source = checker.ast.nodes.len();
        let sizes = Sizes { source, tree: graph.tree_size(), graph: graph.size(), linear: linear.size() };
        (Structure::of(tree, graph, unravelled, linear, &checker.options.limits), sizes)
    }
}

impl<'a> Checker<'a> {
    /// `variables` are those of the program, with the values that were set.
    pub fn new(ast: &'a Ast, variables: &Variables, options: &'a Options) -> Self {
        Checker { ast, options, samples: Samples::new(variables, options) }
    }

    pub fn check(&self) -> Result<Report, Error> {
        let job = self.job();
        let mut report = with_machine!(self.options.machine,
            M => self.check_stages::<M>(Stages::new(self.options, job.tree::<M>(), || Ok(job.graph::<M>()))?),
            native => self.check_native()?
        );
        report.laws.extend(memories::laws(self, self.options.machine, self.seed()));
        if self.options.machine == MachineKind::Stack && self.ast.nodes.iter().all(|e| e.is_core()) {
            report.laws.extend(derivations::laws(self));
        }
        Ok(report)
    }

    pub(super) fn job(&self) -> Job<'_> {
        Job::new(self.ast, self.options.strategy)
    }

    pub(super) fn seed(&self) -> u64 {
        self.options.seed.unwrap_or_default()
    }

    pub(super) fn draws(&self) -> bool {
        self.ast.nodes.iter().any(|e| matches!(e, Expr::Random(_)))
    }

    pub(super) fn evaluate(&self, setup: &Setup, seed: u64) -> Behaviour {
        seeded_run(&mut Evaluator::new(self.ast, self.options.strategy, setup), setup, seed)
    }

    pub(super) fn check_stages<M: Machine>(&self, stages: Stages<M::Op>) -> Report {
        let (mut structure, sizes) = stages.inspect(self);
        let has_choices = self.options.interrupts || self.draws();
        let observe = |process: &mut dyn Process<'_>, setup: &Setup| {
            if has_choices { every_outcome(process, setup) } else { seeded_run(process, setup, 0) }
        };
        let Stages { tree, graph, unravelled, linear } = stages;
        let forms = [Form::Tree(tree), Form::Tree(unravelled), Form::Graph(graph), Form::Linear(linear)];
        let [tree_correct, fold, graph_correct, linear_correct] = self.samples.judge(|setup| {
            let eval = observe(&mut Evaluator::new(self.ast, self.options.strategy, setup), setup);
            let [tree, unravelled, graph, linear] =
                forms.each_ref().map(|form| form.start::<M, _>(setup, |process| observe(process, setup)));
            let (eval, graph) = (("the evaluator", &eval), ("the graph", &graph));
            [
                agree(("the tree", &tree), eval),
                agree(graph, ("the unravelled graph", &unravelled)),
                agree(graph, eval),
                agree(("the linear code", &linear), graph),
            ]
        });
        structure.fold = both(structure.fold, fold);
        structure.linear = both(structure.linear, linear_correct);

        let mut laws = structure.laws();
        laws.insert(0, Law::new("tree-correct", tree_correct));
        laws.insert(3, Law::new("graph-correct", graph_correct));
        self.report(laws, sizes, &structure)
    }

    pub(super) fn report(&self, laws: Vec<Law>, sizes: Sizes, structure: &Structure) -> Report {
        let inputs = self.samples.chosen.clone().into_iter().collect();
        Report::new(laws, sizes, &structure.copies, inputs, self.ast.subject.map.clone())
    }

    #[cfg(not(feature = "native"))]
    fn check_native(&self) -> Result<Report, Error> {
        Err(crate::machine::no_native())
    }
}
