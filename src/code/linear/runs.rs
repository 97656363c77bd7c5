//! Linear code in which each straight run of instructions is one instruction.
//!
//! Most instructions have one way in and one way out. The algorithms on control flow do nothing with those but pass them
//! on, so they give the same result several times sooner if they are given whole runs.

use std::fmt::{self, Display};
use std::hash::{Hash, Hasher};

use super::{Line, Linear};
use crate::code::flow::index::CfgNode;
use crate::code::{Arms, Flow, Graph, Instruction, Origin};

/// Instructions that always run together. Only the last can have another exit than the next instruction.
pub(crate) struct Run<'a, I>(&'a [Line<I>]);

impl<'a, I> Run<'a, I> {
    /// Returns the number of its instructions.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn origins(&self) -> impl Iterator<Item = Origin> {
        self.0.iter().map(|line| line.origin)
    }

    fn ops(&self) -> impl DoubleEndedIterator<Item = &'a I> {
        self.0.iter().flat_map(|line| &line.op)
    }

    #[inline]
    pub(super) fn last(&self) -> &'a I {
        self.ops().next_back().expect("a run has an instruction")
    }
}

impl<I> Clone for Run<'_, I> {
    fn clone(&self) -> Self {
        Run(self.0)
    }
}

impl<I: PartialEq> PartialEq for Run<'_, I> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0) || self.size() == other.size() && self.ops().eq(other.ops())
    }
}

impl<I: Eq> Eq for Run<'_, I> {}

impl<I: Hash> Hash for Run<'_, I> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.ops().for_each(|op| op.hash(hasher));
    }
}

impl<I: Display> Display for Run<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.ops().map(I::to_string)).join("; "))
    }
}

impl<I: Instruction> Instruction for Run<'_, I> {
    #[inline]
    fn flow(&self) -> Flow {
        self.last().flow()
    }

    fn callee(&self) -> Option<&str> {
        self.last().callee()
    }

    fn arms_of_branch(&self) -> Arms {
        self.last().arms_of_branch()
    }
}

impl<I: Instruction> Linear<I> {
    /// Returns this code with each run as one instruction, which has the origin of its first. The instruction at each
    /// address that `stays_alone` accepts is a run by itself.
    pub(crate) fn runs(&self, stays_alone: impl Fn(usize) -> bool) -> Linear<Run<'_, I>> {
        let mut is_target = vec![false; self.size() + 1];
        self.all_targets().for_each(|target| is_target[target as usize] = true);
        let can_join = |address: usize| self.lines[address].op.is_some() && !stays_alone(address);
        let continues = |address: usize| {
            self.lines[address].op.as_ref().is_some_and(|op| op.flow() == Flow::Next)
                && address + 1 < self.size()
                && !is_target[address + 1]
                && can_join(address)
                && can_join(address + 1)
        };
        let (mut lines, mut run_at, mut start) = (Vec::new(), Vec::with_capacity(self.size() + 1), 0);
        for (address, last) in self.lines.iter().enumerate() {
            run_at.push(lines.len() as u32);
            if !continues(address) {
                let run = &self.lines[std::mem::replace(&mut start, address + 1)..=address];
                lines.push(Line {
                    op: last.op.as_ref().map(|_| Run(run)),
                    target: last.target,
                    origin: run[0].origin,
                });
            }
        }
        run_at.push(lines.len() as u32);
        let mut runs = Linear { lines, names: Default::default(), tables: self.tables.clone() };
        runs.retarget(|address| run_at[address as usize]);
        runs
    }

    /// Returns runs that minimising treats just as it would their instructions, because no run has several of
    /// those that may merge.
    pub(crate) fn runs_for_minimising(&self) -> Linear<Run<'_, I>>
    where
        I: Hash,
    {
        let may_merge = self.cfg().may_merge();
        self.runs(|address| may_merge[CfgNode::from(address)])
    }
}

impl<'a, I: Instruction> Linear<Run<'a, I>> {
    /// Returns the graph that has the same binders as that of the instructions.
    pub(crate) fn graph_of_runs(&self) -> Graph<Run<'a, I>> {
        let cfg = self.cfg();
        cfg.structure_by(&cfg.nesting_by(|node| cfg.op(node).map_or(1, |run| run.size() as u32)))
    }

    /// Counts the instructions that control can reach, apart from the first of each run.
    pub(crate) fn hidden_in_runs(&self) -> usize {
        let live = self.lines.iter().zip(self.live()).filter(|(_, is_live)| *is_live);
        live.flat_map(|(line, _)| &line.op).map(|run| run.size() - 1).sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::code::Merged;

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Op(u8, Flow);

    impl Instruction for Op {
        fn flow(&self) -> Flow {
            self.1
        }
    }

    fn code(lines: &[(u8, usize, usize)]) -> Linear<Op> {
        let line = |(&(name, kind, target), origin): (&(u8, usize, usize), u32)| {
            let (flow, targets) = match kind {
                0 => (None, 1),
                1 => (Some(Flow::Stop), 0),
                2 => (Some(Flow::Branch), 1),
                3 => (Some(Flow::Switch), 2),
                _ => (Some(Flow::Next), 0),
            };
            let targets = (1..=targets).map(move |nth| nth * target % lines.len());
            (flow.map(|flow| Op(name, flow)), Origin::new(origin), targets)
        };
        Linear::from_lines(lines.iter().chain(&[(0, 1, 0)]).zip(0..).map(line)).unwrap()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(3000))]

        #[test]
        fn runs_give_the_results_of_their_instructions(lines in prop::collection::vec((0..2u8, 0..9usize, 0..99usize), 1..24)) {
            let code = code(&lines);
            let runs = code.runs_for_minimising();
            let (whole, graph) = (code.cfg().structure(), runs.graph_of_runs());
            prop_assert_eq!(graph.size() + runs.hidden_in_runs(), whole.size());
            prop_assert_eq!(graph.linearise().size() + runs.hidden_in_runs(), whole.linearise().size());
            prop_assert_eq!(graph.tree_size_by(Run::size), whole.tree_size());
            let sorted = |mut merged: Vec<Merged>| {
                merged.sort_by_key(|it| it.copies.clone());
                merged
            };
            prop_assert_eq!(sorted(graph.minimise().merged), sorted(whole.minimise().merged));

            let skeleton = code.skeleton();
            prop_assert_eq!(skeleton.sizes().sum::<usize>(), whole.size());
            prop_assert!(!skeleton.is_provably_minimal() || whole.minimise().merged.is_empty());

            // The code that the runs are linearised to lists the same instructions in the same order.
            let of_runs = graph.linearise().lines.into_iter().flat_map(|line| line.op).flat_map(|run| Vec::from_iter(run.origins()));
            let of_whole = whole.linearise().lines.into_iter().filter(|line| line.op.is_some()).map(|line| line.origin);
            prop_assert_eq!(Vec::from_iter(of_runs), Vec::from_iter(of_whole));
        }
    }
}
