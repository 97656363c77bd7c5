//! What `check` finds.

use serde::{Serialize, Serializer};
use serde_json::{Map, json};

use super::law::require;

use super::{Law, Status};
use crate::code::{Origin, TreeSize};
use crate::text::{Place, SourceMap, grouped};

/// The laws, the sizes and the duplication of one program. It prints as text, with colours under
/// `{:#}`, and serialises as the JSON of `letgraph check --json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Each law that applies to the program and its machine.
    pub laws: Vec<Law>,
    /// The size at each stage.
    pub size: Sizes,
    /// The source whose code occurs more than once, in the order of the text.
    pub duplicated: Vec<Duplicate>,
    /// The same by origin, with how often the code of each occurs. This needs no source.
    pub copies: Vec<(Origin, u64)>,
    /// For code with no source: the stretches that occur more than once, from the one that wastes most.
    pub copied: Vec<Copied>,
    /// For a file of functions: each of them.
    pub functions: Vec<Function>,
    /// Each input that had no value, with the values that it was given in turn.
    pub inputs: Vec<(String, Vec<i64>)>,
    /// After [`Check::run`](super::Check::run): the origins that have code, of which no run reached any. The laws that
    /// run code say nothing of these.
    pub unreached: Vec<Origin>,
    /// Advice on any input whose name is a keyword of another language. Only the text shows it.
    pub(crate) advice: Vec<String>,
    pub(crate) map: SourceMap,
}

/// Instructions at each stage, not counting labels or binders.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sizes {
    /// Nodes of the source, or 0 if it is not known.
    pub source: usize,
    /// `None` for an infinite tree.
    pub tree: Option<TreeSize>,
    /// The graph.
    pub graph: usize,
    /// The smallest graph with the same unravelling, if nothing is merged across functions.
    pub minimal: usize,
    /// The linear code, jumps included.
    pub linear: usize,
}

/// A place in the source whose code was copied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Duplicate {
    /// Where the source is.
    pub place: Place,
    /// How often its code occurs.
    pub copies: u64,
    pub(crate) node: u32,
}

/// A stretch of code that occurs more than once.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Copied {
    /// The instructions in one copy.
    pub instructions: usize,
    /// How many copies there are.
    pub copies: usize,
    /// The line at which each starts, where that is known.
    pub lines: Vec<usize>,
    /// In a binary, the address at which each starts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub addresses: Vec<u64>,
}

/// A function as it was written.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Function {
    /// Its symbol.
    pub name: String,
    /// In an archive, the member that it is in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// Its instructions, jumps too.
    pub instructions: usize,
    /// Those of them that nothing reaches.
    pub unreachable: usize,
    /// Its basic blocks. A call that has a handler ends one.
    pub blocks: usize,
    /// The blocks that are handlers.
    pub handlers: usize,
    /// Whether a loop has several entries.
    pub irreducible: bool,
    /// The blocks that are jumped to from a block that they dominate.
    pub loops: usize,
    /// The jumps whose targets cannot be known.
    pub unknown_jumps: usize,
    /// Where the reader guessed, in the order of the input.
    pub doubts: Vec<Doubt>,
    /// The name that the text of the report shows, which is demangled.
    #[serde(skip)]
    pub(crate) title: String,
}

/// A place where a reader guessed. The laws compare forms of one graph, so they cannot see that it was misread.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Doubt {
    /// The line of the input.
    pub line: Option<usize>,
    /// In a binary, the address.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<u64>,
    /// What is not known, and what was assumed.
    pub reason: String,
}

impl Doubt {
    /// Returns `line 7`, or the address.
    pub(crate) fn place(&self) -> Option<String> {
        self.line.map(|line| format!("line {line}")).or(self.address.map(|address| format!("{address:#x}")))
    }
}

impl Report {
    /// Adds the law `max-copied`, which fails if minimising saves more than `most` instructions.
    pub fn limit_copied(&mut self, most: u64) {
        let copied = (self.size.graph - self.size.minimal) as u64;
        let failure =
            || format!("{} instructions are copies, and the limit is {}", grouped(copied), grouped(most));
        self.laws.push(Law::new("max-copied", require(copied <= most, failure)));
    }

    /// Whether no law fails.
    pub fn ok(&self) -> bool {
        self.laws.iter().all(|law| law.status != Status::Fails)
    }

    /// Whether no law was skipped, and the reader had no doubt.
    pub fn is_complete(&self) -> bool {
        self.laws.iter().all(|law| law.status != Status::Skipped) && self.doubts().next().is_none()
    }

    pub(crate) fn doubts(&self) -> impl Iterator<Item = (&Function, &Doubt)> {
        self.functions.iter().flat_map(|function| function.doubts.iter().map(move |doubt| (function, doubt)))
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Sizes { source, tree, graph, minimal, linear } = self.size;
        let (exact, log2) =
            (tree.and_then(TreeSize::exact), tree.map(|size| (size.log2() * 100.0).round() / 100.0));
        let entry =
            |d: &Duplicate| json!({"line": d.place.line, "column": d.place.column, "copies": d.copies});
        let mut report = json!({
            "ok": self.ok(),
            "complete": self.is_complete(),
            "laws": self.laws,
            "size": {"source": source, "tree": exact, "tree_log2": log2, "graph": graph, "minimal": minimal, "linear": linear},
            "duplicated": self.duplicated.iter().map(entry).collect::<Vec<_>>(),
            "copied": self.copied,
            "functions": self.functions,
            "inputs": self.inputs.iter().map(|(name, values)| (name.clone(), json!(values))).collect::<Map<_, _>>(),
        });
        if !self.unreached.is_empty() {
            let entry = |node: u32| json!({"origin": node, "line": self.map.place(node).map(|it| it.line), "column": self.map.place(node).map(|it| it.column)});
            report["unreached"] =
                self.unreached.iter().filter_map(|origin| origin.node()).map(entry).collect();
        }
        report.serialize(serializer)
    }
}
