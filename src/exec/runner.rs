//! A machine together with the limits, the seed and the source that a run needs.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::Process;
use super::engine::Watched;
use super::search::search;
use super::{
    Console, DebugInfo, Limits, Machine, Outcome, Outcomes, Runnable, Running, Variables, World, run,
};
use crate::code::{Linear, Origin};

use crate::text::{Error, SourceMap};

/// Runs code on a [`Machine`]. Each run starts from a copy of the same state.
///
/// The [tutorial](crate#a-machine) has an example.
#[derive(Clone, Debug)]
pub struct Runner<M> {
    pub(crate) start: M,
    pub(crate) limits: Limits,
    pub(crate) seed: Option<u64>,
    pub(crate) has_interrupts: bool,
    pub(crate) debug: DebugInfo,
}

impl<M: Machine> Runner<M> {
    /// A runner with the default limits, no seed, no interrupts and no source.
    pub fn new(start: M) -> Self {
        Runner {
            start,
            limits: Limits::default(),
            seed: None,
            has_interrupts: false,
            debug: DebugInfo::default(),
        }
    }

    /// This runner with other limits. It sees to steps and memory. Call depth is for the machine to count.
    pub fn with_limits(self, limits: Limits) -> Self {
        Runner { limits, ..self }
    }

    /// This runner, drawing the same numbers in each run.
    pub fn with_seed(self, seed: u64) -> Self {
        Runner { seed: Some(seed), ..self }
    }

    /// This runner, letting interrupts in: from the [`Console`] in a run, and at every step in a search.
    pub fn with_interrupts(self) -> Self {
        Runner { has_interrupts: true, ..self }
    }

    /// This runner, giving errors and the rows of a trace their places.
    pub fn with_source(mut self, map: &SourceMap) -> Self {
        self.debug.map = map.clone();
        self
    }

    /// This runner, with names for [`Machine::variables`].
    pub fn with_variables(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.debug.variables = Variables::default();
        names.into_iter().for_each(|name| _ = self.debug.variables.find_or_input(name.as_ref(), 0..0));
        self
    }

    /// Runs a tree, a graph or linear code, and collects its output.
    pub fn run(&self, code: &impl Runnable<M::Op>) -> Outcome {
        self.run_with(code, Console::default()).expect("collecting output does no I/O")
    }

    /// Runs code, with output and interrupts as `console` says.
    ///
    /// # Errors
    /// Writing fails. An exception or a fault is no error, but an [`Outcome`].
    pub fn run_with(&self, code: &impl Runnable<M::Op>, console: Console) -> Result<Outcome, Error> {
        let (engine, mut console) = (code.engine(), console);
        console.interrupt = console.interrupt.filter(|_| self.has_interrupts);
        let mut process = Running::new(&*engine, self.start.clone());
        let outcome = run(&mut process, &self.limits, &mut World::new(console, self.seed))?;
        Ok(self.debug.outcome(outcome, &self.limits))
    }

    /// Runs linear code and discards its output. It returns how often each address ran, for [`Linear::place`].
    pub fn counts(&self, code: &Linear<M::Op>) -> Vec<u64> {
        let mut counts = vec![0; code.size()];
        self.watch(code, &mut |address| {
            counts.get_mut(address as usize).into_iter().for_each(|count| *count += 1)
        });
        counts
    }

    /// Runs linear code and discards its output. It calls `watch` with the address of each step.
    pub(crate) fn watch(&self, code: &Linear<M::Op>, watch: &mut dyn FnMut(u32)) -> Outcome {
        let (engine, mut sink) = (Watched(code.engine::<M>(), RefCell::new(watch)), std::io::sink());
        let mut world = World::new(Console { output: Some(&mut sink), interrupt: None }, self.seed);
        let outcome = run(&mut Running::new(&engine, self.start.clone()), &self.limits, &mut world);
        self.debug.outcome(outcome.expect("a sink takes anything"), &self.limits)
    }

    /// Returns the origins of which no instruction runs, whatever choices the code makes.
    pub(crate) fn unreached(&self, code: &Linear<M::Op>) -> Vec<Origin> {
        let (mut has_run, limits) = (vec![false; code.size()], self.limits.or_steps(Limits::SEARCH_STEPS));
        let mut watch =
            |address: u32| has_run.get_mut(address as usize).into_iter().for_each(|flag| *flag = true);
        let (engine, mut world) = (Watched(code.engine::<M>(), RefCell::new(&mut watch)), World::seeded(0));
        let start = Running::new(&engine, self.start.clone());
        _ = run(&mut *start.fork(), &limits, &mut world);
        if world.has_drawn || self.has_interrupts {
            search(&start, &limits, self.has_interrupts, &mut |_, _| {});
        }
        drop(start);
        drop(engine);
        let origins = |wanted: bool| {
            let lines = code
                .lines
                .iter()
                .zip(&has_run)
                .filter(move |&(line, &has_run)| line.op.is_some() && has_run == wanted);
            BTreeSet::from_iter(lines.map(|(line, _)| line.origin).filter(|&origin| origin != Origin::NONE))
        };
        origins(false).difference(&origins(true)).copied().collect()
    }

    /// Finds every way that code can end, by trying each number that it can draw and each moment for
    /// an interrupt. Unless the limits say otherwise, it stops after 10,000,000 steps.
    pub fn outcomes(&self, code: &impl Runnable<M::Op>) -> Outcomes {
        self.outcomes_with(code, &mut |_, _| {})
    }

    pub(crate) fn outcomes_with(
        &self,
        code: &impl Runnable<M::Op>,
        progress: &mut dyn FnMut(u64, usize),
    ) -> Outcomes {
        let engine = code.engine();
        let start = Running::new(&*engine, self.start.clone());
        Outcomes::search(&start, &self.debug, &self.limits, self.has_interrupts, progress)
    }
}
