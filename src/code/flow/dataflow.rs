//! Data-flow analysis: finds a fact that holds before and after each instruction.
//!
//! This is the worklist algorithm. A fact is carried across each instruction and along its exits. Where
//! paths meet, their facts are joined, and an instruction goes back on the worklist whenever its fact
//! changes.

use std::collections::BTreeSet;

use super::adjacency::Adjacency;
use super::cfg::Cfg;
use super::exception_edges::FlowEdges;
use super::index::{ByNode, CfgEdge, CfgNode};
use crate::code::{Facts, Graph, Instruction};

/// What [`Graph::forward`] and [`Graph::backward`] need to know.
///
/// The analysis terminates only if `transfer` and `join` are monotone, and each fact can change only
/// finitely often.
///
/// If the code has handlers, say which instructions [can throw](Instruction::can_throw), or a fact will not get from the
/// body of a `try` to its handler. Say too which [end a handler](Instruction::ends_handler). Otherwise a throw is taken
/// to reach any of them, which is safe but less precise.
///
/// ```
/// # use letgraph::code::*;
/// # #[derive(Clone, Debug, PartialEq)] enum Op { Set(u8), Use(u8), Halt }
/// # impl Instruction for Op { fn flow(&self) -> Flow { if *self == Op::Halt { Flow::Stop } else { Flow::Next } } }
/// /// The registers that will be read before they are set, one bit each.
/// struct Liveness;
///
/// impl Analysis<Op> for Liveness {
///     type Fact = u64;
///
///     fn boundary(&self) -> u64 { 0 }
///     fn join(&self, live: &mut u64, other: &u64) { *live |= other }
///     fn transfer(&self, op: &Op, live: &mut u64) {
///         match op {
///             Op::Set(r) => *live &= !(1 << r),
///             Op::Use(r) => *live |= 1 << r,
///             Op::Halt => {}
///         }
///     }
/// }
///
/// let ops = [Op::Set(0), Op::Set(1), Op::Use(0)];
/// let graph = Graph::build(|b| ops.into_iter().rev().fold(b.op(Op::Halt, []), |c, op| b.op(op, [c])))?;
/// let live = graph.backward(&Liveness);
/// let lean = graph.rewrite(|b, layer, point| match layer.op {
///     Op::Set(r) if live.after(point).is_some_and(|live| live & 1 << r == 0) => layer.next.unwrap(),
///     op => b.layer(op.clone(), layer),
/// })?;
/// assert_eq!(lean.size(), 3);
/// assert_eq!(Vec::from_iter(live.list(&graph).map(|(_, _, before, _)| *before)), [0, 1, 1, 0]);
/// # Ok::<(), GraphError>(())
/// ```
pub trait Analysis<I> {
    /// What is known at one place.
    type Fact: Clone + PartialEq;

    /// What is known at the entry or, going backward, where the code stops or loops for ever.
    fn boundary(&self) -> Self::Fact;

    /// Takes a fact across an instruction, in the direction of the analysis.
    fn transfer(&self, op: &I, fact: &mut Self::Fact);

    /// Where paths meet, makes `fact` cover `other` too.
    fn join(&self, fact: &mut Self::Fact, other: &Self::Fact);

    /// Takes a fact along one exit of an instruction. Exits count from 0, side first. This is the
    /// place for what a branch has tested, and for what a handler or a function starts with.
    fn along(&self, _op: &I, _exit: usize, _fact: &mut Self::Fact) {}
}

impl<I: Instruction> Graph<I> {
    /// Carries facts from the entry along every path.
    pub fn forward<A: Analysis<I>>(&self, analysis: &A) -> Facts<A::Fact> {
        let cfg = self.cfg();
        let edges = FlowEdges::new(&cfg);
        let order = edges.exits.postorder(edges.entry).into_iter().rev().collect();
        let mut solver = Solver::new(analysis, &cfg, &edges, order);
        solver.arrive(edges.entry, analysis.boundary());
        solver.solve(|node| edges.exits.of(node).iter().enumerate().map(move |(exit, &to)| (node, exit, to)));
        Facts { before: at_fronts(solver.arriving, &edges), after: solver.leaving }
    }

    /// Carries facts from the ends of the code back along every path.
    pub fn backward<A: Analysis<I>>(&self, analysis: &A) -> Facts<A::Fact> {
        let cfg = self.cfg();
        let edges = FlowEdges::new(&cfg);
        let order = edges.exits.postorder(edges.entry);
        let entering: Adjacency<CfgNode, CfgEdge> = Adjacency::from_pairs(edges.exits.key_count(), || {
            let exits = |&from: &CfgNode| {
                edges.exits.of(from).iter().enumerate().map(move |(exit, &to)| (from, exit, to))
            };
            order.iter().flat_map(exits).map(|(from, exit, to)| (to, edges.exits.edge(from, exit)))
        });
        let predecessors = |node: CfgNode| {
            entering
                .of(node)
                .iter()
                .map(|&edge| edges.exits.source(edge))
                .map(|(from, exit)| (from, exit, from))
        };
        let mut solver = Solver::new(analysis, &cfg, &edges, order.clone());
        edges.ends.iter().for_each(|&end| solver.arrive(end, analysis.boundary()));
        solver.solve(predecessors);
        // No fact flows backward out of an infinite loop, because it has no exit. So each such loop is
        // given the boundary fact.
        for &node in &order {
            if solver.arriving[node].is_none() {
                solver.arrive(node, analysis.boundary());
                solver.solve(predecessors);
            }
        }
        Facts { before: at_fronts(solver.leaving, &edges), after: solver.arriving }
    }
}

/// Gives each instruction the fact of the node in front of it, if it has one.
fn at_fronts<F>(mut facts: ByNode<Option<F>>, edges: &FlowEdges) -> ByNode<Option<F>> {
    edges.fronts.iter().map(|&front| facts[front].take()).collect()
}

/// The worklist solver. It serves both directions, so it speaks of facts that arrive at an instruction and
/// leave it.
struct Solver<'a, I, A: Analysis<I>> {
    analysis: &'a A,
    cfg: &'a Cfg<&'a I>,
    edges: &'a FlowEdges,
    /// The instructions in the order of the flow, which solves code without loops in a single pass.
    order: Vec<CfgNode>,
    rank: ByNode<u32>,
    /// The worklist. It holds positions in `order`, so that the earliest instruction is taken first.
    worklist: BTreeSet<u32>,
    arriving: ByNode<Option<A::Fact>>,
    leaving: ByNode<Option<A::Fact>>,
}

impl<'a, I, A: Analysis<I>> Solver<'a, I, A> {
    fn new(analysis: &'a A, cfg: &'a Cfg<&'a I>, edges: &'a FlowEdges, order: Vec<CfgNode>) -> Self {
        let (mut rank, none) = (edges.exits.table(0), || edges.exits.table(None));
        order.iter().zip(0..).for_each(|(&node, position)| rank[node] = position);
        Solver {
            analysis,
            cfg,
            edges,
            order,
            rank,
            worklist: BTreeSet::new(),
            arriving: none(),
            leaving: none(),
        }
    }

    /// Returns `None` for an empty node.
    fn op(&self, node: CfgNode) -> Option<&'a I> {
        self.cfg.ops.get(node)?.0
    }

    fn arrive(&mut self, node: CfgNode, mut fact: A::Fact) {
        let known = &mut self.arriving[node];
        if let Some(known) = known {
            let other = std::mem::replace(&mut fact, known.clone());
            self.analysis.join(&mut fact, &other);
        }
        if known.as_ref() != Some(&fact) {
            *known = Some(fact);
            self.worklist.insert(self.rank[node]);
        }
    }

    /// Runs until the worklist is empty. `successors` returns each edge that a fact leaves by, as the
    /// node that control leaves by it, the number of the exit, and the node at which the fact arrives.
    fn solve<E: Iterator<Item = (CfgNode, usize, CfgNode)>>(&mut self, successors: impl Fn(CfgNode) -> E) {
        while let Some(rank) = self.worklist.pop_first() {
            let node = self.order[rank as usize];
            let Some(mut fact) = self.arriving[node].clone() else { continue };
            self.op(node).inspect(|op| self.analysis.transfer(op, &mut fact));
            for (from, exit, to) in successors(node) {
                let mut carried = fact.clone();
                if let Some((owner, exit)) = self.edges.owners[usize::from(self.edges.exits.edge(from, exit))]
                {
                    self.op(owner).inspect(|op| self.analysis.along(op, exit, &mut carried));
                }
                self.arrive(to, carried);
            }
            self.leaving[node] = Some(fact);
        }
    }
}
