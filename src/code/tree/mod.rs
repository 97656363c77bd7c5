//! Trees, `fold` and `unravel`.
//!
//! A tree is stored as a lazy language would store it: a copy is a second pointer to the same row,
//! and an infinite tree is a knot. So a tree of 2^200 instructions takes
//! the room of its source, and is unfolded only as far as someone walks it.

pub(super) mod compare;
pub(super) mod size;

use slotmap::SecondaryMap;

use super::graph::{Node, NodeId, Nodes};
use super::instruction::Row;
use super::lazy::Table;
use super::{Graph, GraphError, Instruction, Layer};

/// Code with no sharing and no jumps: each exit of an instruction holds all that follows it. It may
/// be infinite.
///
/// Make one with [`Tree::build`] or [`Graph::unravel`]. Two trees are equal when they have equal
/// instructions at every depth, which `==` decides for infinite trees too. Origins are not compared.
#[derive(Clone, Debug)]
pub struct Tree<I> {
    pub(crate) rows: Vec<Row<I, u32>>,
    pub(crate) root: u32,
}

/// A strict fold met a tree that has no end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the tree is infinite")]
pub struct InfiniteTree;

impl<I: Instruction> Graph<I> {
    /// The tree that has a copy of the bound code at every `Var`: the `ufold` that builds a tree.
    pub fn unravel(&self) -> Tree<I> {
        let mut table = Table::new(Row::<I, u32>::from, self.size);
        let root = self.gfold(&mut table);
        let mut rows = table.results;
        for exit in rows.iter_mut().flat_map(|row| row.side.iter_mut().chain(&mut row.next)) {
            *exit = table.loops.resolve(*exit);
        }
        Tree { rows, root }
    }

    /// The unravelling by its definition, substitution, with no fold. The laws hold the folds to it.
    pub(crate) fn substituted(&self) -> Tree<I> {
        Tree::from_arena(&self.nodes, self.root, self.binders).expect("the validator has refused empty loops")
    }
}

impl<I: Instruction> Tree<I> {
    /// The instructions of an arena, with each binder, variable and link replaced by what it stands for.
    pub(crate) fn from_arena(nodes: &Nodes<I>, root: NodeId, binders: usize) -> Result<Self, GraphError> {
        let mut bound_to = vec![root; binders];
        let mut address: SecondaryMap<NodeId, u32> = SecondaryMap::with_capacity(nodes.len());
        for (id, node) in nodes {
            match *node {
                Node::Op(_) => _ = address.insert(id, address.len() as u32),
                Node::Let { var, bound: code, .. } | Node::Rec { var, body: code } => {
                    bound_to[var as usize] = code
                }
                Node::Var(..) | Node::Link(_) => {}
            }
        }
        let mut rows = Vec::with_capacity(address.len());
        let mut passed = Vec::new();
        let mut resolve = |mut id: NodeId| {
            let found = loop {
                if let Some(&found) = address.get(id) {
                    break Some(found);
                }
                passed.push(id);
                id = match nodes.get(id).filter(|_| passed.len() <= nodes.len()) {
                    Some(&(Node::Link(body) | Node::Let { body, .. } | Node::Rec { body, .. })) => body,
                    Some(&Node::Var(var, _)) => bound_to[var as usize],
                    Some(Node::Op(_)) | None => break None,
                };
            };
            let found = found.ok_or(GraphError::EmptyLoop)?;
            address.extend(passed.drain(..).map(|id| (id, found)));
            Ok(found)
        };
        for node in nodes.values() {
            if let Node::Op(row) = node {
                let side = row.side.map(&mut resolve).transpose()?;
                let next = row.next.map(&mut resolve).transpose()?;
                rows.push(Row { op: row.op.clone(), origin: row.origin, side, next });
            }
        }
        Ok(Tree { rows, root: resolve(root)? })
    }

    pub(crate) fn layer(&self, address: u32) -> Layer<'_, I, u32> {
        self.rows[address as usize].layer()
    }

    /// Applies one algebra from the leaves up, once for every instruction of the tree. Ask
    /// [`Tree::size`] first: a small program can have a huge tree.
    ///
    /// # Errors
    /// The tree is infinite. [`Tree::fold_lazy`] handles that.
    pub fn fold<'a, R>(&'a self, mut algebra: impl FnMut(Layer<'a, I, R>) -> R) -> Result<R, InfiniteTree> {
        let mut results = Vec::new();
        self.walk(|layer, _| {
            let result = algebra(layer.pop_exits(&mut results));
            results.push(result);
            Revisit::Yes
        })?;
        results.pop().ok_or(InfiniteTree)
    }

    /// Visits instructions after their exits.
    pub(crate) fn walk<'a>(
        &'a self,
        mut visit: impl FnMut(Layer<'a, I, u32>, u32) -> Revisit,
    ) -> Result<(), InfiniteTree> {
        #[derive(Clone, Copy)]
        enum Mark {
            Ahead,
            OnPath,
            Finished,
        }
        let mut marks = vec![Mark::Ahead; self.rows.len()];
        let mut tasks = vec![(self.root, false)];
        while let Some((address, exits_done)) = tasks.pop() {
            let mark = &mut marks[address as usize];
            match *mark {
                _ if exits_done => {
                    *mark = match visit(self.layer(address), address) {
                        Revisit::Yes => Mark::Ahead,
                        Revisit::No => Mark::Finished,
                    }
                }
                Mark::Ahead => {
                    *mark = Mark::OnPath;
                    tasks.push((address, true));
                    tasks.extend(self.layer(address).exits().rev().map(|exit| (exit, false)));
                }
                Mark::OnPath => return Err(InfiniteTree),
                Mark::Finished => {}
            }
        }
        Ok(())
    }

    /// The graph with no `Let` that spells this tree out, copy by copy. Ask [`Tree::size`] first.
    ///
    /// # Errors
    /// The tree is infinite.
    pub fn to_graph(&self) -> Result<Graph<I>, InfiniteTree> {
        let mut nodes = Nodes::with_key();
        let root = self.fold(|layer| nodes.insert(Node::Op(layer.into())))?;
        Ok(Graph { size: nodes.len(), nodes, root, binders: 0 })
    }
}

/// Whether a walk should visit the other copies of what it has just visited.
pub(crate) enum Revisit {
    Yes,
    No,
}
