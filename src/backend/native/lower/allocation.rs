//! The allocation of a closure.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, UserStackMapEntry, Value};

use super::state::{Lowering, new_slot};
use crate::backend::native::abi::{MEMORY, Symbol};
use crate::backend::native::layout::shared;
use crate::backend::size_class::{class_words, size_class};
use crate::exec::Fault;

impl Lowering<'_, '_> {
    /// Emits a bump allocation from the free stretch of a size class, for the instruction at `address`. If the stretch
    /// is used up, the code calls the runtime for another.
    pub(super) fn allocate(&mut self, words: usize, address: usize) -> Value {
        let class = size_class(words);
        let (refill, ready, offset) =
            (self.b.create_block(), self.b.create_block(), 8 * (shared::FREE + 2 * class) as i32);
        let (closure, base) = (self.b.append_block_param(ready, I64), self.b.ins().get_pinned_reg(I64));
        let [next, end] = [offset, offset + 8].map(|offset| self.b.ins().load(I64, MEMORY, base, offset));
        let has_room = self.b.ins().icmp(IntCC::NotEqual, next, end);
        self.b.ins().brif(has_room, ready, &[next.into()], refill, &[]);

        self.b.set_cold_block(refill);
        self.b.switch_to_block(refill);
        self.call_refill(class, address);
        let head = self.b.ins().load(I64, MEMORY, base, offset);
        self.fault_if(IntCC::Equal, head, 0, Fault::MemoryLimit);
        self.mark_as_cold();
        self.b.ins().jump(ready, &[head.into()]);

        self.b.switch_to_block(ready);
        let rest = self.b.ins().iadd_imm_s(closure, 8 * class_words(class) as i64);
        self.b.ins().store(MEMORY, rest, base, offset);
        closure
    }

    fn call_refill(&mut self, class: usize, address: usize) {
        let copied = self.roots.copied.remove(&address).unwrap_or_default();
        self.root_slots.resize_with(self.root_slots.len().max(copied.len()), || new_slot(self.b));
        for (temp, &slot) in copied.iter().zip(&self.root_slots) {
            self.b.ins().stack_store(I64, self.temps[temp], slot, 0);
        }
        let (function, class) = (self.import(Symbol::RefillFromFrame), self.constant(class as i64));
        let call = self.b.ins().call(function, &[class]);
        for &slot in &self.root_slots[..copied.len()] {
            self.b.func.dfg.append_user_stack_map_entry(call, UserStackMapEntry { ty: I64, slot, offset: 0 });
        }
    }
}
