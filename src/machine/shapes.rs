//! What the verifiers know of environments and variables.

use crate::exec::Variables;

/// What a verifier knows about the environment: how many bindings it has, and whether the code is in a
/// function.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scope {
    bindings: u32,
    in_function: bool,
}

impl Scope {
    pub fn bind(&mut self) {
        self.bindings = self.bindings.saturating_add(1);
    }

    pub fn unbind(&mut self) -> Result<(), String> {
        self.bindings = self.bindings.checked_sub(1).ok_or("UNBIND with an empty environment")?;
        Ok(())
    }

    pub fn require_index(self, index: u32) -> Result<(), String> {
        if index < self.bindings {
            return Ok(());
        }
        Err(format!("index {index} is outside the environment, which holds {} here", self.bindings))
    }

    /// Returns the scope at the start of a function that adds `parameters` bindings to this one.
    pub fn function(self, parameters: u32) -> Scope {
        Scope { bindings: self.bindings.saturating_add(parameters), in_function: true }
    }

    pub fn allow_return(self) -> Result<(), String> {
        if self.in_function { Ok(()) } else { Err("RET outside a function".into()) }
    }

    pub fn allow_tail_call(self) -> Result<(), String> {
        if self.in_function { Ok(()) } else { Err("TAIL outside a function".into()) }
    }

    /// Applies `SETTLE`, which drops all but the innermost binding.
    pub fn settle(&mut self) -> Result<(), String> {
        self.require_index(0).map(|()| self.bindings = 1)
    }

    pub fn agree(self, other: Scope) -> Result<(), String> {
        match (self.in_function == other.in_function, self.bindings == other.bindings) {
            (true, true) => Ok(()),
            (true, false) => {
                Err(format!("environments of {} and {} bindings", self.bindings, other.bindings))
            }
            (false, _) => Err("a function and the main program".into()),
        }
    }
}

pub(crate) fn allow_assignment(variables: &Variables, index: u32) -> Result<(), String> {
    match variables.0.get_index(index as usize) {
        Some((name, variable)) if variable.is_input => {
            Err(format!("`{name}` is a read-only input; declare it with `.var {name} = 0`"))
        }
        _ => Ok(()),
    }
}
