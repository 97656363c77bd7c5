//! Native code through Cranelift, for the whole language by value with global state.
//!
//! The program is compiled to a graph of [`Low`] instructions like that of any other machine.
//! Linearising gives each `Let` and `Rec` a label, and each label becomes a Cranelift block.

mod abi;
mod arithmetic;
mod compile_cost;
mod disassembly;
mod glue;
mod heap;
mod link;
mod loops;
mod lower;
#[allow(unsafe_code)]
mod raw;
mod reserved;
mod runtime;

use std::io::Write;

use super::{Backend, Loaded, Low, Output};
use crate::code::Linear;
use crate::exec::{Limits, RawOutcome, World};
use crate::machine::Setup;
use crate::text::Error;

pub(crate) struct Native;

impl Backend for Native {
    fn require_within_limits(&self, code: &Linear<Low>, limits: &Limits) -> Result<(), Error> {
        compile_cost::limit_compile_cost(code, limits)
    }

    fn write(
        &self,
        code: &Linear<Low>,
        Output { debug, annotate, .. }: Output,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        Ok(write!(out, ".machine native\n{}", disassembly::write_assembly(code, &debug.map, annotate)?)?)
    }

    fn load(&self, code: &Linear<Low>) -> Result<Box<dyn Loaded>, Error> {
        Ok(Box::new(link::link(code)?))
    }
}

impl Loaded for raw::Executable {
    fn run(&self, setup: &Setup, world: &mut World) -> Result<RawOutcome, Error> {
        runtime::run(self, setup, world)
    }
}
