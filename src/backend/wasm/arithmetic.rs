//! Instruction selection for arithmetic. The operands and the results are folded WebAssembly text.

use crate::backend::instruction::{BitOp, Word};
use crate::machine::BinOp;

/// Returns the text for `a op b`. `right` is the operand that `b` came from, which shows whether the
/// divisor is a constant.
pub(super) fn arithmetic(op: BinOp, a: &str, b: &str, right: Word) -> String {
    let name = format!(
        "{op:?}{}",
        if matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Eq | BinOp::Ne) { "" } else { "_s" }
    )
    .to_lowercase();
    match op {
        // Dividing `i64::MIN` by -1 would trap, so division by -1 is done as a negation.
        BinOp::Div if matches!(right, Word::Const(-1) | Word::Temp(_)) => {
            format!(
                "(if (result i64) (i64.eq {b} (i64.const -1)) (then (i64.sub (i64.const 0) {a})) (else (i64.div_s {a} {b})))"
            )
        }
        BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div | BinOp::Rem => format!("(i64.{name} {a} {b})"),
        _ => format!("(i64.extend_i32_u (i64.{name} {a} {b}))"),
    }
}

pub(super) fn bits(op: BitOp, a: &str, b: &str) -> String {
    let name = format!("{op:?}").to_lowercase();
    let on_floats = format!("(f64.{} (f64.reinterpret_i64 {a}) (f64.reinterpret_i64 {b}))", &name[1..]);
    match op {
        BitOp::And | BitOp::Or | BitOp::Xor => format!("(i64.{name} {a} {b})"),
        BitOp::Below => format!("(i64.extend_i32_u (i64.lt_u {a} {b}))"),
        BitOp::FAdd | BitOp::FSub | BitOp::FMul | BitOp::FDiv => format!("(i64.reinterpret_f64 {on_floats})"),
        BitOp::FEq | BitOp::FLt | BitOp::FLe | BitOp::FGt | BitOp::FGe => {
            format!("(i64.extend_i32_u {on_floats})")
        }
    }
}
