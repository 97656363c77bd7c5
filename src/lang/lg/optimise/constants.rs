//! Constant folding and propagation, which also drops the branches that a constant decides.
//!
//! One pass over the arena is enough, because each node comes after its children.

use crate::lang::lg::syntax::Expr::{self, *};
use crate::lang::lg::syntax::{Ast, ExprId, Exprs};

enum Folded {
    Into(Expr),
    /// The expression simplifies to this part of itself.
    Part(ExprId),
}

#[rustfmt::skip]
#[inline]
fn simplify(e: Expr, nodes: &Exprs, has_interrupts: bool) -> Option<Folded> {
    use Folded::{Into, Part};
    let int = |x: ExprId| if let Int(n) = nodes.get(x) { Some(n) } else { None };
    Some(match e {
        Binary(op, x, y)                     => Into(op.apply(int(x)?, int(y)?).map_or(Throw, Int)),
        If(t, x, y)                          => Part(if int(t)? != 0 { x } else { y }),
        And(x, y)                            => Into(Int((int(x)? != 0 && int(y)? != 0).into())),
        Or(x, y)                             => Into(Int((int(x)? != 0 || int(y)? != 0).into())),
        While(t, _) if int(t)? == 0          => Into(Int(0)),
        Repeat(n, _) if int(n)? <= 0         => Into(Int(0)),
        Seq(x, y)                            => int(x).map(|_| Part(y))?,
        Let(x, y)                            => Into(Int(int(x).and(int(y))?)),
        Catch(x, h) if nodes.get(x) == Throw => Part(h),
        Catch(x, _) if !has_interrupts       => Into(Int(int(x)?)),
        _ => return None,
    })
}

#[derive(Clone, Copy, Default)]
struct Position {
    /// The number of names in scope.
    names: u32,
    /// True if this node is the value of a `let`.
    is_bound: bool,
}

/// Returns the position of each node. The result is empty for a program that has no `let`, because nothing
/// can be propagated there.
fn positions(ast: &Ast) -> Vec<Position> {
    let has_let = ast.nodes.iter().any(|e| matches!(e, Let(..)));
    let mut positions = vec![Position::default(); if has_let { ast.nodes.len() } else { 0 }];
    for parent in (0..positions.len()).rev() {
        let e = ast.expr(ExprId(parent as u32));
        for (child, bound) in e.scopes() {
            let is_bound = matches!(e, Let(x, _) if x == child);
            positions[child.index()] = Position { names: positions[parent].names + bound, is_bound };
        }
    }
    positions
}

pub(super) fn fold(ast: &Ast, has_interrupts: bool) -> Ast {
    let (mut nodes, mut origins) = (Exprs::default(), ast.origins.clone());
    // For each name in scope, from the outermost, `known` has the constant that it is bound to, if it is.
    let (positions, mut known) = (positions(ast), Vec::<Option<ExprId>>::new());
    for (node, e) in ast.nodes.iter().enumerate() {
        let Position { names, is_bound } = positions.get(node).copied().unwrap_or_default();
        let folded = match (e, simplify(e, &nodes, has_interrupts)) {
            (_, Some(Folded::Into(folded))) => folded,
            (_, Some(Folded::Part(part))) => {
                origins.extend(origins.len() as u32..=node as u32);
                origins[node] = origins[part.index()];
                nodes.get(part)
            }
            (Local(index), None) if !known.is_empty() => {
                known.get((names - 1 - index) as usize).copied().flatten().map_or(e, |value| nodes.get(value))
            }
            _ => e,
        };
        if let Let(..) = e {
            known.truncate(names as usize);
        }
        if let (true, Int(_)) = (is_bound, folded) {
            known.resize(names as usize, None);
            known.push(Some(ExprId(node as u32)));
        }
        nodes.push(folded);
    }
    ast.rewritten(nodes, origins)
}
