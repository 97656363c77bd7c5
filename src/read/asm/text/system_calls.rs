//! Finds the system calls that end the program.

use super::values::constant;
use crate::read::asm::flow::{Action, Routine};
use crate::read::asm::isa::operands::number;
use crate::read::asm::isa::{Isa, SystemCall};

/// `is_system_call` is asked about the origin of each line. `expand` gives the value of a symbol.
pub fn find_exits<'a>(
    isa: &Isa,
    routine: &mut Routine<'a>,
    is_system_call: impl Fn(usize) -> bool,
    expand: impl Fn(&'a str) -> &'a str + Copy,
) {
    let mut is_target = None;
    for position in 0..routine.lines.len() {
        if !routine.lines[position].origin.node().is_some_and(|origin| is_system_call(origin as usize)) {
            continue;
        }
        let is_target = &*is_target.get_or_insert_with(|| routine.targets());
        let (mnemonic, operand) = isa.split(routine.lines[position].text);
        let value_of = &|register| constant(isa, routine, is_target, (position, register), expand);
        let operand = number(expand(operand.trim_start_matches(['#', '$'])));
        if (isa.exits)(&SystemCall {
            mnemonic: &mnemonic,
            operand,
            value_of,
            may_be_simulated: !routine.is_compiled,
        }) {
            routine.lines[position].action = Action::Exit;
        }
    }
}
