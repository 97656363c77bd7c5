//! Finds the source nodes whose code occurs more than once.
//!
//! Looking for equal instructions is the wrong test for most compilers. Each copy has its own temporaries,
//! so copies need not be equal, and one rule may emit `POP; POP` without copying anything. So this looks at
//! how the code for a source node is entered. An *entry* is an instruction that control can reach without
//! passing another instruction of the same origin.

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::mem::discriminant;

use foldhash::{HashMap, HashSet};

use crate::code::flow::adjacency::Visit;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::dominators::{dominator_tree, dominators};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Instruction, Linear, Origin};

/// For each source node whose code is copied, the most copies of any one of its instructions.
pub(crate) type Duplication = BTreeMap<u32, u64>;

/// The evidence that counts as a copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DuplicationTest {
    /// Two equal instructions have the same origin.
    Strict,
    /// Two entries are equal, or the same step from one instruction to the next occurs twice.
    Structural,
}

/// Looks for copies in the graph. It returns `None` if no instruction has an origin.
pub(super) fn in_graph<I: PartialEq>(graph: &Cfg<I>, test: DuplicationTest) -> Option<Duplication> {
    let mut copies = Duplication::new();
    match test {
        DuplicationTest::Strict => {
            let ops = graph.ops.iter().filter_map(|(op, origin)| instruction(op, *origin));
            count_equal::<I>(ops, graph.ops.len(), &mut copies);
        }
        DuplicationTest::Structural => look_at_structure::<I, _>(graph, &mut copies),
    }
    graph.ops.iter().any(|(_, origin)| *origin != Origin::NONE).then_some(copies)
}

/// Adds the copies in the linear code to those in its graph, and takes away the ones that are meant. `repeats` has an origin
/// for each piece of code that a rule has said it emits again.
pub(super) fn with_linear<I: Instruction + PartialEq>(
    mut copies: Duplication,
    linear: &Linear<I>,
    repeats: &[Origin],
    test: DuplicationTest,
) -> Duplication {
    match test {
        DuplicationTest::Strict => {
            let ops = linear.lines.iter().filter_map(|line| instruction(&line.op, line.origin));
            count_equal::<I>(ops, linear.size(), &mut copies);
        }
        DuplicationTest::Structural => look_at_structure::<I, _>(&linear.cfg(), &mut copies),
    }
    for node in repeats.iter().filter_map(|origin| origin.node()) {
        copies.entry(node).and_modify(|count| *count = count.saturating_sub(1));
    }
    copies.retain(|_, count| *count > 1);
    copies
}

fn instruction<I, T: Borrow<I>>(op: &Option<T>, origin: Origin) -> Option<(&I, u32)> {
    Some((op.as_ref()?.borrow(), origin.node()?))
}

fn look_at_structure<I: PartialEq, T: Borrow<I>>(cfg: &Cfg<T>, copies: &mut Duplication) {
    let is_entry = entries(cfg);
    let ops = cfg.ops.iter().zip(&is_entry).filter(|(_, is_entry)| **is_entry);
    count_equal::<I>(ops.filter_map(|((op, origin), _)| instruction(op, *origin)), cfg.ops.len(), copies);
    count_repeated_steps::<I, T>(cfg, &is_entry, copies);
}

fn note(copies: &mut Duplication, origin: Origin, count: usize) {
    if let Some(node) = origin.node().filter(|_| count > 1) {
        let most = copies.entry(node).or_default();
        *most = (*most).max(count as u64);
    }
}

/// `ops` has at most `size` instructions, each with the number of its source node.
fn count_equal<'a, I: PartialEq + 'a>(
    ops: impl Iterator<Item = (&'a I, u32)> + Clone,
    size: usize,
    copies: &mut Duplication,
) {
    /// Instructions can be compared only with `==`, which takes quadratic time. So only this many distinct
    /// instructions of one source node are compared, which is plenty to show a copy.
    const MAX_DISTINCT: usize = 256;
    // A source node with only one instruction cannot be copied, so those are dropped before the sort. A table
    // of counts, indexed by the low bits of the node, finds them. If two nodes share an entry then both are
    // kept, which costs only time.
    let mut counts = vec![0u8; size.next_power_of_two()];
    let entry = |node: u32| node as usize & (size.next_power_of_two() - 1);
    ops.clone().for_each(|(_, node)| counts[entry(node)] = counts[entry(node)].saturating_add(1));
    let mut ops = Vec::from_iter(ops.filter(|&(_, node)| counts[entry(node)] > 1));
    ops.sort_unstable_by_key(|&(_, origin)| origin);
    let mut distinct: Vec<(&I, usize)> = Vec::new();
    for emitted in ops.chunk_by(|a, b| a.1 == b.1) {
        distinct.clear();
        for &(op, _) in emitted {
            match distinct.iter().position(|(other, _)| *other == op) {
                Some(index) => distinct[index].1 += 1,
                None if distinct.len() < MAX_DISTINCT => distinct.push((op, 1)),
                None => {}
            }
        }
        note(copies, Origin::new(emitted[0].1), distinct.iter().map(|(_, count)| *count).max().unwrap_or(0));
    }
}

/// Finds the entries: the reachable instructions that no instruction of the same origin dominates.
fn entries<T>(cfg: &Cfg<T>) -> ByNode<bool> {
    let tree = dominator_tree(&dominators(&cfg.exits, &cfg.exits.reversed(), cfg.entry));
    let (mut is_entry, mut open) = (cfg.exits.table(false), HashSet::default());
    tree.walk(cfg.entry, |visit| match visit {
        Visit::Enter { node, .. } => is_entry[node] = open.insert(cfg.ops[node].1),
        Visit::Leave(node) if is_entry[node] => _ = open.remove(&cfg.ops[node].1),
        Visit::Leave(_) => {}
    });
    is_entry
}

/// Looks for two edges that lead to different nodes, but have the same origins and kinds of instruction at
/// both ends. An edge counts only if it leaves an entry, or passes straight from one source node to
/// another.
fn count_repeated_steps<I, T: Borrow<I>>(cfg: &Cfg<T>, is_entry: &ByNode<bool>, copies: &mut Duplication) {
    let origin = |node: CfgNode| cfg.ops[node].1;
    let kind = |node: CfgNode| (origin(node), cfg.op(node).map(|op| discriminant::<I>(op.borrow())));
    let mut steps: HashMap<_, (usize, HashSet<CfgNode>)> = HashMap::default();
    for from in cfg.exits.postorder(cfg.entry).into_iter().filter(|&from| origin(from) != Origin::NONE) {
        let exits = cfg.exits.of(from);
        for (exit, &to) in exits.iter().enumerate() {
            let crosses = exits.len() == 1 && ![origin(from), Origin::NONE].contains(&origin(to));
            if is_entry[from] || crosses {
                let (sources, targets) = steps.entry((kind(from), exit, kind(to))).or_default();
                *sources += 1;
                targets.insert(to);
            }
        }
    }
    for (((from, _), _, (to, _)), (sources, targets)) in
        steps.into_iter().filter(|(_, (_, targets))| targets.len() > 1)
    {
        note(copies, from, sources);
        note(copies, to, targets.len());
    }
}
