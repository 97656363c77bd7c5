//! Arranges all the code in one tree, in which each body of a function is below the one that it exists for.
//!
//! A body is a function or an inlined call. The graph has an edge from each to the calls that were inlined into it, and to
//! the functions that it names. The tree is the dominator tree of that graph. So the code below a body is what would go
//! if that body went: below one call of `sort_by` are all the functions that were made for its comparison.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::Copies;
use super::authors::Author;
use crate::code::flow::adjacency::{Adjacency, Visit};
use crate::code::flow::dominators::{dominator_tree, dominators};
use crate::code::flow::index::CfgNode;
use crate::module::locations::{ScopeNumber, scope_position};

/// What all the instances of one function have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source<'a> {
    /// The number of an input, and that of a definition in it.
    Defined(usize, u32),
    Named(&'a str),
}

pub(super) struct Body {
    /// The function that it is, or that it was inlined into.
    pub function: u32,
    pub scope: Option<ScopeNumber>,
    /// A number that it shares with the other bodies of its function in the source.
    pub definition: u32,
    pub is_inlined: bool,
    pub is_own: bool,
    /// True if the user's own code calls it, or if nothing shows whether that does.
    pub is_asked_for: bool,
}

/// Some bytes of a body. Two pieces of one definition that have the same key are taken to be the same code.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub body: u32,
    /// The line of source or, without debug information, the number of a group of copies.
    pub key: u32,
    pub bytes: u32,
}

pub(super) struct CallTree {
    /// The functions come first, with the numbers that they have in the corpus.
    pub bodies: Vec<Body>,
    /// The bodies in preorder.
    pub order: Vec<u32>,
    /// For each body, the part of `order` that holds it and all below it.
    pub subtrees: Vec<Range<u32>>,
    /// The pieces in the order of their bodies. `firsts` has the first piece for each position in `order`.
    pub pieces: Vec<Piece>,
    firsts: Vec<u32>,
    /// Each function that a node names, with that node.
    pub uses: Vec<(u32, u32)>,
}

struct Builder<'a> {
    report: &'a Copies,
    bodies: Vec<Body>,
    definitions: HashMap<Source<'a>, u32>,
    /// For each input, the body of each scope that has been met.
    of_scope: Vec<Vec<Option<u32>>>,
    edges: Vec<(u32, u32)>,
    pieces: Vec<Piece>,
    uses: Vec<(u32, u32)>,
}

impl<'a> Builder<'a> {
    fn definition(&mut self, source: Source<'a>) -> u32 {
        let fresh = self.definitions.len() as u32;
        *self.definitions.entry(source).or_insert(fresh)
    }

    fn add_function(&mut self, function: usize) {
        let (corpus, own) = (&self.report.corpus, &self.report.authors[function]);
        let defined = |scope| {
            Source::Defined(
                corpus.functions[function].file,
                corpus.file_of(function).locations.instance(scope).definition,
            )
        };
        let definition = self.definition(
            own.scope.map_or(Source::Named(own.generic_name.as_deref().unwrap_or_default()), defined),
        );
        let (is_own, is_asked_for) = (own.author == Author::User, own.scope.is_none());
        self.bodies.push(Body {
            function: function as u32,
            scope: own.scope,
            definition,
            is_inlined: false,
            is_own,
            is_asked_for,
        });
    }

    /// Returns the body of a scope in some function. It is added if it is new, and so are those around it.
    fn body(&mut self, function: usize, scope: Option<ScopeNumber>) -> u32 {
        let (input, locations) =
            (self.report.corpus.functions[function].file, &self.report.corpus.file_of(function).locations);
        let (mut next, mut new) = (scope, Vec::new());
        let mut outer = loop {
            let Some((scope, call)) = next.and_then(|it| Some((it, locations.scope(it).call?))) else {
                break function as u32;
            };
            if let Some(known) = self.of_scope[input][scope_position(scope)] {
                break known;
            }
            new.push((scope, call));
            next = call.scope;
        };
        for (scope, call) in new.into_iter().rev() {
            let (body, definition) = (
                self.bodies.len() as u32,
                self.definition(Source::Defined(input, locations.instance(scope).definition)),
            );
            let (is_own, is_asked_for) =
                (locations.is_own(locations.definition(scope).place), locations.is_own(call));
            self.bodies.push(Body {
                function: function as u32,
                scope: Some(scope),
                definition,
                is_inlined: true,
                is_own,
                is_asked_for,
            });
            self.of_scope[input][scope_position(scope)] = Some(body);
            self.edges.push((std::mem::replace(&mut outer, body), body));
        }
        outer
    }

    fn add_code(&mut self, function: usize) {
        let (corpus, own) = (&self.report.corpus, &self.report.authors[function]);
        let has_pieces = own.scope.is_some() && own.author != Author::Precompiled;
        for node in corpus.functions[function].counted.clone() {
            let location = corpus.location(function, node);
            let body = self.body(function, location.scope.filter(|_| has_pieces));
            for callee in
                corpus.meanings(node).filter_map(|(_, callee)| callee).filter(|&it| it as usize != function)
            {
                self.bodies[callee as usize].is_asked_for |=
                    corpus.file_of(function).locations.is_own(location);
                self.edges.push((body, callee));
                self.uses.push((callee, node));
            }
            let bytes = corpus.nodes[node as usize].bytes.into();
            match self.pieces.last_mut().filter(|last| (last.body, last.key) == (body, location.line)) {
                _ if !has_pieces => {}
                Some(last) => last.bytes += bytes,
                None => self.pieces.push(Piece { body, key: location.line, bytes }),
            }
        }
    }

    /// Without debug information, only the copies that were found show which code two instances have in common.
    fn add_copies(&mut self) {
        for (group, key) in self.report.groups.iter().zip(0..) {
            for copy in &group.copies {
                let (function, bytes) =
                    (copy.number, self.report.corpus.bytes(copy.nodes.iter().copied()) as u32);
                let own = &self.report.authors[function];
                let is_wanted = own.scope.is_none() && own.author != Author::Precompiled;
                self.pieces.extend(is_wanted.then_some(Piece { body: function as u32, key, bytes }));
            }
        }
    }

    /// Returns the graph with one more node, which leads to all that nothing else does.
    fn graph(&mut self) -> (Adjacency, CfgNode) {
        let (root, count) = (self.bodies.len() as u32, self.bodies.len() + 1);
        let graph = |edges: &[(u32, u32)]| {
            Adjacency::from_pairs(count, || {
                edges.iter().map(|&(from, to)| (CfgNode::new(from), CfgNode::new(to)))
            })
        };
        let (functions, called) =
            (0..self.report.authors.len() as u32, HashSet::from_iter(self.uses.iter().map(|it| it.0)));
        self.edges
            .extend(functions.clone().filter(|it| !called.contains(it)).map(|function| (root, function)));
        // Functions that call each other may be reached only through pointers.
        let mut is_reached = vec![false; count];
        graph(&self.edges)
            .postorder(CfgNode::new(root))
            .into_iter()
            .for_each(|it| is_reached[it.number() as usize] = true);
        self.edges.extend(functions.filter(|&it| !is_reached[it as usize]).map(|function| (root, function)));
        (graph(&self.edges), CfgNode::new(root))
    }
}

impl CallTree {
    pub fn new(report: &Copies) -> CallTree {
        let (bodies, definitions, edges, pieces, uses) = Default::default();
        let of_scope =
            report.corpus.files.iter().map(|file| vec![None; file.locations.scopes.len()]).collect();
        let mut builder = Builder { report, bodies, definitions, of_scope, edges, pieces, uses };
        (0..report.authors.len()).for_each(|function| builder.add_function(function));
        (0..report.authors.len()).for_each(|function| builder.add_code(function));
        builder.add_copies();
        let (graph, root) = builder.graph();
        let Builder { bodies, pieces, mut uses, .. } = builder;

        let (mut order, mut subtrees) = (Vec::with_capacity(bodies.len()), vec![0..0; bodies.len()]);
        dominator_tree(&dominators(&graph, &graph.reversed(), root)).walk(root, |visit| match visit {
            Visit::Enter { node, .. } if node != root => {
                subtrees[node.number() as usize].start = order.len() as u32;
                order.push(node.number());
            }
            Visit::Leave(node) if node != root => subtrees[node.number() as usize].end = order.len() as u32,
            _ => {}
        });
        let by_position =
            || pieces.iter().zip(0..).map(|(it, at)| (subtrees[it.body as usize].start as usize, at));
        let by_position = Adjacency::<usize, usize>::from_pairs(order.len(), by_position);
        let ends = by_position.keys().scan(0, |end, position| {
            *end += by_position.of(position).len() as u32;
            Some(*end)
        });
        let (firsts, pieces) =
            ([0].into_iter().chain(ends).collect(), by_position.pairs().map(|(_, at)| pieces[at]).collect());
        uses.sort_unstable();
        CallTree { bodies, order, subtrees, pieces, firsts, uses }
    }

    /// Returns the positions of the pieces of a body and of all below it.
    pub fn pieces_below(&self, body: u32) -> Range<usize> {
        let Range { start, end } = self.subtrees[body as usize];
        self.firsts[start as usize] as usize..self.firsts[end as usize] as usize
    }

    /// Returns the nodes that name a function.
    pub fn users(&self, function: u32) -> impl Iterator<Item = u32> {
        let first = self.uses.partition_point(|it| it.0 < function);
        self.uses[first..].iter().take_while(move |it| it.0 == function).map(|it| it.1)
    }
}
