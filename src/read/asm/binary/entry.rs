//! Finds `main` in a program that has no symbol for it.
//!
//! The start-up code of glibc passes the address of `main` as the first argument of `__libc_start_main`. In a static
//! program that function has no name either, so the first call whose first argument is an address of code is taken.

use super::decode::Decoder;
use super::image::{Image, Role, Symbol};
use super::known::{Place, Value};
use super::values::Values;
use crate::read::asm::isa::Control;
use crate::read::budget::{Budget, Damage};

/// The call comes within this many bytes of the entry.
const START_UP_BYTES: u64 = 96;

fn main_address(image: &Image, budget: &Budget) -> Result<Option<u64>, Damage> {
    let is_code = |address: &u64| image.section_at(*address).is_some_and(|it| it.role == Role::Code);
    let Some(entry) = image.entry.filter(is_code) else { return Ok(None) };
    let (decoder, mut values) = (Decoder::new(image, budget)?, Values::default());
    let code = decoder.decode(entry..entry.saturating_add(START_UP_BYTES))?;
    for (instruction, effect) in code.instructions.iter().zip(decoder.effects(&code)) {
        let address = match values.get(Place::Register(image.processor.first_argument)).map(|it| it.value) {
            Some(Value::Address(address)) => Some(address).filter(is_code),
            _ => None,
        };
        if instruction.control == Control::Call && address.is_some() || !instruction.falls_through() {
            return Ok(address.filter(|_| instruction.control == Control::Call));
        }
        values.step(image, instruction, &effect);
    }
    Ok(None)
}

pub fn name_main(image: &mut Image, budget: &Budget) -> Result<(), Damage> {
    if image.is_from_go || image.symbols.iter().any(|symbol| symbol.name == "main") {
        return Ok(());
    }
    if let Some(address) = main_address(image, budget)?.filter(|&it| image.symbol_at(it).is_none()) {
        let position = image.symbols.partition_point(|it| it.address < address);
        image
            .symbols
            .insert(position, Symbol { name: "main", address, size: 0, is_function: true, is_global: false });
    }
    Ok(())
}
