//! A function in the form in which it is compared, which has no labels, jumps or padding.

use foldhash::HashMap;
use typed_index_collections::TiVec;

use super::descriptions::{Description, Descriptions};
use crate::code::flow::adjacency::{Adjacency, final_targets};
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::{ByNode, CfgEdge, CfgNode};
use crate::code::{Arms, Flow, Instruction, Origin};
use crate::module::operands::{Meaning, Operands};
use crate::text::Place;

/// A label is the base of a jump table if a switch follows its use within this many instructions.
const DISTANCE_TO_SWITCH: usize = 8;

/// What a language says about one function, besides its code.
pub(crate) struct Reading<'a, I> {
    pub describe: &'a dyn Fn(&I, Origin, &mut Operands),
    /// For a branch, this returns the one spelling in which both it and its inverse are compared. The flag is true if
    /// that is the inverse. Where it returns `None`, [`Instruction::inverted`] is asked.
    pub standard_branch: &'a dyn Fn(&I) -> Option<(I, bool)>,
    /// Prints what is compared before the first instruction, such as the parameters.
    pub heading: &'a dyn Fn(&mut Operands),
    pub heading_place: Option<Place>,
    /// Returns the address of a label of this function, for an instruction that takes the label as a value.
    pub address_of: &'a dyn Fn(&str) -> Option<usize>,
    /// The number of places where the reader guessed.
    pub doubts: usize,
}

impl<'a, I> Reading<'a, I> {
    pub fn new(describe: &'a dyn Fn(&I, Origin, &mut Operands)) -> Self {
        Reading {
            describe,
            standard_branch: &|_| None,
            heading: &|_| {},
            heading_place: None,
            address_of: &|_| None,
            doubts: 0,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The instruction as it was written.
    pub shown: Description,
    /// The instruction as it is compared. For a branch that may be its inverse, and then `is_inverted` is set.
    pub compared: Description,
    pub is_inverted: bool,
    pub flow: Flow,
    pub arms: Arms,
    pub origin: Origin,
    /// False for a node that stands for no instruction of the input.
    pub is_written: bool,
}

/// The first node is the heading, and leads to the entry. The instructions that control can reach follow it, in the
/// order of the input.
pub(super) struct Function {
    /// A position among the names of its version.
    pub symbol: u32,
    pub nodes: ByNode<Node>,
    /// The exits of each instruction as it is compared, side first.
    pub exits: Adjacency,
    /// The origin of the jump that an edge takes first, if it takes one.
    pub jumps: TiVec<CfgEdge, Origin>,
    pub labels: HashMap<CfgNode, String>,
    pub heading_place: Option<Place>,
    /// The number of instructions that the input has among the nodes.
    pub size: usize,
    /// The number of instructions that are not nodes, because nothing reaches them.
    pub unreachable: usize,
    pub doubts: usize,
}

pub(super) const HEADING: CfgNode = CfgNode::FIRST;

impl Function {
    /// `code` may still have its jumps, and `label_at` names the addresses in it.
    pub fn new<I: Instruction>(
        symbol: u32,
        code: &Cfg<&I>,
        label_at: impl Fn(CfgNode) -> Option<String>,
        reading: &Reading<I>,
        descriptions: &mut Descriptions,
    ) -> Function {
        let (mut described, mut is_passed, mut size) = (code.exits.table(None), code.exits.table(false), 0);
        let mut is_reached = code.exits.table(false);
        code.reachable().into_iter().for_each(|address| is_reached[address] = true);
        for address in code.nodes().filter(|&address| is_reached[address]) {
            let Some(&op) = code.op(address) else {
                is_passed[address] = true;
                continue;
            };
            let node = describe(op, code.origin(address), reading, descriptions);
            (described[address], is_passed[address]) =
                (Some(node), !node.is_written && node.flow == Flow::Next);
            size += usize::from(node.is_written);
        }
        let landings = final_targets(code.ops.len(), |address| {
            code.exits.of(address).first().copied().filter(|_| is_passed[address])
        });
        let mut plain = |describe: &dyn Fn(&mut Operands), flow| {
            let (shown, _) = descriptions.add(describe);
            Node {
                shown,
                compared: shown,
                is_inverted: false,
                flow,
                arms: Arms::default(),
                origin: Origin::NONE,
                is_written: true,
            }
        };
        let (mut nodes, mut node_at) =
            (ByNode::from(vec![plain(reading.heading, Flow::Next)]), code.exits.table(HEADING));
        let kept = Vec::from_iter(
            code.nodes().filter(|&address| is_reached[address] && landings[address] == address),
        );
        for &address in &kept {
            // A jump that is its own landing is part of a loop that has no instructions.
            let node = described[address].filter(|_| !is_passed[address]);
            node_at[address] = nodes.push_and_get_key(node.unwrap_or_else(|| Node {
                origin: code.origin(address),
                ..plain(&|out| _ = out.text("(loops for ever)"), Flow::Stop)
            }));
        }

        let (mut exits, mut jumps) =
            (Adjacency::with_capacity(nodes.len(), code.exits.edge_count()), TiVec::new());
        let mut add_exits = |targets: &[CfgNode]| {
            exits.push(targets.iter().map(|&target| node_at[landings[target]]));
            jumps.extend(
                targets.iter().map(|&it| if code.op(it).is_none() { code.origin(it) } else { Origin::NONE }),
            );
        };
        add_exits(&[code.entry]);
        for &address in &kept {
            match *code.exits.of(address) {
                _ if is_passed[address] => add_exits(&[]),
                [side, next] if nodes[node_at[address]].is_inverted => add_exits(&[next, side]),
                ref targets => add_exits(targets),
            }
        }
        let labelled = code.nodes().filter(|&address| is_reached[address]);
        let labels =
            labelled.filter_map(|address| Some((node_at[landings[address]], label_at(address)?))).collect();
        let (heading_place, doubts) = (reading.heading_place.clone(), reading.doubts);
        let unreachable = code.nodes().filter(|&it| !is_reached[it] && code.op(it).is_some()).count();
        let mut function =
            Function { symbol, nodes, exits, jumps, labels, heading_place, size, unreachable, doubts };
        let find = |name: &str| {
            let address = CfgNode::from((reading.address_of)(name)?);
            Some(is_reached[address].then(|| node_at[landings[address]]))
        };
        function.tie_labels_to_their_uses(find, descriptions);
        function
    }

    /// An instruction can take a label as a value, and the name of that label means nothing. So the label becomes a
    /// temporary, which the instruction that it stands before has too. A one-to-one renaming then keeps them together.
    ///
    /// `find` returns `None` for a name that is no label of this function, and otherwise its node, if that is reached.
    fn tie_labels_to_their_uses(
        &mut self,
        find: impl Fn(&str) -> Option<Option<CfgNode>>,
        descriptions: &mut Descriptions,
    ) {
        let mut definitions = Vec::new();
        for user in self.nodes.keys() {
            let names =
                descriptions.meanings(self.nodes[user].compared).filter_map(|meaning| match meaning {
                    Meaning::Symbol { name, .. } | Meaning::Local { name, .. } => {
                        Some(&descriptions.operands.names[name as usize])
                    }
                    _ => None,
                });
            for (name, target) in Vec::from_iter(
                names
                    .filter_map(|name| Some((find(name)?, name)))
                    .map(|(target, name)| (name.clone(), target)),
            ) {
                self.nodes[user].change(|old| descriptions.using_label(old, &name));
                // The base of a jump table is wherever the layout puts it. The edges of its switch say all that it means.
                definitions
                    .extend(target.filter(|_| !self.leads_to_switch(user)).map(|target| (target, name)));
            }
        }
        definitions.sort_unstable();
        definitions.dedup();
        for (target, name) in definitions {
            self.nodes[target].change(|old| descriptions.defining_label(old, &name));
        }
    }

    fn leads_to_switch(&self, start: CfgNode) -> bool {
        let run = std::iter::successors(Some(start), |&node| {
            self.exits.of(node).first().copied().filter(|_| self.nodes[node].flow == Flow::Next)
        });
        run.take(DISTANCE_TO_SWITCH).any(|node| self.nodes[node].flow == Flow::Switch)
    }

    /// Returns which exit of an instruction it falls into as it was written.
    pub fn next_exit(&self, node: CfgNode) -> Option<usize> {
        match self.nodes[node] {
            Node { flow: Flow::Stop | Flow::Switch, .. } => None,
            Node { flow: Flow::Next, .. } | Node { is_inverted: true, .. } => Some(0),
            _ => Some(1),
        }
    }
}

impl Node {
    fn change(&mut self, mut change: impl FnMut(Description) -> Description) {
        (self.shown, self.compared) = (change(self.shown), change(self.compared));
    }
}

fn describe<I: Instruction>(
    op: &I,
    origin: Origin,
    reading: &Reading<I>,
    descriptions: &mut Descriptions,
) -> Node {
    let (shown, is_padding) = descriptions.add(|out| (reading.describe)(op, origin, out));
    let mut node = Node {
        shown,
        compared: shown,
        is_inverted: false,
        flow: op.flow(),
        arms: op.arms_of_branch(),
        origin,
        is_written: !is_padding,
    };
    if node.flow != Flow::Branch {
        return node;
    }
    if let Some((standard, is_inverted)) = (reading.standard_branch)(op) {
        (node.compared, node.is_inverted) =
            (descriptions.add(|out| (reading.describe)(&standard, origin, out)).0, is_inverted);
    } else if let Some(inverse) = op.inverted() {
        // Either of the two would do, as long as both versions choose the same one.
        let (inverse, _) = descriptions.add(|out| (reading.describe)(&inverse, origin, out));
        if descriptions.text(inverse) < descriptions.text(shown) {
            (node.compared, node.is_inverted) = (inverse, true);
        }
    }
    node
}
