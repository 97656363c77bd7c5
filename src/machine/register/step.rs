//! The meaning of each instruction.

use super::Memory;
use super::Op::{self, *};
use super::instructions::Tag;
use crate::exec::{Address, Cell, Exits, View};
use crate::host::grow;
use crate::machine::dispatch::specialise::{branch, match_opcode};
use crate::machine::opcode::Reg;
use crate::machine::state::arguments::CallKind;
use crate::machine::state::value::Kind;
use crate::machine::{BinOp, Pause, Setup, State, Value};

/// An open handler. The paper has only the code and the register. The other fields are what calls and
/// interrupts need to have restored.
#[derive(Clone, Copy, Hash)]
struct Handler {
    code: Value,
    register: Reg,
    callers: usize,
    blocked: bool,
}

#[derive(Clone, Hash)]
pub(crate) struct RegisterState {
    pub acc: Value,
    pub memory: Memory,
    pub store: crate::machine::Store,
    /// The open handlers, with the current one last. In the paper, `MARK` saves the enclosing handler in a
    /// register. A handler is too wide for that here, so the register holds its position in this list.
    handlers: Vec<Handler>,
    /// With local state, this holds a copy of the variables for each open `MARK`.
    saved: Vec<i64>,
}

impl RegisterState {
    #[rustfmt::skip]
    #[inline(always)]
    pub(crate) fn step<const TAG: u8, const FREES: bool>(&mut self, op: Op, exits: Exits) -> Result<Address, Pause> {
        let Exits { side, next, .. } = exits;
        match_opcode!(TAG, match op {
            Load(n)    => self.acc = Value::int(n.0),
            Store(r)   => self.set(r, self.acc)?,
            Add(r)     => return self.binary::<FREES>(BinOp::Add, r, next),
            Sub(r)     => return self.binary::<FREES>(BinOp::Sub, r, next),
            Mul(r)     => return self.binary::<FREES>(BinOp::Mul, r, next),
            Div(r)     => return self.binary::<FREES>(BinOp::Div, r, next),
            Rem(r)     => return self.binary::<FREES>(BinOp::Rem, r, next),
            Eq(r)      => return self.binary::<FREES>(BinOp::Eq, r, next),
            Ne(r)      => return self.binary::<FREES>(BinOp::Ne, r, next),
            Lt(r)      => return self.binary::<FREES>(BinOp::Lt, r, next),
            Le(r)      => return self.binary::<FREES>(BinOp::Le, r, next),
            Gt(r)      => return self.binary::<FREES>(BinOp::Gt, r, next),
            Ge(r)      => return self.binary::<FREES>(BinOp::Ge, r, next),
            Throw      => return Err(Pause::Throw),
            Mark(r)    => self.mark(r, side)?,
            Unmark     => self.restore_handler()?,
            Jz         => return Ok(branch(self.acc.integer()? == 0, exits)),
            Count(r)   => return Ok(branch(!self.count_down(r)?, exits)),
            Get(x)     => self.acc = self.store.get(x.0)?,
            Set(x)     => self.store.set(x.0, self.acc)?,
            Lookup(i)  => self.acc = self.store.lookup(i.0),
            Abs        => self.acc = self.store.close(Kind::Closure, side),
            Stc(r)     => self.set(r, self.acc)?,
            App(r)     => return self.apply(r, exits),
            Ret        => return self.ret(),
            Bind       => self.store.bind(self.acc)?,
            Unbind     => self.store.unbind(),
            Fix        => self.store.bind_recursive(side)?,
            Delay      => self.acc = self.store.close(Kind::Thunk, side),
            Force      => return self.force(exits),
            Keep(i)    => self.store.keep(i.0, self.acc),
            Print      => return Err(Pause::Print),
            Random     => return Err(Pause::Draw),
            Block(r)   => { self.set(r, self.store.mask())?; self.store.blocked = true },
            Unblock(r) => { self.set(r, self.store.mask())?; self.store.blocked = false },
            Reset(r)   => self.store.restore_mask(self.memory.get(r))?,
            Halt       => return Err(Pause::Halt),

            Fetch(r)          => self.acc = self.memory.get(r),
            Guard(r)          => return Ok(branch(self.memory.get(r).integer().and(self.acc.integer())? == 0, exits)),
            Close(n, r, k)    => self.acc = self.store.close_over::<false>(n.0, side, self.memory.row(r, k.0)?)?,
            CloseRec(n, r, k) => self.acc = self.store.close_over::<true>(n.0, side, self.memory.row(r, k.0)?)?,
            Feed(r, n)        => return self.call_with::<TAG>(r, n.0, CallKind::Feed, exits),
            Call(r, n)        => return self.call_with::<TAG>(r, n.0, CallKind::Call, exits),
            Tail(r, n)        => return self.call_with::<TAG>(r, n.0, CallKind::Tail((r.0 as usize).wrapping_sub(1)), exits),
            Need              => { self.acc = self.store.settled(self.acc); return self.force(exits) },
            Settle            => self.store.settle(self.acc),
            Jnz               => return Ok(branch(self.acc.integer()? != 0, exits)),
        });
        Ok(next)
    }

    #[inline(always)]
    pub fn set(&mut self, r: Reg, value: Value) -> Result<(), Pause> {
        self.memory.set(r, value)
    }

    #[inline(always)]
    fn binary<const FREES: bool>(&mut self, op: BinOp, r: Reg, next: Address) -> Result<Address, Pause> {
        let left = self.memory.get(r);
        if FREES {
            self.memory.free(r);
        }
        self.combine(op, left, next)
    }

    /// Puts `left op acc` in the accumulator.
    #[inline(always)]
    pub fn combine(&mut self, op: BinOp, left: Value, next: Address) -> Result<Address, Pause> {
        self.acc.bits = op.apply(left.integer()?, self.acc.integer()?).ok_or(Pause::Throw)?;
        Ok(next)
    }

    #[inline(always)]
    fn count_down(&mut self, r: Reg) -> Result<bool, Pause> {
        self.acc = self.memory.get(r);
        let again = self.acc.count_down()?;
        self.set(r, self.acc).map(|()| again)
    }

    fn mark(&mut self, register: Reg, handler: Address) -> Result<(), Pause> {
        self.set(register, Value { bits: self.handlers.len() as i64, kind: Kind::OuterHandler })?;
        if self.store.is_local {
            self.store.allow_values(self.saved.len())?;
            grow(&mut self.saved, self.store.variables.len())?;
            self.saved.extend_from_slice(&self.store.variables);
        }
        let (code, callers) = (self.store.close(Kind::Handler, handler), self.memory.callers.len());
        grow(&mut self.handlers, 1)?;
        self.handlers.push(Handler { code, register, callers, blocked: self.store.blocked });
        Ok(())
    }

    /// Pops the handler, and restores the enclosing one.
    fn restore_handler(&mut self) -> Result<(), Pause> {
        let register = self.handlers.last().ok_or(Pause::Malformed)?.register;
        let open = self.memory.get(register).of(Kind::OuterHandler)?.bits as usize;
        self.handlers.truncate(open);
        self.saved.truncate(open * self.store.variables.len());
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, r: Reg, exits: Exits) -> Result<Address, Pause> {
        self.store.require_room()?;
        let body = self.call(self.memory.get(r).of(Kind::Closure)?, exits)?;
        self.store.bind(self.acc)?;
        Ok(body)
    }

    #[inline(always)]
    fn call(&mut self, code: Value, exits: Exits) -> Result<Address, Pause> {
        if exits.is_tail {
            self.memory.reuse();
        } else {
            self.memory.require_room()?;
            self.memory.enter(self.store.enter_call(exits.next)?)?;
        }
        Ok(self.store.resume(code))
    }

    #[inline(always)]
    fn force(&mut self, exits: Exits) -> Result<Address, Pause> {
        if self.acc.is(Kind::Thunk) { self.call(self.acc, exits) } else { Ok(exits.next) }
    }

    #[inline(always)]
    pub(super) fn ret(&mut self) -> Result<Address, Pause> {
        let address = self.store.leave_call(self.memory.get(Reg(0)))?;
        self.memory.leave();
        Ok(address)
    }

    pub fn show(&self, view: &mut View, register_name: fn(usize) -> String) {
        let handler = |open: usize, view: &View| {
            let handler = self.handlers.get(open.checked_sub(1)?)?;
            Some(format!("({}, r{})", view.label(handler.code.address()), handler.register.0))
        };
        let frames = Some(self.memory.callers.len() as i64).filter(|&frames| frames > 0);
        view.column("acc", self.acc.cell(view));
        view.column("handler", handler(self.handlers.len(), view).map_or(Cell::Empty, Cell::Text));
        self.store.show_environment(view);
        view.column("frames", frames.map_or(Cell::Empty, Cell::Int));
        self.store.show_blocking(view);
        for (r, value) in self.memory.frame().iter().take(Cell::SHOWN).enumerate() {
            let cell = match value.kind {
                Kind::OuterHandler => {
                    Cell::Text(format!("HAN {}", handler(value.bits as usize, view).unwrap_or("-".into())))
                }
                _ => value.cell(view),
            };
            view.column(register_name(r), cell);
        }
    }
}

impl State for RegisterState {
    fn new(setup: &Setup) -> Self {
        let (memory, store) = (Memory::default(), crate::machine::Store::new(setup));
        RegisterState { acc: Value::int(0), memory, store, handlers: Vec::new(), saved: Vec::new() }
    }

    fn store(&self) -> &crate::machine::Store {
        &self.store
    }

    fn result(&mut self) -> Result<&mut Value, Pause> {
        Ok(&mut self.acc)
    }

    fn throw(&mut self) -> Result<Address, Pause> {
        let handler = *self.handlers.last().ok_or(Pause::Uncaught)?;
        self.store.frames_left += self.memory.unwind_to(handler.callers) as u64;
        let saved = &self.saved[self.saved.len().saturating_sub(self.store.variables.len())..];
        self.store.variables.iter_mut().zip(saved).for_each(|(variable, was)| *variable = *was);
        self.restore_handler()?;
        (self.acc, self.store.blocked) = (Value::int(0), handler.blocked);
        Ok(self.store.resume(handler.code))
    }

    fn grow(&mut self) -> Result<(), Pause> {
        self.store.heap.grow()?;
        self.memory.grow(&self.store)
    }

    fn collect(&mut self) {
        self.store.collect(|forwarder| {
            self.acc = forwarder.value(self.acc);
            forwarder.values(&mut self.memory.cells);
            self.handlers.iter_mut().for_each(|handler| handler.code = forwarder.value(handler.code));
        });
    }

    fn bytes(&self) -> usize {
        let handlers = size_of_val(self.handlers.as_slice()) + size_of_val(self.saved.as_slice());
        self.store.bytes() + self.memory.bytes() + handlers
    }
}
