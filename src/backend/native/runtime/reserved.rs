//! The memory that a program allocates and frees itself. [`header`](crate::backend::words::header)
//! describes the layout that generated code relies on.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::Cell;

use super::zeros::zeros;
use crate::backend::words::header::{CELL_BYTES, ONE_USE, counted_bytes};
use crate::host;

const HEADERS_PER_BLOCK: usize = 128;
const WORDS_PER_CELL: usize = CELL_BYTES as usize / 8;

/// Its address is that of its header.
#[derive(Default)]
#[repr(C)]
struct Allocation {
    header: [Cell<i64>; 3],
    cells: Box<[Cell<i64>]>,
}

#[derive(Default)]
pub(super) struct Reserved {
    /// The blocks are in the order of their addresses. None is ever freed, because a stale key may point into it.
    blocks: Vec<Box<[Allocation]>>,
    /// For each header that is free, the key that its next allocation will get.
    free: Vec<i64>,
    pub in_use: i64,
    pub bytes: usize,
}

fn address<T>(items: &[T]) -> i64 {
    items.as_ptr().expose_provenance() as i64
}

impl Reserved {
    fn allocation(&mut self, key: i64) -> Option<&mut Allocation> {
        let (at, blocks) = (key % ONE_USE, &mut self.blocks);
        let position = blocks.partition_point(|block| address(block) <= at).checked_sub(1)?;
        let offset = (at - address(&blocks[position])) as usize;
        blocks[position].get_mut(offset / size_of::<Allocation>())
    }

    fn add_headers(&mut self) -> Option<()> {
        // When address space is short, the allocator may spend a whole page on each small block of cells.
        host::can_map(0).ok()?;
        let block = zeros::<Allocation>(HEADERS_PER_BLOCK).filter(|it| address(&it[it.len()..]) < ONE_USE)?;
        host::grow(&mut self.blocks, 1).and_then(|()| host::grow(&mut self.free, block.len())).ok()?;
        self.free.extend((0..block.len()).rev().map(|nth| address(&block[nth..]) + ONE_USE));
        self.blocks.insert(self.blocks.partition_point(|other| address(other) < address(&block)), block);
        Some(())
    }

    /// Allocates `length` cells and returns their key. It returns `None` if they need more than `room`
    /// bytes, or the system refuses them.
    pub fn reserve(&mut self, length: i64, room: u64) -> Option<i64> {
        let length_in_cells = usize::try_from(length).ok()?;
        let bytes = Some(counted_bytes(length_in_cells)).filter(|&bytes| bytes as u64 <= room)?;
        host::allow_growth(self.bytes, bytes).ok()?;
        let cells = zeros(length_in_cells.checked_mul(WORDS_PER_CELL)?)?;
        if self.free.is_empty() {
            self.add_headers()?;
        }
        let key = self.free.pop()?;
        *self.allocation(key)? = Allocation { header: [key, length, address(&cells)].map(Cell::new), cells };
        (self.in_use, self.bytes) = (self.in_use + 1, self.bytes + bytes);
        Some(key)
    }

    pub fn release(&mut self, key: i64) {
        let Some(Allocation { cells, .. }) = self.allocation(key).map(core::mem::take) else { return };
        (self.in_use, self.bytes) =
            (self.in_use - 1, self.bytes - counted_bytes(cells.len() / WORDS_PER_CELL));
        // A header whose generation count would overflow is never used again.
        let next_key = key.checked_add(ONE_USE).filter(|_| host::grow(&mut self.free, 1).is_ok());
        self.free.extend(next_key);
    }
}
