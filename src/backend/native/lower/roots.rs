//! Decides how the collector will find each temporary that may hold a closure.
//!
//! Cranelift keeps a value that is in a stack map in memory for all its life, and loads it again at each use. That suits
//! one that is live across a call. But most are live only across an allocation, which seldom collects. Those stay in
//! registers, and the slow path of the allocation stores copies. Nothing is loaded back, because closures do not move.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use crate::backend::instruction::{Low, Temp};
use crate::code::flow::adjacency::Adjacency;
use crate::code::{Flow, Instruction, Linear};

/// A temporary that is live across more allocations than this goes in the stack maps, which keeps the code linear in size.
const MAX_COPIES: usize = 8;

#[derive(Default)]
pub(super) struct Roots {
    pub in_stack_maps: HashSet<Temp>,
    /// For the address of each allocation, the other temporaries that must survive it.
    pub copied: HashMap<usize, Vec<Temp>>,
}

/// Returns the predecessors of each instruction of an entry. Positions are counted from the start of the entry.
fn predecessors(code: &Linear<Low>, addresses: &Range<usize>) -> Adjacency<usize, usize> {
    let exits = |address: usize| {
        let goes_on = code.lines[address].op.as_ref().is_some_and(|op| op.flow() != Flow::Stop);
        let all =
            code.targets(address).iter().map(|&target| target as usize).chain(goes_on.then_some(address + 1));
        all.filter(|exit| addresses.contains(exit))
            .map(move |exit| (exit - addresses.start, address - addresses.start))
    };
    Adjacency::from_pairs(addresses.len(), || addresses.clone().flat_map(exits))
}

impl Roots {
    /// Finds where each temporary is live, by walking back from its uses to its definition.
    pub fn of_entry(code: &Linear<Low>, addresses: &Range<usize>) -> Roots {
        let (lines, before) = (&code.lines[addresses.clone()], predecessors(code, addresses));
        let (mut uses, mut definitions) = (IndexMap::<Temp, Vec<usize>>::new(), HashSet::default());
        for (position, line) in lines.iter().enumerate() {
            let (defined, used) = line.op.as_ref().map(Low::defined_and_used).unwrap_or_default();
            definitions.extend(defined.into_iter().filter(|it| it.traced).map(|temp| (temp, position)));
            used.into_iter()
                .filter(|it| it.traced)
                .for_each(|temp| uses.entry(temp).or_default().push(position));
        }
        let (mut roots, mut last_live) = (Roots::default(), vec![None; lines.len()]);
        for (temp, mut pending) in uses {
            let (mut allocations, mut crosses_call) = (Vec::new(), false);
            while let Some(position) =
                pending.pop().filter(|_| !crosses_call && allocations.len() <= MAX_COPIES)
            {
                if last_live[position].replace(temp) == Some(temp) {
                    continue;
                }
                allocations.extend(matches!(lines[position].op, Some(Low::Allocate(..))).then_some(position));
                for &earlier in before.of(position).iter().filter(|&&it| !definitions.contains(&(temp, it))) {
                    crosses_call |= matches!(lines[earlier].op, Some(Low::Call { .. }));
                    pending.push(earlier);
                }
            }
            if crosses_call || allocations.len() > MAX_COPIES {
                roots.in_stack_maps.insert(temp);
            } else {
                allocations
                    .into_iter()
                    .for_each(|it| roots.copied.entry(addresses.start + it).or_default().push(temp));
            }
        }
        roots
    }
}
