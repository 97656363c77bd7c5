//! Makes an image of the sections and the symbols of a file.

use std::sync::Arc;

use foldhash::HashMap;
use object::{
    File, Object, ObjectKind, ObjectSection, ObjectSegment, ObjectSymbol, SectionFlags, SectionKind,
    SymbolKind, elf, macho,
};

use super::caches::Caches;
use super::container::Container;
use super::image::{Image, Linking, Role, Section, Symbol};
use super::processors::Variant;
use super::relocations::{self, Placement};
use super::{apple, arm, unwind};
use crate::module::bytes::integer;
use crate::read::asm::flow::mapping_symbol;
use crate::read::budget::{Budget, Damage};
use crate::read::dwarf;

/// The sections of an ELF object are placed from here on, so that no small number is taken for an address.
const OBJECT_BASE: u64 = 0x10_0000;
const PAGE_BYTES: u64 = 4096;
/// Addresses above this are kept free for imports, and so that no sum of an address and a size overflows.
const MAX_ADDRESS: u64 = u64::MAX - (1 << 23);

/// `separate` is the file that has the debug information, if the container does not.
pub fn load<'a>(
    container: &Container<'a>,
    separate: Option<&File<'a>>,
    caches: &Caches,
    budget: &Budget,
) -> Result<Image<'a>, Damage> {
    let Container { file, bytes, processor } = container;
    file.segments().try_for_each(|segment| segment.data().map(drop))?;
    let linking = match (file.kind(), file) {
        (ObjectKind::Relocatable, _) => Linking::Object,
        (ObjectKind::Executable, File::Elf32(_) | File::Elf64(_)) => Linking::Fixed,
        _ => Linking::Movable,
    };
    let (sections, placement) = sections(file, budget)?;
    let end = sections.iter().map(|section| section.range.end).max().unwrap_or_default();
    let (debug, debug_damage) = match dwarf::sections(separate.unwrap_or(file), budget) {
        Ok(sections) => (sections, None),
        Err(Damage(what)) => (HashMap::default(), Some(what)),
    };
    let pointer_bytes = if file.is_64() { 8 } else { 4 };
    let contents = |name| file.section_by_name(name).and_then(|it| it.data().ok()).unwrap_or_default();
    let has_zcmp = memchr::memmem::find(contents(".riscv.attributes"), b"_zcmp").is_some();
    // This is the attribute that gives the profile, with its value.
    let is_microcontroller = memchr::memmem::find(contents(".ARM.attributes"), b"\x07M").is_some();
    let mut image = Image {
        processor,
        linking,
        pointer_bytes,
        variant: Variant { pointer_bytes, has_zcmp, is_microcontroller },
        marks: Default::default(),
        decodings: caches.decodings.clone(),
        base: 0,
        sections,
        symbols: Vec::new(),
        debug,
        debug_damage,
        function_starts: Vec::new(),
        data_in_code: Default::default(),
        got: Default::default(),
        pointers: Default::default(),
        has_chained_pointers: false,
        relocated: Default::default(),
        unapplied: Default::default(),
        references: Vec::new(),
        thread_locals: Vec::new(),
        entry: None,
        has_rust: memchr::memmem::find(contents(".comment"), b"rustc").is_some(),
        is_from_go: false,
        has_mapping_symbols: false,
        unread_pointers: None,
        first_cell: (end + PAGE_BYTES).next_multiple_of(PAGE_BYTES),
        cells: Default::default(),
    };
    // A file is stripped of its symbols together with its debug information, and the separate file keeps both.
    match separate.filter(|it| it.symbols().count() > file.symbols().count()) {
        Some(separate) => add_symbols(
            &[(separate, &self::sections(separate, budget)?.1), (file, &placement)],
            &mut image,
            budget,
        )?,
        None => add_symbols(&[(file, &placement)], &mut image, budget)?,
    }
    match file {
        File::MachO64(file) => apple::read_commands(file, bytes, &mut image, budget)?,
        _ if linking == Linking::Object => {}
        _ => {
            image.function_starts.push(image.code_at(file.entry()));
            image.entry = Some(image.code_at(file.entry()));
            add_got_entries(&mut image);
            relocations::apply_dynamic(file, &mut image, budget)?;
        }
    }
    if linking == Linking::Object {
        relocations::link(file, &placement, &mut image, budget)?;
    }
    if image.is_arm() {
        arm::complete_marks(&mut image, file.entry(), budget)?;
    }
    unwind::hide_unknown_augmentations(&mut image);
    Ok(image)
}

/// Returns what a section is for, unless it takes no part in the running program.
fn role(section: &object::Section, name: &str) -> Option<Role> {
    let (is_loaded, is_code) = match section.flags() {
        SectionFlags::Elf { sh_flags } => {
            let has = |flag: u32| sh_flags & u64::from(flag) != 0;
            // Thread-local variables that start as zeros take up no addresses, so their section overlaps the next.
            (has(elf::SHF_ALLOC) && section.kind() != SectionKind::UninitializedTls, has(elf::SHF_EXECINSTR))
        }
        SectionFlags::MachO { flags } => (
            !name.starts_with("__debug") && !name.starts_with("__apple"),
            flags & macho::S_ATTR_PURE_INSTRUCTIONS != 0 || name == "__text",
        ),
        _ => (false, false),
    };
    (is_loaded && section.size() > 0).then(|| match name {
        ".iplt" | "__stubs" | "__auth_stubs" | "__stub_helper" | "__objc_stubs" => Role::Stubs,
        _ if name.starts_with(".plt") => Role::Stubs,
        ".got" | ".got.plt" | ".igot.plt" => Role::Got,
        _ if is_code => Role::Code,
        _ => Role::Data,
    })
}

fn sections<'a>(file: &File<'a>, budget: &Budget) -> Result<(Vec<Section<'a>>, Placement), Damage> {
    let must_place = file.kind() == ObjectKind::Relocatable && file.format() == object::BinaryFormat::Elf;
    let mut loaded = Vec::new();
    for section in file.sections() {
        let (name, bytes) = (section.name()?, section.data()?);
        budget.spend(name.len() + bytes.len())?;
        loaded.extend(role(&section, name).map(|role| (section, name, bytes, role)));
    }
    // The code goes last, so that a branch can reach the imports after it however large the data is.
    loaded.sort_by_key(|(section, _, _, role)| (must_place && *role != Role::Data, section.address()));
    let (mut sections, mut placement, mut end) = (Vec::new(), Placement::default(), 0u64);
    for (section, name, bytes, role) in loaded {
        // The gap keeps the end of one section from being the start of the next.
        let start =
            if must_place { (end + 1).next_multiple_of(16).max(OBJECT_BASE) } else { section.address() };
        let own_end = start.checked_add(section.size()).filter(|&end| end <= MAX_ADDRESS);
        end = own_end.ok_or_else(|| Damage(format!("the section {name} ends past the last address")))?;
        placement.insert(section.index(), start.wrapping_sub(section.address()));
        sections.push(Section {
            name,
            range: start..end,
            bytes: bytes.into(),
            role,
            shown_address: section.address(),
        });
    }
    Ok((sections, placement))
}

fn add_symbols<'a>(
    files: &[(&File<'a>, &Placement)],
    image: &mut Image<'a>,
    budget: &Budget,
) -> Result<(), Damage> {
    let (is_apple, mut mappings) = (files[0].0.format() == object::BinaryFormat::MachO, Vec::new());
    let (mut tables, mut encodings, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    let all = files.iter().flat_map(|&(file, placement)| {
        file.symbols().chain(file.dynamic_symbols()).map(move |it| (file, placement, it))
    });
    for (file, placement, symbol) in all {
        let name = relocations::name_of(&symbol, budget)?;
        let mut offset = symbol.section_index().and_then(|section| placement.get(&section)).copied();
        if symbol.kind() == SymbolKind::Tls
            && !is_apple
            && !symbol.is_undefined()
            && mapping_symbol(name).is_none()
            && !name.starts_with(".L")
        {
            image.thread_locals.push((name, symbol.address(), symbol.size()));
            // In a linked file, the value of such a symbol is its offset in the block, which starts with this section.
            if image.linking != Linking::Object {
                offset = offset.and(image.section_named(&[".tdata"])).map(|section| section.range.start);
            }
        }
        let Some(address) = offset.map(|offset| symbol.address().wrapping_add(offset)) else {
            // RISC-V's linker gives the global pointer no section.
            if image.processor.global_pointer.is_some_and(|(_, own)| own == name) {
                let address = symbol.address();
                image.symbols.push(Symbol { name, address, size: 0, is_function: false, is_global: false });
            }
            continue;
        };
        let is_thumb = image.is_arm() && symbol.kind() == SymbolKind::Text && address & 1 == 1;
        let address = address - u64::from(is_thumb);
        let is_code = image.section_at(address).is_some_and(|section| section.role == Role::Code);
        // On Arm and RISC-V, `$d` marks where data starts among instructions, and `$x` where they go on.
        // They stand in sections of data too, and are no names there either.
        if let Some(is_data) = mapping_symbol(name).filter(|_| !is_apple && symbol.kind() != SymbolKind::Text)
        {
            mappings.extend(is_code.then_some((address, is_data)));
            encodings.extend((image.is_arm() && !is_data).then_some((address, name.starts_with("$t"))));
            continue;
        }
        let is_temporary = if is_apple {
            name.starts_with(['L', 'l']) && !symbol.is_global()
        } else {
            name.starts_with(".L")
        };
        // Link-time optimisation gives Rust's constants names with a hash in them, which say nothing.
        let is_temporary = is_temporary || name.trim_start_matches('_').starts_with("anon.");
        if is_temporary || name.is_empty() || matches!(symbol.kind(), SymbolKind::Section | SymbolKind::File)
        {
            continue;
        }
        // Mach-O gives no sizes, but a variable there goes on until the next one.
        let is_variable = || {
            let section = symbol.section_index().and_then(|index| file.section_by_index(index).ok());
            section.is_some_and(|it| {
                matches!(it.kind(), SectionKind::Data | SectionKind::UninitializedData | SectionKind::Common)
            })
        };
        let size = if is_apple && is_variable() { u64::MAX } else { symbol.size() };
        // Assembly that people write seldom declares its functions, but its global labels are functions.
        let is_function = is_code
            && (symbol.kind() == SymbolKind::Text || symbol.is_global() && symbol.kind() != SymbolKind::Data);
        entries.extend(
            (image.is_arm() && is_code && symbol.kind() == SymbolKind::Text).then_some((address, is_thumb)),
        );
        // A constant table can stand among the functions, and is no code.
        if is_code && !is_apple && symbol.kind() == SymbolKind::Data {
            tables.push((address, size));
        }
        image.symbols.push(Symbol { name, address, size, is_function, is_global: symbol.is_global() });
    }
    image.has_rust |= is_apple && image.symbols.iter().any(|it| it.name == "_rust_eh_personality");
    // A constructor of C++ has the names `C1` and `C2`, and compilers write its code under the second.
    let rank = |it: &Symbol| (it.address, it.is_function, it.size > 0, it.is_global);
    let underscores = |it: &Symbol| it.name.len() - it.name.trim_start_matches('_').len();
    image.symbols.sort_unstable_by(|a, b| {
        rank(a).cmp(&rank(b)).then_with(|| (underscores(b), a.name).cmp(&(underscores(a), b.name)))
    });
    for (start, size) in tables {
        // One with no size goes on until the next symbol.
        let later = &image.symbols[image.symbols.partition_point(|it| it.address <= start)..];
        let next = later.first().map_or(u64::MAX, |it| it.address);
        let end = if size > 0 { start.saturating_add(size) } else { next };
        image.data_in_code.insert(start, end.min(image.section_at(start).map_or(start, |it| it.range.end)));
    }
    image.has_mapping_symbols = !encodings.is_empty();
    Arc::make_mut(&mut image.marks).is_thumb.extend(entries.into_iter().chain(encodings));
    mappings.sort_unstable();
    for (number, &(start, _)) in mappings.iter().enumerate().filter(|(_, (_, is_data))| *is_data) {
        let section_end = image.section_at(start).map_or(start, |section| section.range.end);
        image
            .data_in_code
            .insert(start, mappings.get(number + 1).map_or(section_end, |next| next.0.min(section_end)));
    }
    Ok(())
}

/// Reads the addresses that the linker has left in the global offset table. Relocations replace most of them.
fn add_got_entries(image: &mut Image) {
    let width = usize::from(image.pointer_bytes);
    for section in image.sections.iter().filter(|section| section.role == Role::Got) {
        let entries = (section.range.start..).step_by(width).zip(section.bytes.chunks_exact(width));
        image
            .got
            .extend(entries.map(|(address, bytes)| (address, integer(bytes, false))).filter(|it| it.1 != 0));
    }
}
