//! The stack machine of Hutton and Wright, extended to the whole language.

mod chains;
mod step;
mod verifier;

use super::notation::opcode::{Index, Literal, Name, instructions};
use super::{Chain, Exits, Machine, Stop, Upcoming};
use crate::code::{Code, Linear};
use crate::exec::{Columns, Refusal, Variables, Viewer};
use crate::lang::lg::compile::Compiler;
use crate::lang::lg::syntax::Expr;
use crate::pipeline::MachineKind;

instructions! {
    Push(n: Literal) = "PUSH", Next;
    Pop = "POP", Next;
    Add = "ADD", Next;
    Sub = "SUB", Next;
    Mul = "MUL", Next;
    Div = "DIV", Next;
    Rem = "MOD", Next;
    Eq = "EQ", Next;
    Ne = "NE", Next;
    Lt = "LT", Next;
    Le = "LE", Next;
    Gt = "GT", Next;
    Ge = "GE", Next;
    Throw = "THROW", Stop;
    Mark = "MARK", Handler;
    Unmark = "UNMARK", Next;
    Jz = "JZ", Branch;
    Count = "COUNT", Branch;
    Get(x: Name) = "GET", Next;
    Set(x: Name) = "SET", Next;
    Lookup(i: Index) = "LOOKUP", Next;
    Abs = "ABS", Function;
    App = "APP", Next;
    Ret = "RET", Stop;
    Bind = "BIND", Next;
    Unbind = "UNBIND", Next;
    Fix = "FIX", Function;
    Delay = "DELAY", Function;
    Force = "FORCE", Next;
    Keep(i: Index) = "KEEP", Next;
    Print = "PRINT", Next;
    Random = "RANDOM", Next;
    Block = "BLOCK", Next;
    Unblock = "UNBLOCK", Next;
    Reset = "RESET", Next;
    Halt = "HALT", Stop;
}

pub(crate) struct Stack;

impl Machine for Stack {
    type Op = Op;
    type State = step::StackState;

    const KIND: MachineKind = MachineKind::Stack;
    const HALT: Op = Op::Halt;
    const BRANCH_IF_ZERO: Option<Op> = Some(Op::Jz);

    fn rule<'g>(b: Compiler<'_, 'g, Self>, e: Expr, c: Code<'g>) -> Code<'g> {
        crate::lang::lg::compile::stack::rule(b, e, c)
    }

    #[inline(always)]
    fn step<const TAG: u8>(op: Op, exits: Exits, state: &mut Self::State) -> Result<u32, Stop> {
        state.step::<TAG>(op, exits)
    }

    fn verify(code: &Linear<Op>, variables: &Variables) -> Result<(), Refusal> {
        verifier::verify(code, variables)
    }

    fn columns(state: &Self::State, viewer: &Viewer) -> Columns {
        let stack = viewer.list(state.stack.iter().rev().map(|&value| viewer.value(value)));
        [vec![(0, "stack".into(), stack)], viewer.store(&state.store)].concat()
    }

    fn chain(upcoming: Upcoming) -> Option<Chain<Self>> {
        chains::choose(upcoming)
    }

    fn only_returns(op: Op, rest_returns: bool) -> bool {
        op == Op::Ret || op == Op::Unbind && rest_returns
    }
}
