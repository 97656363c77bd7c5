//! The machines. Each has its instructions, its compile rules, its `step` and its verifier; all
//! else is written once, against [`Machine`].

pub(crate) mod dispatch;
pub(crate) mod mccarthy;
pub(crate) mod notation;
pub(crate) mod register;
pub(crate) mod stack;
pub(crate) mod state;

pub(crate) use dispatch::loaded::Loaded;
pub(crate) use notation::opcode::{Opcode, Spelling};
pub use state::StateMode;
pub(crate) use state::arithmetic::BinOp;
pub(crate) use state::heap::{Captures, Env, Heap, Mover};
pub(crate) use state::store::Store;
pub(crate) use state::value::Value;

use std::hash::Hash;

use crate::code::{Code, Linear};
use crate::exec::{Columns, Refusal, Setup, Variables, Viewer};
use crate::host::Refused;
use crate::lang::lg::compile::Compiler;
use crate::lang::lg::syntax::Expr;
use crate::pipeline::MachineKind;
#[cfg(test)]
pub(crate) use dispatch::chain::ANY;
use dispatch::chain::{Chain, Upcoming};

pub(crate) trait Machine: Sized + 'static {
    type Op: Opcode;
    type State: State;

    const KIND: MachineKind;
    const HALT: Self::Op;
    const BRANCH_IF_ZERO: Option<Self::Op> = None;

    /// The code for `e` followed by `c`. `e` is a construct that [`supports`] allows.
    fn rule<'g>(b: Compiler<'_, 'g, Self>, e: Expr, c: Code<'g>) -> Code<'g>;

    /// The meaning of an instruction, at every stage: it changes the state and says where to go.
    /// `TAG` is the tag of `op` where the caller knows it, and otherwise [`chain::ANY`].
    fn step<const TAG: u8>(op: Self::Op, exits: Exits, state: &mut Self::State) -> Result<u32, Stop>;

    fn verify(code: &Linear<Self::Op>, variables: &Variables) -> Result<(), Refusal>;

    /// The state as the columns of a trace.
    fn columns(state: &Self::State, viewer: &Viewer) -> Columns;

    /// The chain of instructions that the linear loop should run from here in one go, if any.
    fn chain(_upcoming: Upcoming) -> Option<Chain<Self>> {
        None
    }

    /// Whether running `op`, and then code that only returns if `rest_returns`, only returns.
    fn only_returns(_op: Self::Op, _rest_returns: bool) -> bool {
        false
    }
}

/// What the run loop, the search and the collector need of a machine's state.
pub(crate) trait State: Clone + Hash {
    fn new(setup: &Setup) -> Self;

    fn store(&self) -> &Store;

    /// The top of the stack, or the accumulator.
    fn result(&mut self) -> Result<&mut Value, Stop>;

    /// Enters the current handler, and gives its address.
    fn throw(&mut self) -> Result<u32, Stop>;

    /// Makes room in every list that is full.
    fn grow(&mut self) -> Result<(), Stop>;

    /// Runs the collector over every value held.
    fn collect(&mut self);

    fn bytes(&self) -> usize;
}

/// The addresses of an instruction's exits.
#[derive(Clone, Copy)]
pub(crate) struct Exits {
    pub side: u32,
    pub next: u32,
    /// Whether the next code only returns, so that a call need not come back.
    pub is_tail: bool,
}

/// Why a step has no next address. `Print` and `Draw` find their operand in [`State::result`].
/// It is a whole word, so that a `Result` with it stays in two registers.
#[derive(Clone, Copy, Debug)]
#[repr(u64)]
pub(crate) enum Stop {
    Halt,
    Throw,
    /// The step needs [`State::grow`] first, and has not been taken.
    Full,
    Uncaught,
    Print,
    Draw,
    NotAnInteger,
    NotAFunction,
    Malformed,
    DepthLimit,
    MemoryLimit,
}

impl From<Refused> for Stop {
    fn from(_: Refused) -> Stop {
        Stop::MemoryLimit
    }
}

/// The common steps never allocate: with no call in them, what one leaves for the next can stay
/// in registers. Each asks for room before it changes anything, and is taken again once there is some.
#[inline(always)]
fn require_room<T>(items: &Vec<T>) -> Result<(), Stop> {
    if items.len() == items.capacity() { Err(Stop::Full) } else { Ok(()) }
}

#[inline(always)]
fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Stop> {
    require_room(items)?;
    items.push(item);
    Ok(())
}

fn move_all(mover: &mut Mover<'_, Value>, values: &mut [Value]) {
    values.iter_mut().for_each(|value| *value = mover.value(*value));
}

/// Whether a machine has a construct.
pub(crate) fn supports(machine: MachineKind, e: Expr) -> bool {
    match machine {
        MachineKind::Stack | MachineKind::Register | MachineKind::Native => true,
        MachineKind::Freeing | MachineKind::McCarthy => e.is_arithmetic(),
    }
}

/// Evaluates `$body` with `$machine` naming the type of an interpreted machine, or else `$native`.
macro_rules! with_machine {
    ($kind:expr, $machine:ident => $body:expr, native => $native:expr) => {{
        use $crate::machine::{mccarthy::McCarthy, register::Freeing, register::Register, stack::Stack};
        match $kind {
            $crate::pipeline::MachineKind::Stack => with_machine!(@ $machine = Stack, $body),
            $crate::pipeline::MachineKind::Register => with_machine!(@ $machine = Register, $body),
            $crate::pipeline::MachineKind::Freeing => with_machine!(@ $machine = Freeing, $body),
            $crate::pipeline::MachineKind::McCarthy => with_machine!(@ $machine = McCarthy, $body),
            $crate::pipeline::MachineKind::Native => $native,
        }
    }};
    (@ $machine:ident = $type:ty, $body:expr) => {{
        type $machine = $type;
        $body
    }};
}
pub(crate) use with_machine;

#[cfg(not(feature = "native"))]
pub(crate) fn no_native() -> crate::text::Error {
    crate::text::Error::new(crate::text::ErrorKind::Input, "this build has no native machine")
        .with_help("build with the crate feature `native`, or use --machine stack")
}
