//! What each instruction does.

use crate::host;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::code::{Op, Program, Variable};
use super::heap::{Heap, Value, misuse};
use super::syntax::{Kind, Type};
use super::value::{character, float, literal, printed};
use crate::exec::{Address, Cell, Ending, Fault, Limits, Stop, View};

pub const DIVISION_BY_ZERO: &str = "division by zero";
pub const NO_CHARACTER: &str = "this integer is not the code of a character";
pub const NO_RESULT: &str = "this function has ended without returning a value";
const NO_LAST_LABEL: &str = "control has come to this `phi` from a block that has no label";
/// What `print` writes for any pointer.
pub const POINTER: &str = "<pointer>";

pub fn unassigned(name: &str) -> String {
    format!("`{name}` has not been assigned")
}

pub fn undefined(name: &str) -> String {
    format!("`{name}` is `undef`, and can only be copied")
}

pub fn unset_shadow(name: &str) -> String {
    format!("no `set {name}` has run")
}

#[derive(Clone, Copy, Hash)]
struct Caller {
    return_address: Address,
    function: u32,
    /// The caller's slot that receives the result.
    to: u32,
    base: usize,
}

#[derive(Clone)]
pub struct Interpreter {
    program: Arc<Program>,
    /// For each function, its address and its number of slots.
    entries: Vec<(Address, u32)>,
    /// The slots of every frame. The current frame starts at `base`. Before `main` is called, these are its
    /// arguments.
    pub slots: Vec<Value>,
    pub base: usize,
    function: u32,
    callers: Vec<Caller>,
    pub heap: Heap,
    depth_limit: usize,
    memory_limit: usize,
    /// The number of instructions that have run. It is exact only if `is_counting`.
    executed: i64,
    is_counting: bool,
}

impl Hash for Interpreter {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.slots, &self.callers, &self.heap).hash(hasher);
    }
}

/// A [`Stop`] is boxed so that the result of a step fits in registers.
pub type Stopped = Box<Stop>;

#[cold]
fn end(ending: Ending) -> Stopped {
    Box::new(Stop::End(ending))
}

fn out_of_memory() -> Stopped {
    end(Ending::Fault(Fault::MemoryLimit))
}

#[cold]
#[inline(never)]
fn fail(message: &str) -> Stopped {
    Box::new(Stop::Fail(message.into()))
}

impl Interpreter {
    /// If `counts` is set, the machine has one variable, which is the number of instructions that have run.
    pub fn new(program: &Arc<Program>, arguments: &[i64], limits: &Limits, counts: bool) -> Self {
        let size = |limit: u64| usize::try_from(limit).unwrap_or(usize::MAX);
        Interpreter {
            program: program.clone(),
            entries: program
                .functions
                .iter()
                .map(|function| (Address::NOWHERE, function.variables.len().max(1) as u32))
                .collect(),
            slots: arguments.iter().copied().map(Value::plain).collect(),
            base: 0,
            function: u32::MAX,
            callers: Vec::new(),
            heap: Heap::default(),
            depth_limit: size(limits.depth),
            memory_limit: size(limits.memory),
            executed: 0,
            is_counting: counts,
        }
    }

    #[rustfmt::skip]
    #[inline(always)]
    pub fn perform(&mut self, op: &Op, side: Address, next: Address) -> Result<Address, Stopped> {
        use Kind::*;
        self.executed += 1;
        let result = match op.kind {
            Const     => Value::plain(op.constant()),
            Add       => self.ints(op, i64::wrapping_add)?,
            Sub       => self.ints(op, i64::wrapping_sub)?,
            Mul       => self.ints(op, i64::wrapping_mul)?,
            Div       => match (self.operand(op, 0)?.bits, self.operand(op, 1)?.bits) {
                (_, 0) => return Err(fail(DIVISION_BY_ZERO)),
                (a, b) => Value::plain(a.wrapping_div(b)),
            },
            Eq | CEq  => self.ints(op, |a, b| a == b)?,
            Lt | CLt  => self.ints(op, |a, b| a < b)?,
            Gt | CGt  => self.ints(op, |a, b| a > b)?,
            Le | CLe  => self.ints(op, |a, b| a <= b)?,
            Ge | CGe  => self.ints(op, |a, b| a >= b)?,
            Not       => self.ints(op, |a, _| a ^ 1)?,
            And       => self.ints(op, |a, b| a & b)?,
            Or        => self.ints(op, |a, b| a | b)?,
            FAdd      => self.floats(op, |a, b| a + b)?,
            FSub      => self.floats(op, |a, b| a - b)?,
            FMul      => self.floats(op, |a, b| a * b)?,
            FDiv      => self.floats(op, |a, b| a / b)?,
            FEq       => self.ints(op, |a, b| float(a) == float(b))?,
            FLt       => self.ints(op, |a, b| float(a) < float(b))?,
            FGt       => self.ints(op, |a, b| float(a) > float(b))?,
            FLe       => self.ints(op, |a, b| float(a) <= float(b))?,
            FGe       => self.ints(op, |a, b| float(a) >= float(b))?,
            IntToChar => Some(self.operand(op, 0)?).filter(|code| character(code.bits).is_some()).ok_or_else(|| fail(NO_CHARACTER))?,
            CharToInt | FloatToBits | BitsToFloat => self.operand(op, 0)?,

            Id | Set | Get => self.read(op, op.from[0], Value::UNDEF)?,
            Undef     => Value { tag: Value::UNDEF, bits: 0 },
            Phi       => self.phi(op)?,
            Label     => self.pass_label(op),

            Alloc     => self.allocate(self.operand(op, 0)?.bits)?,
            PtrAdd    => Value { tag: self.operand(op, 0)?.tag, ..self.ints(op, i64::wrapping_add)? },
            Load      => match *self.heap.cell(self.operand(op, 0)?).map_err(fail)? {
                Value { tag: Value::UNSET, .. } => return Err(fail(misuse::UNSTORED)),
                value => value,
            },
            Store     => {
                let (pointer, value) = (self.operand(op, 0)?, self.operand(op, 1)?);
                *self.heap.cell(pointer).map_err(fail)? = value;
                return Ok(next);
            }
            Free      => return self.heap.free(self.operand(op, 0)?).map_err(fail).map(|()| next),

            Nop | Jmp => return Ok(next),
            Br        => return Ok(if self.operand(op, 0)?.bits != 0 { side } else { next }),
            Call      => return self.call(op, next),
            Ret       => return self.ret(op),
            Print     => return self.print(op),
            End | Define | Start => return self.perform_implicit(op, side, next),
        };
        self.slots[self.base + op.to as usize] = result;
        Ok(next)
    }

    pub fn show(&self, view: &mut View) {
        let function = self.program.functions.get(self.function as usize);
        view.column("in", function.map_or(Cell::Empty, |function| Cell::Text(format!("@{}", function.name))));
        let describe = |(variable, value): (&Variable, &Value)| match value.tag {
            Value::UNSET => None,
            Value::UNDEF => Some(format!("{} = undef", variable.name)),
            Value::PLAIN => Some(format!("{} = {}", variable.name, literal(value.bits, variable.of?.base))),
            tag => Some(format!("{} = &{}[{}]", variable.name, tag as u32, value.bits)),
        };
        let variables =
            function.into_iter().flat_map(|function| &function.variables).zip(&self.slots[self.base..]);
        view.column(
            "variables",
            Cell::list(Vec::from_iter(variables.filter_map(describe).map(Cell::Text)).into_iter()),
        );
    }

    /// Returns true if the number of instructions that have run is part of the outcome.
    pub fn is_counting(&self) -> bool {
        self.is_counting
    }

    pub fn variables(&self) -> &[i64] {
        if self.is_counting { std::slice::from_ref(&self.executed) } else { &[] }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.callers[..]) + self.heap.bytes
    }

    /// Returns the error that names the operand which has no value.
    #[cold]
    #[inline(never)]
    fn missing_operand_error(&self, op: &Op) -> Stopped {
        let tag = |variable: &Variable| self.slots[self.base + variable.slot as usize].tag;
        let mut args = op.full.args.iter().skip((op.kind == Kind::Set).into());
        fail(&match args.find(|arg| tag(arg) < Value::PLAIN) {
            Some(arg) if tag(arg) == Value::UNDEF => undefined(&arg.name),
            Some(arg) => unassigned(&arg.name),
            None => unset_shadow(op.full.dest.as_ref().map_or("", |dest| &dest.name)),
        })
    }

    #[inline(always)]
    fn read(&self, op: &Op, slot: u32, least: u64) -> Result<Value, Stopped> {
        let value = self.slots[self.base + slot as usize];
        if value.tag < least { Err(self.missing_operand_error(op)) } else { Ok(value) }
    }

    #[inline(always)]
    fn operand(&self, op: &Op, position: usize) -> Result<Value, Stopped> {
        self.read(op, op.from[position], Value::PLAIN)
    }

    #[inline(always)]
    fn ints<R: Into<i64>>(&self, op: &Op, apply: impl FnOnce(i64, i64) -> R) -> Result<Value, Stopped> {
        Ok(Value::plain(apply(self.operand(op, 0)?.bits, self.operand(op, 1)?.bits).into()))
    }

    #[inline(always)]
    fn floats(&self, op: &Op, apply: impl FnOnce(f64, f64) -> f64) -> Result<Value, Stopped> {
        self.ints(op, |a, b| apply(float(a), float(b)).to_bits() as i64)
    }

    #[cold]
    fn grow(&mut self, slots: usize) -> Result<(), Stopped> {
        let fits = self.bytes() + slots * size_of::<Value>() <= self.memory_limit;
        let more = slots + self.slots.len() / 4;
        (fits && host::reserve(&mut self.slots, more).is_ok() && host::grow(&mut self.callers, 1).is_ok())
            .then_some(())
            .ok_or_else(out_of_memory)
    }

    #[inline(always)]
    pub fn call(&mut self, op: &Op, return_address: Address) -> Result<Address, Stopped> {
        let ((entry, slots), base) = (self.entries[op.from[0] as usize], self.slots.len());
        if self.callers.len() >= self.depth_limit {
            return Err(end(Ending::Fault(Fault::DepthLimit)));
        }
        if self.slots.capacity() - base < slots as usize || self.callers.len() == self.callers.capacity() {
            self.grow(slots as usize)?;
        }
        self.slots.resize(base + slots as usize, Value::default());
        for (arg, to) in op.full.args.iter().zip(base..) {
            self.slots[to] = self.read(op, arg.slot, Value::PLAIN)?;
        }
        self.callers.push(Caller { return_address, function: self.function, to: op.to, base: self.base });
        (self.base, self.function) = (base, op.from[0]);
        Ok(entry)
    }

    #[inline(always)]
    pub fn ret(&mut self, op: &Op) -> Result<Address, Stopped> {
        self.leave(if op.full.args.is_empty() { None } else { Some(self.operand(op, 0)?) })
    }

    #[inline(always)]
    fn leave(&mut self, result: Option<Value>) -> Result<Address, Stopped> {
        let Some(Caller { return_address, function, to, base }) = self.callers.pop() else {
            return Err(if self.heap.live > 0 { fail(misuse::LEAK) } else { end(Ending::Finished) });
        };
        self.slots.truncate(self.base);
        (self.base, self.function) = (base, function);
        result.into_iter().for_each(|value| self.slots[base + to as usize] = value);
        Ok(return_address)
    }

    #[inline(never)]
    fn allocate(&mut self, size: i64) -> Result<Value, Stopped> {
        let size = usize::try_from(size).ok().filter(|&size| size > 0).ok_or_else(|| fail(misuse::SIZE))?;
        self.heap.allocate(size, self.memory_limit.saturating_sub(self.bytes())).ok_or_else(out_of_memory)
    }

    #[inline(never)]
    fn print(&self, op: &Op) -> Result<Address, Stopped> {
        let words = op.full.args.iter().map(|arg| Ok(text(self.read(op, arg.slot, Value::PLAIN)?, arg.of)));
        Err(Stop::Write(words.collect::<Result<Vec<_>, Stopped>>()?.join(" ") + "\n").into())
    }

    /// As in the reference interpreter that had `phi`, each one acts by itself, and so sees what the one before it has assigned.
    /// If it has no value for the label, its destination loses any that it had.
    #[inline(never)]
    fn phi(&self, op: &Op) -> Result<Value, Stopped> {
        let frame = &self.slots[self.base..];
        let last = Some(frame[op.from[0] as usize])
            .filter(|it| it.tag == Value::PLAIN)
            .ok_or_else(|| fail(NO_LAST_LABEL))?;
        let chosen = op.full.labels.iter().position(|label| label.position == Some(last.bits as usize));
        Ok(chosen.map_or_else(Value::default, |chosen| frame[op.full.args[chosen].slot as usize]))
    }

    /// Remembers the label before, and returns this one. We add the instruction to the program, so it is not counted.
    #[inline(never)]
    fn pass_label(&mut self, op: &Op) -> Value {
        self.executed -= 1;
        self.slots[self.base + op.from[0] as usize] = self.slots[self.base + op.to as usize];
        Value::plain(op.full.labels[0].position.unwrap_or_default() as i64)
    }

    /// Performs `Define`, `Start` or `End`. We add these to the program, so they are not counted.
    #[inline(never)]
    fn perform_implicit(&mut self, op: &Op, side: Address, next: Address) -> Result<Address, Stopped> {
        self.executed -= 1;
        let number = op.from[0] as usize;
        match op.kind {
            Kind::Define => {
                self.entries[number].0 = side;
                Ok(next)
            }
            Kind::Start if op.full.function.is_none() => Err(fail("there is no `@main`")),
            Kind::Start => {
                self.slots.resize(self.entries[number].1 as usize, Value::default());
                self.function = op.from[0];
                Ok(self.entries[number].0)
            }
            _ if self.program.functions[self.function as usize].result.is_some() => Err(fail(NO_RESULT)),
            _ => self.leave(None),
        }
    }
}

fn text(value: Value, of: Option<Type>) -> String {
    of.filter(|of| of.pointers == 0).map_or(POINTER.into(), |of| printed(value.bits, of.base))
}
