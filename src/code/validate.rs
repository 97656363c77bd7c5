//! The validator: scope, single parenthood, and an instruction in every loop.

use slotmap::SecondaryMap;

use super::graph::{Node, NodeId, Nodes};
use super::{Graph, GraphAlgebra, Instruction, Layer};

/// Why some nodes are not a graph. A `node` is a position in the list given to
/// [`Graph::from_nodes`], or counts the nodes that a builder made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// A reference leads to no node.
    #[error("there is no node {node}")]
    Missing {
        /// The node referred to.
        node: usize,
    },
    /// A node is used twice without a `Let`.
    #[error("node {node} has two parents; share it with a Let")]
    TwoParents {
        /// The node that is used twice.
        node: usize,
    },
    /// A `Var` is outside the body of its binder.
    #[error("the variable at node {node} is outside the scope of its binder")]
    OutOfScope {
        /// The `Var`.
        node: usize,
    },
    /// An instruction was given more or fewer exits than its [`Flow`](super::Flow) has.
    #[error("the instruction at node {node} has {expected} exits, but was given {found}")]
    WrongExits {
        /// The instruction.
        node: usize,
        /// How many exits its flow has.
        expected: usize,
        /// How many it was given.
        found: usize,
    },
    /// A loop comes back to its start with no instruction between, as in `Rec (\v -> Var v)`.
    #[error("a loop holds no instruction")]
    EmptyLoop,
    /// The system refused the memory for a deeper recursion.
    #[error("the system refused the memory for code that nests this deeply")]
    OutOfMemory,
}

pub(super) fn check_exits(op: &impl Instruction, found: usize, node: usize) -> Result<(), GraphError> {
    let expected = op.flow().exits();
    if expected == found { Ok(()) } else { Err(GraphError::WrongExits { node, expected, found }) }
}

enum Task {
    Visit(NodeId),
    Enter(u32),
    Leave(u32),
}

pub(super) fn validate<I: Instruction>(
    mut nodes: Nodes<I>,
    root: NodeId,
    binders: usize,
) -> Result<Graph<I>, GraphError> {
    let position = |id: NodeId| nodes.keys().take_while(|&key| key != id).count();
    let mut seen = SecondaryMap::with_capacity(nodes.len());
    let mut in_scope = vec![false; binders];
    let (mut size, mut has_loops) = (0, false);
    let mut tasks = vec![Task::Visit(root)];
    while let Some(task) = tasks.pop() {
        let mut visit = None;
        match task {
            Task::Visit(id) => visit = Some(id),
            Task::Enter(var) => in_scope[var as usize] = true,
            Task::Leave(var) => in_scope[var as usize] = false,
        }
        while let Some(id) = visit {
            let node = nodes.get(id).ok_or_else(|| GraphError::Missing { node: position(id) })?;
            if seen.insert(id, ()).is_some() {
                return Err(GraphError::TwoParents { node: position(id) });
            }
            visit = match *node {
                Node::Op(ref row) => {
                    size += 1;
                    tasks.extend(row.side.map(Task::Visit));
                    row.next
                }
                Node::Let { var, bound, body } => {
                    tasks.extend([Task::Visit(bound), Task::Leave(var), Task::Visit(body), Task::Enter(var)]);
                    None
                }
                Node::Rec { var, body } => {
                    has_loops = true;
                    tasks.extend([Task::Leave(var), Task::Visit(body), Task::Enter(var)]);
                    None
                }
                Node::Var(var) if in_scope[var as usize] => None,
                Node::Var(_) => return Err(GraphError::OutOfScope { node: position(id) }),
                Node::Link(target) => Some(target),
            };
        }
    }
    if seen.len() < nodes.len() {
        nodes.retain(|id, _| seen.contains_key(id));
    }
    let graph = Graph { nodes, root, binders, size };
    let mut loops = EmptyLoops::default();
    if has_loops {
        graph.gfold(&mut loops);
    }
    if loops.found { Err(GraphError::EmptyLoop) } else { Ok(graph) }
}

/// Folds code to the loop that it jumps to before its first instruction, if there is one.
#[derive(Default)]
struct EmptyLoops {
    loops: u32,
    found: bool,
}

impl<I> GraphAlgebra<'_, I> for EmptyLoops {
    type Var = Option<u32>;
    type Out = Option<u32>;

    fn op(&mut self, _: Layer<'_, I, Option<u32>>) -> Option<u32> {
        None
    }

    fn var(&mut self, var: &Option<u32>) -> Option<u32> {
        *var
    }

    fn enter_let(&mut self, bound: Option<u32>) -> Option<u32> {
        bound
    }

    fn enter_rec(&mut self) -> Option<u32> {
        self.loops += 1;
        Some(self.loops)
    }

    fn leave_rec(&mut self, var: Option<u32>, body: Option<u32>) -> Option<u32> {
        self.found |= var == body;
        body
    }
}
