//! What an instruction of x86 does to the registers that may hold addresses.

use iced_x86::{self as iced, InstructionInfoFactory, InstructionInfoOptions, Mnemonic, OpAccess, OpKind};

use crate::read::asm::binary::effect::{Effect, Operation, Sum, TARGET};
use crate::read::asm::isa::Register;

/// Returns the number of a general register, which is the same for all its widths.
pub fn register(register: iced::Register) -> Option<Register> {
    register.is_gpr().then(|| register.full_register().number() as Register)
}

pub fn is_immediate(kind: OpKind) -> bool {
    use OpKind::*;
    matches!(
        kind,
        Immediate8
            | Immediate16
            | Immediate32
            | Immediate64
            | Immediate8to16
            | Immediate8to32
            | Immediate8to64
            | Immediate32to64
    )
}

pub fn has_memory(it: &iced::Instruction) -> bool {
    it.op_kinds().any(|kind| kind == OpKind::Memory)
}

fn address(it: &iced::Instruction) -> Sum<'static> {
    Sum {
        base: register(it.memory_base()),
        index: register(it.memory_index()),
        shift: it.memory_index_scale().ilog2() as u8,
        is_signed: false,
        offset: it.memory_displacement64().cast_signed(),
        is_relative: it.is_ip_rel_memory_operand(),
        written: (it.memory_displ_size() > 0).then_some(""),
    }
}

/// Returns the general registers that an instruction may change, whether it names them or not.
fn changed(it: &iced::Instruction, usage: &mut InstructionInfoFactory) -> impl Iterator<Item = Register> {
    let used = usage.info_options(it, InstructionInfoOptions::NO_MEMORY_USAGE).used_registers().iter();
    used.filter(|it| !matches!(it.access(), OpAccess::Read | OpAccess::CondRead))
        .filter_map(|it| register(it.register()))
}

pub fn of(it: &iced::Instruction, usage: &mut InstructionInfoFactory) -> Effect<'static> {
    use Mnemonic::*;
    let (new, mnemonic, has_memory) = (Effect::new, it.mnemonic(), has_memory(it));
    let sum = if has_memory { address(it) } else { Sum::default() };
    let [to, from] =
        [0, 1].map(|at| register(it.op_register(at)).filter(|_| it.op_kind(at) == OpKind::Register));
    let load = |to, bytes| Operation::Load { to, bytes, is_signed: bytes == 4 };
    let guard = |is_when_taken, or_equal| new(Operation::Guard { is_when_taken, or_equal }, Sum::default());
    match mnemonic {
        Ja | Jae => return guard(false, mnemonic == Ja),
        Jb | Jbe => return guard(true, mnemonic == Jbe),
        // An entry of a table is taken to be signed already, so extending its sign changes nothing.
        Cdqe => return Effect::default(),
        Jmp | Call if has_memory => return new(load(TARGET, 8), sum),
        Jmp | Call if to.is_some() => return new(Operation::Copy(TARGET), Sum::of(to)),
        _ if it.op0_kind() == OpKind::NearBranch64 && !it.is_loop() && !it.is_loopcc() => {
            return Effect::default();
        }
        _ => {}
    }
    // Memory in another segment has addresses of its own, so nothing is learnt from it.
    let is_memory = has_memory && !matches!(it.segment_prefix(), iced::Register::FS | iced::Register::GS);
    let number = it
        .op_count()
        .checked_sub(1)
        .filter(|&last| is_immediate(it.op_kind(last)))
        .map(|last| it.immediate(last));
    let plus =
        |sum: Sum<'static>, number: u64| Sum { offset: number.cast_signed(), written: Some(""), ..sum };
    // Only a move that replaces the whole of a register is followed.
    let moved_bytes = match mnemonic {
        Mov | Movsxd | Movzx if it.op_register(u32::from(to.is_none())).size() < 4 => None,
        Mov | Movsxd | Movzx if has_memory => Some(it.memory_size().size() as u8),
        Mov | Movsxd | Movzx => Some(8),
        _ => None,
    };
    let effect = match (mnemonic, to, moved_bytes, number) {
        (_, Some(to), Some(bytes), _) if is_memory => new(load(to, bytes), sum),
        (_, Some(to), Some(_), _) if from.is_some() => new(Operation::Copy(to), Sum::of(from)),
        (_, Some(to), Some(_), Some(number)) => return new(Operation::Set(to), plus(Sum::default(), number)),
        (_, None, Some(_), _) if is_memory && from.is_some() => new(Operation::Store(from), sum),
        (Lea, Some(to), ..) => new(Operation::Set(to), sum),
        (Add, Some(to), ..) if from.is_some() => {
            new(Operation::Set(to), Sum { index: from, ..Sum::of(Some(to)) })
        }
        (Add, Some(to), _, Some(number)) => return new(Operation::Set(to), plus(Sum::of(Some(to)), number)),
        (Shl, Some(to), _, Some(shift @ 0..4)) => {
            new(Operation::Set(to), Sum { index: Some(to), shift: shift as u8, ..Sum::default() })
        }
        (And, Some(to), _, Some(mask)) => new(Operation::Mask(to, mask), sum),
        (Cmp, .., Some(number)) => new(Operation::Compare(to, number), sum),
        (Sub, Some(_), _, Some(number)) => new(Operation::Compare(to, number), sum).changing(to),
        (Cmp | Test | Bt, ..) => new(Operation::Other, sum),
        (Push, ..) => new(Operation::Other, sum).changing(register(iced::Register::RSP)),
        // The kernel leaves its result in `rax`, which the instruction itself does not show.
        (Syscall | Int, ..) => {
            Effect::default().changing(register(iced::Register::RAX)).changing(changed(it, usage))
        }
        _ => {
            let stores = is_memory && (it.op0_kind() == OpKind::Memory || mnemonic == Xchg);
            new(if stores { Operation::Store(None) } else { Operation::Other }, sum)
                .changing(changed(it, usage))
        }
    };
    Effect { immediate: number.filter(|_| matches!(mnemonic, Mov | Cmp | Push | Sub)), ..effect }
}
