//! The builder. Its handles move, so code is used twice only by sharing it.

mod build;
mod peephole;

use std::cell::RefCell;
use std::marker::PhantomData;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::{Boxed, Group, Node, NodeId, Nodes, validate};
use crate::code::instruction::OwnedLayer;
use crate::code::{GraphError, Instruction, Layer, Origin};
use crate::host;

pub(crate) use build::TreeInArena;

/// This type is invariant in `'g`, so the compiler refuses a handle that came from another builder.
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
/// [`Builder::var`]. Using it outside the closure that received it makes
/// [`Graph::build`](crate::code::Graph::build) fail.
#[derive(Clone, Copy, Debug)]
pub struct Var<'g>(u32, Brand<'g>);

/// A place that code can jump to, from anywhere, before or after [`Builder::define`] says where it is.
#[derive(Clone, Copy, Debug)]
pub struct Label<'g>(Var<'g>);

/// A placeholder in the arena, which [`Builder::fill`] gives its code later.
pub(crate) struct Slot<'g>(NodeId, Brand<'g>);

struct Arena<I> {
    nodes: Nodes<I>,
    /// The code that each variable names.
    named: Vec<NodeId>,
    /// True for a graph, where sharing makes a `Let`. In a tree, sharing makes a copy.
    binds: bool,
    /// Each label's variable, with the origin at which it was made and whether it is defined.
    labels: IndexMap<u32, (Origin, bool)>,
    /// A [`Layer`] has room for only two exits. So during a rewrite, one placeholder node stands for all
    /// the exits of a switch but the last, and this maps it to them.
    cases: HashMap<NodeId, Vec<NodeId>>,
    /// An origin for each use of [`Builder::again`].
    repeats: Vec<Origin>,
    error: Option<GraphError>,
}

/// Makes code from back to front: each call takes the code that comes next and returns the code
/// for both. One compile function serves [`Graph::build`](crate::code::Graph::build) and
/// [`Tree::build`](crate::code::Tree::build).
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

    /// This builder, for a rule that is about to emit, on purpose, code that it emits on another path too.
    ///
    /// A rule for `finally` might emit `POP` both after its body and in its handler. To the law `no-duplication`, that
    /// looks like a source node that was compiled twice. Each call of this allows the current origin one more such
    /// piece of code, so the law still fails if the whole rule is run twice.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # use letgraph::check::Check;
    /// # #[derive(Clone, Debug, PartialEq, Eq, Hash)] enum Op { IfZero, Return }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { if let Op::IfZero = self { Flow::Branch } else { Flow::Stop } } }
    /// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
    /// let graph = Graph::build(|b| {
    ///     let (condition, statement) = (b.at(Origin::new(0)), b.at(Origin::new(1)));
    ///     condition.op(Op::IfZero, [statement.op(Op::Return, []), statement.again().op(Op::Return, [])])
    /// })?;
    /// assert!(Check::new(&graph).shape().ok());
    /// # Ok::<(), GraphError>(())
    /// ```
    pub fn again(self) -> Self {
        self.arena.borrow_mut().repeats.push(self.origin);
        self
    }

    /// An instruction with its exits: `[]`, `[next]` or `[side, next]`, as its flow says.
    #[inline]
    pub fn op<const N: usize>(self, op: I, exits: [Code<'g>; N]) -> Code<'g> {
        if op.flow().exits() != Some(N) {
            return self.instruction(op, exits.into_iter());
        }
        self.add_op(op, exits.first().filter(|_| N == 2).map(|code| code.0), exits.last().map(|code| code.0))
    }

    #[inline]
    fn add_op(self, op: I, side: Option<NodeId>, next: Option<NodeId>) -> Code<'g> {
        let nodes = &mut self.arena.borrow_mut().nodes;
        Code(nodes.insert_with(|| Node::Op(OwnedLayer { op, origin: self.origin, side, next })), PhantomData)
    }

    /// An instruction with a list of exits, which for [`Flow::Switch`](crate::code::Flow::Switch) can be any length from 1.
    pub fn switch(self, op: I, exits: Vec<Code<'g>>) -> Code<'g> {
        self.instruction(op, exits.into_iter())
    }

    fn instruction(
        self,
        op: I,
        exits: impl DoubleEndedIterator<Item = Code<'g>> + ExactSizeIterator,
    ) -> Code<'g> {
        if let Err(error) = validate::check_exits(&op, exits.len(), GraphError::node_at(self.origin)) {
            self.fail(error);
        }
        self.add(Node::instruction(op, self.origin, exits.map(|code| code.0)))
    }

    #[inline]
    fn add(self, node: Node<I>) -> Code<'g> {
        Code(self.arena.borrow_mut().nodes.insert(node), PhantomData)
    }

    fn fail(self, error: GraphError) {
        self.arena.borrow_mut().error.get_or_insert(error);
    }

    /// A new label. A graph that has any gets its binders from its control flow, as with
    /// [`Linear::structure`](crate::code::Linear::structure), and may hold a loop with no instruction.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug)] enum Op { Fork, A, B }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { if let Op::Fork = self { Flow::Branch } else { Flow::Next } } }
    /// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
    /// let graph = Graph::build(|b| {
    ///     let (one, other) = (b.label(), b.label());
    ///     b.op(Op::Fork, [b.define(one, b.op(Op::A, [b.goto(other)])), b.define(other, b.op(Op::B, [b.goto(one)]))])
    /// })?;
    /// assert_eq!(graph.to_string(), "LetRec (v0 = B (Var v1)) (v1 = A (Var v0)) (Fork (Var v1) (Var v0))");
    /// # Ok::<(), GraphError>(())
    /// ```
    pub fn label(self) -> Label<'g> {
        let var = self.name(self.reserve().0);
        self.arena.borrow_mut().labels.insert(var.0, (self.origin, false));
        Label(var)
    }

    /// A jump to a label.
    pub fn goto(self, label: Label<'g>) -> Code<'g> {
        self.var(label.0)
    }

    /// Puts a label before `code`. The result is for whatever falls into it, and may be dropped.
    pub fn define(self, label: Label<'g>, code: Code<'g>) -> Code<'g> {
        let Label(Var(var, _)) = label;
        if self
            .arena
            .borrow_mut()
            .labels
            .insert(var, (self.origin, true))
            .is_some_and(|(_, is_defined)| is_defined)
        {
            self.fail(GraphError::RepeatedLabel { origin: self.origin });
        }
        self.fill(self.slot_of(label.0), code);
        self.goto(label)
    }

    /// A loop with no instruction, as in `while (1);`.
    pub fn empty_loop(self) -> Code<'g> {
        self.add(Node::EmptyLoop)
    }

    /// `Let code (\v -> body v)`: names `code`, so that `body` can use it any number of times.
    pub fn share(self, code: Code<'g>, body: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        let var = self.name(code);
        self.bind(var, self.deeper(|| body(var)))
    }

    /// `Rec (\v -> body v)`: a loop, in which `v` stands for the whole of the result.
    pub fn rec(self, body: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        let var = self.name(self.reserve().0);
        self.close_loop(var, self.deeper(|| body(var)))
    }

    /// `Var v`: the code that `v` names.
    pub fn var(self, var: Var<'g>) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        let id = if arena.binds {
            arena.nodes.insert_with(|| Node::Var(var.0, self.origin))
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
            self.fail(GraphError::OutOfMemory);
            self.reserve().0
        })
    }

    /// `op` with the exits and the origin of `layer`.
    pub fn layer<J>(self, op: I, layer: Layer<'_, J, Code<'g>>) -> Code<'g> {
        let b = self.at(layer.origin);
        if layer.side.is_some() {
            b.switch(op, b.exits(layer))
        } else {
            match layer.next {
                Some(next) => b.op(op, [next]),
                None => b.op(op, []),
            }
        }
    }

    /// All the exits of a layer that [`Graph::rewrite`](crate::code::Graph::rewrite) gave. There, the `side`
    /// of a switch stands for all its exits but the last, and is no code by itself.
    pub fn exits<J>(self, layer: Layer<'_, J, Code<'g>>) -> Vec<Code<'g>> {
        let cases = layer.side.as_ref().and_then(|side| self.arena.borrow_mut().cases.remove(&side.0));
        match cases {
            Some(cases) => cases.into_iter().map(|case| Code(case, PhantomData)).chain(layer.next).collect(),
            None => layer.exits().collect(),
        }
    }

    /// Packs the exits of a switch into a layer, for [`Builder::exits`] to unpack.
    pub(crate) fn layer_of_switch<'a, J>(
        self,
        op: &'a J,
        origin: Origin,
        mut exits: Vec<Code<'g>>,
    ) -> Layer<'a, J, Code<'g>> {
        let (next, side) = (exits.pop(), self.reserve().0);
        self.arena.borrow_mut().cases.insert(side.0, exits.into_iter().map(|code| code.0).collect());
        Layer::new(op, origin, Some(side), next)
    }

    /// Returns code that can be used now and filled in later. A compiler uses this to put off work, in
    /// place of recursing.
    pub(crate) fn reserve(self) -> (Code<'g>, Slot<'g>) {
        let id = self.arena.borrow_mut().nodes.insert(Node::Link(NodeId::NONE));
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
        Code(arena.nodes.insert_with(|| Node::Let { var, bound, body: body.0 }), PhantomData)
    }

    /// Returns the placeholder that a variable names.
    pub(crate) fn slot_of(self, Var(var, _): Var<'g>) -> Slot<'g> {
        Slot(self.arena.borrow().named[var as usize], PhantomData)
    }

    /// Makes a `LetRec` of variables whose placeholders have been filled.
    pub(crate) fn group(self, vars: Vec<Var<'g>>, body: Code<'g>) -> Code<'g> {
        let members = vars.into_iter().map(|var| (var.0, self.slot_of(var).0)).collect();
        self.add(Node::Group(Boxed::new(Group { members, body: body.0 })))
    }

    /// Completes a `Rec`, by putting its body in the placeholder that its variable names.
    pub(crate) fn close_loop(self, Var(var, _): Var<'g>, Code(body, _): Code<'g>) -> Code<'g> {
        let mut arena = self.arena.borrow_mut();
        let slot = arena.named[var as usize];
        arena.nodes[slot] = if arena.binds { Node::Rec { var, body } } else { Node::Link(body) };
        Code(slot, PhantomData)
    }
}
