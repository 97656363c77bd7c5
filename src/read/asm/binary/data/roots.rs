//! What a binary says of itself, as items of data: its aliases, its thread-local variables, and what the loader needs.

use foldhash::HashSet;

use crate::code::Flow;
use crate::module::Operands;
use crate::module::bytes::{Bytes, Reference, Target, integer};
use crate::module::data::{Content, Datum, DatumKind, MAX_PATH};
use crate::read::asm::binary::image::Linking;
use crate::read::asm::binary::names::global_symbol;
use crate::read::asm::binary::survey::Survey;
use crate::read::asm::sections::order_symbol;

/// Makes an item that lists some symbols, each with a number.
pub fn list(symbol: String, kind: DatumKind, place: u64, entries: Vec<(Box<str>, i64)>) -> Datum {
    let entry = |(symbol, addend)| Reference {
        offset: 0,
        width: 0,
        is_relative: false,
        target: Target::Symbol(symbol),
        addend,
    };
    let references = entries.into_iter().map(entry).collect();
    Datum::new(symbol, kind, place, Content::Bytes(Bytes { references, ..Bytes::default() }))
}

/// No code leads to any of this, so it is needed only when the whole file is compared.
pub fn all(survey: &Survey) -> Vec<Datum> {
    let mut items = Vec::new();
    add_aliases(survey, &mut items);
    add_thread_locals(survey, &mut items);
    items.extend(for_loader(survey));
    items
}

/// Each exported name that is not the one by which its function or its variable is shown says what it stands for.
fn add_aliases(survey: &Survey, items: &mut Vec<Datum>) {
    let mut seen = HashSet::default();
    for symbol in survey.image.symbols.iter().filter(|it| it.is_global && (it.is_function || it.size > 0)) {
        let Some((shown, offset)) = global_symbol(survey, symbol.address) else { continue };
        if shown != symbol.name && seen.insert(symbol.name) && survey.budget.spend(shown.len()).is_ok() {
            let place = survey.image.shown_address(symbol.address);
            let alias = list(symbol.name.into(), DatumKind::Variable, place, vec![(shown.into(), offset)]);
            items.push(Datum { heading: "an alias of".into(), ..alias });
        }
    }
}

/// Linked code finds a thread-local variable by its offset alone, so it matters which variable has which offset.
fn add_thread_locals(survey: &Survey, items: &mut Vec<Datum>) {
    let mut all = survey.image.thread_locals.clone();
    all.sort_unstable_by_key(|&(name, offset, _)| (offset, name));
    all.dedup();
    if !all.is_empty() && survey.image.linking != Linking::Object {
        let entries = all.into_iter().map(|(name, _, size)| (name.into(), size.cast_signed())).collect();
        items.push(list(order_symbol("the thread-local variables"), DatumKind::Order, 0, entries));
    }
}

/// Lists where the program starts, what runs before and after it, and which libraries it needs.
fn for_loader(survey: &Survey) -> Option<Datum> {
    use object::elf::{DT_FINI, DT_INIT, DT_NEEDED, DT_RPATH, DT_RUNPATH, DT_SONAME};
    let (image, mut out, mut lines) = (survey.image, Operands::default(), Vec::new());
    let (width, entry) = (usize::from(image.pointer_bytes), image.entry?);
    let contents = |name| image.section_named(&[name]).map_or(&[][..], |section| &section.bytes);
    let tags = contents(".dynamic")
        .chunks_exact(2 * width)
        .map(|it| (integer(&it[..width], false).cast_signed(), integer(&it[width..], false)));
    for (tag, value) in
        tags.take_while(|&(tag, _)| tag != 0).map(|(tag, value)| (Some(tag), value)).chain([(None, entry)])
    {
        let name = || {
            let rest = contents(".dynstr").get(usize::try_from(value).ok()?..)?;
            Some(String::from_utf8_lossy(rest[..rest.len().min(MAX_PATH)].split(|&byte| byte == 0).next()?))
        };
        let is = |tags: &[i64]| tag.is_some_and(|tag| tags.contains(&tag));
        let code = global_symbol(survey, value)
            .filter(|_| survey.extents.starting_at(value).is_some())
            .map(|it| it.0);
        match code {
            _ if is(&[DT_NEEDED]) => out.text("needs ").text(name().unwrap_or_default()),
            _ if is(&[DT_SONAME]) => out.text("is called ").text(name().unwrap_or_default()),
            _ if is(&[DT_RPATH, DT_RUNPATH]) => out.text("looks in ").text(name().unwrap_or_default()),
            Some(code) if is(&[DT_INIT]) => out.text("first runs ").symbol(code),
            Some(code) if is(&[DT_FINI]) => out.text("last runs ").symbol(code),
            Some(code) if tag.is_none() && value != 0 => out.text("starts at ").symbol(code),
            _ => continue,
        };
        lines.push((out.finish(Flow::Next), 0));
    }
    Some(Datum::new("what the loader is told", DatumKind::Variable, 0, Content::Lines(lines)))
}
