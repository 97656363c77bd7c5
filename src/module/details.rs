//! What a reader knows of a file, besides its code.

use std::sync::Arc;

use crate::code::Origin;
use crate::text::SourceMap;

pub(crate) trait Details: Send + Sync {
    /// Returns the name of the source file that an instruction was compiled from, and the line.
    fn source(&self, _origin: Origin) -> Option<(&str, u32)> {
        None
    }

    /// Returns the length of an instruction of machine code.
    fn bytes(&self, _origin: Origin) -> Option<u64> {
        None
    }

    /// Returns the name that a symbol has in the source.
    fn title(&self, _symbol: &str) -> Option<String> {
        None
    }

    /// True if the reader made a symbol up, so that it says nothing of what has that symbol in another file.
    fn is_anonymous(&self, _symbol: &str) -> bool {
        false
    }
}

impl Details for () {}

#[derive(Clone)]
pub(crate) struct File {
    pub map: SourceMap,
    pub details: Arc<dyn Details>,
}

impl File {
    pub fn plain(map: &SourceMap) -> File {
        File { map: map.clone(), details: Arc::new(()) }
    }
}
