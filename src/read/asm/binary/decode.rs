//! Turns bytes into instructions.

use std::ops::Range;

use super::budget::{Budget, Damage};
use super::code::{Code, Decoded, Kind};
use super::image::Image;
use super::processors::{Disassembler, Effect};

pub struct Decoder<'d> {
    pub image: &'d Image<'d>,
    pub budget: &'d Budget,
    pub disassembler: Box<dyn Disassembler>,
}

impl<'d> Decoder<'d> {
    pub fn new(image: &'d Image, budget: &'d Budget) -> Result<Self, Damage> {
        Ok(Decoder { image, budget, disassembler: (image.processor.disassembler)(image.variant)? })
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

    fn append_run(&self, code: &mut Code, range: Range<u64>) -> Result<(), Damage> {
        let (bytes, first) = (self.image.bytes_from(range.start), code.instructions.len());
        let bytes = &bytes[..bytes.len().min((range.end - range.start) as usize)];
        self.budget.spend(4 * bytes.len())?;
        self.disassembler.decode(bytes, range.start, code)?;
        code.close_run(first, range.start..range.start + bytes.len() as u64);
        Ok(())
    }

    /// Returns what each instruction does.
    pub fn effects<'c>(&self, code: &'c Code) -> Vec<Effect<'c>> {
        let effect = |(position, it): (usize, &Decoded)| match it.kind {
            Kind::Instruction => self.disassembler.effect(code, position),
            _ => Effect::default(),
        };
        code.instructions.iter().enumerate().map(effect).collect()
    }
}
