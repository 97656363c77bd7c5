//! Gives an instruction its flow, and the remarks that the analysis has about it.

use foldhash::HashMap;

use crate::code::Flow;
use crate::module::{Op, Operands};
use crate::read::asm::isa::Isa;

#[derive(Default)]
pub struct Remarks {
    out: Operands,
    /// Each branch that has been seen, with its standard form added.
    branches: HashMap<Op, Op>,
}

impl Remarks {
    /// Returns an instruction with this flow, and with a remark in brackets after it unless that is empty.
    pub fn finished(&mut self, op: Op, remark: &str, flow: Flow, isa: &Isa) -> Op {
        if remark.is_empty() && flow != Flow::Branch {
            return op.with_flow(flow);
        }
        if let Some(branch) = self.branches.get(&op).filter(|_| remark.is_empty()) {
            return branch.clone();
        }
        let standard = self.standard_branch(&op, isa).filter(|_| flow == Flow::Branch && remark.is_empty());
        let remark = if remark.is_empty() { String::new() } else { format!(" ({remark})") };
        let out = self.out.copy_of(&op, |_, _, _| false).text(&remark).written_as(&format!("{op}{remark}"));
        // A `nop` that has a remark stands for the branch whose delay slot it is in, so it is no longer padding.
        let finished = out.not_padding().compared_as(standard).finish(flow);
        self.branches.extend(remark.is_empty().then(|| (op, finished.clone())));
        finished
    }

    /// Makes a line that the input does not have. The remark ends with the symbol of `callee`, unless that is empty.
    pub fn added(&mut self, remark: &str, callee: &str, flow: Flow) -> Op {
        self.out.text('(').text(remark);
        if !callee.is_empty() {
            self.out.symbol(callee);
        }
        self.out.text(')').padding().finish(flow)
    }

    /// The mnemonic is in the first piece of an instruction, so only that piece changes.
    fn standard_branch(&mut self, op: &Op, isa: &Isa) -> Option<(Op, bool)> {
        let (mut start, is_inverse) =
            isa.standard_branch(op.pieces().next()?.0).map(|(text, it)| (Some(text), it))?;
        let standard =
            self.out.copy_of(op, |out, _, _| start.take().map(|text| _ = out.text(text)).is_some());
        Some((standard.finish(Flow::Branch), is_inverse))
    }
}
