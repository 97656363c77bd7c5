//! Calls of entries and of the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, Value};

use super::state::Lowering;
use crate::backend::instruction::{Callee, Word, tag};
use crate::backend::native::abi::{MEMORY, Symbol, signature};
use crate::backend::native::layout::{CALLS_PER_BATCH, shared};
use crate::exec::Fault;

impl Lowering<'_, '_> {
    pub(super) fn import(&mut self, symbol: Symbol) -> FuncRef {
        *self.imports.entry(symbol).or_insert_with(|| self.program.symbols.import(symbol, self.b.func))
    }

    pub(super) fn call_runtime(&mut self, symbol: Symbol, argument: Word) -> Value {
        let (function, arguments) = (self.import(symbol), [self.load(shared::RUNTIME), self.word(argument)]);
        let call = self.b.ins().call(function, &arguments);
        self.b.inst_results(call)[0]
    }

    pub(super) fn emit_call(
        &mut self,
        callee: Callee,
        depth: Value,
        arguments: &[Word],
        is_tail: bool,
    ) -> Vec<Value> {
        let arguments = [vec![depth], self.words(arguments)].concat();
        let call = match callee {
            Callee::Direct(entry) => match (self.import(Symbol::Entry(entry)), is_tail) {
                (function, true) => self.b.ins().return_call(function, &arguments),
                (function, false) => self.b.ins().call(function, &arguments),
            },
            Callee::Closure => {
                let code = self.b.ins().load(I64, MEMORY, arguments[1], 0);
                match (self.b.import_signature(signature(arguments.len())), is_tail) {
                    (signature, true) => self.b.ins().return_call_indirect(signature, code, &arguments),
                    (signature, false) => self.b.ins().call_indirect(signature, code, &arguments),
                }
            }
        };
        self.b.inst_results(call).to_vec()
    }

    /// Emits the check before a call. Once in every `CALLS_PER_BATCH` nested calls, it looks at the depth limit and the
    /// stack pointer. That path calls nothing, so that it does not change which registers the common path can use.
    fn check_depth(&mut self) {
        let (check, ready) = (self.b.create_block(), self.b.create_block());
        let within_batch = self.b.ins().band_imm_s(self.depth, CALLS_PER_BATCH as i64 - 1);
        self.b.ins().brif(within_batch, ready, &[], check, &[]);
        self.b.set_cold_block(check);
        self.b.switch_to_block(check);
        self.fault_if(IntCC::Equal, self.depth, 0, Fault::DepthLimit);
        self.mark_as_cold();
        let (top, floor) = (self.b.ins().get_stack_pointer(I64), self.load(shared::STACK_FLOOR));
        let room = self.b.ins().isub(top, floor);
        self.fault_if(IntCC::SignedLessThan, room, 0, Fault::MemoryLimit);
        self.mark_as_cold();
        self.b.ins().jump(ready, &[]);
        self.b.switch_to_block(ready);
    }

    pub(super) fn call(&mut self, callee: Callee, arguments: &[Word], handler: Option<Block>) -> Vec<Value> {
        if !std::mem::replace(&mut self.is_depth_checked, true) {
            self.check_depth();
        }
        let depth = self.b.ins().iadd_imm_s(self.depth, -1);
        let result = self.emit_call(callee, depth, arguments, false);
        let (failed, next) = (self.b.create_block(), self.b.create_block());
        let has_failed = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, result[0], tag::THROWN);
        self.b.ins().brif(has_failed, failed, &[], next, &[]);
        self.b.set_cold_block(failed);
        self.b.switch_to_block(failed);
        let passed_on = [result[0].into(), result[1].into()];
        if let Some(handler) = handler {
            let is_thrown = self.b.ins().icmp_imm_s(IntCC::Equal, result[0], tag::THROWN);
            self.b.ins().brif(is_thrown, handler, &[], self.leave, &passed_on);
        } else {
            self.b.ins().jump(self.leave, &passed_on);
        }
        self.b.switch_to_block(next);
        result
    }
}
