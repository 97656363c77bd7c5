//! A text in any language that letgraph reads.

use super::footprint::{Work, require_room};
use super::{Compiled, Language, Options, Program};
use crate::check::Report;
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
#[derive(Clone, Debug)]
pub struct Input {
    content: Content,
    options: Options,
}

#[derive(Clone, Debug)]
enum Content {
    Program(Program),
    Assembly(Box<Compiled>),
}

impl Input {
    /// Recognises the language by the source's name and text, and parses it.
    ///
    /// # Errors
    /// The first mistake in the text, or there is not the memory to compile it.
    pub fn read(source: &Source, options: &Options) -> Result<Input, Error> {
        let language = Language::of(source);
        require_room(source, language, Work::Compiling, &options.limits)?;
        Ok(match language {
            Language::Lg => {
                Input { content: Content::Program(Program::parse(source)?), options: options.clone() }
            }
            Language::Assembly => {
                let code = Compiled::assemble(source, options)?;
                Input { options: code.options.clone(), content: Content::Assembly(code.into()) }
            }
        })
    }

    /// What the text is written in.
    pub fn language(&self) -> Language {
        match self.content {
            Content::Program(_) => Language::Lg,
            Content::Assembly(_) => Language::Assembly,
        }
    }

    /// The options that it was read under, with the directives of assembly applied.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// What is allowed in the text, and probably a mistake.
    pub fn warnings(&self) -> &[Warning] {
        match &self.content {
            Content::Program(program) => &program.ast.warnings,
            Content::Assembly(_) => &[],
        }
    }

    /// The code, at the stage that the options name.
    ///
    /// # Errors
    /// As for [`Program::compile`].
    pub fn compile(self) -> Result<Compiled, Error> {
        match self.content {
            Content::Program(program) => program.into_compiled(&self.options),
            Content::Assembly(code) => Ok(*code),
        }
    }

    /// The laws, sizes and duplication.
    ///
    /// # Errors
    /// As for [`Program::check`].
    pub fn check(&self) -> Result<Report, Error> {
        self.program("check")?.check(&self.options)
    }

    /// One self-contained HTML page.
    ///
    /// # Errors
    /// As for [`Program::explore`].
    pub fn explore(&self) -> Result<String, Error> {
        self.program("explore")?.explore(&self.options)
    }

    fn program(&self, command: &str) -> Result<&Program, Error> {
        match &self.content {
            Content::Program(program) => Ok(program),
            Content::Assembly(code) => {
                let name = code.debug.map.source().name();
                Err(Error::new(
                    ErrorKind::Input,
                    format!("{name} is assembly, and `{command}` needs a program"),
                ))
            }
        }
    }
}
