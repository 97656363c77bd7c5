//! A bound on the work that one file can cause.
//!
//! The tables of a binary can point to the same bytes any number of times, so a small file could describe a vast
//! program. Whatever is read or written in bulk is therefore charged to one account.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::text::{Error, ErrorKind, Source, Warning};

/// Real files use under 20 bytes for each of their own.
const BYTES_PER_BYTE: u64 = 64;
const FREE_BYTES: u64 = 1 << 24;

/// What is wrong with a file.
#[derive(Debug)]
pub struct Damage(pub String);

impl<E: std::error::Error> From<E> for Damage {
    fn from(error: E) -> Damage {
        Damage(error.to_string())
    }
}

pub fn damaged(source: &Source, Damage(what): Damage) -> Error {
    Error::new(ErrorKind::Input, format!("{} is cut short or damaged: {what}", source.name()))
}

/// Makes the warning that a part of a file is damaged, where the code can be read without that part.
pub fn unread(source: &Source, part: &str, what: &str) -> Warning {
    Error::new(ErrorKind::Input, format!("the {part} of {} cannot be read: {what}", source.name())).into()
}

pub struct Budget {
    limit: AtomicU64,
    spent: AtomicU64,
}

impl Budget {
    pub fn new(file_size: usize) -> Budget {
        Budget {
            limit: AtomicU64::new(FREE_BYTES + BYTES_PER_BYTE * file_size as u64),
            spent: AtomicU64::new(0),
        }
    }

    /// Allows for a further file.
    pub fn grant(&self, file_size: usize) {
        self.limit.fetch_add(BYTES_PER_BYTE * file_size as u64, Ordering::Relaxed);
    }

    pub fn spend(&self, bytes: usize) -> Result<(), Damage> {
        let limit = self.limit.load(Ordering::Relaxed);
        let bytes = (bytes as u64).min(limit + 1);
        match self.spent.fetch_add(bytes, Ordering::Relaxed) + bytes <= limit {
            true => Ok(()),
            false => Err(Damage("its tables describe far more than the file can hold".into())),
        }
    }
}
