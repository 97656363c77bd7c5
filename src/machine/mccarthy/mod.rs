//! The single-address machine of McCarthy and Painter. Inputs live below address `t`, and
//! temporaries from `t` up.

pub(crate) mod address;

use Op::*;
use address::Location::{self, Named, Temporary};
use address::temporary_name;

use super::opcode::{Literal, Reg, instructions};
use super::register::{RegisterSet, RegisterState};
use super::shapes::allow_assignment;
use super::{BinOp, Model, Pause, Semantics, StateMode, Value};
use crate::exec::verify::{Classified, Verifier};
use crate::exec::{Address, Exits, Variables, View};

instructions! {
    Li(n: Literal) = "li", Next;
    Load(a: Location) = "load", Next;
    Sto(a: Location) = "sto", Next;
    Add(a: Location) = "add", Next;
    Sub(a: Location) = "sub", Next;
    Mul(a: Location) = "mul", Next;
    Halt = "halt", Stop;
}

pub(crate) struct McCarthy;

impl Model for McCarthy {}

impl Semantics for McCarthy {
    type Op = Op;
    type State = RegisterState;

    const NAME: &str = "mccarthy";
    const IS_ARITHMETIC_ONLY: bool = true;

    #[rustfmt::skip]
    #[inline]
    fn step<const TAG: u8>(op: Op, Exits { next, .. }: Exits, s: &mut RegisterState) -> Result<Address, Pause> {
        let cell = |address: Location| match address {
            Named(x)     => s.store.get(x),
            Temporary(k) => Ok(s.memory.get(Reg(k))),
        };
        match op {
            Li(n)             => s.acc = Value::int(n.0),
            Load(a)           => s.acc = cell(a)?,
            Sto(Named(x))     => s.store.set(x, s.acc)?,
            Sto(Temporary(k)) => s.set(Reg(k), s.acc)?,
            Add(a)            => return s.combine(BinOp::Add, cell(a)?, next),
            Sub(a)            => return s.combine(BinOp::Sub, cell(a)?, next),
            Mul(a)            => return s.combine(BinOp::Mul, cell(a)?, next),
            Halt              => return Err(Pause::Halt),
        }
        Ok(next)
    }

    fn verifier(variables: &Variables, _: StateMode) -> impl Classified<Op> {
        Temporaries(variables)
    }

    fn show(state: &RegisterState, view: &mut View) {
        state.show(view, temporary_name);
    }
}

/// The verifier, which checks that each temporary is stored before it is read.
struct Temporaries<'a>(&'a Variables);

impl Verifier<Op> for Temporaries<'_> {
    type Shape = RegisterSet;

    fn apply(&mut self, &op: &Op, filled: &mut RegisterSet) -> Result<Option<RegisterSet>, String> {
        match op {
            Sto(Temporary(k)) => filled.insert(k),
            Sto(Named(x)) => allow_assignment(self.0, x)?,
            Load(Temporary(k)) | Add(Temporary(k)) | Sub(Temporary(k)) | Mul(Temporary(k)) => {
                filled.require(k, || temporary_name(k as usize))?;
            }
            _ => {}
        }
        Ok(None)
    }

    fn join(&mut self, known: &mut RegisterSet, arriving: &RegisterSet) -> Result<bool, String> {
        Ok(known.keep_common(arriving))
    }
}

impl Classified<Op> for Temporaries<'_> {
    type Class = ();

    fn class(_: &RegisterSet) {}
}
