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
use crate::read::asm::binary::budget::Damage;
use crate::read::asm::binary::code::{Code, Decoded, Kind};
use crate::read::asm::binary::processors::disassembler::{Disassembler, KnownOps, Naming, Spell, Target};
use crate::read::asm::binary::processors::effect::Effect;
use crate::read::asm::isa::{Control, Register};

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

impl Disassembler for Iced {
    fn decode(&self, bytes: &[u8], first_address: u64, code: &mut Code) -> Result<(), Damage> {
        let mut decoder =
            iced::Decoder::try_with_ip(64, bytes, first_address, DecoderOptions::NO_INVALID_CHECK)?;
        code.typed.resize(code.instructions.len(), Default::default());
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
        }
        Ok(())
    }

    fn effect<'c>(&self, code: &'c Code, position: usize) -> Effect<'c> {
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
        // An address that gets a name is taken out, so that all the instructions which are shown alike have one key.
        let mut key = code.typed[position];
        if naming.target != Target::AsNumber {
            key.set_near_branch64(0);
        } else if naming.offset.is_some() && key.is_ip_rel_memory_operand() {
            key.set_memory_displacement64(0);
        }
        let KnownOps { texts, x86 } = known;
        let make = || {
            print::describe(
                &code.typed[position],
                naming,
                spell,
                &mut self.formatter.borrow_mut(),
                &mut texts.out,
            );
            texts.out.finish(Flow::Next)
        };
        x86.entry((key, naming)).or_insert_with(make).clone()
    }
}
