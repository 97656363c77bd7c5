//! The basic-block graph of a tree, a graph or linear code.

use super::flow::cfg::{Cfg, CfgBuilder, Target};
use super::flow::index::{ByNode, CfgNode};
use super::flow::leaders::{BasicBlocks, BlockId};
use foldhash::{HashMap, HashSet};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, EdgeFiltered};

use super::{Flow, Graph, Instruction, Linear, Origin, Tree};

/// A longer block is split, so that a limit on the number of blocks also bounds the work of drawing them.
pub(crate) const LONGEST_BLOCK: usize = 64;

/// Basic blocks and the edges between them. Node 0 is the entry.
pub type Blocks<I> = DiGraph<Block<I>, Edge>;

/// Instructions that run one after another, at most 64 of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block<I> {
    /// The variables that name the block in a graph, or its label in linear code.
    pub names: Vec<String>,
    /// The instructions with their origins. The jumps of linear code are edges only.
    pub instructions: Vec<(I, Origin)>,
    /// Whether a `Let` or a `Rec` names the block, or paths join at its label.
    pub shared: bool,
    /// Whether control can get here from the entry.
    pub reachable: bool,
    /// The first block of the function that this block is in, or `None` outside functions.
    pub function: Option<NodeIndex>,
    /// The node of the control-flow graph at which the block starts.
    pub(crate) first: CfgNode,
    /// If the block ends in a direct call, the name of the function that it calls.
    pub(crate) callee: Option<String>,
    /// In a tree, the number of the stored instruction of which this block starts a copy.
    pub(crate) piece: Option<u32>,
    /// True for linear code, where the names are labels that instructions refer to.
    pub(crate) is_linear: bool,
    /// True if the label in `names` is one that a person or a compiler chose, and not one of ours.
    pub(crate) has_own_label: bool,
    /// The origin of the jump that the block ends in, if it ends in one.
    pub(crate) jump: Option<Origin>,
    /// True if only the top of a tree is shown, and the rest was cut off here.
    pub(crate) cut: bool,
}

impl<I> Block<I> {
    pub(crate) fn is_full(&self) -> bool {
        self.instructions.len() == LONGEST_BLOCK
    }
}

/// An edge from one block to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The flow of the instruction whose side exit this is. Other edges have [`Flow::Next`].
    pub flow: Flow,
    /// Whether the edge closes a loop.
    pub back: bool,
    /// For an exit of a switch, which one it is.
    pub case: Option<usize>,
}

impl<I: Instruction> Graph<I> {
    /// The basic blocks, as a petgraph graph. Shared blocks carry the names that the term shows.
    pub fn blocks(&self) -> Blocks<I> {
        self.blocks_up_to(LONGEST_BLOCK)
    }

    pub(crate) fn blocks_up_to(&self, longest: usize) -> Blocks<I> {
        let (cfg, variables) = self.cfg_and_variables(|op| op);
        let empty_loops: Vec<CfgNode> = cfg.nodes().filter(|&node| cfg.op(node).is_none()).collect();
        // The fold numbers the code from back to front.
        let split =
            cfg.basic_blocks(cfg.nodes().rev(), variables.iter().chain(&empty_loops).copied(), longest);
        let mut blocks = to_petgraph(&cfg, &split, None);
        for (number, &node) in variables.iter().enumerate() {
            blocks[index(split.block_of[node])].names.push(format!("v{number}"));
        }
        for block in empty_loops.into_iter().map(|node| index(split.block_of[node])) {
            (blocks[block].jump, blocks[block].cut) = (Some(Origin::NONE), false);
            blocks.add_edge(block, block, Edge::NEXT);
        }
        blocks.node_weights_mut().for_each(|block| block.shared = !block.names.is_empty());
        mark_loops_and_functions(&mut blocks);
        blocks
    }
}

impl<I: Instruction> Linear<I> {
    /// The basic blocks, as a petgraph graph, in the order of the listing.
    pub fn blocks(&self) -> Blocks<I> {
        self.blocks_up_to(LONGEST_BLOCK)
    }

    pub(crate) fn blocks_up_to(&self, longest: usize) -> Blocks<I> {
        let (cfg, labels, end) = (self.cfg_with_jumps(), self.labels(), CfgNode::from(self.size()));
        let labelled = cfg.nodes().filter(|&node| node == end || labels.is_target(node.into()));
        let split = cfg.basic_blocks(cfg.nodes(), labelled, longest);
        // The end of the code is left out, unless there is no code and so no other block for the entry.
        let mut blocks = to_petgraph(&cfg, &split, (end != cfg.entry).then_some(end));
        for (block, id) in blocks.node_weights_mut().zip(split.nodes.keys()) {
            let address = split.ends(id).0.number();
            block.names.extend(labels.name(address));
            block.has_own_label = self.names.contains_key(&address);
            block.is_linear = true;
        }
        mark_loops_and_functions(&mut blocks);
        blocks
    }
}

impl<I: Instruction> Tree<I> {
    /// The basic blocks of the top `depth` levels, as a petgraph graph. Ask [`Tree::size`] first.
    pub fn blocks(&self, depth: usize) -> Blocks<I> {
        self.blocks_up_to(depth, LONGEST_BLOCK)
    }

    pub(crate) fn blocks_up_to(&self, depth: usize, longest: usize) -> Blocks<I> {
        let (top, originals) = self.unfold(depth);
        // Copies begin at an instruction that is entered from two different instructions.
        let (mut first_parent, mut starts_copies) = (HashMap::default(), HashSet::default());
        let edges = top.exits.pairs().map(|(parent, child)| (originals[parent], originals[child]));
        for (parent, child) in edges.chain([(None, originals[top.entry])]) {
            starts_copies
                .extend(child.filter(|&child| *first_parent.entry(child).or_insert(parent) != parent));
        }
        let leaders =
            top.nodes().filter(|&node| originals[node].is_some_and(|it| starts_copies.contains(&it)));
        let split = top.basic_blocks(top.nodes(), leaders, longest);
        let mut blocks = to_petgraph(&top, &split, None);
        for (block, id) in blocks.node_weights_mut().zip(split.nodes.keys()) {
            block.piece = originals[split.ends(id).0].map(CfgNode::number);
        }
        mark_loops_and_functions(&mut blocks);
        blocks
    }

    /// Writes out the top `depth` levels, copy by copy. It also returns the stored node of which each node is a
    /// copy. A node has no instruction and no original where the tree was cut off.
    fn unfold(&self, depth: usize) -> (Cfg<&I>, ByNode<Option<CfgNode>>) {
        let (mut top, mut originals) = (CfgBuilder::new(), ByNode::new());
        let mut pending = vec![(self.0.entry, depth, top.label())];
        while let Some((original, depth, label)) = pending.pop() {
            let (op, first_child) = (self.0.op(original).filter(|_| depth > 0), pending.len());
            let exits = if op.is_some() { self.0.exits.of(original) } else { &[] };
            pending.extend(exits.iter().map(|&exit| (exit, depth - 1, top.label())));
            top.define_here(label);
            let children = pending[first_child..].iter().map(|&(.., label)| Target::Label(label));
            top.add_with_labels(op, self.0.origin(original), children);
            originals.push(op.map(|_| original));
        }
        (top.finish_with_jumps(CfgNode::FIRST), originals)
    }
}

fn index(block: BlockId) -> NodeIndex {
    NodeIndex::new(block.into())
}

/// Copies the blocks and their edges into a petgraph graph. `omitted` must be the only node of the last block.
fn to_petgraph<I: Instruction>(cfg: &Cfg<&I>, split: &BasicBlocks, omitted: Option<CfgNode>) -> Blocks<I> {
    let mut blocks = Blocks::new();
    let kept = || split.nodes.keys().filter(|&block| Some(split.ends(block).0) != omitted);
    for block in kept() {
        let (first, last) = split.ends(block);
        let instruction = |&node: &CfgNode| Some(((*cfg.op(node)?).clone(), cfg.origin(node)));
        let has_exit = !cfg.exits.of(last).is_empty();
        blocks.add_node(Block {
            names: Vec::new(),
            instructions: split.nodes.of(block).iter().filter_map(instruction).collect(),
            shared: split.in_degree[first] > 1,
            reachable: false,
            function: None,
            first,
            callee: cfg.callee(last).map(String::from),
            piece: None,
            is_linear: false,
            has_own_label: false,
            jump: (cfg.op(last).is_none() && has_exit).then(|| cfg.origin(last)),
            cut: cfg.op(last).is_none() && !has_exit,
        });
    }
    for block in kept() {
        let last = split.ends(block).1;
        let (flow, exits) = (cfg.op(last).map_or(Flow::Next, |op| op.flow()), cfg.exits.of(last));
        let (sides, next) = exits.split_at(exits.len().saturating_sub(usize::from(flow != Flow::Switch)));
        let side =
            |(case, &to)| (to, Edge { flow, back: false, case: (flow == Flow::Switch).then_some(case) });
        for (to, edge) in next.iter().map(|&to| (to, Edge::NEXT)).chain(sides.iter().enumerate().map(side)) {
            if Some(to) != omitted {
                blocks.add_edge(index(block), index(split.block_of[to]), edge);
            }
        }
    }
    blocks
}

impl Edge {
    const NEXT: Edge = Edge { flow: Flow::Next, back: false, case: None };
}

/// Marks the blocks that control can reach, the back edges, and the function that each block is in.
fn mark_loops_and_functions<I>(blocks: &mut Blocks<I>) {
    let entry = NodeIndex::new(0);
    let mut finished = vec![0; blocks.node_count()];
    let mut order = DfsPostOrder::new(&*blocks, entry);
    let mut count = 0;
    while let Some(node) = order.next(&*blocks) {
        count += 1;
        finished[node.index()] = count;
        blocks[node].reachable = true;
    }
    let mut bodies = vec![(entry, None)];
    for edge in blocks.edge_indices() {
        let Some((from, to)) = blocks.edge_endpoints(edge) else { continue };
        blocks[edge].back = if blocks[from].reachable {
            finished[to.index()] >= finished[from.index()]
        } else {
            !blocks[to].reachable && to <= from
        };
        if blocks[edge].flow == Flow::Function {
            bodies.push((to, Some(to)));
        }
    }
    let mut function_of = vec![None; blocks.node_count()];
    let within_function = EdgeFiltered::from_fn(&*blocks, |edge| edge.weight().flow != Flow::Function);
    let mut search = Dfs::empty(&within_function);
    for (start, function) in bodies {
        search.move_to(start);
        while let Some(node) = search.next(&within_function) {
            function_of[node.index()] = function;
        }
    }
    blocks.node_weights_mut().zip(function_of).for_each(|(block, function)| block.function = function);
}
