//! Generates the statements that branch. Every loop counts, and every recursion has fuel, so a program ends.

use super::sample::{branch, instruction, jump};
use super::statements::FUEL;
use super::writer::{POINTER, Writer};
use crate::lang::bril::code::Variable;
use crate::lang::bril::listing::Listed;
use crate::lang::bril::syntax::{BOOL, INT, Kind};

/// The label at the start of a function that has fuel.
pub const ENTRY: &str = "entry";
const DEEPEST: usize = 3;

/// Writes one kind of statement. It is given all the kinds with their weights, for the blocks that it has.
pub type Statement = fn(&mut Writer, &Statements);

pub struct Statements(pub Vec<(usize, Statement)>);

impl Writer<'_> {
    pub fn statement(&mut self, all: &Statements) {
        self.budget = self.budget.saturating_sub(1);
        self.dice.weighted(&all.0)(self, all);
    }

    /// Runs `write` for code that only some paths go through. The variables that it is first to assign are then forgotten.
    fn nested(&mut self, write: impl FnOnce(&mut Self)) {
        let before = self.assigned.clone();
        self.depth += 1;
        write(self);
        self.depth -= 1;
        self.assigned.retain(|known| before.contains(known));
    }

    fn block(&mut self, all: &Statements) {
        let length = self.dice.below(4).min(self.budget);
        self.nested(|writer| (0..length).for_each(|_| writer.statement(all)));
    }

    /// Starts a block that control comes to from the one before, by a jump or by falling into it.
    fn go_on_at(&mut self, label: &str) {
        if self.dice.chance(40) {
            self.emit(jump(label));
        }
        self.place(label);
    }

    /// Starts a block that only the one before leads to.
    pub fn new_block(&mut self) {
        let label = self.label("on");
        self.go_on_at(&label);
    }

    /// Writes some code that runs only on a condition.
    fn guarded(&mut self, condition: Variable, write: impl FnOnce(&mut Self)) {
        let [then, end] = ["then", "end"].map(|stem| self.label(stem));
        self.emit(branch(condition, &then, &end));
        self.place(&then);
        self.nested(write);
        self.place(&end);
    }

    pub fn conditional(&mut self, all: &Statements) {
        if self.depth == DEEPEST {
            return self.arithmetic();
        }
        let (joined, condition) = (self.variable_to_join(), self.condition());
        let [then, other, end] = ["then", "else", "end"].map(|stem| self.label(stem));
        let (has_else, is_swapped) = (self.dice.chance(50), self.dice.chance(25));
        let targets = [&then, if has_else { &other } else { &end }];
        self.emit(branch(condition, targets[usize::from(is_swapped)], targets[usize::from(!is_swapped)]));
        for label in [&then, &other].into_iter().take(1 + usize::from(has_else)) {
            if label == &other {
                self.emit(jump(&end));
            }
            self.place(label);
            self.block(all);
            self.change_joined(&joined);
        }
        self.go_on_at(&end);
        self.use_joined(joined);
    }

    /// Often the paths through a statement give one variable different values, and the code after it uses that.
    fn variable_to_join(&mut self) -> Option<Variable> {
        let of = self.any_type();
        self.dice.chance(50).then(|| self.operand(of))
    }

    fn change_joined(&mut self, joined: &Option<Variable>) {
        self.nested(|writer| joined.iter().for_each(|joined| writer.overwrite(joined)));
    }

    fn use_joined(&mut self, joined: Option<Variable>) {
        let Some(joined @ Variable { of: Some(of), .. }) = joined else { return };
        self.note(&joined, self.is_free(&joined));
        let result = if self.dice.chance(50) { joined } else { self.operation(of) };
        self.effect(Kind::Print, vec![result]);
    }

    /// Writes a loop that tests at its top or at its bottom. It may run no times, and may be entered in the middle too.
    pub fn counted_loop(&mut self, all: &Statements) {
        if self.depth == DEEPEST {
            return self.arithmetic();
        }
        let (joined, rounds) = (self.variable_to_join(), self.dice.between(0, 3));
        let [counter, bound, step] = [0, rounds, 1].map(|bits| self.fixed(INT, bits));
        let [top, body, middle, next, end] =
            ["loop", "body", "middle", "next", "end"].map(|stem| self.label(stem));
        let (tests_first, has_second_entry, goes_on) =
            (self.dice.chance(65), self.dice.chance(10), self.fresh(BOOL));
        let test = |writer: &mut Self| {
            writer.nested(|writer| {
                _ = writer.assign(goes_on.clone(), Kind::Lt, vec![counter.clone(), bound.clone()])
            });
            writer.emit(branch(goes_on.clone(), &body, &end));
        };
        if has_second_entry {
            let condition = self.condition();
            self.emit(branch(condition, if tests_first { &top } else { &body }, &middle));
        }
        if tests_first {
            self.go_on_at(&top);
            test(self);
        }
        self.place(&body);
        let (start, first_loop) = (self.function.items.len(), self.loops.len());
        self.loops.push([end.clone(), next.clone()]);
        self.block(all);
        self.change_joined(&joined);
        if has_second_entry {
            self.place(&middle);
        }
        self.block(all);
        self.loops.truncate(first_loop);
        if self.function.items[start..].iter().any(|item| item.names(&next)) {
            self.place(&next);
        }
        self.assign(counter.clone(), Kind::Add, vec![counter.clone(), step]);
        self.note(&counter, false);
        if tests_first {
            self.emit(jump(&top))
        } else {
            test(self)
        }
        self.place(&end);
        self.use_joined(joined);
    }

    /// Leaves the function early, or leaves or continues a loop.
    pub fn early_exit(&mut self, all: &Statements) {
        let condition = self.condition();
        self.guarded(condition, |writer| {
            match writer.loops.last().cloned().filter(|_| writer.dice.chance(70)) {
                Some(labels) => {
                    let label = writer.dice.pick(&labels);
                    writer.emit(jump(&label));
                }
                None => writer.finish(true),
            }
            // Code that nothing reaches has no predecessor, which analyses often do not expect.
            if writer.dice.chance(15) && writer.depth < DEEPEST {
                writer.block(all);
            }
        });
    }

    /// Divides only if the divisor is not zero. A pass must not move the division out of its guard.
    pub fn guarded_division(&mut self) {
        let (dividend, zero) = (self.operand(INT), self.fixed(INT, 0));
        let divisor = if self.dice.chance(40) { self.fixed(INT, 0) } else { self.operand(INT) };
        let comparison = self.dice.pick(&[Kind::Lt, Kind::Gt]);
        let is_safe = self.compute(comparison, BOOL, vec![divisor.clone(), zero]);
        self.guarded(is_safe, |writer| {
            let quotient = writer.fresh(INT);
            writer.assign(quotient.clone(), Kind::Div, vec![dividend, divisor]);
            writer.maybe_print(quotient);
        });
    }

    /// Writes some code that runs only if the function has fuel left. It is given the fuel and the constant 1.
    fn with_fuel(&mut self, write: impl FnOnce(&mut Self, Vec<Variable>)) {
        let Some(fuel) = self.function.parameters.first().filter(|it| it.name == FUEL).cloned() else {
            return;
        };
        let [zero, one] = [0, 1].map(|bits| self.fixed(INT, bits));
        let has_fuel = self.compute(Kind::Gt, BOOL, vec![fuel.clone(), zero]);
        self.guarded(has_fuel, |writer| write(writer, vec![fuel, one]));
    }

    /// Calls this function itself while it has fuel.
    pub fn recursion(&mut self) {
        let itself = Listed { items: Vec::new(), ..self.function.clone() };
        if itself.name == "main" {
            return self.call();
        }
        self.with_fuel(|writer, fuel_and_one| {
            let less = |writer: &mut Self| {
                let less = writer.fresh(INT);
                writer.assign(less.clone(), Kind::Sub, fuel_and_one.clone());
                writer.note(&less, false);
                less
            };
            writer.arguments(&itself, less).into_iter().for_each(|args| writer.call_with(&itself, args));
        });
    }

    /// Goes back to the first block while there is fuel. Analyses often assume that nothing leads to that.
    pub fn restart(&mut self) {
        self.with_fuel(|writer, fuel_and_one| {
            writer.emit(instruction(Kind::Sub, Some(fuel_and_one[0].clone()), fuel_and_one, None));
            writer.free_memory();
            writer.emit(jump(ENTRY));
        });
    }

    fn free_memory(&mut self) {
        self.owned.clone().into_iter().for_each(|(pointer, _)| self.effect(Kind::Free, vec![pointer]));
    }

    /// Prints some of the variables, frees the memory and returns. A function with no result need not say `ret` at its end.
    pub fn finish(&mut self, must_say_so: bool) {
        let share = self.dice.pick(&[0, 50, 100]);
        let printable =
            self.assigned.clone().into_iter().filter(|(it, is_free)| *is_free && it.of != Some(POINTER));
        let shown = Vec::from_iter(printable.map(|(it, _)| it).filter(|_| self.dice.chance(share)));
        if !shown.is_empty() {
            self.effect(Kind::Print, shown);
        }
        let result = Vec::from_iter(self.function.result.map(|of| self.operand(of)));
        self.free_memory();
        if must_say_so || !result.is_empty() || self.dice.chance(30) {
            self.effect(Kind::Ret, result);
        }
    }
}
