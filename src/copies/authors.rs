//! Tells whose each function is: the user's, a library's, or the toolchain's.

use super::corpus::Corpus;
use crate::host::map_in_batches;
use crate::module::demangle::rust_name;
use crate::module::locations::ScopeNumber;
use crate::module::packages::{is_standard, package_of, seems_precompiled};

/// The functions that the C library and gcc link into every program for Linux.
const START_UP: [&str; 7] = [
    "_start",
    "_init",
    "_fini",
    "deregister_tm_clones",
    "register_tm_clones",
    "__do_global_dtors_aux",
    "frame_dummy",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Author {
    User,
    /// A library's function that was compiled with the program, as an instance of a generic one is.
    Library,
    /// It came with the toolchain as machine code, so no change to the program's source touches it.
    Precompiled,
}

/// What is known of a function besides its code.
pub(super) struct Authorship {
    pub author: Author,
    /// Its own scope, if debug information describes it.
    pub scope: Option<ScopeNumber>,
    /// If none does, its name without its type arguments. The author is then a guess from that name.
    pub generic_name: Option<String>,
}

pub(super) fn authors(corpus: &Corpus) -> Vec<Authorship> {
    /// Demangling a name takes about as long as some other work does on this many instructions.
    const NAME_COST: usize = 40;
    let of_function = |&function: &usize| {
        let (own, file) = (&corpus.functions[function], corpus.file_of(function));
        let locations = &file.locations;
        let located =
            own.counted.clone().map(|node| corpus.location(function, node)).find(|it| it.scope.is_some());
        let outermost = located.and_then(|it| locations.frames(it).last()?.scope);
        if let Some(scope) = outermost {
            let author = match locations.is_own(locations.definition(scope).place) {
                true => Author::User,
                false if locations.scope(scope).is_precompiled => Author::Precompiled,
                false => Author::Library,
            };
            return Authorship { author, scope: Some(scope), generic_name: None };
        }
        let name = file.symbols.generic_title(&own.name);
        let author = match package_of(&name) {
            _ if START_UP.contains(&&*own.name) => Author::Precompiled,
            _ if file.symbols.are_mangled && seems_precompiled(&own.name) => Author::Precompiled,
            Some(package) if is_standard(package) => Author::Library,
            _ => Author::User,
        };
        Authorship { author, scope: None, generic_name: Some(name) }
    };
    let mut all = map_in_batches(&Vec::from_iter(0..corpus.functions.len()), |_| NAME_COST, of_function);
    // Names do not show which crates are from a registry. In a program, the one that has `main` is surely the user's.
    let is_rust = |function: usize| rust_name(&corpus.functions[function].name).is_some();
    let main = |(function, it): (usize, &Authorship)| {
        let package = it.generic_name.as_ref()?.strip_suffix("::main")?;
        (!package.contains(':') && is_rust(function)).then(|| package.to_owned())
    };
    if let Some(own) = all.iter().enumerate().find_map(main) {
        let is_foreign = |it: &&mut Authorship| {
            it.generic_name.as_deref().and_then(package_of).is_some_and(|it| it != own)
        };
        all.iter_mut()
            .filter(|it| it.author == Author::User)
            .filter(is_foreign)
            .for_each(|it| it.author = Author::Library);
    }
    all
}
