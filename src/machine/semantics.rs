//! What defines one of the papers' machines: its instructions, its state, its `step` and its verifier.

use super::opcode::{Opcode, PrintStyle};
use super::state::pause::Pause;
use super::{State, StateMode};
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::ByNode;
use crate::exec::verify::{Classified, verifier_merge_keys};
use crate::exec::{Address, Exits, Variables, View};

pub(crate) trait Semantics: Sized + 'static {
    type Op: Opcode;
    type State: State;

    const NAME: &str;
    /// True if the machine has no control flow, no functions and no exceptions.
    const IS_ARITHMETIC_ONLY: bool = false;

    /// The meaning of an instruction, at every stage: it changes the state and says where to go.
    /// `TAG` is the tag of `op` where the caller knows it, and otherwise [`ANY`](super::dispatch::specialise::ANY).
    fn step<const TAG: u8>(op: Self::Op, exits: Exits, state: &mut Self::State) -> Result<Address, Pause>;

    fn verifier(variables: &Variables, state: StateMode) -> impl Classified<Self::Op>;

    fn show(state: &Self::State, view: &mut View);

    /// Returns a function that prints instructions, as a term or as a listing has them.
    fn op_printer(variables: &Variables, in_term: bool) -> impl Fn(&Self::Op, &mut String) + Sync {
        move |op, text| op.print(PrintStyle { variables, in_term }, text)
    }

    /// Returns the rule that keeps minimising from making a join that the verifier would refuse.
    fn merge_keys(variables: &Variables, state: StateMode) -> impl Fn(&Cfg<&Self::Op>) -> ByNode<u32> + Sync {
        move |cfg| verifier_merge_keys(cfg, Self::verifier(variables, state))
    }

    /// True if the code from `op` on does nothing but return. This is how tail calls are found.
    /// `rest_returns` says the same of the code after `op`.
    fn only_returns(_op: Self::Op, _rest_returns: bool) -> bool {
        false
    }
}
