//! A text in any language that letgraph reads.

use std::fmt;

use super::Compiled;
use super::languages::Contents;
use super::options::{Language, Options};
use crate::check::Report;
use crate::diff::Version;
use crate::input::Stage;
use crate::input::footprint::{Work, require_room};
use crate::text::{Error, ErrorKind, Source, Warning};

/// A source whose language has been recognised, read under some options. This is what the command
/// line does with a file.
///
/// ```
/// use letgraph::{Ending, Input, Language, Options, Source};
///
/// let input = Input::read(&Source::new("pasted", "PUSH 8\nPUSH 6\nADD\nHALT"), &Options::default())?;
/// assert_eq!(input.language(), Language::Assembly);
/// assert_eq!(input.compile()?.run()?.ending, Ending::Value(14));
/// # Ok::<(), letgraph::Error>(())
/// ```
#[derive(Clone)]
pub struct Input {
    contents: Contents,
    source: Source,
    language: Language,
    options: Options,
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("language", &self.language).finish_non_exhaustive()
    }
}

impl Input {
    /// Parses a source. Unless the options name its language, its name and its text decide.
    ///
    /// # Errors
    /// The first mistake in the text, or there is not the memory to compile it.
    pub fn read(source: &Source, options: &Options) -> Result<Input, Error> {
        let (language, mut options) = (Language::chosen(source, options), options.clone());
        require_room(source, language.notation(), Work::Compiling, &options.limits)?;
        Ok(Input {
            contents: language.read(source, &mut options)?,
            source: source.clone(),
            language,
            options,
        })
    }

    /// What the text is written in.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The options that it was read under, with the directives of assembly applied.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// This input, to be compiled to another stage.
    pub fn at_stage(mut self, stage: Stage) -> Input {
        self.options.stage = stage;
        self
    }

    /// What is allowed in the text, and probably a mistake.
    pub fn warnings(&self) -> &[Warning] {
        match &self.contents {
            Contents::Program(parsed) => parsed.warnings(),
            Contents::Module(module) => &module.warnings,
        }
    }

    /// For code with labels: the instructions that nothing reaches, which its graph leaves out.
    pub fn unreachable(&self) -> Option<Warning> {
        match &self.contents {
            Contents::Program(parsed) => parsed.unreachable(&self.options.common()),
            Contents::Module(module) => module.unreachable(&self.options.common()),
        }
    }

    /// The code, at the stage that the options name. Code that has labels already runs and draws as it
    /// was written, and is laid out afresh by [`Compiled::write`].
    ///
    /// # Errors
    /// As for [`Program::compile`](crate::Program::compile).
    pub fn compile(self) -> Result<Compiled, Error> {
        match self.contents {
            Contents::Program(parsed) => {
                Ok(Compiled::new(parsed.compile(&self.options.common())?, &self.options))
            }
            Contents::Module(module) => Compiled::of_module(module, &self.options),
        }
    }

    /// The laws, sizes and duplication.
    ///
    /// # Errors
    /// As for [`Program::check`](crate::Program::check).
    pub fn check(&self) -> Result<Report, Error> {
        require_room(&self.source, self.language.notation(), Work::Checking, &self.options.limits)?;
        match &self.contents {
            Contents::Program(parsed) => parsed.check(&self.options.common()),
            Contents::Module(module) => module.check(&self.options.common()),
        }
    }

    /// The code before and after each pass of the optimiser, for a [`Diff`](crate::check::Diff). Each pass is a function
    /// of both versions, and [`Options::function`] chooses one.
    ///
    /// # Errors
    /// As for [`Program::compile`](crate::Program::compile), or the input is not in the bundled language.
    pub fn passes(&self) -> Result<[Version; 2], Error> {
        let settings = self.options.common();
        let passes =
            if let Contents::Program(parsed) = &self.contents { parsed.passes(&settings) } else { None };
        let [before, after] = passes.unwrap_or_else(|| {
            let message =
                format!("{} is not in the bundled language, and so has no passes", self.source.name());
            Err(Error::new(ErrorKind::Input, message))
        })?;
        let version = |module, when: &str| {
            let mut version = Version::of_module(&module, &settings)?;
            version.name += &format!(", {when} each pass");
            version.is_by_pass = true;
            Ok::<_, Error>(version)
        };
        Ok([version(before, "before")?, version(after, "after")?])
    }

    /// One self-contained HTML page. For another compiler's code, it opens at [`Options::function`], and has the other
    /// functions too unless they are very many.
    ///
    /// # Errors
    /// As for [`Program::explore`](crate::Program::explore).
    pub fn explore(&self) -> Result<String, Error> {
        match &self.contents {
            Contents::Program(parsed) => parsed.explore(&self.options.common()),
            Contents::Module(module) if module.is_worth_reading_whole_for_page() => {
                let mut options = Options { function: None, ..self.options.clone() };
                match self.language.read(&self.source, &mut options) {
                    Ok(Contents::Module(whole)) => {
                        whole.page_at(&module.functions[0].symbol, &options.common())
                    }
                    // What keeps the rest from being read need not keep the user from the function that they asked for.
                    _ => module.page(&self.options.common()),
                }
            }
            Contents::Module(module) => module.page(&self.options.common()),
        }
    }
}
