//! The two ways to run code: `exec` as a fold over a tree or a graph, and a loop over linear code.

use super::step::Tables;
use super::{Address, Ending, Engine, Exits, Fault, Machine, Stop};
use crate::code::linear::Line;
use crate::code::{Folded, Form, Found, Graph, Instruction, Later, Layer, Linear, Origin, Tree, Unfold};

/// A [`Tree`], a [`Graph`] or [`Linear`] code. Nothing else can implement this.
pub trait Runnable<I: Instruction> {
    #[doc(hidden)]
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a>;
}

impl<I: Instruction> Runnable<I> for Tree<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        Box::new(self.fold_lazy(algebra))
    }
}

impl<I: Instruction> Runnable<I> for Graph<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        Box::new(self.exec())
    }
}

impl<I: Instruction> Runnable<I> for Linear<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        M::fast_loop(self).unwrap_or_else(|| Box::new(Loop(self)))
    }
}

impl<I: Instruction> Runnable<I> for Form<I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        match self {
            Form::Tree(tree) | Form::Structured(tree) => tree.engine(),
            Form::Graph(graph) => graph.engine(),
            Form::Linear(linear) => linear.engine(),
        }
    }
}

const MALFORMED: Stop = Stop::End(Ending::Fault(Fault::Malformed));

/// The paper's `exec` folds code to a function that runs it from a given state. This struct holds what that
/// function would capture, which takes less memory than a boxed closure, and [`Engine::run`] applies it. Rust
/// has no guaranteed tail calls, so each application returns the address of the next instruction in place of
/// calling it.
pub(crate) struct Exec<'a, I> {
    op: &'a I,
    origin: Origin,
    side: Address,
    next: Address,
    case: u32,
}

/// The algebra of `exec`. It serves for trees under `fold`, and for graphs under `ufold`.
fn algebra<'a, I>(Layer { op, origin, side, next, case }: Layer<'a, I, Later>) -> Exec<'a, I> {
    let address = |exit: Option<Later>| exit.map_or(Address::NOWHERE, |later| Address(later.address));
    Exec { op, origin, side: address(side), next: address(next), case: case as u32 }
}

/// A graph that has been folded by the algebra of `exec`.
pub(crate) type Executable<'a, I> = Folded<'a, Exec<'a, I>>;

impl<I: Instruction> Graph<I> {
    pub(crate) fn exec(&self) -> Executable<'_, I> {
        self.ufold_lazy(algebra)
    }
}

impl<I: Instruction> Runnable<I> for Executable<'_, I> {
    fn engine<'a, M: Machine<Op = I> + 'a>(&'a self) -> Box<dyn Engine<M> + 'a> {
        Box::new(self)
    }
}

/// The algebra keeps all of each layer, so its results can be compared with the layers of a tree.
impl<'a, I> Unfold<'a, I> for &Executable<'a, I> {
    fn root(&self) -> u32 {
        self.start.address
    }

    fn places(&self) -> usize {
        self.count()
    }

    #[inline]
    fn at(&self, place: u32) -> (Found<'a, I>, impl Iterator<Item = u32>) {
        let (found, exits) = match self.result(place) {
            Some(exec) => ((Some(exec.op), exec.origin), [exec.side, exec.next]),
            None => ((None, Origin::NONE), [Address::NOWHERE; 2]),
        };
        (found, exits.into_iter().filter(|&exit| exit != Address::NOWHERE).map(|exit| exit.0))
    }
}

impl<I> Tables for Folded<'_, Exec<'_, I>> {
    fn case(&self, switch: Address, case: usize) -> Address {
        let chain = std::iter::successors(self.result(switch.0), |layer| {
            self.result(layer.next.0).filter(|rest| rest.case > 0)
        });
        let Some(layer) = chain.take(case.saturating_add(1)).last() else { return Address::NOWHERE };
        if layer.case as usize == case && layer.side != Address::NOWHERE { layer.side } else { layer.next }
    }
}

impl<I: Instruction> Tables for Linear<I> {
    fn case(&self, switch: Address, case: usize) -> Address {
        let table = self.targets(switch.0 as usize);
        table.get(case).or(table.last()).map_or(Address::NOWHERE, |&target| Address(target))
    }
}

impl<M: Machine> Engine<M> for Folded<'_, Exec<'_, M::Op>> {
    fn entry(&self) -> Address {
        Address(self.start.address)
    }

    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop> {
        while *fuel > 0 {
            *fuel -= 1;
            match self.result(pc.0) {
                Some(&Exec { op, side, next, .. }) => {
                    *pc = machine
                        .step(op, Exits { tables: Some(self), ..Exits::new(*pc, side, next, false) })?
                }
                None if self.is_empty_loop(pc.0) => *fuel = 0,
                None => return Err(MALFORMED),
            }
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

struct Loop<'a, I>(pub &'a Linear<I>);

impl<M: Machine> Engine<M> for Loop<'_, M::Op> {
    fn entry(&self) -> Address {
        Address(0)
    }

    fn run(&self, pc: &mut Address, machine: &mut M, fuel: &mut u64) -> Result<(), Stop> {
        // These are copied to locals so that they stay in registers. The references would be written to at
        // every step.
        let (lines, mut here, mut left) = (self.0.lines.as_slice(), *pc, *fuel);
        while left > 0 {
            left -= 1;
            let stop = match lines.get(here.0 as usize) {
                Some(Line { op: Some(op), target, .. }) => {
                    let exits = Exits::new(here, Address(*target), Address(here.0 + 1), false);
                    match machine.step(op, Exits { tables: Some(self.0), ..exits }) {
                        Ok(address) => {
                            here = address;
                            continue;
                        }
                        Err(stop) => stop,
                    }
                }
                Some(jump) => {
                    here = Address(jump.target);
                    continue;
                }
                None => MALFORMED,
            };
            (*pc, *fuel) = (here, left);
            return Err(stop);
        }
        (*pc, *fuel) = (here, 0);
        Ok(())
    }

    fn origin(&self, address: Address) -> Origin {
        self.0.origin(address.0)
    }

    fn after(&self, address: Address) -> Address {
        Address(address.0 + 1)
    }
}
