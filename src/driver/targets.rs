//! The table of targets.
//!
//! There are two kinds of target. An interpreted machine is a [`Model`](crate::machine::Model), with an instruction set of its
//! own. A [`Backend`] takes word-level code, so every language that lowers to that code gets every back end.

use crate::backend::Backend;
use crate::input::MachineKind;
use crate::machine::Semantics;

/// Evaluates the first expression for an interpreted machine, with `$model` as the name of its type, or
/// the second for a back end. This is a macro because a closure cannot be generic over the machine.
macro_rules! on_target {
    ($machine:expr, $model:ident => $interpreted:expr, $backend:pat => $word_level:expr $(,)?) => {{
        use $crate::input::MachineKind as Kind;
        use $crate::{backend, machine};
        match $machine {
            Kind::Stack => on_target!(@model $model = machine::stack::Stack, $interpreted),
            Kind::Register => on_target!(@model $model = machine::register::Register, $interpreted),
            Kind::Freeing => on_target!(@model $model = machine::register::Freeing, $interpreted),
            Kind::McCarthy => on_target!(@model $model = machine::mccarthy::McCarthy, $interpreted),
            Kind::Native => on_target!(@backend $backend = backend::NATIVE, $word_level),
            Kind::Wasm => on_target!(@backend $backend = backend::WASM, $word_level),
        }
    }};
    (@model $name:ident = $model:ty, $body:expr) => {{
        #[allow(dead_code)]
        type $name = $model;
        $body
    }};
    (@backend $name:pat = $backend:expr, $body:expr) => {{
        let $name = $backend;
        $body
    }};
}
pub(crate) use on_target;

impl MachineKind {
    /// Returns `None` for an interpreted machine.
    pub(crate) fn backend(self) -> Option<&'static dyn Backend> {
        on_target!(self, M => None, backend => Some(backend))
    }

    pub(crate) fn is_interpreted(self) -> bool {
        self.backend().is_none()
    }

    pub(crate) fn is_arithmetic_only(self) -> bool {
        on_target!(self, M => M::IS_ARITHMETIC_ONLY, _ => false)
    }
}
