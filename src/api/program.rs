//! A parsed program, and all that can be done with one.

use std::str::FromStr;
use std::sync::Arc;

use super::Compiled;
use super::options::Options;
use crate::check::Report;
use crate::driver::Parsed;
use crate::exec::Limits;
use crate::lang::lg::syntax::Ast;
use crate::lang::lg::{self, ParsedProgram};
use crate::text::{Error, Source};

/// A program in the bundled language, in either notation. Clones share it.
///
/// ```
/// use letgraph::{Ending, Options, Program};
///
/// let program: Program = "Add (Catch (Val 1) (Val 2)) (Val 3)".parse()?;
/// let options = Options::default();
/// assert_eq!(program.compile(&options)?.run()?.ending, Ending::Value(4));
/// assert!(program.check(&options)?.ok());
/// # Ok::<(), letgraph::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) ast: Arc<Ast>,
}

impl FromStr for Program {
    type Err = Error;

    fn from_str(text: &str) -> Result<Program, Error> {
        Program::parse(&Source::new("<source>", text))
    }
}

impl Program {
    /// Parses a source. `str::parse` does the same for a text that has no name.
    ///
    /// # Errors
    /// The first mistake in the text, with its place.
    pub fn parse(source: &Source) -> Result<Program, Error> {
        Ok(Program { ast: lg::parse(source, &Limits::default())? })
    }

    /// Takes the program to the stage and the machine that `options` name.
    ///
    /// # Errors
    /// The machine or the stage lacks something that the program or `options` use, an input that
    /// `options` set does not exist, or a size is past its limit.
    pub fn compile(&self, options: &Options) -> Result<Compiled, Error> {
        Ok(Compiled::new(Arc::new(self.with_settings(options)).compile(&options.common())?, options))
    }

    /// Checks the laws on this program, and finds its sizes and duplication. An input that has no
    /// value is given several: see [`Report::inputs`].
    ///
    /// # Errors
    /// As for [`Program::compile`]. A law that fails is no error: see [`Report::ok`].
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        self.with_settings(options).check(&options.common())
    }

    /// One self-contained HTML page that shows the source, the pictures, the assembly and the run.
    ///
    /// # Errors
    /// As for [`Program::compile`], [`Compiled::run`] and [`Picture::to_svg`](crate::render::Picture::to_svg).
    pub fn explore(&self, options: &Options) -> Result<String, Error> {
        self.with_settings(options).explore(&options.common())
    }

    fn with_settings(&self, options: &Options) -> ParsedProgram {
        ParsedProgram { ast: self.ast.clone(), own: options.for_lg() }
    }
}
