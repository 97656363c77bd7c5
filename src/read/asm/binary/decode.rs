//! Turns bytes into instructions.

use std::ops::Range;

use super::code::{Code, Decoded, Kind};
use super::effect::Effect;
use super::image::Image;
use super::processors::Disassembler;
use crate::read::asm::isa::Control;
use crate::read::budget::{Budget, Damage};

/// An instruction has about this many bytes.
pub const BYTES_PER_INSTRUCTION: u64 = 4;

pub struct Decoder<'d> {
    pub image: &'d Image<'d>,
    pub budget: &'d Budget,
    pub disassembler: Box<dyn Disassembler>,
}

impl<'d> Decoder<'d> {
    pub fn new(image: &'d Image, budget: &'d Budget) -> Result<Self, Damage> {
        Ok(Decoder {
            image,
            budget,
            disassembler: (image.processor.disassembler)(image.variant, &image.marks, &image.decodings)?,
        })
    }

    pub fn decode(&self, range: Range<u64>) -> Result<Code, Damage> {
        let mut code = Code::default();
        self.append(&mut code, range).map(|()| code)
    }

    /// Adds the instructions at some addresses, leaving out any data among them.
    pub fn append(&self, code: &mut Code, range: Range<u64>) -> Result<(), Damage> {
        // The range may start inside some data.
        let covering = self.image.data_in_code.range(..range.start).next_back();
        let mut start = covering.map_or(range.start, |(_, &after)| after.max(range.start));
        for (&data, &after) in self.image.data_in_code.range(range.clone()) {
            self.budget.spend(size_of::<Decoded>())?;
            if start < data {
                self.append_run(code, start..data)?;
            }
            start = start.max(after);
        }
        if start < range.end || code.instructions.is_empty() {
            self.append_run(code, start..range.end.max(start))?;
        }
        Ok(())
    }

    /// Adds the instructions in some bytes that are not known to be data.
    fn append_run(&self, code: &mut Code, range: Range<u64>) -> Result<(), Damage> {
        let first = code.instructions.len();
        self.append_all(code, range.clone())?;
        let Some(data) = data_after_entry(&code.instructions[first..], self.image.bytes_from(range.start))
        else {
            return Ok(());
        };
        code.truncate(first);
        self.append_all(code, range.start..data.start)?;
        self.append_all(code, data.end..range.end)
    }

    fn append_all(&self, code: &mut Code, range: Range<u64>) -> Result<(), Damage> {
        let (bytes, first) = (self.image.bytes_from(range.start), code.instructions.len());
        let bytes = &bytes[..bytes.len().min((range.end - range.start) as usize)];
        self.budget.spend(4 * bytes.len())?;
        self.disassembler.decode(bytes, range.start, code)?;
        code.close_run(first, range.start..range.start + bytes.len() as u64);
        Ok(())
    }

    /// Returns what each instruction does.
    pub fn effects(&self, code: &Code) -> Vec<Effect<'static>> {
        let effect = |(position, it): (usize, &Decoded)| match it.kind {
            Kind::Instruction => self.disassembler.effect(code, position),
            _ => Effect::default(),
        };
        code.instructions.iter().enumerate().map(effect).collect()
    }
}

/// A function may start with a jump over some data, as clang's do under `-fsanitize=function`. Decoding those bytes could
/// lose step. This returns their addresses.
fn data_after_entry(run: &[Decoded], bytes: &[u8]) -> Option<Range<u64>> {
    /// LLVM calls this prologue data, and its own uses of it are no longer than this.
    const MAX_BYTES: u64 = 16;
    let (jump, end) =
        (run.first().filter(|it| it.control == Control::Jump && !it.is_conditional)?, run.last()?.address);
    let data = jump.range().end..jump.target.filter(|&target| target < end)?;
    // A loop that is entered at its bottom starts with a jump too, but then later code jumps back.
    let leads_back = |it: &Decoded| it.address >= data.end && it.target.is_some_and(|to| data.contains(&to));
    // Code that is jumped over may also be a case or a landing pad, and then it ends where its last instruction does. So bytes that
    // decode well count as data only if they start as clang's signature does.
    let is_data =
        bytes.get(2..4).is_some_and(|it| it == b"v2") || run.iter().all(|it| it.address != data.end);
    (is_data && !data.is_empty() && data.end - data.start <= MAX_BYTES && !run.iter().any(leads_back))
        .then_some(data)
}
