//! What each pass of the optimiser does to the size of the code.

use std::io::Write;

use super::Pass;
use crate::driver::{CompiledCode, lacks};
use crate::exec::{Console, Outcome};
use crate::input::Settings;
use crate::text::Error;

/// The number of instructions before any pass, and after each one.
pub(crate) struct PassSizes {
    passes: &'static [Pass],
    sizes: Vec<usize>,
    settings: Settings,
}

impl PassSizes {
    pub fn measure(
        passes: &'static [Pass],
        settings: &Settings,
        size: impl Fn(&[Pass]) -> Result<usize, Error>,
    ) -> Result<Self, Error> {
        Ok(PassSizes {
            passes,
            settings: settings.clone(),
            sizes: (0..=passes.len()).map(|count| size(&passes[..count])).collect::<Result<_, _>>()?,
        })
    }
}

impl CompiledCode for PassSizes {
    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        writeln!(out, "{:10} {:>12} {:>9}", "pass", "instructions", "change")?;
        writeln!(out, "{:10} {:>12}", "(none)", self.sizes[0])?;
        for (pass, sizes) in self.passes.iter().zip(self.sizes.windows(2)) {
            writeln!(out, "{:10} {:>12} {:>+9}", pass.name(), sizes[1], sizes[1] as i64 - sizes[0] as i64)?;
        }
        Ok(())
    }

    fn run(&self, _: Console) -> Result<Outcome, Error> {
        Err(lacks(&self.settings, "code to run, when its passes are listed"))
    }
}
