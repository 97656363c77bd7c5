//! The laws of the register machines: what code does to the memory that it starts from.

use super::Checker;
use crate::check::behaviour::{Behaviour, agree, seeded_run};
use crate::check::law::{Doubt, Law, Verdict, require};
use crate::code::Linear;
use crate::exec::{Running, Setup, World};
use crate::lang::lg::compile::Job;
use crate::machine::mccarthy::McCarthy;
use crate::machine::register::{Freeing, Memory, Register, RegisterState};
use crate::machine::{Loaded, Machine, State, Value};
use crate::pipeline::MachineKind;

/// A first free register, and values for the registers from 0 to a few past it.
pub(super) struct Start {
    pub first_free: u32,
    values: Vec<i64>,
}

impl Start {
    pub fn random(seed: u64) -> Start {
        let mut chance = World::seeded(seed);
        let first_free = 1 + chance.draw(4) as u32;
        let values = (0..first_free + 1 + chance.draw(6) as u32).map(|_| chance.draw(1 << 40) - (1 << 39));
        Start { first_free, values: values.collect() }
    }

    /// A memory that is free from the first free register on.
    fn below(&self) -> &[i64] {
        &self.values[..self.first_free as usize]
    }
}

pub(super) fn laws(checker: &Checker, machine: MachineKind, seed: u64) -> Vec<Law> {
    let start = Start::random(seed);
    let job = Job { first_register: start.first_free, ..checker.job() };
    let judge = |name, law: &dyn Fn(&Setup) -> Verdict| {
        let [verdict] = checker.samples.judge(|setup| [law(setup)]);
        Law::new(name, verdict)
    };
    match machine {
        MachineKind::Register => {
            let code = job.graph::<Register>().linearise();
            vec![
                judge("registers-below", &|setup| {
                    keeps_registers_below::<Register>(checker, setup, &code, &start)
                }),
                judge("monotone", &|setup| is_monotone::<Register>(checker, setup, &code, &start)),
            ]
        }
        MachineKind::Freeing => {
            let code = job.graph::<Freeing>().linearise();
            vec![judge("memory-restored", &|setup| restores_memory::<Freeing>(checker, setup, &code, &start))]
        }
        MachineKind::McCarthy => {
            let code = job.graph::<McCarthy>().linearise();
            vec![judge("temporaries-only", &|setup| keeps_all_but_temporaries(checker, setup, &code, &start))]
        }
        MachineKind::Stack | MachineKind::Native => Vec::new(),
    }
}

struct Trial {
    before: Memory,
    after: Memory,
    behaviour: Behaviour,
}

fn trial<M: Machine<State = RegisterState>>(
    checker: &Checker,
    setup: &Setup,
    code: &Linear<M::Op>,
    values: &[i64],
) -> Result<Trial, Doubt> {
    let mut state = RegisterState::new(setup);
    // The papers start from any accumulator.
    state.acc = Value::int(values.iter().fold(0, |mixed, value| mixed ^ value));
    for (r, &value) in (0..).zip(values) {
        state
            .grow()
            .and_then(|()| state.set(r, Value::int(value)))
            .map_err(|_| Doubt::Skipped("the memory limit is too low".into()))?;
    }
    let (before, loaded) = (state.memory.clone(), Loaded::<M>::new(code));
    let mut process = Running::new(&loaded, state);
    let behaviour = seeded_run(&mut process, setup, checker.seed());
    behaviour.whole()?;
    process.state.memory.unwind_to(0);
    Ok(Trial { before, after: process.state.memory, behaviour })
}

pub(super) fn keeps_registers_below<M: Machine<State = RegisterState>>(
    checker: &Checker,
    setup: &Setup,
    code: &Linear<M::Op>,
    start: &Start,
) -> Verdict {
    let Trial { before, after, behaviour } = trial::<M>(checker, setup, code, start.below())?;
    require(before.is_within(&after), || {
        format!("code compiled at register {} changed one below it", start.first_free)
    })?;
    agree(("the code", &behaviour), ("the evaluator", &checker.evaluate(setup, checker.seed())))
}

pub(super) fn is_monotone<M: Machine<State = RegisterState>>(
    checker: &Checker,
    setup: &Setup,
    code: &Linear<M::Op>,
    start: &Start,
) -> Verdict {
    let (fewer, more) =
        (trial::<M>(checker, setup, code, start.below())?, trial::<M>(checker, setup, code, &start.values)?);
    agree(("with extra registers set, the code", &more.behaviour), ("without them it", &fewer.behaviour))?;
    require(fewer.after.is_within(&more.after), || {
        "with extra registers set, the memory ends differently".into()
    })
}

pub(super) fn restores_memory<M: Machine<State = RegisterState>>(
    checker: &Checker,
    setup: &Setup,
    code: &Linear<M::Op>,
    start: &Start,
) -> Verdict {
    let Trial { before, after, behaviour } = trial::<M>(checker, setup, code, start.below())?;
    require(before == after, || "the memory does not end as it began".into())?;
    agree(("the code", &behaviour), ("the evaluator", &checker.evaluate(setup, checker.seed())))
}

/// The inputs are among the cells below `t`. The evaluator never changes them, so agreeing with it
/// covers those.
pub(super) fn keeps_all_but_temporaries(
    checker: &Checker,
    setup: &Setup,
    code: &Linear<<McCarthy as Machine>::Op>,
    start: &Start,
) -> Verdict {
    keeps_registers_below::<McCarthy>(checker, setup, code, start)?;
    is_monotone::<McCarthy>(checker, setup, code, start)
}
