//! The code before and after each pass of the optimiser, for a diff.

use super::Pass;
use crate::code::Linear;
use crate::diff::Version;
use crate::input::Settings;
use crate::text::{Error, unknown_name};

/// Each pass becomes a function of both versions, so one diff shows them all. `code` runs the first few passes.
pub(crate) fn pass_versions<I>(
    passes: &[Pass],
    settings: &Settings,
    code: impl Fn(&[Pass]) -> Result<Linear<I>, Error>,
    version: impl Fn(&[(&str, &Linear<I>)]) -> Version,
) -> Result<[Version; 2], Error> {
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
    Ok([(0, "before"), (1, "after")].map(|(passes_run, when)| {
        let mut version =
            version(&Vec::from_iter(names[chosen.clone()].iter().copied().zip(&codes[passes_run..])));
        version.name += &format!(", {when} each pass");
        version.conventions.is_by_pass = true;
        version
    }))
}
