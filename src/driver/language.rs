//! What a language must provide.

use std::sync::Arc;

use super::CompiledCode;
use crate::check::Report;
use crate::input::Settings;
use crate::module::Module;
use crate::text::{Error, Warning};

/// A text that has been read, together with the settings that only its language has.
pub(crate) trait Parsed: Send + Sync {
    fn warnings(&self) -> &[Warning] {
        &[]
    }

    /// Warns of the instructions that nothing reaches, because a graph of the code leaves them out.
    fn unreachable(&self, _settings: &Settings) -> Option<Warning> {
        None
    }

    fn compile(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error>;

    /// Compiles as [`Parsed::compile`] does, except that linear code keeps its layout when it is printed.
    fn compile_as_written(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error> {
        self.compile(settings)
    }

    fn check(&self, settings: &Settings) -> Result<Report, Error>;

    /// Returns the code before and after each pass of the optimiser, as functions that have the names of the passes. It
    /// returns `None` if the language has no optimiser.
    fn passes(&self, _settings: &Settings) -> Option<Result<[Module; 2], Error>> {
        None
    }

    /// Returns the HTML of the page.
    fn explore(&self, settings: &Settings) -> Result<String, Error>;
}
