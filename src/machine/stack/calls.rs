//! Calls that pass several arguments at once. The way back takes the function's place on the stack,
//! and the arguments stay where they are.

use super::step::StackState;
use crate::exec::{Address, Exits};
use crate::machine::Pause;
use crate::machine::dispatch::chain::ANY;
use crate::machine::state::arguments::{Arranged, Calling, arrange, awaited, slide_arguments};

impl StackState {
    #[inline(always)]
    pub(super) fn call_with<const TAG: u8>(
        &mut self,
        arguments: u8,
        calling: Calling,
        exits: Exits,
    ) -> Result<Address, Pause> {
        let start = self.under_top(arguments.into())?;
        let missing = self.stack[start].kind.arity() - i64::from(arguments);
        match calling {
            Calling::Feed if missing > 0 => Ok(exits.next),
            Calling::Call | Calling::Tail(_) if missing == 0 => self.enter(start, calling, exits.next),
            _ if TAG != ANY => Err(Pause::Rare),
            _ => self.call_unevenly(start, calling, exits.here, exits.next),
        }
    }

    #[inline(always)]
    fn enter(&mut self, start: usize, calling: Calling, back: Address) -> Result<Address, Pause> {
        let function = match calling {
            Calling::Tail(below) => slide_arguments(&mut self.stack, start, below)?,
            _ => std::mem::replace(&mut self.stack[start], self.store.enter_call(back)?),
        };
        Ok(self.store.resume(function))
    }

    #[cold]
    #[inline(never)]
    fn call_unevenly(
        &mut self,
        mut start: usize,
        calling: Calling,
        here: Address,
        next: Address,
    ) -> Result<Address, Pause> {
        if let Some(cell) = awaited(&self.stack, start) {
            // An early call has left its result on top.
            self.stack.swap_remove(cell);
            start = start.checked_sub(1).ok_or(Pause::Malformed)?;
        }
        match (arrange(&mut self.stack, start, calling, &mut self.store)?, calling) {
            (Arranged::Early(frame), _) => self.enter(frame, Calling::Call, here),
            (Arranged::Exact, _) => self.enter(start, calling, next),
            (Arranged::TooFew, Calling::Tail(below)) => self.slide(below as u32).and_then(|()| self.ret()),
            (Arranged::TooFew, _) => Ok(next),
        }
    }
}
