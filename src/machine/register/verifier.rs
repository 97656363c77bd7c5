//! The verifier of the register machine. It checks that a register is read only where every path has set
//! it, and that handlers nest properly.

use super::Op::{self, *};
use super::RegisterSet;
use crate::exec::Variables;
use crate::exec::verify::{Classified, InternedStack, StackTable, Verifier};
use crate::machine::opcode::Reg;
use crate::machine::shapes::{Scope, allow_assignment};

#[derive(Clone, Default)]
pub(super) struct Shape {
    filled: RegisterSet,
    /// The registers of the handlers that this function has open.
    handlers: InternedStack,
    scope: Scope,
}

impl Shape {
    /// Returns the shape at the start of a function that `CLOSE` made, which has an environment of its own.
    fn closed(arguments: u8, bindings: u32) -> Shape {
        let mut shape = Shape { scope: Scope::default().function(bindings), ..Shape::default() };
        (1..=arguments).for_each(|r| shape.filled.insert(r.into()));
        shape
    }

    fn require_row(&self, Reg(first): Reg, length: u32) -> Result<(), String> {
        self.filled
            .first_missing(first..first + length)
            .map_or(Ok(()), |r| self.filled.require(r, || format!("r{r}")))
    }
}

pub(super) struct ShapeVerifier<'a> {
    stacks: StackTable<u32>,
    variables: &'a Variables,
    frees: bool,
}

impl<'a> ShapeVerifier<'a> {
    pub fn new(variables: &'a Variables, frees: bool) -> Self {
        ShapeVerifier { stacks: StackTable::new(), variables, frees }
    }
}

impl Verifier<Op> for ShapeVerifier<'_> {
    type Shape = Shape;

    fn apply(&mut self, &op: &Op, shape: &mut Shape) -> Result<Option<Shape>, String> {
        if self.frees && !matches!(op, Load(_) | Store(_) | Add(_) | Sub(_) | Mul(_) | Get(_) | Halt) {
            return Err("the freeing machine has only LOAD, GET, STORE, ADD, SUB, MUL and HALT".into());
        }
        let scope = shape.scope;
        let function =
            |parameters: u32| Ok(Some(Shape { scope: scope.function(parameters), ..Shape::default() }));
        match op {
            Store(Reg(r)) | Stc(Reg(r)) | Block(Reg(r)) | Unblock(Reg(r)) => shape.filled.insert(r),
            Add(r) | Sub(r) | Mul(r) | Div(r) | Rem(r) | Eq(r) | Ne(r) | Lt(r) | Le(r) | Gt(r) | Ge(r)
            | App(r) | Count(r) | Reset(r) | Fetch(r) | Guard(r) => {
                shape.filled.require(r.0, || format!("r{}", r.0))?;
                if self.frees {
                    shape.filled.remove(r.0);
                }
            }
            Mark(Reg(r)) => {
                shape.filled.insert(r);
                let in_handler = shape.clone();
                self.stacks.push(&mut shape.handlers, r);
                return Ok(Some(in_handler));
            }
            Close(_, r, k) | CloseRec(_, r, k) => shape.require_row(r, k.0)?,
            Feed(r, n) | Call(r, n) | Tail(r, n) => {
                if r.0 == 0 && scope.allow_return().is_ok() {
                    return Err("in a function, r0 holds the return address".into());
                }
                shape.require_row(r, u32::from(n.0) + 1)?;
                shape.filled.truncate(if let Feed(..) = op { r.0 + u32::from(n.0) + 1 } else { r.0 });
                if let Tail(..) = op {
                    scope.allow_tail_call()?;
                    (shape.handlers == InternedStack::default())
                        .then_some(())
                        .ok_or("TAIL while a handler is open")?;
                }
            }
            Settle => shape.scope.settle()?,
            Unmark => _ = self.stacks.pop(&mut shape.handlers).ok_or("UNMARK with no handler")?,
            Ret if shape.handlers != InternedStack::default() => {
                return Err("RET while a handler is open".into());
            }
            Ret => scope.allow_return()?,
            Set(x) => allow_assignment(self.variables, x.0)?,
            Lookup(i) | Keep(i) => scope.require_index(i.0)?,
            Bind | Fix => shape.scope.bind(),
            Unbind => shape.scope.unbind()?,
            Load(_) | Get(_) | Throw | Jz | Jnz | Abs | Delay | Force | Print | Random | Halt | Need => {}
        }
        match op {
            Jz | Jnz | Count(_) | Guard(_) => Ok(Some(shape.clone())),
            Delay => function(0),
            Abs => function(1),
            Fix => function(2),
            Close(n, _, k) => Ok(Some(Shape::closed(n.0, k.0))),
            CloseRec(n, _, k) => Ok(Some(Shape::closed(n.0, k.0 + 1))),
            _ => Ok(None),
        }
    }

    fn join(&mut self, known: &mut Shape, arriving: &Shape) -> Result<bool, String> {
        if known.handlers != arriving.handlers {
            let describe = |shape: &Shape| self.stacks.describe(shape.handlers, |r| format!("r{r}"));
            return Err(format!("different open handlers, {} and {},", describe(known), describe(arriving)));
        }
        known.scope.agree(arriving.scope).map(|()| known.filled.keep_common(&arriving.filled))
    }
}

impl Classified<Op> for ShapeVerifier<'_> {
    type Class = (InternedStack, Scope);

    /// The filled registers need not match. If two paths run equal code, each has filled every register
    /// that the code reads.
    fn class(shape: &Shape) -> (InternedStack, Scope) {
        (shape.handlers, shape.scope)
    }
}
