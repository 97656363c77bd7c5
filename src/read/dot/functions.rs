//! Makes a function of each cluster, and one of the nodes that are in none.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::digraph::{Digraph, Edge, Node};
use super::labels::{Label, unquoted};
use crate::code::{Arms, Flow, Origin};
use crate::module::demangle::short_name;
use crate::module::{Annotations, Conventions, Doubt, Function, InputFile, Module, Operands, Symbols};
use crate::read::block_list::{self, ListedBlock};
use crate::text::{Source, SourceMap, is_among, single_spaced};

/// An exit with one of these names is where a branch goes when it is not taken.
const NOT_TAKEN: [&str; 8] = ["false", "f", "no", "n", "else", "not taken", "non-zero", "second"];
const HANDLER: [&str; 6] = ["handler", "unwind", "exception", "eh", "catch", "throw"];
/// The text of a field is cut to this length to name an exit, because many edges can leave from it.
const MAX_NAME: usize = 80;
const COMPASS: [&str; 10] = ["n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"];

struct Reader<'a> {
    source: &'a Source,
    functions: Vec<Function>,
    annotations: Annotations,
    out: Operands,
    spans: Vec<Range<usize>>,
}

/// A graph, with the edges that leave each of its nodes.
struct Indexed<'g> {
    graph: &'g Digraph,
    leaving: Vec<Vec<&'g Edge>>,
    /// The nodes that an edge from another function leads to.
    entered: HashSet<usize>,
    /// True if letgraph wrote the graph.
    is_ours: bool,
}

pub fn read(source: &Source, graphs: &[Digraph], language: &str) -> Module {
    let (functions, annotations, out, spans) = Default::default();
    let mut reader = Reader { source, functions, annotations, out, spans };
    for graph in graphs {
        let (mut leaving, mut members) =
            (vec![Vec::new(); graph.nodes.len()], vec![Vec::new(); graph.clusters.len() + 1]);
        graph.edges.iter().for_each(|edge| leaving[edge.from].push(edge));
        let targets: HashSet<usize> = graph.edges.iter().map(|edge| edge.to).collect();
        for (number, node) in graph.nodes.values().enumerate() {
            // An invisible node with no edge is there only to hold a place. So is gcc's exit from a function that
            // never returns.
            let is_exit =
                node.attributes.label.clone().is_some_and(|label| &source.text()[label] == "\"EXIT\"");
            if !(node.attributes.is_invisible || is_exit)
                || !leaving[number].is_empty()
                || targets.contains(&number)
            {
                members[node.cluster.map_or(0, |cluster| cluster + 1)].push(number);
            }
        }
        let crossing =
            graph.edges.iter().filter(|edge| graph.nodes[edge.from].cluster != graph.nodes[edge.to].cluster);
        let is_ours = graph.name == "code"
            && graph
                .nodes
                .keys()
                .all(|name| name.strip_prefix('b').is_some_and(|it| it.parse::<u32>().is_ok()));
        let indexed = Indexed { graph, leaving, entered: crossing.map(|edge| edge.to).collect(), is_ours };
        for (position, nodes) in members.into_iter().enumerate().filter(|(_, nodes)| !nodes.is_empty()) {
            let name = reader.function_name(graph, position.checked_sub(1));
            reader.function(&indexed, name, nodes);
        }
    }
    let map = SourceMap::new(source, reader.spans);
    let file = InputFile { map, symbols: Symbols::mangled(), ..InputFile::default() };
    Module {
        annotations: reader.annotations,
        ..Module::new(
            Conventions { has_silent_stops: true, ..Conventions::new(language) },
            file,
            reader.functions,
        )
    }
}

impl Reader<'_> {
    fn text_of(&self, label: &Option<Range<usize>>) -> Option<String> {
        let lines = Label::read(&self.source.text()[label.clone()?], "", false, false).lines;
        (!lines.is_empty()).then(|| lines.join(" "))
    }

    fn function_name(&self, graph: &Digraph, cluster: Option<usize>) -> String {
        let cluster = cluster.and_then(|cluster| graph.clusters.get_index(cluster));
        let label = self.text_of(cluster.map_or(&graph.label, |(_, label)| label));
        // rustc labels a function's MIR with its signature and its variables.
        if let Some(name) = label.as_deref().and_then(rust_function_name) {
            return name.into();
        }
        let name = match cluster {
            // gcc writes `f ()`.
            Some((name, _)) => label.map_or_else(
                || name["cluster".len()..].trim_start_matches('_').into(),
                |label| label.trim_end_matches(" ()").to_owned(),
            ),
            // LLVM writes `CFG for 'f' function`.
            None => graph.name.trim_start_matches("CFG for '").trim_end_matches("' function").into(),
        };
        if name.is_empty() { "main".into() } else { name }
    }

    fn label(&self, indexed: &Indexed, node: usize) -> Label {
        let (name, Node { attributes: own, .. }) = indexed.graph.node(node);
        let written = own.label.clone().map_or("\\N", |label| &self.source.text()[label]);
        Label::read(written, name, own.is_record, indexed.is_ours)
    }

    /// Returns the position of the entry among the nodes, and whether that is a guess.
    fn entry(indexed: &Indexed, nodes: &[usize], labels: &[Label]) -> (usize, bool) {
        let Indexed { graph, leaving, entered, is_ours } = indexed;
        if *is_ours {
            return (nodes.iter().position(|node| entered.contains(node)).unwrap_or(0), false);
        }
        let targets: HashSet<usize> =
            nodes.iter().flat_map(|&node| &leaving[node]).map(|edge| edge.to).collect();
        let is_named = |position: &usize| {
            let mut names =
                labels[*position].lines.first().into_iter().chain([graph.node(nodes[*position]).0]);
            names.any(|name| {
                ["entry", "start"].iter().any(|it| name.trim_end_matches(':').eq_ignore_ascii_case(it))
            })
        };
        let sources =
            Vec::from_iter((0..nodes.len()).filter(|&position| !targets.contains(&nodes[position])));
        // A node that nothing leads to may be dead code, but hardly if it is written first.
        match (sources.iter().copied().chain(0..nodes.len()).find(is_named), &sources[..]) {
            (Some(named), _) if sources.contains(&named) || sources.first() != Some(&0) => (named, false),
            (_, &[only] | &[only @ 0, ..]) => (only, false),
            _ => (sources.first().copied().unwrap_or(0), nodes.len() > 1),
        }
    }

    /// Returns the name of a port, without any point of the compass after it.
    fn port_name(&self, port: Range<usize>) -> String {
        let name = unquoted(&self.source.text()[port]);
        name.rsplit_once(':').filter(|(_, point)| COMPASS.contains(point)).map_or(&*name, |it| it.0).into()
    }

    fn exit_name(&self, edge: &Edge, label: &Label) -> String {
        let port = edge.port.clone().map(|port| self.port_name(port));
        let field = port.as_ref().and_then(|port| label.lines.get(*label.ports.get(port)?));
        let name = self.text_of(&edge.attributes.label).or_else(|| self.text_of(&edge.attributes.side_label));
        name.or(field.map(|it| it.chars().take(MAX_NAME).collect()))
            .or(port.filter(|port| !COMPASS.contains(&port.as_str())))
            .unwrap_or_default()
    }

    /// gcc and radare2 tell the exits of a branch apart only by their colours. This returns the names that those give.
    fn names_by_colour(&self, edges: &[&Edge]) -> Option<[&'static str; 2]> {
        let is_green =
            |edge: &Edge| is_green(&unquoted(&self.source.text()[edge.attributes.colour.clone()?]));
        let [first, second] = edges else { return None };
        match (is_green(first)?, is_green(second)?) {
            (true, false) => Some(["true", "false"]),
            (false, true) => Some(["false", "true"]),
            _ => None,
        }
    }

    fn function(&mut self, indexed: &Indexed, symbol: String, mut nodes: Vec<usize>) {
        let mut labels = Vec::from_iter(nodes.iter().map(|&node| self.label(indexed, node)));
        let (entry, is_guess) = Self::entry(indexed, &nodes, &labels);
        nodes[..=entry].rotate_right(1);
        labels[..=entry].rotate_right(1);
        let mut doubts = Vec::from_iter(is_guess.then(|| {
            Doubt::new(
                Origin::new(self.spans.len() as u32),
                "nothing shows which node is the entry, so it is taken to be this one",
            )
        }));
        let positions: HashMap<usize, usize> = nodes.iter().copied().zip(0..).collect();
        let mut blocks = Vec::new();
        for (node, label) in nodes.into_iter().zip(labels) {
            let mut exits = Vec::new();
            let coloured = self.names_by_colour(&indexed.leaving[node]);
            for (number, edge) in indexed.leaving[node].iter().enumerate() {
                let name = self.exit_name(edge, &label);
                let name = coloured.filter(|_| name.is_empty()).map_or(name, |names| names[number].into());
                match (name, positions.get(&edge.to)) {
                    (name, Some(&to)) => exits.push((name, to)),
                    // This is how we draw the instruction that makes a closure.
                    (name, None) if indexed.is_ours && name == "body" => {}
                    _ => doubts.push(Doubt::new(
                        Origin::new(self.spans.len() as u32),
                        "an edge from here leads to another cluster, so it is taken for a call and left out",
                    )),
                }
            }
            blocks.push(self.block(indexed, node, label, exits));
        }
        self.functions.push(block_list::function(symbol, blocks, doubts));
    }

    /// `exits` has the name and the target of each edge that leaves the node.
    fn block(
        &mut self,
        indexed: &Indexed,
        node: usize,
        label: Label,
        mut exits: Vec<(String, usize)>,
    ) -> ListedBlock {
        let (id, own) = indexed.graph.node(node);
        // A field that an edge leaves from is the name of that exit, and is not code.
        let ports = indexed.leaving[node].iter().filter_map(|edge| edge.port.clone());
        let fields: HashSet<usize> =
            ports.filter_map(|port| label.ports.get(&self.port_name(port)).copied()).collect();
        let lines = label.lines.into_iter().zip(0..).filter(|(_, position)| !fields.contains(position));
        let mut lines = Vec::from_iter(lines.map(|(line, _)| line));
        let mut title = label.title.or_else(|| (!indexed.is_ours).then(|| id.clone()));
        // LLVM writes a block's label twice.
        for _ in 0..2 {
            if !indexed.is_ours && lines.len() > 1 && lines[0].ends_with(':') {
                title = Some(lines.remove(0).trim_end_matches([':', ' ']).into());
            }
        }
        if lines.is_empty() {
            lines.push(id.clone());
        }
        let flow = match &mut exits[..] {
            [] => Flow::Stop,
            [_] => Flow::Next,
            [first, second] => {
                if is_among(&second.0, &HANDLER) || is_among(&first.0, &NOT_TAKEN) {
                    std::mem::swap(first, second);
                }
                if is_among(&first.0, &HANDLER) { Flow::Handler } else { Flow::Branch }
            }
            _ => Flow::Switch,
        };
        let (names, exits): (Vec<String>, _) = exits.into_iter().unzip();
        let (count, has_names) = (lines.len(), names.iter().any(|name| !name.is_empty()));
        let line = |(line, number): (String, usize)| {
            let (origin, line) = (Origin::new(self.spans.len() as u32), single_spaced(&line));
            self.out.text(&line);
            // Two instructions are equal only if the names of their exits are.
            if number == count && has_names {
                self.out.text(format_args!(" ({})", names.join(", "))).written_as(&line);
                self.annotations.exit_names.insert(origin, names.clone());
            }
            let op = self
                .out
                .finish(if number == count { flow } else { Flow::Next })
                .with_arms(Arms::FirstOrSecond);
            self.spans.push(own.attributes.label.clone().unwrap_or(own.place.clone()));
            self.annotations.notes.extend(demangled_word(&line).map(|name| (origin, name)));
            self.annotations.ops.push(op.clone());
            (Some(op), origin)
        };
        ListedBlock { label: title, lines: lines.into_iter().zip(1..).map(line).collect(), exits }
    }
}

/// Returns the name in the source of the first mangled symbol in a line. The line may be in any compiler's language,
/// so this cannot know which of its words are operands.
fn demangled_word(line: &str) -> Option<String> {
    line.split([' ', ',', '@', '(', ')', '*', '[', ']', '<', '>', '+', ':', '"']).skip(1).find_map(short_name)
}

/// Returns the name in a signature such as `fn parse(_1: &str) -> u8`.
fn rust_function_name(signature: &str) -> Option<&str> {
    let rest = signature.strip_prefix("fn ")?;
    // A path can have brackets of its own, but the parameters are always called `_1`, `_2` and so on.
    Some(&rest[..["(_1: ", "()"].iter().filter_map(|start| rest.find(start)).min()?])
}

/// Returns true for a green, false for a red or an orange, and `None` for any other colour.
fn is_green(colour: &str) -> Option<bool> {
    let Some(digits) = colour.strip_prefix('#') else {
        let name = colour.to_ascii_lowercase();
        let is_red = name.ends_with("red") || name.contains("orange");
        return (name.contains("green") || is_red).then_some(!is_red);
    };
    let part = |at: usize| u16::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let (red, green, blue) = (part(0)?, part(2)?, part(4)?);
    let stands_out = |own: u16, other: u16| 2 * own > 3 * other.max(blue);
    (stands_out(green, red) || stands_out(red, green)).then_some(green > red)
}
