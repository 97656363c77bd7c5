//! Gathers the causes of repeated code, and ranks them by what they would save.

use std::cmp::Reverse;

use foldhash::HashSet;

use super::authors::Author;
use super::cause::{Cause, CauseKind, Tally};
use super::{Copies, CopyKind, instances, rewritten};
use crate::host::join;
use crate::module::demangle::{rust_name, unnumbered};
use crate::module::generic_names::generic_name;
use crate::text::printable;

/// A cause is reported only if it saves this many bytes, and this share of all the code.
const LEAST_BYTES: u64 = 64;
const LEAST_SHARE: u64 = 2000;

impl Copies {
    /// Returns the bytes of code that lld's `--icf=all` would remove.
    pub(super) fn folded_bytes(&self) -> u64 {
        self.folded.iter().map(|&function| self.corpus.size(function)).sum()
    }

    fn folding(&self) -> Cause {
        let symbols = || {
            self.folded
                .iter()
                .map(|&function| (self.corpus.file_of(function), &self.corpus.functions[function].name))
        };
        Cause {
            saving: self.folded_bytes(),
            size: self.folded_bytes(),
            count: self.folded.len(),
            is_rust: symbols().any(|(_, symbol)| rust_name(symbol).is_some()),
            places: Tally::of(symbols().map(|(file, symbol)| file.symbols.generic_title(symbol))),
            ..Cause::new(CauseKind::Fold, String::new())
        }
    }

    /// rustc writes a landing pad for each set of values that can be alive at a call, and one setting removes them all.
    fn unwinding(&self) -> Cause {
        let mut cause = Cause { is_rust: true, ..Cause::new(CauseKind::Unwinding, String::new()) };
        for (function, own) in self.corpus.functions.iter().zip(&*self.authors) {
            let cleanup =
                function.counted.clone().filter(|&node| self.corpus.nodes[node as usize].is_cleanup);
            let bytes = self.corpus.bytes(cleanup);
            if bytes > 0 && own.author != Author::Precompiled && rust_name(&function.name).is_some() {
                (cause.saving, cause.size, cause.count) =
                    (cause.saving + bytes, cause.size + bytes, cause.count + 1);
            }
        }
        cause
    }

    /// rustc compiles an instance again in each crate that uses it, and one that is marked `#[inline]` in each unit.
    fn units(&self) -> Cause {
        let mut cause = Cause { is_rust: true, ..Cause::new(CauseKind::Units, String::new()) };
        for group in self.groups.iter().filter(|group| group.kind == CopyKind::Function) {
            let mut seen = HashSet::default();
            for copy in
                group.copies.iter().filter(|copy| self.authors[copy.number].author != Author::Precompiled)
            {
                let (input, bytes) = (self.corpus.functions[copy.number].file, self.corpus.size(copy.number));
                if let Some(name) =
                    rust_name(unnumbered(&copy.function)).filter(|name| !seen.insert((input, name.clone())))
                {
                    (cause.saving, cause.size, cause.count) =
                        (cause.saving + bytes, cause.size + bytes, cause.count + 1);
                    cause.places.extend([printable(&generic_name(&name))]);
                }
            }
        }
        cause
    }

    /// Returns the causes from the one that saves most. Only the code of real compilers has any.
    pub(super) fn causes(&self) -> Vec<Cause> {
        if !self.corpus.files.iter().any(|file| file.symbols.are_mangled) {
            return Vec::new();
        }
        let least = LEAST_BYTES.max(self.size() / LEAST_SHARE);
        let others = || {
            Vec::from_iter(rewritten::causes(self).chain([self.folding(), self.unwinding(), self.units()]))
        };
        let (others, mut all) = join(self.instructions, others, || instances::causes(self, least));
        all.extend(others.into_iter().filter(|it| it.saving >= least));
        all.sort_by_key(|cause| Reverse(cause.saving));
        all
    }
}
