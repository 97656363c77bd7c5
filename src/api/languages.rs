//! The table of languages, and the choice of a language for a source that does not name one.

use std::sync::Arc;

use super::options::{Language, Options};
use crate::driver::Parsed;
use crate::input::{Features, Notation};
use crate::lang::{bril, lasm, lg};
use crate::read::{asm, dot, llvm};
use crate::text::{Error, Source, is_garbled};

/// Reads a source. A text can say how it is to be run, as directives do, so this may change the options.
type Read = fn(&Source, &mut Options) -> Result<Arc<dyn Parsed>, Error>;

impl Language {
    #[rustfmt::skip]
    fn row(self) -> (&'static Notation, Read) {
        match self {
            Language::Lg       => (&lg::NOTATION, |source, options| lg::read(source, options.for_lg())),
            Language::Assembly => (&lasm::LISTING, |source, options| read_lasm(source, lasm::Syntax::Listing, options)),
            Language::Term     => (&lasm::TERM, |source, options| read_lasm(source, lasm::Syntax::Term, options)),
            Language::Gnu      => (&asm::NOTATION, |source, options| asm::read(source, &options.common(), &options.noreturn, &mut options.architecture)),
            Language::Bril     => (&bril::TEXT, |source, options| bril::read_text(source, &options.common(), options.for_bril())),
            Language::BrilJson => (&bril::JSON, |source, options| bril::read_json(source, &options.common(), options.for_bril())),
            Language::Llvm     => (&llvm::NOTATION, |source, options| llvm::read(source, &options.common())),
            Language::Dot      => (&dot::NOTATION, |source, options| dot::read(source, &options.common())),
            Language::Binary   => (&asm::BINARY, |source, options| asm::read_binary(source, &options.common(), &options.noreturn, &mut options.architecture)),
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

    pub(crate) fn read(self, source: &Source, options: &mut Options) -> Result<Arc<dyn Parsed>, Error> {
        source.require_size()?;
        if source.binary().is_some() && self != Language::Binary {
            let message = format!("{} is a binary file, and not {}", source.name(), self.features().title);
            return Err(source.error(0..0, message));
        }
        (self.row().1)(source, options).map_err(|error| {
            match options.language.is_none() && is_garbled(source.text()) {
                true => source.error(0..0, "this file is not text, and is not in ELF or Mach-O either"),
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
