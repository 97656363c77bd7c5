//! Finds repeated code in any instruction set: whole functions, tails and stretches, exact or up to renaming.
//!
//! The operands of a module say what can be renamed, and `corpus` holds the code of all the modules as numbers,
//! which it takes by the `batch`.
//! `functions` groups the equal functions. In what is left, `windows` finds the runs of instructions that repeat, and
//! `stretches` chooses among them, the longest first. `report` has the result.
//!
//! `causes` then says what could be saved, and where. It asks `instances` about generic and inlined functions, which it
//! finds in the `call_tree`, and `rewritten` about cleanup code and macros. `authors` tells whose each function is.
//!
//! `text`, `advice`, `sums`, `json` and `picture` show all that.

mod advice;
mod authors;
mod batch;
mod call_tree;
mod cause;
mod causes;
mod corpus;
mod functions;
mod instances;
mod json;
mod links;
mod picture;
mod report;
mod rewritten;
mod stretches;
mod sums;
mod tails;
mod text;
mod windows;
mod words;

use std::sync::Arc;

use crate::code::{Instruction, Linear};
use crate::host::for_each_batch;
use crate::input::Settings;
use crate::module::{Function, InputFile, Module, Operands};
use crate::text::{Error, SourceMap};
use batch::Batch;
use corpus::Corpus;

pub use report::{Copies, CopyKind, Group, Occurrence};
pub use sums::Sums;
pub(crate) use text::describe_group;

/// The shortest copy, unless another length is asked for.
const DEFAULT_MIN: usize = 6;

/// A search for code that is repeated, within functions and across them.
///
/// The code needs no origins. Each instruction is printed to [`Operands`], which is told what may be renamed.
///
/// ```
/// use letgraph::check::{CopyKind, CopySearch};
/// use letgraph::code::{Flow, Instruction, Linear, Origin};
///
/// #[derive(Clone)]
/// enum Op { Store(u32), Load(u32), IfZero, Halt }
///
/// impl Instruction for Op {
///     fn flow(&self) -> Flow {
///         match self { Op::IfZero => Flow::Branch, Op::Halt => Flow::Stop, _ => Flow::Next }
///     }
/// }
///
/// // Both arms have the same continuation, with a fresh temporary in each.
/// let rest = |t| [Op::Store(t), Op::Load(t), Op::Halt].map(|op| (Some(op), Origin::NONE, None));
/// let test = (Some(Op::IfZero), Origin::NONE, Some(4));
/// let code = Linear::from_lines([test].into_iter().chain(rest(1)).chain(rest(2)))?;
///
/// let mut search = CopySearch::new().with_min(3);
/// search.add("main", &code, |op, out| match op {
///     Op::Store(t) => _ = out.text("STORE t").temporary(t),
///     Op::Load(t) => _ = out.text("LOAD t").temporary(t),
///     Op::IfZero => _ = out.text("JZ"),
///     Op::Halt => _ = out.text("HALT"),
/// });
/// let copies = search.finish();
/// assert_eq!((copies.wasted, copies.groups[0].kind, copies.groups[0].exact), (3, CopyKind::Tail, false));
/// # Ok::<(), letgraph::code::GraphError>(())
/// ```
pub struct CopySearch {
    corpus: Corpus,
    operands: Operands,
    min: usize,
    is_exact: bool,
}

impl Default for CopySearch {
    fn default() -> CopySearch {
        CopySearch::new()
    }
}

impl CopySearch {
    /// A search for copies of six instructions or more, with or without renaming.
    pub fn new() -> CopySearch {
        CopySearch {
            corpus: Corpus::default(),
            operands: Operands::default(),
            min: DEFAULT_MIN,
            is_exact: false,
        }
    }

    /// This search, for copies of at least this many instructions.
    pub fn with_min(self, instructions: usize) -> CopySearch {
        CopySearch { min: instructions.max(1), ..self }
    }

    /// This search, for only the copies in which nothing is renamed.
    pub fn exact(self) -> CopySearch {
        CopySearch { is_exact: true, ..self }
    }

    /// Starts a file. The origins of the functions that are added next are places in this source, and a symbol in
    /// one of them means a function of the same file.
    pub fn start_file(&mut self, map: &SourceMap) {
        self.corpus.start_file(Arc::new(InputFile::new(map)), Arc::default());
    }

    /// Adds a function. `describe` prints an instruction without its labels.
    pub fn add<I: Instruction>(
        &mut self,
        name: &str,
        code: &Linear<I>,
        mut describe: impl FnMut(&I, &mut Operands),
    ) {
        if self.corpus.files.is_empty() {
            self.start_file(&SourceMap::default());
        }
        let (mut batch, file) = (Batch::default(), &self.corpus.files[self.corpus.files.len() - 1]);
        batch.add(name, &self.operands.code(code, &mut describe), None, file);
        self.corpus.append(batch);
    }

    /// Adds the functions of a module that the settings select, as a file of their own.
    pub(crate) fn add_module(&mut self, module: &Module, settings: &Settings) -> Result<(), Error> {
        self.corpus.start_file(module.file.clone(), module.data.clone());
        let chosen = Vec::from_iter(module.chosen(settings)?.into_iter().map(|it| &module.functions[it]));
        let list = |functions: &[&Function]| {
            let mut batch = Batch::default();
            for function in functions {
                match settings.minimise && !module.is_minimised {
                    true => {
                        batch.add(&function.symbol, &function.graph(settings).linearise(), None, &module.file)
                    }
                    false => batch.add(&function.symbol, &function.code, function.footprint, &module.file),
                }
            }
            batch
        };
        let mut done = 0;
        for_each_batch(
            &chosen,
            |function| function.code.size(),
            list,
            |batch| {
                done += batch.functions.len();
                self.corpus.append(batch);
                settings.show_progress("listing functions", done, chosen.len());
            },
        );
        self.corpus.end_file();
        Ok(())
    }

    /// Finds the copies in all that has been added, in near-linear time.
    pub fn finish(self) -> Copies {
        let CopySearch { mut corpus, min, is_exact, .. } = self;
        corpus.end_file();
        corpus.resolve_operands();
        let (mut found, folded) = functions::equal_functions(&corpus, min, is_exact);
        let mut is_claimed = vec![false; corpus.nodes.len()];
        found
            .iter()
            .flat_map(|group| &group.copies)
            .flatten()
            .for_each(|&node| is_claimed[node as usize] = true);
        found.extend(stretches::find(&corpus, min, is_exact, is_claimed));
        Copies::new(Arc::new(corpus), found, folded, min)
    }
}
