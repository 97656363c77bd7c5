//! What the machines hold, and the collector that they share with the evaluator.

pub(crate) mod arithmetic;
pub(crate) mod heap;
pub(crate) mod store;
pub(crate) mod value;

use crate::text::named;

named! {
    /// What an exception does to the variables.
    StateMode, "state" {
        /// Assignments outlive an exception.
        #[default]
        Global = "global",
        /// A handler starts with the variables as they were at its `try`.
        Local = "local",
    }
}
