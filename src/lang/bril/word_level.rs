//! A Bril program that has been compiled for a back end, and the law that holds it to the interpreter.

use std::sync::Arc;

use super::lower::lower;
use super::program::Bril;
use super::value::value_type;
use crate::backend::instruction::ValueType;
use crate::backend::{Backend, Low};
use crate::check::Law;
use crate::check::behaviour::{Behaviour, agree};
use crate::check::law::{NotHeld, Verdict};
use crate::code::{Form, Graph, Linear, Origin};
use crate::driver::CompiledCode;
use crate::driver::word_level::{SourceProgram, WordLevelCode};
use crate::exec::{Console, DebugInfo, Limits, Outcome, Variable, Variables, World};
use crate::input::Settings;
use crate::machine::Setup;
use crate::picture::{Captions, Frame};
use crate::text::{Error, ErrorKind};

/// A program with the number of variables in its word-level code, and the settings that it was lowered under.
#[derive(Clone)]
struct BrilSource {
    bril: Arc<Bril>,
    variables: usize,
    settings: Settings,
}

/// Returns the word-level code and the names of its variables.
fn lowered(bril: &Bril, settings: &Settings) -> Result<(Graph<Low>, DebugInfo), Error> {
    bril.require_compilable()?;
    let (graph, names) = lower(&bril.program, bril.main()?, settings.limits.steps.is_some());
    let mut variables = Variables::default();
    for name in names {
        variables.declare(&name, Variable { initial: Some(0), is_input: false, range: 0..0 });
    }
    let graph = if settings.minimise { graph.cfg().minimise_by(&|cfg| cfg.functions()) } else { graph };
    Ok((graph, DebugInfo { map: bril.program.map.clone(), variables }))
}

/// Returns the start of a run in which the first variables are `arguments`, and the others are 0.
fn setup(mut arguments: Vec<i64>, variables: usize, limits: &Limits) -> Setup {
    arguments.resize(variables, 0);
    // Word-level code calls `main`, where the interpreter starts inside it.
    let limits = Limits { depth: limits.depth.saturating_add(1), ..limits.clone() };
    Setup { variables: arguments, limits, ..Setup::default() }
}

fn argument_types(bril: &Bril) -> Result<Vec<ValueType>, Error> {
    let main = &bril.program.functions[bril.main()?];
    let types: Option<Vec<_>> = main.parameters.iter().map(|parameter| value_type(parameter.of?)).collect();
    types.ok_or_else(|| {
        bril.program.map.error(ErrorKind::Input, Some(main.origin), "a pointer cannot be an argument")
    })
}

pub(super) fn compile(
    bril: Arc<Bril>,
    backend: &'static dyn Backend,
    settings: &Settings,
) -> Result<Arc<dyn CompiledCode>, Error> {
    let (graph, debug) = lowered(&bril, settings)?;
    let program = BrilSource { bril, variables: debug.variables.0.len(), settings: settings.clone() };
    Ok(Arc::new(WordLevelCode::new(Form::Graph(graph), backend, program, debug, settings.clone())?))
}

/// Checks the code that [`compile`] makes: by the back end's own law if it has one, and otherwise by running it.
pub(super) fn law(bril: &Bril, backend: &dyn Backend, settings: &Settings) -> Result<Law, Error> {
    let (graph, debug) = lowered(bril, settings)?;
    let code = graph.linearise();
    backend.require_within_limits(&code, &settings.limits)?;
    let types = argument_types(bril).unwrap_or_default();
    backend.law(&code, &debug, Some(&types)).unwrap_or_else(|| {
        Ok(Law::new("native-correct", runs_as_interpreted(bril, backend, &code, settings)?))
    })
}

/// Nothing can stop `code` if it does not count its steps, so it runs only after a copy that does count
/// them has ended within the limits.
fn runs_as_interpreted(
    bril: &Bril,
    backend: &dyn Backend,
    code: &Linear<Low>,
    settings: &Settings,
) -> Result<Verdict, Error> {
    let arguments = match bril.arguments() {
        Ok(arguments) => arguments,
        Err(error) => return Ok(Err(NotHeld::Skipped(format!("nothing was run: {}", error.summary())))),
    };
    let settings = &Settings { limits: settings.limits.or_steps(Limits::SEARCH_STEPS), ..settings.clone() };
    let (counting, debug) = lowered(bril, settings)?;
    let (limits, setup) = (&settings.limits, setup(arguments, debug.variables.0.len(), &settings.limits));
    let expected = Outcome { variables: Vec::new(), ..bril.counted(settings, Console::default())? };
    let expected = Behaviour::expected(&[expected], limits);
    for (name, code) in
        [("the native code that counts its steps", &counting.linearise()), ("the native code", code)]
    {
        let mut found = backend.load(code)?.run(&setup, &mut World::seeded(0))?;
        found.variables.clear();
        if let verdict @ Err(_) =
            agree((name, &Behaviour::of_run(found, limits)), ("the interpreter", &expected))
        {
            return Ok(verdict);
        }
    }
    Ok(Ok(None))
}

/// Unlike the interpreter's, these captions keep the code outside functions, because that calls `main`.
impl Captions for BrilSource {
    fn source(&self, origins: &[Origin]) -> Option<String> {
        self.bril.source(origins)
    }

    fn frame(&self, text: &str, origin: Origin) -> Option<Frame> {
        self.bril.frame(text, origin)
    }
}

impl SourceProgram for BrilSource {
    fn captions(&self) -> Result<Box<dyn Captions + '_>, Error> {
        Ok(Box::new(self.clone()))
    }

    fn setup(&self) -> Result<Setup, Error> {
        Ok(setup(self.bril.arguments()?, self.variables, &self.settings.limits))
    }

    fn parameters(&self) -> Result<Option<(Vec<ValueType>, Setup)>, Error> {
        Ok(Some((argument_types(&self.bril)?, setup(Vec::new(), self.variables, &self.settings.limits))))
    }

    fn reported_variables(&self, _: Vec<(String, i64)>) -> Result<Vec<(String, i64)>, Error> {
        if self.bril.own.profile { self.bril.count(&self.settings) } else { Ok(Vec::new()) }
    }
}
