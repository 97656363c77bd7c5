//! The control flow of linear code, with one node for each straight run, and as little as can be kept of that run.

use std::hash::Hash;

use super::Linear;
use super::runs::Run;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::ByNode;
use crate::code::flow::nesting::Nesting;
use crate::code::{Instruction, Origin};

pub(crate) struct Skeleton<'a, I> {
    /// Each node has the last instruction of its run, which decides where control goes. In place of an origin it has its own
    /// number, so that runs which end alike can still be told apart.
    pub code: Cfg<&'a I>,
    /// The nesting that the instructions would have.
    pub nesting: Nesting,
    /// The true origin of each run, and the number of its instructions.
    runs: ByNode<(Origin, u32)>,
}

impl<I: Instruction> Linear<I> {
    pub(crate) fn skeleton(&self) -> Skeleton<'_, I> {
        let linear = self.runs(|_| false);
        let whole = linear.cfg();
        let runs = ByNode::from_iter(
            whole.ops.iter().map(|(run, origin)| (*origin, run.map_or(0, |run| run.size() as u32))),
        );
        let ops = whole
            .ops
            .into_iter()
            .zip(0..)
            .map(|((run, _), number)| (run.map(Run::last), Origin::new(number)));
        let code = Cfg { ops: ops.collect(), exits: whole.exits, entry: whole.entry };
        drop(linear);
        Skeleton { nesting: code.nesting_by(|node| runs[node].1.max(1)), code, runs }
    }
}

impl<I: Instruction> Skeleton<'_, I> {
    /// Returns the number of instructions in each run that control can reach.
    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.nesting.order.iter().map(|&node| self.runs[node].1 as usize).filter(|&size| size > 0)
    }

    pub fn true_origin(&self, number: Origin) -> Origin {
        number
            .node()
            .and_then(|number| self.runs.raw.get(number as usize))
            .map_or(Origin::NONE, |&(origin, _)| origin)
    }

    /// Tries to prove that minimising would merge no two of the instructions. A result of `false` proves nothing.
    ///
    /// Only the last instruction of a run can be a stop, or lead to where paths meet, so only those have to differ. Nothing
    /// after them is compared, because equal code may be cut into runs in different places.
    pub fn is_provably_minimal(&self) -> bool
    where
        I: Eq + Hash,
    {
        self.code.is_provably_minimal(0)
    }
}
