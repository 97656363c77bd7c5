//! Moves each `phi` onto the edges that enter its block.
//!
//! A `phi` names the blocks that control can come from, so its text changes with their labels and their order. What it
//! means is that each edge assigns one value, and in that form it can be compared as any instruction is.

use foldhash::HashMap;

use crate::code::{Linear, Origin};
use crate::module::Op;

/// An address in the code as it was, or in the code that is being made.
enum Target {
    Old(usize),
    New(usize),
}

/// `label_at` returns the label of the block that an instruction starts.
pub(super) fn on_edges<'a>(code: &Linear<Op>, label_at: &dyn Fn(Origin) -> Option<&'a str>) -> Linear<Op> {
    // The assignments on each edge, by the label of the block that it leaves and the address of the one that it enters.
    let mut on_edge = HashMap::<(String, usize), Vec<(Op, Origin)>>::default();
    let (mut is_phi, mut blocks, mut block) = (Vec::new(), Vec::new(), (0, ""));
    for (address, line) in code.lines.iter().enumerate() {
        block = label_at(line.origin).map_or(block, |label| (address, label));
        let own = line.op.as_ref().map_or(&[][..], Op::assignments);
        is_phi.push(!own.is_empty());
        blocks.push(block);
        for (from, op) in own.iter().cloned() {
            // A block that has several edges to this one is named once for each, always with the same value.
            let edge = on_edge.entry((from, block.0)).or_default();
            edge.extend(
                edge.last().is_none_or(|&(_, origin)| origin != line.origin).then_some((op, line.origin)),
            );
        }
    }

    let (mut lines, mut moved) = (Vec::<(Option<Op>, Origin, Vec<Target>)>::new(), Vec::new());
    for (address, line) in code.lines.iter().enumerate() {
        moved.push(lines.len());
        if is_phi[address] {
            continue;
        }
        // Assignments may be put after a line that has several exits, so it must no longer fall through.
        let (own, falls_out) = (lines.len(), line.falls_through() && !code.targets(address).is_empty());
        lines.push((line.op.clone(), line.origin, Vec::new()));
        lines.extend(falls_out.then(|| (None, Origin::NONE, Vec::new())));
        let mut starts = HashMap::default();
        let labelled = code.targets(address).iter().map(|&target| (own, target as usize));
        for (owner, target) in labelled.chain(falls_out.then_some((own + 1, address + 1))) {
            if let Some(assignments) = on_edge.remove(&(blocks[address].1.to_owned(), target)) {
                starts.insert(target, lines.len());
                lines.extend(assignments.into_iter().map(|(op, origin)| (Some(op), origin, Vec::new())));
                lines.push((None, Origin::NONE, vec![Target::Old(target)]));
            }
            lines[owner].2.push(starts.get(&target).map_or(Target::Old(target), |&start| Target::New(start)));
        }
    }
    let resolved = |targets: Vec<Target>| {
        targets.into_iter().map(|target| match target {
            Target::Old(address) => moved[address],
            Target::New(address) => address,
        })
    };
    let labels = code.names.iter().map(|(&address, name)| (moved[address as usize], name.clone()));
    Linear::from_lines(lines.into_iter().map(|(op, origin, targets)| (op, origin, resolved(targets))))
        .expect("each line keeps its exits")
        .with_labels(labels)
}
