//! Translates the linear code of one entry to Cranelift's instructions. Each label becomes a block.
//!
//! The first parameter of every entry is the number of calls that may still nest. Every entry returns a tag
//! and bits. The pinned register points to the words that the code shares with the runtime.

mod allocation;
mod arithmetic;
mod calls;
mod program;
mod roots;

use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, FuncRef, InstBuilder, SourceLoc, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use foldhash::{HashMap, HashSet};

use super::abi::{MEMORY, Symbol, tag_of_fault};
use super::loops::loop_exits;
use super::runtime::shared;
use crate::backend::instruction::{Cell, Low, Temp, Word, tag};
use crate::code::{Flow, Instruction, Step};
use crate::exec::Fault;
use arithmetic::{arithmetic, bits};
use roots::Roots;

pub(super) use program::Program;

/// Cranelift's work for a variable grows with the blocks that it spans, so the counters of more
/// deeply nested loops live on the stack.
const COUNTERS_IN_REGISTERS: u32 = 8;

pub(super) struct Lowering<'a, 'f> {
    b: &'a mut FunctionBuilder<'f>,
    program: &'a Program<'a>,
    addresses: Range<usize>,
    imports: HashMap<Symbol, FuncRef>,
    roots: Roots,
    /// The slots in which the slow paths of allocations keep their copies of closures.
    root_slots: Vec<StackSlot>,
    /// The variables of the program that are kept in registers, and not in the shared words.
    promoted: HashMap<u32, Variable>,
    blocks: HashMap<usize, Block>,
    temps: HashMap<Temp, Value>,
    cells: HashMap<Cell, Variable>,
    slots: HashMap<Cell, StackSlot>,
    loop_exits: HashSet<usize>,
    depth: Value,
    /// True if every path to here has passed a call. What was checked for that holds for every call from this frame.
    is_depth_checked: bool,
    parameters: Vec<Value>,
    /// The blocks that return a fault. They are filled in last, so that they stay out of the hot path.
    faults: Vec<(Block, i64, u32)>,
    /// The block that returns its two parameters, through which every fault and exception leaves.
    leave: Block,
    site: u32,
}

fn new_slot(b: &mut FunctionBuilder) -> StackSlot {
    b.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3))
}

impl<'a, 'f> Lowering<'a, 'f> {
    pub fn new(b: &'a mut FunctionBuilder<'f>, program: &'a Program<'a>, addresses: Range<usize>) -> Self {
        let (start, leave) = (b.create_block(), b.create_block());
        b.append_block_params_for_function_params(start);
        b.append_block_params_for_function_returns(leave);
        b.set_cold_block(leave);
        b.switch_to_block(start);
        let (depth, parameters) = (b.block_params(start)[0], b.block_params(start)[1..].to_vec());
        let (imports, root_slots, promoted, blocks, temps, cells, slots, faults) = Default::default();
        Lowering {
            b,
            program,
            roots: Roots::of_entry(program.code, &addresses),
            loop_exits: loop_exits(program.code, addresses.clone()),
            addresses,
            imports,
            root_slots,
            promoted,
            blocks,
            temps,
            cells,
            slots,
            depth,
            is_depth_checked: false,
            parameters,
            faults,
            leave,
            site: 0,
        }
    }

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

    fn block(&mut self, address: usize) -> Block {
        *self.blocks.entry(address).or_insert_with(|| self.b.create_block())
    }

    fn storage(&mut self, cell: Cell) -> Result<Variable, StackSlot> {
        if !matches!(cell, Cell::Counter(COUNTERS_IN_REGISTERS..)) {
            return Ok(*self.cells.entry(cell).or_insert_with(|| self.b.declare_var(I64)));
        }
        Err(*self.slots.entry(cell).or_insert_with(|| new_slot(self.b)))
    }

    fn define(&mut self, temp: Temp, value: Value) {
        if self.roots.in_stack_maps.contains(&temp) {
            self.b.declare_value_needs_stack_map(value);
        }
        self.temps.insert(temp, value);
    }

    fn constant(&mut self, value: i64) -> Value {
        self.b.ins().iconst(I64, value)
    }

    fn word(&mut self, word: Word) -> Value {
        match word {
            Word::Const(value) => self.constant(value),
            Word::Temp(temp) => self.temps[&temp],
        }
    }

    fn words(&mut self, words: &[Word]) -> Vec<Value> {
        words.iter().map(|&word| self.word(word)).collect()
    }

    fn emit_return(&mut self, result: &[Word]) {
        let result = self.words(result);
        self.b.ins().return_(&result);
    }

    fn load(&mut self, index: usize) -> Value {
        let base = self.b.ins().get_pinned_reg(I64);
        self.b.ins().load(I64, MEMORY, base, 8 * index as i32)
    }

    fn store(&mut self, index: usize, value: Value) {
        let base = self.b.ins().get_pinned_reg(I64);
        self.b.ins().store(MEMORY, value, base, 8 * index as i32);
    }

    fn mark_as_cold(&mut self) {
        self.b.current_block().into_iter().for_each(|block| self.b.set_cold_block(block));
    }

    fn fault_if(&mut self, relation: IntCC, value: Value, constant: i64, fault: Fault) {
        self.leave_if(relation, value, constant, tag_of_fault(fault));
    }

    fn leave_if(&mut self, relation: IntCC, value: Value, constant: i64, fault: i64) {
        let (failed, next) = (self.b.create_block(), self.b.create_block());
        let condition = self.b.ins().icmp_imm_s(relation, value, constant);
        self.b.ins().brif(condition, failed, &[], next, &[]);
        self.b.set_cold_block(failed);
        self.faults.push((failed, fault, self.site));
        self.b.switch_to_block(next);
    }

    fn count_down(&mut self, left: Value, fault: Fault) -> Value {
        self.fault_if(IntCC::Equal, left, 0, fault);
        self.b.ins().iadd_imm_s(left, -1)
    }
}
