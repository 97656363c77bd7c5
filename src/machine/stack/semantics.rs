//! Puts the parts of the stack machine together.

use super::{Op, step, verifier};
use crate::exec::verify::Classified;
use crate::exec::{Address, Cell, Exits, Variables, View};
use crate::machine::{Pause, Semantics, StateMode};

pub(crate) struct Stack;

impl Semantics for Stack {
    type Op = Op;
    type State = step::StackState;

    const NAME: &str = "stack";

    #[inline(always)]
    fn step<const TAG: u8>(op: Op, exits: Exits, state: &mut Self::State) -> Result<Address, Pause> {
        state.step::<TAG>(op, exits)
    }

    fn verifier(variables: &Variables, state: StateMode) -> impl Classified<Op> {
        verifier::ShapeVerifier::new(variables, state)
    }

    fn show(state: &Self::State, view: &mut View) {
        view.column("stack", Cell::list(state.stack.iter().rev().map(|value| value.cell(view))));
        state.store.show_environment(view);
        state.store.show_blocking(view);
    }

    fn only_returns(op: Op, rest_returns: bool) -> bool {
        op == Op::Ret || op == Op::Unbind && rest_returns
    }
}
