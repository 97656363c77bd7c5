//! The code before and after each pass of the optimiser, for a diff.

use super::Pass;
use crate::code::Linear;
use crate::input::Settings;
use crate::module::Module;
use crate::text::{Error, unknown_name};

/// Each pass becomes a function of both modules, so one diff shows them all. `code` runs the first few passes.
pub(crate) fn pass_modules<I>(
    passes: &[Pass],
    settings: &Settings,
    code: impl Fn(&[Pass]) -> Result<Linear<I>, Error>,
    module: impl Fn(&[(&str, &Linear<I>)]) -> Module,
) -> Result<[Module; 2], Error> {
    let names = Vec::from_iter(passes.iter().map(|pass| pass.name()));
    let chosen = match settings.function.as_deref() {
        Some(wanted) => {
            let position = names.iter().position(|&name| name == wanted);
            position.map(|pass| pass..pass + 1).ok_or_else(|| unknown_name("pass", wanted, &names))?
        }
        None => 0..passes.len(),
    };
    let codes =
        (chosen.start..=chosen.end).map(|count| code(&passes[..count])).collect::<Result<Vec<_>, _>>()?;
    Ok([0, 1].map(|passes_run| {
        module(&Vec::from_iter(names[chosen.clone()].iter().copied().zip(&codes[passes_run..])))
    }))
}
