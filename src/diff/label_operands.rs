//! Compares the labels that instructions take as values.
//!
//! An instruction can take the address of a label, as a computed goto does, and the name of that label means nothing. So
//! the label becomes a temporary, which the instruction that it stands before has too. A one-to-one renaming of
//! temporaries then keeps each use with its label.

use super::function::ComparedFunction;
use crate::code::Flow;
use crate::code::flow::index::CfgNode;
use crate::module::table::{Meaning, NO_FILE, OpNumber, OpTable};

/// The kind of temporary that stands for a label whose address the code takes. Such labels are always renamed.
pub(super) const LABEL: u8 = u8::MAX - 1;

/// A label is the base of a jump table if a switch follows its use within this many instructions. That leaves room
/// for a compiler to load an entry, extend it and add it to the base, with other work scheduled in between.
const DISTANCE_TO_SWITCH: usize = 8;

impl ComparedFunction {
    /// `find` is given a name, and whether that is a numbered label. It returns `None` if the name is no label of
    /// this function, and otherwise the node of the label, if that is reached.
    pub fn tie_labels_to_their_uses(
        &mut self,
        find: impl Fn(&str, bool) -> Option<Option<CfgNode>>,
        table: &mut OpTable,
    ) {
        let mut definitions = Vec::new();
        for user in self.nodes.keys() {
            let label = |meaning| {
                let (Meaning::Symbol { name, file } | Meaning::Local { name, file }) = meaning else {
                    return None;
                };
                let name = &table.names[name as usize];
                find(name, file == NO_FILE).map(|target| (target, name.clone()))
            };
            for (target, name) in Vec::from_iter(table.meanings(self.nodes[user].compared).filter_map(label))
            {
                self.change(user, |old| using_label(old, &name, table));
                // The base of a jump table is wherever the layout puts it. The edges of its switch say all that it means.
                definitions
                    .extend(target.filter(|_| !self.leads_to_switch(user)).map(|target| (target, name)));
            }
        }
        definitions.sort_unstable();
        definitions.dedup();
        for (target, name) in definitions {
            self.change(target, |old| defining_label(old, &name, table));
        }
    }

    fn change(&mut self, node: CfgNode, mut change: impl FnMut(OpNumber) -> OpNumber) {
        let node = &mut self.nodes[node];
        (node.shown, node.compared) = (change(node.shown), change(node.compared));
    }

    fn leads_to_switch(&self, start: CfgNode) -> bool {
        let run = std::iter::successors(Some(start), |&node| {
            self.exits.of(node).first().copied().filter(|_| self.nodes[node].flow == Flow::Next)
        });
        run.take(DISTANCE_TO_SWITCH).any(|node| self.nodes[node].flow == Flow::Switch)
    }
}

fn owned_pieces(op: OpNumber, table: &OpTable) -> Vec<(String, Option<Meaning>)> {
    table.pieces(op).map(|(text, meaning)| (text.to_owned(), meaning)).collect()
}

/// Returns an instruction with a [`LABEL`] in place of the operand that is spelled `name`.
fn using_label(op: OpNumber, name: &str, table: &mut OpTable) -> OpNumber {
    let (pieces, label) =
        (owned_pieces(op, table), Meaning::Temporary { kind: LABEL, name: table.name(name) });
    table.add_pieces(
        pieces.iter().map(|(text, it)| (&**text, it.map(|it| if text == name { label } else { it }))),
    )
}

/// Returns an instruction with the definition of a [`LABEL`] before it.
fn defining_label(op: OpNumber, name: &str, table: &mut OpTable) -> OpNumber {
    let (pieces, label) =
        (owned_pieces(op, table), Meaning::Temporary { kind: LABEL, name: table.name(name) });
    let definition = [(name, Some(label)), (": ", None)];
    table.add_pieces(definition.into_iter().chain(pieces.iter().map(|(text, meaning)| (&**text, *meaning))))
}
