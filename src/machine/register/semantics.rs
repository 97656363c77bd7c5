//! Puts the parts of the register machine together.

use super::{Op, RegisterState, verifier};
use crate::exec::verify::Classified;
use crate::exec::{Address, Exits, Variables, View};
use crate::machine::{Pause, Semantics, StateMode};

/// The two machines have the same code. They differ in whether arithmetic empties its register.
pub(crate) struct Registers<const FREES: bool>;

pub(crate) type Register = Registers<false>;
pub(crate) type Freeing = Registers<true>;

impl<const FREES: bool> Semantics for Registers<FREES> {
    type Op = Op;
    type State = RegisterState;

    const NAME: &str = if FREES { "freeing" } else { "register" };
    const IS_ARITHMETIC_ONLY: bool = FREES;

    #[inline(always)]
    fn step<const TAG: u8>(op: Op, exits: Exits, state: &mut RegisterState) -> Result<Address, Pause> {
        state.step::<TAG, FREES>(op, exits)
    }

    fn verifier(variables: &Variables, _: StateMode) -> impl Classified<Op> {
        verifier::ShapeVerifier::new(variables, FREES)
    }

    fn show(state: &RegisterState, view: &mut View) {
        state.show(view, |r| format!("r{r}"));
    }

    fn only_returns(op: Op, rest_returns: bool) -> bool {
        op == Op::Ret || op == Op::Unbind && rest_returns
    }
}
