//! The memory that code reserves and releases itself. See [`header`](crate::low::instruction::header) for what it may rely on.

use std::cell::Cell;

use foldhash::HashMap;

use crate::host;
use crate::low::instruction::header::{CELL_BYTES, ONE_USE};

/// What a header takes, with its entry in the table.
const HEADER_BYTES: usize = 96;

type Header = Box<[Cell<i64>; 3]>;

#[derive(Default)]
pub(super) struct Reserved {
    /// By the address of the header, with its cells.
    all: HashMap<i64, (Header, Vec<Cell<i64>>)>,
    /// The next key of each header that is free.
    free: Vec<i64>,
    pub in_use: i64,
    pub bytes: usize,
}

fn address<T>(cells: &[T]) -> i64 {
    cells.as_ptr().expose_provenance() as i64
}

impl Reserved {
    /// `None` if that would take more than `room` bytes, or than the system gives.
    pub fn reserve(&mut self, length: i64, room: u64) -> Option<i64> {
        let bytes = usize::try_from(length.checked_mul(CELL_BYTES)?)
            .ok()
            .filter(|&bytes| (bytes + HEADER_BYTES) as u64 <= room)?;
        let mut cells = Vec::new();
        host::reserve(&mut cells, bytes / 8).ok().zip(self.all.try_reserve(1).ok())?;
        cells.resize(bytes / 8, Cell::new(0));
        let key = self.free.pop().or_else(|| {
            let header = Header::default();
            let at = Some(address(&header[..])).filter(|&at| at < ONE_USE)?;
            self.all.insert(at, (header, Vec::new()));
            self.bytes += HEADER_BYTES;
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
        (self.in_use, self.bytes) = (self.in_use - 1, self.bytes - 8 * std::mem::take(cells).len());
        // A header whose count of uses is spent is not used again.
        self.free.extend(key.checked_add(ONE_USE));
    }
}
