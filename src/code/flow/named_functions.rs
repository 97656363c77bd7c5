//! Divides a control-flow graph among the functions that its instructions call by name.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::cfg::{Cfg, CfgBuilder};
use super::index::CfgNode;
use crate::code::{Flow, Instruction};

impl<'a, I: Instruction> Cfg<&'a I> {
    /// If a node is a direct call, this returns the name of its callee.
    pub(crate) fn callee(&self, node: CfgNode) -> Option<&'a str> {
        self.op(node).filter(|op| op.flow() == Flow::Function).and_then(|&op| op.callee())
    }

    /// Returns the code outside the functions under an empty name, and then each function. A call there has only its next
    /// exit. Code that several functions share is in each of them. `keep` makes the instruction for a node.
    ///
    /// It returns `None` if there is no direct call.
    pub(crate) fn named_functions<T>(
        &self,
        keep: impl Fn(CfgNode, &'a I) -> T,
    ) -> Option<Vec<(&'a str, Cfg<T>)>> {
        self.nodes().find(|&node| self.callee(node).is_some())?;
        let (mut entries, mut functions) =
            (IndexMap::<_, _, RandomState>::from_iter([(None, self.entry)]), Vec::new());
        while let Some((&name, &entry)) = entries.get_index(functions.len()) {
            let (mut members, mut builder) =
                (IndexSet::<_, RandomState>::from_iter([entry]), CfgBuilder::new());
            while let Some(&node) = members.get_index(builder.next().into()) {
                let mut exits = self.exits.of(node);
                if let (Some(callee), [body, next @ ..]) = (self.callee(node), exits) {
                    entries.entry(Some(callee)).or_insert(*body);
                    exits = next;
                }
                let exits = exits.iter().map(|&exit| CfgNode::from(members.insert_full(exit).0));
                builder.add(self.op(node).map(|&op| keep(node, op)), self.origin(node), exits);
            }
            functions.push((name.unwrap_or_default(), builder.finish_with_jumps(CfgNode::FIRST)));
        }
        Some(functions)
    }
}
