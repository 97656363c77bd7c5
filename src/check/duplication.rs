//! Counts how often the code of each source node occurs.

use std::collections::BTreeMap;

use crate::code::{Graph, GraphAlgebra, Instruction, Layer, Linear, Step};

/// For each source node whose code is copied, the most copies of any one of its instructions.
pub(crate) type Copies = BTreeMap<u32, u64>;

pub(crate) fn count<I: Instruction + PartialEq>(graph: &Graph<I>, linear: &Linear<I>) -> Copies {
    let mut copies = Copies::new();
    let mut in_graph = Emitted(Vec::with_capacity(graph.size()));
    graph.gfold(&mut in_graph);
    in_graph.tally(&mut copies);
    let mut in_linear = Emitted(Vec::with_capacity(linear.size()));
    for step in (0..).map_while(|address| linear.get(address)) {
        if let Step::Op(layer) = step {
            in_linear.op(layer.map(drop));
        }
    }
    in_linear.tally(&mut copies);
    copies
}

struct Emitted<'a, I>(Vec<(u32, &'a I)>);

impl<I: PartialEq> Emitted<'_, I> {
    fn tally(mut self, copies: &mut Copies) {
        self.0.sort_unstable_by_key(|&(node, _)| node);
        let mut distinct: Vec<(&I, u64)> = Vec::new();
        for emitted in self.0.chunk_by(|a, b| a.0 == b.0) {
            distinct.clear();
            for &(node, op) in emitted {
                let Some((_, count)) = distinct.iter_mut().find(|(other, _)| *other == op) else {
                    distinct.push((op, 1));
                    continue;
                };
                *count += 1;
                let most = copies.entry(node).or_default();
                *most = (*most).max(*count);
            }
        }
    }
}

impl<'a, I> GraphAlgebra<'a, I> for Emitted<'a, I> {
    type Var = ();
    type Out = ();

    fn op(&mut self, layer: Layer<'a, I, ()>) {
        self.0.extend(layer.origin.node().map(|node| (node, layer.op)));
    }

    fn var(&mut self, (): &()) {}

    fn enter_let(&mut self, (): ()) {}

    fn enter_rec(&mut self) {}
}
