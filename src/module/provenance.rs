//! Tells from the path of a source file whose it is, and gives the file a short name.

use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet};

use crate::input::Settings;
use crate::text::{matches_pattern, printable};

/// The sources of compilers' own libraries, and the system's headers. A `*` stands for any text.
#[rustfmt::skip]
const TOOLCHAIN: [&str; 24] = [
    "/rustc/*", "/rust/deps/*", "/checkout/library/*", "/checkout/src/*", "*/lib/rustlib/*", "/usr/src/rustc-*", "*/pkg/mod/golang.org/toolchain*",
    "/usr/local/go/*", "/usr/lib/*", "/usr/lib64/*", "/usr/local/include/*", "/usr/*-linux-*/include/*", "*/usr/include/*",
    "*/include/c++/*", "*/lib/gcc/*", "*/lib/clang/*", "*/libgcc/*", "*/libstdc++-v3/*", "*sysdeps/*", "*<built-in>",
    "/Applications/Xcode*", "/Library/Developer/*", "/opt/homebrew/*", "/nix/store/*",
];

/// Where Cargo, Go, Conan and vcpkg keep the packages that they have fetched, and Cargo the code that those generate.
#[rustfmt::skip]
const REGISTRIES: [&str; 6] =
    ["*/registry/src/*", "*/git/checkouts/*", "*/build/*-*/out/*.rs", "*/pkg/mod/*", "*/.conan*/*", "*/vcpkg_installed/*"];

pub struct SourceFile {
    /// A name that no other file of the input has, and that is safe to print.
    pub name: String,
    /// Where the file is, once the user's remapping has been applied.
    pub path: PathBuf,
    pub is_own: bool,
}

/// Returns a path with forward slashes, whichever system wrote it, and with each `.` and `..` worked out.
fn normalised(path: &Path) -> String {
    let (text, mut parts) = (path.to_string_lossy(), Vec::new());
    for (position, part) in text.split(['/', '\\']).enumerate() {
        match part {
            "" | "." if position > 0 || part == "." => {}
            ".." if parts.last().is_some_and(|last| !matches!(*last, "" | "..")) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

fn is_in(patterns: &[&str], path: &str) -> bool {
    patterns.iter().any(|pattern| matches_pattern(pattern, path))
}

/// True if the file that was compiled is one of the toolchain's, so that its code came ready made.
#[cfg(feature = "binary")]
pub fn is_from_toolchain(path: &Path) -> bool {
    is_in(&TOOLCHAIN, &normalised(path))
}

/// A file of Rust is named from its crate on, because many crates have a `lib.rs` or a `de.rs`. The version of the
/// crate is left out, and so is `src` in a library.
fn rust_name(path: &str, is_own: bool) -> Option<String> {
    let (package, within) = path.rsplit_once("/src/").filter(|_| path.ends_with(".rs"))?;
    let package = package.rsplit('/').next()?;
    let is_version = |rest: &str| rest.split_once('.').is_some_and(|(major, _)| major.parse::<u64>().is_ok());
    let version = package.match_indices('-').find(|&(at, _)| is_version(&package[at + 1..]));
    let package = &package[..version.map_or(package.len(), |(at, _)| at)];
    Some(format!("{package}/{}{within}", if is_own { "src/" } else { "" }))
}

/// Returns the last parts of a path.
fn last_parts(path: &str, count: usize) -> &str {
    path.rmatch_indices('/').nth(count - 1).map_or(path, |(at, _)| &path[at + 1..])
}

/// Gives the files that have one name as many of their folders as tell them apart.
fn make_distinct(files: &mut [SourceFile], paths: &[String]) {
    /// Two paths that agree in this many parts are shown whole.
    const MAX_PARTS: usize = 8;
    for count in (2..=MAX_PARTS).chain([usize::MAX]) {
        let mut owners = HashMap::<String, HashSet<&str>>::default();
        files
            .iter()
            .zip(paths)
            .for_each(|(file, path)| _ = owners.entry(file.name.clone()).or_default().insert(path));
        let mut shared =
            files.iter_mut().zip(paths).filter(|(file, _)| owners[&file.name].len() > 1).peekable();
        if shared.peek().is_none() {
            return;
        }
        shared.for_each(|(file, path)| file.name = last_parts(path, count).into());
    }
}

pub(super) fn describe_files<'a>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
    settings: &Settings,
) -> Vec<SourceFile> {
    // Debug information has the folder as the compiler saw it, which may or may not have had its links followed.
    let spellings =
        |path: &PathBuf| [Some(path.clone()), std::path::absolute(path).ok(), path.canonicalize().ok()];
    let own = Vec::from_iter(settings.own.iter().flat_map(spellings).flatten().map(|path| normalised(&path)));
    let is_named = |path: &Path| {
        own.iter().any(|own| {
            Path::new(&normalised(path)).starts_with(own) && (!own.is_empty() || path.is_relative())
        })
    };
    let describe = |written: &PathBuf| {
        let (path, normal) = (settings.remapped(written).unwrap_or(written.clone()), normalised(written));
        let is_own = match own.is_empty() {
            true => !is_in(&TOOLCHAIN, &normal) && !is_in(&REGISTRIES, &normal),
            false => is_named(written) || is_named(&path),
        };
        let plain = || last_parts(&normal, if normal.ends_with("/mod.rs") { 2 } else { 1 }).into();
        (SourceFile { name: rust_name(&normal, is_own).unwrap_or_else(plain), path, is_own }, normal)
    };
    let (mut files, normal): (Vec<_>, Vec<_>) = paths.into_iter().map(describe).unzip();
    make_distinct(&mut files, &normal);
    files.iter_mut().for_each(|file| file.name = printable(&file.name));
    files
}

#[test]
fn a_path_says_whose_a_file_is_and_what_to_call_it() {
    let rows = [
        ("/rustc/5980/library/core/src/ptr/mod.rs", "core/ptr/mod.rs", false),
        ("/home/a/.cargo/registry/src/index/serde_json-1.0.1+x/src/de.rs", "serde_json/de.rs", false),
        ("/home/a/.cargo/registry/src/index/sha-1-0.9.8/src/lib.rs", "sha-1/lib.rs", false),
        ("/usr/bin/../lib/gcc/x86_64-linux-gnu/12/../../../../include/c++/12/bits/move.h", "move.h", false),
        ("/app/target/release/build/isle-05b2/out/rules.rs", "rules.rs", false),
        ("/usr/src/app/src/main.rs", "app/src/main.rs", true),
        ("C:\\work\\net\\util.c", "net/util.c", true),
        ("/work/disk/util.c", "disk/util.c", true),
        ("./one.c", "one.c", true),
        ("one.c", "one.c", true),
    ];
    let paths = rows.map(|(path, ..)| PathBuf::from(path));
    let found = describe_files(&paths, &Settings::default());
    assert_eq!(Vec::from_iter(found.iter().map(|it| (&*it.name, it.is_own))), rows.map(|it| (it.1, it.2)));
    let chosen = describe_files(&paths, &Settings { own: vec!["/rustc".into()], ..Settings::default() });
    assert_eq!(chosen.iter().rposition(|it| it.is_own), Some(0));
}
