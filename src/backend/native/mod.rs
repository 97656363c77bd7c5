//! Native code through Cranelift, for the whole language by value with global state.
//!
//! The program is compiled to a graph of [`Low`] instructions like that of any other machine.
//! Linearising gives each `Let` and `Rec` a label, and each label becomes a Cranelift block.
//!
//! `compile` makes the machine code, with `lower` and `glue`. That code then takes one of three ways:
//!
//! | Way | Modules |
//! |---|---|
//! | It runs in this process. | `link`, `raw`, `in_process` |
//! | It is listed for reading. | `disassembly`, `listing` |
//! | It is written as a program of its own. | `disassembly`, `assembly`, and the crate in `standalone` |
//!
//! The first and the last share one `runtime`.

mod abi;
mod assembly;
mod compile;
mod compile_cost;
mod disassembly;
mod glue;
mod in_process;
mod layout;
mod link;
mod listing;
mod loops;
mod lower;
#[allow(unsafe_code)]
mod raw;
mod runtime;
mod target;

use std::io::Write;

use super::{Backend, Loaded, Low, Output};
use crate::code::Linear;
use crate::exec::{Limits, RawOutcome, World};
use crate::machine::Setup;
use crate::text::Error;
use compile::compile;
use target::Target;

pub(crate) struct Native;

impl Backend for Native {
    fn require_within_limits(&self, code: &Linear<Low>, limits: &Limits) -> Result<(), Error> {
        compile_cost::limit_compile_cost(code, limits)
    }

    fn write(&self, code: &Linear<Low>, output: Output, out: &mut dyn Write) -> Result<(), Error> {
        let text = if output.settings.standalone {
            assembly::write(code, &output)?
        } else {
            listing::write(code, &output)?
        };
        Ok(out.write_all(text.as_bytes())?)
    }

    fn load(&self, code: &Linear<Low>) -> Result<Box<dyn Loaded>, Error> {
        Ok(Box::new(link::link(compile(code, Target::InProcess)?)?))
    }
}

impl Loaded for raw::Executable {
    fn run(&self, setup: &Setup, world: &mut World) -> Result<RawOutcome, Error> {
        in_process::run(self, setup, world)
    }
}
