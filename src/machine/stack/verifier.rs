//! The verifier: every path to an instruction must bring the same shape of stack.

use super::Op::{self, *};
use crate::exec::Variables;
use crate::exec::verify::Verifier;
use crate::machine::shapes::{Pile, Piles, Scope, allow_assignment};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Item {
    Value,
    Handler,
    Mask,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    /// Inside a function, only what the function has pushed.
    stack: Pile,
    scope: Scope,
}

pub(super) struct Shapes<'a> {
    piles: Piles<Item>,
    variables: &'a Variables,
}

impl<'a> Shapes<'a> {
    pub fn new(variables: &'a Variables) -> Self {
        Shapes { piles: Piles::new(), variables }
    }

    fn describe(&self, stack: Pile) -> String {
        self.piles.describe(stack, |item| format!("{item:?}").to_lowercase())
    }
}

/// How many values an instruction pops and pushes.
fn effect(op: Op) -> (usize, usize) {
    match op {
        Push(_) | Get(_) | Lookup(_) | Abs | Delay => (0, 1),
        Add | Sub | Mul | Div | Rem | Eq | Ne | Lt | Le | Gt | Ge | App => (2, 1),
        Pop | Jz | Bind | Ret | Halt => (1, 0),
        Count | Set(_) | Force | Keep(_) | Print | Random | Unmark | Reset => (1, 1),
        Throw | Mark | Unbind | Fix | Block | Unblock => (0, 0),
    }
}

impl Verifier<Op> for Shapes<'_> {
    type Shape = Shape;
    type Class = (Pile, Scope);

    fn class(shape: &Shape) -> (Pile, Scope) {
        (shape.stack, shape.scope)
    }

    fn apply(&mut self, op: Op, shape: &mut Shape) -> Result<Option<Shape>, String> {
        let (before, (pops, pushes)) = (*shape, effect(op));
        let Shape { stack, scope } = shape;
        let is_top = |stack: &mut Pile, item: Item| self.piles.pop(stack) == Some(item);
        let complain =
            |problem: &str| Err(format!("{problem}; the stack is {}", self.describe(before.stack)));
        if !(0..pops).all(|_| is_top(stack, Item::Value)) {
            return complain(&format!("stack underflow: this needs {}", ["a value", "two values"][pops - 1]));
        }
        let function = |parameters: u32| {
            Some(Shape { stack: Pile::default(), scope: before.scope.function(parameters) })
        };
        match op {
            Unmark if !is_top(stack, Item::Handler) => {
                return complain("UNMARK with no handler under the top value");
            }
            Reset if !is_top(stack, Item::Mask) => return complain("RESET with no mask under the top value"),
            Ret if scope.allow_return().map(|()| *stack != Pile::default())? => {
                return complain("RET needs the function to have left its result and nothing else");
            }
            Mark => self.piles.push(stack, Item::Handler),
            Block | Unblock => self.piles.push(stack, Item::Mask),
            Set(x) => allow_assignment(self.variables, x.0)?,
            Lookup(i) | Keep(i) => scope.reach(i.0)?,
            Bind | Fix => scope.bind(),
            Unbind => scope.unbind()?,
            _ => {}
        }
        (0..pushes).for_each(|_| self.piles.push(stack, Item::Value));
        Ok(match op {
            Mark => Some(before),
            Jz | Count => Some(*shape),
            Delay => function(0),
            Abs => function(1),
            Fix => function(2),
            _ => None,
        })
    }

    fn join(&mut self, known: &mut Shape, arriving: &Shape) -> Result<bool, String> {
        if known.stack != arriving.stack {
            let (first, second) = (self.describe(known.stack), self.describe(arriving.stack));
            return Err(format!("different stack shapes, {first} and {second},"));
        }
        known.scope.agree(arriving.scope).map(|()| false)
    }
}
