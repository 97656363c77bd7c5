//! The stages `eval` and `cps`, whose "code" is the syntax tree itself.

use std::sync::Arc;

use super::Evaluator;
use super::cps::Cps;
use crate::driver::inputs::ProgramInfo;
use crate::driver::{CompiledCode, Progress, lacks};
use crate::exec::{Console, Outcome, Outcomes, World, run};
use crate::input::{Settings, Stage};
use crate::lang::lg::Strategy;
use crate::lang::lg::syntax::Ast;
use crate::text::Error;

pub(crate) struct Evaluated {
    pub ast: Arc<Ast>,
    pub strategy: Strategy,
    pub info: ProgramInfo,
}

impl CompiledCode for Evaluated {
    fn settings(&self) -> &Settings {
        &self.info.settings
    }

    fn run(&self, mut console: Console) -> Result<Outcome, Error> {
        let setup = &self.info.setup()?;
        console.interrupt = console.interrupt.filter(|_| setup.interrupts);
        let finish = if self.settings().stage == Stage::Cps {
            Cps::new(&self.ast, &setup.limits).run(&setup.variables)
        } else {
            let mut evaluator = Evaluator::new(&self.ast, self.strategy, setup);
            run(&mut evaluator, &setup.limits, &mut World::new(console, self.settings().seed))?
        };
        Ok(self.info.debug.outcome(finish, &setup.limits))
    }

    fn outcomes(&self, progress: Progress) -> Result<Outcomes, Error> {
        let setup = &self.info.setup()?;
        if self.settings().stage == Stage::Cps {
            return Err(lacks(self.settings(), "steps to search"));
        }
        let start = Evaluator::new(&self.ast, self.strategy, setup);
        Ok(Outcomes::search(&start, &self.info.debug, &setup.limits, setup.interrupts, progress))
    }
}
