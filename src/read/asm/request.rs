//! What a reader of assembly or of machine code is asked for.

use super::isa::Isa;
use crate::input::Settings;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// What messages call the language.
    pub language: &'static str,
    pub isa: &'static Isa,
    /// The functions that the user says never return.
    pub noreturn: &'a [String],
    pub settings: &'a Settings,
}
