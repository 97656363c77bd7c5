//! Lets a pass look at the instruction that some code starts with, and change it.

use std::marker::PhantomData;

use super::{Arena, Builder, Code};
use crate::code::Instruction;
use crate::code::graph::{Node, NodeId};
use crate::code::instruction::OwnedLayer;

impl<I> Arena<I> {
    /// Finds the instruction that some code starts with, unless something else can jump to that.
    fn start_of(&self, mut id: NodeId) -> Option<(NodeId, &Node<I>)> {
        // Looking further would make a pass quadratic where binders nest deeply.
        const MAX_BINDERS: usize = 64;
        for _ in 0..MAX_BINDERS {
            match self.nodes.get(id).filter(|_| self.binds)? {
                node @ (Node::Op(_) | Node::Switch(_)) => return Some((id, node)),
                Node::Let { body, .. } | Node::Link(body) => id = *body,
                _ => break,
            }
        }
        None
    }

    /// Finds the instruction that [`Builder::first`] returns, with its node and its exit.
    fn first(&self, id: NodeId) -> Option<(NodeId, &I, NodeId)> {
        match self.start_of(id)? {
            (id, Node::Op(OwnedLayer { op, side: None, next: Some(next), .. })) => Some((id, op, *next)),
            _ => None,
        }
    }
}

impl<'g, I: Instruction> Builder<'g, I> {
    /// The instruction that `code` starts with, if it has one exit and nothing else can jump to it.
    /// So a peephole pass cannot see past a join. In [`Tree::build`](crate::code::Tree::build), where all is a
    /// copy, it sees nothing.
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

    /// As [`Builder::first`], but it sees an instruction with any number of exits, such as a branch or a return.
    pub fn peek(self, code: &Code<'g>) -> Option<I> {
        match self.arena.borrow().start_of(code.0)?.1 {
            Node::Op(layer) => Some(layer.op.clone()),
            Node::Switch(switch) => Some(switch.op.clone()),
            _ => None,
        }
    }

    /// `code` with the instruction that [`Builder::peek`] gives replaced, if it gives one. `replace` gets a builder at
    /// the origin of that instruction, and its exits with the side exit first.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug, PartialEq)] enum Op { Not, IfTrue, Yes, No }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { match self { Op::Not => Flow::Next, Op::IfTrue => Flow::Branch, _ => Flow::Stop } } }
    /// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
    /// let graph = Graph::build(|b| b.op(Op::Not, [b.op(Op::IfTrue, [b.op(Op::Yes, []), b.op(Op::No, [])])]))?;
    /// let lean = graph.rewrite(|b, layer, _| match (layer.op, layer.next.as_ref().and_then(|next| b.peek(next))) {
    ///     (Op::Not, Some(Op::IfTrue)) => b.replace_first(layer.next.unwrap(), |b, exits| {
    ///         b.switch(Op::IfTrue, exits.into_iter().rev().collect())
    ///     }),
    ///     (op, _) => b.layer(op.clone(), layer),
    /// })?;
    /// assert_eq!(lean.to_string(), "IfTrue No Yes");
    /// # Ok::<(), GraphError>(())
    /// ```
    pub fn replace_first(
        self,
        code: Code<'g>,
        replace: impl FnOnce(Self, Vec<Code<'g>>) -> Code<'g>,
    ) -> Code<'g> {
        let (id, origin, exits) = match self.arena.borrow().start_of(code.0) {
            Some((id, Node::Op(layer))) => (id, layer.origin, Vec::from_iter(layer.layer().exits())),
            Some((id, Node::Switch(switch))) => (id, switch.origin, switch.exits.clone()),
            _ => return code,
        };
        // The exits may use the variables that `code` binds before this instruction, so the new code takes its place.
        let new = replace(self.at(origin), exits.into_iter().map(|exit| Code(exit, PhantomData)).collect());
        self.arena.borrow_mut().nodes[id] = Node::Link(new.0);
        code
    }
}
