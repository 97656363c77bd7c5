//! What can be known of a register or a slot, and what a literal among those values stands for.

use super::effect::Sum;
use super::image::Image;
use crate::read::asm::isa::Register;

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Register(Register),
    /// The memory at an offset from a register.
    Slot(Register, i32),
}

/// An entry of a table, which gives the address `base + (entry << shift)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Entry {
    pub table: u64,
    /// The table has at most this many entries.
    pub bound: Option<u32>,
    /// This is zero for a table of branches, where the jump goes to the entry itself.
    pub bytes: u8,
    pub is_signed: bool,
    pub shift: u8,
    pub base: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    Number(i64),
    /// A number below this, which may have been scaled since.
    Index(u32),
    /// The high part of an address.
    High(u64),
    Address(u64),
    /// The word at this place in a pool of literals. Only its use shows whether it is an address or a distance.
    Literal(u32),
    /// The lower half of a number, with the place of the instruction that has it.
    LowerHalf(u32, u16),
    /// The address of some element of a table, with a bound on their number.
    Element(u64, Option<u32>),
    Entry(Entry),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Known {
    pub value: Value,
    /// False if the place has this value on some paths, and perhaps not on all.
    pub is_certain: bool,
}

pub fn certain(value: Value) -> Known {
    Known { value, is_certain: true }
}

pub fn address_in(known: Known) -> Option<u64> {
    if let Value::Address(address) = known.value { Some(address) } else { None }
}

/// Returns a literal as the address that it holds, if it holds one. Any other value stays as it is.
pub fn as_pointer(image: &Image, known: Known) -> Option<Known> {
    let Value::Literal(place) = known.value else { return Some(known) };
    Some(Known { value: Value::Address(image.pointer_in_pool(place.into())?), ..known })
}

/// Returns where a jump to some value goes.
pub fn as_target(image: &Image, known: Known) -> Option<Known> {
    let value = match as_pointer(image, known)?.value {
        Value::Address(address) => Value::Address(image.code_at(address)),
        Value::Element(table, bound) if image.is_arm() => {
            Value::Entry(Entry { table, bound, bytes: 0, is_signed: false, shift: 0, base: table })
        }
        other => other,
    };
    Some(Known { value, ..known })
}

/// Code for Arm that can lie anywhere adds a literal to `pc`, or to the address of the global offset table. For such a sum, this
/// returns the address, and the place of the literal.
pub fn with_distance(
    image: &Image,
    sum: &Sum,
    [base, index]: [Option<Known>; 2],
) -> Option<(Known, Option<u32>)> {
    let from_pc = sum.is_relative.then(|| certain(Value::Address(sum.offset.cast_unsigned())));
    let (one, other) = (from_pc.or(base)?, index.filter(|_| sum.shift == 0)?);
    let (start, distance, place) = match (one.value, other.value) {
        (Value::Address(start), Value::Literal(place)) | (Value::Literal(place), Value::Address(start)) => {
            (start, image.read(place.into(), 4, false)?, Some(place))
        }
        // A veneer has its distance in two instructions.
        (Value::Address(start), Value::Number(distance)) if sum.is_relative => {
            (start, distance.cast_unsigned(), None)
        }
        _ => return None,
    };
    let address = Some(image.wrapped(start.wrapping_add(distance)))
        .filter(|&it| image.contains(it) || image.contains(it.wrapping_sub(1)))?;
    Some((Known { value: Value::Address(address), is_certain: one.is_certain && other.is_certain }, place))
}
