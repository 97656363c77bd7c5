//! The meaning of each instruction.

use super::Op::{self, *};
use super::{Memory, Tag};
use crate::exec::view::SHOWN;
use crate::exec::{Cell, Columns, Setup, Viewer};
use crate::host::grow;
use crate::machine::dispatch::chain::meanings;
use crate::machine::state::value::Kind;
use crate::machine::{self, BinOp, Exits, State, Stop, Value, move_all};

/// The paper's handler, code and a register, with what the rest of the language must restore.
#[derive(Clone, Copy, Hash)]
struct Handler {
    code: Value,
    register: u32,
    callers: usize,
    blocked: bool,
}

#[derive(Clone, Hash)]
pub(crate) struct RegisterState {
    pub acc: Value,
    pub memory: Memory,
    pub store: machine::Store,
    /// The last is the current handler. A handler is too wide for a register, so a register saves
    /// one as its position here.
    handlers: Vec<Handler>,
    /// With local state, the variables at each `MARK`.
    saved: Vec<i64>,
}

impl RegisterState {
    #[rustfmt::skip]
    #[inline(always)]
    pub(crate) fn step<const TAG: u8, const FREES: bool>(&mut self, op: Op, exits: Exits) -> Result<u32, Stop> {
        let Exits { side, next, .. } = exits;
        meanings!(TAG, match op {
            Load(n)    => self.acc = Value::int(n.0),
            Store(r)   => self.set(r.0, self.acc)?,
            Add(r)     => return self.binary::<FREES>(BinOp::Add, r.0, next),
            Sub(r)     => return self.binary::<FREES>(BinOp::Sub, r.0, next),
            Mul(r)     => return self.binary::<FREES>(BinOp::Mul, r.0, next),
            Div(r)     => return self.binary::<FREES>(BinOp::Div, r.0, next),
            Rem(r)     => return self.binary::<FREES>(BinOp::Rem, r.0, next),
            Eq(r)      => return self.binary::<FREES>(BinOp::Eq, r.0, next),
            Ne(r)      => return self.binary::<FREES>(BinOp::Ne, r.0, next),
            Lt(r)      => return self.binary::<FREES>(BinOp::Lt, r.0, next),
            Le(r)      => return self.binary::<FREES>(BinOp::Le, r.0, next),
            Gt(r)      => return self.binary::<FREES>(BinOp::Gt, r.0, next),
            Ge(r)      => return self.binary::<FREES>(BinOp::Ge, r.0, next),
            Throw      => return Err(Stop::Throw),
            Mark(r)    => self.mark(r.0, side)?,
            Unmark     => self.restore_handler()?,
            Jz         => return Ok(if self.acc.integer()? == 0 { side } else { next }),
            Count(r)   => return Ok(if self.count_down(r.0)? { next } else { side }),
            Get(x)     => self.acc = self.store.get(x.0),
            Set(x)     => self.store.set(x.0, self.acc)?,
            Lookup(i)  => self.acc = self.store.lookup(i.0),
            Abs        => self.acc = self.store.close(Kind::Closure, side),
            Stc(r)     => self.set(r.0, self.acc)?,
            App(r)     => return self.apply(r.0, exits),
            Ret        => return self.ret(),
            Bind       => self.store.bind(self.acc)?,
            Unbind     => self.store.unbind(),
            Fix        => self.store.bind_recursive(side)?,
            Delay      => self.acc = self.store.close(Kind::Thunk, side),
            Force      => if self.acc.is(Kind::Thunk) { return self.call(self.acc, exits) },
            Keep(i)    => self.store.keep(i.0, self.acc),
            Print      => return Err(Stop::Print),
            Random     => return Err(Stop::Draw),
            Block(r)   => { self.set(r.0, self.store.mask())?; self.store.blocked = true },
            Unblock(r) => { self.set(r.0, self.store.mask())?; self.store.blocked = false },
            Reset(r)   => self.store.restore_mask(self.memory.get(r.0))?,
            Halt       => return Err(Stop::Halt),
        });
        Ok(next)
    }

    #[inline(always)]
    pub fn set(&mut self, r: u32, value: Value) -> Result<(), Stop> {
        self.memory.set(r, value)
    }

    #[inline(always)]
    fn binary<const FREES: bool>(&mut self, op: BinOp, r: u32, next: u32) -> Result<u32, Stop> {
        let left = self.memory.get(r);
        if FREES {
            self.memory.free(r);
        }
        self.combine(op, left, next)
    }

    /// Puts `left op acc` in the accumulator.
    #[inline(always)]
    pub fn combine(&mut self, op: BinOp, left: Value, next: u32) -> Result<u32, Stop> {
        self.acc.bits = op.apply(left.integer()?, self.acc.integer()?).ok_or(Stop::Throw)?;
        Ok(next)
    }

    #[inline(always)]
    fn count_down(&mut self, r: u32) -> Result<bool, Stop> {
        self.acc = self.memory.get(r);
        let again = self.acc.count_down()?;
        self.set(r, self.acc).map(|()| again)
    }

    fn mark(&mut self, register: u32, handler: u32) -> Result<(), Stop> {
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

    /// Makes current the handler that the current one's register saves.
    fn restore_handler(&mut self) -> Result<(), Stop> {
        let register = self.handlers.last().ok_or(Stop::Malformed)?.register;
        let open = self.memory.get(register).of(Kind::OuterHandler)?.bits as usize;
        self.handlers.truncate(open);
        self.saved.truncate(open * self.store.variables.len());
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, r: u32, exits: Exits) -> Result<u32, Stop> {
        self.store.require_room()?;
        let body = self.call(self.memory.get(r).of(Kind::Closure)?, exits)?;
        self.store.bind(self.acc)?;
        Ok(body)
    }

    #[inline(always)]
    fn call(&mut self, code: Value, exits: Exits) -> Result<u32, Stop> {
        if exits.is_tail {
            self.memory.reuse();
        } else {
            self.memory.require_room()?;
            self.memory.enter(self.store.enter_call(exits.next)?)?;
        }
        Ok(self.store.resume(code))
    }

    #[inline(always)]
    fn ret(&mut self) -> Result<u32, Stop> {
        let address = self.store.leave_call(self.memory.get(0))?;
        self.memory.leave();
        Ok(address)
    }

    pub fn columns(&self, viewer: &Viewer, register_name: fn(usize) -> String) -> Columns {
        let handler = |open: usize| {
            let handler = self.handlers.get(open.checked_sub(1)?)?;
            Some(format!("({}, r{})", viewer.address(handler.code.address()), handler.register))
        };
        let frames = Some(self.memory.callers.len() as i64).filter(|&frames| frames > 0);
        let mut columns = vec![
            (0, "acc".into(), viewer.value(self.acc)),
            (1, "handler".into(), handler(self.handlers.len()).map_or(Cell::Empty, Cell::Text)),
            (3, "frames".into(), frames.map_or(Cell::Empty, Cell::Int)),
        ];
        columns.extend(self.memory.frame().iter().take(SHOWN).enumerate().map(|(r, &value)| {
            let cell = match value.kind {
                Kind::OuterHandler => {
                    Cell::Text(format!("HAN {}", handler(value.bits as usize).unwrap_or("-".into())))
                }
                _ => viewer.value(value),
            };
            (8 + r as u64, register_name(r), cell)
        }));
        [columns, viewer.store(&self.store)].concat()
    }
}

impl State for RegisterState {
    fn new(setup: &Setup) -> Self {
        let (memory, store) = (Memory::default(), machine::Store::new(setup));
        RegisterState { acc: Value::int(0), memory, store, handlers: Vec::new(), saved: Vec::new() }
    }

    fn store(&self) -> &machine::Store {
        &self.store
    }

    fn result(&mut self) -> Result<&mut Value, Stop> {
        Ok(&mut self.acc)
    }

    fn throw(&mut self) -> Result<u32, Stop> {
        let handler = *self.handlers.last().ok_or(Stop::Uncaught)?;
        self.store.frames_left += self.memory.unwind_to(handler.callers) as u64;
        let saved = &self.saved[self.saved.len().saturating_sub(self.store.variables.len())..];
        self.store.variables.iter_mut().zip(saved).for_each(|(variable, was)| *variable = *was);
        self.restore_handler()?;
        (self.acc, self.store.blocked) = (Value::int(0), handler.blocked);
        Ok(self.store.resume(handler.code))
    }

    fn grow(&mut self) -> Result<(), Stop> {
        self.store.heap.grow()?;
        self.memory.grow(&self.store)
    }

    fn collect(&mut self) {
        self.store.collect(|mover| {
            self.acc = mover.value(self.acc);
            move_all(mover, &mut self.memory.cells);
            self.handlers.iter_mut().for_each(|handler| handler.code = mover.value(handler.code));
        });
    }

    fn bytes(&self) -> usize {
        let handlers = size_of_val(self.handlers.as_slice()) + size_of_val(self.saved.as_slice());
        self.store.bytes() + self.memory.bytes() + handlers
    }
}
