//! The names of the parts that a compiler moves out of a function.

/// If a name is that of a part of a function, this returns the name of the function.
pub fn whole_of(name: &str) -> Option<&str> {
    let unnumbered = name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('.');
    [".cold", ".__part", ".eh", " [clone .cold]", " (.cold)"]
        .iter()
        .find_map(|suffix| unnumbered.strip_suffix(suffix))
}

/// Arm and RISC-V mark where data and code start in a section, with symbols such as `$d`, `$x.3` and `$xrv64i2p1`. For
/// one of those, this tells whether it marks data. A function of C can have a name such as `$dec`, and gives `None`.
pub fn mapping_symbol(name: &str) -> Option<bool> {
    let (kind, rest) = name.strip_prefix('$')?.split_at_checked(1)?;
    let is_marker = rest.is_empty()
        || rest.starts_with('.')
        || kind == "x" && (rest.starts_with("rv32") || rest.starts_with("rv64"));
    (matches!(kind, "a" | "t" | "x" | "d") && is_marker).then_some(kind == "d")
}
