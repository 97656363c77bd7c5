//! The memory that a program allocates and frees itself. [`header`](crate::backend::instruction::header)
//! describes the layout that generated code relies on.

use crate::backend::instruction::header::{CELL_BYTES, ONE_USE, counted_bytes};
use std::cell::Cell;

use foldhash::HashMap;

use crate::host;

const HEADERS_BETWEEN_ASKING: usize = 128;
const WORDS_PER_CELL: usize = CELL_BYTES as usize / 8;

type Header = Box<[Cell<i64>; 3]>;

#[derive(Default)]
pub(super) struct Reserved {
    /// Each header with its cells, by the address of the header.
    all: HashMap<i64, (Header, Vec<Cell<i64>>)>,
    /// For each header that is free, the key that its next allocation will get.
    free: Vec<i64>,
    pub in_use: i64,
    pub bytes: usize,
}

fn address<T>(cells: &[T]) -> i64 {
    cells.as_ptr().expose_provenance() as i64
}

impl Reserved {
    /// Allocates `length` cells and returns their key. It returns `None` if they need more than `room`
    /// bytes, or the system refuses them.
    pub fn reserve(&mut self, length: i64, room: u64) -> Option<i64> {
        let length_in_cells = usize::try_from(length).ok()?;
        let bytes = Some(counted_bytes(length_in_cells)).filter(|&bytes| bytes as u64 <= room)?;
        if self.all.len() == self.all.capacity() {
            // The table is about to double. It keeps some slots spare, so this asks for three times its entries.
            host::can_map(3 * self.all.len() * size_of::<(i64, Header, Vec<Cell<i64>>)>()).ok()?;
            self.all.reserve(1);
        }
        host::allow_growth(self.bytes, bytes).ok()?;
        let cells = vec![Cell::new(0); length_in_cells * WORDS_PER_CELL];
        let key = self.free.pop().or_else(|| {
            // When address space is short, the allocator may spend a whole page on each small block.
            if self.all.len().is_multiple_of(HEADERS_BETWEEN_ASKING) {
                host::can_map(0).ok()?;
            }
            let header = Header::default();
            let at = Some(address(&header[..])).filter(|&at| at < ONE_USE)?;
            self.all.insert(at, (header, Vec::new()));

            Some(at + ONE_USE)
        })?;
        let (header, own) = self.all.get_mut(&(key % ONE_USE))?;
        header.iter().zip([key, length, address(&cells)]).for_each(|(word, value)| word.set(value));
        (*own, self.in_use, self.bytes) = (cells, self.in_use + 1, self.bytes + bytes);
        Some(key)
    }

    pub fn release(&mut self, key: i64) {
        let Some((header, cells)) = self.all.get_mut(&(key % ONE_USE)) else { return };
        header[0].set(0);
        (self.in_use, self.bytes) =
            (self.in_use - 1, self.bytes - counted_bytes(std::mem::take(cells).len() / WORDS_PER_CELL));
        // A header whose generation count would overflow is never used again.
        let next_key = key.checked_add(ONE_USE).filter(|_| host::grow(&mut self.free, 1).is_ok());
        self.free.extend(next_key);
    }
}
