//! Code of any form as numbered instructions with numbered exits, which is what the algorithms on
//! control flow work on.

use super::lazy::Table;
use super::{Graph, Instruction, Layer, Linear, Origin, Step};

/// For each node, a list of nodes, all in one vector.
#[derive(Clone, Debug)]
pub(crate) struct Adjacency {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Adjacency {
    pub fn new() -> Adjacency {
        Adjacency { starts: vec![0], targets: Vec::new() }
    }

    /// `pairs` is gone through twice. Each list keeps their order.
    pub fn from_pairs<P: Iterator<Item = (u32, u32)>>(nodes: usize, pairs: impl Fn() -> P) -> Adjacency {
        let mut starts = vec![0; nodes + 2];
        pairs().for_each(|(from, _)| starts[from as usize + 2] += 1);
        (2..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut targets = vec![0; starts[nodes + 1] as usize];
        for (from, to) in pairs() {
            targets[starts[from as usize + 1] as usize] = to;
            starts[from as usize + 1] += 1;
        }
        starts.pop();
        Adjacency { starts, targets }
    }

    /// Adds the next node.
    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.targets.extend(list);
        self.starts.push(self.targets.len() as u32);
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, node: u32) -> &[u32] {
        &self.targets[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    pub fn pairs(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.nodes() as u32).flat_map(|from| self.of(from).iter().map(move |&to| (from, to)))
    }

    pub fn reversed(&self) -> Adjacency {
        Adjacency::from_pairs(self.nodes(), || self.pairs().map(|(from, to)| (to, from)))
    }

    /// Goes depth first from `root`, taking each list in order.
    pub fn walk(&self, root: u32, mut visit: impl FnMut(Visit)) {
        let mut seen = vec![false; self.nodes()];
        let mut path = vec![(root, 0u32)];
        seen[root as usize] = true;
        visit(Visit::Enter { node: root, parent: root });
        while let Some((node, taken)) = path.last_mut() {
            let Some(&next) = self.of(*node).get(*taken as usize) else {
                visit(Visit::Leave(*node));
                path.pop();
                continue;
            };
            *taken += 1;
            if !std::mem::replace(&mut seen[next as usize], true) {
                visit(Visit::Enter { node: next, parent: *node });
                path.push((next, 0));
            }
        }
    }

    /// The nodes that `root` reaches, each after those that it leads to, but for loops.
    pub fn postorder(&self, root: u32) -> Vec<u32> {
        let mut order = Vec::new();
        self.walk(root, |visit| order.extend(if let Visit::Leave(node) = visit { Some(node) } else { None }));
        order
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Visit {
    /// The root is its own parent.
    Enter {
        node: u32,
        parent: u32,
    },
    Leave(u32),
}

pub(crate) struct Cfg<'a, I> {
    pub ops: Vec<(&'a I, Origin)>,
    /// Side first.
    pub exits: Adjacency,
    pub entry: u32,
}

impl<'a, I> Cfg<'a, I> {
    fn from_layers(layers: impl Iterator<Item = Layer<'a, I, u32>>, entry: u32) -> Self {
        let mut cfg = Cfg { ops: Vec::new(), exits: Adjacency::new(), entry };
        for layer in layers {
            cfg.ops.push((layer.op, layer.origin));
            cfg.exits.push(layer.exits());
        }
        cfg
    }
}

impl<I: Instruction> Graph<I> {
    /// Instructions are numbered in the order in which `gfold` meets them.
    pub(crate) fn cfg(&self) -> Cfg<'_, I> {
        let mut table = Table::new(|layer| layer, self.size());
        let entry = self.gfold(&mut table);
        let layers = table.results.into_iter().map(|layer| layer.map(|exit| table.loops.resolve(exit)));
        Cfg::from_layers(layers, entry)
    }
}

impl<I: Instruction> Linear<I> {
    /// For code from `linearise`, in which every jump lands on an instruction.
    pub(crate) fn cfg(&self) -> Cfg<'_, I> {
        let mut numbers = 0..;
        let number: Vec<Option<u32>> =
            self.lines.iter().map(|line| line.op.as_ref().and_then(|_| numbers.next())).collect();
        let land = |address: usize| self.landing(address).and_then(|landing| number[landing]).unwrap_or(0);
        let layers = (0..self.size()).filter_map(|address| match self.get(address)? {
            Step::Op(layer) => Some(layer.map(land)),
            Step::Jump(_) => None,
        });
        Cfg::from_layers(layers, land(0))
    }
}
