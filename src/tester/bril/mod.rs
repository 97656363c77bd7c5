//! Tests a pass over Bril: makes programs for it, and shrinks one that it gets wrong.

mod algebra;
mod blocks;
mod control;
mod edits;
mod generate;
mod sample;
mod ssa_form;
mod statements;
mod to_ssa;
mod writer;

use std::collections::BTreeSet;
use std::fmt;

use super::{Dice, Extension, Run, Subject, TestPlan};
use crate::lang::bril::json;
use crate::lang::bril::syntax::Kind;
use crate::lang::bril::write::write_unchecked;
use crate::text::{Error, Source};
use sample::Sample;
use ssa_form::require_ssa;
use to_ssa::{Conversion, to_ssa};

/// Nearly every program has these, whatever mistake it shows.
const COMMONPLACE: [Kind; 6] = [Kind::Const, Kind::Print, Kind::Id, Kind::Jmp, Kind::Ret, Kind::Nop];

pub(crate) struct BrilSubject<'a> {
    pub plan: &'a TestPlan,
}

impl Subject for BrilSubject<'_> {
    type Program = Sample;
    type Edit = edits::Edit;

    const BASELINE: &'static str = "before the pass";

    fn generate(&self, dice: &mut Dice, size: usize) -> Sample {
        let mut program = generate::program(dice, size, &self.plan.without, self.plan.takes_ssa);
        if self.plan.takes_ssa {
            let conversion = Conversion { is_pruned: dice.chance(80), propagates_copies: dice.chance(75) };
            program.functions.iter_mut().for_each(|function| *function = to_ssa(function, conversion));
        }
        program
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
        let mut sample = Sample::as_written(&program, arguments);
        let has_joins = sample.ops().any(|op| matches!(op.kind, Kind::Set | Kind::Get | Kind::Phi));
        if self.plan.takes_ssa && !has_joins && require_ssa(&program).is_err() {
            let conversion = Conversion { is_pruned: true, propagates_copies: true };
            sample.functions.iter_mut().for_each(|function| *function = to_ssa(function, conversion));
        }
        Ok(sample)
    }

    fn objection(&self, program: &Sample) -> Option<String> {
        let breach = || sample::read(&program.source()).and_then(|program| require_ssa(&program)).err();
        let unknown =
            program.unknown_name().map(|name| format!("names {name}, which Bril's checker would reject"));
        unknown.or_else(|| {
            self.plan.takes_ssa.then(breach)?.map(|error| format!("is refused: {}", error.message()))
        })
    }

    fn is_unwanted(&self, program: &Sample) -> bool {
        let is_without = |extension| self.plan.without.contains(&extension);
        is_without(Extension::DeadCode) && program.has_dead_code()
            || is_without(Extension::EmptyFunctions) && program.has_empty_function()
    }

    fn operations(&self, program: &Sample) -> BTreeSet<String> {
        program.ops().filter(|op| !COMMONPLACE.contains(&op.kind)).map(|op| op.kind.name().into()).collect()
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
        let compiled = sample::read(output)?;
        if self.plan.gives_ssa {
            require_ssa(&compiled)?;
        }
        sample::run(compiled, &program.arguments, steps)
    }

    fn output_text(&self, output: &Source) -> Option<String> {
        let functions = json::parse(output).ok()?;
        Some(fmt::from_fn(|f| write_unchecked(f, &functions)).to_string())
    }

    fn weight(&self, program: &Sample) -> [u64; 3] {
        edits::weight(program)
    }

    fn edits(&self, program: &Sample) -> Vec<edits::Edit> {
        edits::all(program)
    }

    fn edited(&self, program: &Sample, edit: &edits::Edit, steps: u64) -> Option<Sample> {
        edit.applied(program.clone(), steps).map(edits::without_idle_sets)
    }
}
