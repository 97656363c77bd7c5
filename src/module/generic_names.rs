//! One name for all the instances of a generic function, and short forms of long names.

/// Returns a form of a demangled name that has at most about `most` characters, and that still selects the function.
/// The arguments go first, and then the outer namespaces, in whose place stands the `*` of a pattern.
pub fn fitted(name: &str, most: usize) -> String {
    let fits = |name: &str| name.chars().count() <= most;
    if fits(name) {
        return name.into();
    }
    let (generic, mut depth) = (generic_name(name), 0);
    let is_separator = |&(at, c): &(usize, char)| {
        depth += i32::from(matches!(c, '<' | '(' | '[')) - i32::from(matches!(c, '>' | ')' | ']'));
        depth == 0 && generic[at..].starts_with("::")
    };
    let endings = generic.char_indices().filter(is_separator).map(|(at, _)| format!("*{}", &generic[at..]));
    // The last name alone, such as `*::fmt`, says too little, so the middle of the name is cut out in its place.
    let endings = endings.filter(|ending| ending.matches("::").count() > 1);
    let found = [generic.clone()].into_iter().chain(endings).find(|form| fits(form));
    found.unwrap_or_else(|| {
        let characters = Vec::from_iter(generic.chars());
        let (start, end) = (&characters[..most / 2], &characters[characters.len() - most / 2..]);
        start.iter().chain(&['*']).chain(end).collect()
    })
}

/// Drops from a demangled name all that can differ between the instances of one function.
pub fn generic_name(name: &str) -> String {
    // This is how the demangler of C++ writes the table of a class, as in `{vtable(Pool<int>)}`.
    if let Some((kind, class)) = name.strip_prefix('{').and_then(|it| it.strip_suffix(")}")?.split_once('('))
    {
        return format!("{{{kind}({})}}", without_arguments(class));
    }
    let bare = without_arguments(name.split(" [clone").next().unwrap_or_default()).replace("[abi:cxx11]", "");
    // A lambda is named after the method that it is in, with that method's qualifier.
    let bare = bare.replace(" const::", "::");
    let bare = bare.trim_end_matches(" const");
    // A number after a path only makes its symbol unique.
    let is_number = |(path, last): &(&str, &str)| path.contains("::") && last.parse::<u64>().is_ok();
    let bare = bare.rsplit_once('.').filter(is_number).map_or(bare, |(path, _)| path);
    // The name of a template in C++ starts with the type of its result. Other names can have spaces too.
    let has_result = name.contains('<')
        && !bare.contains(" for ")
        && !bare.split("operator").next().unwrap_or_default().contains('<');
    let start = &bare[..["operator", "{"].iter().filter_map(|it| bare.find(it)).min().unwrap_or(bare.len())];
    let space =
        start.rmatch_indices(' ').map(|(at, _)| at + 1).find(|&at| !bare[at..].starts_with("namespace)"));
    bare[space.filter(|_| has_result).unwrap_or_default()..].into()
}

/// Drops the type arguments from a name that has no namespaces, such as `push<u8>` or `operator< <char>`.
pub fn without_last_arguments(name: &str) -> &str {
    let Some(sign) = name
        .strip_prefix("operator")
        .filter(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
    else {
        return name.split('<').next().unwrap_or_default();
    };
    let start =
        sign.match_indices('<').find(|&(at, _)| at > 0 && sign[at + 1..].starts_with(char::is_alphanumeric));
    name[..start.map_or(name.len(), |(at, _)| name.len() - sign.len() + at)].trim_end()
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
        ("core::ptr::drop_in_place<u8>.2", "core::ptr::drop_in_place"),
        ("{vtable(app::Pool<int>)}", "{vtable(app::Pool)}"),
        ("long run<2>(int)::{lambda(int)#1}::operator()(int) const", "run::{lambda#1}::operator()"),
        (
            "app::Set<3>::has(char) const::{lambda()#1}::operator()() const",
            "app::Set::has::{lambda#1}::operator()",
        ),
        ("core::slice::<impl [T]>::sort", "core::slice::<impl [T]>::sort"),
        ("std::map<int, long>::at(int const&) const", "std::map::at"),
        ("unsigned long (anonymous namespace)::get<int>(int) [clone .isra.0]", "(anonymous namespace)::get"),
        ("(anonymous namespace)::Set<3>::operator<(int)", "(anonymous namespace)::Set::operator<(int)"),
    ] {
        assert_eq!(generic_name(name), generic);
    }
}

#[test]
fn a_long_name_keeps_its_end() {
    let append = "std::__cxx11::basic_string<char, std::char_traits<char> >::append(char const*)";
    for (name, most, short) in [
        ("app::load(int)", 20, "app::load(int)"),
        (append, 40, "std::__cxx11::basic_string::append"),
        (append, 24, "*::basic_string::append"),
        ("<alloc::string::String as core::fmt::Write>::write_str", 24, "<alloc::stri*>::write_str"),
    ] {
        assert_eq!(fitted(name, most), short);
    }
}
