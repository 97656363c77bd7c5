//! The names of the parts that a compiler moves out of a function.

/// If a name is that of a part of a function, this returns the name of the function.
pub fn whole_of(name: &str) -> Option<&str> {
    let unnumbered = name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('.');
    [".cold", ".__part", ".eh", " [clone .cold]", " (.cold)"]
        .iter()
        .find_map(|suffix| unnumbered.strip_suffix(suffix))
}
