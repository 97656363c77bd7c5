//! `exec` as a fold. One algebra serves trees, by `fold`, and graphs, by `ufold`.

use super::running::Engine;
use crate::code::{Folded, Later, Layer, NO_TARGET, Origin};
use crate::machine::dispatch::chain::ANY;
use crate::machine::{Exits, Machine, Stop};

type Action<M> = Box<dyn Fn(&mut <M as Machine>::State) -> Result<u32, Stop>>;

/// The carrier: "run from this state". In place of calling what comes next, it returns it, as Rust
/// has no tail calls.
pub(crate) struct Exec<M: Machine> {
    action: Action<M>,
    origin: Origin,
    next: u32,
}

pub(crate) fn algebra<M: Machine>(layer: Layer<'_, M::Op, Later>) -> Exec<M> {
    let address = |exit: Option<Later>| exit.map_or(NO_TARGET, |later| later.address);
    let (op, side, next) = (*layer.op, address(layer.side), address(layer.next));
    let action =
        Box::new(move |state: &mut M::State| M::step::<ANY>(op, Exits { side, next, is_tail: false }, state));
    Exec { action, origin: layer.origin, next }
}

impl<M: Machine> Engine<M> for Folded<'_, Exec<M>> {
    fn entry(&self) -> u32 {
        self.start.address
    }

    fn run(&self, at: &mut u32, state: &mut M::State, fuel: &mut u64) -> Result<(), Stop> {
        while *fuel > 0 {
            *fuel -= 1;
            *at = (self.at(*at).action)(state)?;
        }
        Ok(())
    }

    fn origin(&self, at: u32) -> Origin {
        self.at(at).origin
    }

    fn after(&self, at: u32) -> u32 {
        self.at(at).next
    }
}
