//! What takes [`Low`] code further.

use std::io::Write;

use super::Low;
use crate::code::Linear;
use crate::exec::{DebugInfo, Finish, Limits, World};
use crate::machine::Setup;
use crate::text::{Error, grouped};

pub(crate) trait Backend: Sync {
    /// Refuses code that is too much for it.
    fn admit(&self, code: &Linear<Low>, limits: &Limits) -> Result<(), Error>;

    /// Writes what it makes of the code. With `annotate`, the source stands beside it.
    fn write(
        &self,
        code: &Linear<Low>,
        debug: &DebugInfo,
        annotate: bool,
        out: &mut dyn Write,
    ) -> Result<(), Error>;

    fn load(&self, code: &Linear<Low>) -> Result<Box<dyn Loaded>, Error>;
}

/// Code that is ready to run, any number of times.
pub(crate) trait Loaded {
    fn run(&self, setup: &Setup, world: &mut World) -> Result<Finish, Error>;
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
