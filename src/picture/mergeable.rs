//! Finds the instructions of a picture that minimising would merge.

use crate::code::flow::index::CfgNode;
use foldhash::HashMap;
use petgraph::graph::NodeIndex;

use super::follow::exits_of;
use crate::code::flow::cfg::{Cfg, CfgBuilder};
use crate::code::{Blocks, Flow, Instruction, MergeKeys, Origin};

/// An instruction as a picture shows it. Two are equal if they have the same text and flow.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Shown<'a>(&'a str, Flow);

impl Instruction for Shown<'_> {
    fn flow(&self) -> Flow {
        self.1
    }
}

/// Rebuilds the control flow of a picture. The first nodes are jumps, one to the start of each block, and
/// the instructions follow them in order.
fn cfg_of<'a, I, T>(blocks: &'a Blocks<I>, mut op: impl FnMut(&'a I, Flow) -> T) -> Cfg<T> {
    let (mut builder, mut first) = (CfgBuilder::new(), CfgNode::from(blocks.node_count()));
    let targets = |block: NodeIndex| {
        exits_of(blocks, block)
            .into_iter()
            .filter_map(|edge| Some(CfgNode::from(blocks.edge_endpoints(edge)?.1.index())))
    };
    for block in blocks.node_indices() {
        let length = blocks[block].instructions.len();
        builder.add(None, Origin::NONE, if length == 0 { targets(block).next() } else { Some(first) });
        first = first.plus(length);
    }
    for block in blocks.node_indices() {
        let Some(((last, origin), others)) = blocks[block].instructions.split_last() else { continue };
        others.iter().for_each(|(other, origin)| builder.add_falling_through(op(other, Flow::Next), *origin));
        let flow = exits_of(blocks, block).first().map_or(Flow::Stop, |&edge| blocks[edge].flow);
        builder.add(Some(op(last, flow)), *origin, targets(block));
    }
    builder.finish(CfgNode::FIRST)
}

/// Returns, for each instruction that has copies, a number that all its copies share. `texts` has the text
/// of every instruction.
pub(super) fn find<I>(
    blocks: &Blocks<I>,
    texts: &[String],
    merge_keys: Option<MergeKeys<I>>,
) -> Vec<Option<u32>> {
    let mut texts = texts.iter();
    let shown = cfg_of(blocks, |_, flow| Shown(texts.next().map_or("", String::as_str), flow));
    let cfg = shown.borrowed();
    let keys =
        merge_keys.map_or_else(|| cfg.functions(), |merge_keys| merge_keys(&cfg_of(blocks, |op, _| op)));
    let classes = cfg.classes(|node| keys[node]);
    let copied = (0..classes.sets()).filter(|&class| classes.members(class).len() > 1);
    let class_of: HashMap<CfgNode, u32> =
        copied.flat_map(|class| classes.members(class).iter().map(move |&node| (node, class))).collect();
    cfg.nodes().skip(blocks.node_count()).map(|node| class_of.get(&node).copied()).collect()
}
