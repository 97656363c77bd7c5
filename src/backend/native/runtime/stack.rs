//! The stack of generated code: how large it must be, and where the closures on it are.

use super::super::layout::{CALLS_PER_BATCH, RunLimits};

/// This much stack is kept for the runtime's own calls, below the deepest generated frame.
const HEADROOM: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct FrameSizes {
    pub main: usize,
    /// The most that one call of any other entry can take.
    pub call: usize,
}

/// A stack to ask the system for.
pub(crate) struct StackRequest {
    pub bytes: usize,
    /// The code may use this many of those. The rest is for a batch of calls, and for the runtime.
    pub above_floor: usize,
    /// This much more address space should be free, so that the stack does not leave the heap without any.
    pub spare: usize,
}

impl FrameSizes {
    /// A stack takes only address space until it is used. If even that is refused, a smaller one will have to do.
    /// So this returns the stacks to try, each about half as large as the last.
    pub fn requests(self, RunLimits { depth, memory, .. }: RunLimits) -> impl Iterator<Item = StackRequest> {
        let most = depth.saturating_mul(self.call as u64).min(memory).min(1 << 46) as usize;
        let below_floor = HEADROOM + depth.min(CALLS_PER_BATCH as u64 + 1) as usize * self.call;
        core::iter::successors(Some(most), |&room| (room > 0).then_some(room / 2)).map(move |room| {
            let above_floor = self.main + room + HEADROOM / 16;
            StackRequest { bytes: above_floor + below_floor, above_floor, spare: room / 2 }
        })
    }
}

/// A slot of a frame that may hold a closure while some call is in progress.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C)]
pub(crate) struct Root {
    /// How far the call's return address is from the start of the code. This is only the low half, which is unique
    /// within the code, and leaves out the signature that AArch64 may keep in the high bits.
    pub call: u32,
    /// How far the slot is below the frame pointer.
    pub below: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct StackMaps<'a> {
    pub code: usize,
    /// They are in order.
    pub roots: &'a [Root],
}

/// The frame pointer of the generated code that has called the runtime. Only that code makes one.
#[repr(transparent)]
pub(crate) struct Frame(usize);

impl StackMaps<'_> {
    /// Walks the stack from `frame` up to `outermost`, and calls `found` with every live word that may be a
    /// closure. It returns the number of frames.
    pub(super) fn walk(self, Frame(mut frame): Frame, outermost: usize, found: &mut dyn FnMut(u64)) -> usize {
        // SAFETY: the code keeps frame pointers, so each frame starts with its caller's frame pointer
        // and the return address. These frames are suspended on this thread's stack, and Cranelift's
        // stack map for a return address names only slots that have been written.
        let read = |address: usize| unsafe { core::ptr::with_exposed_provenance::<usize>(address).read() };
        let mut frames = 0;
        while frame != outermost {
            let (caller, call) = (read(frame), read(frame + 8).wrapping_sub(self.code) as u32);
            let from_call = self.roots.iter().skip(self.roots.partition_point(|root| root.call < call));
            for root in from_call.take_while(|root| root.call == call) {
                found(read(caller - root.below as usize) as u64);
            }
            (frame, frames) = (caller, frames + 1);
        }
        frames
    }
}

#[test]
fn the_walk_finds_roots_behind_a_signed_return_address() {
    let (return_address, signature) = (0x7f12_3456_789a, 0xa5c3 << 48);
    let stack = [0, return_address | signature, 42, 0].map(core::cell::Cell::new);
    let address = |index: usize| stack.as_ptr().expose_provenance() + 8 * index;
    stack[0].set(address(3));
    let roots = [(4, 16), (9, 8), (12, 16)].map(|(call, below)| Root { call, below });
    let (maps, mut found) = (StackMaps { code: return_address - 9, roots: &roots }, Vec::new());
    assert_eq!(
        (maps.walk(Frame(address(0)), address(3), &mut |root| found.push(root)), found),
        (1, vec![42])
    );
}
