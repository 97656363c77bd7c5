//! A function in the form in which it is compared, which has no labels, jumps or padding.

use foldhash::HashMap;
use typed_index_collections::TiVec;

use crate::code::flow::adjacency::{Adjacency, final_targets};
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::{ByNode, CfgEdge, CfgNode};
use crate::code::{Arms, Flow, Instruction, Origin};
use crate::module::Op;
use crate::module::data::{Datum, DatumKind};
use crate::module::table::{OpNumber, OpTable};
use crate::text::Place;

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The instruction as it was written.
    pub shown: OpNumber,
    /// The instruction as it is compared. For a branch that may be its inverse, and then `is_inverted` is set.
    pub compared: OpNumber,
    pub is_inverted: bool,
    pub flow: Flow,
    pub arms: Arms,
    pub origin: Origin,
    /// False for a node that stands for no instruction of the input.
    pub is_written: bool,
}

/// The first node is the heading, and leads to the entry. The instructions that control can reach follow it, in the
/// order of the input.
pub(super) struct ComparedFunction {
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
    /// The number of places where the reader guessed.
    pub doubts: usize,
    /// Its size, which is known only in a binary.
    pub bytes: u64,
    /// For data, its kind and the place of each node.
    pub datum: Option<(DatumKind, ByNode<u64>)>,
}

pub(super) const HEADING: CfgNode = CfgNode::FIRST;

impl ComparedFunction {
    /// `code` may still have its jumps, and `label_at` names the addresses in it. Beside the function, this returns the
    /// node that control comes to from each address, unless nothing reaches the address.
    pub fn new(
        symbol: u32,
        heading: Option<&Op>,
        code: &Cfg<&Op>,
        label_at: impl Fn(CfgNode) -> Option<String>,
        table: &mut OpTable,
    ) -> (ComparedFunction, ByNode<Option<CfgNode>>) {
        let (mut described, mut is_passed, mut size) = (code.exits.table(None), code.exits.table(false), 0);
        let mut is_reached = code.exits.table(false);
        code.reachable().into_iter().for_each(|address| is_reached[address] = true);
        for address in code.nodes().filter(|&address| is_reached[address]) {
            let Some(&op) = code.op(address) else {
                is_passed[address] = true;
                continue;
            };
            let node = node_of(op, code.origin(address), table);
            (described[address], is_passed[address]) =
                (Some(node), !node.is_written && node.flow == Flow::Next);
            size += usize::from(node.is_written);
        }
        let landings = final_targets(code.ops.len(), |address| {
            code.exits.of(address).first().copied().filter(|_| is_passed[address])
        });
        let heading = match heading {
            Some(heading) => table.add(heading),
            None => table.add_pieces([]),
        };
        let (mut nodes, mut node_at) =
            (ByNode::from(vec![plain(heading, Flow::Next, Origin::NONE)]), code.exits.table(HEADING));
        let kept = Vec::from_iter(
            code.nodes().filter(|&address| is_reached[address] && landings[address] == address),
        );
        for &address in &kept {
            // A jump that is its own landing is part of a loop that has no instructions.
            let node = described[address].filter(|_| !is_passed[address]);
            let empty_loop =
                || plain(table.add_pieces([("(loops for ever)", None)]), Flow::Stop, code.origin(address));
            node_at[address] = nodes.push_and_get_key(node.unwrap_or_else(empty_loop));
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
        let unreachable = code.nodes().filter(|&it| !is_reached[it] && code.op(it).is_some()).count();
        let reached =
            code.nodes().map(|address| is_reached[address].then(|| node_at[landings[address]])).collect();
        (
            ComparedFunction {
                labels,
                unreachable,
                ..ComparedFunction::of(symbol, nodes, exits, jumps, size)
            },
            reached,
        )
    }

    fn of(
        symbol: u32,
        nodes: ByNode<Node>,
        exits: Adjacency,
        jumps: TiVec<CfgEdge, Origin>,
        size: usize,
    ) -> ComparedFunction {
        let (labels, heading_place, unreachable, doubts, bytes, datum) = Default::default();
        ComparedFunction {
            symbol,
            nodes,
            exits,
            jumps,
            labels,
            heading_place,
            size,
            unreachable,
            doubts,
            bytes,
            datum,
        }
    }

    /// Makes straight code of the lines of some data, the first of which is its heading. Each comes with its place.
    pub fn of_datum(
        symbol: u32,
        datum: &Datum,
        lines: Vec<(OpNumber, u64)>,
        table: &mut OpTable,
    ) -> ComparedFunction {
        let (size, end) = (lines.len() - 1, lines[lines.len() - 1].1);
        let last = Node { is_written: false, ..plain(table.add_pieces([]), Flow::Stop, Origin::NONE) };
        let nodes =
            lines.iter().map(|&(line, _)| plain(line, Flow::Next, Origin::NONE)).chain([last]).collect();
        let mut exits = Adjacency::with_capacity(size + 2, size + 1);
        (1..=lines.len()).for_each(|next| exits.push([CfgNode::from(next)]));
        exits.push([]);
        let places = lines.iter().map(|&(_, place)| place).chain([end]).collect();
        let code = ComparedFunction::of(symbol, nodes, exits, vec![Origin::NONE; size + 1].into(), size);
        ComparedFunction { bytes: datum.size, datum: Some((datum.kind, places)), ..code }
    }

    pub fn datum_kind(&self) -> Option<DatumKind> {
        self.datum.as_ref().map(|(kind, _)| *kind)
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

fn plain(shown: OpNumber, flow: Flow, origin: Origin) -> Node {
    Node { shown, compared: shown, is_inverted: false, flow, arms: Arms::default(), origin, is_written: true }
}

fn node_of(op: &Op, origin: Origin, table: &mut OpTable) -> Node {
    let shown = table.add(op);
    let (compared, is_inverted) = op
        .standard_branch()
        .map_or((shown, false), |(standard, is_inverse)| (table.add(standard), *is_inverse));
    let (flow, arms) = (op.flow(), op.arms_of_branch());
    Node { shown, compared, is_inverted, flow, arms, origin, is_written: !op.is_padding() }
}
