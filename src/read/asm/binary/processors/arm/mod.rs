//! 32-bit Arm, in both its encodings. A file can mix them, and its [`Marks`] say which is where.

mod effect;
mod print;

use std::borrow::Cow;
use std::sync::Arc;

use capstone::Capstone;
use capstone::arch::arm::{ArchExtraMode, ArchMode};
use capstone::arch::{BuildsCapstone, BuildsCapstoneExtraMode};
use object::{RelocationFlags, elf};

use super::capstone::Printed;
use super::decoding::{Decodings, InstructionSet};
use super::description::{Field, Formula, Processor, Rule};
use super::disassembler::{Disassembler, KnownOps, Marks, Naming, Part, Spell, Variant};
use crate::module::Op;
use crate::read::asm::Architecture;
use crate::read::asm::binary::code::{Code, Kind};
use crate::read::asm::binary::effect::Effect;
use crate::read::asm::isa::{Control, Register};
use crate::read::budget::Damage;

pub use effect::SWITCH_HELPER;

/// An instruction that reads `pc` gets its own address plus this.
const ARM_AHEAD: u64 = 8;
const THUMB_AHEAD: u64 = 4;

pub const PROCESSOR: Processor = Processor {
    architecture: Architecture::Arm,
    machines: &[object::Architecture::Arm],
    disassembler: |variant, marks, decodings| {
        let arm = printed::<ARM_AHEAD>(ArchMode::Arm, variant, decodings, |_| 4)?;
        let thumb = printed::<THUMB_AHEAD>(ArchMode::Thumb, variant, decodings, |bytes| {
            if bytes.get(1) >= Some(&0xe8) { 4 } else { 2 }
        })?;
        Ok(Box::new(Interworking { arm, thumb, marks: marks.clone() }))
    },
    alignment: 2,
    relocation,
    indirect_function: elf::R_ARM_IRELATIVE,
    entry_frame: (gimli::Arm::SP, 0),
    first_argument: 0,
    results: [0, 1],
    global_pointer: None,
};

fn printed<const AHEAD: u64>(
    mode: ArchMode,
    variant: Variant,
    decodings: &Arc<Decodings>,
    length: fn(&[u8]) -> usize,
) -> Result<Printed, Damage> {
    let is_thumb = AHEAD == THUMB_AHEAD;
    let is_for_microcontroller = variant.is_microcontroller && is_thumb;
    let capstone = |version: Option<ArchExtraMode>| {
        let extras = version.into_iter().chain(is_for_microcontroller.then_some(ArchExtraMode::MClass));
        Capstone::new().arm().mode(mode).extra_mode(extras).build()
    };
    Ok(Printed {
        capstone: capstone(Some(ArchExtraMode::V8))?,
        // Version 8 has dropped a few instructions, such as most of those for coprocessors.
        older: Some(capstone(None)?),
        instruction_set: InstructionSet { architecture: Architecture::Arm, variant, is_thumb },
        decodings: decodings.clone(),
        isa: Architecture::Arm.isa(),
        print: print::print::<AHEAD>,
        print_newer: |_, _, _| None,
        length,
        effect: effect::effect::<AHEAD>,
        with_name: |[before, name, after], part, _| match part {
            Part::Whole => [before, name, after].concat(),
            Part::Low => [before, "#:lower16:", name, after].concat(),
            Part::High => [before, "#:upper16:", name, after].concat(),
        },
    })
}

struct Interworking {
    arm: Printed,
    thumb: Printed,
    marks: Arc<Marks>,
}

impl Interworking {
    fn at(&self, address: u64) -> &Printed {
        if self.marks.is_thumb_at(address) { &self.thumb } else { &self.arm }
    }

    /// Adds what the bytes of an instruction do not show by themselves.
    fn correct(&self, code: &mut Code, position: usize) {
        let is_linked = || position > 0 && (self.arm.isa.sets_return_address)(code.text(position - 1));
        let is_call = code.instructions[position].control == Control::Jump && is_linked();
        let (is_change_to_arm, it) = (code.text(position) == "bx pc", &mut code.instructions[position]);
        if is_call {
            it.control = Control::Call;
        }
        it.target = match it.target {
            _ if is_change_to_arm => Some((it.address + THUMB_AHEAD) & !3),
            target => target.map(|own| self.marks.targets.get(&it.address).map_or(own, |target| target & !1)),
        };
        // Such a helper finds a table from its return address, and goes on to a case.
        if let Some(helper) = it.target.and_then(|target| self.marks.switch_helpers.get(&target))
            && it.control == Control::Call
            && it.kind == Kind::Instruction
        {
            let address = it.address;
            (it.control, it.target) = (Control::Jump, None);
            self.at(address).reword(code, position, &format!("bl {helper}"));
        }
    }
}

impl Disassembler for Interworking {
    fn decode(&self, mut bytes: &[u8], mut address: u64, code: &mut Code) -> Result<(), Damage> {
        let first = code.instructions.len();
        while !bytes.is_empty() {
            let later = self.marks.is_thumb.range(address + 1..address + bytes.len() as u64);
            let is_thumb = self.marks.is_thumb_at(address);
            let change = later.into_iter().find(|(_, later)| **later != is_thumb);
            let (own, rest) = bytes.split_at(change.map_or(bytes.len(), |(at, _)| (at - address) as usize));
            self.at(address).decode(own, address, code)?;
            (bytes, address) = (rest, address + own.len() as u64);
        }
        (first..code.instructions.len()).for_each(|position| self.correct(code, position));
        Ok(())
    }

    fn effect(&self, code: &Code, position: usize) -> Effect<'static> {
        self.arm.effect(code, position)
    }

    fn system_call<'c>(&self, code: &'c Code, position: usize) -> (Cow<'c, str>, Option<i64>) {
        self.arm.system_call(code, position)
    }

    fn frame_set_by(&self, code: &Code, position: usize) -> Option<Register> {
        self.arm.frame_set_by(code, position)
    }

    fn op(&self, code: &Code, position: usize, naming: Naming, spell: Spell, known: &mut KnownOps) -> Op {
        self.arm.op(code, position, naming, spell, known)
    }
}

/// Joins some pieces of an instruction into a signed number. Each is its lowest bit and its length, and the first is the highest.
fn gathered(word: u32, pieces: &[(u32, u32)]) -> i64 {
    let bits = pieces
        .iter()
        .fold(0, |bits, &(from, length)| bits << length | i64::from(word >> from & ((1 << length) - 1)));
    let unused = 64 - pieces.iter().map(|(_, length)| length).sum::<u32>();
    bits << unused >> unused
}

/// Arm keeps each addend in the bytes that are relocated. The first half of an instruction of Thumb is the low half of `word`.
fn relocation(flags: RelocationFlags, word: u32) -> Option<Rule> {
    let RelocationFlags::Elf { r_type } = flags else { return None };
    let data = |formula| Rule::new(formula, Field::Bytes(4)).with_stored_addend(0);
    let marked = |addend| Rule::new(Formula::Absolute, Field::Marked(addend));
    let branch =
        |word, pieces, unit: i64, ahead: u64| marked(gathered(word, pieces) * unit + ahead.cast_signed());
    Some(match r_type {
        elf::R_ARM_ABS32 | elf::R_ARM_TARGET1 => data(Formula::Absolute),
        elf::R_ARM_REL32 | elf::R_ARM_GOTPC | elf::R_ARM_TARGET2 => data(Formula::Distance),
        elf::R_ARM_GOT_PREL => data(Formula::Relative).through_got(),
        elf::R_ARM_GOT32 => data(Formula::FromGot).through_got(),
        elf::R_ARM_GOTOFF => data(Formula::FromGot),
        elf::R_ARM_PREL31 => {
            Rule::new(Formula::Relative, Field::Bits(4, &[(0, 31, 0)])).with_stored_addend(0)
        }
        elf::R_ARM_CALL | elf::R_ARM_JUMP24 | elf::R_ARM_PC24 | elf::R_ARM_PLT32 => {
            branch(word, &[(0, 24)], 4, ARM_AHEAD)
        }
        elf::R_ARM_THM_PC22 | elf::R_ARM_THM_JUMP24 => {
            // Two of the bits are stored inverted, unless the distance is negative.
            let word = if word >> 10 & 1 == 0 { word ^ (1 << 29 | 1 << 27) } else { word };
            branch(word, &[(10, 1), (29, 1), (27, 1), (0, 10), (16, 11)], 2, THUMB_AHEAD)
        }
        elf::R_ARM_THM_JUMP19 => branch(word, &[(10, 1), (27, 1), (29, 1), (0, 6), (16, 11)], 2, THUMB_AHEAD),
        elf::R_ARM_THM_PC11 => branch(word, &[(0, 11)], 2, THUMB_AHEAD),
        elf::R_ARM_THM_PC9 => branch(word, &[(0, 8)], 2, THUMB_AHEAD),
        elf::R_ARM_MOVW_ABS_NC | elf::R_ARM_MOVT_ABS => marked(gathered(word, &[(16, 4), (0, 12)])),
        elf::R_ARM_THM_MOVW_ABS_NC | elf::R_ARM_THM_MOVT_ABS => {
            marked(gathered(word, &[(0, 4), (10, 1), (28, 3), (16, 8)]))
        }
        _ => return None,
    })
}
