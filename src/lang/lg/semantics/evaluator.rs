//! The reference evaluator. It walks the syntax tree and keeps what remains to be done in a list of
//! frames, so that any depth works and the outcome search can copy it in the middle of a run.
//!
//! Every state is just before or just after a subexpression, which is where interrupts may arrive.

use crate::exec::{Ending, Event, Fault, Process, fingerprint};
use crate::host::grow;
use crate::lang::lg::Strategy;
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::machine::{Env, Heap, HoldsEnv, Setup, StateMode};

#[derive(Clone, Copy, Hash)]
enum Value {
    Int(i64),
    Function(ExprId, Env),
    /// An argument that has not been evaluated.
    Delayed(ExprId, Env),
}

use Value::{Delayed, Function, Int};

impl HoldsEnv for Value {
    const FILLER: Value = Int(0);

    fn map_env(self, change: impl FnOnce(Env) -> Env) -> Value {
        match self {
            Int(_) => self,
            Function(body, env) => Function(body, change(env)),
            Delayed(body, env) => Delayed(body, change(env)),
        }
    }
}

#[derive(Clone, Copy, Hash)]
enum Control {
    Before(ExprId, Env),
    After(ExprId, Value),
}

use Control::{After, Before};

/// An expression that waits for the value of a part.
#[derive(Clone, Copy, Hash)]
enum Frame {
    First(ExprId, Env),
    /// The expression waits for its second part. The frame holds the value of the first or, for a loop, the
    /// iterations that remain.
    Second(ExprId, Env, Value),
    Try {
        handler: ExprId,
        env: Env,
        blocked: bool,
    },
    Masked {
        node: ExprId,
        blocked: bool,
    },
    /// Under call by need, the value will replace the thunk that is the first binding of this environment.
    Keep(Env),
    Call(ExprId),
}

#[derive(Clone, Hash)]
struct State {
    control: Control,
    frames: Vec<Frame>,
    heap: Heap<Value>,
    variables: Vec<i64>,
    /// With local state, this holds a copy of the variables for each open `try`.
    saved: Vec<i64>,
    blocked: bool,
    depth: u64,
}

#[derive(Clone)]
pub(crate) struct Evaluator<'a> {
    ast: &'a Ast,
    strategy: Strategy,
    setup: &'a Setup,
    state: State,
    site: ExprId,
}

type Step = Result<Control, Event>;

fn fault<T>(fault: Fault) -> Result<T, Event> {
    Err(Event::End(Ending::Fault(fault)))
}

fn integer(value: Value) -> Result<i64, Event> {
    if let Int(n) = value { Ok(n) } else { fault(Fault::NotAnInteger) }
}

impl<'a> Evaluator<'a> {
    pub fn new(ast: &'a Ast, strategy: Strategy, setup: &'a Setup) -> Self {
        let (control, variables) = (Before(ast.root(), Env::EMPTY), setup.variables.clone());
        let (frames, heap, saved) = (Vec::new(), Heap::new(), Vec::new());
        let state = State { control, frames, heap, variables, saved, blocked: false, depth: 0 };
        Evaluator { ast, strategy, setup, state, site: ast.root() }
    }

    fn wait(&mut self, frame: Frame, part: ExprId, env: Env) -> Step {
        self.state.frames.push(frame);
        Ok(Before(part, env))
    }

    /// Starts on an expression.
    fn begin(&mut self, e: ExprId, env: Env) -> Step {
        use Expr::*;
        let State { heap, variables, saved, blocked, frames, .. } = &mut self.state;
        match self.ast.expr(e) {
            Int(n) => Ok(After(e, Value::Int(n))),
            Global(x) => Ok(After(e, Value::Int(variables[x as usize]))),
            Fun(body) => Ok(After(e, Function(body, env))),
            Local(index) => {
                let binding = heap.skip(env, index);
                let Delayed(argument, env) = heap.first(binding) else {
                    return Ok(After(e, heap.first(binding)));
                };
                if self.strategy == Strategy::Need {
                    frames.push(Frame::Keep(binding));
                }
                self.call(e, argument, env)
            }
            Let(a, b) if self.strategy != Strategy::Value => Ok(Before(b, heap.bind(env, Delayed(a, env)))),
            LetRec(body, b) => Ok(Before(b, heap.bind_recursive(env, |env| Function(body, env)))),
            Throw => self.throw(),
            Catch(x, handler) => {
                if self.setup.state == StateMode::Local {
                    let is_over = size_of_val(saved.as_slice()) as u64 > self.setup.limits.memory;
                    if is_over || grow(saved, variables.len()).is_err() {
                        return fault(Fault::MemoryLimit);
                    }
                    saved.extend_from_slice(variables);
                }
                let blocked = *blocked;
                self.wait(Frame::Try { handler, env, blocked }, x, env)
            }
            Block(a) | Unblock(a) => {
                let blocked = std::mem::replace(blocked, matches!(self.ast.expr(e), Block(_)));
                self.wait(Frame::Masked { node: e, blocked }, a, env)
            }
            Binary(_, a, _)
            | App(a, _)
            | Let(a, _)
            | Assign(_, a)
            | Seq(a, _)
            | If(a, ..)
            | And(a, _)
            | Or(a, _)
            | While(a, _)
            | Repeat(a, _)
            | Print(a)
            | Random(a) => self.wait(Frame::First(e, env), a, env),
        }
    }

    /// Goes on with an expression whose first part has the value `v`.
    fn after_first(&mut self, e: ExprId, env: Env, v: Value) -> Step {
        let second = Frame::Second(e, env, v);
        match self.ast.expr(e) {
            Expr::Binary(_, _, b) => self.wait(second, b, env),
            Expr::App(_, a) if self.strategy == Strategy::Value => self.wait(second, a, env),
            Expr::App(_, a) => self.apply(e, v, Delayed(a, env)),
            Expr::Let(_, b) => Ok(Before(b, self.state.heap.bind(env, v))),
            Expr::Seq(_, b) => Ok(Before(b, env)),
            Expr::If(c, a, b) => Ok(Before(if self.is_true(c, v)? { a } else { b }, env)),
            Expr::And(a, b) if self.is_true(a, v)? => self.wait(second, b, env),
            Expr::And(..) => Ok(After(e, Int(0))),
            Expr::Or(a, _) if self.is_true(a, v)? => Ok(After(e, Int(1))),
            Expr::Or(_, b) => self.wait(second, b, env),
            Expr::While(c, body) if self.is_true(c, v)? => self.wait(second, body, env),
            Expr::Repeat(_, body) if integer(v)? > 0 => {
                self.wait(Frame::Second(e, env, Int(integer(v)? - 1)), body, env)
            }
            Expr::While(..) | Expr::Repeat(..) => Ok(After(e, Int(0))),
            Expr::Assign(x, _) => {
                self.state.variables[x as usize] = integer(v)?;
                Ok(After(e, v))
            }
            Expr::Print(_) | Expr::Random(_) => {
                self.state.control = After(e, v);
                Err(if let Expr::Print(_) = self.ast.expr(e) { Event::Print } else { Event::Draw }(integer(
                    v,
                )?))
            }
            _ => unreachable!("`begin` makes a first frame for these only"),
        }
    }

    /// Goes on with an expression whose parts have the values `u` and `v`.
    fn after_second(&mut self, e: ExprId, env: Env, u: Value, v: Value) -> Step {
        match self.ast.expr(e) {
            Expr::Binary(op, ..) => match op.apply(integer(u)?, integer(v)?) {
                Some(n) => Ok(After(e, Int(n))),
                None => self.throw(),
            },
            Expr::App(..) => self.apply(e, u, v),
            Expr::And(_, b) | Expr::Or(_, b) => Ok(After(e, Int(self.is_true(b, v)?.into()))),
            Expr::While(..) => Ok(Before(e, env)),
            Expr::Repeat(..) => self.after_first(e, env, u),
            _ => unreachable!("`after_first` makes a second frame for these only"),
        }
    }

    /// Passes the value of a finished expression to the frame that is waiting for it.
    fn return_value(&mut self, done: ExprId, v: Value) -> Step {
        let Some(frame) = self.state.frames.pop() else {
            return Err(Event::End(if let Int(n) = v { Ending::Value(n) } else { Ending::Function }));
        };
        if let Frame::First(e, _) | Frame::Second(e, ..) | Frame::Masked { node: e, .. } | Frame::Call(e) =
            frame
        {
            self.site = e;
        }
        match frame {
            Frame::First(e, env) => return self.after_first(e, env, v),
            Frame::Second(e, env, u) => return self.after_second(e, env, u, v),
            Frame::Try { .. } => self.state.saved.truncate(self.last_saved()),
            Frame::Masked { blocked, .. } => self.state.blocked = blocked,
            Frame::Keep(binding) => self.state.heap.set_first(binding, v),
            Frame::Call(_) => self.state.depth -= 1,
        }
        Ok(After(if let Frame::Try { .. } | Frame::Keep(_) = frame { done } else { self.site }, v))
    }

    fn is_true(&mut self, condition: ExprId, v: Value) -> Result<bool, Event> {
        self.site = condition;
        Ok(integer(v)? != 0)
    }

    fn apply(&mut self, e: ExprId, function: Value, argument: Value) -> Step {
        let Function(body, env) = function else { return fault(Fault::NotAFunction) };
        let env = self.state.heap.bind(env, argument);
        self.call(e, body, env)
    }

    fn call(&mut self, e: ExprId, body: ExprId, env: Env) -> Step {
        if let Some(Frame::Call(_)) = self.state.frames.last() {
            return Ok(Before(body, env));
        }
        if self.state.depth >= self.setup.limits.depth {
            return fault(Fault::DepthLimit);
        }
        self.state.depth += 1;
        self.wait(Frame::Call(e), body, env)
    }

    /// Returns the position in `saved` of the variables of the innermost `try`. With global state, nothing
    /// is saved.
    fn last_saved(&self) -> usize {
        self.state.saved.len().saturating_sub(self.state.variables.len())
    }

    fn throw(&mut self) -> Step {
        while let Some(frame) = self.state.frames.pop() {
            self.state.depth -= u64::from(matches!(frame, Frame::Call(_)));
            if let Frame::Try { handler, env, blocked } = frame {
                if self.setup.state == StateMode::Local {
                    self.state.variables = self.state.saved.split_off(self.last_saved());
                }
                self.state.blocked = blocked;
                return Ok(Before(handler, env));
            }
        }
        Err(Event::End(Ending::Exception))
    }

    fn take(&mut self, step: Step) -> Result<(), Event> {
        self.state.control = step?;
        let (Before(e, _) | After(e, _)) = self.state.control;
        self.site = e;
        Ok(())
    }
}

impl<'a> Process<'a> for Evaluator<'a> {
    fn advance(&mut self, fuel: &mut u64) -> Option<Event> {
        while *fuel > 0 {
            *fuel -= 1;
            // A step adds at most two frames and one binding.
            if grow(&mut self.state.frames, 2).and(self.state.heap.grow()).is_err() {
                return Some(Event::End(Ending::Fault(Fault::MemoryLimit)));
            }
            let step = match self.state.control {
                Before(e, env) => self.begin(e, env),
                After(e, value) => self.return_value(e, value),
            };
            if let Err(event) = self.take(step) {
                return Some(event);
            }
        }
        None
    }

    fn supply(&mut self, drawn: i64) {
        self.state.control = After(self.site, Int(drawn));
    }

    fn is_blocked(&self) -> bool {
        self.state.blocked
    }

    fn interrupt(&mut self) -> Option<Ending> {
        let step = self.throw();
        self.take(step).err().map(|_| Ending::Exception)
    }

    fn site(&self) -> Option<u32> {
        Some(self.site.0)
    }

    fn variables(&self) -> &[i64] {
        &self.state.variables
    }

    fn collect_garbage(&mut self, always: bool) -> usize {
        let State { control, frames, heap, variables, saved, .. } = &mut self.state;
        if always || heap.is_due() {
            heap.collect(|forwarder| {
                match control {
                    Before(_, env) => *env = forwarder.env(*env),
                    After(_, value) => *value = forwarder.value(*value),
                }
                for frame in frames.iter_mut() {
                    match frame {
                        Frame::First(_, env) | Frame::Try { env, .. } | Frame::Keep(env) => {
                            *env = forwarder.env(*env)
                        }
                        Frame::Second(_, env, value) => {
                            (*env, *value) = (forwarder.env(*env), forwarder.value(*value))
                        }
                        Frame::Masked { .. } | Frame::Call(_) => {}
                    }
                }
            });
        }
        heap.bytes() + size_of_val(frames.as_slice()) + size_of::<i64>() * (variables.len() + saved.len())
    }

    fn fork(&self) -> Box<dyn Process<'a> + 'a> {
        Box::new(self.clone())
    }

    fn fingerprint(&self) -> u128 {
        fingerprint(&self.state)
    }
}
