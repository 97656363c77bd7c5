//! What reading one function leaves behind that makes the next one quicker. The members of an archive share it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::processors::{Decodings, KnownOps};
use crate::host::Pool;

#[derive(Default)]
pub struct Caches {
    pub(super) decodings: Arc<Decodings>,
    ops: Arc<Pool<KnownOps>>,
    /// The number of this file, and the last number that any file was given.
    file: usize,
    last_file: Arc<AtomicUsize>,
}

impl Caches {
    /// Returns the same caches, for reading another file with.
    pub fn for_another_file(&self) -> Caches {
        Caches {
            decodings: self.decodings.clone(),
            ops: self.ops.clone(),
            file: self.last_file.fetch_add(1, Ordering::Relaxed) + 1,
            last_file: self.last_file.clone(),
        }
    }

    pub(super) fn with_ops<R>(&self, work: impl FnOnce(&mut KnownOps) -> R) -> R {
        self.ops.with(|known| {
            known.turn_to(self.file);
            work(known)
        })
    }
}
