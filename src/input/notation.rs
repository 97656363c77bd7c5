//! What is known of a language before any text in it has been read.

use crate::text::Source;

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
    /// Returns the features that every kind of output from another compiler has.
    pub(crate) const fn of_reader(title: &'static str) -> Features {
        Features { has_separate_functions: true, ..Features::none(title) }
    }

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
