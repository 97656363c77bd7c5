//! Passes: from a graph to a graph with the same sharing, loops and origins.

use super::flow::index::CfgNode;
use super::{Builder, Code, Graph, GraphAlgebra, GraphError, Instruction, Layer, Origin, Var};

/// The result of a pass, which is `None` if the pass found nothing to change.
pub(crate) type Rewritten<I> = Result<Option<Graph<I>>, GraphError>;

/// Names one instruction of one graph, so that a rewrite can look it up in [`Facts`](super::Facts).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point(pub(super) CfgNode);

impl<I: Instruction> Graph<I> {
    /// Replaces each instruction by any code, in this or another instruction set.
    ///
    /// `pass` works from back to front, as a compiler does. It gets a builder at the instruction's
    /// origin, and the instruction with its exits already rewritten. [`Builder::layer`] keeps an
    /// instruction, and [`Builder::first`] or [`Builder::peek`] looks at what follows. A switch comes once, and
    /// [`Builder::exits`] gives its exits. A loop may be left empty.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug, PartialEq)] enum Op { Push(i64), Pop, Halt }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { if *self == Op::Halt { Flow::Stop } else { Flow::Next } } }
    /// let ops = [Op::Push(1), Op::Push(2), Op::Push(3), Op::Pop, Op::Pop];
    /// let graph = Graph::build(|b| ops.into_iter().rev().fold(b.op(Op::Halt, []), |c, op| b.op(op, [c])))?;
    /// let lean = graph.rewrite(|b, layer, _| match (layer.op, layer.next.as_ref().and_then(|next| b.first(next))) {
    ///     (Op::Push(_), Some(Op::Pop)) => b.rest(layer.next.unwrap()),
    ///     (op, _) => b.layer(op.clone(), layer),
    /// })?;
    /// assert_eq!(lean.size(), 2);
    /// # Ok::<(), GraphError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Graph::build`].
    pub fn rewrite<'a, J: Instruction>(
        &'a self,
        mut pass: impl for<'g> FnMut(Builder<'g, J>, Layer<'a, I, Code<'g>>, Point) -> Code<'g>,
    ) -> Result<Graph<J>, GraphError> {
        Graph::build_with_empty_loops(|b| {
            b.rebuild(self, |layer, point| pass(b.at(layer.origin), layer, point))
        })
    }

    /// True if `test` accepts some instruction and the one that follows it. A pass asks this first, because
    /// it is far quicker than a rewrite that finds nothing to change.
    pub(crate) fn has_pair(&self, test: impl Fn(&I, &I) -> bool) -> bool {
        let mut pairs = Pairs { test, waiting: Vec::new(), is_found: false };
        _ = self.gfold(&mut pairs);
        pairs.is_found
    }
}

/// The first instruction of some code, or else the number of a loop whose first instruction is not known
/// yet.
type Start<'a, I> = Result<&'a I, usize>;

struct Pairs<'a, I, F> {
    test: F,
    /// For each loop that is being folded, the instructions that have a back edge to it.
    waiting: Vec<Vec<&'a I>>,
    is_found: bool,
}

impl<'a, I, F: Fn(&I, &I) -> bool> Pairs<'a, I, F> {
    #[inline]
    fn meet(&mut self, first: &'a I, second: Start<'a, I>) {
        match second {
            Ok(second) => self.is_found |= (self.test)(first, second),
            Err(open) => self.waiting[open].push(first),
        }
    }
}

impl<'a, I, F: Fn(&I, &I) -> bool> GraphAlgebra<'a, I> for Pairs<'a, I, F> {
    type Var = Start<'a, I>;
    type Out = Start<'a, I>;

    #[inline]
    fn op(&mut self, layer: Layer<'a, I, Start<'a, I>>) -> Start<'a, I> {
        layer.next.into_iter().for_each(|next| self.meet(layer.op, next));
        Ok(layer.op)
    }

    fn var(&mut self, var: &Start<'a, I>) -> Start<'a, I> {
        *var
    }

    fn enter_let(&mut self, bound: Start<'a, I>) -> Start<'a, I> {
        bound
    }

    fn enter_rec(&mut self) -> Start<'a, I> {
        self.waiting.push(Vec::new());
        Err(self.waiting.len() - 1)
    }

    fn leave_rec(&mut self, var: Start<'a, I>, body: Start<'a, I>) -> Start<'a, I> {
        let waiting = var.err().map(|open| std::mem::take(&mut self.waiting[open]));
        waiting.into_iter().flatten().for_each(|first| self.meet(first, body));
        body
    }
}

impl<'g, J: Instruction> Builder<'g, J> {
    /// Copies the binders of `graph` into this builder, and lets `change` replace each instruction.
    pub(super) fn rebuild<'a, I: Instruction>(
        self,
        graph: &'a Graph<I>,
        change: impl FnMut(Layer<'a, I, Code<'g>>, Point) -> Code<'g>,
    ) -> Code<'g> {
        graph.repeats.iter().for_each(|&origin| _ = self.at(origin).again());
        graph.gfold(&mut Rebuild { b: self, change, points: 0 })
    }
}

/// The `gfold` that makes the same binders again in a builder.
struct Rebuild<'g, J, F> {
    b: Builder<'g, J>,
    change: F,
    /// The number of instructions so far. It matches the numbering of [`Graph::cfg`], so a `Point` can
    /// index the facts.
    points: u32,
}

impl<'a, 'g, I: 'a, J: Instruction, F> GraphAlgebra<'a, I> for Rebuild<'g, J, F>
where
    F: FnMut(Layer<'a, I, Code<'g>>, Point) -> Code<'g>,
{
    type Var = Var<'g>;
    type Out = Code<'g>;

    fn op(&mut self, layer: Layer<'a, I, Code<'g>>) -> Code<'g> {
        self.points += 1;
        (self.change)(layer, Point(CfgNode::new(self.points - 1)))
    }

    fn switch(&mut self, op: &'a I, origin: Origin, exits: Vec<Code<'g>>) -> Code<'g> {
        self.op(self.b.layer_of_switch(op, origin, exits))
    }

    fn empty_loop(&mut self) -> Code<'g> {
        self.points += 1;
        self.b.empty_loop()
    }

    fn bind_group(&mut self, vars: Vec<Var<'g>>, members: Vec<Code<'g>>) -> Vec<Var<'g>> {
        vars.iter().zip(members).for_each(|(&var, code)| self.b.fill(self.b.slot_of(var), code));
        vars
    }

    fn leave_group(&mut self, vars: Vec<Var<'g>>, body: Code<'g>) -> Code<'g> {
        self.b.group(vars, body)
    }

    fn var(&mut self, var: &Var<'g>) -> Code<'g> {
        self.b.var(*var)
    }

    fn enter_let(&mut self, bound: Code<'g>) -> Var<'g> {
        self.b.name(bound)
    }

    fn leave_let(&mut self, var: Var<'g>, body: Code<'g>) -> Code<'g> {
        self.b.bind(var, body)
    }

    fn enter_rec(&mut self) -> Var<'g> {
        self.b.name(self.b.reserve().0)
    }

    fn leave_rec(&mut self, var: Var<'g>, body: Code<'g>) -> Code<'g> {
        self.b.close_loop(var, body)
    }
}
