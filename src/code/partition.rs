//! Numbers in sets that can only be split, for [`Graph::minimise`](super::Graph::minimise).

pub(crate) struct Partition {
    /// The members of each set lie together.
    members: Vec<u32>,
    position: Vec<u32>,
    pub set_of: Vec<u32>,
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

impl Partition {
    /// Each pair is a key and a member below `bound`. Members with equal keys form a set.
    pub fn new(bound: usize, mut keyed: Vec<(u32, u32)>) -> Partition {
        keyed.sort_unstable();
        let (mut position, mut set_of, mut sets) = (vec![0; bound], vec![u32::MAX; bound], Vec::<Set>::new());
        for set in keyed.chunk_by(|a, b| a.0 == b.0) {
            let start = sets.last().map_or(0, |last| last.end);
            for (&(_, member), place) in set.iter().zip(start..) {
                (position[member as usize], set_of[member as usize]) = (place, sets.len() as u32);
            }
            sets.push(Set { start, marked: start, end: start + set.len() as u32 });
        }
        let members = keyed.iter().map(|&(_, member)| member).collect();
        Partition { members, position, set_of, sets, touched: Vec::new() }
    }

    pub fn sets(&self) -> u32 {
        self.sets.len() as u32
    }

    pub fn members(&self, set: u32) -> &[u32] {
        let Set { start, end, .. } = self.sets[set as usize];
        &self.members[start as usize..end as usize]
    }

    /// Parts each set into the members that are `chosen`, each at most once, and the rest. The smaller
    /// part gets a new number, which is what keeps the whole work to O(n log n).
    pub fn split(&mut self, chosen: impl Iterator<Item = u32>) {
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
                    .for_each(|&member| self.set_of[member as usize] = self.sets.len() as u32);
                self.sets.push(new);
            }
        }
    }

    fn mark(&mut self, member: u32) {
        let number = self.set_of[member as usize];
        let set = &mut self.sets[number as usize];
        if set.marked == set.start {
            self.touched.push(number);
        }
        let (from, to) = (self.position[member as usize], set.marked);
        self.members.swap(from as usize, to as usize);
        self.position[self.members[from as usize] as usize] = from;
        self.position[member as usize] = to;
        set.marked += 1;
    }
}
