//! What is checked of every module that a reader returns.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::input::Settings;
use crate::module::generic_names::fitted;
use crate::module::{Doubt, DoubtKind, Function, InputFile, Module};
use crate::text::{Error, ErrorKind, Warning, count, grouped, printable};

/// Applies the settings to the source files of a module. It refuses a module that has no code or lacks the function that
/// the user named, and adds a warning if it has doubts.
pub(crate) fn with_warnings(mut module: Module, settings: &Settings) -> Result<Module, Error> {
    if module.functions.is_empty() {
        return Err(module.file.map.source().error(0..0, "there is no instruction in this file"));
    }
    for function in &mut module.functions {
        function.doubts.sort_by_cached_key(|doubt| module.file.place(doubt.origin));
    }
    module.annotations.exit_names.values_mut().flatten().for_each(|name| *name = printable(name));
    Arc::get_mut(&mut module.file).expect("only the reader has had the file").locations.settle(settings);
    let chosen = module.chosen(settings)?;
    let doubts = chosen.iter().flat_map(|&function| &module.functions[function].doubts);
    let found = [
        idle_own(&module.file, settings),
        several_matches(&module, &chosen, settings),
        warning(doubts, &module.file, settings),
    ];
    module.warnings.extend(found.into_iter().flatten());
    Ok(module)
}

fn idle_own(file: &InputFile, settings: &Settings) -> Option<Warning> {
    let files = &file.locations.files;
    let message =
        format!("no source file of {} is under what {} names", file.name(), settings.name("Options::own"));
    let example =
        files.first().map(|it| format!("the first that it has is {}", printable(&it.path.to_string_lossy())));
    let error = Error::new(ErrorKind::Input, message)
        .with_help(example.unwrap_or("it has no debug information".into()));
    (!settings.own.is_empty() && !files.iter().any(|it| it.is_own)).then(|| error.into())
}

/// Lists the functions that one name has selected, with what tells them apart.
fn several_matches(module: &Module, chosen: &[usize], settings: &Settings) -> Option<Warning> {
    /// So many lines are about half of a screen.
    const MAX_LISTED: usize = 16;
    const WIDEST_NAME: usize = 120;
    let wanted = settings.function.as_ref().filter(|_| chosen.len() > 1)?;
    let size = |function: usize| {
        let Function { footprint, code, .. } = &module.functions[function];
        footprint.map_or((code.size() as u64, "instructions"), |it| (it.bytes, "bytes"))
    };
    let line = |&function: &usize| {
        let ((size, unit), own) = (size(function), &module.functions[function]);
        let place = own
            .code
            .lines
            .iter()
            .find_map(|line| module.file.place(line.origin))
            .map(|it| it.without_column());
        // The instances of a generic function can demangle alike, and in a text only their symbols can select them.
        let name = if own.footprint.is_some() {
            fitted(&module.name(function), WIDEST_NAME)
        } else {
            printable(&own.symbol)
        };
        format!("{:>7} {unit} at {}: {name}", grouped(size), place.unwrap_or_default())
    };
    let mut ranked = chosen.to_vec();
    ranked.sort_by_key(|&function| Reverse(size(function)));
    let others =
        (ranked.len() > MAX_LISTED).then(|| format!("and {} smaller ones", count(ranked.len() - MAX_LISTED)));
    let message = format!("`{}` selects {} functions", printable(wanted), count(chosen.len()));
    let advice =
        format!("to choose one, give {} its symbol or its address", settings.name("Options::function"));
    let lines = ranked.iter().take(MAX_LISTED).map(line).chain(others);
    Some(lines.fold(Error::new(ErrorKind::Input, message).with_help(advice), Error::and_help).into())
}

/// Warns of the first doubt, and counts the others. Unreachable code has a warning of its own.
fn warning<'a>(
    doubts: impl Iterator<Item = &'a Doubt>,
    file: &InputFile,
    settings: &Settings,
) -> Option<Warning> {
    let mut doubts = doubts.filter(|doubt| doubt.kind != DoubtKind::Unreachable);
    let (first, others) = (doubts.next()?, doubts.count() as u64);
    let mut warning = file.map.error(ErrorKind::Input, first.origin.node(), &first.reason);
    if first.kind == DoubtKind::Call {
        let [never, always] = ["Options::noreturn", "Options::returns"].map(|setting| settings.name(setting));
        warning = warning
            .and_help(format!("if it never returns, name it with {never}, and if it does, with {always}"));
    }
    if others > 0 {
        warning = warning.and_help(format!("`check` lists this doubt and {} more", grouped(others)));
    }
    Some(Warning::doubt(warning))
}
