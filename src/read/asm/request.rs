//! What a reader of assembly or of machine code is asked for.

use super::isa::Isa;
use crate::input::Settings;
use crate::text::{Error, ErrorKind};

/// What the user says of the functions that the code calls. Each field has the meaning of the field of `Options` that has
/// its name.
pub struct Callees {
    pub noreturn: Vec<String>,
    pub returns: Vec<String>,
}

impl Callees {
    /// Refuses a name that is in both lists.
    pub(in crate::read) fn require_consistent(&self, settings: &Settings) -> Result<(), Error> {
        let Some(name) = self.returns.iter().find(|name| self.noreturn.contains(name)) else { return Ok(()) };
        let [never, always] = ["Options::noreturn", "Options::returns"].map(|setting| settings.name(setting));
        Err(Error::new(ErrorKind::Input, format!("`{name}` is named by both {never} and {always}")))
    }
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// What messages call the language.
    pub language: &'static str,
    pub isa: &'static Isa,
    pub callees: &'a Callees,
    pub settings: &'a Settings,
}
