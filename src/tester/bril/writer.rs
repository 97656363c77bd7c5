//! The state of a function that is being generated, and its choices of variables and constants.

use super::sample::{constant, instruction, variable};
use crate::lang::bril::code::Variable;
use crate::lang::bril::listing::{Item, Listed};
use crate::lang::bril::syntax::{BOOL, Base, FLOAT, INT, Kind, Type};
use crate::tester::Dice;

pub const POINTER: Type = Type { base: Base::Int, pointers: 1 };

#[rustfmt::skip]
const EDGE_INTEGERS: [i64; 10] = [
    1 << 31, -(1 << 31), (1 << 32) - 1, 1 << 32, 3_037_000_500,
    // From here on, JavaScript's numbers cannot hold them.
    (1 << 53) + 1, 1 << 62, i64::MAX, i64::MIN, i64::MIN + 1,
];
const SMALL_EDGE_INTEGERS: usize = 5;
/// No literal is infinite or NaN, so those come of dividing by zero and of overflow.
const FLOATS: [f64; 11] = [0.0, 0.0, -0.0, 1.0, 1.0, -1.0, 0.5, 0.1, 3.0, 1e16, 1e308];

/// What is the same throughout one program. Programs differ in these, since a fault often needs much of one thing.
#[derive(Clone)]
pub struct Style {
    /// The types of values that are computed, each with its weight.
    pub types: Vec<(usize, Type)>,
    pub has_memory: bool,
    pub has_big_integers: bool,
    /// The chances, in percent, that a result gets a new variable, that an operand is a new constant, that an integer is
    /// at an edge, and that a result is printed at once.
    pub fresh: usize,
    pub constants: usize,
    pub edges: usize,
    pub printing: usize,
}

impl Style {
    pub fn edge(&self, dice: &mut Dice) -> i64 {
        // Half of the time it is one of the last three, at which arithmetic overflows.
        let first = if self.has_big_integers && dice.chance(50) { EDGE_INTEGERS.len() - 3 } else { 0 };
        dice.pick(
            &EDGE_INTEGERS
                [first..if self.has_big_integers { EDGE_INTEGERS.len() } else { SMALL_EDGE_INTEGERS }],
        )
    }

    pub fn bits(&self, dice: &mut Dice, of: Type) -> i64 {
        match of {
            BOOL => dice.between(0, 1),
            FLOAT => dice.pick(&FLOATS).to_bits() as i64,
            _ if dice.chance(self.edges) => self.edge(dice),
            _ if dice.chance(50) => dice.between(-1, 2),
            _ => dice.between(-9, 12),
        }
    }
}

pub struct Writer<'a> {
    pub dice: &'a mut Dice,
    pub style: &'a Style,
    /// The functions that this one may call.
    pub callees: &'a [Listed],
    pub function: Listed,
    /// The variables that are assigned on every path to here, with the latest last. The flag is false for one that must
    /// not be assigned again, such as the counter of a loop.
    pub assigned: Vec<(Variable, bool)>,
    /// The operations so far, for a later statement to repeat.
    pub computed: Vec<(Kind, Type, Vec<Variable>)>,
    /// The allocations that must be freed before a return, each with its size.
    pub owned: Vec<(Variable, i64)>,
    /// For each loop around this place, the labels that leave it and that continue it.
    pub loops: Vec<[String; 2]>,
    pub depth: usize,
    /// About how many statements may still be written.
    pub budget: usize,
    pub names: usize,
}

impl Writer<'_> {
    pub fn emit(&mut self, item: Item) {
        self.function.items.push(item);
    }

    pub fn label(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn place(&mut self, label: &str) {
        self.emit(Item::Label(label.into()));
    }

    pub fn any_type(&mut self) -> Type {
        self.dice.weighted(&self.style.types)
    }

    /// Makes a variable that no other instruction has.
    pub fn fresh(&mut self, of: Type) -> Variable {
        variable(self.label("t"), of)
    }

    /// Chooses the variable for a result. There are few of each type, so they are often assigned again.
    pub fn destination(&mut self, of: Type) -> Variable {
        let names: &[&str] = match of {
            INT => &["a", "b", "c", "d"],
            BOOL => &["p", "q"],
            FLOAT => &["x", "y", "z"],
            _ => &["r", "s"],
        };
        let reusable = Vec::from_iter(
            self.assigned
                .iter()
                .filter(|(it, is_free)| *is_free && it.of == Some(of))
                .map(|(it, _)| it.clone()),
        );
        if self.dice.chance(self.style.fresh) {
            self.fresh(of)
        } else if !reusable.is_empty() && self.dice.chance(50) {
            self.dice.pick(&reusable)
        } else {
            variable(self.dice.pick(names), of)
        }
    }

    /// Notes that a variable has just been assigned.
    pub fn note(&mut self, variable: &Variable, may_be_assigned_again: bool) {
        self.assigned.retain(|(known, _)| known != variable);
        self.assigned.push((variable.clone(), may_be_assigned_again));
    }

    pub fn is_free(&self, variable: &Variable) -> bool {
        self.assigned.contains(&(variable.clone(), true))
    }

    /// Chooses a variable that has a value, and more often a recent one.
    pub fn existing(&mut self, of: Type) -> Option<Variable> {
        let all = Vec::from_iter(
            self.assigned.iter().filter(|(it, _)| it.of == Some(of)).map(|(it, _)| it.clone()),
        );
        let recent = if self.dice.chance(50) { all.len().saturating_sub(2) } else { 0 };
        (!all.is_empty()).then(|| self.dice.pick(&all[recent..]))
    }

    /// Chooses an operand that is no pointer, and writes a constant for it if need be.
    pub fn operand(&mut self, of: Type) -> Variable {
        self.existing(of)
            .filter(|_| !self.dice.chance(self.style.constants))
            .unwrap_or_else(|| self.new_constant(of))
    }

    pub fn new_constant(&mut self, of: Type) -> Variable {
        let (dest, bits) = (self.destination(of), self.style.bits(self.dice, of));
        self.emit(constant(dest.clone(), bits));
        self.note(&dest, true);
        dest
    }

    /// Writes a constant that nothing will overwrite.
    pub fn fixed(&mut self, of: Type, bits: i64) -> Variable {
        let dest = self.fresh(of);
        self.emit(constant(dest.clone(), bits));
        self.note(&dest, false);
        dest
    }

    pub fn assign(&mut self, dest: Variable, kind: Kind, args: Vec<Variable>) -> Variable {
        self.emit(instruction(kind, Some(dest.clone()), args, None));
        self.note(&dest, true);
        dest
    }

    /// Writes an operation that a later statement may repeat.
    pub fn compute(&mut self, kind: Kind, of: Type, args: Vec<Variable>) -> Variable {
        self.computed.push((kind, of, args.clone()));
        let dest = self.destination(of);
        self.assign(dest, kind, args)
    }

    pub fn effect(&mut self, kind: Kind, args: Vec<Variable>) {
        self.emit(instruction(kind, None, args, None));
    }

    /// Prints a result now and then, before it can be overwritten.
    pub fn maybe_print(&mut self, result: Variable) {
        if result.of != Some(POINTER) && self.dice.chance(self.style.printing) {
            self.effect(Kind::Print, vec![result]);
        }
    }
}
