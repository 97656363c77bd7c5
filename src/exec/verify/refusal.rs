//! Why a verifier refuses some code.

use std::fmt;

/// What [`Linear::verify`](crate::code::Linear::verify) has found wrong.
/// [`Check::with_verifier`](crate::check::Check::with_verifier) puts it in terms of instructions and their source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// The address of the instruction that was refused. If two paths disagree, it is the last of the second.
    pub address: usize,
    /// What is wrong there or, if two paths disagree, what differs.
    pub message: String,
    /// If two paths disagree, the address at which they meet.
    pub meeting: Option<usize>,
    /// The addresses from the start of the code up to the mistake: along one path, or along each of two that disagree.
    pub paths: Vec<Vec<usize>>,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.meeting {
            Some(meeting) => write!(f, "{} meet at address {meeting}", self.message),
            None => write!(f, "at address {}: {}", self.address, self.message),
        }
    }
}

impl std::error::Error for Refusal {}
