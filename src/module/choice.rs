//! Finds the functions that a user means by a name.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use super::demangle::with_variant;
use super::generic_names::generic_name;
use crate::text::{Error, Source, matches_pattern, no_such_function};

/// Reads the address by which a user has named a function.
#[cfg(feature = "binary")]
pub(crate) fn address_in(wanted: &str) -> Option<u64> {
    u64::from_str_radix(wanted.strip_prefix("0x")?, 16).ok()
}

/// Returns the functions that have a symbol which matches. `symbols` has each with the number of its function, and
/// `title` maps a symbol to its name in the source.
///
/// That name is matched exactly if possible, then without its parameters and its type arguments, and then without its
/// namespaces too. Only if all those fail is a `*` taken as part of a pattern, because types of C++ have it too.
pub(crate) fn matching<'a>(
    wanted: &str,
    file: &Source,
    symbols: impl Iterator<Item = (&'a str, usize)>,
    title: impl Fn(&str) -> String,
) -> Result<Vec<usize>, Error> {
    let (symbols, owners): (Vec<&str>, Vec<usize>) = symbols.unzip();
    if let Some(exact) = symbols.iter().position(|symbol| *symbol == wanted) {
        return Ok(vec![owners[exact]]);
    }
    let names = Vec::from_iter(symbols.iter().map(|symbol| title(symbol)));
    let generic = LazyCell::new(|| Vec::from_iter(names.iter().map(|name| generic_name(name))));
    let is_followed_well = |rest: &str| rest.is_empty() || rest.starts_with(['(', '<', '[']);
    let is_unqualified = |name: &str| {
        name.match_indices(wanted).any(|(at, _)| {
            name[..at].ends_with([':', ' '])
                && !name[..at].contains('(')
                && is_followed_well(&name[at + wanted.len()..])
        })
    };
    let is_like = |text: &str| matches_pattern(wanted, text);
    let tests: [&dyn Fn(usize) -> bool; 7] = [
        &|it| names[it] == wanted,
        // Apple puts an underscore before every name of C.
        &|it| names[it].strip_prefix('_') == Some(wanted),
        &|it| names[it].strip_prefix(wanted).is_some_and(is_followed_well),
        &|it| generic[it] == wanted,
        &|it| {
            wanted.ends_with(']')
                && [&names[it], &generic[it]].iter().any(|name| is_like(&with_variant(name, symbols[it])))
        },
        &|it| is_unqualified(&names[it]) || is_unqualified(&generic[it]),
        &|it| wanted.contains('*') && (is_like(symbols[it]) || is_like(&names[it]) || is_like(&generic[it])),
    ];
    let mut found = tests.iter().map(|test| {
        Vec::from_iter(BTreeSet::from_iter((0..names.len()).filter(|&it| test(it)).map(|it| owners[it])))
    });
    found.find(|found| !found.is_empty()).ok_or_else(|| {
        no_such_function(wanted, names.iter().map(String::as_str))
            .and_help(format!("it was looked for in {}", file.name()))
    })
}
