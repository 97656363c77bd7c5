//! Generates the statements that do not branch.

use super::sample::{constant, instruction};
use super::writer::{POINTER, Writer};
use crate::lang::bril::code::Variable;
use crate::lang::bril::listing::Listed;
use crate::lang::bril::syntax::Kind::{self, *};
use crate::lang::bril::syntax::{BOOL, FLOAT, INT, Type};

/// A function that calls itself or starts again has this as its first parameter, and has one less each time.
pub const FUEL: &str = "fuel";

pub const OPERATIONS: [Kind; 24] = [
    Add, Add, Sub, Sub, Mul, Div, Eq, Lt, Gt, Le, Ge, Not, And, Or, FAdd, FSub, FMul, FDiv, FDiv, FEq, FLt,
    FGt, FLe, FGe,
];

impl Writer<'_> {
    /// Writes an operation that has a result of some type.
    pub fn operation(&mut self, of: Type) -> Variable {
        let has_floats = self.style.types.iter().any(|&(_, of)| of == FLOAT);
        let fits = |kind: &Kind| {
            kind.types()
                .is_some_and(|(operands, result)| result == of && (has_floats || operands[0] != FLOAT))
        };
        let kind = self.dice.pick(&Vec::from_iter(OPERATIONS.into_iter().filter(fits)));
        let types = kind.types().map_or(&[][..], |(operands, _)| operands);
        let mut args = Vec::from_iter(types.iter().map(|&of| self.operand(of)));
        if kind == Div && self.dice.chance(75) {
            // A program that divides by zero is discarded, so most divisors are constants other than zero.
            args[1] = self.divisor();
        }
        self.compute(kind, of, args)
    }

    pub fn divisor(&mut self) -> Variable {
        let bits = Some(self.style.bits(self.dice, INT)).filter(|&bits| bits != 0).unwrap_or(-2);
        self.fixed(INT, bits)
    }

    pub fn arithmetic(&mut self) {
        let of = self.any_type();
        let result = self.operation(of);
        self.maybe_print(result);
    }

    pub fn constant(&mut self) {
        let of = self.any_type();
        self.new_constant(of);
    }

    /// Makes NaN or an infinity, which no literal can.
    pub fn special_float(&mut self) -> Variable {
        let dividend = self.dice.pick(&[0.0, 0.0, 1.0, -1.0f64]);
        let args = [dividend, 0.0].map(|value| self.fixed(FLOAT, value.to_bits() as i64));
        self.compute(FDiv, FLOAT, args.into())
    }

    /// Assigns a variable again, if that is allowed.
    pub fn overwrite(&mut self, variable: &Variable) {
        match variable.of.filter(|_| self.is_free(variable)) {
            Some(POINTER) => {
                _ = self.existing(POINTER).map(|other| self.assign(variable.clone(), Id, vec![other]))
            }
            Some(of) if self.dice.chance(50) => {
                let bits = self.style.bits(self.dice, of);
                self.emit(constant(variable.clone(), bits));
            }
            Some(of) => {
                let value = if self.dice.chance(50) { self.operation(of) } else { self.operand(of) };
                self.assign(variable.clone(), Id, vec![value]);
            }
            None => {}
        }
    }

    pub fn copy(&mut self) {
        let of = self.any_type();
        let source = self.operand(of);
        let copy = self.compute(Id, of, vec![source.clone()]);
        if self.dice.chance(30) {
            self.overwrite(&source);
        }
        self.maybe_print(copy);
    }

    /// Chooses two different variables of one type that may be assigned again. The oldest are preferred, because those
    /// are likeliest to come from before a loop.
    fn two_variables(&mut self) -> Option<[Variable; 2]> {
        let of = self.any_type();
        let free = self.assigned.iter().filter(|(it, is_free)| *is_free && it.of == Some(of));
        let mut oldest = Vec::from_iter(free.take(3).map(|(it, _)| it.clone()));
        while oldest.len() < 2 {
            oldest.push(self.new_constant(of));
        }
        let first = oldest.remove(self.dice.below(oldest.len()));
        Some([first, self.dice.pick(&oldest)]).filter(|[one, other]| one != other)
    }

    pub fn swap(&mut self) {
        let Some([one @ Variable { of: Some(of), .. }, other]) = self.two_variables() else { return };
        let kept = self.fresh(of);
        self.assign(kept.clone(), Id, vec![one.clone()]);
        self.assign(one.clone(), Id, vec![other.clone()]);
        self.assign(other.clone(), Id, vec![kept]);
        self.maybe_print(one);
        self.maybe_print(other);
    }

    /// Copies a variable, and then changes it.
    pub fn keep_old_value(&mut self) {
        let Some([old, changing]) = self.two_variables() else { return };
        self.assign(old, Id, vec![changing.clone()]);
        self.overwrite(&changing);
    }

    /// Computes something again, as it was or nearly so, and perhaps after its value has changed.
    pub fn repetition(&mut self) {
        let is_assigned = |arg: &Variable| self.assigned.iter().any(|(known, _)| known == arg);
        let possible = Vec::from_iter(
            self.computed.iter().rev().filter(|(_, _, args)| args.iter().all(is_assigned)).take(3).cloned(),
        );
        if possible.is_empty() {
            return self.arithmetic();
        }
        let (kind, of, mut args) = self.dice.pick(&possible);
        match self.dice.below(4) {
            0 if kind == Load => self.store(),
            0 => {
                let operand = self.dice.pick(&args);
                self.overwrite(&operand);
            }
            1 => args.reverse(),
            _ => {}
        }
        let result = self.compute(kind, of, args);
        self.effect(Print, vec![result]);
    }

    pub fn print(&mut self) {
        let args = (0..1 + self.dice.below(2))
            .map(|_| self.any_type())
            .collect::<Vec<_>>()
            .into_iter()
            .map(|of| self.operand(of))
            .collect();
        self.effect(Print, args);
    }

    /// Allocates a few cells and fills them. That is done only outside branches and loops, so that each is freed once.
    pub fn allocation(&mut self) {
        if self.depth > 0 {
            return self.store();
        }
        let size = self.dice.between(1, 3);
        let length = self.fixed(INT, size);
        // Two allocations of one length look like a repeated expression.
        for _ in 0..if self.dice.chance(25) { 2 } else { 1 } {
            let pointer = self.fresh(POINTER);
            self.assign(pointer.clone(), Alloc, vec![length.clone()]);
            self.note(&pointer, false);
            self.owned.push((pointer.clone(), size));
            for offset in 0..size {
                let cell = if offset == 0 { pointer.clone() } else { self.cell(&pointer, offset) };
                let value = self.operand(INT);
                self.effect(Store, vec![cell, value]);
            }
        }
    }

    fn cell(&mut self, base: &Variable, offset: i64) -> Variable {
        let (offset, dest) = (self.fixed(INT, offset), self.destination(POINTER));
        self.assign(dest, PtrAdd, vec![base.clone(), offset])
    }

    /// Returns a pointer to a cell that has a value, which is often an alias of another.
    fn pointer(&mut self) -> Option<Variable> {
        if self.existing(POINTER).is_none() && self.depth == 0 {
            self.allocation();
        }
        let known = self.existing(POINTER)?;
        Some(match self.dice.below(6) {
            0 => {
                let dest = self.destination(POINTER);
                self.assign(dest, Id, vec![known])
            }
            1 if !self.owned.is_empty() => {
                let (base, size) = self.dice.pick(&self.owned);
                let offset = self.dice.between(0, size - 1);
                self.cell(&base, offset)
            }
            _ => known,
        })
    }

    pub fn store(&mut self) {
        let Some(pointer) = self.pointer() else { return };
        let value = self.operand(INT);
        self.effect(Store, vec![pointer, value]);
    }

    pub fn load(&mut self) {
        let Some(pointer) = self.pointer() else { return };
        if self.dice.chance(30) {
            let value = self.operand(INT);
            self.effect(Store, vec![pointer.clone(), value]);
        } else {
            let value = self.compute(Load, INT, vec![pointer.clone()]);
            self.maybe_print(value);
        }
        // A pass that remembers what a cell holds must forget that at whatever may write to it.
        match self.dice.below(4) {
            0 => self.store(),
            1 => self.call(),
            _ => return,
        }
        let again = self.compute(Load, INT, vec![pointer]);
        self.effect(Print, vec![again]);
    }

    pub fn call(&mut self) {
        if self.callees.is_empty() {
            return self.arithmetic();
        }
        let callee = &self.callees[self.dice.below(self.callees.len())];
        let fuel = self.dice.between(0, 2);
        let Some(args) = self.arguments(callee, |writer| writer.fixed(INT, fuel)) else { return };
        // The same call is sometimes made twice, since that is not the same as making it once.
        for _ in 0..if self.dice.chance(20) { 2 } else { 1 } {
            self.call_with(callee, args.clone());
        }
    }

    /// Returns `None` if the function takes a pointer, and there is none.
    pub fn arguments(
        &mut self,
        callee: &Listed,
        mut fuel: impl FnMut(&mut Self) -> Variable,
    ) -> Option<Vec<Variable>> {
        let argument = |parameter: &Variable| match parameter.of? {
            _ if parameter.name == FUEL => Some(fuel(self)),
            POINTER => self.pointer(),
            of => Some(self.operand(of)),
        };
        callee.parameters.iter().map(argument).collect()
    }

    pub fn call_with(&mut self, callee: &Listed, args: Vec<Variable>) {
        let dest = callee.result.map(|of| self.destination(of));
        self.emit(instruction(Call, dest.clone(), args, Some(callee.name.clone())));
        if let Some(dest) = dest {
            self.note(&dest, true);
            self.maybe_print(dest);
        }
    }

    pub fn condition(&mut self) -> Variable {
        if self.dice.chance(35) { self.operand(BOOL) } else { self.operation(BOOL) }
    }
}
