//! Decides how each value is represented, before any code is emitted.
//!
//! A value that is certain to be an integer, or certain to be a function, needs no tag at run time. A function that
//! captures nothing needs no closure.

use std::cell::Cell;

use indexmap::IndexSet;

use super::classes::Classes;
use super::facts::{Facts, Kinds, Place};
use super::functions::{BindingId, Bound, FunctionId, Functions, Note};
use super::results::{ResultOf, result_of};
use crate::backend::instruction::{Temp, Word, tag};
use crate::backend::too_large;
use crate::exec::Limits;
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::text::Error;

/// A loop keeps at most this many variables in registers.
const MAX_CACHED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tagged {
    pub tag: Word,
    pub bits: Word,
}

impl Tagged {
    pub fn int(bits: Word) -> Tagged {
        Tagged { tag: Word::Const(tag::INT), bits }
    }

    pub fn function(closure: Word) -> Tagged {
        Tagged { tag: Word::Const(tag::FUNCTION), bits: closure }
    }

    /// Returns the words that pass this value to a parameter, which include its tag only if the parameter has one.
    pub fn words(self, kinds: Kinds) -> impl Iterator<Item = Word> {
        (kinds.integer && kinds.function).then_some(self.tag).into_iter().chain([self.bits])
    }

    /// Returns the words that are temporaries and not constants, with the tag first.
    pub fn temps(self) -> impl Iterator<Item = Temp> {
        [self.tag, self.bits].into_iter().filter_map(Word::temp)
    }
}

/// The representation of every value in a program. A temporary has the same name everywhere, so a function
/// that captures one loads it under that name.
pub(crate) struct Plan<'a> {
    pub(super) ast: &'a Ast,
    pub(super) functions: Functions,
    /// True if the code should count its steps.
    pub(super) ticks: bool,
    pub(super) classes: Classes,
    pub(super) facts: Facts,
    /// For each application, how many more arguments its call waits for.
    awaited: Vec<u8>,
    values: Vec<Tagged>,
    parameters: Vec<Tagged>,
    closures: Vec<Temp>,
    /// For each node, its first descendant and whether it makes a call.
    extents: Vec<(usize, bool)>,
    temps: Cell<u32>,
    planned_temps: u32,
}

fn makes_call(expr: Expr, a_part_does: bool) -> bool {
    use Expr::*;
    match expr {
        App(..) => true,
        Fun(_) | Int(_) | Throw | Local(_) | Global(_) => false,
        Binary(..) | Catch(..) | Let(..) | LetRec(..) | Assign(..) | Seq(..) | If(..) | And(..) | Or(..) => {
            a_part_does
        }
        While(..) | Repeat(..) | Print(_) | Random(_) | Block(_) | Unblock(_) => a_part_does,
    }
}

impl<'a> Plan<'a> {
    pub fn new(ast: &'a Ast, limits: &Limits) -> Result<Self, Error> {
        Plan::with_calls(ast, limits, false)
    }

    /// Makes a plan. If `at_once` is set, even an unknown function may be given several arguments in one call.
    pub fn with_calls(ast: &'a Ast, limits: &Limits, at_once: bool) -> Result<Self, Error> {
        let functions =
            Functions::find(ast, limits.native).map_err(|_| Error::out_of_memory("native code"))?;
        if functions.size > limits.native {
            return Err(too_large(functions.size, limits));
        }
        let classes = Classes::find(ast, &functions, at_once);
        let facts = Facts::find(ast, &functions, &classes);
        let (awaited, values, parameters, closures, extents) = Default::default();
        let (ticks, temps) = (limits.steps.is_some(), Cell::new(0));
        let mut plan = Plan {
            ast,
            functions,
            ticks,
            classes,
            facts,
            awaited,
            values,
            parameters,
            closures,
            extents,
            temps,
            planned_temps: 0,
        };
        plan.closures = plan.functions.all.iter().map(|_| plan.temp(true)).collect();
        let parameter = |(id, binding): (usize, &Bound)| match binding {
            Bound::Parameter => plan.pair(plan.facts.of(Place::Parameter(id))),
            _ => Tagged::int(Word::Const(0)),
        };
        plan.parameters = plan.functions.bindings.iter().enumerate().map(parameter).collect();
        for e in (0..ast.nodes.len() as u32).map(ExprId) {
            plan.values.push(plan.place(e));
            plan.awaited.push(match (ast.expr(e), &plan.functions.notes[e.index()]) {
                (Expr::App(callee, _), Note::Applies) if plan.awaits_more(callee) => {
                    plan.awaited[callee.index()] - 1
                }
                (Expr::App(callee, _), Note::Applies) => plan.classes.arity(plan.classes.of(callee)) - 1,
                _ => 0,
            });
            let parts = || ast.expr(e).children().map(|part| plan.extents[part.index()]);
            let calls = makes_call(ast.expr(e), parts().any(|(_, calls)| calls));
            plan.extents.push((parts().map(|(first, _)| first).min().unwrap_or(e.index()), calls));
        }
        plan.planned_temps = plan.temps.get();
        Ok(plan)
    }

    /// Forgets the temporaries of an earlier compilation, so that each gives the same code.
    pub(super) fn restart(&self) {
        self.temps.set(self.planned_temps);
    }

    pub(super) fn temp(&self, traced: bool) -> Temp {
        Temp { id: self.temps.replace(self.temps.get() + 1), traced }
    }

    /// Returns new temporaries for a value of these kinds.
    pub(super) fn pair(&self, kinds: Kinds) -> Tagged {
        let tag = match (kinds.function, kinds.integer) {
            (true, true) => Word::Temp(self.temp(false)),
            (true, false) => Word::Const(tag::FUNCTION),
            (false, _) => Word::Const(tag::INT),
        };
        Tagged { tag, bits: Word::Temp(self.temp(kinds.function)) }
    }

    fn place(&self, e: ExprId) -> Tagged {
        match (result_of(self.ast.expr(e)), &self.functions.notes[e.index()]) {
            (ResultOf::Constant(n), _) => Tagged::int(Word::Const(n)),
            (ResultOf::Nothing, _) => Tagged::int(Word::Const(0)),
            (ResultOf::Part(x), _) => self.value(x),
            (ResultOf::IntegerPart(x), _) => Tagged::int(self.value(x).bits),
            (ResultOf::Anything, &Note::Defines(f)) => Tagged::function(Word::Temp(self.closure(f))),
            (ResultOf::Anything, &Note::Uses(binding)) => {
                self.bound(binding).unwrap_or_else(|| Tagged::function(Word::Temp(self.temp(true))))
            }
            (ResultOf::NewInteger | ResultOf::Either(..) | ResultOf::Anything, _) => {
                self.pair(self.facts.of(Place::Value(e)))
            }
        }
    }

    /// True if `e` is an application whose argument is passed together with the next one.
    pub(super) fn awaits_more(&self, e: ExprId) -> bool {
        self.awaited[e.index()] > 0
    }

    pub(super) fn value(&self, e: ExprId) -> Tagged {
        self.values[e.index()]
    }

    /// Returns the value of a name, or `None` for a function that needs no closure.
    pub(super) fn bound(&self, binding: BindingId) -> Option<Tagged> {
        match self.functions.bindings[binding] {
            Bound::Parameter => Some(self.parameters[binding]),
            Bound::Value(e) => Some(self.value(e)),
            Bound::Function(f) => self.captures(f).then(|| Tagged::function(Word::Temp(self.closure(f)))),
        }
    }

    pub(super) fn closure(&self, f: FunctionId) -> Temp {
        self.closures[f]
    }

    pub(super) fn captures(&self, f: FunctionId) -> bool {
        self.facts.of(Place::Closure(f)).function
    }

    pub(super) fn captured(&self, f: FunctionId) -> IndexSet<Temp> {
        self.functions.all[f]
            .captures
            .iter()
            .filter_map(|&binding| self.bound(binding))
            .flat_map(Tagged::temps)
            .collect()
    }

    pub(super) fn parameters(&self, f: FunctionId) -> impl Iterator<Item = Tagged> {
        self.functions.all[f].parameters.iter().map(|&binding| self.parameters[binding])
    }

    pub(super) fn parameter_kinds(&self, f: FunctionId) -> impl Iterator<Item = Kinds> {
        self.functions.all[f].parameters.iter().map(|&binding| self.facts.of(Place::Parameter(binding)))
    }

    /// Returns the variables that a loop should keep in registers. It returns `None` if the loop makes a
    /// call, which might change them.
    pub(super) fn cacheable(&self, e: ExprId) -> Option<Vec<u32>> {
        let (first, calls) = self.extents[e.index()];
        let mut uses = indexmap::IndexMap::<u32, usize>::new();
        for node in (!calls && first <= e.index()).then_some(first as u32..e.0)? {
            if let Expr::Global(x) = self.ast.expr(ExprId(node)) {
                *uses.entry(x).or_default() += 1;
            }
        }
        Some(uses.sorted_by(|_, a, _, b| b.cmp(a)).map(|(x, _)| x).take(MAX_CACHED).collect())
    }
}
