//! The verifier of the stack machine.
//!
//! It checks that every path to an instruction brings the same shape of stack, and that each instruction
//! finds the kind of entry that it needs. It does not track the types of values. So the one thing that it
//! cannot see is a closure that is called in a way that it was not made for, and the machine checks that as
//! it runs.

use super::fed::FedEntries;
use std::iter::{repeat_n, successors};

use super::Op::{self, *};
use crate::exec::Variables;
use crate::exec::verify::{Classified, InternedStack, StackTable, Verifier, describe};
use crate::machine::StateMode;
use crate::machine::shapes::{Scope, allow_assignment};

/// An entry of the stack that is not a value: a handler from `MARK`, or a saved interrupt mask from `BLOCK`
/// or `UNBLOCK`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Marker {
    Handler,
    Mask,
}

/// The shape of the stack. Inside a function, it covers only the arguments and what the function has
/// pushed.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Entries {
    /// The number of values above the topmost marker.
    values: u64,
    /// The markers, with the topmost first.
    markers: InternedStack,
    height: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    stack: Entries,
    scope: Scope,
    /// The entries that `FEED` may have emptied.
    fed: InternedStack,
}

/// A marker on the stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Placed {
    marker: Marker,
    /// The number of entries below the marker.
    position: u64,
    /// The number of values between this marker and the next one down.
    values_below: u64,
}

pub(super) struct ShapeVerifier<'a> {
    stacks: StackTable<Placed>,
    fed: FedEntries,
    variables: &'a Variables,
    /// The number of saved variables that lie under each handler.
    saved: u64,
}

impl<'a> ShapeVerifier<'a> {
    pub fn new(variables: &'a Variables, state: StateMode) -> Self {
        let saved = if state == StateMode::Local { variables.0.len() as u64 } else { 0 };
        ShapeVerifier { stacks: StackTable::new(), fed: FedEntries::new(), variables, saved }
    }

    fn width(&self, marker: Marker) -> u64 {
        if marker == Marker::Handler { 1 + self.saved } else { 1 }
    }

    fn push(&mut self, stack: &mut Entries, marker: Marker) {
        self.stacks.push(
            &mut stack.markers,
            Placed { marker, position: stack.height, values_below: std::mem::take(&mut stack.values) },
        );
        stack.height += self.width(marker);
    }

    /// Pops a marker, and returns false if the top of the stack is not a marker of that kind.
    fn pop(&self, stack: &mut Entries, wanted: Marker) -> bool {
        let top = self.stacks.pop(&mut stack.markers).filter(|top| top.marker == wanted && stack.values == 0);
        top.map(|top| (stack.values, stack.height) = (top.values_below, top.position)).is_some()
    }

    /// True if the entry at `position` is a handler, a mask, or a variable that was saved for a handler.
    fn is_marker(&self, stack: Entries, position: u64) -> bool {
        let below = self.stacks.pop_while(stack.markers, |placed| placed.position > position);
        self.stacks.top(below).is_some_and(|placed| position < placed.position + self.width(placed.marker))
    }

    /// True if `op` may use an entry that `FEED` has emptied. The stack must hold all the operands of `op`.
    fn reads_emptied_entry(&self, op: Op, Shape { stack, fed, .. }: Shape) -> bool {
        let may_be_empty =
            |depth: u64| stack.height > depth && self.fed.contains(fed, stack.height - 1 - depth);
        match op {
            _ if fed == InternedStack::default() => false,
            Pop => false,
            Pick(i) => may_be_empty(i.0.into()),
            Slide(_) => may_be_empty(0),
            Feed(n) | Call(n) | Tail(n, _) => {
                may_be_empty(0) || !self.fed.is_one_call(fed, stack.height - 1 - u64::from(n.0))
            }
            _ => (0..effect(op).0).any(may_be_empty),
        }
    }

    fn describe(&self, stack: Entries) -> String {
        let layers = successors(Some((None, stack.values, stack.markers)), |&(_, _, mut markers)| {
            self.stacks.pop(&mut markers).map(|top| (Some(top.marker), top.values_below, markers))
        });
        describe(layers.flat_map(|(marker, values, _)| {
            let name = marker.map(|marker| if marker == Marker::Handler { "handler" } else { "mask" });
            name.into_iter().chain(repeat_n("value", values as usize)).map(String::from)
        }))
    }
}

/// Returns how many values an instruction pops, and how many it pushes.
fn effect(op: Op) -> (u64, u64) {
    match op {
        Push(_) | Get(_) | Lookup(_) | Abs | Delay | Pick(_) => (0, 1),
        Add | Sub | Mul | Div | Rem | Eq | Ne | Lt | Le | Gt | Ge | App => (2, 1),
        Pop | Jz | Jnz | Bind | Ret | Halt | Assign(_) => (1, 0),
        Count | Set(_) | Force | Keep(_) | Print | Random | Unmark | Reset | Need | Settle => (1, 1),
        Throw | Mark | Unbind | Fix | Block | Unblock => (0, 0),
        Guard => (2, 2),
        Slide(k) => (u64::from(k.0) + 1, 1),
        Close(_, k) | CloseRec(_, k) => (k.0.into(), 1),
        Feed(n) => (u64::from(n.0) + 1, u64::from(n.0) + 1),
        Call(n) => (u64::from(n.0) + 1, 1),
        Tail(n, k) => (u64::from(n.0) + 1 + u64::from(k.0), 0),
    }
}

impl Verifier<Op> for ShapeVerifier<'_> {
    type Shape = Shape;

    fn apply(&mut self, &op: &Op, shape: &mut Shape) -> Result<Option<Shape>, String> {
        let (before, (pops, pushes)) = (*shape, effect(op));
        let Shape { stack, scope, fed } = shape;
        let refuse = |problem: &str| Err(format!("{problem}; the stack is {}", self.describe(before.stack)));
        if stack.values < pops {
            let few = ["a value", "two values"].get(pops as usize - 1).map(|few| few.to_string());
            return refuse(&format!(
                "stack underflow: this needs {}",
                few.unwrap_or(format!("{pops} values"))
            ));
        }
        if self.reads_emptied_entry(op, before) {
            return refuse(
                "this uses an entry that FEED may have emptied; finish the call with CALL or TAIL first",
            );
        }
        (stack.values, stack.height) = (stack.values - pops, stack.height - pops);
        *fed = self.fed.below(*fed, stack.height);
        match op {
            Unmark if !self.pop(stack, Marker::Handler) => {
                return refuse("UNMARK with no handler under the top value");
            }
            Reset if !self.pop(stack, Marker::Mask) => {
                return refuse("RESET with no mask under the top value");
            }
            Ret if scope.allow_return().map(|()| stack.height > 0)? => {
                return refuse("RET needs the function to have left its result and nothing else");
            }
            Tail(..) if scope.allow_tail_call().map(|()| stack.height > 0)? => {
                return refuse("TAIL must drop all that the function has left on the stack");
            }
            Pick(i) if u64::from(i.0) >= stack.height => {
                return refuse("PICK reaches outside the function's stack");
            }
            Pick(i) if self.is_marker(*stack, stack.height - 1 - u64::from(i.0)) => {
                return refuse("PICK can copy only a value, and this entry belongs to a handler or a mask");
            }
            Feed(n) => self.fed.add_call(fed, stack.height, n.0),
            Mark => self.push(stack, Marker::Handler),
            Block | Unblock => self.push(stack, Marker::Mask),
            Set(x) | Assign(x) => allow_assignment(self.variables, x.0)?,
            Lookup(i) | Keep(i) => scope.require_index(i.0)?,
            Settle => scope.settle()?,
            Bind | Fix => scope.bind(),
            Unbind => scope.unbind()?,
            _ => {}
        }
        (stack.values, stack.height) = (stack.values + pushes, stack.height + pushes);
        let function = |arguments: u8, scope: Scope| {
            Some(Shape {
                stack: Entries { values: arguments.into(), height: arguments.into(), ..Entries::default() },
                scope,
                fed: InternedStack::default(),
            })
        };
        Ok(match op {
            Mark => Some(before),
            Jz | Jnz | Count | Guard => Some(*shape),
            Delay => function(0, before.scope.function(0)),
            Abs => function(0, before.scope.function(1)),
            Fix => function(0, before.scope.function(2)),
            Close(n, k) => function(n.0, Scope::default().function(k.0)),
            CloseRec(n, k) => function(n.0, Scope::default().function(k.0 + 1)),
            _ => None,
        })
    }

    fn join(&mut self, known: &mut Shape, arriving: &Shape) -> Result<bool, String> {
        if known.stack != arriving.stack {
            let (first, second) = (self.describe(known.stack), self.describe(arriving.stack));
            return Err(format!("different stack shapes, {first} and {second},"));
        }
        known.scope.agree(arriving.scope)?;
        let fed = self.fed.union(known.fed, arriving.fed);
        Ok(std::mem::replace(&mut known.fed, fed) != fed)
    }
}

impl Classified<Op> for ShapeVerifier<'_> {
    type Class = (Entries, Scope);

    fn class(shape: &Shape) -> (Entries, Scope) {
        (shape.stack, shape.scope)
    }
}
