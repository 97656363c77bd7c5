//! The interface of a back end, which turns [`Low`] code into machine code or a module.

use std::io::Write;

use super::Low;
use super::instruction::ValueType;
use crate::check::Law;
use crate::code::Linear;
use crate::exec::{DebugInfo, Limits, RawOutcome, World};
use crate::machine::Setup;
use crate::picture::Captions;
use crate::text::{Error, grouped};

/// What a back end may need besides the code, in order to write it.
#[cfg_attr(not(feature = "wasm"), allow(dead_code))]
pub(crate) struct Output<'a> {
    pub debug: &'a DebugInfo,
    pub captions: &'a dyn Captions,
    /// True if the source should be shown beside the code.
    pub annotate: bool,
    /// True to write the binary format and not the text, if the back end has both.
    pub is_binary: bool,
    /// How the program starts, for output that runs by itself. Its first variables receive the `arguments`.
    pub setup: Result<Setup, Error>,
    /// The types of the command-line arguments, or `None` if the language has no such thing.
    pub arguments: Option<&'a [ValueType]>,
    pub seed: Option<u64>,
}

pub(crate) trait Backend: Sync {
    /// Returns the limits that apply to programs for this back end.
    fn limits(&self, limits: &Limits) -> Limits {
        limits.clone()
    }

    /// Refuses code that is too large for this back end.
    fn require_within_limits(&self, code: &Linear<Low>, limits: &Limits) -> Result<(), Error>;

    /// Writes the back end's output for the code.
    fn write(&self, code: &Linear<Low>, output: Output, out: &mut dyn Write) -> Result<(), Error>;

    /// A back end that cannot run its output returns the law that takes the place of running it. The
    /// first variables in `debug` are arguments of these types.
    fn law(
        &self,
        _code: &Linear<Low>,
        _debug: &DebugInfo,
        _arguments: Option<&[ValueType]>,
    ) -> Option<Result<Law, Error>> {
        None
    }

    fn load(&self, code: &Linear<Low>) -> Result<Box<dyn Loaded>, Error>;
}

/// Code that is ready to run, any number of times.
pub(crate) trait Loaded {
    fn run(&self, setup: &Setup, world: &mut World) -> Result<RawOutcome, Error>;
}

pub(crate) fn too_large(size: u64, limits: &Limits) -> Error {
    let size = format!("for native code the program has a size of at least {}", grouped(size));
    limits.refusal(
        size,
        limits.native,
        "Limits::native",
        Some(&format!("use {}", limits.name("MachineKind::Stack"))),
    )
}
