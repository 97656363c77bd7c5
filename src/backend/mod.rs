//! The word-level instruction set, and the back ends that take it further.

#[cfg(not(all(feature = "native", feature = "wasm")))]
mod absent;
pub(crate) mod float;
pub(crate) mod instruction;
mod interface;
#[cfg(feature = "native")]
mod native;
mod print;
#[cfg(any(feature = "native", feature = "wasm"))]
mod size_class;
#[cfg(feature = "wasm")]
#[forbid(unsafe_code)]
mod wasm;
pub(crate) mod words;

pub(crate) use instruction::Low;
#[cfg(any(feature = "native", feature = "wasm"))]
use interface::identifier;
pub(crate) use interface::{Backend, Loaded, Output, too_large};

#[cfg(feature = "native")]
pub(crate) const NATIVE: &dyn Backend = &native::Native;
#[cfg(not(feature = "native"))]
pub(crate) const NATIVE: &dyn Backend = &absent::Absent { feature: "native" };

#[cfg(feature = "wasm")]
pub(crate) const WASM: &dyn Backend = &wasm::Wasm;
#[cfg(not(feature = "wasm"))]
pub(crate) const WASM: &dyn Backend = &absent::Absent { feature: "wasm" };
