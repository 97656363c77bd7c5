//! A value that must be dropped if a call unwinds.
pub struct Guard(u32);

impl Drop for Guard {
    #[inline(never)]
    fn drop(&mut self) {
        std::hint::black_box(self.0);
    }
}

pub fn guarded(work: fn(u32) -> u32, rounds: u32) -> u32 {
    let _guard = Guard(rounds);
    (0..rounds).map(work).fold(0, u32::wrapping_add)
}
