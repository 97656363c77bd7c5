//! The small functions that stand between generated code and the runtime.
//!
//! Those that generated code calls on a slow path preserve every register. So the fast path around such a call
//! need not save any.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::Module;

use super::abi::{MEMORY, Symbol, Symbols, shared};
use crate::backend::instruction::{Entry, tag};
use crate::exec::Fault;

fn parameters(b: &mut FunctionBuilder) -> Vec<Value> {
    let block = b.create_block();
    b.append_block_params_for_function_params(block);
    b.switch_to_block(block);
    b.block_params(block).to_vec()
}

pub(super) fn start(b: &mut FunctionBuilder, module: &mut JITModule, symbols: &Symbols) {
    let given = parameters(b);
    let (words, depth, frame) = (given[0], given[1], b.ins().get_frame_pointer(I64));
    let pinned = b.ins().get_pinned_reg(I64);
    b.ins().set_pinned_reg(words);
    b.ins().store(MEMORY, frame, words, 8 * shared::OUTERMOST_FRAME as i32);
    let main = module.declare_func_in_func(symbols[&Symbol::Entry(Entry::MAIN)], b.func);
    let call = b.ins().call(main, &[depth]);
    for (value, index) in b.inst_results(call).to_vec().into_iter().zip([shared::TAG, shared::BITS]) {
        b.ins().store(MEMORY, value, words, 8 * index as i32);
    }
    b.ins().set_pinned_reg(pinned);
    b.ins().return_(&[]);
}

pub(super) fn refill_from_frame(b: &mut FunctionBuilder, module: &mut JITModule, symbols: &Symbols) {
    let (class, frame, words) =
        (parameters(b)[0], b.ins().get_frame_pointer(I64), b.ins().get_pinned_reg(I64));
    let runtime = b.ins().load(I64, MEMORY, words, 8 * shared::RUNTIME as i32);
    let refill = module.declare_func_in_func(symbols[&Symbol::Refill], b.func);
    b.ins().call(refill, &[runtime, class, frame]);
    b.ins().return_(&[]);
}

pub(super) fn check_stack(b: &mut FunctionBuilder, _: &mut JITModule, _: &Symbols) {
    let (depth, top, words) = (parameters(b)[0], b.ins().get_stack_pointer(I64), b.ins().get_pinned_reg(I64));
    let floor = b.ins().load(I64, MEMORY, words, 8 * shared::STACK_FLOOR as i32);
    let is_low = b.ins().icmp(IntCC::UnsignedLessThan, top, floor);
    let [none, low, deep] = [0, tag::of_fault(Fault::MemoryLimit), tag::of_fault(Fault::DepthLimit)]
        .map(|found| b.ins().iconst(I64, found));
    let unless_deep = b.ins().select(is_low, low, none);
    let found = b.ins().select(depth, unless_deep, deep);
    b.ins().store(MEMORY, found, words, 8 * shared::TAG as i32);
    b.ins().return_(&[]);
}
