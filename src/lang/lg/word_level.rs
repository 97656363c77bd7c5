//! A program of the bundled language that has been compiled for a back end.

use std::io::Write;

use crate::diff::Version;
use crate::driver::CompiledCode;
use crate::driver::inputs::ProgramInfo;
use crate::driver::word_level::WordLevelCode;
use crate::exec::{Console, Outcome};
use crate::input::Settings;
use crate::picture::Picture;
use crate::text::Error;

pub(super) struct Lowered {
    pub code: WordLevelCode,
    pub info: ProgramInfo,
}

impl CompiledCode for Lowered {
    fn settings(&self) -> &Settings {
        &self.info.settings
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        self.code.write(self.info.setup(), None, &*self.info.captions()?, out)
    }

    fn picture(&self) -> Result<Picture, Error> {
        self.code.draw(&*self.info.captions()?)
    }

    fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        self.code.write_graph(&*self.info.captions()?, out)
    }

    fn version(&self) -> Result<Version, Error> {
        Ok(self.code.version())
    }

    fn run(&self, console: Console) -> Result<Outcome, Error> {
        self.code.run(&self.info.setup()?, console)
    }
}
