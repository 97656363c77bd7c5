//! The report on a module, each of whose functions is checked by itself.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::fmt::{self, Display};
use std::hash::Hash;

use super::{Check, Doubt, Function, Law, Report, Sizes, Status};
use crate::code::linear::census::Census;
use crate::code::{Arms, Flow, Graph, Instruction, Linear, TreeSize};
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
        // The laws copy each instruction about ten times. An instruction of a module counts its copies, and threads
        // would wait for each other to count those of the commonest ones. So the laws are given references.
        let check = |function: usize| {
            let code = self.functions[function].code.map_without_names(|op, _| Borrowed(op));
            self.check_code(function, &code, &code.graph(settings.minimise, &|cfg| cfg.functions()), settings)
        };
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

    /// Checks one function. `graph` is what [`module::Function::graph`] returns for it.
    pub fn check_function(
        &self,
        function: usize,
        graph: &Graph<I>,
        settings: &Settings,
    ) -> (Function, Report) {
        self.check_code(function, &self.functions[function].code, graph, settings)
    }

    /// `code` and `graph` are those of the function, in any form of its instructions.
    fn check_code<J: Instruction + Eq + Hash + Display>(
        &self,
        function: usize,
        code: &Linear<J>,
        graph: &Graph<J>,
        settings: &Settings,
    ) -> (Function, Report) {
        let module::Function { symbol, code: written, unknown_jumps, doubts, .. } = &self.functions[function];
        let doubt = |doubt: &module::Doubt| {
            let place = self.file.place(doubt.origin);
            Doubt {
                line: place.as_ref().and_then(Place::text_line),
                address: place.and_then(|it| it.address),
                reason: doubt.reason.clone(),
            }
        };
        let Census { instructions, unreachable, blocks, handlers, is_irreducible, loops } = written.census();
        let counts = Function {
            name: symbol.clone(),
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
        let listing = if settings.minimise { Cow::Owned(graph.linearise()) } else { Cow::Borrowed(code) };
        // A small function can have a vast tree, so the functions share the limit on trees that are walked copy by copy.
        let limits = Limits::default();
        let tree = (limits.tree / self.functions.len() as u64)
            .max(WALKED_COPIES * graph.size() as u64)
            .min(limits.tree);
        let check = Check::new(graph).with_listing(&listing).with_source(&self.file.map);
        (counts, check.shape_within(&Limits { tree, ..limits }))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Borrowed<'a, I>(&'a I);

impl<I: Instruction> Instruction for Borrowed<'_, I> {
    #[inline]
    fn flow(&self) -> Flow {
        self.0.flow()
    }

    fn can_throw(&self) -> bool {
        self.0.can_throw()
    }

    fn ends_handler(&self) -> bool {
        self.0.ends_handler()
    }

    fn callee(&self) -> Option<&str> {
        self.0.callee()
    }

    fn arms_of_branch(&self) -> Arms {
        self.0.arms_of_branch()
    }
}

impl<I: Display> Display for Borrowed<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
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
