//! One expression at each step of the derivation: the semantics, the continuation-passing form, tree
//! code, the graph, and linear code.
//!
//!     cargo run --example derivation

use std::fmt::{self, Write};

use letgraph::{Options, Program, Stage};

enum Expr {
    Val(u32),
    Add(&'static Expr, &'static Expr),
    Throw,
    Catch(&'static Expr, &'static Expr),
}

use Expr::{Add, Catch, Throw, Val};

const EXAMPLE: Expr = Add(&Catch(&Add(&Val(1), &Throw), &Val(2)), &Add(&Catch(&Val(3), &Val(4)), &Val(5)));

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Val(n) => write!(f, "Val {n}"),
            Add(x, y) => write!(f, "Add ({x}) ({y})"),
            Throw => write!(f, "Throw"),
            Catch(x, h) => write!(f, "Catch ({x}) ({h})"),
        }
    }
}

/// `evalC e c`, unfolded until only functions on stacks remain.
fn with_continuation(e: &Expr, c: &str) -> String {
    match e {
        Val(n) => format!("(push {n} {c})"),
        Add(x, y) => with_continuation(x, &with_continuation(y, &format!("(add {c})"))),
        Throw => "fail".into(),
        Catch(x, h) => {
            format!("(mark {} {})", with_continuation(h, c), with_continuation(x, &format!("(unmark {c})")))
        }
    }
}

fn derive(e: &Expr) -> Result<String, Box<dyn std::error::Error>> {
    let program: Program = e.to_string().parse()?;
    let steps = [
        (Stage::Eval, "The semantics says what the expression means."),
        (Stage::Cps, "With a continuation and a stack, the meaning is made of a few functions."),
        (
            Stage::Tree,
            "Giving those functions names, as data, makes code. Each catch copies what follows it.",
        ),
        (Stage::Graph, "Let names what follows a catch, so that it is there once."),
        (Stage::Linear, "A Let becomes a label, and a Var a jump."),
    ];
    let (mut text, mut options) = (String::new(), Options::default());
    for ((stage, story), number) in steps.into_iter().zip(1..) {
        options.stage = stage;
        let code = program.compile(&options)?;
        let form = match stage {
            Stage::Eval => format!("eval ({e})\n"),
            Stage::Cps => format!("{} []\n", with_continuation(e, "halt")),
            _ => code.text()?,
        };
        writeln!(text, "{number}. {story}\n\n{form}\n= {}\n", code.run()?.ending)?;
    }
    Ok(text)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print!("{}", derive(&EXAMPLE)?);
    Ok(())
}

#[test]
fn every_step_has_the_same_value() {
    assert_eq!(derive(&EXAMPLE).unwrap().matches("\n= 10\n").count(), 5);
}
