//! Gives a symbol to each function, global, tag and piece of data, since an index changes whenever another is added.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use wasmparser::{ExternalKind, RelocationEntry, SymbolFlags, SymbolInfo, TypeRef};

use super::sections::{Sections, Space};
use crate::module::Symbols;
use crate::module::bytes::Target;
use crate::module::new_symbols::{UNNAMED, UniqueNames};
use crate::read::budget::{Budget, Damage};
use crate::text::printable;

/// A segment of data, or in an object the part of one that a symbol names. The pieces are the first items of a module's data.
pub struct Piece {
    pub segment: usize,
    pub bytes: Range<usize>,
    /// This is empty for a constant, such as a string, whose symbol a compiler has made up.
    pub symbol: String,
    /// The name that an instruction shows for a constant.
    pub label: String,
}

impl Piece {
    pub fn content<'a>(&self, sections: &Sections<'a>) -> &'a [u8] {
        &sections.segments[self.segment].data[self.bytes.clone()]
    }
}

#[derive(Default)]
pub struct Names {
    /// For each [`Space`], the symbol of each index.
    by_index: [Vec<String>; 4],
    /// The other names of each function.
    pub aliases: HashMap<u32, Vec<String>>,
    pub anonymous: HashSet<String>,
    pub pieces: Vec<Piece>,
}

pub fn space_of_import(kind: TypeRef) -> Option<Space> {
    match kind {
        TypeRef::Func(_) | TypeRef::FuncExact(_) => Some(Space::Function),
        TypeRef::Global(_) => Some(Space::Global),
        TypeRef::Tag(_) => Some(Space::Tag),
        TypeRef::Table(_) | TypeRef::Memory(_) => None,
    }
}

pub fn space_of_export(kind: ExternalKind) -> Option<Space> {
    match kind {
        ExternalKind::Func | ExternalKind::FuncExact => Some(Space::Function),
        ExternalKind::Global => Some(Space::Global),
        ExternalKind::Tag => Some(Space::Tag),
        ExternalKind::Table | ExternalKind::Memory => None,
    }
}

/// Returns the index that a symbol of an object stands for, with its flags and any name.
fn indexed<'a>(symbol: &SymbolInfo<'a>) -> Option<(Space, u32, SymbolFlags, Option<&'a str>)> {
    match *symbol {
        SymbolInfo::Func { index, flags, name } => Some((Space::Function, index, flags, name)),
        SymbolInfo::Global { index, flags, name } => Some((Space::Global, index, flags, name)),
        SymbolInfo::Event { index, flags, name } => Some((Space::Tag, index, flags, name)),
        _ => None,
    }
}

impl Names {
    pub fn new(sections: &Sections, budget: &Budget) -> Result<Names, Damage> {
        // Each index has its names, best first.
        let (mut given, mut imported) = (HashMap::<(Space, u32), Vec<&str>>::default(), [0; 4]);
        let symbols = sections.symbols.iter().filter_map(indexed).filter_map(|it| Some((it.0, it.1, it.3?)));
        let exports = sections
            .exports
            .iter()
            .filter_map(|(_, it)| Some((space_of_export(it.kind)?, it.index, it.name)));
        let imports = sections.imports.iter().filter_map(|(_, it)| {
            let space = space_of_import(it.ty)?;
            imported[space as usize] += 1;
            Some((space, imported[space as usize] - 1, it.name))
        });
        for (space, index, name) in
            symbols.chain(sections.names.iter().copied()).chain(imports).chain(exports)
        {
            budget.spend(name.len())?;
            given.entry((space, index)).or_default().extend((!name.is_empty()).then_some(name));
        }
        let (mut names, mut unique) = (Names::default(), UniqueNames::default());
        for (space, count, noun) in [
            (Space::Function, sections.bodies.len(), ""),
            (Space::Global, sections.globals.len(), "global"),
            (Space::Tag, sections.tags.len(), "tag"),
            (Space::Segment, sections.segments.len(), "data"),
        ] {
            for index in 0..imported[space as usize] + count as u32 {
                let own = given.get(&(space, index)).map_or(&[][..], Vec::as_slice);
                let body = index.checked_sub(imported[space as usize]).filter(|_| space == Space::Function);
                let symbol = match (own.first(), body) {
                    (Some(name), _) => unique.add(name),
                    (None, Some(body)) => unique
                        .add(&format!("{UNNAMED}{}", sections.bodies[body as usize].code.as_bytes().len())),
                    (None, None) => unique.add(&format!("{UNNAMED}{noun}")),
                };
                names.anonymous.extend(own.is_empty().then(|| symbol.clone()));
                let aliases =
                    Vec::from_iter(own.iter().skip(1).filter(|it| **it != own[0]).map(|it| it.to_string()));
                names.aliases.extend((body.is_some() && !aliases.is_empty()).then_some((index, aliases)));
                names.by_index[space as usize].push(symbol);
            }
        }
        names.add_pieces(sections, &mut unique);
        Ok(names)
    }

    fn add_pieces(&mut self, sections: &Sections, unique: &mut UniqueNames) {
        let defined = sections.symbols.iter().filter_map(|symbol| match *symbol {
            SymbolInfo::Data { name, symbol: Some(at), .. } => {
                Some((at.index as usize, at.offset as usize, Some(name)))
            }
            _ => None,
        });
        let defined = defined.filter(|&(segment, offset, _)| {
            sections.segments.get(segment).is_some_and(|it| offset <= it.data.len())
        });
        let mut starts =
            Vec::from_iter(defined.chain((0..sections.segments.len()).map(|segment| (segment, 0, None))));
        starts.sort_by_key(|&(segment, offset, _)| (segment, offset));
        starts.dedup_by_key(|&mut (segment, offset, _)| (segment, offset));
        for (position, &(segment, start, name)) in starts.iter().enumerate() {
            let next = starts.get(position + 1).filter(|next| next.0 == segment);
            let segment_name = self.of(Space::Segment, segment as u32);
            let symbol = match name {
                Some(name) if name.starts_with(".L") && segment_name.starts_with(".rodata") => String::new(),
                Some(name) => unique.add(name),
                None => segment_name.into(),
            };
            let bytes = start..next.map_or(sections.segments[segment].data.len(), |next| next.1);
            self.pieces.push(Piece { segment, bytes, symbol, label: printable(name.unwrap_or_default()) });
        }
    }

    /// The module has been validated, so every index that it uses has a symbol.
    pub fn of(&self, space: Space, index: u32) -> &str {
        self.by_index[space as usize].get(index as usize).map_or("", String::as_str)
    }

    /// Returns what a symbol of an object stands for.
    pub fn target(&self, sections: &Sections, symbol: u32) -> Result<Target, Damage> {
        let found = sections.symbols.get(symbol as usize).and_then(|symbol| match *symbol {
            SymbolInfo::Data { name, symbol: None, .. } => Some(Target::Symbol(name.into())),
            SymbolInfo::Data { symbol: Some(at), .. } => {
                let start = (at.index as usize, at.offset as usize);
                let item =
                    self.pieces.binary_search_by_key(&start, |it| (it.segment, it.bytes.start)).ok()?;
                Some(match &*self.pieces[item].symbol {
                    "" => Target::Constant(item as u32),
                    symbol => Target::Symbol(symbol.into()),
                })
            }
            _ => indexed(symbol).map(|(space, index, ..)| Target::Symbol(self.of(space, index).into())),
        });
        found.ok_or_else(|| Damage(format!("the symbol with the number {symbol} stands for nothing")))
    }

    pub fn relocated(
        &self,
        sections: &Sections,
        relocation: &RelocationEntry,
    ) -> Result<(Target, i64), Damage> {
        Ok((self.target(sections, relocation.index)?, relocation.addend))
    }

    pub fn symbols(&self, sections: &Sections) -> Symbols {
        let exported = sections.symbols.iter().filter_map(|symbol| {
            let (flags, name) = match *symbol {
                SymbolInfo::Data { flags, name, .. } => (flags, name),
                _ => indexed(symbol).and_then(|(.., flags, name)| Some((flags, name?)))?,
            };
            (!flags.intersects(SymbolFlags::BINDING_LOCAL | SymbolFlags::UNDEFINED)).then(|| name.to_owned())
        });
        Symbols { anonymous: self.anonymous.clone(), exported: exported.collect(), ..Symbols::mangled() }
    }
}
