//! Decodes x86, and says where each instruction goes.

use std::borrow::Cow;
use std::cell::RefCell;

use iced_x86::{
    self as iced, DecoderOptions, FlowControl, GasFormatter, InstructionInfoFactory, Mnemonic, OpKind,
};

use super::effect::{self, register};
use super::print;
use crate::code::Flow;
use crate::module::Op;
use crate::read::asm::binary::code::{Code, Decoded, Kind};
use crate::read::asm::binary::effect::Effect;
use crate::read::asm::binary::processors::disassembler::{Disassembler, KnownOps, Naming, Spell, Target};
use crate::read::asm::isa::{Control, Register};
use crate::read::budget::Damage;

/// Room is made for instructions of this many bytes, which is less than compilers' average.
const SHORT_INSTRUCTION: usize = 3;

pub struct Iced {
    formatter: RefCell<GasFormatter>,
    usage: RefCell<InstructionInfoFactory>,
}

impl Iced {
    pub fn new() -> Iced {
        Iced { formatter: print::formatter().into(), usage: InstructionInfoFactory::new().into() }
    }
}

/// Returns what an instruction does to the flow of control, and whether it does that only on a condition.
fn control(it: &iced::Instruction) -> (Control, bool) {
    let control = match (it.flow_control(), it.mnemonic()) {
        (FlowControl::ConditionalBranch, _) | (_, Mnemonic::Xbegin) => return (Control::Jump, true),
        (FlowControl::UnconditionalBranch | FlowControl::IndirectBranch, _) => Control::Jump,
        (FlowControl::Return, _) => Control::Return,
        (_, Mnemonic::Call) => Control::Call,
        (_, Mnemonic::Ud0 | Mnemonic::Ud1 | Mnemonic::Ud2) => Control::Trap,
        (_, Mnemonic::Hlt | Mnemonic::Int3 | Mnemonic::Int1) => Control::Pause,
        (_, Mnemonic::Int) if it.immediate8() == 3 => Control::Pause,
        // Windows ends the process at this interrupt.
        (_, Mnemonic::Int) if it.immediate8() == 0x29 => Control::Trap,
        (_, Mnemonic::Int | Mnemonic::Syscall | Mnemonic::Sysenter) => Control::SystemCall,
        _ => Control::Next,
    };
    (control, false)
}

/// Returns the first `length` of some bytes as a number.
fn encoding(bytes: &[u8], length: usize) -> u128 {
    match bytes.first_chunk() {
        Some(&chunk) => u128::from_le_bytes(chunk) & ((1 << (8 * length)) - 1),
        None => bytes[..length].iter().rev().fold(0, |number, &byte| number << 8 | u128::from(byte)),
    }
}

impl Disassembler for Iced {
    fn decode(&self, bytes: &[u8], first_address: u64, code: &mut Code) -> Result<(), Damage> {
        let mut decoder =
            iced::Decoder::try_with_ip(64, bytes, first_address, DecoderOptions::NO_INVALID_CHECK)?;
        code.typed.resize(code.instructions.len(), Default::default());
        code.encodings.resize(code.instructions.len(), 0);
        let expected = bytes.len() / SHORT_INSTRUCTION + 1;
        code.instructions.reserve(expected);
        code.typed.reserve(expected);
        code.encodings.reserve(expected);
        while decoder.can_decode() {
            let (offset, address, mut it) = (decoder.position(), decoder.ip(), decoder.decode());
            if it.is_invalid() {
                decoder.set_position(offset + 1)?;
                decoder.set_ip(address + 1);
                // The byte is kept as an immediate operand, so that two different ones are not taken for the same.
                it = iced::Instruction::default();
                it.set_immediate8(bytes[offset]);
                code.instructions.push(Decoded::plain(address, 1, Kind::Undecoded));
            } else {
                let kind = if it.mnemonic() == Mnemonic::Nop { Kind::Nop } else { Kind::Instruction };
                let ((control, is_conditional), target) =
                    (control(&it), print::has_target(&it).then(|| it.near_branch_target()));
                code.instructions.push(Decoded {
                    control,
                    is_conditional,
                    target,
                    ..Decoded::plain(address, it.len(), kind)
                });
            }
            code.typed.push(it);
            code.encodings.push(encoding(&bytes[offset..], decoder.position() - offset));
        }
        Ok(())
    }

    fn effect(&self, code: &Code, position: usize) -> Effect<'static> {
        effect::of(&code.typed[position], &mut self.usage.borrow_mut())
    }

    fn system_call<'c>(&self, code: &'c Code, position: usize) -> (Cow<'c, str>, Option<i64>) {
        match &code.typed[position] {
            it if it.mnemonic() == Mnemonic::Int => ("int".into(), Some(it.immediate8().into())),
            it if it.mnemonic() == Mnemonic::Syscall => ("syscall".into(), None),
            _ => ("sysenter".into(), None),
        }
    }

    fn frame_set_by(&self, code: &Code, position: usize) -> Option<Register> {
        let it = &code.typed[position];
        let is_copy = it.mnemonic() == Mnemonic::Mov
            && it.op0_kind() == OpKind::Register
            && it.op1_kind() == OpKind::Register;
        register(it.op0_register()).filter(|_| {
            is_copy && (it.op0_register(), it.op1_register()) == (iced::Register::RBP, iced::Register::RSP)
        })
    }

    fn op(&self, code: &Code, position: usize, naming: Naming, spell: Spell, known: &mut KnownOps) -> Op {
        let (it, KnownOps { texts, x86_plain, x86_with_addresses, .. }) = (&code.typed[position], known);
        let make = || {
            print::describe(it, naming, spell, &mut self.formatter.borrow_mut(), &mut texts.out);
            texts.out.finish(Flow::Next)
        };
        let is_relative = print::has_target(it) || it.is_ip_rel_memory_operand();
        if !is_relative && !it.is_invalid() && naming == (Naming { frame: naming.frame, ..Naming::default() })
        {
            let frame = naming.frame.map_or(0, |register| u128::from(register) + 1);
            return x86_plain.entry(code.encodings[position] | frame << 120).or_insert_with(make).clone();
        }
        // An address that gets a name is taken out, so that all the instructions which are shown alike have one key.
        let mut key = *it;
        if naming.target != Target::AsNumber {
            key.set_near_branch64(0);
        } else if naming.offset.is_some() && key.is_ip_rel_memory_operand() {
            key.set_memory_displacement64(0);
        }
        // Only an operand in memory or in a register depends on the frame pointer.
        let frame = naming.frame.filter(|_| !print::has_target(it));
        x86_with_addresses.entry((key, Naming { frame, ..naming })).or_insert_with(make).clone()
    }
}
