//! Where native code will run, and the settings of Cranelift for that.

use std::fmt;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use crate::backend::Output;
use crate::text::{Error, ErrorKind};

pub(super) fn cranelift_error(error: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Input, format!("cannot make native code: {error}"))
        .with_help("the stack machine runs anywhere")
}

/// Where the code will run.
#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    InProcess,
    /// It has no source at hand and reports no variables, and it may be taken to another processor.
    Standalone(&'a Output<'a>),
}

impl Target<'_> {
    pub fn is_standalone(self) -> bool {
        matches!(self, Target::Standalone(_))
    }

    pub fn isa(self) -> Result<OwnedTargetIsa, Error> {
        if !cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))) {
            return Err(cranelift_error("it needs Unix on x86-64 or AArch64"));
        }
        let mut flags = settings::builder();
        let switches = [
            ("enable_verifier", cfg!(debug_assertions)),
            ("enable_pinned_reg", true),
            ("preserve_frame_pointers", true),
            ("unwind_info", self.is_standalone()),
        ];
        flags.set("opt_level", "speed").map_err(cranelift_error)?;
        switches
            .into_iter()
            .try_for_each(|(name, is_on)| flags.set(name, &is_on.to_string()))
            .map_err(cranelift_error)?;
        let builder: isa::Builder =
            cranelift_native::builder_with_options(!self.is_standalone()).map_err(cranelift_error)?;
        builder.finish(settings::Flags::new(flags)).map_err(cranelift_error)
    }
}
