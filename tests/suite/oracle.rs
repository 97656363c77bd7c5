//! A second evaluator, in direct style, that shares nothing with the crate: not its parser, its
//! environments or its arithmetic.

use std::cell::RefCell;
use std::rc::Rc;

use letgraph::{Ending, Fault, StateMode, Strategy};

use crate::generator::Term::{self, *};
use crate::generator::VARIABLES;

#[derive(Clone)]
enum Value<'a> {
    Number(i64),
    Closure(&'a Term, Env<'a>),
    Recursive(&'a Term, Env<'a>),
    Delayed(&'a Term, Env<'a>),
}

type Env<'a> = Vec<Rc<RefCell<Value<'a>>>>;

fn with<'a>(env: &Env<'a>, value: Value<'a>) -> Env<'a> {
    env.iter().cloned().chain([Rc::new(RefCell::new(value))]).collect()
}

fn number(value: Value) -> Result<i64, Ending> {
    if let Value::Number(n) = value { Ok(n) } else { Err(Ending::Fault(Fault::NotAnInteger)) }
}

struct Oracle {
    state: StateMode,
    strategy: Strategy,
    variables: Vec<i64>,
    output: Vec<i64>,
}

/// The ending, the output and the variables.
pub fn evaluate(term: &Term, state: StateMode, strategy: Strategy) -> (Ending, Vec<i64>, Vec<i64>) {
    let mut oracle =
        Oracle { state, strategy, variables: VARIABLES.map(|(_, value)| value).into(), output: Vec::new() };
    let ending =
        oracle.eval(term, &Vec::new()).map(|value| number(value).map_or(Ending::Function, Ending::Value));
    (ending.unwrap_or_else(|ending| ending), oracle.output, oracle.variables)
}

impl Oracle {
    fn int<'a>(&mut self, term: &'a Term, env: &Env<'a>) -> Result<i64, Ending> {
        number(self.eval(term, env)?)
    }

    fn argument<'a>(&mut self, term: &'a Term, env: &Env<'a>) -> Result<Value<'a>, Ending> {
        if self.strategy == Strategy::Value {
            self.eval(term, env)
        } else {
            Ok(Value::Delayed(term, env.clone()))
        }
    }

    fn eval<'a>(&mut self, term: &'a Term, env: &Env<'a>) -> Result<Value<'a>, Ending> {
        match term {
            Throw => Err(Ending::Exception),
            Local(level) => {
                let bound = env[*level].borrow().clone();
                let Value::Delayed(term, its_env) = bound else { return Ok(bound) };
                let value = self.eval(term, &its_env)?;
                if self.strategy == Strategy::Need {
                    env[*level].replace(value.clone());
                }
                Ok(value)
            }
            Catch(body, handler) => {
                let before = self.variables.clone();
                match self.eval(body, env) {
                    Err(Ending::Exception) if self.state == StateMode::Local => self.variables = before,
                    Err(Ending::Exception) => {}
                    other => return other,
                }
                self.eval(handler, env)
            }
            If(c, a, b) => self.int(c, env).and_then(|c| self.eval(if c != 0 { a } else { b }, env)),
            Infix(a, ";", b) => self.eval(a, env).and_then(|_| self.eval(b, env)),
            Prefix("block" | "unblock", a) => self.eval(a, env),
            Fun(_, body) => Ok(Value::Closure(body, env.clone())),
            Let(_, a, b) => self.argument(a, env).and_then(|a| self.eval(b, &with(env, a))),
            LetRec(_, body, b) => self.eval(b, &with(env, Value::Recursive(body, env.clone()))),
            App(f, a) => match (self.eval(f, env)?, self.argument(a, env)?) {
                (Value::Closure(body, env), a) => self.eval(body, &with(&env, a)),
                (ref f @ Value::Recursive(body, ref env), a) => {
                    self.eval(body, &with(&with(env, f.clone()), a))
                }
                _ => Err(Ending::Fault(Fault::NotAFunction)),
            },
            _ => self.arithmetic(term, env).map(Value::Number),
        }
    }

    fn arithmetic<'a>(&mut self, term: &'a Term, env: &Env<'a>) -> Result<i64, Ending> {
        Ok(match term {
            Int(n) => *n,
            Global(x) => self.variables[*x],
            Assign(x, a) => self.int(a, env).inspect(|&n| self.variables[*x] = n)?,
            Prefix("print", a) => self.int(a, env).inspect(|&n| self.output.push(n))?,
            Prefix("-", a) => self.int(a, env)?.wrapping_neg(),
            Prefix("!", a) => (self.int(a, env)? == 0).into(),
            Infix(a, "&&", b) => (self.int(a, env)? != 0 && self.int(b, env)? != 0).into(),
            Infix(a, "||", b) => (self.int(a, env)? != 0 || self.int(b, env)? != 0).into(),
            Infix(a, op, b) => {
                let (a, b) = (self.eval(a, env)?, self.eval(b, env)?);
                let (a, b) = (i128::from(number(a)?), i128::from(number(b)?));
                let exact = match *op {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a.checked_div(b).ok_or(Ending::Exception)?,
                    "%" => a.checked_rem(b).ok_or(Ending::Exception)?,
                    "!=" => (a != b).into(),
                    _ => op.contains(["<", "=", ">"][(a.cmp(&b) as i8 + 1) as usize]).into(),
                };
                exact as i64
            }
            While(c, body) => {
                while self.int(c, env)? != 0 {
                    self.eval(body, env)?;
                }
                0
            }
            Repeat(n, body) => {
                (0..self.int(n, env)?).try_fold(0, |zero, _| self.eval(body, env).map(|_| zero))?
            }
            _ => panic!("the oracle has no rule for {term}"),
        })
    }
}
