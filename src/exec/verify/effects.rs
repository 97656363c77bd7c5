//! A verifier for a stack and its handlers, from the effect of each instruction.

use super::stacks::{InternedStack, StackTable};
use super::walk::Verifier;
use crate::code::{Flow, Instruction};
use crate::text::plural;

/// What an instruction does to the stack. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effect {
    pops: u32,
    pushes: u32,
    side_pushes: u32,
    discards: bool,
}

impl Effect {
    /// The effect of popping some values, and then pushing some.
    pub const fn new(pops: u32, pushes: u32) -> Effect {
        Effect { pops, pushes, side_pushes: 0, discards: false }
    }

    /// This effect, with more values at the side exit: the exception for a handler, or the arguments for a function.
    pub const fn with_side_pushes(self, side_pushes: u32) -> Effect {
        Effect { side_pushes, ..self }
    }

    /// This effect, for an instruction that stops and that may leave values and handlers behind.
    pub const fn discarding(self) -> Effect {
        Effect { discards: true, ..self }
    }
}

/// A [`Verifier`] that is made of the [`Effect`] of each instruction. It requires these things on every path:
///
/// - No instruction pops more than the stack has, or a value that was there when the current handler was installed.
/// - Where paths meet, they have stacks of one height, and the same handlers at the same heights.
/// - An instruction that stops leaves no value and no handler, unless it [can throw](Instruction::can_throw) or is
///   [discarding](Effect::discarding).
///
/// [`Flow::Handler`] installs a handler, and [`Instruction::ends_handler`] says what removes one. A handler starts with
/// the stack as it was when it was installed, and a function with an empty one.
///
/// ```
/// use letgraph::code::{Flow, Graph, Instruction};
/// use letgraph::exec::{Effect, Effects};
///
/// #[derive(Clone)]
/// enum Op { Push, IfZero, Return }
///
/// impl Instruction for Op {
///     fn flow(&self) -> Flow {
///         match self { Op::Push => Flow::Next, Op::IfZero => Flow::Branch, Op::Return => Flow::Stop }
///     }
/// }
///
/// let effect = |op: &Op| if let Op::Push = op { Effect::new(0, 1) } else { Effect::new(1, 0) };
///
/// // Only one arm pushes the result.
/// let graph = Graph::build(|b| b.share(b.op(Op::Return, []), |c| {
///     b.op(Op::Push, [b.op(Op::IfZero, [b.var(c), b.op(Op::Push, [b.var(c)])])])
/// }))?;
/// let refusal = graph.linearise().verify(Effects::new(effect)).unwrap_err();
/// assert_eq!(refusal.to_string(), "stacks of 0 and 1 values meet at address 3");
/// assert_eq!(refusal.paths, [vec![0, 1], vec![0, 1, 2]]);
/// # Ok::<(), letgraph::code::GraphError>(())
/// ```
pub struct Effects<F> {
    effect: F,
    /// Each entry is a handler, as the height of the stack at which it was installed.
    handlers: StackTable<u64>,
}

/// It is marked `pub` only because a public trait mentions it, and users cannot name it.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    height: u64,
    handlers: InternedStack,
    handler_count: u64,
}

impl<F> Effects<F> {
    /// A verifier that asks `effect` about each instruction.
    pub fn new<I>(effect: F) -> Self
    where
        F: FnMut(&I) -> Effect,
    {
        Effects { effect, handlers: StackTable::new() }
    }
}

fn counted(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", plural(number))
}

impl<I: Instruction, F: FnMut(&I) -> Effect> Verifier<I> for Effects<F> {
    type Shape = Shape;

    fn apply(&mut self, op: &I, shape: &mut Shape) -> Result<Option<Shape>, String> {
        let Effect { pops, pushes, side_pushes, discards } = (self.effect)(op);
        if op.ends_handler() {
            self.handlers.pop(&mut shape.handlers).ok_or("there is no handler to remove")?;
            shape.handler_count -= 1;
        }
        let floor = self.handlers.top(shape.handlers).unwrap_or(0);
        if shape.height - floor < pops.into() {
            let (needed, limit) =
                (counted(pops.into(), "value"), if floor > 0 { " above the current handler" } else { "" });
            return Err(format!(
                "stack underflow: this needs {needed}, and the stack has {}{limit}",
                shape.height - floor
            ));
        }
        shape.height = shape.height - u64::from(pops) + u64::from(pushes);
        let outer = if op.flow() == Flow::Function { Shape::default() } else { *shape };
        match op.flow() {
            Flow::Handler => {
                self.handlers.push(&mut shape.handlers, shape.height);
                shape.handler_count += 1;
            }
            Flow::Stop if discards || op.can_throw() => {}
            Flow::Stop if shape.handler_count > 0 => {
                return Err(format!("this leaves {} installed", counted(shape.handler_count, "handler")));
            }
            Flow::Stop if shape.height > 0 => {
                return Err(format!("this leaves {} on the stack", counted(shape.height, "value")));
            }
            _ => {}
        }
        Ok(Some(Shape { height: outer.height + u64::from(side_pushes), ..outer }))
    }

    fn join(&mut self, known: &mut Shape, arriving: &Shape) -> Result<bool, String> {
        if known.handler_count != arriving.handler_count {
            Err(format!(
                "paths with {} and {} handlers installed",
                known.handler_count, arriving.handler_count
            ))
        } else if known.height != arriving.height {
            Err(format!("stacks of {} and {} values", known.height, arriving.height))
        } else if known.handlers != arriving.handlers {
            Err("paths that installed their handlers at different heights of the stack".into())
        } else {
            Ok(false)
        }
    }
}
