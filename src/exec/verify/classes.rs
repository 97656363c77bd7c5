//! Keeps minimising from making a join that a verifier would refuse.

use std::hash::Hash;

use foldhash::HashMap;

use super::walk::Verifier;
use crate::code::Instruction;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::ByNode;

/// A verifier that can say beforehand which paths may meet.
pub(crate) trait Classified<I>: Verifier<I> {
    /// The part of a shape that must be equal wherever two paths meet.
    type Class: Eq + Hash;

    fn class(shape: &Self::Shape) -> Self::Class;
}

/// Returns the keys for minimising verified code. Two nodes get the same key if they are in the same
/// function and the verifier would let their paths meet. So minimised code still passes the verifier.
pub(crate) fn verifier_merge_keys<Op: Instruction + Eq + Hash, V: Classified<Op>>(
    cfg: &Cfg<&Op>,
    mut verifier: V,
) -> ByNode<u32> {
    let (functions, mut numbers) = (cfg.functions(), HashMap::default());
    let mut keys = cfg.exits.table(None);
    let mut pending = vec![(cfg.entry, V::Shape::default())];
    while let Some((node, mut shape)) = pending.pop() {
        if keys[node].is_some() {
            continue;
        }
        let new = numbers.len() as u32;
        keys[node] = Some(*numbers.entry((functions[node], V::class(&shape))).or_insert(new));
        let side = cfg.op(node).and_then(|op| verifier.apply(op, &mut shape).ok()?);
        let exits = cfg.exits.of(node);
        pending.extend(exits.first().copied().zip(side));
        pending.extend(exits.last().map(|&next| (next, shape)));
    }
    keys.into_iter().map(Option::unwrap_or_default).collect()
}
