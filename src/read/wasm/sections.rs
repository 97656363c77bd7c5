//! Parses the sections of a module, and validates all but the code of its functions.

use wasmparser::{
    CustomSectionReader, Data, Element, Export, FuncToValidate, FunctionBody, Global, Import, InitFunc,
    KnownCustom, Linking, MemoryType, Name, NameSectionReader, Parser, Payload, RelocationEntry,
    RelocationType, Result, SubType, SymbolInfo, Table, TagType, ValidPayload, Validator, ValidatorResources,
    WasmFeatures,
};

use crate::read::dwarf;

const CODE_SECTION: u8 = 10;
const DATA_SECTION: u8 = 11;

/// A kind of thing that has indices of its own. The imports of each kind come first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Function,
    Global,
    Tag,
    Segment,
}

pub struct Body<'a> {
    /// What is needed to validate the code, with the index of its function and that of its type.
    pub checks: FuncToValidate<ValidatorResources>,
    pub code: FunctionBody<'a>,
}

/// Where an item has a number with it, that is its offset in the file.
#[derive(Default)]
pub struct Sections<'a> {
    pub types: Vec<SubType>,
    pub imports: Vec<(u64, Import<'a>)>,
    pub tables: Vec<(u64, Table<'a>)>,
    pub memories: Vec<(u64, MemoryType)>,
    pub tags: Vec<(u64, TagType)>,
    pub globals: Vec<(u64, Global<'a>)>,
    pub exports: Vec<(u64, Export<'a>)>,
    pub start: Option<(u64, u32)>,
    pub elements: Vec<Element<'a>>,
    pub code_start: u64,
    pub bodies: Vec<Body<'a>>,
    pub segments: Vec<Data<'a>>,
    pub debug: dwarf::Sections<'a>,
    /// What the section of names says, or for a segment what the linker is told.
    pub names: Vec<(Space, u32, &'a str)>,
    /// What is wrong with that section. The code can be read without it.
    pub name_damage: Option<String>,

    /// Only an object has the rest.
    pub symbols: Vec<SymbolInfo<'a>>,
    pub constructors: Vec<InitFunc>,
    /// The places in code and data that stand for the address of some data or of a function, in order. The other
    /// relocations are of indices, which are right within the object already.
    pub relocations: Vec<(u64, RelocationEntry)>,
}

fn all<T>(items: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    items.into_iter().collect()
}

fn is_address(kind: RelocationType) -> bool {
    use RelocationType::*;
    !matches!(kind, FunctionIndexLeb | TypeIndexLeb | GlobalIndexLeb | EventIndexLeb | TableNumberLeb)
}

impl<'a> Sections<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        let (mut found, mut validator) =
            (Sections::default(), Validator::new_with_features(WasmFeatures::all()));
        // A relocation names its section by its position in the file, so this has the kind and the start of each.
        let mut starts = Vec::new();
        for payload in Parser::new(0).parse_all(bytes) {
            let payload = payload?;
            if let ValidPayload::Func(checks, code) = validator.payload(&payload)? {
                found.bodies.push(Body { checks, code });
            }
            starts.extend(payload.as_section().map(|(kind, range)| (kind, range.start)));
            match payload {
                Payload::TypeSection(groups) => {
                    found.types.extend(all(groups)?.into_iter().flat_map(|group| group.into_types()))
                }
                Payload::ImportSection(items) => found.imports = all(items.into_imports_with_offsets())?,
                Payload::TableSection(items) => found.tables = all(items.into_iter_with_offsets())?,
                Payload::MemorySection(items) => found.memories = all(items.into_iter_with_offsets())?,
                Payload::TagSection(items) => found.tags = all(items.into_iter_with_offsets())?,
                Payload::GlobalSection(items) => found.globals = all(items.into_iter_with_offsets())?,
                Payload::ExportSection(items) => found.exports = all(items.into_iter_with_offsets())?,
                Payload::StartSection { func, range } => found.start = Some((range.start, func)),
                Payload::ElementSection(items) => found.elements = all(items)?,
                Payload::CodeSectionStart { unchecked_range, .. } => found.code_start = unchecked_range.start,
                Payload::DataSection(items) => found.segments = all(items)?,
                Payload::CustomSection(section) => found.add_custom(&section, &starts)?,
                _ => {}
            }
        }
        found.relocations.sort_by_key(|&(place, _)| place);
        Ok(found)
    }

    fn add_custom(&mut self, section: &CustomSectionReader<'a>, starts: &[(u8, u64)]) -> Result<()> {
        match section.as_known() {
            KnownCustom::Name(names) => {
                self.name_damage = self.add_names(names).err().map(|it| it.to_string())
            }
            KnownCustom::Linking(parts) => {
                parts.into_iter().try_for_each(|part| self.add_for_linker(part?))?
            }
            KnownCustom::Reloc(list) => {
                if let Some(&(CODE_SECTION | DATA_SECTION, start)) = starts.get(list.section_index() as usize)
                {
                    let addresses = all(list.entries())?.into_iter().filter(|it| is_address(it.ty));
                    self.relocations.extend(addresses.map(|it| (start + u64::from(it.offset), it)));
                }
            }
            _ => self
                .debug
                .extend(section.name().strip_prefix(".debug_").map(|name| (name, section.data().into()))),
        }
        Ok(())
    }

    fn add_names(&mut self, parts: NameSectionReader<'a>) -> Result<()> {
        for part in parts {
            let (space, names) = match part? {
                Name::Function(names) => (Space::Function, names),
                Name::Global(names) => (Space::Global, names),
                Name::Tag(names) => (Space::Tag, names),
                Name::Data(names) => (Space::Segment, names),
                _ => continue,
            };
            self.names.extend(all(names)?.into_iter().map(|it| (space, it.index, it.name)));
        }
        Ok(())
    }

    fn add_for_linker(&mut self, part: Linking<'a>) -> Result<()> {
        match part {
            Linking::SymbolTable(symbols) => self.symbols = all(symbols)?,
            Linking::InitFuncs(functions) => self.constructors = all(functions)?,
            Linking::SegmentInfo(segments) => self.names.extend(
                all(segments)?.into_iter().zip(0..).map(|(it, index)| (Space::Segment, index, it.name)),
            ),
            _ => {}
        }
        Ok(())
    }

    /// Returns the relocations at some offsets in the file.
    pub fn relocations_in(&self, offsets: std::ops::Range<u64>) -> &[(u64, RelocationEntry)] {
        let rest = &self.relocations[self.relocations.partition_point(|it| it.0 < offsets.start)..];
        &rest[..rest.partition_point(|it| it.0 < offsets.end)]
    }
}
