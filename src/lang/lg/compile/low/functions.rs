//! Finds the functions of a program, what each captures, and the calls whose function is known.

use crate::lang::lg::compile::scope::{Level, Scope};

use crate::host::{Refused, deeper};
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::machine::MAX_ARGUMENTS;

/// A position in [`Functions::bindings`].
pub(super) type BindingId = usize;
/// A position in [`Functions::all`]. The main program is 0.
pub(super) type FunctionId = usize;

#[derive(Clone, Copy)]
pub(super) enum Bound {
    Parameter,
    Value(ExprId),
    Function(FunctionId),
}

pub(super) struct SourceFunction {
    /// The outermost `Fun`, or the `LetRec`.
    pub node: ExprId,
    pub parameters: Vec<BindingId>,
    pub body: ExprId,
    pub captures: Vec<BindingId>,
    /// True if the function is used as a value, and not only in calls that supply all its arguments.
    pub escapes: bool,
    /// True if the function calls itself, so that a tail call may become a loop.
    pub calls_itself: bool,
}

/// What the analysis found at a node.
#[derive(Clone, Default)]
pub(super) enum Note {
    #[default]
    Nothing,
    Uses(BindingId),
    Defines(FunctionId),
    /// This is the last application of a call that supplies all the arguments of a known function.
    Calls(FunctionId, Vec<ExprId>),
    /// This applies a function that is not known, or is not given all its arguments.
    Applies,
}

pub(super) struct Functions {
    pub all: Vec<SourceFunction>,
    pub bindings: Vec<Bound>,
    pub notes: Vec<Note>,
    /// The number of source nodes plus the number of captures. Counting stops just past the limit.
    pub size: u64,
}

struct Finder<'a> {
    ast: &'a Ast,
    found: Functions,
    scope: Scope<BindingId>,
    inside: FunctionId,
    is_refused: bool,
}

impl Functions {
    pub fn find(ast: &Ast, limit: u64) -> Result<Functions, Refused> {
        let size = ast.nodes.len() as u64;
        let mut found = Functions { all: Vec::new(), bindings: Vec::new(), notes: Vec::new(), size };
        if size > limit {
            return Ok(found);
        }
        found.notes.resize(ast.nodes.len(), Note::Nothing);
        let max_captures = (limit - size).saturating_add(1);
        let mut finder = Finder { ast, found, scope: Scope::new(max_captures), inside: 0, is_refused: false };
        finder.declare(ast.root(), ast.root());
        finder.visit(ast.root());
        finder.found.size += max_captures - finder.scope.captures_left();
        if finder.is_refused { Err(Refused) } else { Ok(finder.found) }
    }
}

impl Finder<'_> {
    fn visit(&mut self, e: ExprId) {
        use Expr::*;
        let visited = deeper(|| match self.ast.expr(e) {
            Expr::Local(index) => {
                let binding = self.resolve(self.scope.level(index));
                self.found.notes[e.index()] = Note::Uses(binding);
                if let Bound::Function(f) = self.found.bindings[binding] {
                    self.found.all[f].escapes = true;
                }
            }
            Expr::Fun(body) => {
                let f = self.define(e, body, None);
                self.found.all[f].escapes = true;
            }
            Expr::Let(value, rest) => {
                let to = match self.ast.expr(value) {
                    Expr::Fun(body) => Bound::Function(self.define(value, body, None)),
                    _ => {
                        self.visit(value);
                        Bound::Value(value)
                    }
                };
                self.bind(to);
                self.visit(rest);
                self.scope.unbind();
            }
            Expr::LetRec(body, rest) => {
                self.bind(Bound::Function(self.found.all.len()));
                self.define(e, body, Some(self.scope.level(0)));
                self.visit(rest);
                self.scope.unbind();
            }
            Expr::App(function, argument) => match self.known_call(e) {
                Some((f, arguments)) => {
                    arguments.iter().for_each(|&argument| self.visit(argument));
                    self.found.all[f].calls_itself |= f == self.inside;
                    self.found.notes[e.index()] = Note::Calls(f, arguments);
                }
                None => {
                    [function, argument].into_iter().for_each(|part| self.visit(part));
                    self.found.notes[e.index()] = Note::Applies;
                }
            },
            // These bind no name and make no function.
            expr @ (Int(_) | Binary(..) | Throw | Catch(..) | Global(_) | Assign(..) | Seq(..) | If(..)
            | And(..) | Or(..) | While(..) | Repeat(..) | Print(_) | Random(_) | Block(_)
            | Unblock(_)) => {
                expr.children().for_each(|part| self.visit(part));
            }
        });
        self.is_refused |= visited.is_err();
    }

    fn bind(&mut self, to: Bound) -> BindingId {
        self.scope.bind(self.found.bindings.len());
        self.found.bindings.push(to);
        self.found.bindings.len() - 1
    }

    fn declare(&mut self, node: ExprId, body: ExprId) -> FunctionId {
        let (parameters, captures) = (Vec::new(), Vec::new());
        self.found.all.push(SourceFunction {
            node,
            parameters,
            body,
            captures,
            escapes: false,
            calls_itself: false,
        });
        self.found.all.len() - 1
    }

    fn define(&mut self, node: ExprId, body: ExprId, itself: Option<Level>) -> FunctionId {
        let (arity, body) = self.ast.uncurried(body);
        let f = self.declare(node, body);
        self.found.notes[node.index()] = Note::Defines(f);
        self.scope.enter_function(itself.is_some(), itself);
        let outside = std::mem::replace(&mut self.inside, f);
        self.found.all[f].parameters = (0..arity).map(|_| self.bind(Bound::Parameter)).collect();
        self.visit(body);
        self.found.all[f].captures =
            self.scope.leave_function().into_iter().map(|level| self.resolve(level)).collect();
        self.inside = outside;
        f
    }

    /// Returns the binding at a level, and records that the current function uses it.
    fn resolve(&mut self, level: Level) -> BindingId {
        self.scope.capture(level);
        self.scope.binding(level)
    }

    /// Recognises a call that supplies all the arguments of a known function. It can be made as one call,
    /// because applying such a function to too few arguments has no effect.
    fn known_call(&mut self, e: ExprId) -> Option<(FunctionId, Vec<ExprId>)> {
        let (head, applications) = self.ast.spine(e, MAX_ARGUMENTS);
        let arguments: Vec<ExprId> = applications.into_iter().map(|(_, argument)| argument).collect();
        let Expr::Local(index) = self.ast.expr(head) else { return None };
        match self.found.bindings[self.scope.binding(self.scope.level(index))] {
            Bound::Function(f) if self.found.all[f].parameters.len() == arguments.len() => {
                self.resolve(self.scope.level(index));
                Some((f, arguments))
            }
            _ => None,
        }
    }
}
