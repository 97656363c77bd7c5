//! Makes one module of the members of an archive. Each member's origins and constants are counted on from those before it.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::symbols::Member;
use crate::host::change_in_batches;
use crate::module::bytes::Target;
use crate::module::data::{Content, Data, Datum, DatumKind};
use crate::module::locations::Locations;
use crate::module::{Annotations, InputFile, Module, Op, Operand, Operands, Symbols};
use crate::text::{Source, SourceMap};

const UNSHARED: &str = "only the reader has had the member";

/// What changes in one member.
struct Mover {
    renamed: HashMap<String, String>,
    first_item: u32,
    out: Operands,
}

impl Mover {
    fn symbol(&self, symbol: &str) -> String {
        self.renamed.get(symbol).map_or(symbol, String::as_str).into()
    }

    fn change_op(&mut self, op: &mut Op) {
        if self.renamed.is_empty() && self.first_item == 0 {
            return;
        }
        let change = |text: &str, operand| match operand {
            Operand::Symbol => Some((self.renamed.get(text)?.clone(), operand)),
            Operand::Constant(item) => Some((text.into(), Operand::Constant(self.first_item + item))),
            _ => None,
        };
        if let Some(changed) = self.out.with_operands(op, &change) {
            *op = changed;
        }
    }

    fn change_datum(&mut self, datum: &mut Datum) {
        datum.symbol = self.symbol(&datum.symbol);
        match &mut datum.content {
            Content::Lines(lines) => lines.iter_mut().for_each(|(op, _)| self.change_op(op)),
            Content::Bytes(bytes) => bytes.references.iter_mut().for_each(|it| match &mut it.target {
                Target::Symbol(symbol) => *symbol = self.symbol(symbol).into(),
                Target::Constant(item) => *item += self.first_item,
            }),
        }
    }
}

/// Gives the code and the data of a member the symbols and the numbers that they have in the whole archive.
fn move_member(member: &mut Member, first_origin: u32, first_item: u32) {
    let Member { module, defined, renamed, .. } = member;
    let mut mover = Mover { renamed: std::mem::take(renamed), first_item, out: Operands::default() };
    for function in &mut module.functions {
        function.move_origins(first_origin);
        function.symbol = mover.symbol(&function.symbol);
        function.code.lines.iter_mut().flat_map(|line| &mut line.op).for_each(|op| mover.change_op(op));
    }
    Arc::get_mut(&mut module.data)
        .expect(UNSHARED)
        .items
        .iter_mut()
        .for_each(|datum| mover.change_datum(datum));
    let anonymous = &mut Arc::get_mut(&mut module.file).expect(UNSHARED).symbols.anonymous;
    *anonymous = anonymous.iter().map(|symbol| mover.symbol(symbol)).collect();
    *defined = defined.iter().map(|symbol| mover.symbol(symbol)).collect();
}

/// There must be a member. `gap` says what was left out, if anything was.
pub fn merge(archive: &Source, mut members: Vec<Member>, gap: Option<String>) -> Module {
    let mut counts = (0, 0);
    let mut with_firsts = Vec::from_iter(members.iter_mut().map(|member| {
        let firsts = counts;
        counts = (firsts.0 + member.instructions() as u32, firsts.1 + member.module.data.items.len() as u32);
        (member, firsts)
    }));
    change_in_batches(
        &mut with_firsts,
        |(member, _)| member.size(),
        |(member, (origin, item))| move_member(member, *origin, *item),
    );

    let conventions = members[0].module.conventions.clone();
    let (mut functions, mut items, mut gaps) = (Vec::new(), Vec::new(), IndexSet::<String>::from_iter(gap));
    let (mut annotations, mut symbols, mut locations) =
        (Annotations::default(), Symbols::mangled(), Locations::default());
    let (mut addresses, mut lengths, mut maps) = (Vec::new(), Vec::new(), Vec::new());
    for Member { name, module, defined, .. } in members {
        let (mut file, data) =
            (Arc::into_inner(module.file).expect(UNSHARED), Arc::into_inner(module.data).expect(UNSHARED));
        let (first, name) = (lengths.len() as u32, Arc::<str>::from(name));
        functions.extend(module.functions);
        items.extend(data.items);
        gaps.extend(data.gaps);
        symbols.anonymous.extend(file.symbols.anonymous);
        symbols.members.extend(defined.into_iter().map(|symbol| (symbol, name.clone())));

        annotations.absorb(module.annotations, first);
        lengths.extend(file.lengths.into_iter().flatten());
        addresses.extend(
            (0..lengths.len() as u32 - first)
                .map(|node| file.map.place(node).and_then(|it| it.address).unwrap_or_default()),
        );
        maps.push((first, file.map));
        let lines = std::mem::take(&mut file.locations.lines);
        if !lines.is_empty() {
            let moved = locations.absorb(file.locations);
            locations.lines.resize(first as usize, Default::default());
            locations.lines.extend(lines.into_iter().map(moved));
        }
    }
    // An object declares what it takes from the others, and there that has its definition.
    let mut declared = HashSet::default();
    for datum in items.iter_mut().filter(|it| it.kind == DatumKind::Declaration) {
        if symbols.members.contains_key(&datum.symbol) || !declared.insert(datum.symbol.clone()) {
            (datum.symbol, datum.kind) = (String::new(), DatumKind::Definition);
        }
    }
    let print = move |node: u32| {
        let (first, map) = &maps[maps.partition_point(|(first, _)| *first <= node) - 1];
        map.text(node - first).map(String::from)
    };
    let map = SourceMap::of_binary(archive.name(), addresses, print);
    let file = InputFile { map, locations, lengths: Some(lengths), symbols };
    let data = Arc::new(Data::new(items, gaps.into_iter().collect()));
    Module { data, annotations, ..Module::new(conventions, file, functions) }
}
