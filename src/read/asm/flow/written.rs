//! Makes the instructions of a routine whose lines have text.

use foldhash::HashMap;

use super::frame::frame_of;
use super::routine::Routine;
use crate::code::Origin;
use crate::module::{Op, Operand};
use crate::read::asm::isa::Isa;
use crate::read::asm::operands::{Constant, KnownTexts, OperandReader, Scope, frame_set_by};

/// Returns the instruction of each line that the input has. `constants` has the data at each local label.
pub fn written_ops(
    routine: &Routine,
    isa: &Isa,
    constants: &HashMap<String, Constant>,
    known: &mut KnownTexts,
) -> Vec<Option<Op>> {
    let scope = Scope {
        frame: frame_of(routine, |line| frame_set_by(isa, line.text)),
        marks_registers: isa.has_percent_registers
            && routine.lines.iter().any(|line| line.text.contains('%')),
    };
    let reader = OperandReader { isa, constants, local_label: Operand::Local, scope };
    routine
        .lines
        .iter()
        .map(|line| (line.origin != Origin::NONE).then(|| reader.op(line.text, known)))
        .collect()
}
