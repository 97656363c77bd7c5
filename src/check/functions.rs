//! The report on a module, each of whose functions is checked by itself.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::fmt::Display;
use std::hash::Hash;

use super::{Check, Doubt, Function, Law, Report, Sizes, Status};
use crate::code::linear::census::Census;
use crate::code::linear::runs::Run;
use crate::code::{Instruction, Linear, TreeSize};
use crate::exec::Limits;
use crate::host::in_batches;
use crate::input::Settings;
use crate::module::{self, Module};
use crate::text::{Error, Place, SourceMap};

/// A tree that is at most this many times as large as its graph is always walked, which costs less than the other laws do.
const WALKED_COPIES: u64 = 8;

impl<I: Instruction + Eq + Hash + Display + Sync> Module<I> {
    /// Checks the functions that the settings select.
    pub fn check(&self, settings: &Settings) -> Result<Report, Error> {
        let check = |function: usize| self.check_function(function, settings);
        let (chosen, mut parts) = (self.chosen(settings)?, Vec::new());
        let size = |&function: &usize| self.functions[function].code.size();
        in_batches(
            &chosen,
            size,
            |batch| Vec::from_iter(batch.iter().copied().map(&check)),
            |checked| {
                parts.extend(checked);
                settings.show_progress("checking functions", parts.len(), chosen.len());
                Ok::<(), Error>(())
            },
        )?;
        Ok(Report::of_functions(parts, &self.file.map))
    }

    pub fn check_function(&self, function: usize, settings: &Settings) -> (Function, Report) {
        let own @ module::Function { symbol, code, unknown_jumps, doubts, .. } = &self.functions[function];
        let doubt = |doubt: &module::Doubt| {
            let place = self.file.place(doubt.origin);
            Doubt {
                line: place.as_ref().and_then(Place::text_line),
                address: place.and_then(|it| it.address),
                reason: doubt.reason.clone(),
            }
        };
        let listing =
            if settings.minimise { Cow::Owned(own.graph(settings).linearise()) } else { Cow::Borrowed(code) };
        let runs = listing.runs_for_minimising();
        let Census { instructions, unreachable, blocks, handlers, is_irreducible, loops } =
            if settings.minimise { code.census() } else { runs.census_of_runs() };
        let counts = Function {
            name: symbol.clone(),
            member: self.file.symbols.members.get(symbol).map(|member| member.to_string()),
            instructions,
            unreachable,
            blocks,
            handlers,
            irreducible: is_irreducible,
            loops,
            unknown_jumps: *unknown_jumps,
            doubts: doubts.iter().map(doubt).collect(),
            title: self.name(function),
        };
        (counts, self.check_runs(&runs))
    }

    /// The laws take each straight run as one instruction, so its other instructions are added to their sizes.
    fn check_runs(&self, runs: &Linear<Run<I>>) -> Report {
        let graph = runs.graph_of_runs();
        // A small function can have a vast tree, so the functions share the limit on trees that are walked copy by copy.
        let limits = Limits::default();
        let tree = (limits.tree / self.functions.len() as u64)
            .max(WALKED_COPIES * graph.size() as u64)
            .min(limits.tree);
        let check = Check::new(&graph).with_listing(runs).with_source(&self.file.map);
        let (report, hidden) = (check.shape_within(&Limits { tree, ..limits }), runs.hidden_in_runs());
        let size = Sizes {
            tree: report.size.tree.and_then(|_| graph.tree_size_by(Run::size)),
            graph: report.size.graph + hidden,
            minimal: report.size.minimal + hidden,
            linear: report.size.linear + hidden,
            ..report.size
        };
        Report { size, ..report }
    }
}

impl Report {
    /// Combines the reports on several functions. The sizes are summed, and each law gets its worst
    /// verdict.
    fn of_functions(parts: Vec<(Function, Report)>, map: &SourceMap) -> Report {
        let size = Sizes { source: 0, tree: Some(TreeSize::ZERO), graph: 0, minimal: 0, linear: 0 };
        let (laws, duplicated, copies, copied, functions, inputs, advice) = Default::default();
        let mut whole = Report {
            laws,
            size,
            duplicated,
            copies,
            copied,
            functions,
            inputs,
            advice,
            unreached: Vec::new(),
            map: map.clone(),
        };
        for (function, Report { laws, size, copied, .. }) in parts {
            let name = |reason: String| format!("in {}, {reason}", function.title);
            laws.into_iter().for_each(|law| whole.add_law(Law { reason: law.reason.map(name), ..law }));
            whole.size = Sizes {
                source: whole.size.source + function.instructions,
                tree: whole.size.tree.zip(size.tree).map(|(ours, theirs)| ours.plus(theirs)),
                graph: whole.size.graph + size.graph,
                minimal: whole.size.minimal + size.minimal,
                linear: whole.size.linear + size.linear,
            };
            whole.copied.extend(copied);
            whole.functions.push(function);
        }
        whole.copied.sort_by_key(|copied| Reverse(copied.instructions * (copied.copies - 1)));
        whole
    }

    /// Adds a law to the report. If the report has that law already, the worse verdict is kept.
    pub(crate) fn add_law(&mut self, law: Law) {
        let badness = |law: &Law| {
            [Status::Holds, Status::Skipped].iter().take_while(|&&status| status != law.status).count()
        };
        match self.laws.iter_mut().find(|known| known.name == law.name) {
            Some(known) if badness(known) < badness(&law) => *known = law,
            Some(_) => {}
            None => self.laws.push(law),
        }
    }
}
