//! The report on a file of functions, each of which is checked by itself.

use std::cmp::Reverse;

use super::{Function, Law, Report, Sizes, Status};
use crate::code::linear::census::Census;
use crate::code::{Instruction, Linear, TreeSize};
use crate::text::SourceMap;

impl Function {
    pub(crate) fn of<I: Instruction>(name: &str, code: &Linear<I>) -> Function {
        let Census { instructions, unreachable, blocks, handlers, is_irreducible: irreducible, loops } =
            code.census();
        Function {
            name: name.into(),
            instructions,
            unreachable,
            blocks,
            handlers,
            irreducible,
            loops,
            unknown_jumps: 0,
            doubts: Vec::new(),
            title: name.into(),
        }
    }
}

impl Report {
    /// Combines the reports on several functions. The sizes are summed, and each law gets its worst
    /// verdict.
    pub(crate) fn of_functions(parts: Vec<(Function, Report)>, map: &SourceMap) -> Report {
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
