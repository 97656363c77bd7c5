//! Reads the source files that debug information names.
//!
//! The input chooses those paths, and pictures and pages get shared. So a file is read only if it really lies under
//! a folder that the user has allowed, once links are followed, and is not hidden there.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::locations::{Location, Locations};
use super::rust_source::{installed_copy, toolchain_folders};
use crate::input::Settings;
use crate::text::Source;

/// No more than this is read in all.
const MAX_BYTES: u64 = 128 << 20;

struct Lines {
    source: Source,
    /// The offset at which each line starts.
    starts: Vec<u32>,
}

pub struct SourceFiles {
    folders: Vec<PathBuf>,
    /// The folders of Rust's toolchains that have the source of its library.
    toolchains: Vec<PathBuf>,
    /// Each file of the locations, which is read when it is first needed.
    files: Vec<OnceLock<Option<Lines>>>,
    bytes_left: AtomicU64,
}

impl SourceFiles {
    pub fn new(locations: &Locations, settings: &Settings) -> SourceFiles {
        let has_files = !locations.files.is_empty();
        let toolchains = if has_files && settings.find_debug { toolchain_folders() } else { Vec::new() };
        let remapped = settings.remap.iter().map(|(_, to)| to);
        let folders = settings.source_folders.iter().chain(remapped).chain(&toolchains).filter(|_| has_files);
        SourceFiles {
            folders: folders.filter_map(|folder| folder.canonicalize().ok()).collect(),
            toolchains,
            files: locations.files.iter().map(|_| OnceLock::new()).collect(),
            bytes_left: AtomicU64::new(MAX_BYTES),
        }
    }

    /// Returns the text of a line, if its file may be read.
    pub fn line(&self, locations: &Locations, Location { file, line, .. }: Location) -> Option<&str> {
        let Lines { source, starts } = self
            .files
            .get(file as usize)?
            .get_or_init(|| self.read(&locations.files[file as usize].path))
            .as_ref()?;
        source.text()[*starts.get(line.checked_sub(1)? as usize)? as usize..].lines().next()
    }

    fn is_allowed(&self, real: &Path) -> bool {
        let is_shown = |below: &Path| below.iter().all(|part| !part.as_encoded_bytes().starts_with(b"."));
        self.folders.iter().any(|folder| real.strip_prefix(folder).is_ok_and(is_shown))
    }

    fn read(&self, path: &Path) -> Option<Lines> {
        let installed = installed_copy(path, &self.toolchains);
        let path = installed.as_deref().unwrap_or(path);
        // Joining leaves an absolute path as it is.
        let mut found = self.folders.iter().filter_map(|folder| folder.join(path).canonicalize().ok());
        let real = found.find(|real| self.is_allowed(real))?;
        // Opening a pipe or a device could wait for ever.
        let size = real.metadata().ok().filter(|it| it.is_file())?.len();
        self.bytes_left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(size))
            .ok()?;
        let mut bytes = Vec::new();
        File::open(&real).ok()?.take(size).read_to_end(&mut bytes).ok()?;
        let source = Source::from_bytes("", bytes);
        let starts =
            [0].into_iter().chain(source.text().match_indices('\n').map(|(end, _)| end as u32 + 1)).collect();
        Some(Lines { source, starts })
    }
}
