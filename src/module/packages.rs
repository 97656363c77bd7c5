//! Tells from the name of a function which crate or namespace it belongs to.

use super::demangle::rust_name;

/// The crates that a program of Rust can name without depending on them.
const RUST_LIBRARY: [&str; 3] = ["core", "alloc", "std"];

/// The other crates that Rust's library is built from. It uses most of them to print a backtrace.
#[rustfmt::skip]
const INSIDE_RUST_LIBRARY: [&str; 14] = [
    "__rustc", "addr2line", "adler", "adler2", "compiler_builtins", "gimli", "hashbrown", "memchr", "miniz_oxide", "object",
    "panic_abort", "panic_unwind", "rustc_demangle", "std_detect",
];

/// Returns the first name in a text that has `::` after it and does not have that before it.
fn first_root(text: &str) -> Option<&str> {
    let before = &text[..text.find("::")?];
    let root = before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()?;
    Some(root).filter(|root| !root.is_empty())
}

/// Takes a name without its type arguments, as `generic_name` returns it.
pub fn package_of(name: &str) -> Option<&str> {
    let Some(inside) = name.strip_prefix('<') else { return first_root(name) };
    // An implementation is in the crate of its type or in that of its trait. The library's types know no other crate's traits.
    match inside.split_once(" as ").map(|(of_type, of_trait)| (first_root(of_type), first_root(of_trait))) {
        Some((Some(of_type), of_trait)) if RUST_LIBRARY.contains(&of_type) => {
            of_trait.filter(|it| !RUST_LIBRARY.contains(it)).or(Some(of_type))
        }
        Some((of_type, of_trait)) => of_type.or(of_trait),
        // Only the library can give methods to a type that is built in.
        None => first_root(inside).or(Some("core")),
    }
}

/// True for a package that comes with the compiler of Rust or of C++.
pub fn is_standard(package: &str) -> bool {
    RUST_LIBRARY.contains(&package) || INSIDE_RUST_LIBRARY.contains(&package) || package == "__gnu_cxx"
}

/// Guesses whether a function came precompiled with Rust's toolchain, for a file that has no debug information.
///
/// A symbol in the newer mangling names every crate of its type arguments, and the crate that it was compiled in. Each
/// is written as `Cs`, a hash, `_`, a length and a name. The older mangling shows neither, so there only the code that
/// prints a backtrace is recognised.
pub fn seems_precompiled(symbol: &str) -> bool {
    let root = |(at, _): (usize, &str)| {
        let (hash, rest) = symbol[at + 2..].split_once('_')?;
        let name = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let length: usize = rest[..rest.len() - name.len()].parse().ok().filter(|_| hash.len() <= 11)?;
        name.strip_prefix('_').unwrap_or(name).get(..length)
    };
    match symbol.trim_start_matches('_').as_bytes() {
        [b'R', ..] => {
            let mut roots = symbol.match_indices("Cs").filter_map(root).peekable();
            roots.peek().is_some() && roots.all(is_standard)
        }
        _ => symbol.contains("backtrace_rs") && rust_name(symbol).is_some(),
    }
}

#[test]
fn a_name_has_its_package() {
    for (name, package) in [
        ("serde_json::de::from_trait", Some("serde_json")),
        ("<app::Item as core::fmt::Debug>::fmt", Some("app")),
        ("<alloc::vec::Vec as serde::de::Deserialize>::deserialize", Some("serde")),
        ("<&mut alloc::string::String as core::fmt::Write>::write_str", Some("alloc")),
        ("<&T as core::fmt::Display>::fmt", Some("core")),
        ("<str>::trim", Some("core")),
        ("vtable for std::ostream", Some("std")),
        ("(anonymous namespace)::load", None),
        ("main", None),
    ] {
        assert_eq!(package_of(name), package, "{name}");
    }
    assert!(seems_precompiled("_RNvNtCsgEmfK2I1SDS_4core3fmt5write"));
    assert!(!seems_precompiled("_RINvNtCsgEmfK2I1SDS_4core3ptr13drop_in_placeNtCs1a_3app4ItemEBA_"));
}
