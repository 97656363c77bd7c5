//! The places where a reader had to guess.

use crate::code::Origin;

/// A place where the graph may not be that of the code.
#[derive(Clone)]
pub struct Doubt {
    pub origin: Origin,
    pub reason: String,
    pub kind: DoubtKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DoubtKind {
    /// It is not known whether a call returns, which the user can settle.
    Call,
    Unreachable,
    Other,
}

impl Doubt {
    pub fn new(origin: Origin, reason: impl Into<String>) -> Doubt {
        Doubt { origin, reason: reason.into(), kind: DoubtKind::Other }
    }

    pub fn unreachable(origin: Origin) -> Doubt {
        Doubt {
            kind: DoubtKind::Unreachable,
            ..Doubt::new(origin, "nothing reaches the code that starts here")
        }
    }
}
