//! Capture analysis: finds the free variables of each function, which its closure must hold.
//!
//! A compiler walks the syntax tree and tells a [`Scope`] of each binding and each function that it enters.
//! When a function uses a name that was bound outside it, the function captures that name. The enclosing
//! function then uses the name too, in order to build the closure, so a capture spreads outward one function at
//! a time until it reaches the binding.

use indexmap::IndexSet;

/// The position of a binding, counted from the outermost. Unlike a de Bruijn index, it is the same at every use.
pub(super) type Level = usize;

#[derive(Default)]
struct FunctionScope {
    /// The level of its first parameter. Anything lower is bound outside the function.
    first: Level,
    /// True if its environment starts with the function itself.
    is_recursive: bool,
    /// The name by which it calls itself, which it need not capture.
    itself: Option<Level>,
    captures: IndexSet<Level, foldhash::fast::RandomState>,
}

/// The bindings and the functions around some point of a program. `B` is what a compiler knows of a binding.
pub(super) struct Scope<B> {
    bindings: Vec<B>,
    current: FunctionScope,
    enclosing: Vec<FunctionScope>,
    /// Nested functions can capture quadratically many names, so the analysis gives up when this runs out.
    captures_left: u64,
}

impl<B: Copy> Scope<B> {
    pub fn new(max_captures: u64) -> Self {
        Scope {
            bindings: Vec::new(),
            current: FunctionScope::default(),
            enclosing: Vec::new(),
            captures_left: max_captures,
        }
    }

    /// If this is zero, some captures may have been missed, and the results must not be used.
    pub fn captures_left(&self) -> u64 {
        self.captures_left
    }

    pub fn bind(&mut self, binding: B) -> Level {
        self.bindings.push(binding);
        self.bindings.len() - 1
    }

    pub fn unbind(&mut self) {
        self.bindings.pop();
    }

    /// Converts a de Bruijn index to a level.
    pub fn level(&self, index: u32) -> Level {
        self.bindings.len() - 1 - index as usize
    }

    pub fn binding(&self, level: Level) -> B {
        self.bindings[level]
    }

    /// Records that the current function uses a name. If the name is bound outside the function, this returns
    /// its position in the function's environment.
    pub fn capture(&mut self, level: Level) -> Option<u32> {
        let function = &mut self.current;
        if level >= function.first {
            return None;
        }
        if function.itself == Some(level) || self.captures_left == 0 {
            return Some(0);
        }
        let (position, is_new) = function.captures.insert_full(level);
        self.captures_left -= u64::from(is_new);
        Some(position as u32 + u32::from(function.is_recursive))
    }

    pub fn enter_function(&mut self, is_recursive: bool, itself: Option<Level>) {
        let inner =
            FunctionScope { first: self.bindings.len(), is_recursive, itself, captures: IndexSet::default() };
        self.enclosing.push(std::mem::replace(&mut self.current, inner));
    }

    /// Returns what the function has captured, in the order of its environment. The caller must pass each of
    /// these to [`Scope::capture`], because the enclosing function needs them to build the closure.
    pub fn leave_function(&mut self) -> Vec<Level> {
        let inner = std::mem::replace(&mut self.current, self.enclosing.pop().unwrap_or_default());
        self.bindings.truncate(inner.first);
        inner.captures.into_iter().collect()
    }
}
