//! Each law is shown able to fail, by a compiler, a graph or a lineariser that is broken on purpose.

use std::borrow::Cow;

use super::memories::{self, Start};
use super::{Checker, derivations};
use crate::backend::Low;
use crate::check::Status;
use crate::check::conversions::Original;
use crate::check::folds::lazy_folds_agree;
use crate::check::law::{NotHeld, Verdict};
use crate::check::naming::Naming;
use crate::check::stages::{CompiledTree, Stages};
use crate::code::{Graph, Holed, Layer, Linear, Minimised, Origin};
use crate::exec::Limits;
use crate::lang::lg::compile::Job;
use crate::lang::lg::optimise::Optimised;
use crate::lang::lg::recipe::Recipe;
use crate::lang::lg::semantics::cps::{Cps, halt};
use crate::lang::lg::syntax::parse;
use crate::machine::mccarthy::McCarthy;
use crate::machine::register::{self, Freeing, Register};
use crate::machine::stack::{Op, Stack};
use crate::machine::{Model, Setup};
use crate::text::{Error, ErrorKind, Source};

pub(super) fn with_checker<R>(source: &str, interrupts: bool, test: impl FnOnce(&Checker) -> R) -> R {
    let ast = parse(&Source::new("test", source)).unwrap();
    let setup = Setup { interrupts, limits: Limits::default().or_steps(1_000_000), ..Setup::default() };
    test(&Checker::new(Job::new(&ast, Default::default()), &ast.debug.variables, setup, 0))
}

fn setup(checker: &Checker) -> Setup {
    Setup { limits: checker.limits.clone(), ..Setup::default() }
}

pub(super) fn stages<M: Optimised>(checker: &Checker) -> Stages<'static, M::Op> {
    checker.stages::<M>(Recipe::default(), || ()).unwrap().0
}

pub(super) fn failing<M: Model>(checker: &Checker, stages: Stages<M::Op>) -> Vec<&'static str> {
    failing_with_linear::<M>(checker, stages, |graph| graph.linearise())
}

fn failing_with_linear<M: Model>(
    checker: &Checker,
    stages: Stages<M::Op>,
    linearise: fn(&Graph<M::Op>) -> Linear<M::Op>,
) -> Vec<&'static str> {
    let laws = checker.check_stages::<M>(stages, |graph| linearise(&graph)).0.laws;
    laws.into_iter().filter(|law| law.status == Status::Fails).map(|law| law.name).collect()
}

const EXAMPLE: &str = "(try 1 + throw catch 2) + (try 3 catch 4) + 5";

/// The laws that fail when `damage` is done with the stages of a slightly different program at hand.
fn failing_after(damage: impl FnOnce(&mut Stages<'static, Op>, Stages<'static, Op>)) -> Vec<&'static str> {
    let wrong = with_checker(&EXAMPLE.replace('5', "6"), false, stages::<Stack>);
    with_checker(EXAMPLE, false, |checker| {
        let mut stages = stages::<Stack>(checker);
        damage(&mut stages, wrong);
        failing::<Stack>(checker, stages)
    })
}

fn failing_with_lineariser(linearise: fn(&Graph<Op>) -> Linear<Op>) -> Vec<&'static str> {
    with_checker(EXAMPLE, false, |checker| {
        failing_with_linear::<Stack>(checker, stages::<Stack>(checker), linearise)
    })
}

#[test]
fn nothing_fails_undamaged() {
    assert_eq!(failing_after(|_, _| {}), [""; 0]);
}

#[test]
fn a_wrong_tree_compiler_is_caught() {
    let damage = |stages: &mut Stages<Op>, wrong: Stages<Op>| {
        stages.tree = Some(CompiledTree::Differs(Cow::Owned(wrong.unravelled)))
    };
    assert_eq!(failing_after(damage), ["tree-correct", "unravel"]);
}

#[test]
fn a_tree_is_compared_with_the_graph_while_it_is_in_its_arena() {
    let is_same = |tree: &str, graph: &str| {
        let tree = with_checker(tree, false, |checker| checker.job().tree_in_arena::<Stack>());
        let graph = with_checker(graph, false, |checker| checker.job().graph::<Stack>());
        matches!(CompiledTree::of(tree, &graph), Ok(CompiledTree::Same(_)))
    };
    let source = "while 1 do (try 2 catch 3) + 4 done";
    assert!(is_same(source, source));
    assert!(["1", "2", "3", "4"].iter().all(|number| !is_same(source, &source.replace(number, "9"))));
}

#[test]
fn a_wrong_graph_compiler_is_caught() {
    let damage = |stages: &mut Stages<'static, Op>, wrong: Stages<'static, Op>| {
        *stages = wrong.with_tree(Some(Cow::Owned(stages.unravelled.clone())))
    };
    assert_eq!(failing_after(damage), ["unravel", "graph-correct"]);
}

#[test]
fn a_graph_that_is_wrong_only_where_it_never_runs_is_caught() {
    let other = with_checker(&EXAMPLE.replace('4', "7"), false, stages::<Stack>);
    assert_eq!(
        failing_after(|stages, _| *stages = other.with_tree(Some(Cow::Owned(stages.unravelled.clone())))),
        ["unravel"]
    );
}

#[test]
fn a_wrong_unravel_is_caught_by_fold() {
    assert!(failing_after(|stages, wrong| stages.unravelled = wrong.unravelled).contains(&"fold"));
    let [right, wrong] =
        ["while 1 do 2 done", "while 1 do 3 done"].map(|source| with_checker(source, false, stages::<Stack>));
    let damaged = Stages { unravelled: wrong.unravelled, ..right };
    assert!(with_checker("1", false, |checker| is_failure(
        checker
            .shape(damaged, |graph| graph.linearise(), &|_, _| {}, &|cfg| cfg.functions(), &mut |_| {})
            .0
            .fold
    )));
}

/// The verdicts if each conversion of `stages` had given `graph`.
fn conversion_verdicts(stages: &Stages<Op>, graph: &Graph<Op>) -> [Verdict; 3] {
    let naming = Naming { print_op: None, map: &Default::default() };
    let original =
        Original { code: &stages.unravelled.0.borrowed(), size: stages.graph.size(), naming: &naming };
    [
        original.structure(graph),
        original.minimised(&Minimised { graph: graph.clone(), merged: Vec::new() }),
        original.structured(&graph.structured()),
    ]
}

#[test]
fn a_wrong_conversion_is_caught() {
    let [right, wrong] =
        ["2", "3"].map(|n| with_checker(&format!("while 1 do try {n} catch 0 done"), false, stages::<Stack>));
    let verdicts = |graph: &Graph<Op>| conversion_verdicts(&right, graph);
    assert!(verdicts(&right.graph).iter().all(Result::is_ok));
    assert!(verdicts(&wrong.graph).into_iter().all(is_failure));
}

/// In a skeleton, only their origins tell apart two runs that end alike.
#[test]
fn a_conversion_that_confuses_origins_is_caught() {
    let right = with_checker(EXAMPLE, false, stages::<Stack>);
    let confused = right
        .graph
        .rewrite(|b, layer, _| b.layer(*layer.op, Layer { origin: Origin::new(0), ..layer }))
        .unwrap();
    let [structure, minimise, structured] = conversion_verdicts(&right, &confused);
    assert!(is_failure(structure) && minimise.is_ok() && is_failure(structured));
}

#[test]
fn a_conversion_that_copies_is_caught() {
    let shared = with_checker(EXAMPLE, false, stages::<Stack>);
    let copied = Limits::default().expand_tree(&shared.unravelled).unwrap();
    assert!(conversion_verdicts(&shared, &copied).into_iter().all(is_failure));
}

#[test]
fn a_wrong_fold_over_a_loop_is_caught() {
    let [right, wrong] =
        ["while 1 do 2 done", "while 1 do 3 done"].map(|source| with_checker(source, false, stages::<Stack>));
    let tree = right.graph.substituted();
    let naming = Naming { print_op: None, map: &Default::default() };
    let agrees = |graph: &Graph<Op>| lazy_folds_agree(&graph.exec(), &tree, &naming).is_ok();
    assert!(agrees(&right.graph) && !agrees(&wrong.graph));
}

#[test]
fn malformed_code_does_not_pass_for_a_type_fault() {
    // The second is compared by its set of outcomes.
    for source in ["1 + (fun x -> x)", "random 1 + (fun x -> x)"] {
        let failed = with_checker(source, false, |checker| {
            let graph = Graph::build(|b| b.op(Op::Pop, [b.op(Op::Halt, [])])).unwrap();
            failing::<Stack>(
                checker,
                Stages::new(Cow::Borrowed(&graph)).with_tree(Some(Cow::Owned(graph.unravel()))),
            )
        });
        assert_eq!(failed, ["tree-correct", "graph-correct"], "{source}");
    }
}

#[test]
fn a_mistake_that_only_an_edge_value_shows_is_caught_and_the_value_named() {
    let wrong = with_checker("x + 1 > x || 1", false, stages::<Stack>);
    let report = with_checker("x + 1 > x", false, |checker| {
        checker.check_stages::<Stack>(wrong, |graph| graph.linearise()).0
    });
    assert!(report.laws[0].reason.as_ref().unwrap().starts_with("with x = 9223372036854775807,"), "{report}");
}

#[test]
#[cfg(feature = "native")]
fn wrong_native_code_is_caught_with_and_without_step_counting() {
    let code = |source: &str, steps| {
        with_checker(source, false, |checker| {
            let plan =
                crate::lang::lg::compile::low::Plan::new(checker.ast, &Limits { steps, ..Limits::default() });
            plan.unwrap().graph().unwrap().linearise()
        })
    };
    let (right, wrong) = ("repeat 2 do print 1 done", "repeat 3 do print 1 done");
    let verdict = |counting, plain| {
        with_checker(right, false, |checker| {
            checker
                .native_correct(crate::backend::NATIVE, &code(counting, Some(99)), &code(plain, None))
                .unwrap()
        })
    };
    assert!(
        verdict(right, right).is_ok()
            && is_failure(verdict(wrong, right))
            && is_failure(verdict(right, wrong))
    );
}

#[test]
fn a_host_that_cannot_run_native_code_is_an_error_and_no_verdict() {
    struct Unsupported;

    impl crate::backend::Backend for Unsupported {
        fn require_within_limits(&self, _: &Linear<Low>, _: &Limits) -> Result<(), Error> {
            Ok(())
        }

        fn write(
            &self,
            _: &Linear<Low>,
            _: crate::backend::Output,
            _: &mut dyn std::io::Write,
        ) -> Result<(), Error> {
            Ok(())
        }

        fn load(&self, _: &Linear<Low>) -> Result<Box<dyn crate::backend::Loaded>, Error> {
            Err(Error::new(ErrorKind::Input, "another processor"))
        }
    }

    let checked =
        with_checker("1", false, |checker| checker.check_word_level(&Unsupported, Recipe::default()));
    assert_eq!(checked.unwrap_err().to_string(), "another processor");
}

#[test]
fn a_lineariser_that_sends_a_jump_astray_is_caught() {
    let astray = |graph: &Graph<Op>| {
        let mut linear = graph.linearise();
        linear.lines.iter_mut().find(|line| line.op.is_none()).unwrap().target += 1;
        linear
    };
    assert_eq!(failing_with_lineariser(astray), ["linear-correct"]);
}

#[test]
fn a_graph_or_a_lineariser_that_copies_is_caught() {
    let failed = with_checker(EXAMPLE, false, |checker| {
        let graph = stages::<Stack>(checker).unravelled.to_graph().unwrap();
        let stages = Stages::new(Cow::Borrowed(&graph)).with_tree(Some(Cow::Owned(graph.unravel())));
        failing_with_linear::<Stack>(checker, stages, |graph| graph.minimise().graph.linearise())
    });
    assert_eq!(failed, ["no-duplication", "structure"]);
    let failed = failing_with_lineariser(|graph| graph.unravel().to_graph().unwrap().linearise());
    assert_eq!(failed, ["no-duplication", "structure"]);
}

fn is_failure(verdict: Verdict) -> bool {
    matches!(verdict, Err(NotHeld::Failed { .. }))
}

#[test]
fn an_evaluator_that_ignores_its_continuation_or_its_stack_is_caught() {
    for source in ["1 + 2", "1 + throw"] {
        with_checker(source, false, |checker| {
            let (cps, root) = (Cps::new(checker.ast, &checker.limits), checker.ast.root());
            assert!(derivations::cps_law(checker, &setup(checker), &|k, s| cps.eval(root, k, s)).is_ok());
            assert!(is_failure(derivations::cps_law(checker, &setup(checker), &|k, _| cps.eval(
                root,
                k,
                Vec::new()
            ))));
            assert_eq!(
                is_failure(derivations::cps_law(checker, &setup(checker), &|_, s| cps.eval(root, &halt, s))),
                source == "1 + 2"
            );
        });
    }
}

#[test]
fn a_context_compiler_that_forgets_let_is_caught() {
    let copying =
        Graph::build(|b| b.op(Holed::Op(Op::Mark), [b.op(Op::Throw.into(), []), b.op(Op::Throw.into(), [])]))
            .unwrap();
    assert!(with_checker("try throw catch throw", false, |checker| is_failure(derivations::bind_law(
        checker, &copying
    ))));
    assert!(with_checker("1", false, |checker| is_failure(derivations::bind_law(
        checker,
        &Graph::build(|b| b.hole()).unwrap()
    ))));
}

#[test]
fn code_that_misuses_the_memory_is_caught() {
    with_checker("1 + 2", false, |checker| {
        let start = Start::random(0);
        let proper = Job { first_register: start.first_free, ..checker.job() };
        let (from_zero, code) =
            (checker.job().graph::<Register>().linearise(), proper.graph::<Register>().linearise());
        assert!(is_failure(memories::keeps_registers_below::<Register>(
            checker,
            &setup(checker),
            &from_zero,
            &start
        )));
        assert!(is_failure(memories::keeps_all_but_temporaries(
            checker,
            &setup(checker),
            &checker.job().graph::<McCarthy>().linearise(),
            &start
        )));
        assert!(is_failure(memories::restores_memory::<Register>(checker, &setup(checker), &code, &start)));
        assert!(memories::restores_memory::<Freeing>(checker, &setup(checker), &code, &start).is_ok());

        let mut reads_unset: Linear<register::Op> = code;
        reads_unset.lines.remove(1);
        assert!(is_failure(memories::is_monotone::<Register>(
            checker,
            &setup(checker),
            &reads_unset,
            &start
        )));
    });
}
