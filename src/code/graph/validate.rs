//! The validator: scope, single parenthood, and an instruction in every loop.

use slotmap::SecondaryMap;

use super::{Node, NodeId, Nodes};
use crate::code::{Graph, GraphAlgebra, GraphError, Instruction, Layer};

pub(crate) fn check_exits(op: &impl Instruction, found: usize, node: usize) -> Result<(), GraphError> {
    let expected = op.flow().exits();
    if expected == found { Ok(()) } else { Err(GraphError::WrongExits { node, expected, found }) }
}

/// How an error names a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Blame {
    Position,
    Origin,
}

enum Task {
    Visit(NodeId),
    Enter(u32),
    Leave(u32),
}

pub(crate) fn validate<I: Instruction>(
    mut nodes: Nodes<I>,
    root: NodeId,
    binders: usize,
    blame: Blame,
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
                Node::Var(var, _) if in_scope[var as usize] => None,
                Node::Var(_, origin) if blame == Blame::Origin => {
                    return Err(GraphError::OutOfScope { node: GraphError::node_at(origin) });
                }
                Node::Var(..) => return Err(GraphError::OutOfScope { node: position(id) }),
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
