//! The page of `letgraph explore`: the files beside this one, with the program's data as JSON.

use serde_json::{Value as Json, json};

use crate::check::Report;
use crate::exec::{Cell, Ending, Fault, Trace, TraceRow};
use crate::text::{SourceMap, printable};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 6] = [
    include_str!("dom.js"),
    include_str!("viewport.js"),
    include_str!("views.js"),
    include_str!("pointing.js"),
    include_str!("stepper.js"),
    include_str!("main.js"),
];

/// The program on one machine.
pub(crate) struct MachineView {
    pub report: Report,
    pub graph_svg: String,
    pub tree_svg: String,
    /// The levels of the tree that are drawn, if that is not all of it.
    pub tree_depth: Option<usize>,
    /// The listing, and the source node of each instruction in it.
    pub assembly: String,
    pub nodes: Vec<Option<u32>>,
    pub trace: Trace,
}

pub(crate) struct Page<'a> {
    pub map: &'a SourceMap,
    /// The first is shown first.
    pub machines: Vec<MachineView>,
}

/// The modules as one, since a page that opens from disk cannot import.
fn script() -> String {
    SCRIPTS
        .iter()
        .flat_map(|module| module.split_inclusive('\n'))
        .filter(|line| !line.starts_with("import "))
        .collect()
}

impl MachineView {
    fn data(&self) -> Json {
        let texts = |cells: &[Cell]| cells.iter().map(Cell::to_string).collect::<Vec<_>>();
        // Integers go as text, since JavaScript's numbers hold only 53 bits.
        let step = |row: &TraceRow| {
            json!([row.address, texts(&row.cells), row.printed.map(|value| value.to_string())])
        };
        let (outcome, size) = (self.trace.outcome(), &self.report.size);
        let ending = outcome.error.as_ref().map_or_else(
            || format!("The result is {}.", outcome.ending),
            |error| {
                format!(
                    "The run stops{}: {}.",
                    error.place().map_or_else(String::new, |place| format!(" at {place}")),
                    error.summary()
                )
            },
        );
        json!({
            "name": self.trace.machine.name(),
            "laws": self.report.laws,
            "sizes": {"tree": size.tree_text(), "graph": size.graph, "linear": size.linear},
            "graph": self.graph_svg,
            "tree": self.tree_svg,
            "treeDepth": self.tree_depth,
            "assembly": self.assembly.lines().collect::<Vec<_>>(),
            "nodes": self.nodes,
            "columns": self.trace.columns,
            "start": texts(&self.trace.start),
            "steps": self.trace.rows.iter().map(step).collect::<Vec<_>>(),
            "ending": ending,
            "isCut": outcome.ending == Ending::Fault(Fault::StepLimit),
        })
    }
}

impl Page<'_> {
    /// The spans of the nodes, in the UTF-16 units by which JavaScript counts.
    fn spans(&self) -> Vec<[u32; 2]> {
        let text = self.map.source.text();
        let (mut units, mut count) = (vec![0; text.len() + 1], 0);
        for (offset, c) in text.char_indices() {
            count += c.len_utf16() as u32;
            units[offset + c.len_utf8()] = count;
        }
        self.map.spans.iter().map(|span| [units[span.start as usize], units[span.end as usize]]).collect()
    }

    pub fn to_html(&self) -> String {
        let source = &self.map.source;
        let machines: Vec<Json> = self.machines.iter().map(MachineView::data).collect();
        let data = json!({"name": printable(source.name()), "source": source.text(), "spans": self.spans(), "machines": machines});
        // With no `<` in it, nothing in the data can end its script element. It goes in last, so
        // that nothing in it is taken for a placeholder.
        (TEMPLATE.replace("/* style */", STYLE).replace("/* script */", &script()))
            .replace("/* data */", &data.to_string().replace('<', "\\u003c"))
    }
}
