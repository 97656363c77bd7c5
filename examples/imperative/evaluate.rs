//! What a program means. This knows nothing of the compiler or the machine.

use letgraph::{Ending, Fault, Outcome};

use crate::syntax::{Block, Expr, Program, Statement, apply};

/// Why a statement does not go on to the next.
enum Leave {
    Break,
    Continue,
    Return(i64),
    Throw(i64),
    Goto(usize),
    OutOfSteps,
}

struct Evaluator {
    variables: Vec<i64>,
    output: Vec<i64>,
    steps_left: u32,
    /// After a `goto`, statements are passed over until this label is found.
    sought: Option<usize>,
}

pub fn evaluate(program: &Program) -> Outcome {
    let mut evaluator = Evaluator {
        variables: vec![0; program.variables],
        output: Vec::new(),
        steps_left: 100_000,
        sought: None,
    };
    let mut outcome = Outcome::new(match evaluator.with_labels(&program.body) {
        Err(Leave::Return(value)) => Ending::Value(value),
        Err(Leave::Throw(_)) => Ending::Exception,
        Err(Leave::OutOfSteps) => Ending::Fault(Fault::StepLimit),
        _ => Ending::Value(0),
    });
    outcome.output = evaluator.output;
    outcome
}

impl Evaluator {
    fn value(&self, expr: &Expr) -> i64 {
        match expr {
            Expr::Int(value) => *value,
            Expr::Variable(x) => self.variables[*x],
            Expr::Binary(_, a, operator, b) => apply(operator, self.value(a), self.value(b)),
        }
    }

    fn block(&mut self, block: &Block) -> Result<(), Leave> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Leave::OutOfSteps)?;
        block.iter().try_for_each(|(_, statement)| self.statement(statement))
    }

    fn with_labels(&mut self, block: &Block) -> Result<(), Leave> {
        loop {
            match self.block(block) {
                Err(Leave::Goto(label)) => self.sought = Some(label),
                other => return other,
            }
        }
    }

    /// Goes on from the label that is sought, if it is in one of these arms.
    fn seek<'a>(&mut self, arms: impl IntoIterator<Item = &'a Block>) -> Result<(), Leave> {
        arms.into_iter().try_for_each(|arm| if self.sought.is_some() { self.block(arm) } else { Ok(()) })
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Leave> {
        let is_seeking = self.sought.is_some();
        match statement {
            Statement::Label(label) => _ = self.sought.take_if(|sought| sought == label),
            Statement::While(condition, body) => {
                while self.sought.is_some() || self.value(condition) != 0 {
                    match self.block(body) {
                        Err(Leave::Break) => break,
                        Ok(()) if self.sought.is_some() => break,
                        Ok(()) | Err(Leave::Continue) => {}
                        other => return other,
                    }
                }
            }
            Statement::If(_, yes, no) if is_seeking => self.seek([yes, no])?,
            Statement::Switch(_, arms) if is_seeking => self.seek(arms)?,
            _ if is_seeking => {}
            Statement::Goto(label) => return Err(Leave::Goto(*label)),
            Statement::Switch(value, arms) => {
                let position = usize::try_from(self.value(value)).unwrap_or(usize::MAX);
                self.block(&arms[position.min(arms.len() - 1)])?
            }
            Statement::Assign(x, value) => self.variables[*x] = self.value(value),
            Statement::Print(value) => self.output.push(self.value(value)),
            Statement::If(condition, yes, no) => {
                self.block(if self.value(condition) != 0 { yes } else { no })?
            }
            Statement::Break => return Err(Leave::Break),
            Statement::Continue => return Err(Leave::Continue),
            Statement::Return(value) => return Err(Leave::Return(self.value(value))),
            Statement::Throw(value) => return Err(Leave::Throw(self.value(value))),
            Statement::Catch(body, x, handler) => match self.with_labels(body) {
                Err(Leave::Throw(value)) => {
                    self.variables[*x] = value;
                    self.with_labels(handler)?
                }
                other => other?,
            },
            Statement::Finally(body, finaliser) => {
                let leaving = self.with_labels(body);
                return self.with_labels(finaliser).and(leaving);
            }
        }
        Ok(())
    }
}
