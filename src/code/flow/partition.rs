//! A partition of nodes or edges into sets that can only be split, for
//! [`Graph::minimise`](crate::code::Graph::minimise).
//!
//! All the members are in one array, and each set is a range of it. To split a set, the chosen members are
//! swapped to the front of its range, and the range is cut in two. That takes time in proportion to the
//! members chosen, however large the set is.

use super::index::TypedIndex;
use typed_index_collections::TiVec;

pub(crate) struct Partition<M> {
    /// The members of each set are next to each other in this array.
    members: Vec<M>,
    /// Where each member is in `members`.
    position: TiVec<M, u32>,
    pub set_of: TiVec<M, u32>,
    sets: Vec<Set>,
    /// The sets that have a marked member.
    touched: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Set {
    start: u32,
    /// The marked members come first, and end here.
    marked: u32,
    end: u32,
}

impl<M: TypedIndex> Partition<M>
where
    usize: From<M>,
{
    /// Makes the first partition from pairs of a key and a member. Members with equal keys form a set.
    /// Every member must be below `bound`.
    pub fn new(bound: usize, mut keyed: Vec<(u32, M)>) -> Self {
        keyed.sort_unstable();
        let (mut position, mut set_of, mut sets) =
            (TiVec::from(vec![0; bound]), TiVec::from(vec![0; bound]), Vec::<Set>::new());
        for set in keyed.chunk_by(|a, b| a.0 == b.0) {
            let start = sets.last().map_or(0, |last| last.end);
            for (&(_, member), place) in set.iter().zip(start..) {
                (position[member], set_of[member]) = (place, sets.len() as u32);
            }
            sets.push(Set { start, marked: start, end: start + set.len() as u32 });
        }
        let members = keyed.iter().map(|&(_, member)| member).collect();
        Partition { members, position, set_of, sets, touched: Vec::new() }
    }

    pub fn sets(&self) -> u32 {
        self.sets.len() as u32
    }

    pub fn members(&self, set: u32) -> &[M] {
        let Set { start, end, .. } = self.sets[set as usize];
        &self.members[start as usize..end as usize]
    }

    /// Splits each set into the members that are `chosen` and the rest. No member may be chosen twice. The
    /// smaller part gets the new number, which is what keeps the total work to O(n log n).
    pub fn split(&mut self, chosen: impl Iterator<Item = M>) {
        chosen.for_each(|member| self.mark(member));
        while let Some(number) = self.touched.pop() {
            let Set { start, marked, end } = self.sets[number as usize];
            let [mut kept, mut new] =
                [(start, marked), (marked, end)].map(|(start, end)| Set { start, marked: start, end });
            if marked - start < end - marked {
                (kept, new) = (new, kept);
            }
            self.sets[number as usize] = kept;
            if marked < end {
                self.members[new.start as usize..new.end as usize]
                    .iter()
                    .for_each(|&member| self.set_of[member] = self.sets.len() as u32);
                self.sets.push(new);
            }
        }
    }

    fn mark(&mut self, member: M) {
        let number = self.set_of[member];
        let set = &mut self.sets[number as usize];
        if set.marked == set.start {
            self.touched.push(number);
        }
        let (from, to) = (self.position[member], set.marked);
        self.members.swap(from as usize, to as usize);
        self.position[self.members[from as usize]] = from;
        self.position[member] = to;
        set.marked += 1;
    }
}
