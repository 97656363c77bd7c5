//! Lowers Bril to word-level code, for every back end.
//!
//! A value is a tag and bits, as in the interpreter. The tag of a pointer is the key of its allocation.
//! Every other tag is a constant, unless the variable may be unset or `undef`.
//!
//! The word-level program's variables are, in order, the arguments of `main`, the tag of a pointer that is
//! being returned, and the arguments that a very wide call cannot pass directly.

use super::assigned::{Assigned, analyse};
use super::code::{Op, Program, TypedFunction, Variable};
use super::emitter::{Emitter, Pair, entry};
use super::heap::{Value, misuse};
use super::interpreter::{
    DIVISION_BY_ZERO, NO_CHARACTER, NO_RESULT, POINTER, unassigned, undefined, unset_shadow,
};
use super::syntax::{Kind, Type};
use super::value::value_type;
use crate::backend::instruction::{BitOp, Cell, Entry, Low, Service, Word, tag};
use crate::code::flow::cfg::{CfgBuilder, CfgLabel};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Graph, Origin};
use crate::machine::BinOp;

const PLAIN: Word = Word::Const(Value::PLAIN as i64);
const ZERO: Word = Word::Const(0);

fn is_pointer(of: Option<Type>) -> bool {
    of.is_some_and(|of| of.pointers > 0)
}

struct Lowering<'a> {
    program: &'a Program,
    function: &'a TypedFunction,
    assigned: Assigned,
    /// The value of each variable that is assigned only once, before all its reads. Such a variable needs
    /// no mutable cell.
    fixed: Vec<Pair>,
    /// The variable in which a pointer's tag is returned.
    returned: u32,
    node: CfgNode,
    emitter: &'a mut Emitter,
}

impl Lowering<'_> {
    fn is_fixed(&self, slot: u32) -> bool {
        let facts = self.assigned.facts[slot as usize];
        facts.assignments == 1 && !facts.may_be_unset
    }

    fn has_tag(&self, slot: u32) -> bool {
        let facts = self.assigned.facts[slot as usize];
        facts.may_be_unset || facts.may_be_undef || is_pointer(self.function.variables[slot as usize].of)
    }

    fn write(&mut self, slot: u32, [tag, bits]: Pair) {
        if self.is_fixed(slot) {
            return self.fixed[slot as usize] = [tag, bits];
        }
        let tag = self.has_tag(slot).then_some(Low::Set(Cell::Local(2 * slot + 1), tag));
        self.emitter.ops.extend(tag.into_iter().chain([Low::Set(Cell::Local(2 * slot), bits)]));
    }

    /// Reads a variable in order to copy it. That is allowed even if it is `undef`, but not if it is unset.
    fn copy(&mut self, slot: u32, if_unset: &str) -> Pair {
        if self.is_fixed(slot) {
            return self.fixed[slot as usize];
        }
        let tag = if self.has_tag(slot) {
            self.emitter.make(|to| Low::Get(to, Cell::Local(2 * slot + 1)))
        } else {
            PLAIN
        };
        if self.assigned.unsure.contains(&(self.node, slot)) {
            self.emitter.require(tag, if_unset);
        }
        [tag, self.emitter.make(|to| Low::Get(to, Cell::Local(2 * slot)))]
    }

    fn read(&mut self, Variable { name, slot, .. }: &Variable) -> Pair {
        let value = self.copy(*slot, &unassigned(name));
        if self.assigned.facts[*slot as usize].may_be_undef {
            self.emitter.require_that(
                value[0],
                BinOp::Ne,
                Word::Const(Value::UNDEF as i64),
                &undefined(name),
            );
        }
        value
    }

    fn enter(&mut self, number: u32) {
        let (mut temps, first) = (Vec::new(), self.emitter.ops.len());
        for parameter in &self.function.parameters {
            let (tag, bits) = (is_pointer(parameter.of).then(|| self.emitter.temp()), self.emitter.temp());
            temps.extend(tag.into_iter().chain([bits]));
            self.write(parameter.slot, [tag.map_or(PLAIN, Word::Temp), Word::Temp(bits)]);
        }
        let reads = self
            .emitter
            .take_overflow(&mut temps)
            .into_iter()
            .map(|(temp, variable)| Low::Read(temp, variable));
        self.emitter
            .ops
            .splice(first..first, [Low::Enter(entry(number), temps.into())].into_iter().chain(reads));
    }

    fn instruction(&mut self, op: &Op) {
        let (args, dest) = (&op.full.args, op.full.dest.as_ref());
        let value = match op.kind {
            Kind::Get => Some(self.copy(op.from[0], &unset_shadow(dest.map_or("", |dest| &dest.name)))),
            Kind::Id | Kind::Set => args.last().map(|arg| self.copy(arg.slot, &unassigned(&arg.name))),
            _ => {
                let values: Vec<Pair> = args.iter().map(|arg| self.read(arg)).collect();
                self.compute(op, &values)
            }
        };
        value
            .filter(|_| dest.is_some() || op.kind == Kind::Set)
            .into_iter()
            .for_each(|value| self.write(op.to, value));
    }

    fn compute(&mut self, op: &Op, values: &[Pair]) -> Option<Pair> {
        let (emitter, [x, y]) = (
            &mut *self.emitter,
            [values.first(), values.last()].map(|value| value.copied().unwrap_or([PLAIN, ZERO])),
        );
        let (a, b, gives_pointer) = (x[1], y[1], is_pointer(op.full.dest.as_ref().and_then(|dest| dest.of)));
        let bits = match op.kind {
            Kind::Const => Word::Const(op.constant()),
            Kind::Add => emitter.int(a, BinOp::Add, b),
            Kind::Sub => emitter.int(a, BinOp::Sub, b),
            Kind::Mul => emitter.int(a, BinOp::Mul, b),
            Kind::Div => {
                emitter.require(b, DIVISION_BY_ZERO);
                emitter.int(a, BinOp::Div, b)
            }
            Kind::Eq | Kind::CEq => emitter.int(a, BinOp::Eq, b),
            Kind::Lt | Kind::CLt => emitter.int(a, BinOp::Lt, b),
            Kind::Gt | Kind::CGt => emitter.int(a, BinOp::Gt, b),
            Kind::Le | Kind::CLe => emitter.int(a, BinOp::Le, b),
            Kind::Ge | Kind::CGe => emitter.int(a, BinOp::Ge, b),
            Kind::Not => emitter.bits(a, BitOp::Xor, Word::Const(1)),
            Kind::And => emitter.bits(a, BitOp::And, b),
            Kind::Or => emitter.bits(a, BitOp::Or, b),
            Kind::FAdd => emitter.bits(a, BitOp::FAdd, b),
            Kind::FSub => emitter.bits(a, BitOp::FSub, b),
            Kind::FMul => emitter.bits(a, BitOp::FMul, b),
            Kind::FDiv => emitter.bits(a, BitOp::FDiv, b),
            Kind::FEq => emitter.bits(a, BitOp::FEq, b),
            Kind::FLt => emitter.bits(a, BitOp::FLt, b),
            Kind::FGt => emitter.bits(a, BitOp::FGt, b),
            Kind::FLe => emitter.bits(a, BitOp::FLe, b),
            Kind::FGe => emitter.bits(a, BitOp::FGe, b),
            Kind::CharToInt | Kind::FloatToBits | Kind::BitsToFloat => a,
            Kind::IntToChar => {
                // One comparison rejects both the surrogates and anything too large. The `xor` moves the
                // surrogates to the start of the range, and the subtraction wraps them round to huge
                // numbers.
                let flipped = emitter.bits(a, BitOp::Xor, Word::Const(0xD800));
                let shifted = emitter.int(flipped, BinOp::Sub, Word::Const(0x800));
                let is_scalar = emitter.bits(shifted, BitOp::Below, Word::Const(0x11_0000 - 0x800));
                emitter.require(is_scalar, NO_CHARACTER);
                a
            }
            Kind::Undef => return Some([Word::Const(Value::UNDEF as i64), ZERO]),
            Kind::Alloc => {
                emitter.require_that(a, BinOp::Gt, ZERO, misuse::SIZE);
                return Some([emitter.call_runtime(Service::Reserve, a), ZERO]);
            }
            Kind::PtrAdd => return Some([x[0], emitter.int(a, BinOp::Add, b)]),
            Kind::Load => {
                let cell = emitter.cell(x);
                let tag = emitter.load(cell, 0);
                emitter.require(tag, misuse::UNSTORED);
                return Some([if gives_pointer { tag } else { PLAIN }, emitter.load(cell, 8)]);
            }
            Kind::Call => {
                let parameters = &self.program.functions[op.from[0] as usize].parameters;
                let words = parameters
                    .iter()
                    .zip(values)
                    .flat_map(|(parameter, pair)| &pair[usize::from(!is_pointer(parameter.of))..]);
                let bits = emitter.call(op.from[0], words.copied().collect());
                return Some([
                    if gives_pointer { emitter.make(|to| Low::Read(to, self.returned)) } else { PLAIN },
                    bits,
                ]);
            }
            _ => {
                self.effect(op, values, x, y);
                return None;
            }
        };
        Some([PLAIN, bits])
    }

    /// Lowers an instruction that has no result. `x` and `y` are the first and the last of `values`.
    fn effect(&mut self, op: &Op, values: &[Pair], x: Pair, y: Pair) {
        let emitter = &mut *self.emitter;
        match op.kind {
            Kind::Store => {
                let cell = emitter.cell(x);
                emitter.ops.extend([Low::Store(cell, 0, y[0]), Low::Store(cell, 8, y[1])]);
            }
            Kind::Free => {
                emitter.header(x[0]);
                emitter.require_that(x[1], BinOp::Eq, ZERO, misuse::OFFSET);
                emitter.call_runtime(Service::Release, x[0]);
            }
            Kind::Print => {
                for (position, (arg, value)) in op.full.args.iter().zip(values).enumerate() {
                    emitter.show_text(if position == 0 { "" } else { " " });
                    match arg.of.and_then(value_type) {
                        Some(value_type) => _ = emitter.call_runtime(Service::Show(value_type), value[1]),
                        None => emitter.show_text(POINTER),
                    }
                }
                emitter.show_text("\n");
            }
            Kind::Br => emitter.ops.push(Low::Branch(x[1])),
            Kind::Ret | Kind::End => {
                match self.function.result {
                    Some(_) if op.kind == Kind::End => emitter.require(ZERO, NO_RESULT),
                    result if is_pointer(result) => emitter.ops.push(Low::Write(self.returned, x[0])),
                    _ => {}
                }
                emitter.ops.push(Low::Return(Word::Const(tag::INT), x[1]));
            }
            _ => {}
        }
    }
}

/// Puts the instructions that the emitter collects into a control-flow graph.
struct Assembler {
    builder: CfgBuilder<Low>,
    emitter: Emitter,
}

impl Assembler {
    /// Lowers one function, and returns its entry.
    fn function(&mut self, program: &Program, number: u32, returned: u32, ticks: bool) -> CfgNode {
        let (builder, function) = (&mut self.builder, &program.functions[number as usize]);
        let code = function.code(false);
        let cfg = code.cfg();
        let (nesting, labels) = (cfg.nesting(), ByNode::from_iter(cfg.nodes().map(|_| builder.label())));
        let (assigned, fixed) =
            (analyse(function, &cfg, &nesting), vec![[PLAIN, ZERO]; function.variables.len()]);
        let mut lowering = Lowering {
            program,
            function,
            assigned,
            fixed,
            returned,
            node: cfg.entry,
            emitter: &mut self.emitter,
        };
        lowering.enter(number);
        lowering.emitter.ops.extend(ticks.then_some(Low::Tick));
        let start = lowering.emitter.flush(builder, Origin::new(function.origin), &[labels[cfg.entry]]);
        for &node in &nesting.order {
            // The exits are reversed because `br` takes its side exit on true, and `Branch` takes it on zero.
            let exits: Vec<CfgLabel> = match cfg.op(node) {
                Some(_) => cfg.exits.of(node).iter().rev().map(|&exit| labels[exit]).collect(),
                None => vec![labels[node]],
            };
            builder.define_here(labels[node]);
            let closes_loop = exits.iter().any(|&exit| builder.is_defined(exit));
            lowering.emitter.ops.extend((ticks && closes_loop).then_some(Low::Tick));
            lowering.node = node;
            cfg.op(node).into_iter().for_each(|op| lowering.instruction(op));
            lowering.emitter.flush(builder, cfg.origin(node), &exits);
        }
        start
    }
}

/// Returns the word-level code and the names of its variables. If `ticks` is set, the code counts each call and
/// each iteration of a loop as a step, so that a step limit can stop it.
pub fn lower(program: &Program, main: usize, ticks: bool) -> (Graph<Low>, Vec<String>) {
    let count = program.functions[main].parameters.len() as u32;
    let mut all = Assembler {
        builder: CfgBuilder::new(),
        emitter: Emitter {
            ops: vec![Low::Enter(Entry::MAIN, [].into())],
            temps: 0,
            overflow: count + 1..count + 1,
        },
    };
    let emitter = &mut all.emitter;
    let arguments = (0..count).map(|x| emitter.make(|to| Low::Read(to, x))).collect();
    emitter.call(main as u32, arguments);
    let reserved = emitter.call_runtime(Service::Reserved, ZERO);
    emitter.require_that(reserved, BinOp::Eq, ZERO, misuse::LEAK);
    emitter.ops.push(Low::Return(Word::Const(tag::FINISHED), ZERO));
    let mut start = emitter.flush(&mut all.builder, Origin::new(program.functions[main].origin), &[]);
    for (function, number) in program.functions.iter().zip(0..) {
        let body = all.function(program, number, count, ticks);
        start =
            all.builder.add(Some(Low::Define(entry(number))), Origin::new(function.origin), [body, start]);
    }
    let arguments =
        program.functions[main].parameters.iter().map(|parameter| format!("argument_{}", parameter.name));
    let overflow = all.emitter.overflow.map(|variable| format!("overflow_{variable}"));
    (
        all.builder.finish(start).borrowed().structure(),
        arguments.chain(["returned".into()]).chain(overflow).collect(),
    )
}
