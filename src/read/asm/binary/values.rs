//! What is known of the registers at one point, and what an instruction does to that.
//!
//! Only the values that lead to an address are followed. A jump through a table is seen in four steps: a comparison
//! bounds an `Index`, adding an `Address` gives an `Element`, a load from that gives an `Entry`, and for a table of
//! distances another address is added to the entry.

use std::num::NonZeroU64;

use super::code::{Code, Decoded};
use super::effect::{Condition, Effect, Operation, Sum, TARGET};
use super::image::{Image, Linking};
use super::known::{Entry, Known, Place, Value, address_in, as_pointer, as_target, certain, with_distance};
use crate::read::asm::isa::{Control, Register};

/// No more places than this are followed at once.
const MAX_PLACES: usize = 64;
/// The entries of a table are never shifted further than this.
const MAX_SHIFT: u8 = 8;
/// No more copies than this are remembered, to pass a bound from one to another.
const MAX_COPIES: usize = 6;

/// What is learnt about one instruction.
#[derive(Clone, Copy, Default)]
pub struct Finding {
    /// The address that its offset stands for, or that the offset completes.
    pub address: Option<u64>,
    /// True if the offset is only the low part of that address.
    pub is_low: bool,
    /// The target of a computed jump or call.
    pub target: Option<Known>,
    /// The address of a table whose entries are distances from its start, if the instruction adds one of them to that.
    pub distances: Option<NonZeroU64>,
    /// The place of the literal or of the earlier instruction that has the rest of the address.
    pub completes: Option<u32>,
}

#[derive(Clone, Default)]
pub struct Values {
    pub places: Vec<(Place, Known)>,
    /// Pairs of places that are equal, because one was just copied to the other.
    copies: Vec<(Place, Place)>,
    /// The places that the last comparison was of, and the number that they were compared with.
    compared: (Vec<Place>, u64),
}

/// Returns the address that the offset of a sum is by itself, if it is one.
pub fn whole_address(image: &Image, instruction: &Decoded, sum: &Sum) -> Option<u64> {
    let address = image.wrapped(sum.offset.cast_unsigned());
    let is_absolute =
        || sum.written.is_some() && image.may_hold_address(instruction.range()) && image.contains(address);
    (sum.is_relative || is_absolute()).then_some(address)
}

fn slot(sum: &Sum) -> Option<Place> {
    Some(Place::Slot(sum.base.filter(|_| sum.index.is_none())?, sum.offset.try_into().ok()?))
}

impl Values {
    /// Returns what is known at the entry of any function.
    pub fn at_entry(global_pointer: Option<(Register, u64)>) -> Values {
        let known = global_pointer
            .map(|(register, address)| (Place::Register(register), certain(Value::High(address))));
        Values::of(Vec::from_iter(known))
    }

    pub fn of(places: Vec<(Place, Known)>) -> Values {
        Values { places, ..Values::default() }
    }

    pub fn get(&self, place: Place) -> Option<Known> {
        self.places.iter().find(|(own, _)| *own == place).map(|(_, known)| *known)
    }

    fn set(&mut self, place: Place, known: Option<Known>) {
        let is_changed = |other: Place| match (place, other) {
            (Place::Register(register), Place::Slot(base, _)) => register == base,
            _ => place == other,
        };
        self.places.retain(|(other, _)| !is_changed(*other));
        self.copies.retain(|&(one, other)| !is_changed(one) && !is_changed(other));
        self.compared.0.retain(|&other| !is_changed(other));
        let has_room = self.places.len() < MAX_PLACES || matches!(place, Place::Register(_));
        self.places.extend(known.filter(|_| has_room).map(|known| (place, known)));
    }

    fn copy(&mut self, to: Place, from: Place, known: Option<Known>) {
        if to != from {
            self.set(to, known);
            self.copies.insert(0, (to, from));
            self.copies.truncate(MAX_COPIES);
        }
    }

    /// Returns the value of a sum, and fills in the address that its offset stands for.
    fn sum(&self, image: &Image, instruction: &Decoded, sum: &Sum, finding: &mut Finding) -> Option<Known> {
        let [base, index] = [sum.base, sum.index].map(|register| self.get(Place::Register(register?)));
        if let Some((known, place)) = with_distance(image, sum, [base, index]) {
            (finding.address, finding.completes) = (address_in(known), place);
            return Some(known);
        }
        let [base, index] = [base, index].map(|known| as_pointer(image, known?));
        let value = |known: Option<Known>| known.map(|known| known.value);
        let plus_offset = |address: u64| image.wrapped(address.wrapping_add_signed(sum.offset));
        if let (Some(Value::High(high)), None) = (value(base), sum.index) {
            (finding.address, finding.is_low) = (Some(plus_offset(high)), true);
            return Some(certain(Value::Address(plus_offset(high))));
        }
        finding.address = whole_address(image, instruction, sum);
        let (address, other) = match (finding.address, value(base), value(index)) {
            (Some(address), ..) if sum.base.or(sum.index).is_none() => {
                return Some(certain(Value::Address(address)));
            }
            (None, ..) if sum.base.or(sum.index).is_none() => {
                return Some(certain(Value::Number(sum.offset)));
            }
            (Some(address), ..) => (address, if sum.index.is_some() { index } else { base }),
            (None, Some(Value::Address(address)), _) if sum.index.is_none() => {
                return base.map(|base| Known { value: Value::Address(plus_offset(address)), ..base });
            }
            (None, Some(Value::Address(address)), _) => (plus_offset(address), index),
            (None, _, Some(Value::Address(address))) if sum.shift == 0 => (plus_offset(address), base),
            (None, Some(Value::Element(table, bound)), _) if sum.index.is_none() => {
                return Some(certain(Value::Element(plus_offset(table), bound)));
            }
            (None, _, Some(Value::Index(_))) if sum.base.is_none() && sum.offset == 0 => return index,
            (None, Some(Value::Entry(_)), _) if sum.index.is_none() && sum.offset == 0 => return base,
            _ => return None,
        };
        Some(match other {
            Some(Known { value: Value::Entry(entry), is_certain }) if entry.base == 0 => {
                let entry = Entry {
                    base: address,
                    shift: (entry.shift + sum.shift).min(MAX_SHIFT),
                    is_signed: entry.is_signed || sum.is_signed,
                    ..entry
                };
                Known { value: Value::Entry(entry), is_certain }
            }
            Some(Known { value: Value::Index(bound), .. }) => certain(Value::Element(address, Some(bound))),
            _ => certain(Value::Element(address, None)),
        })
    }

    /// Applies an instruction.
    pub fn step(&mut self, image: &Image, instruction: &Decoded, effect: &Effect) -> Finding {
        let (mut finding, sum) = (Finding::default(), &effect.sum);
        let is_guarded = effect.condition == Condition::AtMost && instruction.is_computed();
        let bounded = if is_guarded { self.bound_compared(true) } else { Vec::new() };
        let known = self.sum(image, instruction, sum, &mut finding);
        // An instruction that adds a register to `pc` does not refer to the address in `pc` itself.
        if sum.is_relative && sum.index.is_some() && finding.completes.is_none() {
            finding.address = None;
        }
        let is_frame =
            || sum.base.is_some_and(|base| image.processor.architecture.isa().frame.contains(&base));
        match effect.operation {
            Operation::Set(to) => {
                if let Some(Value::Entry(Entry { table, base, bytes: 4, shift: 0, .. })) =
                    known.map(|it| it.value)
                {
                    finding.distances = NonZeroU64::new(table).filter(|_| base == table);
                }
                self.set(Place::Register(to), known)
            }
            Operation::SetHigh(to) => {
                let is_address = sum.is_relative || image.may_hold_address(instruction.range());
                self.set(
                    Place::Register(to),
                    is_address.then(|| certain(Value::High(image.wrapped(sum.offset.cast_unsigned())))),
                );
                finding.address = None;
            }
            Operation::SetHalf { to, is_upper } => {
                let known =
                    self.with_half(image, instruction, (to, is_upper), sum.offset as u16, &mut finding);
                self.set(Place::Register(to), known);
            }
            Operation::Shift(to, shift) => {
                let shifted = sum.base.and_then(|from| self.get(Place::Register(from))).and_then(|known| {
                    match known.value {
                        Value::Index(_) => Some(known),
                        Value::Entry(entry) if entry.base == 0 && entry.shift == 0 => {
                            Some(Known { value: Value::Entry(Entry { shift, ..entry }), ..known })
                        }
                        _ => None,
                    }
                });
                self.set(Place::Register(to), shifted);
            }
            Operation::JumpByTable { bytes, is_signed, shift } => {
                let table = sum.offset.cast_unsigned();
                let bound =
                    known.and_then(|it| if let Value::Element(_, bound) = it.value { bound } else { None });
                let entry = Entry { table, bound, bytes, is_signed, shift, base: table };
                self.set(Place::Register(TARGET), Some(certain(Value::Entry(entry))));
            }
            Operation::Copy(to) => {
                finding = Finding::default();
                match sum.base.map(Place::Register) {
                    Some(from) => self.copy(Place::Register(to), from, self.get(from)),
                    None => self.set(Place::Register(to), None),
                }
            }
            Operation::Load { to, bytes, is_signed } => {
                let entry = |table, bound| {
                    certain(Value::Entry(Entry { table, bound, bytes, is_signed, shift: 0, base: 0 }))
                };
                let loaded = match known {
                    Some(Known { value: Value::Address(address), .. })
                        if sum.is_relative && bytes == 4 && image.end_of_data_in_code(address).is_some() =>
                    {
                        u32::try_from(address).ok().map(|place| certain(Value::Literal(place)))
                    }
                    Some(Known { value: Value::Address(address), is_certain }) => image
                        .got
                        .get(&address)
                        .map(|&target| Known { value: Value::Address(target), is_certain }),
                    Some(Known { value: Value::Element(table, bound), .. }) => Some(entry(table, bound)),
                    // The entry of one table was an index into another.
                    Some(Known { value: Value::Entry(Entry { base, .. }), .. }) if base != 0 => {
                        Some(entry(base, None))
                    }
                    _ => None,
                };
                match slot(sum).filter(|_| loaded.is_none()) {
                    Some(from) if sum.base != Some(to) => {
                        self.copy(Place::Register(to), from, self.get(from))
                    }
                    Some(from) => self.set(Place::Register(to), self.get(from)),
                    None => self.set(Place::Register(to), loaded),
                }
            }
            Operation::Store(from) => match (slot(sum), from.filter(|_| is_frame()).map(Place::Register)) {
                (Some(to), Some(from)) => {
                    // A slot may also be written through a pointer, so it cannot be trusted to name a callee.
                    let distrust = |it: Known| Known {
                        is_certain: it.is_certain && !matches!(it.value, Value::Address(_)),
                        ..it
                    };
                    let known = self.get(from).filter(|it| !matches!(it.value, Value::Number(_)));
                    self.copy(to, from, known.map(distrust));
                }
                (to, _) => to.into_iter().for_each(|to| self.set(to, None)),
            },
            Operation::Mask(to, mask) => {
                let bound = u16::try_from(mask).ok().map(|mask| certain(Value::Index(u32::from(mask) + 1)));
                self.set(Place::Register(to), bound);
            }
            Operation::Compare(register, number) => {
                let mut places = Vec::from_iter(register.map(Place::Register).or(slot(sum)));
                for &(one, other) in &self.copies {
                    match (places.contains(&one), places.contains(&other)) {
                        (true, false) => places.push(other),
                        (false, true) => places.push(one),
                        _ => {}
                    }
                }
                self.compared = (places, number);
            }
            Operation::Guard { .. } => {}
            Operation::Other => self.compared.0.clear(),
        }
        if instruction.is_computed() {
            finding.target = self.get(Place::Register(TARGET)).and_then(|known| as_target(image, known));
            self.set(Place::Register(TARGET), None);
        }
        // Where control goes on, the condition has failed.
        bounded.into_iter().for_each(|place| self.set(place, None));
        if effect.condition != Condition::Always
            && let Operation::Set(to)
            | Operation::Copy(to)
            | Operation::Load { to, .. }
            | Operation::SetHalf { to, .. } = effect.operation
        {
            self.places
                .iter_mut()
                .filter(|it| it.0 == Place::Register(to))
                .for_each(|it| it.1.is_certain = false);
        }
        // Compiled code never reads a register that a call has spoilt, so only the results have to be forgotten.
        let results = image.processor.results.iter().filter(|_| instruction.control == Control::Call);
        let mut changed = results.fold(effect.changed, |set, register| set | 1 << register);
        while changed != 0 {
            self.set(Place::Register(changed.trailing_zeros() as Register), None);
            changed &= changed - 1;
        }
        finding
    }

    /// Returns what a register holds once one of its halves is set, and fills in the address that the half is a part of.
    fn with_half(
        &self,
        image: &Image,
        instruction: &Decoded,
        (register, is_upper): (Register, bool),
        half: u16,
        finding: &mut Finding,
    ) -> Option<Known> {
        *finding =
            Finding { address: image.marks.targets.get(&instruction.address).copied(), ..Finding::default() };
        match (finding.address, self.get(Place::Register(register))) {
            (address, _) if !is_upper => {
                address.is_none().then(|| certain(Value::LowerHalf(instruction.address as u32, half)))
            }
            (Some(address), _) => Some(certain(Value::Address(address))),
            // Where paths meet between the two halves, another path may bring another lower half.
            (None, Some(Known { value: Value::LowerHalf(place, lower), is_certain })) => {
                let number = u64::from(half) << 16 | u64::from(lower);
                if image.linking != Linking::Fixed || !image.seems_pointer(number) {
                    return is_certain.then(|| certain(Value::Number(number.cast_signed())));
                }
                (finding.address, finding.completes) = (Some(number), Some(place));
                Some(Known { value: Value::Address(number), is_certain })
            }
            _ => None,
        }
    }

    /// Records that the last comparison found less than its number, and returns the places that it was of.
    fn bound_compared(&mut self, or_equal: bool) -> Vec<Place> {
        let (places, number) = std::mem::take(&mut self.compared);
        if let Ok(number) = u16::try_from(number) {
            let bound = certain(Value::Index(u32::from(number) + u32::from(or_equal)));
            self.places.retain(|(place, _)| !places.contains(place));
            self.places.truncate(2 * MAX_PLACES);
            self.places.extend(places.iter().map(|&place| (place, bound)));
        }
        places
    }

    /// Records what is shown by leaving a branch in one way.
    pub fn leave_branch(&mut self, effect: &Effect, is_taken: bool) {
        match effect.operation {
            Operation::Guard { is_when_taken, or_equal } if is_when_taken == is_taken => {
                _ = self.bound_compared(or_equal)
            }
            _ => self.compared.0.clear(),
        }
    }
}

/// Applies each instruction in the order of the text, whatever the control flow. This finds most addresses, since
/// the two parts of one are seldom far apart.
pub fn scan(image: &Image, code: &Code, effects: &[Effect]) -> Vec<Finding> {
    let mut values = Values::default();
    code.instructions.iter().zip(effects).map(|(it, effect)| values.step(image, it, effect)).collect()
}
