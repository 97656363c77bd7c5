//! What a program means. This knows nothing of the compiler or the machine.

use letgraph::{Ending, Fault, Outcome};

use crate::syntax::{Block, Expr, Program, Statement, apply};

/// Why a statement does not go on to the next.
enum Leave {
    Break,
    Continue,
    Return(i64),
    OutOfSteps,
}

struct Evaluator {
    variables: Vec<i64>,
    output: Vec<i64>,
    steps_left: u32,
}

pub fn evaluate(program: &Program) -> Outcome {
    let mut evaluator =
        Evaluator { variables: vec![0; program.variables], output: Vec::new(), steps_left: 100_000 };
    let mut outcome = Outcome::new(match evaluator.block(&program.body) {
        Err(Leave::Return(value)) => Ending::Value(value),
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

    fn statement(&mut self, statement: &Statement) -> Result<(), Leave> {
        match statement {
            Statement::Assign(x, value) => self.variables[*x] = self.value(value),
            Statement::Print(value) => self.output.push(self.value(value)),
            Statement::If(condition, yes, no) => {
                self.block(if self.value(condition) != 0 { yes } else { no })?
            }
            Statement::While(condition, body) => {
                while self.value(condition) != 0 {
                    match self.block(body) {
                        Err(Leave::Break) => break,
                        Ok(()) | Err(Leave::Continue) => {}
                        other => return other,
                    }
                }
            }
            Statement::Break => return Err(Leave::Break),
            Statement::Continue => return Err(Leave::Continue),
            Statement::Return(value) => return Err(Leave::Return(self.value(value))),
            Statement::Try(body, finaliser) => {
                let leaving = self.block(body);
                return self.block(finaliser).and(leaving);
            }
        }
        Ok(())
    }
}
