//! Makes an item of data for each piece that is wanted, and gives instructions the items that they refer to.

use std::ops::Range;

use foldhash::HashMap;

use super::layout::{Area, Layout};
use super::roots;
use super::uses::Uses;
use crate::code::{Flow, Instruction};
use crate::module::bytes::{Bytes, Reference, Target, as_text};
use crate::module::data::{Content, Data, Datum, DatumKind, FOUND_BY_DISTANCE, float_in, position_in};
use crate::module::demangle::unnumbered;
use crate::module::new_symbols::UNNAMED;
use crate::module::{Op, Operand, Operands};
use crate::read::asm::Architecture;
use crate::read::asm::binary::names::global_symbol;
use crate::read::asm::binary::survey::Survey;
use crate::read::asm::referents::{UNNAMED_CONSTANT, with_offset};
use crate::read::asm::sections::{Storage, order_symbol};

/// A linker lets a string of C be the end of a longer one, which cuts the longer one in two. The first part is therefore
/// followed to its zero, but for no more than this many bytes, so that the work stays linear.
const MAX_SHARED_END: usize = 256;

pub struct DataBuilder<'b, 'a> {
    survey: &'b Survey<'a>,
    layout: &'b Layout<'a>,
    items: Vec<Datum>,
    /// The item of each piece that has one, by its address.
    numbers: HashMap<u64, u32>,
    /// The items that have no content yet, with their pieces.
    pending: Vec<(u32, Range<u64>)>,
    out: Operands,
}

impl DataBuilder<'_, '_> {
    /// Returns the data, and changes each of the `ops` that refers to something with no symbol. Unless `is_whole`, only
    /// what the code leads to is read.
    pub fn build(survey: &Survey, uses: &Uses, ops: &mut [Op], is_whole: bool) -> Data {
        let layout = &Layout::new(survey.image, uses);
        let (items, numbers, pending, out) = Default::default();
        let mut builder = DataBuilder { survey, layout, items, numbers, pending, out };
        builder.add_to_ops(uses, ops);
        if is_whole {
            layout.areas.iter().filter(|area| !area.is_got).for_each(|area| builder.add_area(area));
        } else {
            uses.named.iter().for_each(|&address| _ = builder.item(address));
        }
        while let Some((item, piece)) = builder.pending.pop() {
            builder.fill(item, piece);
        }
        if is_whole {
            builder.items.extend(roots::all(survey));
        }
        let may_use_distances = !is_whole && builder.has_anchors() && !builder.numbers.is_empty();
        let gaps = gaps(survey, layout, uses).chain(may_use_distances.then_some(FOUND_BY_DISTANCE));
        Data::new(builder.items, gaps.map(String::from).collect())
    }

    /// True if compilers for this processor find several variables from the address of one.
    fn has_anchors(&self) -> bool {
        self.survey.image.processor.architecture != Architecture::X86_64
    }

    fn add_to_ops(&mut self, uses: &Uses, ops: &mut [Op]) {
        for &(origin, number, address) in &uses.unnamed {
            let (op, (target, addend)) =
                (&mut ops[origin.node().unwrap_or_default() as usize], self.target(address));
            let own = format!("{UNNAMED_CONSTANT}{number}");
            self.out.copy_of(op, |out, name, operand| {
                (operand == Some(Operand::Label) && name == own)
                    .then(|| put(&target, addend, name, out))
                    .is_some()
            });
            *op = self.out.written_as(&op.to_string()).finish(op.flow());
        }
        let mut out = std::mem::take(&mut self.out);
        for (origin, catches) in &uses.catches {
            let Some(op) = origin.node().map(|node| &mut ops[node as usize]) else { continue };
            *op = catches.added_to(op, &mut out, |&address, out| {
                let (target, addend) = self.target(address);
                put(&target, addend, "a type", out)
            });
        }
    }

    /// Adds every piece of an area that is more than padding, and the order of its variables if that can matter.
    fn add_area(&mut self, area: &Area) {
        let (image, mut order) = (self.survey.image, Vec::new());
        let mut has_order = self.has_anchors() || area.storage == Storage::Special;
        for &start in self.layout.starts_in(area) {
            let Some(piece) = self.layout.piece_at(start) else { continue };
            let is_padding = self.stored(&piece).iter().all(|&byte| byte == 0)
                && self.layout.pointers_in(&piece).is_empty()
                && image.symbol_at(start).is_none_or(|symbol| symbol.size == 0);
            let item = if is_padding { self.numbers.get(&start).copied() } else { self.item(start) };
            let Some(datum) = item.map(|item| &self.items[item as usize]).filter(|it| !it.symbol.is_empty())
            else {
                continue;
            };
            // Pieces with no symbol may be parts of one array, so then their lengths matter too.
            let length = if datum.is_anonymous { (piece.end - piece.start).cast_signed() } else { 0 };
            has_order |= datum.is_anonymous;
            order.push((datum.symbol.as_str().into(), length));
        }
        if has_order && order.len() > 1 {
            self.items.push(roots::list(
                order_symbol(area.name),
                DatumKind::Order,
                image.shown_address(area.range.start),
                order,
            ));
        }
    }

    /// Returns the item of the piece that holds an address, which is added if it is new.
    fn item(&mut self, address: u64) -> Option<u32> {
        let (piece, area, image) =
            (self.layout.piece_at(address)?, self.layout.area_at(address)?, self.survey.image);
        if let Some(&known) = self.numbers.get(&piece.start) {
            return Some(known);
        }
        let own = image.symbol_at(piece.start).filter(|symbol| !symbol.is_function);
        let is_constant =
            area.storage == Storage::ReadOnly && own.is_none_or(|it| unnumbered(it.name) != it.name);
        let is_special = matches!(area.storage, Storage::Special | Storage::ThreadLocal);
        let symbol = match own {
            Some(symbol) => self.survey.unique_name(symbol).into(),
            None if is_constant => String::new(),
            // The name of a special section is all that its contents have in place of a symbol.
            None if is_special && piece.start == area.range.start => area.name.into(),
            None if is_special => format!("{}.{}", area.name, piece.start),
            None => format!("{UNNAMED}data.{:x}", piece.start),
        };
        let (kind, item) =
            (if is_constant { DatumKind::Constant } else { DatumKind::Variable }, self.items.len() as u32);
        let size = own.map(|symbol| symbol.size).filter(|&size| size > 0 && size == piece.end - piece.start);
        let heading = (!is_constant).then(|| {
            area.storage.heading(area.name) + &size.map_or_else(String::new, |it| format!(", {it} bytes"))
        });
        self.items.push(Datum {
            is_anonymous: own.is_none() && !is_special,
            heading: heading.unwrap_or_default(),
            // Mach-O gives no sizes, and a variable there goes on until the next one.
            size: size
                .or(own.filter(|it| it.size == u64::MAX).map(|_| piece.end - piece.start))
                .unwrap_or_default(),
            ..Datum::new(symbol, kind, image.shown_address(piece.start), Content::Lines(Vec::new()))
        });
        self.numbers.insert(piece.start, item);
        self.pending.push((item, piece));
        Some(item)
    }

    /// Returns what an address is, with an offset from that.
    fn target(&mut self, address: u64) -> (Target, i64) {
        let image = self.survey.image;
        if let Some((symbol, offset)) = global_symbol(self.survey, address) {
            self.item(address);
            let symbol = if self.survey.budget.spend(symbol.len() / 4).is_ok() { symbol } else { "" };
            return (Target::Symbol(symbol.into()), offset);
        }
        // A pointer may be just past the end of the last piece in its section.
        let inside = [address, address.wrapping_sub(1)].into_iter().find_map(|it| self.layout.piece_at(it));
        match inside.and_then(|piece| Some((self.item(piece.start)?, (address - piece.start).cast_signed())))
        {
            Some((item, offset)) if self.items[item as usize].symbol.is_empty() => {
                (Target::Constant(item), offset)
            }
            Some((item, offset)) => {
                (Target::Symbol(self.items[item as usize].symbol.as_str().into()), offset)
            }
            // It is in a section that only describes the layout, or in none.
            None => match image.section_at(address) {
                Some(section) => {
                    (Target::Symbol(section.name.into()), (address - section.range.start).cast_signed())
                }
                None => (Target::Symbol("address".into()), address.cast_signed()),
            },
        }
    }

    /// Returns the bytes that the file has for a piece. There are none for one that starts as zeros.
    fn stored(&self, piece: &Range<u64>) -> &[u8] {
        let rest = self.survey.image.bytes_from(piece.start);
        &rest[..rest.len().min((piece.end - piece.start).try_into().unwrap_or(usize::MAX))]
    }

    fn fill(&mut self, item: u32, piece: Range<u64>) {
        let (image, layout, length) = (self.survey.image, self.layout, piece.end - piece.start);
        let pointers = layout.pointers_in(&piece);
        if layout.jump_tables.get(&piece.start).is_some_and(|&end| end >= piece.end) {
            let (line, datum) =
                (self.out.text("(a jump table)").finish(Flow::Next), &mut self.items[item as usize]);
            (datum.content, datum.size) = (Content::Lines(vec![(line, datum.place)]), length);
            return;
        }
        let (mut bytes, mut references) = (self.stored(&piece).to_vec(), Vec::new());
        for &(place, pointer) in pointers {
            let ((target, addend), offset) = (self.target(pointer.target), (place - piece.start) as usize);
            bytes.iter_mut().skip(offset).take(pointer.width.into()).for_each(|byte| *byte = 0);
            references.push(Reference {
                offset,
                width: pointer.width,
                is_relative: pointer.is_relative,
                target,
                addend,
            });
        }
        let (datum, width) = (&mut self.items[item as usize], usize::from(image.pointer_bytes));
        let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        match pointers {
            [] if matches!(used, 3 | 4 | 7 | 8) && !bytes[..used].is_ascii()
                || used == 8 && bytes[0] == 0 =>
            {
                datum.value = bytes.get(..used.next_multiple_of(4)).and_then(float_in);
            }
            [(place, pointer)]
                if *place == piece.start && datum.kind == DatumKind::Constant && used <= 2 * width + 8 =>
            {
                datum.value = bytes
                    .get(width..2 * width + 8)
                    .and_then(|rest| position_in(image.bytes_from(pointer.target), rest));
                datum.kind = if datum.value.is_some() { DatumKind::Position } else { datum.kind };
            }
            _ => {}
        }
        let is_cut_string = used == bytes.len()
            && datum.symbol.is_empty()
            && pointers.is_empty()
            && datum.value.is_none()
            && !image.has_rust
            && as_text(&bytes).is_some_and(|text| !text.contains('\0'));
        bytes.truncate(used);
        if datum.size == 0 {
            datum.size =
                references.last().map_or(0, |last| last.offset + usize::from(last.width)).max(used) as u64;
        }
        if is_cut_string
            && image.section_at(piece.start).is_some_and(|it| it.range.contains(&piece.end))
            && !(image.is_arm() && length == 4)
        {
            let rest = image.bytes_from(piece.end);
            let end = rest.iter().take(MAX_SHARED_END).position(|&byte| byte == 0).unwrap_or_default();
            bytes.extend(as_text(&rest[..end]).unwrap_or_default().bytes());
        }
        datum.content =
            Content::Bytes(Bytes { bytes, references, is_variable: datum.kind == DatumKind::Variable });
    }
}

/// Says what could not be read of a file's data, or had to be guessed.
fn gaps(survey: &Survey, layout: &Layout, uses: &Uses) -> impl Iterator<Item = &'static str> {
    const TOO_MUCH: &str = "the data refers to far more than the file can hold, so not all of it was read";
    const GUESSED: &str = "the file has fixed addresses, so a number in data that falls inside a section is taken for an address";
    const SKIPPED: &str = "the data that some functions jump over at their entries is not compared";
    let all = [
        survey.image.unread_pointers,
        uses.catches.iter().find_map(|(_, catches)| catches.gap()),
        survey.budget.spend(0).is_err().then_some(TOO_MUCH),
        layout.has_guessed_pointers.then_some(GUESSED),
        uses.has_skipped_data.then_some(SKIPPED),
    ];
    all.into_iter().flatten()
}

/// Adds a target to an instruction. A constant has no name, and is given `spelling`.
fn put(target: &Target, addend: i64, spelling: &str, out: &mut Operands) {
    match target {
        Target::Symbol(symbol) => out.symbol(symbol),
        Target::Constant(item) => out.operand(spelling, Operand::Constant(*item)),
    };
    out.text(with_offset("", addend));
}
