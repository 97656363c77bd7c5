//! The verdict on one law.

use serde::Serialize;

use crate::code::Origin;

/// Whether a law held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It held on this code.
    Holds,
    /// It did not.
    Fails,
    /// Checking it would have passed a limit, or there was nothing to look at.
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
    /// For a law that fails, the origins of the instructions that show it.
    #[serde(skip)]
    pub origins: Vec<Origin>,
    /// For a law that fails because two forms of the code differ, the first lines of their [diff](super::Diff).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub difference: Vec<String>,
}

/// `Ok` means that the law holds, and may carry a note on how far it was checked.
pub(crate) type Verdict = Result<Option<String>, NotHeld>;

/// The verdicts that come from running the code, for `tree-correct`, `fold`, `graph-correct` and `linear-correct`.
pub(crate) type RunVerdicts = [Verdict; 4];

#[derive(Clone, Debug)]
pub(crate) enum NotHeld {
    Failed { reason: String, origins: Vec<Origin>, difference: Vec<String> },
    Skipped(String),
}

impl NotHeld {
    pub fn failed(reason: String) -> NotHeld {
        NotHeld::at(reason, Vec::new())
    }

    /// Makes a failure that shows at these origins.
    pub fn at(reason: String, origins: Vec<Origin>) -> NotHeld {
        NotHeld::Failed { reason, origins, difference: Vec::new() }
    }
}

pub(crate) fn require(holds: bool, failure: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(None) } else { Err(NotHeld::failed(failure())) }
}

/// Combines the verdicts on the two parts of a law. A failure of one part outranks a skip of the other.
pub(crate) fn both(first: Verdict, second: Verdict) -> Verdict {
    match (first, second) {
        (Ok(one), Ok(other)) => Ok(other.or(one)),
        (failure @ Err(NotHeld::Failed { .. }), _) | (_, failure @ Err(NotHeld::Failed { .. })) => failure,
        (skip @ Err(_), _) | (_, skip) => skip,
    }
}

impl Law {
    pub(crate) fn new(name: &'static str, verdict: Verdict) -> Law {
        let law = Law {
            name,
            status: Status::Holds,
            reason: None,
            note: None,
            origins: Vec::new(),
            difference: Vec::new(),
        };
        match verdict {
            Ok(note) => Law { note, ..law },
            Err(NotHeld::Failed { reason, origins, difference }) => {
                Law { status: Status::Fails, reason: Some(reason), origins, difference, ..law }
            }
            Err(NotHeld::Skipped(reason)) => Law { status: Status::Skipped, reason: Some(reason), ..law },
        }
    }
}
