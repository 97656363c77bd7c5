//! Tests a compiler of the papers' languages: makes expressions for it, and shrinks one that it gets wrong.

mod generate;
mod term;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::{Dice, Run, Subject, limits};
use crate::driver::CompiledCode;
use crate::exec::{Ending, Limits};
use crate::input::{Settings, Stage};
use crate::lang::lg::syntax::constructors;
use crate::lang::lg::{LgSettings, parse, read};
use crate::text::{Error, Source, grouped, unknown_name};
use term::{Node, Term};

const USUAL: [&str; 4] = ["Val", "Add", "Throw", "Catch"];

/// Reads a listing or a code term. This language does not know those, so it is given the reader.
pub(crate) type ReadCode = fn(&Source, &Limits) -> Result<Arc<dyn CompiledCode>, Error>;

pub(crate) struct LgSubject {
    allowed: Vec<&'static str>,
    read_code: ReadCode,
}

/// Replaces the expression at a position.
pub(crate) struct Edit(usize, Replacement);

enum Replacement {
    Leaf(Node),
    /// One of its own parts.
    Part(Range<usize>),
}

impl LgSubject {
    /// With no names, programs have the usual constructors. They always have `Val`.
    pub fn new(names: &[String], read_code: ReadCode) -> Result<LgSubject, Error> {
        let known = Vec::from_iter(constructors().map(|(name, _)| name));
        let find = |name: &String| {
            known
                .iter()
                .copied()
                .find(|known| known.eq_ignore_ascii_case(name))
                .ok_or_else(|| unknown_name("constructor", name, &known))
        };
        let mut allowed = if names.is_empty() {
            USUAL.into()
        } else {
            names.iter().map(find).collect::<Result<Vec<_>, _>>()?
        };
        allowed.extend((!allowed.contains(&"Val")).then_some("Val"));
        Ok(LgSubject { allowed, read_code })
    }
}

/// Finds every way in which `judged` can end, and the size and the steps of `code`.
fn observe(judged: &dyn CompiledCode, code: &dyn CompiledCode, steps: u64) -> Result<Run, Error> {
    let outcomes = judged.outcomes(&mut |_, _| {})?;
    let error = outcomes
        .iter()
        .filter(|outcome| matches!(outcome.ending, Ending::Fault(_)))
        .find_map(|outcome| outcome.error);
    let mut endings = Vec::from_iter(outcomes.iter().map(|outcome| outcome.ending));
    endings.dedup();
    let fault = match error {
        Some(error) => Some(format!("stops with a fault: {}", error.summary())),
        None => (outcomes.incomplete().is_some() || endings.is_empty())
            .then(|| format!("does not end within {} steps", grouped(steps))),
    };
    let printed =
        outcomes.iter().flat_map(|outcome| outcome.output).map(|number| format!("{number}\n")).collect();
    let result = Some(Vec::from_iter(endings.iter().map(Ending::to_string)).join(" or "));
    let executed = if fault.is_some() { 0 } else { code.trace()?.rows().len() as u64 };
    Ok(Run {
        listing: None,
        printed,
        result,
        fault,
        instructions: code.module()?.map_or(0, |module| module.instructions()),
        executed,
    })
}

impl Subject for LgSubject {
    type Program = Term;
    type Edit = Edit;

    const BASELINE: &'static str = "from letgraph's own compiler";

    fn generate(&self, dice: &mut Dice, size: usize) -> Term {
        generate::term(dice, size, &self.allowed)
    }

    fn read(&self, source: &Source) -> Result<Term, Error> {
        Term::of(&*parse(source, &Limits::default())?)
    }

    fn rows(&self) -> Vec<Vec<(usize, Term)>> {
        if ["Add", "Catch"].iter().all(|name| self.allowed.contains(name)) {
            generate::rows(self.allowed.contains(&"Throw"))
        } else {
            Vec::new()
        }
    }

    fn input(&self, program: &Term) -> String {
        format!("{program}\n")
    }

    fn text(&self, program: &Term) -> String {
        program.to_string()
    }

    fn run(&self, program: &Term, steps: u64) -> Result<Run, Error> {
        let parsed =
            read(&Source::new("program.lg", program.to_string()), LgSettings::default(), &Limits::default())?;
        // The seed only makes the count of steps repeatable, since every outcome is compared.
        let compile = |stage| {
            parsed.clone().compile(&Settings {
                stage,
                seed: Some(0),
                limits: limits(steps),
                ..Settings::default()
            })
        };
        observe(&*compile(Stage::Eval)?, &*compile(Stage::Linear)?, steps)
    }

    fn run_output(&self, _: &Term, output: &Source, steps: u64) -> Result<Run, Error> {
        let code = (self.read_code)(output, &limits(steps))?;
        observe(&*code, &*code, steps)
    }

    fn operations(&self, program: &Term) -> BTreeSet<String> {
        let text = self.input(program);
        let words =
            text.split(|c: char| !c.is_alphabetic()).filter(|word| word.starts_with(char::is_uppercase));
        words.filter(|&word| word != "Val").map(String::from).collect()
    }

    fn weight(&self, program: &Term) -> [u64; 3] {
        let numbers = || program.0.iter().filter_map(|node| node.number);
        let magnitudes = numbers().fold(0u64, |sum, number| sum.saturating_add(number.unsigned_abs()));
        [program.0.len() as u64, numbers().filter(|&number| number < 0).count() as u64, magnitudes]
    }

    fn edits(&self, program: &Term) -> Vec<Edit> {
        let mut ends = vec![0; program.0.len()];
        for (at, node) in program.0.iter().enumerate().rev() {
            ends[at] = (0..node.parts).fold(at + 1, |start, _| ends[start]);
        }
        let mut edits = Vec::new();
        for (at, node) in program.0.iter().enumerate() {
            let starts =
                std::iter::successors(Some(at + 1), |&start| ends.get(start).copied()).take(node.parts);
            edits.extend(starts.map(|start| Edit(at, Replacement::Part(start..ends[start]))));
            let values = [0, 1]
                .into_iter()
                .chain(node.number.map(|number| number / 2))
                .map(|number| Node::numbered("Val", number));
            let throw = (node.parts > 0 && self.allowed.contains(&"Throw")).then(|| Node::new("Throw"));
            edits.extend(values.chain(throw).map(|leaf| Edit(at, Replacement::Leaf(leaf))));
        }
        edits
    }

    fn edited(&self, program: &Term, Edit(at, new): &Edit, _: u64) -> Option<Term> {
        let new = match new {
            Replacement::Leaf(leaf) => std::slice::from_ref(leaf),
            Replacement::Part(part) => &program.0[part.clone()],
        };
        Some(Term([&program.0[..*at], new, &program.0[program.end_of(*at)..]].concat()))
    }
}
