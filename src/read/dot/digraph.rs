//! Works out the nodes, the edges and the clusters of a graph from its statements.

use std::ops::Range;

use foldhash::HashSet;
use graphviz_rust::dot_structures::{
    self as dot, Attribute, EdgeTy, GraphAttributes, Id, NodeId, Stmt, Vertex,
};
use indexmap::{IndexMap, IndexSet};

use super::labels::unquoted;
use super::syntax::{Meaning, Syntax, WholeGraph};
use crate::text::{Error, Source};

/// `{a b} -> {c d}` multiplies edges, and a default label multiplies text. Together they may come to this many
/// bytes for each byte of the input, besides `FREE_BYTES`.
const MAX_GROWTH: usize = 16;
const FREE_BYTES: usize = 1 << 24;
const BYTES_PER_EDGE: usize = 64;
/// A port with a longer name than this is ignored, because many edges can share it.
const MAX_PORT: usize = 256;

/// The attributes that bear on control flow.
#[derive(Clone, Default)]
pub struct Attributes {
    pub label: Option<Range<usize>>,
    pub is_record: bool,
    pub is_invisible: bool,
    pub colour: Option<Range<usize>>,
}

pub struct Node {
    /// The first place that names it.
    pub place: Range<usize>,
    pub attributes: Attributes,
    /// The outermost cluster that it is in.
    pub cluster: Option<usize>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub port: Option<Range<usize>>,
    pub attributes: Attributes,
}

#[derive(Default)]
pub struct Digraph {
    pub name: String,
    pub nodes: IndexMap<String, Node>,
    pub edges: Vec<Edge>,
    /// The name of each outermost cluster, with its label.
    pub clusters: IndexMap<String, Option<Range<usize>>>,
}

impl Digraph {
    /// Returns a node with its name.
    pub fn node(&self, number: usize) -> (&String, &Node) {
        self.nodes.get_index(number).expect("nodes are never removed")
    }
}

/// The defaults that a subgraph has from the statements before it.
#[derive(Clone, Default)]
struct Scope {
    node: Attributes,
    edge: Attributes,
    cluster: Option<usize>,
}

struct Evaluator<'a> {
    source: &'a Source,
    syntax: &'a Syntax,
    graph: Digraph,
    bytes_left: usize,
}

pub fn evaluate(source: &Source, syntax: &Syntax) -> Result<Vec<Digraph>, Error> {
    let bytes_left = FREE_BYTES + MAX_GROWTH * source.text().len();
    let mut evaluator = Evaluator { source, syntax, graph: Digraph::default(), bytes_left };
    let graph = |whole: &WholeGraph| {
        evaluator.statements(whole.body, Scope::default())?;
        let (mut graph, mut seen) = (std::mem::take(&mut evaluator.graph), HashSet::default());
        graph.name = syntax.bodies[whole.body]
            .name
            .clone()
            .map_or_else(String::new, |name| unquoted(&source.text()[name]));
        graph.edges.retain(|edge| {
            !edge.attributes.is_invisible && (!whole.is_strict || seen.insert((edge.from, edge.to)))
        });
        Ok(graph)
    };
    syntax.graphs.iter().map(graph).collect()
}

impl Evaluator<'_> {
    fn range(&self, id: &Id) -> Range<usize> {
        match self.syntax.meaning(id) {
            Meaning::Text(range) => range,
            Meaning::Subgraph(_) => 0..0,
        }
    }

    fn text(&self, id: &Id) -> String {
        unquoted(&self.source.text()[self.range(id)])
    }

    fn set(&self, attributes: &mut Attributes, list: &[Attribute]) {
        for Attribute(key, value) in list {
            match self.text(key).as_str() {
                "label" => attributes.label = Some(self.range(value)),
                "shape" => attributes.is_record = self.text(value).ends_with("record"),
                "style" => attributes.is_invisible = self.text(value).contains("invis"),
                "color" => attributes.colour = Some(self.range(value)),
                _ => {}
            }
        }
    }

    /// Counts the memory for a node or an edge that has these attributes.
    fn charge(&mut self, attributes: &Attributes, place: &Range<usize>) -> Result<(), Error> {
        let left =
            self.bytes_left.checked_sub(BYTES_PER_EDGE + attributes.label.as_ref().map_or(0, Range::len));
        let message = "the graph is too large once its subgraphs and its default labels are written out";
        self.bytes_left = left.ok_or_else(|| self.source.error(place.clone(), message))?;
        Ok(())
    }

    /// Evaluates a body. It returns the nodes that the body names, and the body's own label.
    fn statements(
        &mut self,
        body: usize,
        mut scope: Scope,
    ) -> Result<(IndexSet<usize>, Option<Range<usize>>), Error> {
        let (mut named, mut own, syntax) = (IndexSet::new(), Attributes::default(), self.syntax);
        for statement in &syntax.bodies[body].statements {
            match statement {
                Stmt::Node(dot::Node { id, attributes }) => {
                    named.extend(self.vertex(id, attributes, &scope)?)
                }
                Stmt::Edge(edge) => named.extend(self.edges(edge, &scope)?),
                Stmt::Attribute(attribute) => self.set(&mut own, std::slice::from_ref(attribute)),
                Stmt::GAttribute(GraphAttributes::Graph(list)) => self.set(&mut own, list),
                Stmt::GAttribute(GraphAttributes::Node(list)) => self.set(&mut scope.node, list),
                Stmt::GAttribute(GraphAttributes::Edge(list)) => self.set(&mut scope.edge, list),
                // The parser sees each subgraph as a name.
                Stmt::Subgraph(_) => {}
            }
        }
        Ok((named, own.label))
    }

    /// Evaluates a node or a subgraph, and returns the nodes that it stands for.
    fn vertex(
        &mut self,
        NodeId(id, _): &NodeId,
        list: &[Attribute],
        scope: &Scope,
    ) -> Result<IndexSet<usize>, Error> {
        let place = match self.syntax.meaning(id) {
            Meaning::Subgraph(body) => return self.subgraph(body, scope),
            Meaning::Text(place) => place,
        };
        let name = self.text(id);
        if !self.graph.nodes.contains_key(&name) {
            self.charge(&scope.node, &place)?;
        }
        let entry = self.graph.nodes.entry(name);
        let number = entry.index();
        let node = entry.or_insert_with(|| Node { place, attributes: scope.node.clone(), cluster: None });
        node.cluster = node.cluster.or(scope.cluster);
        let mut attributes = node.attributes.clone();
        self.set(&mut attributes, list);
        self.graph.nodes[number].attributes = attributes;
        Ok(IndexSet::from([number]))
    }

    fn subgraph(&mut self, body: usize, outer: &Scope) -> Result<IndexSet<usize>, Error> {
        let name = self.syntax.bodies[body].name.clone().map(|name| unquoted(&self.source.text()[name]));
        let name = name.filter(|name| outer.cluster.is_none() && name.starts_with("cluster"));
        let opened = name.map(|name| {
            let entry = self.graph.clusters.entry(name);
            let number = entry.index();
            entry.or_default();
            number
        });
        let (named, label) =
            self.statements(body, Scope { cluster: outer.cluster.or(opened), ..outer.clone() })?;
        if let Some((cluster, label)) = opened.zip(label) {
            self.graph.clusters[cluster] = Some(label);
        }
        Ok(named)
    }

    /// Adds the edges of a statement, and returns the nodes that it names.
    fn edges(&mut self, edge: &dot::Edge, scope: &Scope) -> Result<IndexSet<usize>, Error> {
        let vertices: Vec<&Vertex> = match &edge.ty {
            EdgeTy::Pair(from, to) => vec![from, to],
            EdgeTy::Chain(all) => all.iter().collect(),
        };
        let mut attributes = scope.edge.clone();
        self.set(&mut attributes, &edge.attributes);
        let (mut named, mut tails, mut port) = (IndexSet::new(), IndexSet::new(), None);
        for vertex in vertices {
            let Vertex::N(id) = vertex else { continue };
            let heads = self.vertex(id, &[], scope)?;
            for (&from, &to) in tails.iter().flat_map(|from| heads.iter().map(move |to| (from, to))) {
                self.charge(&attributes, &self.graph.nodes[to].place.clone())?;
                self.graph.edges.push(Edge { from, to, port: port.clone(), attributes: attributes.clone() });
            }
            port =
                id.1.as_ref()
                    .and_then(|port| port.0.as_ref())
                    .map(|port| self.range(port))
                    .filter(|port| port.len() <= MAX_PORT);
            named.extend(&heads);
            tails = heads;
        }
        Ok(named)
    }
}
