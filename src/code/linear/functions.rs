//! Keeps the lines of each named function together, and finds their range.
//!
//! A function here is one that is [called by name](Instruction::callee). The code outside those counts as one more
//! function, which comes first.

use std::ops::Range;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::Linear;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Flow, Instruction};

/// Where a function lies in [`Linear`] code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionRange<'a> {
    /// The name by which it is [called](Instruction::callee).
    pub name: &'a str,
    /// Its addresses. It is entered at the first.
    pub lines: Range<usize>,
    /// True if control leaves these lines only by a call or by an instruction that stops, so that they can be cut out
    /// as a chunk. It is false if the function jumps to code that it shares with another, since that is not copied.
    pub is_closed: bool,
}

/// Says which function each node of a control-flow graph belongs to.
pub(in crate::code) struct Owners {
    /// The entry of each function, in the order of the nodes. That of the whole code is first.
    pub entries: IndexSet<CfgNode, RandomState>,
    /// For each node, a position in `entries`. Code that several functions share belongs to the first of them.
    owners: ByNode<u32>,
}

impl Owners {
    /// `nodes` are those that control can reach.
    pub fn new<I: Instruction>(cfg: &Cfg<&I>, nodes: &[CfgNode]) -> Owners {
        let calls = nodes.iter().filter(|&&node| cfg.callee(node).is_some());
        let mut called = Vec::from_iter(calls.map(|&call| cfg.exits.of(call)[0]));
        called.sort_unstable();
        let entries = IndexSet::from_iter([cfg.entry].into_iter().chain(called));
        if entries.len() == 1 {
            return Owners { entries, owners: ByNode::new() };
        }
        // Every entry is claimed first, so a jump to another function is a tail call, and does not take in its code.
        let mut owners = cfg.exits.table(None);
        entries.iter().zip(0..).for_each(|(&entry, function)| owners[entry] = Some(function));
        for (&entry, function) in entries.iter().zip(0..) {
            let mut pending = vec![entry];
            while let Some(node) = pending.pop() {
                for &exit in cfg.exits.of(node) {
                    if owners[exit].is_none() {
                        owners[exit] = Some(function);
                        pending.push(exit);
                    }
                }
            }
        }
        Owners { entries, owners: owners.into_iter().map(Option::unwrap_or_default).collect() }
    }

    pub fn of(&self, node: CfgNode) -> usize {
        self.owners.get(node).map_or(0, |&function| function as usize)
    }
}

impl<I: Instruction> Linear<I> {
    /// Each function that is [called by name](Instruction::callee), in the order of the listing. The lines before the
    /// first are the code outside the functions.
    ///
    /// [`Graph::linearise`](crate::code::Graph::linearise) and [`Linear::place`] keep each function in one piece. In
    /// code that you laid out yourself, a function is taken to run from its entry to the next.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug)] enum Op { Call(&'static str), Work, Return }
    /// # impl Instruction for Op {
    /// #     fn flow(&self) -> Flow { match self { Op::Call(_) => Flow::Function, Op::Work => Flow::Next, Op::Return => Flow::Stop } }
    /// #     fn callee(&self) -> Option<&str> { if let Op::Call(name) = self { Some(name) } else { None } }
    /// # }
    /// let graph = Graph::build(|b| {
    ///     let f = b.op(Op::Work, [b.op(Op::Return, [])]);
    ///     b.op(Op::Call("f"), [f, b.op(Op::Return, [])])
    /// })?;
    /// let code = graph.linearise();
    /// let f = &code.functions()[0];
    /// assert_eq!((f.name, f.lines.clone(), f.is_closed), ("f", 2..4, true));
    /// # Ok::<(), GraphError>(())
    /// ```
    pub fn functions(&self) -> Vec<FunctionRange<'_>> {
        let mut entries = Vec::from_iter(self.calls().map(|(entry, name)| (entry as usize, name)));
        entries.sort_unstable();
        entries.dedup();
        // Several names can stand for one function, and then they have one range.
        let mut groups = entries.chunk_by(|one, other| one.0 == other.0).peekable();
        let mut functions = Vec::new();
        while let Some(names) = groups.next() {
            let lines = names[0].0..groups.peek().map_or(self.size(), |next| next[0].0);
            let stays_inside = |address: usize| {
                let is_call = self.callee_at(address).is_some();
                self.exits(address).skip(is_call.into()).all(|exit| lines.contains(&exit))
            };
            let is_closed = lines.clone().all(stays_inside);
            functions.extend(names.iter().map(|&(_, name)| FunctionRange {
                name,
                lines: lines.clone(),
                is_closed,
            }));
        }
        functions
    }

    #[inline]
    fn callee_at(&self, address: usize) -> Option<&str> {
        self.lines[address].op.as_ref().filter(|op| op.flow() == Flow::Function)?.callee()
    }

    /// Returns the address and the name of the function that each direct call goes to.
    pub(in crate::code) fn calls(&self) -> impl Iterator<Item = (u32, &str)> {
        (0..self.size()).filter_map(|address| Some((self.lines[address].target, self.callee_at(address)?)))
    }

    /// Gathers the lines of each function behind its entry, and otherwise keeps their order.
    pub(super) fn with_whole_functions(self) -> Linear<I> {
        if self.calls().next().is_none() {
            return self;
        }
        let cfg = self.cfg();
        let mut order = cfg.reachable();
        let owners = Owners::new(&cfg, &order);
        order.sort_unstable_by_key(|&node| {
            let function = owners.of(node);
            (function, function > 0 && node < owners.entries[function], node)
        });
        self.in_order(&cfg, &order, &owners, |_| None)
    }
}
