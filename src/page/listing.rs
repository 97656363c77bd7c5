//! The listing of a view, and the labels that its picture and its structured code share with that.

use crate::code::flow::adjacency::Adjacency;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::CfgNode;
use crate::code::{Instruction, Linear};
use crate::module::Conventions;
use crate::picture::{Style, Written};
use crate::text::printable;

pub(super) struct Listing<'a, I> {
    pub code: &'a Linear<I>,
    /// How labels are written, if the code is as an input has it. Otherwise it is printed as `compile` prints it.
    conventions: Option<&'a Conventions>,
    /// The label at each address that something jumps to.
    labels: Vec<Option<String>>,
}

impl<'a, I: Instruction> Listing<'a, I> {
    pub fn new(code: &'a Linear<I>, conventions: Option<&'a Conventions>, style: &Style<I>) -> Self {
        let numbered = code.labels();
        let label = |address: u32| {
            let own = numbered.name(address)?;
            let from_input =
                style.captions.label(code.origin(address)).filter(|_| !code.names.contains_key(&address));
            // The page takes a line that starts with a space for an instruction.
            Some(printable(from_input.unwrap_or(&own).trim_start()))
        };
        Listing { code, conventions, labels: (0..=code.size() as u32).map(label).collect() }
    }

    fn instruction(&self, address: usize, style: &Style<I>) -> String {
        let (line, targets) = (&self.code.lines[address], self.code.targets(address));
        let labels = Vec::from_iter(targets.iter().flat_map(|&to| self.labels[to as usize].as_deref()));
        match (line.op.as_ref(), self.conventions) {
            (Some(op), Some(conventions)) => {
                conventions.with_labels(style.shown()(op), Some(op.flow()), &labels)
            }
            (Some(op), None) if labels.is_empty() => style.shown()(op),
            (Some(op), None) => format!("{} {}", style.shown()(op), labels.join(", ")),
            (None, None) => format!("JUMP {}", labels[0]),
            (None, Some(_)) => match style.captions.written(line.origin) {
                Written::Text(text) if text.contains(labels[0]) => printable(&text),
                Written::Text(text) => format!("{}  # to {}", printable(&text), labels[0]),
                _ => format!("goto {}", labels[0]),
            },
        }
    }

    pub fn lines(&self, style: &Style<I>) -> Vec<String> {
        let mut lines = Vec::from_iter(style.header.lines().map(String::from));
        for (address, label) in self.labels.iter().enumerate() {
            lines.extend(label.as_ref().map(|label| format!("{label}:")));
            lines.extend(
                (address < self.code.size()).then(|| format!("    {}", self.instruction(address, style))),
            );
        }
        lines
    }

    /// Returns the addresses of each node of a graph that unravels as the listing does. A node has several if the graph
    /// has been minimised.
    pub fn addresses_in(&self, graph: &Cfg<&I>) -> Adjacency {
        let listed = self.code.cfg();
        let (mut nodes, mut pending) = (listed.exits.table(None), vec![(listed.entry, graph.entry)]);
        while let Some((address, node)) = pending.pop() {
            if nodes[address].is_none() {
                nodes[address] = Some(node);
                pending.extend(
                    listed.exits.of(address).iter().copied().zip(graph.exits.of(node).iter().copied()),
                );
            }
        }
        let pairs = || nodes.iter_enumerated().filter_map(|(address, &node)| Some((node?, address)));
        Adjacency::from_pairs(graph.ops.len(), pairs)
    }

    /// Returns the first label at any of some addresses.
    pub fn label_of(&self, addresses: &[CfgNode]) -> Option<&str> {
        addresses.iter().find_map(|&address| self.labels[usize::from(address)].as_deref())
    }
}
