//! Control-flow graphs in Graphviz's DOT language, as any compiler can dump them.
//!
//! `tokens` and `syntax` parse the text, `digraph` gives each node and edge its attributes, `labels` reads the text
//! out of those, and `functions` makes code of the result.

mod digraph;
mod frontend;
mod functions;
mod labels;
mod syntax;
mod tokens;

pub(crate) use frontend::{NOTATION, read};
