//! The builder. Its handles move, so code is used twice only by sharing it.

use std::cell::RefCell;
use std::marker::PhantomData;

use slotmap::Key;

use super::validate::Blame;
use super::{Node, NodeId, Nodes, validate};
use crate::code::instruction::Row;
use crate::code::{Graph, GraphError, Instruction, Layer, Origin, Tree};
use crate::host;

/// Invariant in `'g`, so that the handles of two builders never have the same type.
type Brand<'g> = PhantomData<fn(&'g ()) -> &'g ()>;

/// A piece of code. It is neither `Copy` nor `Clone`, so using it twice does not compile:
///
/// ```compile_fail,E0382
/// # use letgraph::code::*;
/// # #[derive(Clone)] enum Op { Fork, Halt }
/// # impl Instruction for Op { fn flow(&self) -> Flow { match self { Op::Fork => Flow::Branch, Op::Halt => Flow::Stop } } }
/// Graph::build(|b| {
///     let halt = b.op(Op::Halt, []);
///     b.op(Op::Fork, [halt, halt])
/// });
/// ```
///
/// Sharing it does:
///
/// ```
/// # use letgraph::code::*;
/// # #[derive(Clone)] enum Op { Fork, Halt }
/// # impl Instruction for Op { fn flow(&self) -> Flow { match self { Op::Fork => Flow::Branch, Op::Halt => Flow::Stop } } }
/// let graph = Graph::build(|b| {
///     let halt = b.op(Op::Halt, []);
///     b.share(halt, |v| b.op(Op::Fork, [b.var(v), b.var(v)]))
/// })?;
/// assert_eq!(graph.size(), 2);
/// # Ok::<(), GraphError>(())
/// ```
///
/// Nor can it go into another graph:
///
/// ```compile_fail,E0521
/// # use letgraph::code::*;
/// # #[derive(Clone)] enum Op { Fork, Halt }
/// # impl Instruction for Op { fn flow(&self) -> Flow { match self { Op::Fork => Flow::Branch, Op::Halt => Flow::Stop } } }
/// Graph::build(|outer| {
///     let halt = outer.op(Op::Halt, []);
///     Graph::<Op>::build(|_inner| halt);
///     outer.op(Op::Halt, [])
/// });
/// ```
#[derive(Debug)]
#[must_use = "code that is not used is dropped from the graph"]
pub struct Code<'g>(NodeId, Brand<'g>);

/// The name of shared code or of a loop. Copy it freely, and turn it into code with
/// [`Builder::var`]. Using it outside the closure that received it makes [`Graph::build`] fail.
#[derive(Clone, Copy, Debug)]
pub struct Var<'g>(u32, Brand<'g>);

/// The right to say later what some [`Code`] is.
pub(crate) struct Slot<'g>(NodeId, Brand<'g>);

struct Arena<I> {
    nodes: Nodes<I>,
    /// The code that each variable names.
    named: Vec<NodeId>,
    /// Whether sharing makes a `Let`, as in a graph, or a copy, as in a tree.
    binds: bool,
    error: Option<GraphError>,
}

impl<I> Arena<I> {
    /// The node, the instruction and the exit of [`Builder::first`].
    fn first(&self, mut id: NodeId) -> Option<(NodeId, &I, NodeId)> {
        // Looking further would make a pass quadratic where binders nest deeply.
        const MOST_BINDERS: usize = 64;
        for _ in 0..MOST_BINDERS {
            match self.nodes.get(id).filter(|_| self.binds)? {
                Node::Op(Row { op, side: None, next: Some(next), .. }) => return Some((id, op, *next)),
                Node::Let { body, .. } | Node::Link(body) => id = *body,
                Node::Op(_) | Node::Rec { .. } | Node::Var(..) => break,
            }
        }
        None
    }
}

/// Makes code from back to front: each call takes the code that comes next and returns the code
/// for both. One compile function serves [`Graph::build`] and [`Tree::build`].
pub struct Builder<'g, I> {
    arena: &'g RefCell<Arena<I>>,
    origin: Origin,
    brand: Brand<'g>,
}

impl<I> Clone for Builder<'_, I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I> Copy for Builder<'_, I> {}

impl<'g, I: Instruction> Builder<'g, I> {
    /// This builder, marking the instructions that it makes with `origin`.
    pub fn at(self, origin: Origin) -> Self {
        Builder { origin, ..self }
    }

    /// An instruction with its exits: `[]`, `[next]` or `[side, next]`, as its flow says.
    #[inline]
    pub fn op<const N: usize>(self, op: I, exits: [Code<'g>; N]) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        if let Err(error) = validate::check_exits(&op, N, GraphError::node_at(self.origin)) {
            arena.error.get_or_insert(error);
        }
        let mut exits = exits.iter().rev().map(|code| code.0);
        let (next, side) = (exits.next(), exits.next());
        Code(arena.nodes.insert(Node::Op(Row { op, origin: self.origin, side, next })), PhantomData)
    }

    /// `Let code (\v -> body v)`: names `code`, so that `body` can use it any number of times.
    pub fn share(self, code: Code<'g>, body: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        let var = self.name(code);
        self.bind(var, self.deeper(|| body(var)))
    }

    /// `Rec (\v -> body v)`: a loop, in which `v` stands for the whole of the result.
    pub fn rec(self, body: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        let var = self.name(self.reserve().0);
        self.tie(var, self.deeper(|| body(var)))
    }

    /// `Var v`: the code that `v` names.
    pub fn var(self, var: Var<'g>) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        let id = if arena.binds {
            arena.nodes.insert(Node::Var(var.0, self.origin))
        } else {
            arena.named[var.0 as usize]
        };
        Code(id, PhantomData)
    }

    /// Calls `compile`, on a new piece of stack if this one is nearly used up, so that a recursive
    /// compiler works at any depth. [`Builder::share`] and [`Builder::rec`] do this by themselves.
    #[inline]
    pub fn deeper(self, compile: impl FnOnce() -> Code<'g>) -> Code<'g> {
        host::deeper(compile).unwrap_or_else(|_| {
            self.arena.borrow_mut().error.get_or_insert(GraphError::OutOfMemory);
            self.reserve().0
        })
    }

    /// `op` with the exits and the origin of `layer`.
    pub fn layer<J>(self, op: I, layer: Layer<'_, J, Code<'g>>) -> Code<'g> {
        let b = self.at(layer.origin);
        match (layer.side, layer.next) {
            (Some(side), Some(next)) => b.op(op, [side, next]),
            (_, Some(next)) => b.op(op, [next]),
            _ => b.op(op, []),
        }
    }

    /// The instruction that `code` starts with, if it has one exit and nothing else can jump to it.
    /// So a peephole pass cannot see past a join. In [`Tree::build`], where all is a copy, it sees nothing.
    pub fn first(self, code: &Code<'g>) -> Option<I> {
        self.arena.borrow().first(code.0).map(|(_, op, _)| op.clone())
    }

    /// `code` without the instruction that [`Builder::first`] gives, if it gives one.
    pub fn rest(self, code: Code<'g>) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        let Some((first, _, next)) = arena.first(code.0) else { return code };
        arena.nodes[first] = Node::Link(next);
        Code(if first == code.0 { next } else { code.0 }, PhantomData)
    }

    /// Code that can be used now and defined later, which keeps a compiler off the native stack.
    pub(crate) fn reserve(self) -> (Code<'g>, Slot<'g>) {
        let id = self.arena.borrow_mut().nodes.insert(Node::Link(NodeId::null()));
        (Code(id, PhantomData), Slot(id, PhantomData))
    }

    pub(crate) fn fill(self, slot: Slot<'g>, code: Code<'g>) {
        self.arena.borrow_mut().nodes[slot.0] = Node::Link(code.0);
    }

    pub(crate) fn name(self, code: Code<'g>) -> Var<'g> {
        let mut arena = self.arena.borrow_mut();
        arena.named.push(code.0);
        Var(arena.named.len() as u32 - 1, PhantomData)
    }

    pub(crate) fn bind(self, Var(var, _): Var<'g>, body: Code<'g>) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        if !arena.binds {
            return body;
        }
        let bound = arena.named[var as usize];
        Code(arena.nodes.insert(Node::Let { var, bound, body: body.0 }), PhantomData)
    }

    /// Closes the loop whose variable names a reserved slot.
    pub(crate) fn tie(self, Var(var, _): Var<'g>, Code(body, _): Code<'g>) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        let slot = arena.named[var as usize];
        arena.nodes[slot] = if arena.binds { Node::Rec { var, body } } else { Node::Link(body) };
        Code(slot, PhantomData)
    }
}

fn fill_arena<I: Instruction>(
    binds: bool,
    compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>,
) -> Result<(Nodes<I>, NodeId, usize), GraphError> {
    let arena = RefCell::new(Arena { nodes: Nodes::with_key(), named: Vec::new(), binds, error: None });
    let root = compile(Builder { arena: &arena, origin: Origin::NONE, brand: PhantomData }).0;
    let Arena { nodes, named, error, .. } = arena.into_inner();
    error.map_or(Ok((nodes, root, named.len())), Err)
}

impl<I: Instruction> Graph<I> {
    /// Builds a graph, in which [`Builder::share`] makes a `Let`. See [`Code`] for an example.
    ///
    /// # Errors
    /// A variable outside its scope, a wrong number of exits, or a loop with no instruction.
    pub fn build(compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>) -> Result<Self, GraphError> {
        let (nodes, root, binders) = fill_arena(true, compile)?;
        validate::validate(nodes, root, binders, Blame::Origin)
    }
}

impl<I: Instruction> Tree<I> {
    /// Builds a tree, in which [`Builder::share`] makes copies and [`Builder::rec`] repeats for ever.
    ///
    /// # Errors
    /// A wrong number of exits, or a loop with no instruction.
    pub fn build(compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>) -> Result<Self, GraphError> {
        let (nodes, root, _) = fill_arena(false, compile)?;
        Tree::from_arena(&nodes, root, 0)
    }
}
