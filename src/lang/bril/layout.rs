//! Puts a function's code in order, and gives it labels.
//!
//! The toolkit chooses the order. Bril differs from most code in two ways: `br` names both its targets, so it costs the same
//! wherever they are, and a function can end by running off its last line, which must then stay last.

use foldhash::{HashMap, HashSet};

use super::code::{Op, TypedFunction};
use super::listing::{Item, Listed};
use super::syntax::Kind;
use crate::code::{Flow, Instruction, Linear, Origin, Step, Weights};

/// An instruction for which `br` is a switch, since neither of its edges gains by falling through.
#[derive(Clone)]
struct WithoutFalling<'a>(&'a Op);

impl Instruction for WithoutFalling<'_> {
    fn flow(&self) -> Flow {
        if self.0.kind == Kind::Br { Flow::Switch } else { self.0.flow() }
    }
}

/// Returns the instruction at an address, unless that is a jump.
fn op_at<I: Instruction>(code: &Linear<I>, address: usize) -> Option<(&I, Origin)> {
    if let Step::Op(layer) = code.get(address)? { Some((layer.op, layer.origin)) } else { None }
}

/// Reorders the code of one function. Linear code has only one label on a branch, so a `br` is followed by a jump to its
/// second target, unless that target comes next.
pub fn place(code: &Linear<Op>, weights: Weights) -> Linear<Op> {
    let line = |address: usize| match op_at(code, address) {
        Some((op, origin)) if op.kind != Kind::Br => (Some(WithoutFalling(op)), origin, Vec::new()),
        Some((op, origin)) => (Some(WithoutFalling(op)), origin, code.exits(address).collect()),
        None => (None, Origin::NONE, code.exits(address).collect()),
    };
    let placed =
        Linear::from_lines((0..code.size()).map(line)).expect("the exits are as they were").place(weights);

    let op = |address: usize| op_at(&placed, address).map(|(op, origin)| (op.0, origin));
    let all = Vec::from_iter(0..placed.size());
    let mut chains =
        Vec::from_iter(all.split_inclusive(|&at| op(at).is_none_or(|(op, _)| op.flow() != Flow::Next)));
    chains[1..].sort_by_key(|chain| op(chain[chain.len() - 1]).is_some_and(|(op, _)| op.kind == Kind::End));

    let (order, mut lines, mut addresses) = (chains.concat(), Vec::new(), vec![0; placed.size()]);
    for (position, &address) in order.iter().enumerate() {
        addresses[address] = lines.len();
        let (op, origin) =
            op(address).map_or((None, Origin::NONE), |(op, origin)| (Some(op.clone()), origin));
        let mut targets = placed.exits(address).filter(|_| op.as_ref().is_none_or(|op| op.kind == Kind::Br));
        let (first, second) =
            (targets.next(), targets.next().filter(|to| order.get(position + 1) != Some(to)));
        drop(targets);
        lines.push((op, origin, first));
        lines.extend(second.map(|to| (None, Origin::NONE, Some(to))));
    }
    lines.iter_mut().flat_map(|line| &mut line.2).for_each(|target| *target = addresses[*target]);
    Linear::from_lines(lines).expect("every line has been kept")
}

/// Lists the code that [`place`] has made of a function. An instruction that had a label in the source keeps it.
pub fn list(function: &TypedFunction, code: &Linear<Op>) -> Listed {
    let named: HashMap<usize, &str> =
        function.labels.iter().rev().map(|(name, position)| (*position, name.as_str())).collect();
    let taken: HashSet<&str> = function.labels.iter().map(|(name, _)| name.as_str()).collect();
    let mut fresh = (0..).map(|number| format!("b{number}")).filter(|name| !taken.contains(name.as_str()));
    let mut labels = HashMap::<usize, String>::default();
    let mut label = |address: usize| {
        let own = op_at(code, address).and_then(|(_, origin)| named.get(&function.position_of(origin)));
        let name = || own.map(|name| name.to_string()).or_else(|| fresh.next()).unwrap_or_default();
        labels.entry(address).or_insert_with(name).clone()
    };
    let (mut addresses, mut instructions) = (0..code.size(), Vec::new());
    while let Some(address) = addresses.next() {
        let (op, mut targets) = (op_at(code, address), Vec::from_iter(code.exits(address)));
        match (op, code.get(address + 1)) {
            // A jump to itself is an empty loop, which the `br` falls into.
            (Some((Op { kind: Kind::Br, .. }, _)), Some(Step::Jump(to))) if to != address + 1 => {
                targets[1] = to;
                addresses.next();
            }
            (Some((op, _)), _) if op.kind != Kind::Br => targets.clear(),
            _ => {}
        }
        let op = op.map_or_else(|| Op::bare(Kind::Jmp, None), |(op, _)| op.clone());
        instructions.push((address, op, Vec::from_iter(targets.into_iter().map(&mut label))));
    }
    let items = instructions.into_iter().flat_map(|(address, op, targets)| {
        [labels.remove(&address).map(Item::Label), (op.kind != Kind::End).then_some(Item::Op(op, targets))]
    });
    Listed::with_heading_of(function, items.flatten().collect())
}
