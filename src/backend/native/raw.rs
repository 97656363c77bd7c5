//! All the `unsafe` of the crate: calling generated code, reading its stack frames, and freeing it.

use std::cell::Cell;

use cranelift_codegen::CompiledCode;
use cranelift_jit::JITModule;
use cranelift_module::FuncId;
use foldhash::HashMap;

/// What Cranelift reports of the stack frames of the code that it has made.
#[derive(Default)]
pub(super) struct Frames {
    /// For each call site: its function, the offset of its return address, and how far below the frame
    /// pointer each possible closure is.
    calls: Vec<(FuncId, usize, Box<[usize]>)>,
    main_bytes: usize,
    /// The size of the largest frame of any entry but the main program.
    call_bytes: usize,
    /// The most stack that any entry needs for the arguments that do not fit in registers. A tail call can
    /// widen any frame by this much.
    argument_bytes: usize,
}

impl Frames {
    pub fn record(&mut self, function: FuncId, is_main: bool, parameters: usize, code: &CompiledCode) {
        for (offset, span, map) in code.buffer.user_stack_maps() {
            let below = map.entries().map(|(_, above_stack_pointer)| (span - above_stack_pointer) as usize);
            self.calls.push((function, *offset as usize, below.collect()));
        }
        let own = code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        let largest = if is_main { &mut self.main_bytes } else { &mut self.call_bytes };
        *largest = (*largest).max(own + 16);
        self.argument_bytes = self.argument_bytes.max(8 * parameters.saturating_sub(4).next_multiple_of(2));
    }
}

/// The generated code. Only [`link`](super::link::link) makes one.
pub(crate) struct Executable {
    module: Option<JITModule>,
    pub(super) image: Image,
}

/// The addresses in an [`Executable`], which can go to the thread that has the large stack.
pub(super) struct Image {
    start: usize,
    /// The stack map of each call site, keyed by the low half of its return address. That half is unique
    /// within the arena, and leaves out the signature that AArch64 may keep in the high bits.
    roots: HashMap<u32, Box<[usize]>>,
    pub main_bytes: usize,
    pub call_bytes: usize,
    /// The message of each `Require`, by the tag that reports it.
    pub messages: HashMap<i64, Box<str>>,
}

impl Executable {
    pub(super) fn new(module: JITModule, start: FuncId, frames: Frames) -> Executable {
        let address = |function: FuncId| module.get_finalized_function(function).expose_provenance();
        let roots = frames
            .calls
            .into_iter()
            .map(|(function, offset, slots)| ((address(function) + offset) as u32, slots));
        let (main_bytes, call_bytes) = (frames.main_bytes, frames.call_bytes + frames.argument_bytes);
        let image = Image {
            start: address(start),
            roots: roots.collect(),
            main_bytes,
            call_bytes,
            messages: HashMap::default(),
        };
        Executable { module: Some(module), image }
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: code runs only inside `Image::enter`, which borrows from `self`.
            unsafe { module.free_memory() }
        }
    }
}

/// The frame pointer of the generated code that has called the runtime. Only that code makes one.
#[repr(transparent)]
pub(super) struct Frame(usize);

impl Image {
    /// Runs the program. `shared` has the layout of [`shared`](super::abi::shared), with a word
    /// for every variable, and the thread's stack has room for a batch of calls below its floor.
    pub fn enter(&self, shared: &[Cell<u64>], depth: u64) {
        type Start = extern "C" fn(*const Cell<u64>, u64);
        // SAFETY: `start` is finalised code with this signature, alive as long as `self`. It touches
        // its own frames, the shared words, which are cells, closures that the heap keeps alive,
        // and reserved cells, once it has checked the key and the bounds.
        let start =
            unsafe { std::mem::transmute::<*const u8, Start>(std::ptr::with_exposed_provenance(self.start)) };
        start(shared.as_ptr(), depth);
    }

    /// Walks the stack from `frame` up to `outermost`, and calls `root` with every live word that may be a
    /// closure. It returns the number of frames.
    pub fn walk(&self, Frame(mut frame): Frame, outermost: usize, mut root: impl FnMut(u64)) -> usize {
        // SAFETY: the code keeps frame pointers, so each frame starts with its caller's frame pointer
        // and the return address. These frames are suspended on this thread's stack, and Cranelift's
        // stack map for a return address names only slots that have been written.
        let read = |address: usize| unsafe { std::ptr::with_exposed_provenance::<usize>(address).read() };
        let mut frames = 0;
        while frame != outermost {
            let (caller, return_address) = (read(frame), read(frame + 8) as u32);
            self.roots
                .get(&return_address)
                .into_iter()
                .flatten()
                .for_each(|below| root(read(caller - below) as u64));
            (frame, frames) = (caller, frames + 1);
        }
        frames
    }
}

#[test]
fn the_walk_finds_roots_behind_a_signed_return_address() {
    let (return_address, signature) = (0x7f12_3456_789a, 0xa5c3 << 48);
    let stack = [0, return_address | signature, 42, 0].map(Cell::new);
    let address = |index: usize| stack.as_ptr().expose_provenance() + 8 * index;
    stack[0].set(address(3));
    let roots = HashMap::from_iter([(return_address as u32, Box::from([8]))]);
    let (image, mut found) =
        (Image { start: 0, roots, main_bytes: 0, call_bytes: 0, messages: HashMap::default() }, Vec::new());
    assert_eq!((image.walk(Frame(address(0)), address(3), |root| found.push(root)), found), (1, vec![42]));
}
