//! Makes a graph of a user's own control-flow graph.

use std::fmt::Debug;
use std::hash::Hash;

use foldhash::HashSet;
use indexmap::IndexMap;
use petgraph::visit::{EdgeRef, IntoEdges, IntoNodeIdentifiers};

use super::flow::cfg::{CfgBuilder, Target};
use super::flow::index::CfgNode;
use super::graph::validate::check_exits;
use super::{Graph, GraphError, Instruction, Origin};

/// A node of a control-flow graph, for [`Graph::from_successors`].
#[derive(Clone, Debug)]
pub struct BasicBlock<I, N> {
    /// All but the last have one exit. With none, the node is a jump.
    pub instructions: Vec<(I, Origin)>,
    /// The exits of the last instruction, side first.
    pub exits: Vec<N>,
}

impl<I: Instruction> Graph<I> {
    /// The graph of all that `entry` leads to. `describe` is asked once about each node.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug)] enum Op { Test, Halt }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { if let Op::Test = self { Flow::Branch } else { Flow::Stop } } }
    /// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
    /// let graph = Graph::from_successors("top", |&name| match name {
    ///     "top" => BasicBlock { instructions: vec![(Op::Test, Origin::NONE)], exits: vec!["end", "top"] },
    ///     _ => BasicBlock { instructions: vec![(Op::Halt, Origin::NONE)], exits: vec![] },
    /// })?;
    /// assert_eq!(graph.to_string(), r"Let Halt (\v0 -> Rec (\v1 -> Test (Var v0) (Var v1)))");
    /// # Ok::<(), GraphError>(())
    /// ```
    ///
    /// # Errors
    /// An instruction or a jump has the wrong number of exits.
    pub fn from_successors<N: Hash + Eq>(
        entry: N,
        mut describe: impl FnMut(&N) -> BasicBlock<I, N>,
    ) -> Result<Self, GraphError> {
        let (mut builder, mut targets) = (CfgBuilder::new(), Vec::new());
        // This holds the label of each node that has been found. The nodes before `described` have their code.
        let mut labels = IndexMap::with_capacity_and_hasher(32, foldhash::fast::RandomState::default());
        labels.insert(entry, builder.label());
        for described in 0.. {
            let Some((node, &label)) = labels.get_index(described) else { break };
            let BasicBlock { mut instructions, exits } = describe(node);
            let label_of = |exit: N| Target::Label(*labels.entry(exit).or_insert_with(|| builder.label()));
            targets.extend(exits.into_iter().map(label_of));
            builder.define_here(label);
            let last = instructions.pop();
            for (op, origin) in instructions {
                check_exits(&op, 1, GraphError::node_at(origin))?;
                builder.add_falling_through(op, origin);
            }
            match &last {
                Some((op, origin)) => check_exits(op, targets.len(), GraphError::node_at(*origin))?,
                None if targets.len() == 1 => {}
                None => {
                    return Err(GraphError::WrongExits {
                        node: described,
                        expected: 1,
                        found: targets.len(),
                    });
                }
            }
            let (op, origin) = last.unzip();
            builder.add_with_labels(op, origin.unwrap_or(Origin::NONE), targets.drain(..));
        }
        Ok(builder.finish(CfgNode::FIRST).borrowed().structure())
    }

    /// The graph of a petgraph graph whose nodes are basic blocks, and the nodes that `entry` does not
    /// reach, which are left out. A node's exits are its edges in the order of their keys, side first.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug)] enum Op { Test, Yes, No }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { if let Op::Test = self { Flow::Branch } else { Flow::Stop } } }
    /// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
    /// let mut blocks = petgraph::Graph::new();
    /// let [test, yes, no] = [Op::Test, Op::Yes, Op::No].map(|op| blocks.add_node(op));
    /// blocks.add_edge(test, no, false);
    /// blocks.add_edge(test, yes, true);
    /// let instructions = |node| vec![(blocks.node_weight(node).unwrap().clone(), Origin::NONE)];
    /// let (graph, _) = Graph::from_petgraph_by_key(&blocks, test, instructions, |&is_taken| !is_taken)?;
    /// assert_eq!(graph.to_string(), "Test Yes No");
    /// # Ok::<(), GraphError>(())
    /// ```
    ///
    /// # Errors
    /// [`GraphError::InBlock`], which names the node: it has the wrong number of edges, or two of them have equal keys.
    pub fn from_petgraph_by_key<G, K: Ord>(
        graph: G,
        entry: G::NodeId,
        instructions: impl FnMut(G::NodeId) -> Vec<(I, Origin)>,
        mut key: impl FnMut(&G::EdgeWeight) -> K,
    ) -> Result<(Self, Vec<G::NodeId>), GraphError>
    where
        G: IntoEdges<NodeId: Hash + Eq + Debug> + IntoNodeIdentifiers,
    {
        let in_block = |node: G::NodeId, problem| GraphError::InBlock { node: format!("{node:?}"), problem };
        let mut ambiguous = None;
        let exits = |node| {
            let mut edges = Vec::from_iter(graph.edges(node).map(|edge| (key(edge.weight()), edge.target())));
            edges.sort_by(|one, other| one.0.cmp(&other.0));
            let is_ambiguous = edges.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);
            ambiguous = ambiguous.or(is_ambiguous.then_some(node));
            edges.into_iter().map(|(_, target)| target).collect()
        };
        let result =
            Graph::from_blocks(graph, entry, instructions, exits).map_err(|(node, error)| match error {
                GraphError::WrongExits { expected, found, .. } => in_block(
                    node,
                    format!("an instruction or a jump has {expected} exits, but was given {found}"),
                ),
                error => error,
            });
        ambiguous.map_or(result, |node| {
            Err(in_block(node, "two edges have equal keys, so their order is not known".into()))
        })
    }

    /// As [`Graph::from_petgraph_by_key`], but a node's exits are its edges in the order of their ids.
    ///
    /// Prefer that function. `petgraph::Graph` gives an edge another id when any other edge or node is removed, and a
    /// `StableGraph` reuses ids. Either can swap the arms of a branch, and nothing here can tell.
    ///
    /// # Errors
    /// As for [`Graph::from_successors`]. An error that has no origin has the position of its node among all those of `graph`.
    pub fn from_petgraph<G>(
        graph: G,
        entry: G::NodeId,
        instructions: impl FnMut(G::NodeId) -> Vec<(I, Origin)>,
    ) -> Result<(Self, Vec<G::NodeId>), GraphError>
    where
        G: IntoEdges<NodeId: Hash + Eq, EdgeId: Ord> + IntoNodeIdentifiers,
    {
        let exits = |node| {
            let mut edges: Vec<_> = graph.edges(node).collect();
            edges.sort_by_key(EdgeRef::id);
            edges.iter().map(EdgeRef::target).collect()
        };
        Graph::from_blocks(graph, entry, instructions, exits).map_err(|(block, error)| match error {
            GraphError::WrongExits { node, expected, found }
                if error.origin().and_then(Origin::node).is_none() =>
            {
                GraphError::WrongExits {
                    node: graph.node_identifiers().position(|it| it == block).unwrap_or(node),
                    expected,
                    found,
                }
            }
            error => error,
        })
    }

    /// An error comes with the node that has it.
    fn from_blocks<N: Copy + Hash + Eq>(
        graph: impl IntoNodeIdentifiers<NodeId = N>,
        entry: N,
        mut instructions: impl FnMut(N) -> Vec<(I, Origin)>,
        mut exits: impl FnMut(N) -> Vec<N>,
    ) -> Result<(Self, Vec<N>), (N, GraphError)> {
        let (mut reached, mut latest) = (HashSet::default(), entry);
        let structured = Graph::from_successors(entry, |&node| {
            reached.insert(node);
            latest = node;
            BasicBlock { instructions: instructions(node), exits: exits(node) }
        });
        let unreached = graph.node_identifiers().filter(|node| !reached.contains(node));
        Ok((structured.map_err(|error| (latest, error))?, unreached.collect()))
    }
}
