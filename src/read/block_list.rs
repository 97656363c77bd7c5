//! Makes linear code of basic blocks that name all their successors, as those of LLVM and of DOT do.

use crate::code::{Flow, Instruction, Linear, Origin};
use crate::module::{Doubt, Function, Op};

/// An instruction, or with `None` a jump.
pub type Line = (Option<Op>, Origin);

pub struct ListedBlock {
    pub label: Option<String>,
    /// There is at least one. The flow of the last says what the exits mean, and the others only go on.
    pub lines: Vec<Line>,
    /// Positions in the list of blocks, side first.
    pub exits: Vec<usize>,
}

/// The first block is the entry. The blocks keep their order, and each stays a block of its own.
pub fn function(symbol: String, blocks: Vec<ListedBlock>, mut doubts: Vec<Doubt>) -> Function {
    let (mut is_reached, mut pending) = (vec![false; blocks.len()], vec![0]);
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut is_reached[block], true) {
            pending.extend(&blocks[block].exits);
        }
    }
    let (mut lines, mut starts, mut labels) = (Vec::new(), Vec::new(), Vec::new());
    for (number, ListedBlock { label, lines: own, mut exits }) in blocks.into_iter().enumerate() {
        if !is_reached[number] && is_reached[number - 1] {
            doubts.push(Doubt::unreachable(own[0].1));
        }
        starts.push(lines.len());
        labels.extend(label.map(|label| (lines.len(), label)));
        let flow = own[own.len() - 1].0.as_ref().map(Op::flow);
        // After a branch, the next block is a new one even if control falls into it. After a plain instruction,
        // only a jump keeps it apart.
        let next = exits.pop_if(|_| matches!(flow, Some(Flow::Next | Flow::Branch | Flow::Handler)));
        let jump = next.filter(|&next| next != number + 1 || flow != Some(Flow::Branch));
        lines.extend(own.into_iter().map(|(op, origin)| (op, origin, Vec::new())));
        if let Some((_, _, targets)) = lines.last_mut() {
            *targets = exits;
        }
        lines.extend(jump.map(|next| (None, Origin::NONE, vec![next])));
    }
    let lines =
        lines.into_iter().map(|(op, origin, exits)| (op, origin, exits.into_iter().map(|to| starts[to])));
    let code = Linear::from_lines(lines).expect("each block has the exits that its last line needs");
    Function { doubts, ..Function::new(symbol, code.with_labels(labels)) }
}
