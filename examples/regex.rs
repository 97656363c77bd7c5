//! A compiler for an instruction set that letgraph has never heard of: regular expressions.
//!
//!     cargo run --no-default-features --example regex -- '(a|b)*c' abbac abd
//!
//! The syntax is literals, `.`, sequence, `|`, `?`, `*`, groups, and `\` before any of these. A
//! pattern must match the whole text.

use std::collections::HashSet;
use std::error::Error;
use std::fmt;
use std::iter::Peekable;
use std::process::ExitCode;
use std::vec::IntoIter;

use letgraph::code::{Builder, Code, Flow, Graph, Instruction, Linear, Origin, Step, Tree};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Char(char),
    Any,
    /// Try both exits.
    Split,
    Match,
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Op::Char(_) | Op::Any => Flow::Next,
            Op::Split => Flow::Branch,
            Op::Match => Flow::Stop,
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Char(c) => write!(f, "CHAR {c:?}"),
            Op::Any => f.write_str("ANY"),
            Op::Split => f.write_str("SPLIT"),
            Op::Match => f.write_str("MATCH"),
        }
    }
}

/// An origin is the position of a character in the pattern.
enum Regex {
    One(Op, Origin),
    Sequence(Vec<Regex>),
    /// The first choice, then each `|` with the choice after it.
    Either(Box<Regex>, Vec<(Origin, Regex)>),
    Star(Box<Regex>, Origin),
}

/// The code for `regex`, followed by `c`.
fn compile<'g>(b: Builder<'g, Op>, regex: &Regex, c: Code<'g>) -> Code<'g> {
    match regex {
        Regex::One(op, at) => b.at(*at).op(*op, [c]),
        Regex::Sequence(parts) => parts.iter().rev().fold(c, |c, part| compile(b, part, c)),
        Regex::Either(first, others) => b.share(c, |c| {
            let or = |code, (at, choice): &(Origin, Regex)| {
                b.at(*at).op(Op::Split, [compile(b, choice, b.var(c)), code])
            };
            others.iter().fold(compile(b, first, b.var(c)), or)
        }),
        Regex::Star(body, at) => b.rec(|again| b.at(*at).op(Op::Split, [c, compile(b, body, b.var(again))])),
    }
}

fn program<'g>(b: Builder<'g, Op>, regex: &Regex) -> Code<'g> {
    compile(b, regex, b.op(Op::Match, []))
}

/// Runs every thread in step, so the time is the length of the text times the size of the code.
fn matches(code: &Linear<Op>, text: &str) -> bool {
    let mut threads = vec![0];
    for letter in text.chars().map(Some).chain([None]) {
        let (mut seen, mut advanced) = (HashSet::new(), Vec::new());
        while let Some(address) = threads.pop() {
            match code.get(address).filter(|_| seen.insert(address)) {
                Some(Step::Jump(target)) => threads.push(target),
                Some(Step::Op(layer)) => match *layer.op {
                    Op::Split => threads.extend(layer.exits()),
                    Op::Char(wanted) if letter == Some(wanted) => advanced.extend(layer.next),
                    Op::Any => advanced.extend(layer.next),
                    Op::Match if letter.is_none() => return true,
                    Op::Char(_) | Op::Match => {}
                },
                None => {}
            }
        }
        threads = advanced;
    }
    false
}

/// The parser and the compiler recurse, so nesting has a limit.
const DEEPEST: usize = 200;

struct Parser(Peekable<IntoIter<(Origin, char)>>);

fn complain<T>(at: Origin, problem: &str) -> Result<T, String> {
    Err(format!("column {}: {problem}", at.node().map_or(0, |position| position + 1)))
}

fn parse(pattern: &str) -> Result<Regex, String> {
    let letters: Vec<(Origin, char)> = (0..).map(Origin::new).zip(pattern.chars()).collect();
    let mut parser = Parser(letters.into_iter().peekable());
    let regex = parser.choices(0)?;
    parser.0.next().map_or(Ok(regex), |(at, _)| complain(at, "this `)` closes nothing"))
}

impl Parser {
    fn accept(&mut self, wanted: char) -> Option<Origin> {
        self.0.next_if(|&(_, c)| c == wanted).map(|(at, _)| at)
    }

    fn choices(&mut self, depth: usize) -> Result<Regex, String> {
        let (first, mut others) = (self.sequence(depth)?, Vec::new());
        while let Some(at) = self.accept('|') {
            others.push((at, self.sequence(depth)?));
        }
        Ok(if others.is_empty() { first } else { Regex::Either(first.into(), others) })
    }

    fn sequence(&mut self, depth: usize) -> Result<Regex, String> {
        let mut parts = Vec::new();
        while let Some((at, c)) = self.0.next_if(|&(_, c)| c != '|' && c != ')') {
            let atom = self.atom(at, c, depth)?;
            parts.push(self.repetitions(atom));
        }
        Ok(Regex::Sequence(parts))
    }

    fn atom(&mut self, at: Origin, c: char, depth: usize) -> Result<Regex, String> {
        match c {
            '(' if depth == DEEPEST => complain(at, "groups nest too deeply"),
            '(' => {
                let group = self.choices(depth + 1)?;
                self.accept(')').map_or_else(|| complain(at, "this `(` is never closed"), |_| Ok(group))
            }
            '*' | '?' => complain(at, "there is nothing to repeat"),
            '.' => Ok(Regex::One(Op::Any, at)),
            '\\' => self.0.next().map_or_else(
                || complain(at, "nothing follows the `\\`"),
                |(_, c)| Ok(Regex::One(Op::Char(c), at)),
            ),
            _ => Ok(Regex::One(Op::Char(c), at)),
        }
    }

    /// A run of `?` and `*` means `*` if it has one, and otherwise `?`.
    fn repetitions(&mut self, atom: Regex) -> Regex {
        match std::iter::from_fn(|| self.0.next_if(|&(_, c)| c == '*' || c == '?'))
            .min_by_key(|&(_, c)| c != '*')
        {
            Some((at, '*')) => Regex::Star(atom.into(), at),
            Some((at, _)) => Regex::Either(atom.into(), vec![(at, Regex::Sequence(Vec::new()))]),
            None => atom,
        }
    }
}

fn show(pattern: &str, texts: impl Iterator<Item = String>) -> Result<(), Box<dyn Error>> {
    let regex = parse(pattern)?;
    let (graph, tree) = (Graph::build(|b| program(b, &regex))?, Tree::build(|b| program(b, &regex))?);
    let code = graph.linearise();
    println!("{graph}\n\n{code}");
    letgraph::check::laws(&graph, &tree).iter().for_each(|law| println!("{law}"));
    texts.for_each(|text| {
        println!("{text:?} {}", if matches(&code, &text) { "matches" } else { "does not match" })
    });
    Ok(())
}

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
    let pattern = arguments.next().unwrap_or("(a|b)*c".into());
    show(&pattern, arguments)
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}

#[cfg(test)]
#[path = "../tests/suite/seeded.rs"]
mod seeded;

#[cfg(test)]
mod tests {
    use letgraph::check::{Status, laws};
    use proptest::prelude::*;

    use super::*;

    fn graph(pattern: &str) -> Graph<Op> {
        Graph::build(|b| program(b, &parse(pattern).unwrap())).unwrap()
    }

    fn patterns() -> impl Strategy<Value = String> {
        prop::sample::select(vec!["a", "b", "é", ".", r"\*", ""]).prop_map(String::from).prop_recursive(
            5,
            24,
            2,
            |inner| {
                (inner.clone(), inner, 0..6).prop_map(|(x, y, form)| match form {
                    0 => format!("{x}|{y}"),
                    1 => format!("({x}|{y})"),
                    2 => format!("({x})*{y}"),
                    3 => format!("{x}({y})?"),
                    4 => format!("{x}a?*"),
                    _ => x + &y,
                })
            },
        )
    }

    proptest! {
        #![proptest_config(seeded::seeded(500))]

        #[test]
        fn agrees_with_the_regex_crate(pattern in patterns(), texts in prop::collection::vec("[abé*]{0,5}", 30)) {
            let (ours, theirs) = (graph(&pattern).linearise(), regex::Regex::new(&format!("^(?s:{pattern})$")).unwrap());
            for text in texts {
                prop_assert_eq!(matches(&ours, &text), theirs.is_match(&text), "on {:?}", text);
            }
        }

        #[test]
        fn the_laws_hold(pattern in patterns()) {
            let tree = Tree::build(|b| program(b, &parse(&pattern).unwrap())).unwrap();
            prop_assert!(laws(&graph(&pattern), &tree).iter().all(|law| law.status == Status::Holds));
        }
    }

    #[test]
    fn a_thousand_choices_stay_linear() {
        let graph = graph(&"(a|b)".repeat(1000));
        assert_eq!((graph.size(), graph.linearise().size()), (3001, 4001));
        assert!(graph.tree_size().unwrap().log2() > 1000.0);
        assert!(matches(&graph.linearise(), &"ab".repeat(500)));
    }

    #[test]
    fn star_is_a_cycle() {
        assert!(petgraph::algo::is_cyclic_directed(&graph("a*").blocks()));
        assert!(!petgraph::algo::is_cyclic_directed(&graph("a?").blocks()));
    }

    #[test]
    fn mistakes_have_their_column() {
        let deep = "(".repeat(100_000);
        for (pattern, column) in [("a(b", 2), ("ab)", 3), ("a|*", 3), ("a\\", 2), (&deep, 201)] {
            assert!(parse(pattern).err().unwrap().starts_with(&format!("column {column}:")));
        }
    }
}
