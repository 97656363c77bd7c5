//! Generates chains of operations over a few values, most of which are special.
//!
//! A wrong law of algebra shows in these, such as that `x + 0.0` is `x`, that `(a / b) * b` is `a`, or that `not (a < b)`
//! is `a > b`. Operations and operands that are chosen independently would seldom line up so.

use super::statements::OPERATIONS;
use super::writer::Writer;
use crate::lang::bril::code::Variable;
use crate::lang::bril::syntax::Kind::{self, *};
use crate::lang::bril::syntax::{FLOAT, INT, Type};

const INVERSES: [[Kind; 2]; 4] = [[Add, Sub], [Mul, Div], [FAdd, FSub], [FMul, FDiv]];

fn inverse(kind: Kind) -> Option<Kind> {
    INVERSES.iter().find_map(|pair| Some(pair[1 - pair.iter().position(|&it| it == kind)?]))
}

impl Writer<'_> {
    pub fn algebra(&mut self) {
        let of = self.any_type();
        let values = [self.special(of), self.special(of)];
        let (mut latest, mut undoing) = (values[0].clone(), None);
        for _ in 0..self.dice.between(2, 4) {
            let (kind, other) =
                undoing.filter(|_| self.dice.chance(40)).unwrap_or_else(|| self.next_step(&latest, &values));
            let Some((operands, result)) = kind.types() else { return };
            // The divisor is a constant other than zero, because a program that divides by zero is discarded.
            let other = if kind == Div { self.divisor() } else { other };
            undoing = inverse(kind).map(|kind| (kind, other.clone()));
            let mut args = Vec::from_iter([latest, other].into_iter().take(operands.len()));
            if kind != Div && self.dice.chance(30) {
                args.reverse();
            }
            let dest = self.fresh(result);
            latest = self.assign(dest, kind, args);
            self.effect(Print, vec![latest.clone()]);
        }
    }

    /// Chooses an operation that takes `latest`, and its other operand.
    fn next_step(&mut self, latest: &Variable, values: &[Variable; 2]) -> (Kind, Variable) {
        let takes = |kind: &Kind| kind.types().is_some_and(|(operands, _)| Some(operands[0]) == latest.of);
        let kind = self.dice.pick(&Vec::from_iter(OPERATIONS.into_iter().filter(takes)));
        let other = match (self.dice.below(6), latest.of) {
            (0, _) | (_, None) => latest.clone(),
            (choice, Some(of)) if choice == 1 || latest.of != values[0].of => self.special(of),
            _ => self.dice.pick(values),
        };
        (kind, other)
    }

    /// Returns a variable that most often has a value such as 0, 1 or NaN.
    fn special(&mut self, of: Type) -> Variable {
        let bits = match (of, self.dice.below(6)) {
            (_, 0 | 1) => return self.operand(of),
            (FLOAT, 2) => return self.special_float(),
            (FLOAT, _) => self.dice.pick(&[0.0, -0.0, 1.0f64]).to_bits() as i64,
            (INT, 2) => self.style.edge(self.dice),
            (INT, _) => self.dice.between(-1, 2),
            _ => self.dice.between(0, 1),
        };
        self.fixed(of, bits)
    }
}
