//! The basic blocks of a merged graph, for a picture.

use petgraph::graph::{DiGraph, NodeIndex};

use super::listing::{Listing, Row, group_changes};
use super::merged::{MergedEdge, MergedNode};
use super::version::{AFTER, BEFORE, BOTH};
use crate::code::Flow;
use crate::picture::Change;

pub(crate) struct MergedBlock {
    pub change: Change,
    pub label: Option<String>,
    /// The instructions, without their labels.
    pub rows: Vec<Row>,
}

pub(crate) struct BlockEdge {
    pub change: Change,
    /// The flow of the instruction whose side exit this is. Other edges have [`Flow::Next`].
    pub flow: Flow,
    /// Which case of a switch or which arm of a branch this is.
    pub name: Option<String>,
    pub case: Option<usize>,
}

impl Listing<'_> {
    /// The first block is the entry.
    pub fn blocks(&self) -> DiGraph<MergedBlock, BlockEdge> {
        let (nodes, mut blocks) = (&self.merged.0, DiGraph::new());
        let mut entries = vec![0; nodes.len()];
        nodes.iter().flat_map(|node| &node.edges).for_each(|edge| entries[edge.to] += 1);
        let goes_on = |from: usize| matches!(nodes[from].edges[..], [edge] if edge.to == from + 1 && entries[edge.to] == 1 && edge.is_in == nodes[from].is_in && !nodes[from].is_switch(self.functions));
        let starts_block = |node: usize| node == 0 || !goes_on(node - 1);
        let has_label = |node: usize| {
            [BEFORE, AFTER].iter().any(|&side| {
                self.functions[side]
                    .zip(nodes[node].at[side])
                    .is_some_and(|(function, at)| function.labels.contains_key(&at))
            })
        };
        let (mut labels, mut block_of) =
            (self.labels(|node| starts_block(node) && has_label(node)), Vec::<NodeIndex>::new());
        for (number, node) in nodes.iter().enumerate() {
            let block = match block_of.last().filter(|_| !starts_block(number)) {
                Some(&block) => block,
                None => blocks.add_node(MergedBlock {
                    change: Change::of(node.is_in),
                    label: labels.remove(&number),
                    rows: Vec::new(),
                }),
            };
            blocks[block].rows.extend(self.instruction_rows(number, node.is_equal, |text, _| text));
            block_of.push(block);
        }
        blocks.node_weights_mut().for_each(|block| group_changes(&mut block.rows));
        for (number, node) in nodes.iter().enumerate().filter(|&(number, _)| !goes_on(number)) {
            for edge in &node.edges {
                for shown in self.block_edges(node, edge) {
                    blocks.add_edge(block_of[number], block_of[edge.to], shown);
                }
            }
        }
        blocks
    }

    /// Where two different instructions share an edge, it may be another exit of each. It is then drawn once for each.
    fn block_edges(&self, node: &MergedNode, edge: &MergedEdge) -> Vec<BlockEdge> {
        let is_exit_of_both =
            !node.is_equal && edge.is_in == [true; 2] && edge.exits.iter().all(Option::is_some);
        let [old, new] =
            BOTH.map(|side| self.block_edge(node, &MergedEdge { is_in: BOTH.map(|it| it == side), ..*edge }));
        if is_exit_of_both && old.name != new.name {
            vec![old, new]
        } else {
            vec![self.block_edge(node, edge)]
        }
    }

    /// An edge is named as the later version has it, if it is an exit of an instruction there.
    fn block_edge(&self, node: &MergedNode, edge: &MergedEdge) -> BlockEdge {
        let side = if edge.is_in[AFTER] && edge.exits[AFTER].is_some() { AFTER } else { BEFORE };
        // A branch that is kept is shown as the later version has it, and its arms must be named to match.
        let shown = if node.is_equal { AFTER } else { side };
        let next =
            self.functions[shown].zip(node.own[shown]).and_then(|(function, own)| function.next_exit(own));
        let own_flow =
            node.flow(shown, self.functions).filter(|_| edge.exits[side].is_some()).unwrap_or(Flow::Next);
        let is_next = edge.exits[side] == next;
        let case = edge.exits[side].filter(|_| own_flow == Flow::Switch);
        let name = match own_flow {
            Flow::Branch => self.functions[shown]
                .zip(node.own[shown])
                .map(|(function, own)| function.nodes[own].arms.names()[usize::from(is_next)].into()),
            Flow::Handler if !is_next => Some("handler".into()),
            Flow::Function if !is_next => Some("body".into()),
            _ => case.map(|case| case.to_string()),
        };
        BlockEdge {
            change: Change::of(edge.is_in),
            flow: if is_next { Flow::Next } else { own_flow },
            name,
            case,
        }
    }
}
