//! How a program that has variables starts: the values of its inputs, and the modes that it runs in.

use crate::exec::{DebugInfo, Limits};
use crate::input::{Settings, Stage};
use crate::machine::{Setup, StateMode};
use crate::picture::{Captions, LineCaptions};
use crate::text::{Error, ErrorKind, canonical_name, suggest};

/// The settings of the languages that have variables. Each field has the meaning of the field of `Options`
/// that has its name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Modes {
    pub state: StateMode,
    pub interrupts: bool,
    pub inputs: Vec<(String, i64)>,
}

impl Modes {
    pub fn setup(&self, variables: Vec<i64>, limits: &Limits) -> Setup {
        Setup { variables, state: self.state, interrupts: self.interrupts, limits: limits.clone() }
    }

    /// Refuses a mode that the machine or the stage does not have.
    pub fn require_support(&self, settings: &Settings) -> Result<(), Error> {
        let machine = settings.machine;
        if self.interrupts && settings.stage == Stage::Cps {
            Err(unsupported("cps stage", "Options::interrupts", settings))
        } else if self.interrupts && (!machine.is_interpreted() || machine.is_arithmetic_only()) {
            Err(unsupported(&format!("{machine} machine"), "Options::interrupts", settings))
        } else if self.state == StateMode::Local && !machine.is_interpreted() {
            Err(unsupported(&format!("{machine} machine"), "StateMode::Local", settings))
        } else {
            Ok(())
        }
    }

    /// Returns a copy of `debug` in which each variable that the user set has that initial value.
    pub fn assign_inputs(&self, debug: &DebugInfo, settings: &Settings) -> Result<DebugInfo, Error> {
        let mut assigned = debug.clone();
        for (name, value) in &self.inputs {
            let Some(variable) = assigned.variables.0.get_mut(&*canonical_name(name)) else {
                let known: Vec<&str> = debug.variables.names().take(10).collect();
                let help = if known.is_empty() {
                    "it has none".into()
                } else {
                    format!("it has {}", known.join(", "))
                };
                let flag = settings.name("Options::inputs").replace("{}", name);
                return Err(Error::new(
                    ErrorKind::Input,
                    format!("{flag}: the program has no variable or input `{name}`"),
                )
                .with_help(help)
                .suggesting(suggest(name, debug.variables.names())));
            };
            variable.initial = Some(*value);
        }
        Ok(assigned)
    }
}

/// Returns the error for a machine or a stage that does not have a setting.
pub(crate) fn unsupported(machine_or_stage: &str, setting: &str, settings: &Settings) -> Error {
    Error::new(ErrorKind::Input, format!("the {machine_or_stage} does not have {}", settings.name(setting)))
        .with_help(settings.advise_defaults())
}

/// What a language can say about its source, for pictures and for errors.
pub(crate) trait SourceHints: Sync {
    fn captions<'a>(&self, debug: &'a DebugInfo) -> Result<Box<dyn Captions + 'a>, Error> {
        Ok(Box::new(LineCaptions(&debug.map)))
    }

    /// Adds a likely cause to the error for an input that has no value, which is often a misspelt name.
    fn explain_unset(&self, error: Error, name: &str, debug: &DebugInfo) -> Error {
        let set = debug.variables.0.iter().filter(|(_, variable)| variable.initial.is_some());
        error.suggesting(suggest(name, set.map(|(name, _)| name.as_str())))
    }
}

/// Everything besides the instructions that is needed to print, draw or run a program that has variables.
#[derive(Clone)]
pub(crate) struct ProgramInfo {
    /// Its variables already have the values that the user set.
    pub debug: DebugInfo,
    pub modes: Modes,
    pub settings: Settings,
    pub hints: &'static dyn SourceHints,
}

impl ProgramInfo {
    /// Returns the start of a run, or an error at the first input that has no value.
    pub fn setup(&self) -> Result<Setup, Error> {
        let values = self.debug.variables.0.iter().map(|(name, variable)| {
            variable.initial.ok_or_else(|| {
                let flag = self.settings.name("Options::inputs").replace("{}", &format!("{name}=INTEGER"));
                let error = self
                    .debug
                    .map
                    .source()
                    .error(variable.range.clone(), format!("nothing binds or declares `{name}`"))
                    .with_help(format!("if it is an input, give it a value with {flag}"));
                self.hints.explain_unset(error, name, &self.debug)
            })
        });
        Ok(self.modes.setup(values.collect::<Result<_, _>>()?, &self.settings.limits))
    }

    pub fn captions(&self) -> Result<Box<dyn Captions + '_>, Error> {
        self.hints.captions(&self.debug)
    }
}
