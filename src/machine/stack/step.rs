//! The meaning of each instruction.

use super::Op::{self, *};
use super::instructions::Tag;
use crate::exec::{Address, Exits};
use crate::host::grow;
use crate::machine::dispatch::specialise::{branch, match_opcode};
use crate::machine::state::arguments::CallKind;
use crate::machine::state::pause::{push, require_room};
use crate::machine::state::value::Kind;
use crate::machine::{BinOp, Pause, Setup, State, Store, Value};

#[derive(Clone, Hash)]
pub(crate) struct StackState {
    pub stack: Vec<Value>,
    pub store: Store,
}

impl StackState {
    #[rustfmt::skip]
    #[inline(always)]
    pub(crate) fn step<const TAG: u8>(&mut self, op: Op, exits: Exits) -> Result<Address, Pause> {
        let Exits { side, next, .. } = exits;
        match_opcode!(TAG, match op {
            Push(n)   => self.push(Value::int(n.0))?,
            Pop       => _ = self.pop()?,
            Add       => return self.binary(BinOp::Add, next),
            Sub       => return self.binary(BinOp::Sub, next),
            Mul       => return self.binary(BinOp::Mul, next),
            Div       => return self.binary(BinOp::Div, next),
            Rem       => return self.binary(BinOp::Rem, next),
            Eq        => return self.binary(BinOp::Eq, next),
            Ne        => return self.binary(BinOp::Ne, next),
            Lt        => return self.binary(BinOp::Lt, next),
            Le        => return self.binary(BinOp::Le, next),
            Gt        => return self.binary(BinOp::Gt, next),
            Ge        => return self.binary(BinOp::Ge, next),
            Throw     => return Err(Pause::Throw),
            Mark      => self.mark(side)?,
            Unmark    => self.unmark()?,
            Jz        => return Ok(branch(self.pop()?.integer()? == 0, exits)),
            Count     => return Ok(branch(!self.result()?.count_down()?, exits)),
            Get(x)    => self.push(self.store.get(x.0)?)?,
            Set(x)    => self.store.set(x.0, self.top()?)?,
            Lookup(i) => self.push(self.store.lookup(i.0))?,
            Abs       => self.push(self.store.close(Kind::Closure, side))?,
            App       => return self.apply(exits),
            Ret       => return self.ret(),
            Bind      => { self.store.bind(self.top()?)?; self.pop()?; },
            Unbind    => self.store.unbind(),
            Fix       => self.store.bind_recursive(side)?,
            Delay     => self.push(self.store.close(Kind::Thunk, side))?,
            Force     => return self.force(exits),
            Keep(i)   => self.store.keep(i.0, self.top()?),
            Print     => return Err(Pause::Print),
            Random    => return Err(Pause::Draw),
            Block     => { self.push(self.store.mask())?; self.store.blocked = true },
            Unblock   => { self.push(self.store.mask())?; self.store.blocked = false },
            Reset     => { let mask = self.pop_under_top()?; self.store.restore_mask(mask)? },
            Halt      => return Err(Pause::Halt),

            Pick(i)        => self.push(self.stack[self.under_top(i.0)?])?,
            Slide(k)       => self.slide(k.0)?,
            Assign(x)      => { self.store.set(x.0, self.top()?)?; self.pop()?; },
            Guard          => return Ok(branch(self.stack[self.under_top(1)?].integer().and(self.top()?.integer())? == 0, exits)),
            Close(n, k)    => self.close::<false>(n.0, k.0, side)?,
            CloseRec(n, k) => self.close::<true>(n.0, k.0, side)?,
            Feed(n)        => return self.call_with::<TAG>(n.0, CallKind::Feed, exits),
            Call(n)        => return self.call_with::<TAG>(n.0, CallKind::Call, exits),
            Tail(n, k)     => return self.call_with::<TAG>(n.0, CallKind::Tail(k.0 as usize), exits),
            Need           => { *self.result()? = self.store.settled(self.top()?); return self.force(exits) },
            Settle         => self.store.settle(self.top()?),
            Jnz            => return Ok(branch(self.pop()?.integer()? != 0, exits)),
        });
        Ok(next)
    }

    #[inline(always)]
    fn push(&mut self, value: Value) -> Result<(), Pause> {
        push(&mut self.stack, value)
    }

    #[inline(always)]
    fn top(&self) -> Result<Value, Pause> {
        self.stack.last().copied().ok_or(Pause::Malformed)
    }

    #[inline(always)]
    fn pop(&mut self) -> Result<Value, Pause> {
        self.stack.pop().ok_or(Pause::Malformed)
    }

    #[inline(always)]
    fn pop_under_top(&mut self) -> Result<Value, Pause> {
        let top = self.pop()?;
        Ok(std::mem::replace(self.result()?, top))
    }

    /// Returns the position of the entry that has `depth` entries above it.
    #[inline(always)]
    pub(super) fn under_top(&self, depth: u32) -> Result<usize, Pause> {
        let position = self.stack.len().wrapping_sub(depth as usize + 1);
        if position < self.stack.len() { Ok(position) } else { Err(Pause::Malformed) }
    }

    #[inline(always)]
    pub(super) fn slide(&mut self, values: u32) -> Result<(), Pause> {
        let (top, position) = (self.top()?, self.under_top(values)?);
        self.stack[position] = top;
        self.stack.truncate(position + 1);
        Ok(())
    }

    #[inline(always)]
    fn close<const IS_RECURSIVE: bool>(
        &mut self,
        arity: u8,
        values: u32,
        body: Address,
    ) -> Result<(), Pause> {
        require_room(&self.stack)?;
        let first = self.stack.len().checked_sub(values as usize).ok_or(Pause::Malformed)?;
        let closure = self.store.close_over::<IS_RECURSIVE>(arity, body, &self.stack[first..])?;
        self.stack.truncate(first);
        self.push(closure)
    }

    #[inline(always)]
    fn force(&mut self, exits: Exits) -> Result<Address, Pause> {
        if !self.top()?.is(Kind::Thunk) {
            return Ok(exits.next);
        }
        let thunk = self.pop()?;
        self.call(thunk, exits)
    }

    #[inline(always)]
    fn binary(&mut self, op: BinOp, next: Address) -> Result<Address, Pause> {
        let right = self.pop()?.integer()?;
        let left = self.result()?;
        left.bits = op.apply(left.integer()?, right).ok_or(Pause::Throw)?;
        Ok(next)
    }

    #[inline]
    fn mark(&mut self, handler: Address) -> Result<(), Pause> {
        if self.store.is_local {
            self.store.allow_values(self.stack.len() + self.store.variables.len())?;
            grow(&mut self.stack, self.store.variables.len() + 1)?;
            self.stack.extend(self.store.variables.iter().map(|&bits| Value { bits, kind: Kind::Saved }));
        }
        self.push(self.store.close(Kind::Handler, handler))
    }

    /// Returns the height of the stack without the saved variables of the handler that has just been
    /// popped.
    fn under_saved(&self) -> usize {
        self.stack.len().saturating_sub(if self.store.is_local { self.store.variables.len() } else { 0 })
    }

    #[inline]
    fn unmark(&mut self) -> Result<(), Pause> {
        let value = self.pop()?;
        self.pop()?.of(Kind::Handler)?;
        self.stack.truncate(self.under_saved());
        self.stack.push(value);
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, exits: Exits) -> Result<Address, Pause> {
        self.store.require_room()?;
        let argument = self.pop()?;
        let function = self.pop()?.of(Kind::Closure)?;
        let body = self.call(function, exits)?;
        self.store.bind(argument)?;
        Ok(body)
    }

    #[inline(always)]
    fn call(&mut self, code: Value, exits: Exits) -> Result<Address, Pause> {
        if !exits.is_tail {
            let return_address = self.store.enter_call(exits.next)?;
            self.push(return_address)?;
        }
        Ok(self.store.resume(code))
    }

    #[inline(always)]
    pub(super) fn ret(&mut self) -> Result<Address, Pause> {
        let return_address = self.pop_under_top()?;
        self.store.leave_call(return_address)
    }
}

impl State for StackState {
    fn new(setup: &Setup) -> Self {
        StackState { stack: Vec::new(), store: Store::new(setup) }
    }

    fn store(&self) -> &Store {
        &self.store
    }

    #[inline(always)]
    fn result(&mut self) -> Result<&mut Value, Pause> {
        self.stack.last_mut().ok_or(Pause::Malformed)
    }

    fn throw(&mut self) -> Result<Address, Pause> {
        loop {
            let top = self.stack.pop().ok_or(Pause::Uncaught)?;
            match top.kind {
                Kind::Return => self.store.frames_left += 1,
                Kind::Mask => self.store.restore_mask(top)?,
                Kind::Handler => {
                    let saved = self.stack.drain(self.under_saved()..);
                    self.store
                        .variables
                        .iter_mut()
                        .zip(saved)
                        .for_each(|(variable, was)| *variable = was.bits);
                    return Ok(self.store.resume(top));
                }
                _ => {}
            }
        }
    }

    fn grow(&mut self) -> Result<(), Pause> {
        grow(&mut self.stack, 1)?;
        Ok(self.store.heap.grow()?)
    }

    fn collect(&mut self) {
        self.store.collect(|forwarder| forwarder.values(&mut self.stack));
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + size_of_val(self.stack.as_slice())
    }
}
