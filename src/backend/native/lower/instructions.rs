//! The walk over the code of an entry, and the rule for each instruction.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, SourceLoc};

use super::arithmetic::{arithmetic, bits};
use super::program::Program;
use super::state::Lowering;
use crate::backend::instruction::{Low, Word, tag};
use crate::backend::native::abi::{MEMORY, Symbol};
use crate::backend::native::layout::shared;
use crate::code::{Flow, Instruction, Step};
use crate::exec::Fault;

impl Lowering<'_, '_> {
    pub fn body(mut self) {
        let (Program { code, labels, .. }, addresses) = (self.program, self.addresses.clone());
        let (first, mut is_open) = (addresses.start, true);
        for (address, step) in addresses.filter_map(|address| Some((address, code.get(address)?))) {
            if address != first && labels.is_target(address) {
                let block = self.block(address);
                if is_open {
                    self.b.ins().jump(block, &[]);
                }
                self.b.switch_to_block(block);
                self.is_depth_checked = false;
            }
            is_open = matches!(&step, Step::Op(layer) if layer.op.flow() != Flow::Stop);
            match step {
                Step::Jump(target) => {
                    let block = self.block(target);
                    self.b.ins().jump(block, &[]);
                }
                Step::Op(layer) => {
                    self.site = layer.origin.node().unwrap_or_default();
                    self.b.set_srcloc(SourceLoc::new(self.site));
                    let side = layer.side.map(|side| self.block(side));
                    self.instruction(layer.op, address, side);
                }
            }
        }
        for (block, fault, site) in std::mem::take(&mut self.faults) {
            self.b.switch_to_block(block);
            self.b.set_srcloc(SourceLoc::new(site));
            let result = [fault, self.program.site_word(site)].map(|word| self.constant(word).into());
            self.b.ins().jump(self.leave, &result);
        }
        self.b.switch_to_block(self.leave);
        let result = self.b.block_params(self.leave).to_vec();
        self.b.ins().return_(&result);
    }

    fn instruction(&mut self, op: &Low, address: usize, side: Option<Block>) {
        match *op {
            Low::Define(_) => {}
            Low::Enter(entry, ref temps) => {
                for &x in self.program.promoted_in(entry) {
                    let (variable, initial) =
                        (self.b.declare_var(I64), self.load(shared::VARIABLES + x as usize));
                    self.b.def_var(variable, initial);
                    self.promoted.insert(x, variable);
                }
                temps.iter().zip(self.parameters.clone()).for_each(|(&temp, value)| self.define(temp, value));
            }
            Low::Arithmetic(to, op, a, b) => {
                let (left, right) = (self.word(a), self.word(b));
                let value = arithmetic(self.b, op, left, right, b);
                self.define(to, value);
            }
            Low::Bits(to, op, a, b) => {
                let (left, right) = (self.word(a), self.word(b));
                let value = bits(self.b, op, left, right);
                self.define(to, value);
            }
            Low::Require(word, ref message) => {
                let value = self.word(word);
                self.leave_if(IntCC::Equal, value, 0, self.program.tag_of_message(message));
            }
            Low::Load(to, from, offset) => {
                let from = self.word(from);
                let value = self.b.ins().load(I64, MEMORY, from, offset as i32);
                self.define(to, value);
            }
            Low::Store(to, offset, word) => {
                let (to, value) = (self.word(to), self.word(word));
                self.b.ins().store(MEMORY, value, to, offset as i32);
            }
            Low::Service(to, service, word) => {
                let result = self.call_runtime(Symbol::Service(service), word);
                self.fault_if(IntCC::SignedLessThan, result, 0, Fault::MemoryLimit);
                self.define(to, result);
            }
            Low::Branch(word) => {
                let (condition, next) = (self.word(word), self.b.create_block());
                let side = side.unwrap_or(next);
                // Cranelift lets the second target of `brif` fall through. So if `side` leaves a loop, the test
                // is inverted to make the body of the loop the second target.
                if self.loop_exits.contains(&address) {
                    let is_zero = self.b.ins().icmp_imm_s(IntCC::Equal, condition, 0);
                    self.b.ins().brif(is_zero, side, &[], next, &[]);
                } else {
                    self.b.ins().brif(condition, next, &[], side, &[]);
                }
                self.b.switch_to_block(next);
            }
            Low::Expect(found, fault) => {
                let (found, relation) = (
                    self.word(found),
                    if fault == Fault::NotAFunction { IntCC::Equal } else { IntCC::NotEqual },
                );
                self.fault_if(relation, found, tag::INT, fault);
            }
            Low::Get(to, cell) => {
                let value = match self.storage(cell) {
                    Ok(variable) => self.b.use_var(variable),
                    Err(slot) => self.b.ins().stack_load(I64, I64, slot, 0),
                };
                self.define(to, value);
            }
            Low::Set(cell, word) => match (self.word(word), self.storage(cell)) {
                (value, Ok(variable)) => self.b.def_var(variable, value),
                (value, Err(slot)) => _ = self.b.ins().stack_store(I64, value, slot, 0),
            },
            Low::Read(to, x) => {
                let value = match self.promoted.get(&x) {
                    Some(&variable) => self.b.use_var(variable),
                    None => self.load(shared::VARIABLES + x as usize),
                };
                self.define(to, value);
            }
            Low::Write(x, word) => match (self.word(word), self.promoted.get(&x)) {
                (value, Some(&variable)) => self.b.def_var(variable, value),
                (value, None) => self.store(shared::VARIABLES + x as usize, value),
            },
            Low::Allocate(to, code, ref words) => {
                let closure = self.allocate(words.len() + 1, address);
                let code = code
                    .map(|entry| self.import(Symbol::Entry(entry)))
                    .map(|code| self.b.ins().func_addr(I64, code));
                let fields = (1..).zip(self.words(words));
                for (at, value) in code.map(|code| (0, code)).into_iter().chain(fields) {
                    self.b.ins().store(MEMORY, value, closure, 8 * at);
                }
                self.define(to, closure);
            }
            Low::Field(to, closure, index) => {
                let closure = self.word(closure);
                let value = self.b.ins().load(I64, MEMORY, closure, 8 * (index as i32 + 1));
                self.define(to, value);
            }
            Low::HasCode(to, closure, entry) => {
                let (closure, entry) = (self.word(closure), self.import(Symbol::Entry(entry)));
                let (found, wanted) =
                    (self.b.ins().load(I64, MEMORY, closure, 0), self.b.ins().func_addr(I64, entry));
                let is_same = self.b.ins().icmp(IntCC::Equal, found, wanted);
                let value = self.b.ins().uextend(I64, is_same);
                self.define(to, value);
            }
            Low::Call { tag, bits, callee, ref arguments, .. } => {
                let result = self.call(callee, arguments, side);
                tag.into_iter()
                    .zip([result[0]])
                    .chain([(bits, result[1])])
                    .for_each(|(to, value)| self.define(to, value));
            }
            Low::TailCall(callee, ref arguments) => _ = self.emit_call(callee, self.depth, arguments, true),
            Low::Return(tag, bits) => self.emit_return(&[tag, bits]),
            Low::Throw => {
                self.emit_return(&[Word::Const(tag::THROWN), Word::Const(self.program.site_word(self.site))])
            }
            Low::Print(word) => {
                let status = self.call_runtime(Symbol::Print, word);
                self.fault_if(IntCC::NotEqual, status, 0, Fault::MemoryLimit);
            }
            Low::Random(to, bound) => {
                let drawn = self.call_runtime(Symbol::Random, bound);
                self.define(to, drawn);
            }
            Low::Tick => {
                let fuel = self.load(shared::FUEL);
                let fuel = self.count_down(fuel, Fault::StepLimit);
                self.store(shared::FUEL, fuel);
            }
        }
    }
}
