//! x86-64, which iced decodes to typed operands. No text is made until an instruction is first added to the module.

mod decode;
mod effect;
mod print;

use object::{RelocationFlags, elf, macho};

use super::description::{Field, Formula, Processor, Rule};
use crate::read::asm::Architecture;

pub const PROCESSOR: Processor = Processor {
    architecture: Architecture::X86_64,
    machines: &[object::Architecture::X86_64],
    disassembler: |_, _, _| Ok(Box::new(decode::Iced::new())),
    alignment: 1,
    relocation,
    indirect_function: elf::R_X86_64_IRELATIVE,
    entry_frame: (gimli::X86_64::RSP, 8),
    // These are `rdi`, and `rax` and `rdx`.
    first_argument: 7,
    results: [0, 2],
    global_pointer: None,
};

fn relocation(flags: RelocationFlags, _word: u32) -> Option<Rule> {
    let [absolute, relative] =
        [Formula::Absolute, Formula::Relative].map(|it| move |bytes| Rule::new(it, Field::Bytes(bytes)));
    Some(match flags {
        RelocationFlags::Elf { r_type } => match r_type {
            elf::R_X86_64_64 => absolute(8),
            elf::R_X86_64_32 | elf::R_X86_64_32S | elf::R_X86_64_TPOFF32 | elf::R_X86_64_DTPOFF32 => {
                absolute(4)
            }
            elf::R_X86_64_PC64 => relative(8),
            elf::R_X86_64_PC32 | elf::R_X86_64_PLT32 => relative(4),
            elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => {
                relative(4).through_got()
            }
            elf::R_X86_64_TLSGD | elf::R_X86_64_TLSLD | elf::R_X86_64_GOTTPOFF => relative(4).through_got(),
            _ => return None,
        },
        RelocationFlags::MachO { r_type, r_length, .. } => match r_type {
            macho::X86_64_RELOC_UNSIGNED => absolute(1 << r_length).with_stored_addend(0),
            macho::X86_64_RELOC_GOT | macho::X86_64_RELOC_GOT_LOAD => {
                relative(4).through_got().with_stored_addend(-4)
            }
            _ => relative(4).with_stored_addend(-4),
        },
        _ => return None,
    })
}
