//! Chooses names for the addresses in instructions, since an address changes whenever any code moves.

use std::borrow::Cow;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::code::Kind;
use super::effect::Operation;
use super::function::DecodedFunction;
use super::image::{Linking, Role};
use super::processors::{END_OF_CLONES, Name, Naming, Part, Reference, Target};
use super::survey::Survey;
use super::values::Finding;
use crate::module::Symbols;
use crate::module::bytes::quoted_string;
use crate::read::asm::isa::Register;
use crate::read::asm::referents::with_offset;

/// Returns the name that an address has throughout the file, if it has one.
pub fn global_name<'s>(survey: &'s Survey, address: u64) -> Option<Cow<'s, str>> {
    global_symbol(survey, address).map(|(name, offset)| with_offset(name, offset))
}

/// Returns that name as a symbol and an offset.
pub fn global_symbol<'s>(survey: &'s Survey, address: u64) -> Option<(&'s str, i64)> {
    let (Survey { image, extents, .. }, address) = (survey, survey.past_stub(address));
    // Data among the instructions of a function is compared by its content, and not by its place there.
    let is_data = image.end_of_data_in_code(address).is_some();
    if let Some(extent) = extents.holding(address).filter(|_| !is_data).map(|extent| &extents.all[extent]) {
        return Some((&extent.name, (address - extent.range.start).cast_signed()));
    }
    let symbol = || {
        let symbol = image.symbol_before(address).filter(|it| !(is_data && it.is_function))?;
        let is_inside = address - symbol.address < symbol.size
            && image.section_at(address)?.range.contains(&symbol.address);
        (is_inside || symbol.address == address)
            .then(|| (survey.unique_name(symbol), (address - symbol.address).cast_signed()))
    };
    image.import_at(address).or_else(symbol)
}

pub struct Namer<'n, 'a> {
    survey: &'n Survey<'a>,
    function: &'n DecodedFunction<'n>,
    /// The number of the label at each position, or zero.
    labels: &'n [u32],
    /// The addresses that have no symbol, in the order in which the function uses them.
    constants: IndexSet<u64>,
    /// The addresses outside the code that have been named, until the caller takes them. Each has its number if it has no symbol.
    pub named_data: Vec<(u64, Option<u32>)>,
    /// For each instruction that makes the high part of an address, the whole address.
    completed: HashMap<usize, u64>,
    /// On Arm, the same for each literal and each lower half, by its place.
    completed_at: HashMap<u64, u64>,
}

/// Pairs each high part with the next low part that is added to it, preferably in the same register.
fn completed(
    survey: &Survey,
    DecodedFunction { effects, analysis, .. }: &DecodedFunction,
) -> HashMap<usize, u64> {
    let (mut uses, mut completed) = (HashMap::<(Option<Register>, u64), u64>::default(), HashMap::default());
    let has_high_parts = effects.iter().any(|effect| matches!(effect.operation, Operation::SetHigh(_)));
    // The second pass finds the uses that stand before their high parts.
    for _ in 0..if has_high_parts { 2 } else { 0 } {
        for (position, (effect, finding)) in effects.iter().zip(&analysis.findings).enumerate().rev() {
            let offset = effect.sum.offset.cast_unsigned();
            if let Operation::SetHigh(to) = effect.operation {
                let found =
                    [Some(to), None].into_iter().find_map(|it| uses.get(&(it, survey.image.wrapped(offset))));
                completed.extend(found.map(|&address| (position, address)));
            } else if let Finding { address: Some(address), is_low: true, .. } = *finding {
                let high = survey.image.wrapped(address.wrapping_sub(offset));
                uses.extend([effect.sum.base, None].map(|register| ((register, high), address)));
            }
        }
    }
    completed
}

impl<'n, 'a> Namer<'n, 'a> {
    pub fn new(survey: &'n Survey<'a>, function: &'n DecodedFunction<'n>, labels: &'n [u32]) -> Self {
        Namer {
            survey,
            function,
            labels,
            constants: IndexSet::new(),
            named_data: Vec::new(),
            completed: completed(survey, function),
            completed_at: function
                .analysis
                .findings
                .iter()
                .filter_map(|it| Some((it.completes?.into(), it.address?)))
                .collect(),
        }
    }

    fn name(&mut self, address: u64) -> Name {
        let label = self
            .function
            .code
            .position(address)
            .map(|position| self.labels[position])
            .filter(|label| *label > 0 && self.survey.image.end_of_data_in_code(address).is_none());
        match label.filter(|_| self.survey.extents.starting_at(address).is_none()) {
            Some(label) => Name::Label(label),
            None if self.is_end_of_clones(address) => Name::EndOfClones,
            None if global_symbol(self.survey, address).is_some() => {
                self.named_data.push((address, None));
                Name::Global(address)
            }
            None => {
                let number = self.constants.insert_full(address).0 as u32;
                self.named_data.push((address, Some(number)));
                Name::Constant(number)
            }
        }
    }

    fn is_end_of_clones(&self, address: u64) -> bool {
        let (symbols, own) = (&self.survey.image.symbols, &self.survey.extents.all[self.function.parts[0]]);
        let at_address = || {
            symbols[symbols.partition_point(|it| it.address < address)..]
                .iter()
                .take_while(|it| it.address == address)
        };
        own.name.ends_with("register_tm_clones") && at_address().any(|it| it.name == END_OF_CLONES)
    }

    fn reference(&mut self, address: u64, part: Part) -> Reference {
        let in_got = self.survey.image.past_got(address);
        Reference { name: self.name(in_got.unwrap_or(address)), part, is_got: in_got.is_some() }
    }

    /// If the relocation of an instruction could not be applied, this returns its symbol.
    pub fn unapplied_relocation(&self, position: usize) -> Option<Cow<'a, str>> {
        let range = self.function.code.instructions[position].range();
        self.survey.image.unapplied.range(range).next().map(|(_, &(name, addend))| with_offset(name, addend))
    }

    /// Chooses the names for the addresses in an instruction. `is_within` says that it jumps within its function.
    pub fn naming(&mut self, position: usize, is_within: bool) -> Naming {
        let (DecodedFunction { code, effects, analysis, .. }, image) = (self.function, self.survey.image);
        let (instruction, effect) = (&code.instructions[position], &effects[position]);
        let to = |target| Naming { target, ..Naming::default() };
        match instruction.target {
            _ if self.unapplied_relocation(position).is_some() => return Naming::default(),
            _ if is_within => return to(Target::Edge),
            Some(address) if global_symbol(self.survey, address).is_some() => {
                return to(Target::Named(Name::Global(address)));
            }
            Some(address) if image.contains(address) => return to(Target::Named(self.name(address))),
            _ if instruction.kind != Kind::Instruction => return Naming::default(),
            _ => {}
        }
        let (finding, sum) = (analysis.findings[position], effect.sum);
        let named = match effect.operation {
            Operation::SetHigh(_) => {
                let whole = self
                    .completed
                    .get(&position)
                    .copied()
                    .filter(|&address| sum.is_relative || image.contains(address));
                whole
                    .or(sum.is_relative.then_some(sum.offset.cast_unsigned()))
                    .map(|address| (address, Part::High))
            }
            Operation::SetHalf { is_upper, .. } => {
                let whole = finding.address.or_else(|| self.completed_at.get(&instruction.address).copied());
                whole.map(|it| (self.without_thumb_bit(it), if is_upper { Part::High } else { Part::Low }))
            }
            _ if finding.is_low => {
                finding.address.filter(|&it| self.is_near_section(it)).map(|it| (it, Part::Low))
            }
            _ => finding.address.map(|address| (address, Part::Whole)),
        };
        let offset =
            named.filter(|_| sum.written.is_some()).map(|(address, part)| self.reference(address, part));
        let immediate =
            effect.immediate.filter(|&it| image.may_hold_address(instruction.range()) && image.contains(it));
        Naming {
            offset,
            immediate: immediate.map(|address| self.reference(address, Part::Whole)),
            ..Naming::default()
        }
    }

    /// The lowest bit of a pointer to a function in Thumb is no offset into that function.
    fn without_thumb_bit(&self, pointer: u64) -> u64 {
        let entry = self.survey.image.code_at(pointer);
        self.survey.extents.starting_at(entry).map_or(pointer, |_| entry)
    }

    /// In a file with fixed addresses, the two parts of a large number look like those of an address.
    fn is_near_section(&self, address: u64) -> bool {
        let image = self.survey.image;
        image.linking != Linking::Fixed || image.contains(address) || image.contains(address.wrapping_sub(1))
    }

    /// Returns what to show beside an instruction: the string whose address it takes, or what a literal stands for.
    pub fn note(&self, position: usize) -> Option<String> {
        let (DecodedFunction { effects, analysis, .. }, image) = (self.function, self.survey.image);
        let (address, effect) = (analysis.findings[position].address?, &effects[position]);
        match effect.operation {
            Operation::Set(_) | Operation::SetHalf { is_upper: true, .. }
                if self.constants.contains(&address) =>
            {
                self.string(address)
            }
            Operation::Load { bytes: 4, .. }
                if effect.sum.is_relative && image.end_of_data_in_code(address).is_some() =>
            {
                let Some(target) =
                    self.completed_at.get(&address).copied().or_else(|| image.pointer_in_pool(address))
                else {
                    return image.read(address, 4, false).map(|word| format!("{word:#x}"));
                };
                let target = image.past_got(target).unwrap_or(target);
                let name = global_name(self.survey, self.without_thumb_bit(target));
                name.map(|name| Symbols::mangled().short_title(&name)).or_else(|| self.string(target))
            }
            _ => None,
        }
    }

    /// Returns the string at an address, in quotes.
    fn string(&self, address: u64) -> Option<String> {
        let image = self.survey.image;
        image
            .section_at(address)
            .filter(|it| it.role == Role::Data || image.end_of_data_in_code(address).is_some())?;
        quoted_string(image.bytes_from(address))
    }
}
