//! Structuring: turns any control-flow graph into a graph with binders, without copying an instruction.
//!
//! [`Nesting`](super::flow::nesting::Nesting) decides which nodes get a `Let` or a `Rec`, and where each is
//! bound. Its module explains how. This file then builds the code of each node in postorder, so that the
//! code for a node's exits already exists. A back edge becomes the variable of a `Rec`, an edge to a named
//! node becomes the variable of a `Let`, and any other edge holds the code of its target.

use super::flow::cfg::Cfg;
use super::flow::index::ByNode;
use super::flow::nesting::{Nesting, Scope};
use super::graph::{Boxed, Group, Node, NodeId, Nodes};
use super::{Graph, GraphError, Instruction, Linear};

impl<I: Instruction> Cfg<&I> {
    pub(crate) fn structure(&self) -> Graph<I> {
        self.structure_by(&self.nesting())
    }

    pub(crate) fn structure_by(&self, nesting: &Nesting) -> Graph<I> {
        let mut nodes = Nodes::with_capacity(
            nesting.order.len() + 3 * (self.exits.edge_count() + 1).saturating_sub(self.ops.len()),
        );
        // Each named node gets a variable for its `Let`, and each loop header gets one for its `Rec`. The
        // entries of other nodes are left as zeros, because a page that is never written takes no memory.
        let mut numbers = 0..;
        let mut number = |flags: &ByNode<bool>| {
            let mut variables = self.exits.table(0);
            flags
                .keys()
                .filter(|&node| flags[node])
                .zip(&mut numbers)
                .for_each(|(node, number)| variables[node] = number);
            variables
        };
        let (names, loops) = (number(&nesting.is_named), number(&nesting.is_header));
        let mut code = self.exits.table(NodeId::NONE);
        let (mut size, mut exits) = (0, Vec::new());
        for &node in nesting.order.iter().rev() {
            for &to in self.exits.of(node) {
                let origin = self.origin(node);
                exits.push(match (nesting.is_back_edge(node, to), nesting.is_named[to]) {
                    (true, _) => nodes.insert(Node::Var(loops[to], origin)),
                    (false, true) => nodes.insert(Node::Var(names[to], origin)),
                    (false, false) => code[to],
                });
            }
            size += usize::from(self.op(node).is_some());
            let own = self.op(node).map_or(Node::EmptyLoop, |&op| {
                Node::instruction(op.clone(), self.origin(node), exits.drain(..))
            });
            let bind = |nodes: &mut Nodes<I>, scope: Scope, body: NodeId| {
                nesting.bound(scope).fold(body, |body, group| {
                    let members = group.iter().map(|&member| (names[member], code[member]));
                    nodes.insert(match *group {
                        [only] => Node::Let { var: names[only], bound: code[only], body },
                        _ => Node::Group(Boxed::new(Group { members: members.rev().collect(), body })),
                    })
                })
            };
            let own = nodes.insert(own);
            let mut body = bind(&mut nodes, Scope::Within(node), own);
            if nesting.is_header[node] {
                body = nodes.insert(Node::Rec { var: loops[node], body });
            }
            code[node] = bind(&mut nodes, Scope::Around(node), body);
        }
        Graph { nodes, root: code[self.entry], binders: numbers.start as usize, size, repeats: Vec::new() }
    }
}

impl<I: Instruction> Linear<I> {
    /// The graph that unravels as this code does, and the addresses of the instructions that nothing
    /// reaches, which are left out. No instruction is copied, even if a loop has several entries.
    ///
    /// # Errors
    /// Control can run off the end of the code.
    pub fn structure(&self) -> Result<(Graph<I>, Vec<usize>), GraphError> {
        let cfg = self.cfg();
        if cfg.reachable().contains(&self.size().into()) {
            return Err(GraphError::Missing { node: self.size() });
        }
        Ok((cfg.structure(), self.unreachable().collect()))
    }

    /// Returns the addresses of the instructions that nothing reaches. Jumps are not included.
    pub(crate) fn unreachable(&self) -> impl Iterator<Item = usize> {
        let is_live = self.live();
        (0..self.size()).filter(move |&address| !is_live[address] && self.lines[address].op.is_some())
    }
}
