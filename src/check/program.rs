//! Checks every law on one program.

use super::behaviour::{Behaviour, agree, every_outcome, seeded_run};
use super::generic::Structure;
use super::law::{Doubt, Law};
use super::{Report, Sizes, derivations, memories};
use crate::code::{Graph, Instruction, Linear, Tree};
use crate::machine::{Form, Job, Machine, with_machine};
use crate::runtime::{MachineKind, Options, Process, Setup};
use crate::semantics::Evaluator;
use crate::syntax::{Ast, Expr};
use crate::text::Error;

pub(crate) struct Checker<'a> {
    pub ast: &'a Ast,
    pub options: &'a Options,
    /// Or why the program cannot run.
    pub setup: Result<Setup, String>,
}

/// One program at each stage. Tests put broken code here to see the laws fail.
pub(super) struct Stages<I> {
    pub tree: Tree<I>,
    pub graph: Graph<I>,
    pub unravelled: Tree<I>,
    pub linear: Linear<I>,
}

impl<I: Instruction + PartialEq> Stages<I> {
    pub fn new(options: &Options, tree: Tree<I>, graph: impl FnOnce() -> Graph<I>) -> Result<Self, Error> {
        let graph = Form::graph(options, || tree.clone(), graph)?;
        Ok(Stages { unravelled: graph.unravel(), linear: graph.linearise(), tree, graph })
    }

    fn inspect(&self, checker: &Checker) -> (Structure, Sizes) {
        let Stages { tree, graph, unravelled, linear } = self;
        let source = checker.ast.nodes.len();
        let sizes = Sizes { source, tree: graph.tree_size(), graph: graph.size(), linear: linear.size() };
        (Structure::of(tree, graph, unravelled, linear, &checker.options.limits), sizes)
    }
}

impl Checker<'_> {
    pub fn check(&self) -> Result<Report, Error> {
        let job = self.job();
        let mut report = with_machine!(self.options.machine,
            M => self.check_stages::<M>(Stages::new(self.options, job.tree::<M>(), || job.graph::<M>())?),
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

    pub(super) fn setup(&self) -> Result<&Setup, Doubt> {
        self.setup.as_ref().map_err(|reason| Doubt::Skipped(reason.clone()))
    }

    fn draws(&self) -> bool {
        self.ast.nodes.iter().any(|e| matches!(e, Expr::Random(_)))
    }

    pub(super) fn evaluate(&self, seed: u64) -> Behaviour {
        let setup = self.setup()?;
        seeded_run(&mut Evaluator::new(self.ast, self.options.strategy, setup), setup, seed)
    }

    pub(super) fn check_stages<M: Machine>(&self, stages: Stages<M::Op>) -> Report {
        let (mut structure, sizes) = stages.inspect(self);
        let has_choices = self.options.interrupts || self.draws();
        let observe = |process: &mut dyn Process<'_>, setup: &Setup| {
            if has_choices { every_outcome(process, setup) } else { seeded_run(process, setup, 0) }
        };
        let exec = |form: Form<M::Op>| -> Behaviour {
            let setup = self.setup()?;
            form.start::<M, _>(setup, |process| observe(process, setup))
        };
        let eval = self
            .setup()
            .and_then(|setup| observe(&mut Evaluator::new(self.ast, self.options.strategy, setup), setup));
        let eval = ("the evaluator", &eval);
        let tree = ("the tree", &exec(Form::Tree(stages.tree)));
        let unravelled = ("the unravelled graph", &exec(Form::Tree(stages.unravelled)));
        let linear = ("the linear code", &exec(Form::Linear(stages.linear)));
        let graph = ("the graph", &exec(Form::Graph(stages.graph)));
        structure.fold = structure.fold.and(agree(graph, unravelled));
        structure.linear = structure.linear.and(agree(linear, graph));

        let mut laws = structure.laws();
        laws.insert(0, Law::new("tree-correct", agree(tree, eval)));
        laws.insert(3, Law::new("graph-correct", agree(graph, eval)));
        Report::new(laws, sizes, &structure.copies, self.ast.subject.map.clone())
    }

    #[cfg(not(feature = "native"))]
    fn check_native(&self) -> Result<Report, Error> {
        Err(crate::machine::no_native())
    }

    /// Native code cannot be copied in the middle of a run, so `random` is sampled, not searched.
    #[cfg(feature = "native")]
    fn check_native(&self) -> Result<Report, Error> {
        use super::behaviour::within_limits;
        use crate::machine::native::{Plan, limit_effort, run};
        use crate::runtime::World;
        const SAMPLES: u64 = 8;

        let plan = Plan::new(self.ast, &self.options.limits)?;
        let stages = Stages::new(self.options, plan.tree(), || plan.graph())?;
        limit_effort(&stages.linear, &self.options.limits)?;
        let compare = |seed: u64| {
            let (expected, setup) = (Ok(self.evaluate(seed)?), self.setup()?);
            let finish = run(&stages.linear, setup, &mut World::seeded(seed))
                .map_err(|error| Doubt::Fails(error.to_string()))?;
            agree(
                ("the native code", &within_limits(vec![finish], &setup.limits)),
                ("the evaluator", &expected),
            )
            .map(drop)
        };
        let mut seeds =
            (0..if self.draws() { SAMPLES } else { 1 }).map(|sample| self.seed().wrapping_add(sample));
        let verdict = seeds
            .try_for_each(compare)
            .map(|()| self.draws().then(|| format!("compared on {SAMPLES} seeds")));
        let (structure, sizes) = stages.inspect(self);
        let laws = [vec![Law::new("native-correct", verdict)], structure.laws()].concat();
        Ok(Report::new(laws, sizes, &structure.copies, self.ast.subject.map.clone()))
    }
}
