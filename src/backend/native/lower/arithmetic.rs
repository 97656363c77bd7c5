//! Arithmetic, as Cranelift's instructions.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;

use crate::backend::instruction::{BitOp, Word};
use crate::machine::BinOp;

/// Emits `a op b`. `right` is the operand that `b` came from, which shows whether the divisor is a
/// constant.
pub(super) fn arithmetic(code: &mut FunctionBuilder, op: BinOp, a: Value, b: Value, right: Word) -> Value {
    let relation = match (op, right) {
        (BinOp::Add, _) => return code.ins().iadd(a, b),
        (BinOp::Sub, _) => return code.ins().isub(a, b),
        (BinOp::Mul, _) => return code.ins().imul(a, b),
        (BinOp::Div | BinOp::Rem, Word::Temp(_)) => return divide(code, op, a, b),
        (BinOp::Rem, _) => return code.ins().srem(a, b),
        (BinOp::Div, Word::Const(-1)) => return code.ins().ineg(a),
        (BinOp::Div, _) => return code.ins().sdiv(a, b),
        (BinOp::Eq, _) => IntCC::Equal,
        (BinOp::Ne, _) => IntCC::NotEqual,
        (BinOp::Lt, _) => IntCC::SignedLessThan,
        (BinOp::Le, _) => IntCC::SignedLessThanOrEqual,
        (BinOp::Gt, _) => IntCC::SignedGreaterThan,
        (BinOp::Ge, _) => IntCC::SignedGreaterThanOrEqual,
    };
    let holds = code.ins().icmp(relation, a, b);
    code.ins().uextend(I64, holds)
}

/// Divides by a variable, which the caller has checked is not 0. If both operands fit in 32 bits, this uses a
/// 32-bit division, because processors do that faster.
fn divide(code: &mut FunctionBuilder, op: BinOp, a: Value, b: Value) -> Value {
    let [narrow, wide, done] = [(); 3].map(|()| code.create_block());
    let (result, both) = (code.append_block_param(done, I64), code.ins().bor(a, b));
    let high_bits = code.ins().ushr_imm_u(both, 32);
    code.ins().brif(high_bits, wide, &[], narrow, &[]);

    code.switch_to_block(narrow);
    let [x, y] = [a, b].map(|operand| code.ins().ireduce(I32, operand));
    let short = if op == BinOp::Div { code.ins().udiv(x, y) } else { code.ins().urem(x, y) };
    let widened = code.ins().uextend(I64, short);
    code.ins().jump(done, &[widened.into()]);

    code.set_cold_block(wide);
    code.switch_to_block(wide);
    let long = if op == BinOp::Div {
        // Dividing `i64::MIN` by -1 would trap, so for that divisor the negation is divided by 1.
        let negates = code.ins().icmp_imm_s(IntCC::Equal, b, -1);
        let [x, y] = [a, b].map(|operand| {
            let negated = code.ins().ineg(operand);
            code.ins().select(negates, negated, operand)
        });
        code.ins().sdiv(x, y)
    } else {
        code.ins().srem(a, b)
    };
    code.ins().jump(done, &[long.into()]);
    code.switch_to_block(done);
    result
}

pub(super) fn bits(code: &mut FunctionBuilder, op: BitOp, a: Value, b: Value) -> Value {
    let [x, y] = [a, b].map(|word| code.ins().bitcast(F64, MemFlagsData::new(), word));
    let result = match op {
        BitOp::And => return code.ins().band(a, b),
        BitOp::Or => return code.ins().bor(a, b),
        BitOp::Xor => return code.ins().bxor(a, b),
        BitOp::Below => code.ins().icmp(IntCC::UnsignedLessThan, a, b),
        BitOp::FAdd => code.ins().fadd(x, y),
        BitOp::FSub => code.ins().fsub(x, y),
        BitOp::FMul => code.ins().fmul(x, y),
        BitOp::FDiv => code.ins().fdiv(x, y),
        BitOp::FEq => code.ins().fcmp(FloatCC::Equal, x, y),
        BitOp::FLt => code.ins().fcmp(FloatCC::LessThan, x, y),
        BitOp::FLe => code.ins().fcmp(FloatCC::LessThanOrEqual, x, y),
        BitOp::FGt => code.ins().fcmp(FloatCC::GreaterThan, x, y),
        BitOp::FGe => code.ins().fcmp(FloatCC::GreaterThanOrEqual, x, y),
    };
    if code.func.dfg.value_type(result) == F64 {
        code.ins().bitcast(I64, MemFlagsData::new(), result)
    } else {
        code.ins().uextend(I64, result)
    }
}
