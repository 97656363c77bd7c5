//! The interface of a back end, which turns [`Low`] code into machine code or a module.

use std::io::Write;

use super::Low;
use super::instruction::ValueType;
use crate::check::Law;
use crate::code::Linear;
use crate::exec::{DebugInfo, Limits, RawOutcome, World};
use crate::input::Settings;
use crate::machine::Setup;
use crate::picture::Captions;
use crate::text::{Error, grouped};

/// What a back end may need besides the code, in order to write it.
#[cfg_attr(not(any(feature = "native", feature = "wasm")), allow(dead_code))]
pub(crate) struct Output<'a> {
    pub debug: &'a DebugInfo,
    pub captions: &'a dyn Captions,
    pub settings: &'a Settings,
    /// How the program starts, for output that runs by itself. Its first variables receive the `arguments`.
    pub setup: Result<Setup, Error>,
    /// The types of the command-line arguments, or `None` if the language has no such thing.
    pub arguments: Option<&'a [ValueType]>,
}

#[cfg(any(feature = "native", feature = "wasm"))]
impl Output<'_> {
    /// Packs the place of an origin into a word, with the line in the high half and the column in the low half.
    pub fn packed_place(&self, origin: crate::code::Origin) -> i64 {
        let place = origin.node().and_then(|node| self.debug.map.place(node));
        place.map_or(0, |place| (place.line as i64) << 32 | place.column as i64)
    }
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

/// Keeps only those characters of a name that are safe in an identifier.
#[cfg(any(feature = "native", feature = "wasm"))]
pub(crate) fn identifier(name: &str) -> String {
    name.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').take(60).collect()
}
