//! The nodes of a syntax tree, stored in nine bytes each.
//!
//! An [`Expr`] takes sixteen, because `if` has three children. For a long program the tree is most of the compiler's memory.

use super::expr::{Expr, ExprId};
use crate::machine::BinOp;

/// An [`Expr`] without its operands.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
enum Kind {
    Int, Binary(BinOp), Throw, Catch, Local, Fun, App, Let, LetRec, Global, Assign, Seq, If, And, Or, While, Repeat, Print,
    Random, Block, Unblock,
}

#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed)]
struct Packed(Kind, u32, u32);

#[derive(Debug, Default)]
pub(crate) struct Exprs {
    nodes: Vec<Packed>,
    /// The two arms of each `if`, whose node has their position here.
    arms: Vec<[ExprId; 2]>,
}

impl Exprs {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub fn push(&mut self, expr: Expr) -> ExprId {
        let packed = match expr {
            Expr::Int(n) => Packed(Kind::Int, n as u32, (n >> 32) as u32),
            Expr::Binary(op, x, y) => Packed(Kind::Binary(op), x.0, y.0),
            Expr::Throw => Packed(Kind::Throw, 0, 0),
            Expr::Catch(x, y) => Packed(Kind::Catch, x.0, y.0),
            Expr::Local(index) => Packed(Kind::Local, index, 0),
            Expr::Fun(x) => Packed(Kind::Fun, x.0, 0),
            Expr::App(x, y) => Packed(Kind::App, x.0, y.0),
            Expr::Let(x, y) => Packed(Kind::Let, x.0, y.0),
            Expr::LetRec(x, y) => Packed(Kind::LetRec, x.0, y.0),
            Expr::Global(variable) => Packed(Kind::Global, variable, 0),
            Expr::Assign(variable, x) => Packed(Kind::Assign, variable, x.0),
            Expr::Seq(x, y) => Packed(Kind::Seq, x.0, y.0),
            Expr::If(test, x, y) => {
                self.arms.push([x, y]);
                Packed(Kind::If, test.0, self.arms.len() as u32 - 1)
            }
            Expr::And(x, y) => Packed(Kind::And, x.0, y.0),
            Expr::Or(x, y) => Packed(Kind::Or, x.0, y.0),
            Expr::While(x, y) => Packed(Kind::While, x.0, y.0),
            Expr::Repeat(x, y) => Packed(Kind::Repeat, x.0, y.0),
            Expr::Print(x) => Packed(Kind::Print, x.0, 0),
            Expr::Random(x) => Packed(Kind::Random, x.0, 0),
            Expr::Block(x) => Packed(Kind::Block, x.0, 0),
            Expr::Unblock(x) => Packed(Kind::Unblock, x.0, 0),
        };
        self.nodes.push(packed);
        ExprId(self.nodes.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn get(&self, id: ExprId) -> Expr {
        let Packed(kind, first, second) = self.nodes[id.index()];
        let (x, y) = (ExprId(first), ExprId(second));
        match kind {
            Kind::Int => Expr::Int(i64::from(second) << 32 | i64::from(first)),
            Kind::Binary(op) => Expr::Binary(op, x, y),
            Kind::Throw => Expr::Throw,
            Kind::Catch => Expr::Catch(x, y),
            Kind::Local => Expr::Local(first),
            Kind::Fun => Expr::Fun(x),
            Kind::App => Expr::App(x, y),
            Kind::Let => Expr::Let(x, y),
            Kind::LetRec => Expr::LetRec(x, y),
            Kind::Global => Expr::Global(first),
            Kind::Assign => Expr::Assign(first, y),
            Kind::Seq => Expr::Seq(x, y),
            Kind::If => {
                let [then, otherwise] = self.arms[second as usize];
                Expr::If(x, then, otherwise)
            }
            Kind::And => Expr::And(x, y),
            Kind::Or => Expr::Or(x, y),
            Kind::While => Expr::While(x, y),
            Kind::Repeat => Expr::Repeat(x, y),
            Kind::Print => Expr::Print(x),
            Kind::Random => Expr::Random(x),
            Kind::Block => Expr::Block(x),
            Kind::Unblock => Expr::Unblock(x),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Expr> + ExactSizeIterator {
        (0..self.len() as u32).map(|node| self.get(ExprId(node)))
    }
}

#[test]
fn every_construct_comes_back_as_it_went_in() {
    use Expr::*;
    let [x, y, z] = [1, u32::MAX, 3].map(ExprId);
    #[rustfmt::skip]
    let all = [
        Int(i64::MIN), Int(-1), Int(1 << 31), Int(i64::MAX), Binary(BinOp::Sub, x, y), Throw, Catch(x, y), Local(7), Fun(x),
        App(x, y), Let(x, y), LetRec(x, y), Global(8), Assign(9, x), Seq(x, y), If(x, y, z), If(z, x, y), And(x, y), Or(x, y),
        While(x, y), Repeat(x, y), Print(x), Random(x), Block(x), Unblock(x),
    ];
    let mut exprs = Exprs::default();
    all.iter().for_each(|&expr| _ = exprs.push(expr));
    assert_eq!((Vec::from_iter(exprs.iter()), size_of::<Packed>()), (all.into(), 9));
}
