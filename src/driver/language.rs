//! What a language must provide.

use std::sync::Arc;

use super::{CompiledCode, Settings};
use crate::check::Report;
use crate::diff::Version;
use crate::text::{Error, Source, Warning};

/// What is known of a language before any text in it has been read.
pub(crate) struct Notation {
    /// Judges, without parsing it, whether a source is in this language.
    pub recognise: fn(&Source) -> Option<Claim>,
    /// Estimates the bytes of memory that compiling a text takes.
    pub compiling_bytes: fn(&str) -> u64,
    pub features: Features,
}

/// How strong the evidence is that a source is in some language, from the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claim {
    /// The text resembles the language, but may be in another.
    Resembles,
    /// The text has something that is typical of this language alone.
    Distinctive,
    /// The name of the file has an extension that belongs to letgraph.
    Named,
}

/// The settings that have an effect in a language. The command line uses this to refuse or to warn of the
/// others. It is not part of the stable API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Features {
    /// The name of the language in a message.
    pub title: &'static str,
    /// The text is a source program, so there is a choice of how to compile it.
    pub is_source: bool,
    /// The text is linear code, which is drawn as it was written unless another stage is asked for.
    pub is_drawn_as_written: bool,
    /// A program has variables that can be set, and runs in a mode.
    pub has_variables: bool,
    /// A program takes arguments from the command line.
    pub has_arguments: bool,
    /// A run can count its instructions.
    pub has_profile: bool,
    /// Code can be written as JSON.
    pub has_json: bool,
    /// Although it is not a source program, its code can be optimised, by putting it in a better order.
    pub has_placement: bool,
    /// Each function can be printed and checked by itself.
    pub has_separate_functions: bool,
    /// A program can be compiled for the back ends.
    pub has_back_ends: bool,
    /// Code calls functions that are defined elsewhere, which may never return.
    pub has_external_calls: bool,
}

impl Features {
    /// Returns the features of a language that has none, for a language to add its own to.
    pub(crate) const fn none(title: &'static str) -> Features {
        Features {
            title,
            is_source: false,
            is_drawn_as_written: false,
            has_variables: false,
            has_arguments: false,
            has_profile: false,
            has_json: false,
            has_placement: false,
            has_separate_functions: false,
            has_back_ends: false,
            has_external_calls: false,
        }
    }
}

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
    fn passes(&self, _settings: &Settings) -> Option<Result<[Version; 2], Error>> {
        None
    }

    /// Returns the HTML of the page.
    fn explore(&self, settings: &Settings) -> Result<String, Error>;
}
