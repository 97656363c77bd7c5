//! The directives that tell a debugger or a profiler how to find the caller, from any instruction of a function.
//!
//! Every function that has a frame keeps a frame pointer. So they are needed only where that is set and given back, and where the
//! registers of the caller are saved.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::unwind::UnwindInst;

use crate::backend::native::disassembly::{Line, falls_through};

/// The names of the general registers, by their numbers in machine code.
const REGISTERS: [&str; 16] = [
    "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13", "r14",
    "r15",
];
/// The return address and the caller's frame pointer take this many bytes.
const LINKAGE_BYTES: u32 = 16;

pub(super) struct Unwinding<'a> {
    steps: &'a [(u32, UnwindInst)],
    /// How far below the frame pointer the saved registers start.
    saved_area: u32,
    is_leaving: bool,
}

impl<'a> Unwinding<'a> {
    pub fn new(code: &'a CompiledCode) -> Self {
        Unwinding { steps: &code.buffer.unwind_info, saved_area: 0, is_leaving: false }
    }

    /// Returns the directives that go after a line. Call it for each line in turn.
    pub fn after(&mut self, line: &Line) -> Vec<String> {
        let mut directives = Vec::from_iter(self.of_linkage(&line.text).iter().map(|&it| it.into()));
        let due = self.steps.iter().take_while(|(offset, _)| *offset <= line.end).count();
        for (_, step) in self.steps.split_off(..due).unwrap_or_default() {
            match *step {
                UnwindInst::DefineNewFrame { offset_downward_to_clobbers, .. } => {
                    self.saved_area = offset_downward_to_clobbers
                }
                UnwindInst::SaveReg { clobber_offset, reg } if !line.text.contains("%xmm") => {
                    let below = LINKAGE_BYTES + self.saved_area - clobber_offset;
                    directives
                        .push(format!(".cfi_offset %{}, -{below}", REGISTERS[usize::from(reg.hw_enc())]));
                }
                _ => {}
            }
        }
        directives
    }

    fn of_linkage(&mut self, instruction: &str) -> &'static [&'static str] {
        match instruction {
            "pushq %rbp" => &[".cfi_def_cfa_offset 16", ".cfi_offset %rbp, -16"],
            "movq %rsp, %rbp" => &[".cfi_def_cfa_register %rbp"],
            "popq %rbp" => {
                self.is_leaving = true;
                &[".cfi_remember_state", ".cfi_def_cfa %rsp, 8", ".cfi_restore %rbp"]
            }
            _ if self.is_leaving && !falls_through(instruction.split(' ').next().unwrap_or_default()) => {
                self.is_leaving = false;
                &[".cfi_restore_state"]
            }
            _ => &[],
        }
    }
}
