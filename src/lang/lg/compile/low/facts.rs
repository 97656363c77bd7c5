//! Finds which values may be integers, which may be functions, and which functions need closures.
//!
//! Each place that holds a value is a node of a graph, and an edge says that a value can flow along it. A place may hold an
//! integer if there is a path to it from the node `Integers`, and likewise for functions. Unlike the [classes](super::classes),
//! this follows the direction of the flow, so a function that is used at two types spoils little besides itself.

use foldhash::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;

use super::classes::{Class, Classes};
use super::functions::{BindingId, Bound, FunctionId, Functions, Note};
use super::results::{ResultOf, result_of};
use crate::lang::lg::syntax::{Ast, Expr, ExprId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Integers,
    Functions,
    Value(ExprId),
    Parameter(BindingId),
    /// What the calls of a class pass, and what they return.
    Argument(Class),
    Result(Class),
    /// The closure of a function. Something reaches it if the function captures anything that varies.
    Closure(FunctionId),
}

/// What a place may hold.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Kinds {
    pub integer: bool,
    pub function: bool,
}

/// Numbers the places. Expressions are by far the most, so they need no table.
struct Numbering {
    expressions: usize,
    others: HashMap<Place, usize>,
}

impl Numbering {
    fn get(&self, place: Place) -> Option<usize> {
        if let Place::Value(e) = place { Some(e.index()) } else { self.others.get(&place).copied() }
    }

    fn add(&mut self, place: Place) -> NodeIndex {
        let next = self.expressions + self.others.len();
        NodeIndex::new(self.get(place).unwrap_or_else(|| *self.others.entry(place).or_insert(next)))
    }
}

pub(super) struct Facts {
    numbering: Numbering,
    kinds: Vec<Kinds>,
}

impl Facts {
    pub fn find(ast: &Ast, functions: &Functions, classes: &Classes) -> Facts {
        let mut numbering = Numbering { expressions: ast.nodes.len(), others: HashMap::default() };
        let [integers, closures] = [Place::Integers, Place::Functions].map(|source| numbering.add(source));
        // This edge makes the graph hold both sources, even if nothing flows from them.
        let mut edges = vec![(closures, closures)];
        let mut flows = |from: Place, to: Place| edges.push((numbering.add(from), numbering.add(to)));
        flow_in_expressions(ast, functions, classes, &mut flows);
        flow_in_functions(functions, classes, &mut flows);
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let [integer, function] = [integers, closures].map(|source| {
            let mut search = Dfs::new(&graph, source);
            while search.next(&graph).is_some() {}
            search.discovered
        });
        let kinds =
            (0..graph.node_count()).map(|node| Kinds { integer: integer[node], function: function[node] });
        Facts { numbering, kinds: kinds.collect() }
    }

    pub fn of(&self, place: Place) -> Kinds {
        self.numbering.get(place).map_or_else(Kinds::default, |node| self.kinds[node])
    }
}

fn flow_in_expressions(
    ast: &Ast,
    functions: &Functions,
    classes: &Classes,
    flows: &mut impl FnMut(Place, Place),
) {
    use Place::{Argument, Integers, Parameter, Value};
    for (e, note) in (0..).map(ExprId).zip(&functions.notes) {
        match (note, ast.expr(e), result_of(ast.expr(e))) {
            (&Note::Uses(binding), ..) => match functions.bindings[binding] {
                Bound::Parameter => flows(Parameter(binding), Value(e)),
                Bound::Value(value) => flows(Value(value), Value(e)),
                Bound::Function(_) => flows(Place::Functions, Value(e)),
            },
            (Note::Defines(_), Expr::Fun(_), _) => flows(Place::Functions, Value(e)),
            (Note::Calls(f, arguments), ..) => {
                flows(Value(functions.all[*f].body), Value(e));
                for (&argument, &parameter) in arguments.iter().zip(&functions.all[*f].parameters) {
                    flows(Value(argument), Parameter(parameter));
                }
            }
            (Note::Applies, Expr::App(callee, argument), _) => {
                flows(Value(argument), Argument(classes.of(callee)));
                flows(Place::Result(classes.of(callee)), Value(e));
            }
            (.., ResultOf::Constant(_) | ResultOf::IntegerPart(_) | ResultOf::NewInteger) => {
                flows(Integers, Value(e))
            }
            (.., result) => result.sources().for_each(|part| flows(Value(part), Value(e))),
        }
    }
}

fn flow_in_functions(functions: &Functions, classes: &Classes, flows: &mut impl FnMut(Place, Place)) {
    use Place::{Argument, Closure, Parameter, Value};
    for (f, function) in functions.all.iter().enumerate() {
        for (taken, &parameter) in function.parameters.iter().enumerate().filter(|_| function.escapes) {
            let (class, is_last) = (classes.waiting(f, taken), taken + 1 == function.parameters.len());
            // The flow goes both ways, because all the members and calls of a class must pass an argument alike.
            flows(Argument(class), Parameter(parameter));
            flows(Parameter(parameter), Argument(class));
            flows(if is_last { Value(function.body) } else { Place::Functions }, Place::Result(class));
        }
        for &binding in &function.captures {
            let captured = if let Bound::Function(g) = functions.bindings[binding] {
                Closure(g)
            } else {
                Place::Functions
            };
            flows(captured, Closure(f));
        }
    }
}
