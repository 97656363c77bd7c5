//! What a stack slot, a register or a binding holds.

use super::heap::Env;
use super::pause::Pause;
use crate::exec::{Address, Cell, View};
use crate::machine::HoldsEnv;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub(crate) enum Kind {
    Int,
    Closure,
    /// An argument that has not been evaluated.
    Thunk,
    Return,
    Handler,
    /// What `MARK` saves in a register: the number of handlers that were open before it.
    OuterHandler,
    /// A saved interrupt mask, which says whether interrupts were blocked.
    Mask,
    /// The value that a variable had at a `try`, which is saved under local state.
    Saved,
    Empty,
    /// A function with only some of its arguments. The address field counts them, and the environment holds
    /// them.
    Partial,
    /// A cell that is waiting for the result of an early call.
    Awaited,
    /// A function that takes exactly this many arguments in one call. The seven kinds that follow are
    /// alike.
    Takes1,
    Takes2,
    Takes3,
    Takes4,
    Takes5,
    Takes6,
    Takes7,
    Takes8,
}

pub(crate) const MAX_ARGUMENTS: u8 = 8;

/// A bit for each kind that is a function: `Closure`, `Partial`, and all the kinds from `Takes1` up.
const FUNCTIONS: u32 = Kind::Takes1.bit().wrapping_neg() | Kind::Closure.bit() | Kind::Partial.bit();

impl Kind {
    #[inline(always)]
    const fn bit(self) -> u32 {
        1 << self as u32
    }

    /// Returns the kind of a closure that has this many parameters.
    #[inline(always)]
    pub fn taking(arity: u8) -> Kind {
        use Kind::*;
        [Thunk, Takes1, Takes2, Takes3, Takes4, Takes5, Takes6, Takes7, Takes8]
            [usize::from(arity.min(MAX_ARGUMENTS))]
    }

    /// Returns how many arguments a function of this kind takes at once. For any other kind, the result is
    /// zero or negative.
    #[inline(always)]
    pub fn arity(self) -> i64 {
        self as i64 - Kind::Takes1 as i64 + 1
    }
}

/// An integer, or a code address packed with an environment. So a closure needs no allocation of its own.
///
/// This is a struct because two words stay in two registers, where an enum would be copied through memory.
/// The fields differ in width so that they are copied separately, because one wide load would stall until
/// two recent narrow stores had finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Value {
    pub bits: i64,
    pub kind: Kind,
}

impl Value {
    pub const EMPTY: Value = Value { bits: 0, kind: Kind::Empty };

    #[inline(always)]
    pub fn int(bits: i64) -> Value {
        Value { bits, kind: Kind::Int }
    }

    #[inline(always)]
    pub fn code(kind: Kind, address: Address, env: Env) -> Value {
        Value { bits: i64::from(address.0) | i64::from(env.0) << 32, kind }
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        kind == self.kind
    }

    /// Returns this value if it is of the kind that an instruction needs, and otherwise the fault.
    #[inline(always)]
    pub fn of(self, kind: Kind) -> Result<Value, Pause> {
        if self.is(kind) {
            return Ok(self);
        }
        // A type error is possible only with a value that a program can make. Any other kind here means
        // that the code is malformed.
        std::hint::cold_path();
        let (wrong_kinds, wrong_type) = match kind {
            Kind::Int => (FUNCTIONS | Kind::Thunk.bit(), Pause::NotAnInteger),
            Kind::Closure => (Kind::Int.bit() | Kind::Thunk.bit(), Pause::NotAFunction),
            _ => (0, Pause::Malformed),
        };
        Err(if wrong_kinds & self.kind.bit() != 0 { wrong_type } else { Pause::Malformed })
    }

    #[inline(always)]
    pub fn integer(self) -> Result<i64, Pause> {
        self.of(Kind::Int).map(|value| value.bits)
    }

    /// Decrements a loop counter, but not below 0. It returns true if there was an iteration left.
    #[inline(always)]
    pub fn count_down(&mut self) -> Result<bool, Pause> {
        let rounds = self.integer()?;
        self.bits = rounds.max(1) - 1;
        Ok(rounds > 0)
    }

    #[inline(always)]
    pub fn address(self) -> Address {
        Address(self.bits as u32)
    }

    #[inline(always)]
    pub fn env(self) -> Env {
        Env((self.bits >> 32) as u32)
    }

    /// Returns this value as a trace shows it.
    pub fn cell(self, view: &View) -> Cell {
        let code = |tag: &str| format!("{tag} {}", view.label(self.address()));
        Cell::Text(match self.kind {
            Kind::Int => return Cell::Int(self.bits),
            Kind::Empty => return Cell::Empty,
            Kind::Closure => code("CLO"),
            Kind::Thunk => code("THUNK"),
            Kind::Return => code("RET"),
            Kind::Handler => code("HAN"),
            Kind::OuterHandler => "HAN".into(),
            Kind::Mask => if self.bits == 0 { "UNBLOCKED" } else { "BLOCKED" }.into(),
            Kind::Saved => format!("SAVED {}", self.bits),
            Kind::Partial => format!("PARTIAL {}", self.address().0),
            Kind::Awaited => "AWAITED".into(),
            function => code(&format!("CLO/{}", function.arity())),
        })
    }
}

impl HoldsEnv for Value {
    const FILLER: Value = Value::EMPTY;

    #[inline]
    fn map_env(self, change: impl FnOnce(Env) -> Env) -> Value {
        match self.kind {
            Kind::Int | Kind::OuterHandler | Kind::Mask | Kind::Saved | Kind::Empty | Kind::Awaited => self,
            _ => Value::code(self.kind, self.address(), change(self.env())),
        }
    }
}
