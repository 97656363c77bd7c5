//! The memory model of the register papers: unboundedly many registers, each set or empty.
//!
//! The frames of all calls lie in one vector, so a call costs its own frame and copies nothing.
//! Invariant: the current frame does not end in an empty register.

use crate::machine::value::Kind;
use crate::machine::{Stop, Store, Value, push, require_room};
use crate::runtime::{Captures, Env};

#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub(crate) struct Memory {
    pub(super) cells: Vec<Value>,
    /// Where the current frame starts, and where the frames of its callers do.
    base: usize,
    pub(super) callers: Vec<usize>,
    /// After a try at setting a register far past the last: how many cells must come before it.
    wanted: usize,
}

impl Memory {
    #[inline(always)]
    pub fn get(&self, r: u32) -> Value {
        self.cells.get(self.base + r as usize).copied().unwrap_or(Value::EMPTY)
    }

    #[inline(always)]
    pub fn set(&mut self, r: u32, value: Value) -> Result<(), Stop> {
        let at = self.base + r as usize;
        if let Some(cell) = self.cells.get_mut(at) {
            *cell = value;
            return Ok(());
        }
        if at > self.cells.len() {
            self.wanted = at;
            return Err(Stop::Full);
        }
        push(&mut self.cells, value)
    }

    /// Room for [`Memory::enter`].
    #[inline(always)]
    pub(super) fn require_room(&self) -> Result<(), Stop> {
        require_room(&self.cells).and(require_room(&self.callers))
    }

    pub fn grow(&mut self, store: &Store) -> Result<(), Stop> {
        let length = self.cells.len().max(std::mem::take(&mut self.wanted));
        store.allow_values(length)?;
        self.cells.resize(length, Value::EMPTY);
        self.cells.reserve(1);
        self.callers.reserve(1);
        Ok(())
    }

    pub fn free(&mut self, r: u32) {
        if let Some(cell) = self.cells.get_mut(self.base + r as usize) {
            *cell = Value::EMPTY;
        }
        while self.cells.len() > self.base && self.cells.pop_if(|cell| cell.is(Kind::Empty)).is_some() {}
    }

    /// The registers of the current frame, up to the last that is set.
    pub fn frame(&self) -> &[Value] {
        &self.cells[self.base..]
    }

    /// Starts a frame in which only register 0 is set.
    #[inline(always)]
    pub(super) fn enter(&mut self, way_back: Value) -> Result<(), Stop> {
        push(&mut self.callers, std::mem::replace(&mut self.base, self.cells.len()))?;
        push(&mut self.cells, way_back)
    }

    /// Empties the current frame but for register 0.
    #[inline(always)]
    pub(super) fn reuse(&mut self) {
        self.cells.truncate(self.base + 1);
    }

    #[inline(always)]
    pub(super) fn leave(&mut self) {
        if let Some(base) = self.callers.pop() {
            self.cells.truncate(std::mem::replace(&mut self.base, base));
        }
    }

    /// Leaves frames until there are `depth` callers, in one step, and says how many it left.
    pub fn unwind_to(&mut self, depth: usize) -> usize {
        let left = self.callers.len().saturating_sub(depth);
        if left > 0 {
            self.base = self.callers.get(depth + 1).copied().unwrap_or(self.base);
            self.callers.truncate(depth + 1);
            self.leave();
        }
        left
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.cells.as_slice()) + size_of_val(self.callers.as_slice())
    }

    /// The papers' `⊑`: `other` has every register that is set here, with the same value.
    pub fn is_within(&self, other: &Memory) -> bool {
        // Two runs may number the same environment differently.
        let plain = |value: Value| value.map_env(|_| Env::EMPTY);
        (0..)
            .zip(self.frame())
            .all(|(r, &value)| value.is(Kind::Empty) || plain(other.get(r)) == plain(value))
    }
}
