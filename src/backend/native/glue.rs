//! The small functions that stand between generated code and the runtime.
//!
//! The one that generated code calls on a slow path preserves every register. So the fast path around that call
//! need not save any.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;

use super::abi::{MEMORY, Symbol, Symbols};
use super::layout::shared;
use crate::backend::instruction::Entry;

type Body = fn(&mut FunctionBuilder, &Symbols);

pub(super) const FUNCTIONS: [(Symbol, Body); 2] =
    [(Symbol::Start, start), (Symbol::RefillFromFrame, refill_from_frame)];

fn parameters(b: &mut FunctionBuilder) -> Vec<Value> {
    let block = b.create_block();
    b.append_block_params_for_function_params(block);
    b.switch_to_block(block);
    b.block_params(block).to_vec()
}

fn start(b: &mut FunctionBuilder, symbols: &Symbols) {
    let given = parameters(b);
    let (words, depth, frame) = (given[0], given[1], b.ins().get_frame_pointer(I64));
    let pinned = b.ins().get_pinned_reg(I64);
    b.ins().set_pinned_reg(words);
    b.ins().store(MEMORY, frame, words, 8 * shared::OUTERMOST_FRAME as i32);
    let main = symbols.import(Symbol::Entry(Entry::MAIN), b.func);
    let call = b.ins().call(main, &[depth]);
    for (value, index) in b.inst_results(call).to_vec().into_iter().zip([shared::TAG, shared::BITS]) {
        b.ins().store(MEMORY, value, words, 8 * index as i32);
    }
    b.ins().set_pinned_reg(pinned);
    b.ins().return_(&[]);
}

fn refill_from_frame(b: &mut FunctionBuilder, symbols: &Symbols) {
    let (class, frame, words) =
        (parameters(b)[0], b.ins().get_frame_pointer(I64), b.ins().get_pinned_reg(I64));
    let runtime = b.ins().load(I64, MEMORY, words, 8 * shared::RUNTIME as i32);
    let refill = symbols.import(Symbol::Refill, b.func);
    b.ins().call(refill, &[runtime, class, frame]);
    b.ins().return_(&[]);
}
