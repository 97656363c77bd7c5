//! The two ways to run code: `exec` as a fold over a tree or a graph, and a loop over linear code.

use super::{Address, Ending, Exits, Fault, Machine, Stop};
use crate::code::{Folded, Form, Graph, Instruction, Later, Layer, Linear, Origin, Tree};

/// Code that is ready to run. It is not public, whatever the keyword: the module is private.
pub trait Engine<M> {
    fn entry(&self) -> Address;

    /// Steps until the fuel is gone. On a stop, `pc` is the instruction that stopped.
    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop>;

    fn origin(&self, address: Address) -> Origin;

    /// The next exit of the instruction at this address.
    fn after(&self, address: Address) -> Address;
}

/// A [`Tree`], a [`Graph`] or [`Linear`] code. Nothing else can implement this.
pub trait Runnable<I: Instruction> {
    #[doc(hidden)]
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a>;
}

impl<I: Instruction> Runnable<I> for Tree<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        Box::new(self.fold_lazy(algebra::<M>))
    }
}

impl<I: Instruction> Runnable<I> for Graph<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        Box::new(self.ufold_lazy(algebra::<M>))
    }
}

impl<I: Instruction> Runnable<I> for Linear<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        M::load(self)
    }
}

impl<I: Instruction> Runnable<I> for Form<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        match self {
            Form::Tree(tree) => tree.engine(),
            Form::Graph(graph) => graph.engine(),
            Form::Linear(linear) => linear.engine(),
        }
    }
}

const MALFORMED: Stop = Stop::End(Ending::Fault(Fault::Malformed));

type Action<'a, M> = Box<dyn Fn(&mut M) -> Result<Address, Stop> + 'a>;

/// The carrier of `exec`: "run from this state". Rust has no tail calls, so in place of calling what
/// comes next, the action returns its address.
struct Exec<'a, M> {
    action: Action<'a, M>,
    origin: Origin,
    next: Address,
}

/// One algebra serves trees, by `fold`, and graphs, by `ufold`.
fn algebra<'a, M: Machine + 'a>(layer: Layer<'a, M::Op, Later>) -> Exec<'a, M> {
    let address = |exit: Option<Later>| exit.map_or(Address::NOWHERE, |later| Address(later.address));
    let (op, side, next) = (layer.op, address(layer.side), address(layer.next));
    let action = Box::new(move |machine: &mut M| machine.step(op, Exits { side, next, is_tail: false }));
    Exec { action, origin: layer.origin, next }
}

impl<M> Engine<M> for Folded<'_, Exec<'_, M>> {
    fn entry(&self) -> Address {
        Address(self.start.address)
    }

    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop> {
        while *fuel > 0 {
            *fuel -= 1;
            *pc = (self.result(pc.0).ok_or(MALFORMED)?.action)(machine)?;
        }
        Ok(())
    }

    fn origin(&self, address: Address) -> Origin {
        self.result(address.0).map_or(Origin::NONE, |exec| exec.origin)
    }

    fn after(&self, address: Address) -> Address {
        self.result(address.0).map_or(Address::NOWHERE, |exec| exec.next)
    }
}

pub(super) struct Loop<'a, I>(pub &'a Linear<I>);

impl<M: Machine> Engine<M> for Loop<'_, M::Op> {
    fn entry(&self) -> Address {
        Address(0)
    }

    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop> {
        // Locals stay in registers, where the arguments would be written back at each step.
        let (lines, mut here, mut left) = (self.0.lines.as_slice(), *pc, *fuel);
        let mut result = Ok(());
        while left > 0 {
            left -= 1;
            let Some(line) = lines.get(here.0 as usize) else {
                result = Err(MALFORMED);
                break;
            };
            let exits = Exits { side: Address(line.target), next: Address(here.0 + 1), is_tail: false };
            here = match line.op.as_ref().map_or(Ok(exits.side), |op| machine.step(op, exits)) {
                Ok(address) => address,
                Err(stop) => {
                    result = Err(stop);
                    break;
                }
            };
        }
        (*pc, *fuel) = (here, left);
        result
    }

    fn origin(&self, address: Address) -> Origin {
        self.0.origin(address.0)
    }

    fn after(&self, address: Address) -> Address {
        Address(address.0 + 1)
    }
}
