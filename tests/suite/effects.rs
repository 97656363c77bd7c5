//! `random`, interrupts and the search for outcomes.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};

use letgraph::{Console, Ending, Program};
use proptest::prelude::*;

use crate::generator::Language;
use crate::laws::{assert_all_hold, modes, terms};
use crate::seeded::seeded;
use crate::support::{WHOLE_LANGUAGE, compile, every_way, options, run};

fn endings(source: &str, words: &str) -> Vec<Ending> {
    let outcomes = compile(source, words).outcomes(|_, _| {}).unwrap();
    assert!(outcomes.incomplete().is_none());
    outcomes.iter().map(|outcome| outcome.ending).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn code_has_the_outcomes_of_the_semantics(term in terms(Language::Whole, 3), mut mode in modes(), interrupts in prop::bool::weighted(0.8)) {
        for machine in WHOLE_LANGUAGE {
            (mode.machine, mode.interrupts) = (machine, interrupts);
            assert_all_hold(&term.source(), &mode);
        }
    }

    #[test]
    fn a_seed_gives_one_run_everywhere_and_the_search_finds_it(term in terms(Language::Whole, 3), mode in modes()) {
        let program: Program = format!("{}; print (random 5) + random (-2)", term.source()).parse().unwrap();
        let json = |outcome| serde_json::to_string(&outcome).unwrap();
        let runs: BTreeSet<String> = every_way(&mode).iter().map(|way| json(program.compile(way).unwrap().run().unwrap())).collect();
        prop_assert_eq!(runs.len(), 1);
        let outcomes = program.compile(&mode).unwrap().outcomes(|_, _| {}).unwrap();
        prop_assert!(outcomes.iter().any(|outcome| runs.contains(&json(outcome))));
    }
}

#[test]
fn a_seed_means_the_same_in_every_release() {
    assert_eq!(run("repeat 5 do print (random 99) done", "seed=1").output, [39, 99, 92, 80, 36]);
}

#[test]
fn without_a_seed_runs_differ_and_stay_in_range() {
    assert_ne!(run("random 9223372036854775807", "").ending, run("random (-9223372036854775808)", "").ending);
    assert_eq!(
        BTreeSet::from_iter(run("repeat 200 do print (random (-2)) done", "seed=7").output),
        [0, 1, 2].into()
    );
}

#[test]
fn equal_states_are_merged() {
    for way in ["stack", "register", "graph", "eval", "need"] {
        let flips = "var s = 0; let flip _ = random 1 in repeat 40 do s := s + flip 0 done; s";
        assert_eq!(
            endings(flips, &format!("{way} steps=500000")),
            (0..=40).map(Ending::Value).collect::<Vec<_>>()
        );
        assert_eq!(endings("while random 1 do 0 done; 5", way), [Ending::Value(5)]);
        assert_eq!(endings("var x = 0; while 1 do x := (x + 1) % 7 done", way), []);
    }
    assert_eq!(endings("let rec f n = f (1 - n) in f 0", ""), []);
    assert_eq!(endings("while 1 do try 1 catch 2 done", "interrupts"), [Ending::Exception]);
}

#[test]
fn a_search_at_its_limit_keeps_what_it_found() {
    for source in
        ["random 9223372036854775807", "var n = 0; if random 1 then 7 else while 1 do n := n + 1 done"]
    {
        let outcomes = compile(source, "steps=2000").outcomes(|_, _| {}).unwrap();
        assert!(outcomes.incomplete().unwrap().to_string().contains("Limits::steps"));
        assert!(outcomes.iter().any(|outcome| outcome.ending == Ending::Value(7)));
    }
}

#[test]
fn a_limit_on_one_path_makes_the_list_incomplete() {
    for way in ["stack", "register", "graph", "eval"] {
        let source = "let rec f n = if n then 1 + f (n - 1) else 0 in f (random 9)";
        let outcomes = compile(source, &format!("{way} frames=5")).outcomes(|_, _| {}).unwrap();
        assert!(outcomes.incomplete().unwrap().to_string().contains("Limits::depth"));
        assert!(outcomes.iter().map(|outcome| outcome.ending).eq((0..5).map(Ending::Value)));
    }
    let trace = compile("let rec f n = 1 + f n in f 0", "frames=5").trace().unwrap();
    assert_eq!(serde_json::to_value(trace).unwrap()["complete"], false);
}

#[test]
fn faults_of_two_kinds_are_one_entry_of_the_list() {
    assert_eq!(endings("if random 1 then 1 2 else 1 + (fun x -> x)", "").len(), 1);
}

#[test]
fn block_closes_the_gap_in_finally() {
    let held = |source: &str| {
        let outcomes = compile(source, "interrupts").outcomes(|_, _| {}).unwrap();
        (outcomes.iter().any(|outcome| outcome.variables[0].1 == 1), outcomes.to_string())
    };
    let (leaks, table) = held(include_str!("../../examples/finally-unsafe.lg"));
    assert!(leaks && table.contains("interrupt at 6:10 `held := 1; ...`"), "{table}");
    assert!(!held(include_str!("../../examples/finally-safe.lg")).0);
}

#[test]
fn the_way_to_an_outcome_has_the_numbers_drawn() {
    let table = compile("10 * random 1 + random 2", "").outcomes(|_, _| {}).unwrap().to_string();
    assert_eq!(table.lines().last(), Some("12       draw 1 at 1:6; draw 2 at 1:17"));
}

/// Raises the flag when the program first prints.
struct Trigger<'a>(&'a AtomicBool, bool);

impl std::io::Write for Trigger<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.fetch_or(!std::mem::replace(&mut self.1, true), Ordering::Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_blocked_interrupt_waits_for_the_first_unblocked_moment() {
    let source = "var n = 0; block (print 1; repeat 50000 do n := n + 1 done; try unblock 0 catch n)";
    for way in every_way(&options("interrupts")) {
        let (flag, mut console) = (AtomicBool::new(false), Console::default());
        let mut trigger = Trigger(&flag, false);
        console.output = Some(&mut trigger);
        console.interrupt = Some(&flag);
        let outcome = source.parse::<Program>().unwrap().compile(&way).unwrap().run_with(console).unwrap();
        assert_eq!((outcome.ending, flag.into_inner()), (Ending::Value(50000), false));
    }
}
