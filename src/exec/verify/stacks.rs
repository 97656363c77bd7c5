//! Stacks that a verifier can copy and compare in constant time.

use std::hash::Hash;

use indexmap::IndexSet;

/// Interns stacks of `T`, so that each stack is one number, and copying or comparing a stack takes constant
/// time.
pub(crate) struct StackTable<T> {
    /// Each stack is its top entry and the stack below that.
    entries: IndexSet<(InternedStack, T), foldhash::fast::RandomState>,
    /// For each stack, its depth and a skip pointer to a stack further down, as in Myers' random-access stack.
    skips: Vec<(u32, InternedStack)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct InternedStack(Option<u32>);

impl<T: Copy + Eq + Hash> StackTable<T> {
    pub fn new() -> Self {
        StackTable { entries: IndexSet::default(), skips: Vec::new() }
    }

    pub fn push(&mut self, stack: &mut InternedStack, top: T) {
        let (number, is_new) = self.entries.insert_full((*stack, top));
        if is_new {
            let (depth, middle) = self.skip(*stack);
            let (middle_depth, far) = self.skip(middle);
            let is_even = depth - middle_depth == middle_depth - self.skip(far).0;
            self.skips.push((depth + 1, if is_even { far } else { *stack }));
        }
        *stack = InternedStack(Some(number as u32));
    }

    fn skip(&self, stack: InternedStack) -> (u32, InternedStack) {
        stack.0.map_or((0, stack), |number| self.skips[number as usize])
    }

    pub fn top(&self, mut stack: InternedStack) -> Option<T> {
        self.pop(&mut stack)
    }

    /// Pops entries while `is_above` holds, in logarithmic time. Once `is_above` is false of an entry, it must be
    /// false of all the entries below that one.
    pub fn pop_while(&self, mut stack: InternedStack, is_above: impl Fn(T) -> bool) -> InternedStack {
        while self.top(stack).is_some_and(&is_above) {
            match self.skip(stack).1 {
                far if self.top(far).is_some_and(&is_above) => stack = far,
                _ => _ = self.pop(&mut stack),
            }
        }
        stack
    }

    pub fn pop(&self, stack: &mut InternedStack) -> Option<T> {
        let (below, top) = self.entries[stack.0? as usize];
        *stack = below;
        Some(top)
    }

    pub fn describe(&self, mut stack: InternedStack, name: impl Fn(T) -> String) -> String {
        describe(std::iter::from_fn(|| self.pop(&mut stack)).map(name))
    }
}

/// Lists the first few entries of a stack, for a message.
pub(crate) fn describe(mut entries: impl Iterator<Item = String>) -> String {
    let first: Vec<String> = entries.by_ref().take(6).collect();
    let has_more = first.len() == 6 && entries.next().is_some();
    format!("[{}{}]", first.join(", "), if has_more { ", ..." } else { "" })
}
