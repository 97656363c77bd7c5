//! The laws, sizes and duplication, for any instruction set and any machine.
//!
//! [`Check`] tests the code for one program. It proves nothing of others. [`CopySearch`] finds repeated code, with or
//! without origins, and [`Diff`] finds what changed between two versions.
//!
//! | Law | Can catch | Cannot catch |
//! |---|---|---|
//! | `tree-correct`, `graph-correct` | any wrong rule that changes this run's ending, output or variables, or that makes it repeat a state | a mistake in code that [does not run](Report::unreached); one that the evaluator makes too; a hang that prints nothing wrong and never repeats a state, which is a skip |
//! | `verify` | a stack or a handler that is misused on any path, run or not | a wrong value |
//! | `placement` | placed code that unravels otherwise, apart from inverted branches, or has an instruction too many | an [`inverted`](crate::code::Instruction::inverted) that is wrong |
//! | `unravel` | a graph that differs from the given tree anywhere, run or not | a wrong rule in a compile function that made both |
//! | `fold`, `linear-correct` | a mistake in this library, or a `step` that depends on the form of the code | any mistake in a compiler |
//! | `structure`, `minimise`, `structured` | a result of that arrow that unravels otherwise, or has an instruction too many | a minimised graph that could be smaller still; any mistake in a compiler |
//! | `no-duplication` | source that was compiled twice, even with fresh temporaries | code with no origins, or a copy that gets new origins |
//!
//! # How duplication is found
//!
//! An *entry* of a source node is an instruction of its own that control can reach without passing
//! another. The node is copied if two entries are equal. It is also copied if two separate steps, from
//! an entry or from one node straight into another, have the same origins and enum variants at their ends.
//!
//! So `POP; POP` from one rule is no copy, and neither is a `POP` in each arm of its branch. A single
//! instruction that is repeated on one path is missed. A rule with two look-alike sequences on separate
//! paths, and no instruction of its own before both, looks like a copy. It should emit the second
//! with [`Builder::again`](crate::code::Builder::again), which the failure says.

pub(crate) mod behaviour;
mod compiler;
pub(crate) mod conversions;
pub(crate) mod duplication;
pub(crate) mod folds;
mod functions;
pub(crate) mod law;
pub(crate) mod naming;
mod order;
pub(crate) mod placement;
mod report;
pub(crate) mod runs;
pub(crate) mod shape;
pub(crate) mod stages;
mod text;
mod verification;

pub use crate::copies::{Copies, CopyKind, CopySearch, Group, Occurrence};
pub use crate::diff::{Diff, DiffOptions, DiffStatus, FunctionDiff, Version};
#[doc(inline)]
pub use crate::exec::Outcomes;
pub use crate::module::Operands;
pub use compiler::{Check, laws};
pub use law::{Law, Status};
pub use report::{Copied, Doubt, Duplicate, Function, Report, Sizes};
