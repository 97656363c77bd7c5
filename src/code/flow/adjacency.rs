//! Adjacency lists, and the depth-first search over them.

use std::marker::PhantomData;

use typed_index_collections::{TiVec, ti_vec};

use super::index::{ByNode, CfgEdge, CfgNode, TypedIndex};

/// A list of `V` for each key `K`: usually the successors of each node. All the lists lie end to end in one
/// vector (compressed sparse rows), because a vector for each node would cost an allocation for each.
#[derive(Clone, Debug)]
pub(crate) struct Adjacency<K = CfgNode, V = CfgNode> {
    /// Where each list starts in `items`, and then where the last one ends.
    starts: Vec<u32>,
    items: Vec<V>,
    key: PhantomData<K>,
}

impl<K: TypedIndex, V: Copy> Default for Adjacency<K, V> {
    fn default() -> Self {
        Adjacency::new()
    }
}

impl<K: TypedIndex, V: Copy> Adjacency<K, V> {
    pub fn new() -> Self {
        Adjacency::with_capacity(0, 0)
    }

    pub fn with_capacity(keys: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(keys + 1);
        starts.push(0);
        Adjacency { starts, items: Vec::with_capacity(items), key: PhantomData }
    }

    /// Groups pairs by their keys, with a counting sort. Each list keeps the order of the pairs. `pairs` is
    /// called twice: once to count, and once to fill the lists.
    pub fn from_pairs<P: Iterator<Item = (K, V)>>(keys: usize, pairs: impl Fn() -> P) -> Self
    where
        V: TypedIndex,
    {
        let mut starts = vec![0; keys + 2];
        pairs().for_each(|(key, _)| starts[key.into() + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![V::from(0); starts[keys + 1] as usize];
        for (key, item) in pairs() {
            let next_free = &mut starts[key.into() + 1];
            items[*next_free as usize] = item;
            *next_free += 1;
        }
        starts.pop();
        Adjacency { starts, items, key: PhantomData }
    }

    /// Adds the list of the next key.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = V>) {
        list.into_iter().for_each(|item| self.items.push(item));
        self.starts.push(self.items.len() as u32);
    }

    /// Adds all the lists of another, with each item changed.
    pub fn append(&mut self, other: &Self, change: impl Fn(V) -> V) {
        let earlier = self.items.len() as u32;
        self.starts.extend(other.starts[1..].iter().map(|end| earlier + end));
        self.items.extend(other.items.iter().map(|&item| change(item)));
    }

    pub fn key_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + ExactSizeIterator + Clone + use<K, V> {
        (0..self.key_count()).map(K::from)
    }

    /// Returns a table that has `value` for every key.
    pub fn table<T: Clone>(&self, value: T) -> TiVec<K, T> {
        ti_vec![value; self.key_count()]
    }

    #[inline]
    pub fn of(&self, key: K) -> &[V] {
        &self.items[self.starts[key.into()] as usize..self.starts[key.into() + 1] as usize]
    }

    /// Changes each item in place, and drops those for which `change` gives `None`.
    pub fn retain_map(&mut self, change: impl Fn(K, V) -> Option<V>) {
        let (mut start, mut kept) = (0, 0);
        for (key, end) in self.starts[1..].iter_mut().enumerate() {
            for position in std::mem::replace(&mut start, *end)..*end {
                if let Some(item) = change(key.into(), self.items[position as usize]) {
                    self.items[kept] = item;
                    kept += 1;
                }
            }
            *end = kept as u32;
        }
        self.items.truncate(kept);
    }

    pub fn pairs(&self) -> impl Iterator<Item = (K, V)> {
        self.keys().flat_map(|key| self.of(key).iter().map(move |&item| (key, item)))
    }
}

impl Adjacency {
    pub fn edge_count(&self) -> usize {
        self.items.len()
    }

    /// Returns the edge by which `node` leaves through its exit with this number.
    pub fn edge(&self, node: CfgNode, exit: usize) -> CfgEdge {
        CfgEdge::from(self.starts[usize::from(node)] as usize + exit)
    }

    /// Returns the node that `edge` leaves, and which of its exits the edge is.
    pub fn source(&self, edge: CfgEdge) -> (CfgNode, usize) {
        let node = self.starts.partition_point(|&start| start as usize <= usize::from(edge)) - 1;
        (node.into(), usize::from(edge) - self.starts[node] as usize)
    }

    pub fn set_target(&mut self, edge: CfgEdge, target: CfgNode) {
        self.items[usize::from(edge)] = target;
    }

    /// Returns the predecessors of each node.
    pub fn reversed(&self) -> Adjacency {
        Adjacency::from_pairs(self.key_count(), || self.pairs().map(|(from, to)| (to, from)))
    }

    /// Searches depth first from `root`, and takes the successors of each node in order.
    pub fn walk(&self, root: CfgNode, mut visit: impl FnMut(Visit)) {
        let mut is_seen = self.table(false);
        let mut path = Vec::with_capacity(self.key_count().min(1 << 10));
        path.push((root, 0u32));
        is_seen[root] = true;
        visit(Visit::Enter { node: root, parent: root });
        while let Some((node, exits_taken)) = path.last_mut() {
            let Some(&next) = self.of(*node).get(*exits_taken as usize) else {
                visit(Visit::Leave(*node));
                path.pop();
                continue;
            };
            *exits_taken += 1;
            if !std::mem::replace(&mut is_seen[next], true) {
                visit(Visit::Enter { node: next, parent: *node });
                path.push((next, 0));
            }
        }
    }

    /// Returns the nodes that `root` reaches. Each comes after its successors, except along a back edge.
    pub fn postorder(&self, root: CfgNode) -> Vec<CfgNode> {
        let mut order = Vec::with_capacity(self.key_count());
        self.walk(root, |visit| order.extend(if let Visit::Leave(node) = visit { Some(node) } else { None }));
        order
    }
}

/// An event of a depth-first search.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    /// The search meets a node for the first time. The root is its own parent.
    Enter { node: CfgNode, parent: CfgNode },
    /// The search has finished with everything below a node.
    Leave(CfgNode),
}

/// Threads jumps: for each node, follows `jump_target` until it reaches a node that is not a jump. Jumps that
/// form a cycle all end at one node of that cycle.
pub(crate) fn final_targets(
    node_count: usize,
    jump_target: impl Fn(CfgNode) -> Option<CfgNode>,
) -> ByNode<CfgNode> {
    let mut targets: ByNode<CfgNode> = (0..node_count).map(CfgNode::from).collect();
    let (mut is_seen, mut path): (ByNode<bool>, _) = (ti_vec![false; node_count], Vec::new());
    for mut node in targets.keys() {
        while let Some(next) = jump_target(node).filter(|_| !std::mem::replace(&mut is_seen[node], true)) {
            path.push(std::mem::replace(&mut node, next));
        }
        // Either an earlier path has resolved this node, or it ends this path and is still its own target.
        let target = targets[node];
        while let Some(passed) = path.pop() {
            targets[passed] = target;
        }
    }
    targets
}
