//! Finds the source of Rust's library, where rustup has installed the component `rust-src`.
//!
//! Debug information calls a file of the library `/rustc/COMMIT/library/...`. Another version of the file would show
//! the wrong lines, so only the toolchain that was built from that commit will do.

use std::path::{Path, PathBuf};

const SOURCE: &str = "lib/rustlib/src/rust";

/// Returns the folder of that source in each toolchain that has it.
pub(super) fn toolchain_folders() -> Vec<PathBuf> {
    let home = std::env::var_os("RUSTUP_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".rustup")));
    let toolchains =
        home.and_then(|home| home.join("toolchains").read_dir().ok()).into_iter().flatten().flatten();
    toolchains.map(|entry| entry.path().join(SOURCE)).filter(|folder| folder.is_dir()).collect()
}

/// If a path is that of a file of the library, this returns where among `folders` the file is.
pub(super) fn installed_copy(path: &Path, folders: &[PathBuf]) -> Option<PathBuf> {
    let mut parts = path.strip_prefix("/rustc").ok()?.components();
    let line = format!("git_commit_hash = \"{}\"", parts.next()?.as_os_str().to_str()?);
    let has_commit = |folder: &&PathBuf| {
        let manifest =
            folder.ancestors().nth(2).map(|rustlib| rustlib.join("multirust-channel-manifest.toml"));
        manifest.and_then(|path| std::fs::read_to_string(path).ok()).is_some_and(|text| text.contains(&line))
    };
    folders.iter().find(has_commit).map(|folder| folder.join(parts.as_path()))
}
