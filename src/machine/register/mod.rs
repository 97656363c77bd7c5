//! The register machine of *Calculating Correct Compilers II*, extended to the whole language, and
//! the machine of *Compiling a Fifty Year Journey*, which frees its registers.

mod chains;
mod memory;
mod registers;
mod step;
mod verifier;

pub(crate) use memory::Memory;
pub(crate) use registers::Filled;
pub(crate) use step::RegisterState;

use super::notation::opcode::{Index, Literal, Name, Reg, instructions};
use super::{Chain, Exits, Machine, Stop, Upcoming};
use crate::code::{Code, Linear};
use crate::exec::{Columns, Refusal, Variables, Viewer};
use crate::lang::lg::compile::Compiler;
use crate::lang::lg::syntax::Expr;
use crate::pipeline::MachineKind;

instructions! {
    Load(n: Literal) = "LOAD", Next;
    Store(r: Reg) = "STORE", Next;
    Add(r: Reg) = "ADD", Next;
    Sub(r: Reg) = "SUB", Next;
    Mul(r: Reg) = "MUL", Next;
    Div(r: Reg) = "DIV", Next;
    Rem(r: Reg) = "MOD", Next;
    Eq(r: Reg) = "EQ", Next;
    Ne(r: Reg) = "NE", Next;
    Lt(r: Reg) = "LT", Next;
    Le(r: Reg) = "LE", Next;
    Gt(r: Reg) = "GT", Next;
    Ge(r: Reg) = "GE", Next;
    Throw = "THROW", Stop;
    Mark(r: Reg) = "MARK", Handler;
    Unmark = "UNMARK", Next;
    Jz = "JZ", Branch;
    Count(r: Reg) = "COUNT", Branch;
    Get(x: Name) = "GET", Next;
    Set(x: Name) = "SET", Next;
    Lookup(i: Index) = "LOOKUP", Next;
    Abs = "ABS", Function;
    Stc(r: Reg) = "STC", Next;
    App(r: Reg) = "APP", Next;
    Ret = "RET", Stop;
    Bind = "BIND", Next;
    Unbind = "UNBIND", Next;
    Fix = "FIX", Function;
    Delay = "DELAY", Function;
    Force = "FORCE", Next;
    Keep(i: Index) = "KEEP", Next;
    Print = "PRINT", Next;
    Random = "RANDOM", Next;
    Block(r: Reg) = "BLOCK", Next;
    Unblock(r: Reg) = "UNBLOCK", Next;
    Reset(r: Reg) = "RESET", Next;
    Halt = "HALT", Stop;
}

/// The two machines have the same code. They differ in whether arithmetic empties its register.
pub(crate) struct Registers<const FREES: bool>;

pub(crate) type Register = Registers<false>;
pub(crate) type Freeing = Registers<true>;

impl<const FREES: bool> Machine for Registers<FREES> {
    type Op = Op;
    type State = RegisterState;

    const KIND: MachineKind = if FREES { MachineKind::Freeing } else { MachineKind::Register };
    const HALT: Op = Op::Halt;
    const BRANCH_IF_ZERO: Option<Op> = Some(Op::Jz);

    fn rule<'g>(b: Compiler<'_, 'g, Self>, e: Expr, c: Code<'g>) -> Code<'g> {
        crate::lang::lg::compile::register::rule(b, e, c)
    }

    #[inline(always)]
    fn step<const TAG: u8>(op: Op, exits: Exits, state: &mut RegisterState) -> Result<u32, Stop> {
        state.step::<TAG, FREES>(op, exits)
    }

    fn verify(code: &Linear<Op>, variables: &Variables) -> Result<(), Refusal> {
        verifier::verify(code, variables, FREES)
    }

    fn columns(state: &RegisterState, viewer: &Viewer) -> Columns {
        state.columns(viewer, |r| format!("r{r}"))
    }

    fn chain(upcoming: Upcoming) -> Option<Chain<Self>> {
        // Code with no loop and no call runs once, and gains nothing.
        if FREES { None } else { chains::choose(upcoming) }
    }

    fn only_returns(op: Op, rest_returns: bool) -> bool {
        op == Op::Ret || op == Op::Unbind && rest_returns
    }
}
