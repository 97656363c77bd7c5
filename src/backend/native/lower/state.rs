//! What is kept while one entry is lowered, and the small steps from which each instruction is made.

use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use foldhash::{HashMap, HashSet};

use super::program::Program;
use super::roots::Roots;
use crate::backend::instruction::{Cell, Temp, Word};
use crate::backend::native::abi::{MEMORY, Symbol, tag_of_fault};
use crate::backend::native::loops::loop_exits;
use crate::exec::Fault;

/// Cranelift's work for a variable grows with the blocks that it spans, so the counters of more
/// deeply nested loops live on the stack.
const COUNTERS_IN_REGISTERS: u32 = 8;

pub struct Lowering<'a, 'f> {
    pub(super) b: &'a mut FunctionBuilder<'f>,
    pub(super) program: &'a Program<'a>,
    pub(super) addresses: Range<usize>,
    pub(super) imports: HashMap<Symbol, FuncRef>,
    pub(super) roots: Roots,
    /// The slots in which the slow paths of allocations keep their copies of closures.
    pub(super) root_slots: Vec<StackSlot>,
    /// The variables of the program that are kept in registers, and not in the shared words.
    pub(super) promoted: HashMap<u32, Variable>,
    pub(super) blocks: HashMap<usize, Block>,
    pub(super) temps: HashMap<Temp, Value>,
    pub(super) cells: HashMap<Cell, Variable>,
    pub(super) slots: HashMap<Cell, StackSlot>,
    pub(super) loop_exits: HashSet<usize>,
    pub(super) depth: Value,
    /// True if every path to here has passed a call. What was checked for that holds for every call from this frame.
    pub(super) is_depth_checked: bool,
    pub(super) parameters: Vec<Value>,
    /// The blocks that return a fault. They are filled in last, so that they stay out of the hot path.
    pub(super) faults: Vec<(Block, i64, u32)>,
    /// The block that returns its two parameters, through which every fault and exception leaves.
    pub(super) leave: Block,
    pub(super) site: u32,
}

pub(super) fn new_slot(b: &mut FunctionBuilder) -> StackSlot {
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

    pub(super) fn block(&mut self, address: usize) -> Block {
        *self.blocks.entry(address).or_insert_with(|| self.b.create_block())
    }

    pub(super) fn storage(&mut self, cell: Cell) -> Result<Variable, StackSlot> {
        if !matches!(cell, Cell::Counter(COUNTERS_IN_REGISTERS..)) {
            return Ok(*self.cells.entry(cell).or_insert_with(|| self.b.declare_var(I64)));
        }
        Err(*self.slots.entry(cell).or_insert_with(|| new_slot(self.b)))
    }

    pub(super) fn define(&mut self, temp: Temp, value: Value) {
        if self.roots.in_stack_maps.contains(&temp) {
            self.b.declare_value_needs_stack_map(value);
        }
        self.temps.insert(temp, value);
    }

    pub(super) fn constant(&mut self, value: i64) -> Value {
        self.b.ins().iconst(I64, value)
    }

    pub(super) fn word(&mut self, word: Word) -> Value {
        match word {
            Word::Const(value) => self.constant(value),
            Word::Temp(temp) => self.temps[&temp],
        }
    }

    pub(super) fn words(&mut self, words: &[Word]) -> Vec<Value> {
        words.iter().map(|&word| self.word(word)).collect()
    }

    pub(super) fn emit_return(&mut self, result: &[Word]) {
        let result = self.words(result);
        self.b.ins().return_(&result);
    }

    pub(super) fn load(&mut self, index: usize) -> Value {
        let base = self.b.ins().get_pinned_reg(I64);
        self.b.ins().load(I64, MEMORY, base, 8 * index as i32)
    }

    pub(super) fn store(&mut self, index: usize, value: Value) {
        let base = self.b.ins().get_pinned_reg(I64);
        self.b.ins().store(MEMORY, value, base, 8 * index as i32);
    }

    pub(super) fn mark_as_cold(&mut self) {
        self.b.current_block().into_iter().for_each(|block| self.b.set_cold_block(block));
    }

    pub(super) fn fault_if(&mut self, relation: IntCC, value: Value, constant: i64, fault: Fault) {
        self.leave_if(relation, value, constant, tag_of_fault(fault));
    }

    pub(super) fn leave_if(&mut self, relation: IntCC, value: Value, constant: i64, fault: i64) {
        let (failed, next) = (self.b.create_block(), self.b.create_block());
        let condition = self.b.ins().icmp_imm_s(relation, value, constant);
        self.b.ins().brif(condition, failed, &[], next, &[]);
        self.b.set_cold_block(failed);
        self.faults.push((failed, fault, self.site));
        self.b.switch_to_block(next);
    }

    pub(super) fn count_down(&mut self, left: Value, fault: Fault) -> Value {
        self.fault_if(IntCC::Equal, left, 0, fault);
        self.b.ins().iadd_imm_s(left, -1)
    }
}
