//! Owns the code that has been linked into this process. Making it callable and freeing it are `unsafe`.

use cranelift_jit::JITModule;
use cranelift_module::FuncId;

use super::compile::MachineCode;
use super::runtime::Start;
use super::runtime::stack::{FrameSizes, Root};

/// The generated code. Only [`link`](super::link::link) makes one.
pub(crate) struct Executable {
    module: Option<JITModule>,
    pub(super) image: Image,
}

/// The addresses in an [`Executable`], which can go to the thread that has the large stack.
pub(super) struct Image {
    pub start: Start,
    pub roots: Vec<Root>,
    pub frames: FrameSizes,
    pub messages: Vec<Box<str>>,
}

impl Executable {
    pub(super) fn new(module: JITModule, start: FuncId, code: MachineCode) -> Executable {
        let mut roots = Vec::new();
        for function in &code.functions {
            let address = module.get_finalized_function(function.id).expose_provenance() as u32;
            roots.extend(function.roots().map(|root| Root { call: address.wrapping_add(root.call), ..root }));
        }
        roots.sort_unstable();
        // SAFETY: this is finalised code with that signature, and it is called only through a borrow of the `Executable`.
        // It touches its own frames, the shared words, which are cells, closures that the heap keeps alive, and reserved
        // cells, once it has checked the key and the bounds.
        let start = unsafe { std::mem::transmute::<*const u8, Start>(module.get_finalized_function(start)) };
        let image =
            Image { start, roots, frames: code.frame_sizes(), messages: Vec::from_iter(code.messages) };
        Executable { module: Some(module), image }
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: code runs only while the `Image` is borrowed from `self`.
            unsafe { module.free_memory() }
        }
    }
}
