//! Turns bytes into a program full of calls: functions that do work between their parameters, and calls with
//! too few and too many arguments. A type is the number of integers that a value takes to give an integer.

use proptest::prelude::*;

struct Generator<'a> {
    bytes: std::slice::Iter<'a, u8>,
    /// The type of each name, unless it must not be used.
    scope: Vec<Option<usize>>,
}

pub fn programs() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<u8>(), 20..400).prop_map(|bytes| {
        format!("var x = 1; {}", Generator { bytes: bytes.iter(), scope: Vec::new() }.term(0, 5))
    })
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.bytes.next().map_or(0, |&byte| usize::from(byte) % count)
    }

    /// The new names, and a term that can use them.
    fn under(&mut self, types: &[Option<usize>], term: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let first = self.scope.len();
        self.scope.extend(types);
        let body = term(self);
        self.scope.truncate(first);
        ((first..first + types.len()).map(|level| format!(" v{level}")).collect(), body)
    }

    fn function(&mut self, takes: usize, depth: usize) -> String {
        let now = takes - self.below(takes);
        let (names, body) = self.under(&vec![Some(0); now], |g| g.term(takes - now, depth));
        format!("(fun{names} -> {body})")
    }

    fn leaf(&mut self, takes: usize) -> String {
        let names: Vec<usize> =
            (0..self.scope.len()).filter(|&level| self.scope[level] == Some(takes)).collect();
        match (self.below(12), takes) {
            (0..8, _) if !names.is_empty() => format!("v{}", names[self.below(names.len())]),
            (_, 1..) => self.function(takes, 0),
            (8 | 9, _) => "x".into(),
            _ => self.below(5).to_string(),
        }
    }

    fn term(&mut self, takes: usize, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(takes) };
        match (self.below(16), takes) {
            (0, _) => self.leaf(takes),
            (1..=4, ..=9) => {
                let given = [1, 2, 2, 3, 3, 4, 9][self.below(7)];
                let function = self.term(takes + given, depth);
                let arguments = (0..given).map(|_| self.below(3).min(depth)).collect::<Vec<_>>();
                format!(
                    "({function} {})",
                    arguments.into_iter().map(|depth| self.term(0, depth)).collect::<Vec<_>>().join(" ")
                )
            }
            (5..=7, _) => {
                let bound = self.below(4);
                let (value, (name, body)) =
                    (self.term(bound, depth), self.under(&[Some(bound)], |g| g.term(takes, depth)));
                format!("(let{name} = {value} in {body})")
            }
            (8, _) => format!("(print (x := x + 1); {})", self.term(takes, depth)),
            (9, _) => format!(
                "(if {} then {} else {})",
                self.term(0, depth.min(1)),
                self.term(takes, depth),
                self.term(takes, depth)
            ),
            (10, _) => format!(
                "(try (if {} then throw else {}) catch {})",
                self.term(0, depth),
                self.term(takes, depth),
                self.term(takes, depth)
            ),
            (11, _) => self.recursion(takes, depth),
            (_, 1..) => self.function(takes, depth),
            _ => format!(
                "({} {} {})",
                self.term(0, depth),
                ["+", "-", "*", "/"][self.below(4)],
                self.term(0, depth)
            ),
        }
    }

    /// A function that calls itself in two places, which often end alike.
    fn recursion(&mut self, takes: usize, depth: usize) -> String {
        let (f, small) = (self.scope.len(), depth.min(2));
        let (names, body) = self.under(&[None, Some(0), Some(takes)], |g| {
            let mut again = || format!("v{f} (v{} - 1) {}", f + 1, g.term(takes, small));
            let (one, other) = (again(), again());
            let after = if takes == 0 && g.below(2) == 1 { " + 1" } else { "" };
            format!(
                "if v{} < 1 then v{} else if {} then {one} else {other}{after}",
                f + 1,
                f + 2,
                g.term(0, 1)
            )
        });
        let (_, start) = self.under(&[None], |g| g.term(takes, small));
        format!("(let rec{names} = {body} in v{f} {} {start})", self.below(4))
    }
}
