//! The validator. It checks that each variable is in scope, that each node has one parent, and that each
//! loop holds an instruction.

use super::{Node, NodeId, Nodes};
use crate::code::{Graph, GraphAlgebra, GraphError, Instruction, Layer};

pub(crate) fn check_exits(op: &impl Instruction, found: usize, node: usize) -> Result<(), GraphError> {
    let expected = op.flow().exits().unwrap_or(found.max(1));
    if expected == found { Ok(()) } else { Err(GraphError::WrongExits { node, expected, found }) }
}

/// Chooses whether an error refers to a node by its position or by its origin.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ErrorPlace {
    Position,
    Origin,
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
    error_place: ErrorPlace,
) -> Result<Graph<I>, Invalid<I>> {
    let position = |id: NodeId| nodes.ids().take_while(|&key| key != id).count();
    let mut is_seen = vec![false; nodes.len()];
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
            if std::mem::replace(&mut is_seen[id.number() as usize], true) {
                return Err(GraphError::TwoParents { node: position(id) }.into());
            }
            visit = match *node {
                Node::Op(ref layer) => {
                    size += 1;
                    tasks.extend(layer.side.map(Task::Visit));
                    layer.next
                }
                Node::Switch(ref switch) => {
                    size += 1;
                    tasks.extend(switch.exits.iter().copied().map(Task::Visit));
                    None
                }
                Node::Group(ref group) => {
                    has_loops = true;
                    tasks.extend(group.members.iter().map(|&(var, _)| Task::Leave(var)));
                    tasks.extend(
                        group.members.iter().map(|&(_, member)| member).chain([group.body]).map(Task::Visit),
                    );
                    tasks.extend(group.members.iter().map(|&(var, _)| Task::Enter(var)));
                    None
                }
                Node::EmptyLoop => None,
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
                Node::Var(_, origin) if error_place == ErrorPlace::Origin => {
                    return Err(GraphError::OutOfScope { node: GraphError::node_at(origin) }.into());
                }
                Node::Var(..) => return Err(GraphError::OutOfScope { node: position(id) }.into()),
                Node::Link(target) => Some(target),
            };
        }
    }
    if is_seen.contains(&false) {
        nodes.retain(|id| is_seen[id.number() as usize]);
    }
    let graph = Graph { nodes, root, binders, size, repeats: Vec::new() };
    // A fold must never meet a variable that stands only for itself, so an empty loop has to be an
    // `EmptyLoop` node.
    let mut loops = EmptyLoops::default();
    if has_loops {
        graph.gfold(&mut loops);
    }
    if loops.found { Err(Invalid::EmptyLoop(graph)) } else { Ok(graph) }
}

pub(super) enum Invalid<I> {
    /// The graph is valid except for an empty loop. It is returned because some callers can repair that.
    EmptyLoop(Graph<I>),
    Other(GraphError),
}

impl<I> From<GraphError> for Invalid<I> {
    fn from(error: GraphError) -> Self {
        Invalid::Other(error)
    }
}

impl<I> From<Invalid<I>> for GraphError {
    fn from(invalid: Invalid<I>) -> Self {
        match invalid {
            Invalid::EmptyLoop(_) => GraphError::EmptyLoop,
            Invalid::Other(error) => error,
        }
    }
}

/// Finds the loops that come back to their start before any instruction.
#[derive(Default)]
struct EmptyLoops {
    /// For each loop, another loop that it jumps to before running any instruction.
    jumps: Vec<Option<usize>>,
    found: bool,
}

impl EmptyLoops {
    fn final_target(&mut self, start: usize) -> usize {
        let last = std::iter::successors(Some(start), |&each| self.jumps[each]).last().unwrap_or(start);
        let mut each = start;
        while let Some(next) = self.jumps[each].as_mut() {
            each = std::mem::replace(next, last);
        }
        last
    }
}

/// Code folds to the loop that it jumps to before its first instruction, if there is one.
impl<I> GraphAlgebra<'_, I> for EmptyLoops {
    type Var = Option<usize>;
    type Out = Option<usize>;

    fn op(&mut self, _: Layer<'_, I, Option<usize>>) -> Option<usize> {
        None
    }

    fn empty_loop(&mut self) -> Option<usize> {
        None
    }

    fn var(&mut self, var: &Option<usize>) -> Option<usize> {
        *var
    }

    fn enter_let(&mut self, bound: Option<usize>) -> Option<usize> {
        bound
    }

    fn enter_rec(&mut self) -> Option<usize> {
        self.jumps.push(None);
        Some(self.jumps.len() - 1)
    }

    fn leave_rec(&mut self, var: Option<usize>, body: Option<usize>) -> Option<usize> {
        let (var, target) = (var?, self.final_target(body?));
        self.found |= var == target;
        self.jumps[var] = Some(target).filter(|&target| target != var);
        body
    }
}
