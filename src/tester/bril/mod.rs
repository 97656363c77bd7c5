//! Tests a pass over Bril: makes programs for it, and shrinks one that it gets wrong.

mod algebra;
mod control;
mod edits;
mod generate;
mod sample;
mod statements;
mod writer;

use super::{Dice, Extension, Run, Subject};
use crate::text::{Error, Source};
use sample::Sample;

pub(crate) struct BrilSubject<'a> {
    pub without: &'a [Extension],
}

impl Subject for BrilSubject<'_> {
    type Program = Sample;
    type Edit = edits::Edit;

    const BASELINE: &'static str = "before the pass";

    fn generate(&self, dice: &mut Dice, size: usize) -> Sample {
        generate::program(dice, size, self.without)
    }

    /// The arguments of `main` are in a comment such as `# ARGS: 4 20`, as in Bril's own tests. With none, they are made up.
    fn read(&self, source: &Source) -> Result<Sample, Error> {
        let program = sample::read(source)?;
        let given = source
            .text()
            .lines()
            .find_map(|line| line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("ARGS:"));
        let parameters = program.main().into_iter().flat_map(|main| &program.functions[main].parameters);
        let arguments = given.map_or_else(
            || parameters.map(sample::plain_argument).collect(),
            |words| words.split_whitespace().map(String::from).collect(),
        );
        Ok(Sample::as_written(&program, arguments))
    }

    fn input(&self, program: &Sample) -> String {
        program.written(true)
    }

    fn text(&self, program: &Sample) -> String {
        program.written(false)
    }

    fn arguments(&self, program: &Sample) -> Vec<String> {
        program.arguments.clone()
    }

    fn run(&self, program: &Sample, steps: u64) -> Result<Run, Error> {
        program.run(steps)
    }

    fn run_output(&self, program: &Sample, output: &Source, steps: u64) -> Result<Run, Error> {
        sample::run(output, &program.arguments, steps)
    }

    fn output_text(&self, output: &Source) -> Option<String> {
        Some(Sample::as_written(&sample::read(output).ok()?, Vec::new()).written(false))
    }

    fn weight(&self, program: &Sample) -> [u64; 3] {
        edits::weight(program)
    }

    fn edits(&self, program: &Sample) -> Vec<edits::Edit> {
        edits::all(program)
    }

    fn edited(&self, program: &Sample, edit: &edits::Edit, steps: u64) -> Option<Sample> {
        edit.applied(program.clone(), steps)
    }
}
