//! The verdict on one law.

use serde::Serialize;

/// Whether a law held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It held on this code.
    Holds,
    /// It did not.
    Fails,
    /// Checking it would have passed a limit.
    Skipped,
}

/// The verdict on one law.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Law {
    /// The law's name, such as `unravel`.
    pub name: &'static str,
    /// Whether it held.
    pub status: Status,
    /// Why it failed or was skipped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// How far a law that holds was checked, where that is not plain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

/// A law that holds, perhaps with a note, or else why not.
pub(crate) type Verdict = Result<Option<String>, Doubt>;

#[derive(Clone, Debug)]
pub(crate) enum Doubt {
    Fails(String),
    Skipped(String),
}

pub(crate) fn require(holds: bool, failure: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(None) } else { Err(Doubt::Fails(failure())) }
}

/// The verdict on a law that has two parts. A failure of either counts before a skip of the other.
pub(crate) fn both(first: Verdict, second: Verdict) -> Verdict {
    match (first, second) {
        (Ok(one), Ok(other)) => Ok(other.or(one)),
        (failure @ Err(Doubt::Fails(_)), _) | (_, failure @ Err(Doubt::Fails(_))) => failure,
        (skip @ Err(_), _) | (_, skip) => skip,
    }
}

impl Law {
    pub(crate) fn new(name: &'static str, verdict: Verdict) -> Law {
        let (status, reason, note) = match verdict {
            Ok(note) => (Status::Holds, None, note),
            Err(Doubt::Fails(reason)) => (Status::Fails, Some(reason), None),
            Err(Doubt::Skipped(reason)) => (Status::Skipped, Some(reason), None),
        };
        Law { name, status, reason, note }
    }
}
