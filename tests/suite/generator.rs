//! Turns any bytes into a program that terminates and is nearly always well typed. Fewer and smaller
//! bytes give a smaller program, so proptest can shrink them and a fuzzer can mutate them.

use std::fmt;

#[derive(Clone, Debug)]
pub enum Term {
    Int(i64),
    Throw,
    Local(usize),
    Global(usize),
    Assign(usize, Box<Term>),
    Prefix(&'static str, Box<Term>),
    Infix(Box<Term>, &'static str, Box<Term>),
    Catch(Box<Term>, Box<Term>),
    If(Box<Term>, Box<Term>, Box<Term>),
    While(Box<Term>, Box<Term>),
    Repeat(Box<Term>, Box<Term>),
    /// Names are numbered by how many bindings are outside them.
    Fun(usize, Box<Term>),
    App(Box<Term>, Box<Term>),
    Let(usize, Box<Term>, Box<Term>),
    LetRec(usize, Box<Term>, Box<Term>),
}

use Term::*;

/// The last bounds the rounds of all `while` loops together.
pub const VARIABLES: [(&str, i64); 3] = [("x", 0), ("y", 1), ("rounds", 0)];

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Int(n) => write!(f, "({n})"),
            Throw => write!(f, "throw"),
            Local(level) => write!(f, "v{level}"),
            Global(x) => write!(f, "{}", VARIABLES[*x].0),
            Assign(x, a) => write!(f, "({} := {a})", VARIABLES[*x].0),
            Prefix(op, a) => write!(f, "({op} {a})"),
            Infix(a, op, b) => write!(f, "({a} {op} {b})"),
            Catch(a, h) => write!(f, "(try {a} catch {h})"),
            If(c, a, b) => write!(f, "(if {c} then {a} else {b})"),
            While(c, b) => write!(f, "(while {c} do {b} done)"),
            Repeat(n, b) => write!(f, "(repeat {n} do {b} done)"),
            Fun(x, b) => write!(f, "(fun v{x} -> {b})"),
            App(g, a) => write!(f, "({g} {a})"),
            Let(x, a, b) => write!(f, "(let v{x} = {a} in {b})"),
            LetRec(g, a, b) => write!(f, "(let rec v{g} v{} = {a} in {b})", g + 1),
        }
    }
}

impl Term {
    pub fn source(&self) -> String {
        VARIABLES.iter().map(|(name, value)| format!("var {name} = {value}; ")).collect::<String>()
            + &self.to_string()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Core,
    Arithmetic,
    Deterministic,
    /// With `random`, `block` and `unblock`.
    Whole,
}

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Function(Box<Type>, Box<Type>),
    /// A recursive function, which only its own rule may call.
    Hidden,
}

fn function(from: Type, to: Type) -> Type {
    Type::Function(from.into(), to.into())
}

struct Generator<'a> {
    bytes: std::slice::Iter<'a, u8>,
    language: Language,
    scope: Vec<Type>,
}

pub fn generate(bytes: &[u8], language: Language, depth: u32) -> Term {
    *Generator { bytes: bytes.iter(), language, scope: Vec::new() }.term(&Type::Int, depth)
}

fn infix(a: Box<Term>, op: &'static str, b: Term) -> Box<Term> {
    Infix(a, op, b.into()).into()
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.bytes.next().map_or(0, |&byte| usize::from(byte) % count)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn any_type(&mut self) -> Type {
        let unary = function(Type::Int, Type::Int);
        self.pick(&[
            Type::Int,
            Type::Int,
            unary.clone(),
            function(Type::Int, unary.clone()),
            function(unary, Type::Int),
        ])
    }

    fn under(&mut self, bound: &[Type], wanted: &Type, depth: u32) -> Box<Term> {
        self.scope.extend_from_slice(bound);
        let term = self.term(wanted, depth);
        self.scope.truncate(self.scope.len() - bound.len());
        term
    }

    fn leaf(&mut self, wanted: &Type, depth: u32) -> Term {
        let names: Vec<usize> =
            (0..self.scope.len()).rev().filter(|&level| self.scope[level] == *wanted).collect();
        match (self.below(8), wanted, self.language) {
            (1..=4, ..) if !names.is_empty() => Local(self.pick(&names)),
            (_, Type::Function(from, to), _) => {
                Fun(self.scope.len(), self.under(&[(**from).clone()], to, depth))
            }
            (7, _, language) if language != Language::Arithmetic && self.below(2) == 1 => Throw,
            (5 | 6, _, language) if language != Language::Core => Global(self.below(2)),
            _ => Int(self.pick(&[0, 1, 2, 3, -1, 7, -5, 1, 2, i64::MAX, i64::MIN, 1 << 32])),
        }
    }

    fn term(&mut self, wanted: &Type, depth: u32) -> Box<Term> {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(wanted, 0).into() };
        let int = |g: &mut Self| g.term(&Type::Int, depth);
        let same = |g: &mut Self| g.term(wanted, depth);
        let (level, is_int) = (self.scope.len(), *wanted == Type::Int);
        Box::new(match (self.language, self.below(24)) {
            (_, 0..=2) => self.leaf(wanted, depth),
            (Language::Core, 3..=13) => Infix(int(self), "+", int(self)),
            (Language::Arithmetic, _) => Infix(int(self), self.pick(&["+", "-", "*"]), int(self)),
            (Language::Core, _) | (_, 3) => Catch(same(self), same(self)),
            (_, 4) => Catch(
                Infix(int(self), ";", If(int(self), Throw.into(), same(self)).into()).into(),
                same(self),
            ),
            (_, 5) => If(int(self), same(self), same(self)),
            (_, 6) => Infix(int(self), ";", same(self)),
            (_, 7..=9) => {
                let bound = self.any_type();
                Let(level, self.term(&bound, depth), self.under(&[bound], wanted, depth))
            }
            (_, 10 | 11) => {
                let from = self.any_type();
                App(self.term(&function(from.clone(), wanted.clone()), depth.min(2)), self.term(&from, depth))
            }
            (_, 12) => self.recursion(wanted, depth),
            (_, 13) if self.below(12) == 11 => App(Int(3).into(), int(self)),
            (_, 13) if self.below(12) == 11 => {
                Infix(int(self), "+", self.term(&function(Type::Int, Type::Int), 0))
            }
            (Language::Whole, 13 | 14) => Prefix(self.pick(&["block", "unblock"]), same(self)),
            (Language::Whole, 15) if is_int => Prefix("random", infix(int(self), "%", Int(3))),
            _ if !is_int => self.leaf(wanted, depth),
            (_, 16 | 17) => Assign(self.below(2), int(self)),
            (_, 18) => Prefix(self.pick(&["print", "-", "!"]), int(self)),
            (_, 19) if self.below(2) == 0 => Repeat(infix(int(self), "%", Int(4)), int(self)),
            (_, 19) => {
                let counted = Assign(2, infix(Global(2).into(), "+", Int(1)));
                While(Infix(int(self), "&&", infix(counted.into(), "<", Int(4))).into(), int(self))
            }
            _ => {
                let operators = ["+", "-", "*", "/", "%", "==", "!=", "<", "<=", ">", ">=", "&&", "||"];
                Infix(int(self), self.pick(&operators), int(self))
            }
        })
    }

    /// `let rec f n a = if n <= 0 then .. else f (n - 1) .. in f k ..`, with the call in tail
    /// position, under a handler, or bound by a `let`.
    fn recursion(&mut self, wanted: &Type, depth: u32) -> Term {
        let (f, carried) = (self.scope.len(), self.any_type());
        let (inside, small) = ([Type::Hidden, Type::Int, carried.clone()], depth.min(2));
        let call = |count, argument| Box::new(App(App(Local(f).into(), count).into(), argument));
        let again = call(infix(Local(f + 1).into(), "-", Int(1)), self.under(&inside, &carried, small));
        let step = match self.below(3) {
            0 => again,
            1 => Catch(again, self.under(&inside, wanted, small)).into(),
            _ => Let(
                f + 3,
                again,
                self.under(&[&inside[..], std::slice::from_ref(wanted)].concat(), wanted, small),
            )
            .into(),
        };
        let body = If(infix(Local(f + 1).into(), "<=", Int(0)), self.under(&inside, wanted, small), step);
        let first = call(Int(self.below(4) as i64).into(), self.under(&[Type::Hidden], &carried, depth));
        LetRec(f, Fun(f + 2, body.into()).into(), first)
    }
}
