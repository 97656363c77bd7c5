//! The laws that run code are shown able to find a machine that is subtly wrong.

use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};

use super::tests::{failing, stages, with_checker};
use crate::exec::verify::Classified;
use crate::exec::{Address, Exits, Variables, View};
use crate::machine::dispatch::specialise::ANY;
use crate::machine::stack::{Op, Stack};
use crate::machine::{Model, Pause, Semantics, Setup, State, StateMode, Store, Value};
use crate::testing::generator::{Language, generate};
use crate::testing::seeded;

/// The stack machine, except that a handler runs with whatever blocking held at the throw.
struct Forgetful;

#[derive(Clone, Hash)]
struct ForgetfulState(<Stack as Semantics>::State);

impl State for ForgetfulState {
    fn new(setup: &Setup) -> Self {
        ForgetfulState(State::new(setup))
    }

    fn store(&self) -> &Store {
        self.0.store()
    }

    fn result(&mut self) -> Result<&mut Value, Pause> {
        self.0.result()
    }

    fn throw(&mut self) -> Result<Address, Pause> {
        let blocked = self.0.store.blocked;
        self.0.throw().inspect(|_| self.0.store.blocked = blocked)
    }

    fn grow(&mut self) -> Result<(), Pause> {
        self.0.grow()
    }

    fn collect(&mut self) {
        self.0.collect();
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl Model for Forgetful {}

impl Semantics for Forgetful {
    type Op = Op;
    type State = ForgetfulState;

    const NAME: &str = "forgetful";

    fn step<const TAG: u8>(op: Op, exits: Exits, state: &mut ForgetfulState) -> Result<Address, Pause> {
        Stack::step::<ANY>(op, exits, &mut state.0)
    }

    fn verifier(variables: &Variables, state: StateMode) -> impl Classified<Op> {
        Stack::verifier(variables, state)
    }

    fn show(state: &ForgetfulState, view: &mut View) {
        Stack::show(&state.0, view);
    }
}

fn forgetful_fails(source: &str) -> Vec<&'static str> {
    with_checker(source, true, |checker| failing::<Forgetful>(checker, stages::<Stack>(checker)))
}

#[test]
fn a_machine_that_forgets_to_restore_blocking_is_caught_in_both_directions() {
    let can_do_more = "block (try unblock throw catch (print 1; print 2))";
    let can_do_less = "try block (print 0; throw) catch (print 1; print 2)";
    for source in [can_do_more, can_do_less] {
        assert_eq!(forgetful_fails(source), ["tree-correct", "graph-correct"]);
    }
}

#[test]
fn random_programs_find_that_machine_out() {
    let found = TestRunner::new(seeded(12000)).run(&prop::collection::vec(any::<u8>(), 0..100), |bytes| {
        prop_assert!(forgetful_fails(&generate(&bytes, Language::Whole, 4).source()).is_empty());
        Ok(())
    });
    assert!(matches!(found, Err(TestError::Fail(reason, _)) if reason.message().contains("forgetful_fails")));
}
