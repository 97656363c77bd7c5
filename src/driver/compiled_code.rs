//! What compiled code can do. It is a trait so that the public API need not name any machine.

use std::io::Write;

use crate::exec::{Console, Outcome, Outcomes, Trace};
use crate::input::Settings;
use crate::module::Module;
use crate::picture::Picture;
use crate::text::{Error, ErrorKind};

/// Few kinds of code can do all of this, so a method refuses with advice unless it is overridden.
pub(crate) trait CompiledCode: Send + Sync {
    /// Returns the settings that the code was compiled under.
    fn settings(&self) -> &Settings;

    fn write(&self, _out: &mut dyn Write) -> Result<(), Error> {
        Err(lacks(self.settings(), "code to print"))
    }

    fn picture(&self) -> Result<Picture, Error> {
        Err(lacks(self.settings(), "code to draw"))
    }

    /// Writes the graph that the picture shows, as JSON.
    fn write_graph(&self, _out: &mut dyn Write) -> Result<(), Error> {
        Err(lacks(self.settings(), "code to draw"))
    }

    /// Returns the code as `copies` and `diff` take it, or `None` if this stage has no code.
    fn module(&self) -> Result<Option<Module>, Error> {
        Ok(None)
    }

    /// True if the module has the instructions that the user would see in a listing, so that its copies are worth
    /// reporting. The module of a tree does not, because a tree is stored with its copies shared.
    fn has_listing(&self) -> bool {
        false
    }

    fn run(&self, console: Console) -> Result<Outcome, Error>;

    fn trace(&self) -> Result<Trace, Error> {
        Err(lacks(self.settings(), "steps to trace"))
    }

    fn outcomes(&self, _progress: Progress) -> Result<Outcomes, Error> {
        Err(lacks(self.settings(), "steps to search"))
    }
}

/// A search calls this now and then, with the numbers of steps taken and of outcomes found.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(u64, usize);

/// Returns the error for a stage or a machine that does not have `what`.
pub(crate) fn lacks(settings: &Settings, what: &str) -> Error {
    let Settings { machine, stage, .. } = settings;
    Error::new(ErrorKind::Input, format!("the {stage} stage of the {machine} machine has no {what}"))
        .with_help(settings.advise_defaults())
}
