//! Makes the instructions of a routine whose lines have text.

use super::frame::frame_of;
use super::routine::Routine;
use crate::code::Origin;
use crate::module::{Op, Operand};
use crate::read::asm::isa::Isa;
use crate::read::asm::operands::{KnownTexts, OperandReader, Scope, frame_set_by};

/// Returns the instruction of each line that the input has.
pub fn written_ops(routine: &Routine, isa: &Isa, known: &mut KnownTexts) -> Vec<Option<Op>> {
    let scope = Scope {
        frame: frame_of(routine, |line| frame_set_by(isa, line.text)),
        marks_registers: isa.has_percent_registers
            && routine.lines.iter().any(|line| line.text.contains('%')),
    };
    let reader = OperandReader { isa, local_label: Operand::Local, scope };
    routine
        .lines
        .iter()
        .map(|line| (line.origin != Origin::NONE).then(|| reader.op(line.text, known)))
        .collect()
}
