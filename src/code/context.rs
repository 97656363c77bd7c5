//! Contexts: trees and graphs with a hole, joined by bind instead of by a continuation argument.

use std::fmt;

use super::flow::cfg::CfgBuilder;
use super::{Arms, Builder, Code, Flow, Graph, Instruction, Tree};

/// An instruction set with a hole. A `Graph<Holed<I>>` or a `Tree<Holed<I>>` is a *context*.
///
/// ```
/// # use letgraph::code::*;
/// # #[derive(Clone)] struct Say(char);
/// # impl Instruction for Say { fn flow(&self) -> Flow { Flow::Next } }
/// # impl std::fmt::Display for Say { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "SAY {}", self.0) } }
/// let say = |letter| Graph::build(|b| b.op(Holed::Op(Say(letter)), [b.hole()]));
/// assert_eq!(say('a')?.bind(&say('b')?).to_string(), "SAY a (SAY b hole)");
/// # Ok::<(), GraphError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Holed<I> {
    /// An ordinary instruction.
    Op(I),
    /// The hole, where the code that comes next will be put.
    Hole,
}

impl<I> From<I> for Holed<I> {
    fn from(op: I) -> Self {
        Holed::Op(op)
    }
}

impl<I: Instruction> Instruction for Holed<I> {
    fn flow(&self) -> Flow {
        match self {
            Holed::Op(op) => op.flow(),
            Holed::Hole => Flow::Stop,
        }
    }

    fn inverted(&self) -> Option<Self> {
        if let Holed::Op(op) = self { op.inverted().map(Holed::Op) } else { None }
    }

    fn can_throw(&self) -> bool {
        matches!(self, Holed::Op(op) if op.can_throw())
    }

    fn ends_handler(&self) -> bool {
        matches!(self, Holed::Op(op) if op.ends_handler())
    }

    fn callee(&self) -> Option<&str> {
        if let Holed::Op(op) = self { op.callee() } else { None }
    }

    fn arms_of_branch(&self) -> Arms {
        if let Holed::Op(op) = self { op.arms_of_branch() } else { Arms::default() }
    }
}

impl<I: fmt::Display> fmt::Display for Holed<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Holed::Op(op) => op.fmt(f),
            Holed::Hole => f.write_str("hole"),
        }
    }
}

impl<'g, I: Instruction> Builder<'g, Holed<I>> {
    /// The empty context, the monad's `return ()`.
    pub fn hole(self) -> Code<'g> {
        self.op(Holed::Hole, [])
    }
}

impl<'g, J: Instruction> Builder<'g, J> {
    /// `context >> fill()`: a copy of `context` with new code in each hole. That code may use the
    /// variables in scope here.
    pub fn splice<I: Instruction>(
        self,
        context: &Graph<Holed<I>>,
        mut fill: impl FnMut() -> Code<'g>,
    ) -> Code<'g>
    where
        J: From<I>,
    {
        self.rebuild(context, |layer, _| match layer.op {
            Holed::Op(op) => self.layer(op.clone().into(), layer),
            Holed::Hole => fill(),
        })
    }

    fn copy(self, graph: &Graph<J>) -> Code<'g> {
        self.rebuild(graph, |layer, _| self.layer(layer.op.clone(), layer))
    }
}

impl<I: Instruction> Graph<Holed<I>> {
    /// `self >> next`: a copy of `next` in each hole. If `next` is a context, so is the result.
    pub fn bind<J: Instruction + From<I>>(&self, next: &Graph<J>) -> Graph<J> {
        Graph::build(|b| b.splice(self, || b.copy(next))).expect("both parts are closed and valid")
    }
}

impl<I: Instruction> Tree<Holed<I>> {
    /// `self >> next`: `next` in each hole. If `next` is a context, so is the result.
    pub fn bind<J: Instruction + From<I>>(&self, next: &Tree<J>) -> Tree<J> {
        let (mut builder, first) = (CfgBuilder::new(), self.0.ops.len());
        for (node, (op, origin)) in self.0.ops.iter_enumerated() {
            let exits = self.0.exits.of(node).iter().copied();
            match op {
                Some(Holed::Op(op)) => builder.add(Some(op.clone().into()), *origin, exits),
                Some(Holed::Hole) => builder.add(None, *origin, [next.0.entry.plus(first)]),
                None => builder.add(None, *origin, []),
            };
        }
        for (node, (op, origin)) in next.0.ops.iter_enumerated() {
            builder.add(op.clone(), *origin, next.0.exits.of(node).iter().map(|exit| exit.plus(first)));
        }
        Tree(builder.finish(self.0.entry))
    }
}
