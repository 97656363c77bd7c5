//! What the code of a binary shows about its data.

use std::ops::Range;
use std::sync::Arc;

use crate::code::Origin;
use crate::read::asm::flow::Catches;

#[derive(Default)]
pub struct Uses {
    /// Each address with no symbol that an instruction has, with the number that its function gives that address.
    pub unnamed: Vec<(Origin, u32, u64)>,
    /// The addresses with symbols that instructions have.
    pub named: Vec<u64>,
    /// The tables whose targets are compared as the edges of a switch.
    pub jump_tables: Vec<Range<u64>>,
    /// The tables whose entries are distances from their start.
    pub distance_tables: Vec<u64>,
    /// The places of the literals that code adds to an address, each with the address that results.
    pub distant_literals: Vec<(u64, u64)>,
    pub catches: Vec<(Origin, Arc<Catches<u64>>)>,
    /// True if some bytes in a function were taken for data, and left out.
    pub has_skipped_data: bool,
}

impl Uses {
    /// Adds those of another function, whose origins are `moved`.
    pub fn add(&mut self, other: Uses, moved: impl Fn(Origin) -> Origin) {
        self.unnamed.extend(
            other.unnamed.into_iter().map(|(origin, number, address)| (moved(origin), number, address)),
        );
        self.named.extend(other.named);
        self.jump_tables.extend(other.jump_tables);
        self.distance_tables.extend(other.distance_tables);
        self.distant_literals.extend(other.distant_literals);
        self.catches.extend(other.catches.into_iter().map(|(origin, catches)| (moved(origin), catches)));
        self.has_skipped_data |= other.has_skipped_data;
    }
}
