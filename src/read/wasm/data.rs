//! Makes items of data of all that a module has besides its code.

use std::fmt::Display;

use wasmparser::{
    CompositeInnerType, ConstExpr, DataKind, ElementItems, ElementKind, GlobalType, MemoryType, Operator,
    RelocationType, TableInit, TableType, TypeRef,
};

use super::context::Context;
use super::names::{Piece, space_of_export, space_of_import};
use super::print::Printer;
use super::sections::Space;
use crate::code::Flow;
use crate::module::bytes::{Bytes, Reference, Target};
use crate::module::data::{Content, Data, Datum, DatumKind, position_in};
use crate::module::{Op, Operands};
use crate::read::budget::Damage;

const FOUND_BY_NUMBER: &str =
    "linked code finds its data and its tables by numbers, so what one function uses of them is not compared";

struct Builder<'c> {
    context: Context<'c>,
    out: Operands,
    /// The lines of the item that is being made.
    lines: Vec<(Op, u64)>,
    items: Vec<Datum>,
    /// For each [`Space`], how many indices have had their items.
    counts: [u32; 4],
}

/// `is_for_some` says that the user has chosen functions.
pub fn read(context: Context, is_for_some: bool) -> Result<Data, Damage> {
    let (out, lines, items, counts) = Default::default();
    let mut builder = Builder { context, out, lines, items, counts };
    context.names.pieces.iter().try_for_each(|piece| builder.add_piece(piece))?;
    builder.add_imports()?;
    builder.add_globals_and_tags()?;
    builder.add_tables()?;
    builder.add_interface()?;
    let sections = context.sections;
    let is_unknown =
        is_for_some && sections.symbols.is_empty() && sections.segments.len() + sections.elements.len() > 0;
    Ok(Data::new(builder.items, Vec::from_iter(is_unknown.then(|| FOUND_BY_NUMBER.into()))))
}

fn limits(is_wide: bool, initial: u64, maximum: Option<u64>, is_shared: bool) -> String {
    let (width, sharing) = (if is_wide { "i64 " } else { "" }, if is_shared { " shared" } else { "" });
    format!("{width}{initial}{}{sharing}", maximum.map(|it| format!(" {it}")).unwrap_or_default())
}

fn memory(it: MemoryType) -> String {
    let page = it.page_size_log2.map(|bits| format!(" (pagesize 2^{bits})")).unwrap_or_default();
    format!("memory {}{page}", limits(it.memory64, it.initial, it.maximum, it.shared))
}

fn table(it: TableType) -> String {
    format!("table {} {}", limits(it.table64, it.initial, it.maximum, it.shared), it.element_type)
}

fn global(it: GlobalType) -> String {
    format!(
        "global {}{}{}",
        if it.shared { "shared " } else { "" },
        if it.mutable { "mut " } else { "" },
        it.content_type
    )
}

impl Builder<'_> {
    /// Adds some text to the current line, and returns the means to add more.
    fn text(&mut self, text: impl Display) -> Printer<'_> {
        self.context.printer(self.out.text(text))
    }

    fn add_expression(&mut self, expression: &ConstExpr) -> Result<(), Damage> {
        for operator in expression.get_operators_reader() {
            let operator = operator?;
            if operator != Operator::End {
                self.text(" (").operator(&operator);
                self.text(')');
            }
        }
        Ok(())
    }

    fn end_line(&mut self, place: u64) -> Result<(), Damage> {
        let op = self.out.finish(Flow::Next);
        self.context.budget.spend(op.length())?;
        self.lines.push((op, place));
        Ok(())
    }

    /// Makes an item of the lines so far, if there are any.
    fn end_item(&mut self, symbol: &str, kind: DatumKind) {
        if let Some(&(_, place)) = self.lines.first() {
            let datum = Datum::new(symbol, kind, place, Content::Lines(std::mem::take(&mut self.lines)));
            self.items.push(Datum { is_anonymous: self.context.names.anonymous.contains(symbol), ..datum });
        }
    }

    /// Makes the item for the next index of a space, of the current line.
    fn end_indexed(&mut self, space: Space, kind: DatumKind, place: u64) -> Result<(), Damage> {
        self.end_line(place)?;
        self.end_item(self.context.names.of(space, self.counts[space as usize]), kind);
        self.counts[space as usize] += 1;
        Ok(())
    }

    fn add_piece(&mut self, piece: &Piece) -> Result<(), Damage> {
        let Context { sections, names, budget, .. } = self.context;
        let segment = &sections.segments[piece.segment];
        let start = segment.range.end - (segment.data.len() - piece.bytes.start) as u64;
        let (mut bytes, mut references) = (piece.content(sections).to_vec(), Vec::new());
        for (place, relocation) in sections.relocations_in(start..start + bytes.len() as u64) {
            let ((target, addend), offset) =
                (names.relocated(sections, relocation)?, (place - start) as usize);
            let (width, is_relative) =
                (relocation.ty.extent(), relocation.ty == RelocationType::MemoryAddrLocrelI32);
            budget.spend(if let Target::Symbol(symbol) = &target { symbol.len() } else { 0 })?;
            bytes.iter_mut().skip(offset).take(width).for_each(|byte| *byte = 0);
            references.push(Reference { offset, width: width as u8, is_relative, target, addend });
        }
        let value = match references[..] {
            [Reference { offset: 0, width, target: Target::Constant(file), .. }]
                if piece.symbol.is_empty() =>
            {
                bytes
                    .get(width.into()..)
                    .and_then(|rest| position_in(names.pieces[file as usize].content(sections), rest))
            }
            _ => None,
        };
        let kind = match (piece.symbol.is_empty(), &value) {
            (false, _) => DatumKind::Variable,
            (true, None) => DatumKind::Constant,
            (true, Some(_)) => DatumKind::Position,
        };
        // The addresses in an object mean nothing, because the linker chooses others.
        self.text(format_args!("{} bytes", bytes.len()));
        match &segment.kind {
            DataKind::Active { memory_index, offset_expr } if sections.symbols.is_empty() => {
                self.text(format_args!(" in memory {memory_index} at"));
                self.add_expression(offset_expr)?;
            }
            _ => {}
        }
        let (heading, size) = (self.out.finish(Flow::Next).to_string(), bytes.len() as u64);
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        let content = Content::Bytes(Bytes { bytes, references, is_variable: kind == DatumKind::Variable });
        let is_anonymous = piece.symbol.is_empty() || names.anonymous.contains(&piece.symbol);
        self.items.push(Datum {
            is_anonymous,
            heading,
            size,
            value,
            ..Datum::new(&piece.symbol, kind, start, content)
        });
        Ok(())
    }

    fn add_imports(&mut self) -> Result<(), Damage> {
        for &(place, import) in &self.context.sections.imports {
            self.text(format_args!("import {:?} {:?} ", import.module, import.name));
            match import.ty {
                TypeRef::Func(index) | TypeRef::FuncExact(index) => self.text("func").signature(index),
                TypeRef::Tag(tag) => self.text("tag").signature(tag.func_type_idx),
                TypeRef::Global(it) => _ = self.text(global(it)),
                // An object says how much of each it fills, which its data shows too.
                _ if !self.context.sections.symbols.is_empty() => {}
                TypeRef::Table(it) => _ = self.text(table(it)),
                TypeRef::Memory(it) => _ = self.text(memory(it)),
            }
            match space_of_import(import.ty) {
                Some(space) => self.end_indexed(space, DatumKind::Declaration, place)?,
                None => self.end_line(place).map(|()| self.end_item(import.name, DatumKind::Declaration))?,
            }
        }
        Ok(())
    }

    fn add_globals_and_tags(&mut self) -> Result<(), Damage> {
        for (place, it) in &self.context.sections.globals {
            self.text(global(it.ty));
            self.add_expression(&it.init_expr)?;
            self.end_indexed(Space::Global, DatumKind::Variable, *place)?;
        }
        for (place, tag) in &self.context.sections.tags {
            self.text("tag").signature(tag.func_type_idx);
            self.end_indexed(Space::Tag, DatumKind::Variable, *place)?;
        }
        Ok(())
    }

    /// Code names memories, tables and their elements by position, so each kind is one list.
    fn add_tables(&mut self) -> Result<(), Damage> {
        let sections = self.context.sections;
        for &(place, it) in &sections.memories {
            self.text(memory(it));
            self.end_line(place)?;
        }
        for (place, it) in &sections.tables {
            self.text(table(it.ty));
            if let TableInit::Expr(expression) = &it.init {
                self.add_expression(expression)?;
            }
            self.end_line(*place)?;
        }
        self.end_item("the memories and tables", DatumKind::Variable);
        // In an object, the relocations say which functions have their addresses taken.
        for element in sections.elements.iter().filter(|_| sections.symbols.is_empty()) {
            match &element.kind {
                ElementKind::Active { table_index, offset_expr } => {
                    self.text(format_args!("in table {} at", table_index.unwrap_or_default()));
                    self.add_expression(offset_expr)?;
                }
                ElementKind::Passive => _ = self.text("passive"),
                ElementKind::Declared => _ = self.text("declared"),
            }
            self.end_line(element.range.start)?;
            match element.items.clone() {
                ElementItems::Functions(functions) => {
                    functions.into_iter_with_offsets().try_for_each(|item| {
                        let (place, function) = item?;
                        self.text("func").symbol(Space::Function, function);
                        self.end_line(place)
                    })?
                }
                ElementItems::Expressions(_, expressions) => {
                    expressions.into_iter_with_offsets().try_for_each(|item| {
                        let (place, expression) = item?;
                        self.add_expression(&expression).and_then(|()| self.end_line(place))
                    })?
                }
            }
        }
        self.end_item("the elements of the tables", DatumKind::Variable);
        // The type of a function is spelled where it is used. Any other is named by its position, as are those that it refers to.
        let is_plain = |it: &wasmparser::SubType| match &it.composite_type.inner {
            CompositeInnerType::Func(it) => it
                .params()
                .iter()
                .chain(it.results())
                .all(|it| it.as_reference_type().is_none_or(|it| !it.is_concrete_type_ref())),
            _ => false,
        };
        for it in sections.types.iter().skip(if sections.types.iter().all(is_plain) { usize::MAX } else { 0 })
        {
            self.text(it);
            self.end_line(0)?;
        }
        self.end_item("the types", DatumKind::Variable);
        Ok(())
    }

    fn add_interface(&mut self) -> Result<(), Damage> {
        let Context { sections, names, .. } = self.context;
        let mut exports = sections.exports.clone();
        exports.sort_by_key(|(_, export)| export.name);
        for (place, export) in exports {
            let mut printer = self.text(format_args!("export {:?}", export.name));
            match space_of_export(export.kind) {
                Some(space) => printer.symbol(space, export.index),
                None => _ = printer.out.text(format!(" {:?} {}", export.kind, export.index).to_lowercase()),
            }
            self.end_line(place)?;
        }
        self.end_item("the exports", DatumKind::Variable);
        if let Some((place, function)) = sections.start {
            self.text("start").symbol(Space::Function, function);
            self.end_line(place)?;
        }
        for constructor in &sections.constructors {
            if let Target::Symbol(symbol) = names.target(sections, constructor.symbol_index)? {
                self.out.text(format_args!("with priority {} run ", constructor.priority)).symbol(symbol);
                self.end_line(0)?;
            }
        }
        self.end_item("what runs first", DatumKind::Variable);
        Ok(())
    }
}
