//! Says of each cause what it is, and what to do about it.

use super::cause::{Cause, CauseKind};
use super::words::short_name;
use crate::text::count;

impl Cause {
    /// `size` is the cause's size, with its unit.
    pub fn description(&self, size: &str) -> String {
        let (name, number) = (short_name(&self.name), count(self.count));
        match self.kind {
            CauseKind::Instances => format!("{name} has {number} instances, which bring {size}"),
            CauseKind::Inlined => format!("{name} is inlined or compiled again {number} times, in {size}"),
            CauseKind::Expanded => format!("{name} has code that is written out again and again, in {size}"),
            CauseKind::Cleanup => format!("{name} has its cleanup code again at each exit, in {size}"),
            CauseKind::Unwinding => format!("{number} functions have cleanup code that only a panic reaches"),
            CauseKind::Units => format!("{number} functions are compiled again, in other crates or units"),
            CauseKind::Fold => format!("{number} functions have the same bytes as others"),
        }
    }

    /// Returns the words that go before the list of its places.
    pub fn before_places(&self) -> &'static str {
        match self.kind {
            CauseKind::Instances => "asked for by",
            CauseKind::Inlined => "called from",
            CauseKind::Expanded => "at",
            CauseKind::Cleanup => "after",
            CauseKind::Unwinding | CauseKind::Units | CauseKind::Fold => "such as",
        }
    }

    pub fn advice(&self) -> &'static str {
        match (self.kind, self.is_own, self.is_rust) {
            (CauseKind::Instances, true, true) => {
                "move its body into one inner function that is not generic, with `&dyn` for what differs"
            }
            (CauseKind::Instances, true, false) => {
                "move its body into one function that is no template, and pass that what differs"
            }
            (CauseKind::Instances, false, true) => {
                "call it through one function of yours, with one set of types, such as `&mut dyn FnMut`"
            }
            (CauseKind::Instances, false, false) => {
                "call it through one function of yours, with one set of types"
            }
            (CauseKind::Inlined, true, true) => "mark it #[inline(never)]",
            (CauseKind::Inlined, true, false) => "mark it __attribute__((noinline))",
            (CauseKind::Inlined, false, _) => "call it through one function of yours that is never inlined",
            (CauseKind::Expanded, ..) => {
                "if it is from a macro or was pasted, move it into one function that is never inlined"
            }
            (CauseKind::Cleanup, ..) => {
                "keep the values in one struct, and leave early only from an inner function that borrows it"
            }
            (CauseKind::Unwinding, ..) => {
                "if nothing must outlive a panic, set `panic = \"abort\"` in the profile"
            }
            (CauseKind::Units, ..) => "set `lto = true` and `codegen-units = 1` in the profile",
            (CauseKind::Fold, _, true) => {
                "link with lld and -Clink-arg=-Wl,--icf=all, if nothing compares their addresses"
            }
            (CauseKind::Fold, _, false) => {
                "build with -ffunction-sections -fuse-ld=lld -Wl,--icf=all, if nothing compares their addresses"
            }
        }
    }
}
