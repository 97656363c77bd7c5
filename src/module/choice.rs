//! Finds the functions that a user means by a name.

use std::collections::BTreeSet;

use crate::text::{Error, Source, no_such_function};

/// Returns the functions that have a symbol which matches. `symbols` has each with the number of its function, and
/// `title` maps a symbol to its name in the source. That name is matched exactly if possible, then without its
/// parameters, and then without its namespaces too.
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
    let is_followed_well = |rest: &str| rest.is_empty() || rest.starts_with(['(', '<', '[']);
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == wanted,
        // Apple puts an underscore before every name of C.
        &|name| name.strip_prefix('_') == Some(wanted),
        &|name| name.strip_prefix(wanted).is_some_and(is_followed_well),
        &|name| {
            name.match_indices(wanted).any(|(at, _)| {
                name[..at].ends_with([':', ' '])
                    && !name[..at].contains('(')
                    && is_followed_well(&name[at + wanted.len()..])
            })
        },
    ];
    let mut found = tests.iter().map(|test| {
        let matches = names.iter().zip(&owners).filter(|(name, _)| test(name));
        Vec::from_iter(BTreeSet::from_iter(matches.map(|(_, &function)| function)))
    });
    found.find(|found| !found.is_empty()).ok_or_else(|| {
        no_such_function(wanted, names.iter().map(String::as_str))
            .and_help(format!("it was looked for in {}", file.name()))
    })
}
