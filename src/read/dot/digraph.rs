//! Works out the nodes, the edges and the clusters of a graph from its statements.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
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
    /// A label that is drawn beside an edge, or at its tail.
    pub side_label: Option<Range<usize>>,
    pub tail_port: Option<Range<usize>>,
    direction: Direction,
}

/// Which ends of an edge have arrowheads. An edge that is written backwards only to steer the layout has `dir=back`.
#[derive(Clone, Copy, Default, PartialEq)]
enum Direction {
    #[default]
    Forward,
    Back,
    Both,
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
    pub label: Option<Range<usize>>,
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
    /// The number of the subgraph that the statements are in. The graph itself is 0.
    subgraph: usize,
}

struct Evaluator<'a> {
    source: &'a Source,
    syntax: &'a Syntax,
    graph: Digraph,
    bytes_left: usize,
    /// A subgraph that is named again in the same parent goes on where it left off. This has the nodes and the
    /// defaults of each so far, by its parent and its name.
    subgraphs: HashMap<(usize, String), (IndexSet<usize>, Scope)>,
}

pub fn evaluate(source: &Source, syntax: &Syntax) -> Result<Vec<Digraph>, Error> {
    let bytes_left = FREE_BYTES + MAX_GROWTH * source.text().len();
    let mut evaluator =
        Evaluator { source, syntax, graph: Digraph::default(), bytes_left, subgraphs: HashMap::default() };
    let graph = |whole: &WholeGraph| {
        evaluator.subgraphs.clear();
        (_, evaluator.graph.label) = evaluator.statements(whole.body, &mut Scope::default())?;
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
            Meaning::Subgraph(_) | Meaning::List(_) => 0..0,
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
                "taillabel" | "xlabel" => attributes.side_label = Some(self.range(value)),
                "tailport" => attributes.tail_port = Some(self.range(value)),
                "dir" => {
                    attributes.direction = match self.text(value).as_str() {
                        "back" => Direction::Back,
                        "both" => Direction::Both,
                        _ => Direction::Forward,
                    }
                }
                _ => {}
            }
        }
    }

    /// Counts the memory for a node or an edge that has these attributes.
    fn charge(&mut self, attributes: &Attributes, place: &Range<usize>) -> Result<(), Error> {
        let labels = [&attributes.label, &attributes.side_label].into_iter().flatten().map(Range::len);
        self.charge_bytes(BYTES_PER_EDGE + labels.sum::<usize>(), place)
    }

    fn charge_bytes(&mut self, bytes: usize, place: &Range<usize>) -> Result<(), Error> {
        let left = self.bytes_left.checked_sub(bytes);
        let message = "the graph is too large once its subgraphs and its default labels are written out";
        self.bytes_left = left.ok_or_else(|| self.source.error(place.clone(), message))?;
        Ok(())
    }

    /// Evaluates a body. It returns the nodes that the body names, and the body's own label.
    fn statements(
        &mut self,
        body: usize,
        scope: &mut Scope,
    ) -> Result<(IndexSet<usize>, Option<Range<usize>>), Error> {
        let (mut named, mut own, syntax) = (IndexSet::new(), Attributes::default(), self.syntax);
        for statement in &syntax.bodies[body].statements {
            match statement {
                Stmt::Node(dot::Node { id, attributes }) => named.extend(self.vertex(id, attributes, scope)?),
                Stmt::Edge(edge) => named.extend(self.edges(edge, scope)?),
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

    /// Evaluates a node, a list or a subgraph, and returns the nodes that it stands for.
    fn vertex(
        &mut self,
        NodeId(id, _): &NodeId,
        list: &[Attribute],
        scope: &Scope,
    ) -> Result<IndexSet<usize>, Error> {
        match self.syntax.meaning(id) {
            Meaning::Subgraph(body) => self.subgraph(body, scope),
            Meaning::Text(place) => Ok(IndexSet::from([self.node(place, list, scope)?])),
            Meaning::List(places) => {
                // Each member is given all the attributes, which multiplies the work.
                self.charge_bytes(places.len().saturating_mul(list.len()), &places[0])?;
                places.into_iter().map(|place| self.node(place, list, scope)).collect()
            }
        }
    }

    fn node(&mut self, place: Range<usize>, list: &[Attribute], scope: &Scope) -> Result<usize, Error> {
        let name = unquoted(&self.source.text()[place.clone()]);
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
        Ok(number)
    }

    fn subgraph(&mut self, body: usize, outer: &Scope) -> Result<IndexSet<usize>, Error> {
        let place = self.syntax.bodies[body].name.clone();
        let name = place.clone().map(|name| unquoted(&self.source.text()[name]));
        let cluster = name.clone().filter(|name| outer.cluster.is_none() && name.starts_with("cluster"));
        let opened = cluster.map(|name| {
            let entry = self.graph.clusters.entry(name);
            let number = entry.index();
            entry.or_default();
            number
        });
        let key = name.map(|name| (outer.subgraph, name));
        let (mut members, mut scope) =
            key.as_ref().and_then(|key| self.subgraphs.remove(key)).unwrap_or_else(|| {
                (
                    IndexSet::new(),
                    Scope { cluster: outer.cluster.or(opened), subgraph: body + 1, ..outer.clone() },
                )
            });
        let (named, label) = self.statements(body, &mut scope)?;
        members.extend(named);
        if let Some((cluster, label)) = opened.zip(label) {
            self.graph.clusters[cluster] = Some(label);
        }
        if let Some((key, place)) = key.zip(place) {
            self.charge_bytes(members.len() * size_of::<usize>(), &place)?;
            self.subgraphs.insert(key, (members.clone(), scope));
        }
        Ok(members)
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
            let own_port = id.1.as_ref().and_then(|port| port.0.as_ref()).map(|port| self.range(port));
            let short = |port: Option<Range<usize>>| port.filter(|port| port.len() <= MAX_PORT);
            let tail_port =
                short(std::mem::replace(&mut port, own_port.clone()).or(attributes.tail_port.clone()));
            for (&tail, &head) in tails.iter().flat_map(|tail| heads.iter().map(move |head| (tail, head))) {
                self.charge(&attributes, &self.graph.nodes[head].place.clone())?;
                let edge = |from, to, port| Edge { from, to, port, attributes: attributes.clone() };
                let forward =
                    (attributes.direction != Direction::Back).then(|| edge(tail, head, tail_port.clone()));
                let back = (attributes.direction != Direction::Forward)
                    .then(|| edge(head, tail, short(own_port.clone())));
                self.graph.edges.extend(forward.into_iter().chain(back));
            }
            named.extend(&heads);
            tails = heads;
        }
        Ok(named)
    }
}
