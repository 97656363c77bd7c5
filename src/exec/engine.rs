//! The interface to code that has been made ready to run.

use std::cell::RefCell;

use super::{Address, Stop};
use crate::code::Origin;

/// Code that is ready to run. It is marked `pub` only because public traits mention it, and users cannot
/// name it.
pub trait Engine<M> {
    fn entry(&self) -> Address;

    /// Takes steps, for one unit of fuel each, until the fuel is gone. After a stop, `pc` is the
    /// instruction that stopped.
    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop>;

    fn origin(&self, address: Address) -> Origin;

    /// Returns the next exit of the instruction at this address.
    fn after(&self, address: Address) -> Address;
}

impl<M, E: Engine<M>> Engine<M> for &E {
    fn entry(&self) -> Address {
        E::entry(self)
    }

    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop> {
        E::run(self, pc, machine, fuel)
    }

    fn origin(&self, address: Address) -> Origin {
        E::origin(self, address)
    }

    fn after(&self, address: Address) -> Address {
        E::after(self, address)
    }
}

/// An engine that takes one step at a time, and reports each address to a watcher.
pub(super) struct Watched<'a, M>(pub Box<dyn Engine<M> + 'a>, pub RefCell<&'a mut dyn FnMut(u32)>);

impl<M> Engine<M> for Watched<'_, M> {
    fn entry(&self) -> Address {
        self.0.entry()
    }

    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop> {
        while *fuel > 0 {
            *fuel -= 1;
            self.1.borrow_mut()(pc.0);
            self.0.run(pc, machine, &mut 1)?;
        }
        Ok(())
    }

    fn origin(&self, address: Address) -> Origin {
        self.0.origin(address)
    }

    fn after(&self, address: Address) -> Address {
        self.0.after(address)
    }
}
