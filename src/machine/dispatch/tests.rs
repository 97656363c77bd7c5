//! Holds every superinstruction in this build to `step`.
//!
//! Each one is run on random operands from random states, beside the same instructions taken one at a time.
//! Most such runs fault part of the way through, which is worth comparing too. The test goes on until
//! each superinstruction has also run to its end several times.

use super::loaded::Loaded;
use super::specialise::JUMP;
use crate::code::flow::index::CfgNode;
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::exec::{Address, Ending, Engine, Exits, Fault, Machine, Stop, World, fingerprint};
use crate::machine::opcode::{Packed, Reg};
use crate::machine::register::{Register, RegisterState};
use crate::machine::stack::Stack;
use crate::machine::state::value::Kind;
use crate::machine::{Env, Instance, Model, Opcode, Setup, State, Store, Value};

const COMPLETE_RUNS: usize = 8;
const MAX_TRIES: usize = 200_000;
/// The code starts with a jump over two functions. One is `ABS; RET`, which some rows guess that they
/// call, and the other is `HALT`, which makes that guess wrong.
const FUNCTIONS: [u32; 2] = [1, 3];
const FIRST: usize = 4;

struct Dice(World<'static>);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.draw(choices.len() as i64 - 1) as usize]
    }

    fn integer(&mut self) -> i64 {
        self.pick(&[0, 1, 2, 3, 7, -1, -5, i64::MAX, i64::MIN])
    }

    fn value(&mut self) -> Value {
        use Kind::*;
        let other =
            self.pick(&[Closure, Closure, Takes1, Takes2, Takes3, Takes4, Takes5, Thunk, Return, Handler]);
        match self.pick(&[Int, other]) {
            Int => Value::int(self.integer()),
            kind => Value::code(kind, Address(self.pick(&FUNCTIONS)), Env::EMPTY),
        }
    }

    fn instruction<M: Model>(&mut self, tag: u8) -> M::Op {
        let mnemonic = M::Op::MNEMONICS[usize::from(tag)];
        // An index or a name is in the low half of the wide operand, and a register in the high half.
        let small = self.pick(&[0, 1, 2]) | self.pick(&[0, 1, 2, 3]) << 32;
        let wide = if ["PUSH", "LOAD"].contains(&mnemonic) { self.integer() } else { small };
        M::Op::unpack::<{ super::specialise::ANY }>(
            tag,
            Packed { wide, narrow: self.pick(&[1, 1, 2, 3, 4, 5]) },
        )
        .unwrap()
    }

    /// Each jump in `tags` passes over a `HALT`, so that going on to the next line instead would show.
    fn code<M: Model>(&mut self, tags: &[u8]) -> Linear<M::Op> {
        let tag = |name: &str| M::Op::MNEMONICS.iter().position(|known| *known == name).unwrap() as u8;
        let mut lines = vec![(None, Some(FIRST))];
        for &tag in [tag("ABS"), tag("RET"), tag("HALT")].iter().chain(tags).chain(&[tag("HALT")]) {
            if tag == JUMP {
                lines.extend([(None, Some(lines.len() + 2)), (Some(M::Op::HALT), None)]);
            } else {
                let op = self.instruction::<M>(tag);
                lines.push((Some(op), (!matches!(op.flow(), Flow::Next | Flow::Stop)).then_some(3)));
            }
        }
        Linear::from_lines(lines.into_iter().map(|(op, target)| (op, Origin::NONE, target))).unwrap()
    }

    fn fill_store(&mut self, store: &mut Store) {
        store.variables = vec![self.integer(), self.integer(), self.integer()];
        for _ in 0..3 {
            store.env = store.heap.bind(store.env, self.value());
        }
    }
}

/// Takes up to `fuel` steps with the machine's own `step`. The result also says how many of the first lines
/// ran in the order of the code without a fault.
fn single_steps<M: Model>(
    code: &Linear<M::Op>,
    machine: &mut Instance<M>,
    pc: &mut Address,
    fuel: &mut u64,
) -> (Result<(), Stop>, usize) {
    let (mut in_order, mut has_left, rest) = (0, false, code.cfg());
    while *fuel > 0 {
        *fuel -= 1;
        let line = &code.lines[pc.0 as usize];

        let returns = |node| rest.op(node).is_some_and(|op| M::only_returns(**op, false));
        let is_tail = rest.exits.of(CfgNode::new(pc.0)).last().copied().is_some_and(returns);
        let exits = Exits::new(*pc, Address(line.target), Address(pc.0 + 1), is_tail);
        let result = line.op.as_ref().map_or(Ok(exits.side), |op| machine.step(op, exits));
        let is_fault = matches!(result, Err(Stop::End(Ending::Fault(_))));
        in_order += usize::from(!has_left && !is_fault);
        match result {
            Ok(to) => (has_left, *pc) = (has_left || line.op.is_some() && to != exits.next, to),
            Err(stop) => return (Err(stop), in_order),
        }
    }
    (Ok(()), in_order)
}

/// Returns the number of superinstructions that were tested.
fn hold_to_step<M: Model>(random_state: impl Fn(&mut Dice) -> M::State) -> usize {
    let mut patterns: Vec<Vec<u8>> =
        M::superinstructions().unwrap().0.keys().map(|pattern| pattern.tags()).collect();
    patterns.sort();
    let mut dice = Dice(World::seeded(0));
    for tags in &patterns {
        let runs_to_its_end = |_: &usize| {
            let (code, start) = (dice.code::<M>(tags), Instance::<M>(random_state(&mut dice)));
            let fuel = dice.pick(&[8, 9, 12]);
            let (mut fast, mut slow) =
                ((start.clone(), Address(FIRST as u32), fuel), (start, Address(FIRST as u32), fuel));
            let found = Loaded::<M>::new(&code).run(&mut fast.1, &mut fast.0, &mut fast.2);
            let (expected, in_order) = single_steps(&code, &mut slow.0, &mut slow.1, &mut slow.2);
            assert_eq!((&found, fast.1, fast.2), (&expected, slow.1, slow.2), "{code:?}");
            // After a misuse, nothing can look at the state.
            if found != Err(Stop::End(Ending::Fault(Fault::Malformed))) {
                assert_eq!(fingerprint(&fast.0), fingerprint(&slow.0), "{code:?}");
            }
            in_order >= tags.len()
        };
        let complete = (0..MAX_TRIES).filter(runs_to_its_end).take(COMPLETE_RUNS).count();
        assert_eq!(complete, COMPLETE_RUNS, "{:?} seldom runs to its end", dice.code::<M>(tags));
    }
    patterns.len()
}

#[test]
fn every_superinstruction_does_what_its_steps_do() {
    let on_stack = hold_to_step::<Stack>(|dice| {
        let mut state = <Stack as crate::machine::Semantics>::State::new(&Setup::default());
        dice.fill_store(&mut state.store);
        state.stack.extend((0..8).map(|_| dice.value()));
        state
    });
    let on_registers = hold_to_step::<Register>(|dice| {
        let mut machine = Instance::<Register>(RegisterState::new(&Setup::default()));
        dice.fill_store(&mut machine.0.store);
        machine.0.memory.cells.extend((0..9).map(|_| dice.value()));
        machine.0.acc = dice.value();
        if dice.pick(&[false, true]) {
            let mark = crate::machine::register::Op::Mark(Reg(4));
            machine.step(&mark, Exits::new(Address(0), Address(3), Address(1), false)).unwrap();
        }
        machine.0
    });
    println!("{on_stack} and {on_registers} superinstructions agree with `step`");
    assert!(on_stack + on_registers > if cfg!(debug_assertions) { 200 } else { 900 });
}
