//! A machine in the middle of a run, at any stage.

use super::{Ending, Event, Fault, Process, fingerprint};
use crate::code::Origin;
use crate::machine::{Machine, State, Stop, Value};

/// Code that can be run: a folded tree or graph, or loaded linear code.
pub(crate) trait Engine<M: Machine> {
    fn entry(&self) -> u32;

    /// Steps until the fuel is gone. On a stop, `at` is the instruction that stopped.
    fn run(&self, at: &mut u32, state: &mut M::State, fuel: &mut u64) -> Result<(), Stop>;

    fn origin(&self, at: u32) -> Origin;

    /// The next exit of the instruction at this address.
    fn after(&self, at: u32) -> u32;
}

pub(crate) struct Running<'a, M: Machine> {
    engine: &'a dyn Engine<M>,
    pub at: u32,
    pub state: M::State,
}

impl<'a, M: Machine> Running<'a, M> {
    pub fn new(engine: &'a dyn Engine<M>, state: M::State) -> Self {
        Running { engine, at: engine.entry(), state }
    }

    /// Does what a step has asked for.
    fn serve(&mut self, stop: Stop) -> Result<Option<Event>, Stop> {
        Ok(Some(match stop {
            Stop::Full => return self.state.grow().map(|()| None),
            Stop::Throw => {
                self.at = self.state.throw()?;
                return Ok(None);
            }
            Stop::Halt => Event::End(match self.state.result()?.integer() {
                Err(Stop::NotAnInteger) => Ending::Function,
                value => Ending::Value(value?),
            }),
            Stop::Draw => Event::Draw(self.state.result()?.integer()?),
            Stop::Print => {
                let value = self.state.result()?.integer()?;
                self.at = self.engine.after(self.at);
                Event::Print(value)
            }
            _ => return Err(stop),
        }))
    }
}

fn ending(stop: Stop) -> Ending {
    match stop {
        Stop::Uncaught => Ending::Exception,
        Stop::NotAnInteger => Ending::Fault(Fault::NotAnInteger),
        Stop::NotAFunction => Ending::Fault(Fault::NotAFunction),
        Stop::DepthLimit => Ending::Fault(Fault::DepthLimit),
        Stop::MemoryLimit => Ending::Fault(Fault::MemoryLimit),
        _ => Ending::Fault(Fault::Malformed),
    }
}

impl<'a, M: Machine> Process<'a> for Running<'a, M> {
    fn advance(&mut self, fuel: &mut u64) -> Option<Event> {
        loop {
            let stop = self.engine.run(&mut self.at, &mut self.state, fuel).err()?;
            *fuel += u64::from(matches!(stop, Stop::Full));
            if let Some(event) = self.serve(stop).unwrap_or_else(|stop| Some(Event::End(ending(stop)))) {
                return Some(event);
            }
        }
    }

    fn supply(&mut self, drawn: i64) {
        if let Ok(result) = self.state.result() {
            *result = Value::int(drawn);
        }
        self.at = self.engine.after(self.at);
    }

    fn is_blocked(&self) -> bool {
        self.state.store().blocked
    }

    fn interrupt(&mut self) -> Option<Ending> {
        self.state.throw().map(|handler| self.at = handler).err().map(ending)
    }

    fn site(&self) -> Option<u32> {
        self.engine.origin(self.at).node()
    }

    fn variables(&self) -> &[i64] {
        &self.state.store().variables
    }

    fn tidy(&mut self, always: bool) -> usize {
        if always || self.state.store().heap.is_due() {
            self.state.collect();
        }
        self.state.bytes()
    }

    fn fork(&self) -> Box<dyn Process<'a> + 'a> {
        Box::new(Running { state: self.state.clone(), ..*self })
    }

    fn fingerprint(&self) -> u128 {
        fingerprint(&(self.at, &self.state))
    }
}
