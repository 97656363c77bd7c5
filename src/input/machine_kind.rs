//! The names of the targets. `driver/targets.rs` says what each one is.

use crate::text::named;

named! {
    /// A target machine.
    MachineKind, "machine" {
        /// The stack machine of Hutton and Wright, for the whole language.
        #[default]
        Stack = "stack",
        /// The register machine of Bahr and Hutton, for the whole language.
        Register = "register",
        /// The register machine that frees what it has used, for arithmetic.
        Freeing = "freeing",
        /// The accumulator machine of McCarthy and Painter, for arithmetic.
        McCarthy = "mccarthy",
        /// The host's processor, through Cranelift. It needs the crate feature `native`.
        Native = "native",
        /// A WebAssembly module, for any engine with WASI. It needs the crate feature `wasm`.
        Wasm = "wasm",
    }
}
