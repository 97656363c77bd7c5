//! Code at one stage for one machine.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::languages::cannot_run;
use super::options::{Language, Options};
use crate::copies::{CopySearch, Group};
use crate::diff::Version;
use crate::driver::{CompiledCode, lacks};
use crate::exec::{Console, Outcome, Outcomes, Trace};
use crate::input::Stage;
use crate::input::footprint::{Work, require_room};
use crate::module::Module;
use crate::picture::Picture;
use crate::show::{ModuleCaptions, forms};
use crate::text::{Error, ErrorKind, Source};

/// Code from [`Program::compile`](crate::Program::compile) or [`Compiled::assemble`], with the
/// options that it was made under. Clones share the code.
///
/// ```
/// use letgraph::{Compiled, Ending, Options, Program, Source};
///
/// let options = Options::default();
/// let listing = "try throw catch 7".parse::<Program>()?.compile(&options)?.text()?;
/// let again = Compiled::assemble(&Source::new("seven.lasm", listing), &options)?;
/// assert_eq!(again.run()?.ending, Ending::Value(7));
/// # Ok::<(), letgraph::Error>(())
/// ```
#[derive(Clone)]
pub struct Compiled {
    code: Code,
    options: Options,
}

#[derive(Clone)]
enum Code {
    /// Code that letgraph compiled, and can run.
    Own(Arc<dyn CompiledCode>),
    /// Another compiler's output.
    Read(Arc<Module>),
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Compiled {
    /// Parses and compiles a program, in less memory than keeping the [`Program`](crate::Program) takes.
    ///
    /// # Errors
    /// As for [`Program::parse`](crate::Program::parse) and [`Program::compile`](crate::Program::compile).
    pub fn from_source(source: &Source, options: &Options) -> Result<Compiled, Error> {
        Ok(Compiled::new(
            Language::Lg.read(source, &mut options.clone())?.compile_as_written(options)?,
            options,
        ))
    }

    /// Reads and verifies assembly. Its directives take the place of what `options` say.
    ///
    /// # Errors
    /// The first mistake in the text, or the first instruction that could misuse the machine.
    pub fn assemble(source: &Source, options: &Options) -> Result<Compiled, Error> {
        require_room(source, Language::Assembly.notation(), Work::Compiling, &options.limits)?;
        let mut options = Options { stage: Stage::Linear, ..options.clone() };
        let contents = Language::Assembly.read(source, &mut options)?;
        Ok(Compiled::new(contents.compile_as_written(&options)?, &options))
    }

    /// The options that the code was made under, with the directives of assembly applied.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Writes the code: a term for a tree or a graph, and assembly for linear code.
    ///
    /// # Errors
    /// The stage has no code, a tree is past its limit, or writing fails.
    pub fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        match (&self.code, &self.options.common()) {
            (Code::Own(code), _) => code.write(out),
            (Code::Read(module), settings) if settings.stage == Stage::Linear => {
                let message = format!("letgraph does not write {} back", module.conventions.language);
                Err(Error::new(ErrorKind::Input, message)
                    .with_help("its stages are graph, tree and structured"))
            }
            (Code::Read(module), settings) => {
                module.write(settings, ModuleCaptions::new(module, settings).style(settings), out)
            }
        }
    }

    /// What [`Compiled::write`] writes.
    ///
    /// # Errors
    /// As for that.
    pub fn text(&self) -> Result<String, Error> {
        let mut bytes = Vec::new();
        self.write(&mut bytes).map(|()| String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The basic blocks of the code, ready to draw.
    ///
    /// # Errors
    /// The stage has no code, or a tree is past its limit.
    pub fn picture(&self) -> Result<Picture, Error> {
        match &self.code {
            Code::Own(code) => code.picture(),
            Code::Read(module) => module.picture(&self.options.common()),
        }
    }

    /// The picture of the functions that have a group's copies, with those in colour.
    ///
    /// # Errors
    /// As for [`Compiled::picture`].
    pub fn picture_of(&self, group: &Group) -> Result<Picture, Error> {
        let picture = match &self.code {
            Code::Own(code) => code.picture(),
            Code::Read(module) => {
                let symbols = Vec::from_iter(group.copies.iter().map(|copy| &*copy.function));
                module.picture_of(&symbols, &self.options.common())
            }
        };
        Ok(picture?.with_group(group))
    }

    /// Adds the code to a search for copies, as a file of its own.
    ///
    /// # Errors
    /// The code is not linear, or is for native code or WebAssembly.
    pub fn add_to(&self, search: &mut CopySearch) -> Result<(), Error> {
        match &self.code {
            Code::Own(code) => match code.has_listing().then(|| code.module()).transpose()?.flatten() {
                Some(module) => search.add_module(&module, code.settings()),
                None => Err(lacks(code.settings(), "code to search for copies")),
            },
            Code::Read(module) => search.add_module(module, &self.options.common()),
        }
    }

    /// The code, ready for a [`Diff`](crate::check::Diff) to compare with other code.
    ///
    /// # Errors
    /// The stage has no code.
    pub fn version(&self) -> Result<Version, Error> {
        match &self.code {
            Code::Own(code) => {
                let module = code.module()?.ok_or_else(|| lacks(code.settings(), "code to compare"))?;
                Version::of_module(&module, code.settings())
            }
            Code::Read(module) => Version::of_module(module, &self.options.common()),
        }
    }

    /// Writes the basic blocks of the code as the JSON of `letgraph draw --json`, at any size.
    ///
    /// # Errors
    /// As for [`Compiled::picture`], or writing fails.
    pub fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        match (&self.code, &self.options.common()) {
            (Code::Own(code), _) => code.write_graph(out),
            (Code::Read(module), settings) => {
                module.write_graph(settings, ModuleCaptions::new(module, settings).style(settings), out)
            }
        }
    }

    /// Runs the code, and collects what it prints.
    ///
    /// # Errors
    /// An input has no value. An exception or a fault is no error, but an [`Outcome`].
    pub fn run(&self) -> Result<Outcome, Error> {
        self.run_with(Console::default())
    }

    /// Runs the code, with output and interrupts as `console` says.
    ///
    /// # Errors
    /// An input has no value, or writing fails.
    pub fn run_with(&self, console: Console) -> Result<Outcome, Error> {
        self.runnable()?.run(console)
    }

    /// Runs linear code, and records the state after each instruction.
    ///
    /// # Errors
    /// An input has no value, or the code is native or not linear.
    pub fn trace(&self) -> Result<Trace, Error> {
        self.runnable()?.trace()
    }

    /// Finds every way that the code can end. Now and then, `progress` is given the steps taken and
    /// the outcomes found so far.
    ///
    /// # Errors
    /// An input has no value, or the machine is native or the stage is `cps`. A search that meets a
    /// limit is no error: see [`Outcomes::incomplete`].
    pub fn outcomes(&self, mut progress: impl FnMut(u64, usize)) -> Result<Outcomes, Error> {
        self.runnable()?.outcomes(&mut progress)
    }

    pub(super) fn new(code: Arc<dyn CompiledCode>, options: &Options) -> Compiled {
        // A language may substitute another stage for one that it does not have.
        let options = Options { stage: code.settings().stage, ..options.clone() };
        Compiled { code: Code::Own(code), options }
    }

    pub(super) fn of_module(module: Arc<Module>, options: &Options) -> Result<Compiled, Error> {
        forms::code_stage(&options.common(), &module.file.map)?;
        Ok(Compiled { code: Code::Read(module), options: options.clone() })
    }

    fn runnable(&self) -> Result<&dyn CompiledCode, Error> {
        match &self.code {
            Code::Own(code) => Ok(&**code),
            Code::Read(module) => Err(cannot_run(module)),
        }
    }
}
