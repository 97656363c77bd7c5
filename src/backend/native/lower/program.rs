//! What the lowering of each entry needs to know of the whole program.

use std::cmp::Reverse;

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};

use crate::backend::instruction::{Entry, Low};
use crate::backend::native::abi::{FIRST_MESSAGE, Symbols};
use crate::backend::native::loops::innermost_loops;
use crate::backend::native::target::Target;
use crate::code::{Labels, Linear, Origin};

/// More variables than this could not all be in registers, and Cranelift's work for each grows with the code.
const MAX_PROMOTED: usize = 16;

pub struct Program<'a> {
    pub code: &'a Linear<Low>,
    pub labels: Labels<'a>,
    pub symbols: &'a Symbols,
    pub messages: IndexSet<Box<str>>,
    target: Target<'a>,
    promoted: Vec<u32>,
}

/// Returns the variables that only the main program uses and that its loops assign, from that of the deepest loop.
fn private_to_main(code: &Linear<Low>) -> Vec<u32> {
    let (mut in_functions, mut entry) = (HashSet::default(), Entry::MAIN);
    for op in code.lines.iter().filter_map(|line| line.op.as_ref()) {
        match *op {
            Low::Enter(next, _) => entry = next,
            Low::Read(_, x) | Low::Write(x, _) if entry != Entry::MAIN => _ = in_functions.insert(x),
            _ => {}
        }
    }
    let mut depths = IndexMap::<u32, usize>::new();
    for (address, inner) in innermost_loops(code, 0..code.size()) {
        if let Some(Low::Write(x, _)) = code.lines[address].op
            && !in_functions.contains(&x)
        {
            depths.entry(x).and_modify(|depth| *depth = inner.depth.max(*depth)).or_insert(inner.depth);
        }
    }
    depths.sort_by_key(|_, &depth| Reverse(depth));
    depths.into_keys().take(MAX_PROMOTED).collect()
}

impl<'a> Program<'a> {
    pub fn new(code: &'a Linear<Low>, symbols: &'a Symbols, target: Target<'a>) -> Self {
        let message = |op: &Low| if let Low::Require(_, message) = op { Some(message.clone()) } else { None };
        let messages = code.lines.iter().filter_map(|line| message(line.op.as_ref()?)).collect();
        // A run in this process reports its final variables however it ends, so it must store each assignment.
        let promoted = if target.is_standalone() { private_to_main(code) } else { Vec::new() };
        Program { code, labels: code.labels(), symbols, messages, target, promoted }
    }

    /// Returns the variables that an entry keeps in registers.
    pub(super) fn promoted_in(&self, entry: Entry) -> &[u32] {
        if entry == Entry::MAIN { &self.promoted } else { &[] }
    }

    pub(super) fn tag_of_message(&self, message: &str) -> i64 {
        FIRST_MESSAGE + self.messages.get_index_of(message).unwrap_or_default() as i64
    }

    /// Returns the bits with which an exception or a fault says which node of the source it is from.
    pub(super) fn site_word(&self, node: u32) -> i64 {
        match self.target {
            Target::InProcess => node.into(),
            Target::Standalone(output) => output.packed_place(Origin::new(node)),
        }
    }
}
