//! Connects code from another compiler to the driver. It can be drawn and checked, but not run or written back.

mod captions;
mod describe;
mod file;
mod page;
mod staged;

use std::sync::Arc;

use crate::check::Report;
use crate::driver::{CompiledCode, Parsed};
use crate::input::{Features, Settings};
use crate::show::forms;
use crate::text::{Error, Warning};
pub(crate) use file::Imported;
use staged::ImportedAtStage;

/// Returns the features that every language of this kind has.
pub(crate) const fn features(title: &'static str) -> Features {
    Features { has_separate_functions: true, ..Features::none(title) }
}

impl Parsed for Imported {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn unreachable(&self, settings: &Settings) -> Option<Warning> {
        self.functions.unreachable(settings)
    }

    fn compile(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error> {
        forms::code_stage(settings, &self.file.map)?;
        Ok(Arc::new(ImportedAtStage { imported: self, settings: settings.clone() }))
    }

    fn check(&self, settings: &Settings) -> Result<Report, Error> {
        self.functions.check(settings)
    }

    fn explore(&self, settings: &Settings) -> Result<String, Error> {
        self.page(settings)
    }
}
