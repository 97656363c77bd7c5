//! An expression in constructor notation, as a flat list that can be cut and spliced at any depth.

use std::fmt;

use crate::lang::lg::syntax::{Ast, Expr, constructors};
use crate::machine::BinOp;
use crate::text::{Error, ErrorKind};

#[derive(Clone, Copy)]
pub struct Node {
    pub name: &'static str,
    /// The number of expressions that follow it as its parts.
    pub parts: usize,
    /// The integer of a `Val` or of a `Var`.
    pub number: Option<i64>,
}

impl Node {
    pub fn new(name: &'static str) -> Node {
        Node {
            name,
            parts: constructors().find(|&(known, _)| known == name).map_or(0, |(_, parts)| parts),
            number: None,
        }
    }

    pub fn numbered(name: &'static str, number: i64) -> Node {
        Node { name, parts: 0, number: Some(number) }
    }
}

/// The nodes in prefix order.
#[derive(Clone)]
pub struct Term(pub Vec<Node>);

impl Term {
    /// Refuses a program that has anything for which there is no constructor.
    pub fn of(ast: &Ast) -> Result<Term, Error> {
        let is_state = |variable: u32| {
            ast.debug.variables.0.len() == 1 && ast.debug.variables.0[variable as usize].initial == Some(0)
        };
        let (mut nodes, mut pending) = (Vec::new(), vec![ast.root()]);
        while let Some(id) = pending.pop() {
            let mut parts = Vec::from_iter(ast.expr(id).children());
            nodes.push(match ast.expr(id) {
                Expr::Int(number) => Node::numbered("Val", number),
                Expr::Local(index) => Node::numbered("Var", index.into()),
                Expr::Binary(BinOp::Add, ..) => Node::new("Add"),
                Expr::Binary(BinOp::Sub, ..) => Node::new("Sub"),
                Expr::Binary(BinOp::Mul, ..) => Node::new("Mul"),
                Expr::Throw => Node::new("Throw"),
                Expr::Catch(..) => Node::new("Catch"),
                Expr::Fun(_) => Node::new("Abs"),
                Expr::App(..) => Node::new("App"),
                Expr::Global(variable) if is_state(variable) => Node::new("Get"),
                Expr::Seq(first, _) => match ast.expr(first) {
                    Expr::Assign(variable, value) if is_state(variable) => {
                        parts[0] = value;
                        Node::new("Put")
                    }
                    _ => Node::new("Seqn"),
                },
                Expr::If(..) => Node::new("If"),
                Expr::While(..) => Node::new("While"),
                Expr::Random(_) => Node::new("Rnd"),
                Expr::Block(_) => Node::new("Block"),
                Expr::Unblock(_) => Node::new("Unblock"),
                other => {
                    let message = format!("the constructor notation does not have {}", other.feature());
                    return Err(ast.debug.map.error(ErrorKind::Input, Some(id.0), message));
                }
            });
            pending.extend(parts.into_iter().rev());
        }
        Ok(Term(nodes))
    }

    /// Returns the position after the expression that starts at `start`.
    pub fn end_of(&self, start: usize) -> usize {
        let (mut end, mut missing) = (start, 1);
        while missing > 0 {
            (missing, end) = (missing - 1 + self.0[end].parts, end + 1);
        }
        end
    }
}

/// It prints as Haskell's `show` would print it.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each constructor that is open, this has the number of its parts that are still to come.
        let mut open = Vec::new();
        for &Node { name, parts, number } in &self.0 {
            let has_brackets = !open.is_empty() && (parts > 0 || number.is_some());
            write!(
                f,
                "{}{}{name}",
                if open.is_empty() { "" } else { " " },
                if has_brackets { "(" } else { "" }
            )?;
            number.iter().try_for_each(|number| {
                if *number < 0 { write!(f, " ({number})") } else { write!(f, " {number}") }
            })?;
            open.last_mut().into_iter().for_each(|(missing, _)| *missing -= 1);
            open.push((parts, has_brackets));
            while let Some((_, has_brackets)) = open.pop_if(|(missing, _)| *missing == 0) {
                f.write_str(if has_brackets { ")" } else { "" })?;
            }
        }
        Ok(())
    }
}
