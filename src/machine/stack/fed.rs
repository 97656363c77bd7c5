//! For the verifier: the entries of the stack that `FEED` may have emptied.
//!
//! `FEED n` may call its function early. The result then replaces the last argument that was used, and the
//! entries below it become empty. So after `FEED n`, the `n` entries under the top are not safe to read. They may
//! only be dropped, or be passed on to another call, which skips the empty entries at its start.

use crate::exec::verify::{InternedStack, StackTable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Fed {
    /// The number of entries below this one.
    position: u64,
    /// True where the function was. This entry can be empty even though the one below it is not.
    starts_call: bool,
}

/// Sets of entries that may be empty. A set is an interned stack, with the highest position on top.
pub(super) struct FedEntries(StackTable<Fed>);

impl FedEntries {
    pub fn new() -> Self {
        FedEntries(StackTable::new())
    }

    /// Returns the entries of `set` that are below `position`.
    pub fn below(&self, set: InternedStack, position: u64) -> InternedStack {
        self.0.pop_while(set, |fed| fed.position >= position)
    }

    pub fn contains(&self, set: InternedStack, position: u64) -> bool {
        self.0.top(self.below(set, position + 1)).is_some_and(|fed| fed.position == position)
    }

    /// True if the entries from `start` up are safe to call, because any empty ones must come first.
    pub fn is_one_call(&self, mut set: InternedStack, start: u64) -> bool {
        std::iter::from_fn(|| self.0.pop(&mut set))
            .take_while(|fed| fed.position > start)
            .all(|fed| !fed.starts_call)
    }

    pub fn add_call(&mut self, set: &mut InternedStack, start: u64, arguments: u8) {
        for position in start..start + u64::from(arguments) {
            self.0.push(set, Fed { position, starts_call: position == start });
        }
    }

    /// Returns the entries that may be empty where two paths meet.
    pub fn union(&mut self, mut one: InternedStack, mut other: InternedStack) -> InternedStack {
        let mut differing = Vec::new();
        while one != other {
            let position = |set| self.0.top(set).map(|fed| fed.position);
            let highest = position(one).max(position(other));
            let sets = [&mut one, &mut other].into_iter().filter(|set| position(**set) == highest);
            differing.extend(sets.filter_map(|set| self.0.pop(set)).max_by_key(|fed| fed.starts_call));
        }
        differing.into_iter().rev().for_each(|fed| self.0.push(&mut one, fed));
        one
    }
}
