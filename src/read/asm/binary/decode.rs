//! Turns bytes into instructions.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use capstone::Capstone;

use super::budget::{Budget, Damage};
use super::image::{Image, integer};
use super::processors::hexadecimal_or_decimal;
use crate::read::asm::isa::{Control, Operand};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Instruction,
    Nop,
    /// Bytes that the disassembler does not know.
    Undecoded,
    /// The place after the last instruction of a run.
    End,
}

pub struct Decoded {
    pub address: u64,
    pub length: u8,
    pub kind: Kind,
    pub control: Control,
    pub is_conditional: bool,
    /// Where it jumps or calls to, if that is not computed.
    pub target: Option<u64>,
    text: Range<usize>,
}

impl Decoded {
    pub fn range(&self) -> Range<u64> {
        self.address..self.address + u64::from(self.length)
    }

    pub fn is_computed(&self) -> bool {
        matches!(self.control, Control::Jump | Control::Call) && self.target.is_none()
    }

    /// True if the next instruction can follow, provided that any callee returns.
    pub fn falls_through(&self) -> bool {
        self.is_conditional || !matches!(self.control, Control::Jump | Control::Return | Control::Trap)
    }
}

/// Runs of instructions, each of which closes with an [`Kind::End`].
#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Decoded>,
    text: String,
    /// The positions of each run's instructions, by its first address.
    runs: BTreeMap<u64, Range<usize>>,
}

impl Code {
    pub fn text(&self, position: usize) -> &str {
        &self.text[self.instructions[position].text.clone()]
    }

    /// Returns the position of the first instruction at or after an address, in the run that holds the address.
    pub fn position_from(&self, address: u64) -> Option<usize> {
        let (_, run) = self.runs.range(..=address).next_back()?;
        let position = run.start + self.instructions[run.clone()].partition_point(|it| it.address < address);
        run.contains(&position).then_some(position)
    }

    /// Returns the position of the instruction, or of the end of a run, that is at an address.
    pub fn position(&self, address: u64) -> Option<usize> {
        self.position_from(address).filter(|&position| self.instructions[position].address == address)
    }
}

pub struct Decoder<'d> {
    pub image: &'d Image<'d>,
    pub budget: &'d Budget,
    disassembler: Capstone,
}

impl<'d> Decoder<'d> {
    pub fn new(image: &'d Image, budget: &'d Budget) -> Result<Self, Damage> {
        Ok(Decoder { image, budget, disassembler: (image.processor.disassembler)(image.pointer_bytes)? })
    }

    pub fn decode(&self, range: Range<u64>) -> Result<Code, Damage> {
        let mut code = Code::default();
        self.append(&mut code, range).map(|()| code)
    }

    /// Adds the instructions at some addresses, leaving out any data among them.
    pub fn append(&self, code: &mut Code, range: Range<u64>) -> Result<(), Damage> {
        let mut start = range.start;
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
        let (processor, bytes, first) =
            (self.image.processor, self.image.bytes_from(range.start), code.instructions.len());
        let bytes = &bytes[..bytes.len().min((range.end - range.start) as usize)];
        self.budget.spend(4 * bytes.len())?;
        let (isa, mut decoded, mut offset) =
            (processor.architecture.isa(), self.disassembler.disasm_iter(bytes, range.start)?, 0);
        while offset < bytes.len() {
            let (address, start) = (range.start + offset as u64, code.text.len());
            let known = decoded.next().map(|it| {
                (processor.print)(
                    &mut code.text,
                    it.mnemonic().unwrap_or_default(),
                    it.op_str().unwrap_or_default(),
                    address,
                );
                it.len()
            });
            let length = known
                .unwrap_or_else(|| (processor.undecoded_length)(bytes[offset]).min(bytes.len() - offset));
            if known.is_none() {
                _ = write!(code.text, ".{length}byte {:#x}", integer(&bytes[offset..offset + length], false));
                decoded.reset(&bytes[offset + length..], address + length as u64);
            }
            let (mnemonic, operands) = isa.split(&code.text[start..]);
            let transfer = (isa.transfer)(&mnemonic, operands);
            let target = match transfer.target {
                Operand::Symbol(number) => {
                    hexadecimal_or_decimal(number).map(|it| self.image.wrapped(it.cast_unsigned()))
                }
                _ => None,
            };
            code.instructions.push(Decoded {
                address,
                length: length as u8,
                kind: match known {
                    None => Kind::Undecoded,
                    Some(_) if mnemonic.starts_with("nop") => Kind::Nop,
                    Some(_) => Kind::Instruction,
                },
                control: transfer.control,
                is_conditional: transfer.is_conditional,
                target,
                text: start..code.text.len(),
            });
            offset += length;
        }
        let address = range.start + offset as u64;
        let (kind, control) = (Kind::End, Control::Trap);
        code.instructions.push(Decoded {
            address,
            length: 0,
            kind,
            control,
            is_conditional: false,
            target: None,
            text: 0..0,
        });
        code.runs.insert(range.start, first..code.instructions.len());
        Ok(())
    }
}
