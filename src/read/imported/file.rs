//! A file of imported code that has been read, with its warnings.

use std::sync::Arc;

use foldhash::HashSet;

use crate::code::Origin;
use crate::driver::Parsed;
use crate::input::{Notation, Settings};
use crate::module::demangle::demangled;
use crate::module::describer::Describer;
use crate::module::functions::{FunctionFile, LinearFunction};
use crate::module::opaque::{Doubt, DoubtKind, ImportedFile, Op};
use crate::module::source_files::SourceFiles;
use crate::text::{Error, ErrorKind, Warning, grouped, printable};

pub(crate) struct Imported {
    /// The name of the language in a message.
    pub(super) title: &'static str,
    pub(super) functions: FunctionFile<Op>,
    /// The rest of the file. Its functions have been moved to `functions`.
    pub(super) file: Arc<ImportedFile>,
    pub(super) describer: Box<dyn Describer>,
    /// The instructions whose exits were guessed.
    pub(super) guesses: HashSet<Origin>,
    pub(super) sources: SourceFiles,
    pub(super) warnings: Vec<Warning>,
}

impl Imported {
    pub fn parsed(
        mut file: ImportedFile,
        notation: &Notation,
        describer: impl Describer + 'static,
        settings: &Settings,
    ) -> Result<Arc<dyn Parsed>, Error> {
        if file.functions.is_empty() {
            return Err(file.map.source().error(0..0, "there is no instruction in this file"));
        }
        let (mut all, mut guesses, mut doubts) = (Vec::new(), HashSet::default(), Vec::new());
        for mut it in file.functions.drain(..) {
            it.doubts.sort_by_cached_key(|doubt| doubt.origin.node().and_then(|node| file.map.place(node)));
            let listed = it.doubts.iter().map(|doubt| (doubt.origin, doubt.reason.clone())).collect();
            all.push(LinearFunction {
                symbol: it.symbol,
                code: it.code,
                unknown_jumps: it.unknown_jumps,
                doubts: listed,
            });
            guesses.extend(it.guesses);
            doubts.push(it.doubts);
        }
        file.exit_names.values_mut().flatten().for_each(|name| *name = printable(name));
        let (map, is_chosen) = (file.map.clone(), file.is_chosen);
        let functions = FunctionFile { all, is_chosen, map, rename: demangled, labels: Default::default() };
        let doubts = functions.chosen(settings)?.into_iter().flat_map(|function| &doubts[function]);
        let unused = file.unused_names.iter().map(|name| {
            let message =
                format!("{} has no effect: nothing calls `{name}`", settings.name("Options::noreturn"));
            Error::new(ErrorKind::Input, message).into()
        });
        let warnings =
            file.warnings.iter().cloned().chain(unused).chain(warning(doubts, &file, settings)).collect();
        let sources = SourceFiles::new(&file.locations, &settings.source_folders);
        let (file, describer) = (Arc::new(file), Box::new(describer));
        Ok(Arc::new(Imported {
            title: notation.features.title,
            functions,
            file,
            describer,
            guesses,
            sources,
            warnings,
        }))
    }
}

/// Warns of the first doubt, and counts the others. Unreachable code has a warning of its own.
fn warning<'a>(
    doubts: impl Iterator<Item = &'a Doubt>,
    file: &ImportedFile,
    settings: &Settings,
) -> Option<Warning> {
    let mut doubts = doubts.filter(|doubt| doubt.kind != DoubtKind::Unreachable);
    let (first, others) = (doubts.next()?, doubts.count() as u64);
    let mut warning = file.map.error(ErrorKind::Input, first.origin.node(), &first.reason);
    if first.kind == DoubtKind::Call {
        warning = warning
            .and_help(format!("if it never returns, name it with {}", settings.name("Options::noreturn")));
    }
    if others > 0 {
        warning = warning.and_help(format!("`check` lists this doubt and {} more", grouped(others)));
    }
    Some(Warning::doubt(warning))
}
