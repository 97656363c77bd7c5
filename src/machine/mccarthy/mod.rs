//! The single-address machine of McCarthy and Painter. Inputs live below address `t`, and
//! temporaries from `t` up.

mod address;

use super::notation::opcode::{Literal, instructions};
use super::register::{Filled, RegisterState};
use super::{BinOp, Exits, Machine, Stop, Value};
use crate::code::{Code, Linear};
use crate::exec::verify::{self, Verifier, allow_assignment};
use crate::exec::{Columns, Refusal, Variables, Viewer};
use crate::lang::lg::compile::Compiler;
use crate::lang::lg::syntax::Expr;
use crate::pipeline::MachineKind;
use Op::*;
use address::Address::{self, Named, Temporary};
use address::temporary_name;

instructions! {
    Li(n: Literal) = "li", Next;
    Load(a: Address) = "load", Next;
    Sto(a: Address) = "sto", Next;
    Add(a: Address) = "add", Next;
    Sub(a: Address) = "sub", Next;
    Mul(a: Address) = "mul", Next;
    Halt = "halt", Stop;
}

pub(crate) struct McCarthy;

impl Machine for McCarthy {
    type Op = Op;
    type State = RegisterState;

    const KIND: MachineKind = MachineKind::McCarthy;
    const HALT: Op = Halt;

    #[rustfmt::skip]
    fn rule<'g>(b: Compiler<'_, 'g, Self>, e: Expr, c: Code<'g>) -> Code<'g> {
        let t = Temporary(b.r);
        let binary = |op: Op, x, y, c| b.comp(x, b.op(Sto(t), b.at(b.r + 1).comp(y, b.op(op, c))));
        match e {
            Expr::Int(n)                   => b.op(Li(Literal(n)), c),
            Expr::Global(v)                => b.op(Load(Named(v)), c),
            Expr::Binary(BinOp::Add, x, y) => binary(Add(t), x, y, c),
            Expr::Binary(BinOp::Sub, x, y) => binary(Sub(t), x, y, c),
            Expr::Binary(BinOp::Mul, x, y) => binary(Mul(t), x, y, c),
            _ => unreachable!("the rest of the language is refused before compiling"),
        }
    }

    #[rustfmt::skip]
    #[inline]
    fn step<const TAG: u8>(op: Op, Exits { next, .. }: Exits, s: &mut RegisterState) -> Result<u32, Stop> {
        let cell = |address: Address| match address {
            Named(x)     => s.store.get(x),
            Temporary(k) => s.memory.get(k),
        };
        match op {
            Li(n)             => s.acc = Value::int(n.0),
            Load(a)           => s.acc = cell(a),
            Sto(Named(x))     => s.store.set(x, s.acc)?,
            Sto(Temporary(k)) => s.set(k, s.acc)?,
            Add(a)            => return s.combine(BinOp::Add, cell(a), next),
            Sub(a)            => return s.combine(BinOp::Sub, cell(a), next),
            Mul(a)            => return s.combine(BinOp::Mul, cell(a), next),
            Halt              => return Err(Stop::Halt),
        }
        Ok(next)
    }

    fn verify(code: &Linear<Op>, variables: &Variables) -> Result<(), Refusal> {
        verify::verify(code, Temporaries(variables), Filled::default())
    }

    fn columns(state: &RegisterState, viewer: &Viewer) -> Columns {
        state.columns(viewer, temporary_name)
    }
}

/// The verifier: a temporary is read only after it has been stored.
struct Temporaries<'a>(&'a Variables);

impl Verifier<Op> for Temporaries<'_> {
    type Shape = Filled;

    fn apply(&mut self, op: Op, filled: &mut Filled) -> Result<Option<Filled>, String> {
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

    fn join(&mut self, known: &mut Filled, arriving: &Filled) -> Result<bool, String> {
        Ok(known.keep_common(arriving))
    }
}
