//! What is checked of every module that a reader returns.

use crate::input::Settings;
use crate::module::{Doubt, DoubtKind, InputFile, Module};
use crate::text::{Error, ErrorKind, Warning, grouped, printable};

/// Refuses a module that has no code or lacks the function that the user named, and adds a warning if it has doubts.
pub(crate) fn with_warnings(mut module: Module, settings: &Settings) -> Result<Module, Error> {
    if module.functions.is_empty() {
        return Err(module.file.map.source().error(0..0, "there is no instruction in this file"));
    }
    for function in &mut module.functions {
        function.doubts.sort_by_cached_key(|doubt| module.file.place(doubt.origin));
    }
    module.annotations.exit_names.values_mut().flatten().for_each(|name| *name = printable(name));
    let doubts = module.chosen(settings)?.into_iter().flat_map(|function| &module.functions[function].doubts);
    module.warnings.extend(warning(doubts, &module.file, settings));
    Ok(module)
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
