//! One name for all the instances of a generic function.

/// Drops from a demangled name all that can differ between the instances of one function.
pub fn generic_name(name: &str) -> String {
    let bare = without_arguments(name.split(" [clone").next().unwrap_or_default());
    let bare = bare.trim_end_matches(" const");
    // The name of a template in C++ starts with the type of its result. Other names can have spaces too.
    let has_result =
        name.contains('<') && !["<", "operator", "{", " for "].iter().any(|it| bare.contains(it));
    let space =
        bare.rmatch_indices(' ').map(|(at, _)| at + 1).find(|&at| !bare[at..].starts_with("namespace)"));
    bare[space.filter(|_| has_result).unwrap_or_default()..].into()
}

/// Drops the parameters and the type arguments. A type in brackets at the start of a path, as
/// in `<Vec<T> as Drop>::drop`, is kept, but loses its own arguments.
fn without_arguments(name: &str) -> String {
    let (mut generic, mut dropped) = (String::new(), 0usize);
    for (at, c) in name.char_indices() {
        let before = &name[..at];
        let is_operator = before.trim_end_matches(['<', '>', '-', '=']).ends_with("operator")
            || c == '>' && before.ends_with('-');
        let follows_name =
            generic.ends_with(|c: char| c.is_alphanumeric() || matches!(c, '_' | ':' | ')' | ']'));
        // `::<impl T>` is a part of a path, and not a list of arguments.
        let opens = match c {
            '<' => !is_operator && (dropped > 0 || follows_name && !name[at..].starts_with("<impl ")),
            '(' => dropped > 0 || follows_name && !generic.ends_with(':') && !generic.ends_with("operator"),
            _ => false,
        };
        match c {
            _ if opens => {
                if dropped == 0 && generic.ends_with("::") {
                    generic.truncate(generic.len() - 2);
                }
                dropped += 1;
            }
            '>' | ')' if dropped > 0 && !(c == '>' && is_operator) => dropped -= 1,
            _ if dropped > 0 => {}
            _ => generic.push(c),
        }
    }
    generic
}

#[test]
fn instances_have_one_name() {
    for (name, generic) in [
        ("core::ptr::drop_in_place<alloc::vec::Vec<fn() -> u8>>", "core::ptr::drop_in_place"),
        ("core::ptr::drop_in_place::<(u8, u16)>", "core::ptr::drop_in_place"),
        (
            "<alloc::vec::Vec<T,A> as core::ops::drop::Drop>::drop",
            "<alloc::vec::Vec as core::ops::drop::Drop>::drop",
        ),
        ("core::slice::<impl [T]>::sort", "core::slice::<impl [T]>::sort"),
        ("std::map<int, long>::at(int const&) const", "std::map::at"),
        ("unsigned long (anonymous namespace)::get<int>(int) [clone .isra.0]", "(anonymous namespace)::get"),
        ("(anonymous namespace)::Set<3>::operator<(int)", "(anonymous namespace)::Set::operator<(int)"),
    ] {
        assert_eq!(generic_name(name), generic);
    }
}
