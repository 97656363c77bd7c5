//! The meaning of each instruction.

use super::Op::{self, *};
use crate::machine::value::Kind;
use crate::machine::{Exits, MALFORMED, State, Stop, Store, Value, move_all};
use crate::runtime::{BinOp, Setup};

#[derive(Clone, Hash)]
pub(crate) struct StackState {
    pub stack: Vec<Value>,
    pub store: Store,
}

impl StackState {
    #[rustfmt::skip]
    #[inline(always)]
    pub(super) fn step(&mut self, op: Op, exits: Exits) -> Result<u32, Stop> {
        let Exits { side, next, .. } = exits;
        match op {
            Push(n)   => self.stack.push(Value::int(n.0)),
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
            Throw     => return self.throw(),
            Mark      => self.mark(side)?,
            Unmark    => self.unmark()?,
            Jz        => return Ok(if self.pop()?.integer()? == 0 { side } else { next }),
            Count     => return Ok(if self.result()?.count_down()? { next } else { side }),
            Get(x)    => self.stack.push(self.store.get(x.0)),
            Set(x)    => self.store.set(x.0, self.top()?)?,
            Lookup(i) => self.stack.push(self.store.lookup(i.0)),
            Abs       => self.stack.push(self.store.close(Kind::Closure, side)),
            App       => return self.apply(exits),
            Ret       => return self.ret(),
            Bind      => { let value = self.pop()?; self.store.bind(value) }
            Unbind    => self.store.unbind(),
            Fix       => self.store.bind_recursive(side),
            Delay     => self.stack.push(self.store.close(Kind::Thunk, side)),
            Force     => if self.top()?.is(Kind::Thunk) { let thunk = self.pop()?; return self.call(thunk, exits) },
            Keep(i)   => self.store.keep(i.0, self.top()?),
            Print     => return Err(Stop::Print),
            Random    => return Err(Stop::Draw),
            Block     => self.stack.push(self.store.mask(true)),
            Unblock   => self.stack.push(self.store.mask(false)),
            Reset     => { let mask = self.pop_under_top()?; self.store.restore_mask(mask)? }
            Halt      => return Err(Stop::Halt),
        }
        Ok(next)
    }

    #[inline(always)]
    fn top(&self) -> Result<Value, Stop> {
        self.stack.last().copied().ok_or(MALFORMED)
    }

    #[inline(always)]
    fn pop(&mut self) -> Result<Value, Stop> {
        self.stack.pop().ok_or(MALFORMED)
    }

    #[inline(always)]
    fn pop_under_top(&mut self) -> Result<Value, Stop> {
        let top = self.pop()?;
        Ok(std::mem::replace(self.result()?, top))
    }

    #[inline(always)]
    fn binary(&mut self, op: BinOp, next: u32) -> Result<u32, Stop> {
        let right = self.pop()?.integer()?;
        let left = self.result()?;
        let Some(value) = op.apply(left.integer()?, right) else { return self.throw() };
        left.bits = value;
        Ok(next)
    }

    #[inline]
    fn mark(&mut self, handler: u32) -> Result<(), Stop> {
        if self.store.is_local {
            self.store.make_room(self.stack.len() + self.store.variables.len())?;
            self.stack.extend(self.store.variables.iter().map(|&bits| Value { bits, kind: Kind::Saved }));
        }
        self.stack.push(self.store.close(Kind::Handler, handler));
        Ok(())
    }

    /// Where the variables that were saved under the handler just popped begin.
    fn under_saved(&self) -> usize {
        self.stack.len().saturating_sub(if self.store.is_local { self.store.variables.len() } else { 0 })
    }

    #[inline]
    fn unmark(&mut self) -> Result<(), Stop> {
        let value = self.pop()?;
        self.pop()?.of(Kind::Handler)?;
        self.stack.truncate(self.under_saved());
        self.stack.push(value);
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, exits: Exits) -> Result<u32, Stop> {
        let argument = self.pop()?;
        let function = self.pop()?.of(Kind::Closure)?;
        let body = self.call(function, exits)?;
        self.store.bind(argument);
        Ok(body)
    }

    #[inline(always)]
    fn call(&mut self, code: Value, exits: Exits) -> Result<u32, Stop> {
        if !exits.is_tail {
            self.stack.push(self.store.enter_call(exits.next)?);
        }
        Ok(self.store.resume(code))
    }

    #[inline(always)]
    fn ret(&mut self) -> Result<u32, Stop> {
        let way_back = self.pop_under_top()?;
        self.store.leave_call(way_back)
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
    fn result(&mut self) -> Result<&mut Value, Stop> {
        self.stack.last_mut().ok_or(MALFORMED)
    }

    fn throw(&mut self) -> Result<u32, Stop> {
        loop {
            let top = self.stack.pop().ok_or(Stop::Uncaught)?;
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

    fn collect(&mut self) {
        self.store.collect(|mover| move_all(mover, &mut self.stack));
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + size_of_val(self.stack.as_slice())
    }
}
