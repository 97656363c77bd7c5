//! Finds the files that hold a binary's debug information, where the binary does not hold that itself.
//!
//! The input chooses most of these paths. So a file is read only if it is an ordinary file that starts as ELF or Mach-O
//! does. It is then used only if its identifier is the one that the input gives, and only for its DWARF and its symbols.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use object::{FileKind, Object};

use crate::input::Settings;
use crate::input::footprint::require_bytes;
use crate::read::universal::part_for;
use crate::text::{Source, printable};

/// Where distributions of Linux install debug information.
const SYSTEM_FOLDER: &str = "/usr/lib/debug";

#[derive(Clone, Copy)]
pub struct Finder<'a> {
    pub source: &'a Source,
    pub settings: &'a Settings,
}

fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

fn identifier(file: &object::File) -> Option<Vec<u8>> {
    file.build_id().ok().flatten().map(Vec::from).or_else(|| file.mach_uuid().ok().flatten().map(Vec::from))
}

fn has_dwarf(file: &object::File) -> bool {
    file.section_by_name(".debug_info").is_some()
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Returns the files in a bundle that `dsymutil` has made.
fn in_bundle(bundle: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    bundle
        .join("Contents/Resources/DWARF")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

impl Finder<'_> {
    pub fn read(self, path: &Path) -> Option<Vec<u8>> {
        // Opening a pipe or a device could wait for ever.
        let size = path.metadata().ok().filter(|it| it.is_file())?.len();
        let (mut file, mut bytes) = (File::open(path).ok()?, vec![0; 16]);
        file.read_exact(&mut bytes).ok()?;
        FileKind::parse(&*bytes).ok()?;
        require_bytes(self.source, "reading the debug information of", size, &self.settings.limits).ok()?;
        bytes.try_reserve_exact(size.try_into().ok()?).ok()?;
        file.take(size).read_to_end(&mut bytes).ok().map(|_| bytes)
    }

    /// Returns the path of the input, and that with its links followed, if files may be looked for beside it.
    fn inputs(self) -> impl Iterator<Item = PathBuf> {
        let given = self.settings.find_debug.then(|| PathBuf::from(self.source.name()));
        let real = given.as_ref().and_then(|path| path.canonicalize().ok());
        given.into_iter().chain(real)
    }

    fn named(self, is_folder: bool) -> impl Iterator<Item = PathBuf> {
        self.settings.debug_files.iter().filter(move |path| path.is_dir() == is_folder).cloned()
    }

    /// Returns the paths in the folders of debug information that a file with this build id would have.
    fn by_build_id(self, id: &[u8]) -> impl Iterator<Item = PathBuf> {
        let digits = String::from_iter(id.iter().map(|byte| format!("{byte:02x}")));
        let name = digits.split_at_checked(2).map(|(first, rest)| format!(".build-id/{first}/{rest}.debug"));
        let folders = self.named(true).chain(self.settings.find_debug.then(|| SYSTEM_FOLDER.into()));
        folders.filter_map(move |folder| Some(folder.join(name.as_ref()?)))
    }

    /// Returns the paths at which gdb would look for the file that `.gnu_debuglink` names.
    fn by_link(self, name: &OsStr) -> impl Iterator<Item = PathBuf> {
        let around = |input: PathBuf| {
            let folder = input.parent().unwrap_or(&input).to_owned();
            let installed = Path::new(SYSTEM_FOLDER).join(folder.strip_prefix("/").unwrap_or(&folder));
            [folder.join(".debug"), folder, installed]
        };
        self.named(true).chain(self.inputs().flat_map(around)).map(move |folder| folder.join(name))
    }

    /// Returns the file that has all the debug information of a linked file, if that has none itself. `warn` is told of
    /// a file that is passed over or is only assumed to be the right one.
    pub fn separate(self, input: &object::File, warn: &mut impl FnMut(String)) -> Option<Vec<u8>> {
        if has_dwarf(input) || input.kind() == object::ObjectKind::Relocatable {
            return None;
        }
        let (id, link) = (identifier(input), input.gnu_debuglink().ok().flatten());
        let link_name = link.and_then(|(name, _)| Some(path_of(name).file_name()?.to_owned()));
        let bundles = self.named(true).chain(self.inputs().map(|input| with_ending(&input, ".dSYM")));
        let found = (self.named(false).map(|path| (path, true)))
            .chain(id.iter().flat_map(|id| self.by_build_id(id)).map(|path| (path, false)))
            .chain(link_name.iter().flat_map(|name| self.by_link(name)).map(|path| (path, false)))
            .chain(bundles.flat_map(|bundle| in_bundle(&bundle)).map(|path| (path, false)));
        let (name, mut stranger) = (self.source.name(), None);
        for (path, is_named) in found {
            let Some(bytes) = self.read(&path) else { continue };
            let Some(file) = part_for(&bytes, input.architecture()).filter(has_dwarf) else { continue };
            let shown = printable(&path.to_string_lossy());
            let is_ours = match (id.as_ref().zip(identifier(&file)), link) {
                (Some((ours, theirs)), _) => *ours == theirs,
                (None, Some((_, checksum))) => crc32fast::hash(&bytes) == checksum,
                (None, None) if is_named => {
                    warn(format!(
                        "{name} has no build id, so {shown} is only assumed to be its debug information"
                    ));
                    true
                }
                (None, None) => false,
            };
            if is_ours {
                return Some(bytes);
            }
            stranger.get_or_insert(shown);
        }
        match stranger {
            Some(path) => warn(format!("{path} is from another build than {name}, so it is not used")),
            None if !self.settings.debug_files.is_empty() => {
                warn(format!(
                    "no debug information for {name} is in what {} names",
                    self.settings.name("Options::debug_files")
                ));
            }
            None => {}
        }
        None
    }

    /// Returns the file in which `dwz` has put what several files of debug information share.
    pub fn shared(self, file: &object::File) -> Option<Vec<u8>> {
        let (name, id) = file.gnu_debugaltlink().ok()??;
        let beside = self.inputs().filter_map(|input| Some(input.parent()?.join(path_of(name))));
        let mut found =
            self.named(false).chain(beside).chain(self.by_build_id(id)).filter_map(|path| self.read(&path));
        found.find(|bytes| object::File::parse(&**bytes).is_ok_and(|it| it.build_id() == Ok(Some(id))))
    }

    /// Returns the files that may hold many split units together.
    pub fn packages(self) -> impl Iterator<Item = Vec<u8>> {
        let is_package = |path: &PathBuf| path.extension().is_some_and(|it| it == "dwp");
        let beside = self.inputs().take(1).map(|input| with_ending(&input, ".dwp"));
        self.named(false).filter(is_package).chain(beside).filter_map(move |path| self.read(&path))
    }

    /// Returns the paths that the file of one split unit may have. `written` is the one that it had when it was compiled.
    pub fn split_paths(self, written: PathBuf) -> impl Iterator<Item = PathBuf> {
        let name = written.file_name().unwrap_or_default().to_owned();
        let remapped = self.settings.remapped(&written);
        let beside = self.inputs().filter_map(|input| Some(input.parent()?.to_owned()));
        let named = Vec::from_iter(self.named(false).filter(|path| path.file_name() == Some(&name)));
        let in_folders = self.named(true).chain(beside).map(move |folder| folder.join(&name));
        named.into_iter().chain(remapped).chain(self.settings.find_debug.then_some(written)).chain(in_folders)
    }
}
