//! The table of languages, and the choice of a language for a source that does not name one.

use std::sync::Arc;

use super::options::{Language, Options};
use crate::driver::{CompiledCode, Parsed};
use crate::input::{Features, Notation};
use crate::lang::{bril, lasm, lg};
use crate::module::Module;
use crate::read::{self, asm, dot, llvm};
use crate::text::{Error, ErrorKind, Source, is_garbled};

/// What reading a source gives.
#[derive(Clone)]
pub(super) enum Contents {
    /// A program that letgraph can compile and run.
    Program(Arc<dyn Parsed>),
    /// Another compiler's output, which can only be inspected.
    Module(Arc<Module>),
}

impl Contents {
    /// Compiles a program so that linear code keeps its layout.
    pub fn compile_as_written(self, options: &Options) -> Result<Arc<dyn CompiledCode>, Error> {
        match self {
            Contents::Program(parsed) => parsed.compile_as_written(&options.common()),
            Contents::Module(module) => Err(cannot_run(&module)),
        }
    }
}

pub(super) fn cannot_run(module: &Module) -> Error {
    Error::new(ErrorKind::Input, format!("letgraph does not run {}", module.conventions.language))
        .with_help("use draw, explore, check, or compile --stage structured")
}

fn module(read: Result<Module, Error>, options: &Options) -> Result<Contents, Error> {
    Ok(Contents::Module(Arc::new(read::with_warnings(read?, &options.common())?)))
}

/// Reads a source. A text can say how it is to be run, as directives do, so this may change the options.
type Read = fn(&Source, &mut Options) -> Result<Contents, Error>;

impl Language {
    #[rustfmt::skip]
    fn row(self) -> (&'static Notation, Read) {
        match self {
            Language::Lg       => (&lg::NOTATION, |source, options| lg::read(source, options.for_lg(), &options.limits).map(Contents::Program)),
            Language::Assembly => (&lasm::LISTING, |source, options| read_lasm(source, lasm::Syntax::Listing, options).map(Contents::Program)),
            Language::Term     => (&lasm::TERM, |source, options| read_lasm(source, lasm::Syntax::Term, options).map(Contents::Program)),
            Language::Bril     => (&bril::TEXT, |source, options| bril::read_text(source, &options.common(), options.for_bril()).map(Contents::Program)),
            Language::BrilJson => (&bril::JSON, |source, options| bril::read_json(source, &options.common(), options.for_bril()).map(Contents::Program)),
            Language::Gnu      => (&asm::NOTATION, |source, options| module(asm::read(source, &options.common(), &options.callees(), &mut options.architecture), options)),
            Language::Binary   => (&read::BINARY, |source, options| module(read::read_binary(source, &options.common(), &options.callees(), &mut options.architecture), options)),
            Language::Llvm     => (&llvm::NOTATION, |source, options| module(llvm::read(source), options)),
            Language::Dot      => (&dot::NOTATION, |source, options| module(dot::read(source), options)),
        }
    }

    pub(crate) fn notation(self) -> &'static Notation {
        self.row().0
    }

    /// Returns the settings that have an effect in this language. It is not part of the stable API.
    #[doc(hidden)]
    pub fn features(self) -> Features {
        self.notation().features
    }

    pub(super) fn read(self, source: &Source, options: &mut Options) -> Result<Contents, Error> {
        source.require_size()?;
        if source.binary().is_some() && self != Language::Binary {
            let message = format!("{} is a binary file, and not {}", source.name(), self.features().title);
            return Err(source.error(0..0, message));
        }
        (self.row().1)(source, options).map_err(|error| {
            match options.language.is_none() && is_garbled(source.text()) {
                true => source
                    .error(0..0, "this file is not text, and is in no binary format that letgraph reads"),
                false => error,
            }
        })
    }

    /// Returns the language in which to read a source.
    pub(crate) fn chosen(source: &Source, options: &Options) -> Language {
        match options.language {
            // The command line takes `--arch` to mean assembly, but it applies to binaries too.
            None | Some(Language::Gnu) if source.binary().is_some() => Language::Binary,
            chosen => chosen.unwrap_or_else(|| Language::of(source)),
        }
    }

    /// Chooses among the languages that make the strongest claim to a source.
    ///
    /// The oldest of them that can read the text wins, so that adding a language never changes the meaning
    /// of a stored file. If none can, the newest is left to explain the mistake.
    fn of(source: &Source) -> Language {
        let claim = |&language: &Language| (language, (language.notation().recognise)(source));
        let mut claims: Vec<_> = Language::ALL.iter().map(claim).collect();
        let strongest = claims.iter().filter_map(|(_, claim)| *claim).max();
        claims.retain(|&(language, claim)| claim == strongest && language != Language::Binary);

        let newest = claims.pop().map(|(language, _)| language).unwrap_or_default();
        let mut older = claims.into_iter().map(|(language, _)| language);
        older.find(|language| language.read(source, &mut Options::default()).is_ok()).unwrap_or(newest)
    }
}

fn read_lasm(source: &Source, syntax: lasm::Syntax, options: &mut Options) -> Result<Arc<dyn Parsed>, Error> {
    let (mut settings, mut modes) = (options.common(), options.modes());
    let parsed = lasm::read(source, syntax, &mut settings, &mut modes)?;
    (options.machine, options.state, options.interrupts) = (settings.machine, modes.state, modes.interrupts);
    Ok(parsed)
}
