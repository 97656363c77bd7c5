//! The values of the machine, and the memory that `alloc` gives.

use crate::backend::instruction::header::counted_bytes;
use crate::host;

/// What a variable or a cell holds. For a pointer, `tag` names the allocation and `bits` is the offset.
#[derive(Clone, Copy, Default, Hash)]
pub struct Value {
    pub tag: u64,
    pub bits: i64,
}

impl Value {
    pub const UNSET: u64 = 0;
    pub const UNDEF: u64 = 1;
    pub const PLAIN: u64 = 2;

    #[inline]
    pub fn plain(bits: i64) -> Value {
        Value { tag: Value::PLAIN, bits }
    }
}

/// The messages for misuses of memory. Every target uses the same words.
pub mod misuse {
    pub const SIZE: &str = "`alloc` needs a size of at least 1";
    pub const FREED: &str = "this memory has been freed";
    pub const BOUNDS: &str = "this pointer is outside its allocation";
    pub const OFFSET: &str = "`free` needs the pointer that `alloc` gave, with no offset";
    pub const UNSTORED: &str = "nothing has been stored here";
    pub const LEAK: &str = "the program has ended, and some memory was never freed";
}

/// A pointer's tag has the position of its allocation in the low half, and a generation count in the high
/// half. Freeing adds this to the count, so a stale pointer no longer matches.
const ONE_USE: u64 = 1 << 32;

#[derive(Clone, Default, Hash)]
pub struct Heap {
    /// Each allocation, with the tag that its pointers have. A free position holds the tag that it will
    /// give out next.
    allocations: Vec<(u64, Box<[Value]>)>,
    free: Vec<u32>,
    pub live: usize,
    pub bytes: usize,
}

impl Heap {
    /// Allocates `size` cells. It returns `None` if they need more than `room` bytes, or the system refuses
    /// them.
    pub fn allocate(&mut self, size: usize, room: usize) -> Option<Value> {
        (counted_bytes(size) <= room && self.allocations.len() < u32::MAX as usize).then_some(())?;
        host::grow(&mut self.allocations, 1)
            .and_then(|()| host::allow_growth(self.bytes, counted_bytes(size)))
            .ok()?;
        let cells = vec![Value::default(); size];
        let position = self.free.pop().unwrap_or_else(|| {
            self.allocations.push((ONE_USE + self.allocations.len() as u64, Box::default()));
            self.allocations.len() as u32 - 1
        });
        let allocation = &mut self.allocations[position as usize];
        (allocation.1, self.live, self.bytes) =
            (cells.into(), self.live + 1, self.bytes + counted_bytes(size));
        Some(Value { tag: allocation.0, bits: 0 })
    }

    #[inline]
    pub fn cell(&mut self, pointer: Value) -> Result<&mut Value, &'static str> {
        let allocation =
            self.allocations.get_mut(pointer.tag as u32 as usize).filter(|(tag, _)| *tag == pointer.tag);
        let cells = &mut allocation.ok_or(misuse::FREED)?.1;
        usize::try_from(pointer.bits).ok().and_then(|offset| cells.get_mut(offset)).ok_or(misuse::BOUNDS)
    }

    pub fn free(&mut self, pointer: Value) -> Result<(), &'static str> {
        self.cell(Value { bits: 0, ..pointer })?;
        if pointer.bits != 0 {
            return Err(misuse::OFFSET);
        }
        let (tag, cells) = &mut self.allocations[pointer.tag as u32 as usize];
        (self.live, self.bytes) = (self.live - 1, self.bytes - counted_bytes(std::mem::take(cells).len()));
        // A position whose generation count would overflow is never used again.
        let next_tag = tag.checked_add(ONE_USE).filter(|_| host::grow(&mut self.free, 1).is_ok());
        *tag = next_tag.inspect(|_| self.free.push(pointer.tag as u32)).unwrap_or(Value::UNSET);
        Ok(())
    }
}
