//! Finds which functions each call can reach, by unification, as in Steensgaard's pointer analysis (1996).
//!
//! Two values are in one *class* if either can flow to the other. The functions of a class have one class for their
//! arguments and one for their results, so joining two classes joins those too. This is type inference that cannot fail, and
//! it takes almost linear time. A function of several parameters is a member of one class for each *stage*: as it is, with
//! one argument, with two, and so on.
//!
//! Every call of a class can reach only its members. So each class can have a calling convention of its own. If all its members
//! wait for two more arguments and all its calls have two to give, they are passed at once. If it has one member, the
//! call is direct.

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use super::functions::{BindingId, Bound, FunctionId, Functions, Note};
use super::results::result_of;
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::machine::MAX_ARGUMENTS;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Class(u32);

/// A function that has been given `taken` arguments, and receives `arity` more in its next call.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub function: FunctionId,
    pub taken: usize,
    pub arity: usize,
}

/// The union-find structure. Its first elements are the expressions, then come the bindings, and then the functions.
struct Unifier {
    sets: UnionFind<u32>,
    /// For each set that is called or holds a function, elements of the sets of its argument and its result.
    signatures: HashMap<u32, [u32; 2]>,
}

impl Unifier {
    fn unify(&mut self, one: u32, other: u32) {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let roots = [one, other].map(|element| self.sets.find_mut(element));
            if self.sets.union(one, other) {
                let [first, second] = roots.map(|root| self.signatures.remove(&root));
                pending.extend(first.into_iter().flatten().zip(second.into_iter().flatten()));
                self.signatures
                    .extend(first.or(second).map(|signature| (self.sets.find_mut(one), signature)));
            }
        }
    }

    /// Records that `function` takes `argument`, and returns an element that stands for the result.
    fn apply(&mut self, function: u32, argument: u32) -> u32 {
        let root = self.sets.find_mut(function);
        let [parameter, result] =
            *self.signatures.entry(root).or_insert_with(|| [argument, self.sets.new_set()]);
        self.unify(parameter, argument);
        result
    }
}

pub(super) struct Classes {
    /// The class of each element of the [`Unifier`].
    labels: Vec<u32>,
    /// For each function that is used as a value, an element for each number of arguments that it may be waiting with.
    waiting: Vec<Vec<u32>>,
    /// The number of arguments that a call of each class passes. It is 1 for a class that is not listed.
    arities: HashMap<Class, u8>,
    /// For each class that has members, the member if there is only one.
    members: HashMap<Class, Option<Stage>>,
}

impl Classes {
    /// Unless `at_once` is set, an unknown function is given one argument at a time.
    pub fn find(ast: &Ast, functions: &Functions, at_once: bool) -> Classes {
        let (labels, waiting) = unify_all(ast, functions);
        let mut classes =
            Classes { labels, waiting, arities: HashMap::default(), members: HashMap::default() };
        if at_once {
            classes.choose_arities(ast, functions);
        }
        for stage in Vec::from_iter((0..functions.all.len()).flat_map(|f| classes.stages(f))) {
            let class = classes.waiting(stage.function, stage.taken);
            classes.members.entry(class).and_modify(|only| *only = None).or_insert(Some(stage));
        }
        classes
    }

    /// Gives each class the most arguments that all its members wait for and all its calls have.
    fn choose_arities(&mut self, ast: &Ast, functions: &Functions) {
        let mut limits = Vec::new();
        for (f, elements) in self.waiting.iter().enumerate() {
            limits.extend(
                (0..elements.len()).map(|taken| (self.waiting(f, taken), (elements.len() - taken) as u8)),
            );
        }
        // This counts the arguments that follow each expression. A node comes after its parts in the arena, so
        // the backward loop meets an application before its function.
        let mut following = vec![0; ast.nodes.len()];
        for (node, note) in functions.notes.iter().enumerate().rev() {
            if let (Note::Applies, Expr::App(function, _)) = (note, ast.expr(ExprId(node as u32))) {
                following[function.index()] = MAX_ARGUMENTS.min(following[node] + 1);
                limits.push((self.of(function), following[function.index()]));
            }
        }
        for (class, limit) in limits {
            self.arities.entry(class).and_modify(|arity| *arity = limit.min(*arity)).or_insert(limit);
        }
    }

    pub fn of(&self, e: ExprId) -> Class {
        Class(self.labels[e.index()])
    }

    /// Returns the class of a function that has been given `taken` arguments.
    pub fn waiting(&self, f: FunctionId, taken: usize) -> Class {
        Class(self.labels[self.waiting[f][taken] as usize])
    }

    pub fn arity(&self, class: Class) -> u8 {
        self.arities.get(&class).copied().unwrap_or(1)
    }

    pub fn only_member(&self, class: Class) -> Option<Stage> {
        *self.members.get(&class)?
    }

    /// Returns the calls in which a function receives its arguments. There are none unless it is used as a value.
    pub fn stages(&self, function: FunctionId) -> impl Iterator<Item = Stage> {
        let stage = move |taken: usize| {
            let arity = || self.arity(self.waiting(function, taken)).into();
            (taken < self.waiting[function].len()).then(|| Stage { function, taken, arity: arity() })
        };
        std::iter::successors(stage(0), move |last| stage(last.taken + last.arity))
    }
}

fn unify_all(ast: &Ast, functions: &Functions) -> (Vec<u32>, Vec<Vec<u32>>) {
    let binding = |id: BindingId| (ast.nodes.len() + id) as u32;
    let function = |f: FunctionId| binding(functions.bindings.len() + f);
    let sets = UnionFind::new(function(functions.all.len()) as usize);
    let mut unifier = Unifier { sets, signatures: HashMap::default() };
    for (e, note) in (0..).map(ExprId).zip(&functions.notes) {
        match (note, ast.expr(e), result_of(ast.expr(e))) {
            (&Note::Uses(id), ..) => match functions.bindings[id] {
                Bound::Parameter => unifier.unify(e.0, binding(id)),
                Bound::Value(value) => unifier.unify(e.0, value.0),
                Bound::Function(f) => unifier.unify(e.0, function(f)),
            },
            (&Note::Defines(f), Expr::Fun(_), _) => unifier.unify(e.0, function(f)),
            (Note::Calls(f, arguments), ..) => {
                unifier.unify(e.0, functions.all[*f].body.0);
                for (argument, &parameter) in arguments.iter().zip(&functions.all[*f].parameters) {
                    unifier.unify(argument.0, binding(parameter));
                }
            }
            (Note::Applies, Expr::App(callee, argument), _) => {
                let result = unifier.apply(callee.0, argument.0);
                unifier.unify(e.0, result);
            }
            (.., result) => result.sources().for_each(|part| unifier.unify(e.0, part.0)),
        }
    }
    let mut waiting = vec![Vec::new(); functions.all.len()];
    for (f, found) in functions.all.iter().enumerate().filter(|(_, found)| found.escapes) {
        let result = found.parameters.iter().fold(function(f), |so_far, &parameter| {
            waiting[f].push(so_far);
            unifier.apply(so_far, binding(parameter))
        });
        unifier.unify(result, found.body.0);
    }
    (unifier.sets.into_labeling(), waiting)
}
