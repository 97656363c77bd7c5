//! Machine code in ELF and Mach-O files. The file is only read, and never run.
//!
//! `container`, `load` and `relocations` make an `Image`, which is the file as it would lie in memory. `arm` and `go` add to
//! that what a stripped file lacks. `survey` finds its functions without decoding them. For each function that is wanted,
//! `function` decodes it and follows addresses through its registers, and `routines` says what each instruction does. `join`
//! hands those to the analysis in `flow`, which the reader of text uses too, and `data` reads what is not code.

mod apple;
mod arm;
mod body;
mod caches;
mod code;
mod container;
mod data;
mod decode;
mod effect;
mod entry;
mod exceptions;
mod extents;
mod function;
mod gaps;
mod go;
mod image;
mod join;
mod known;
mod load;
mod names;
mod ops;
mod processors;
mod propagate;
mod relocations;
mod routines;
mod select;
mod survey;
mod sweep;
mod tables;
mod unwind;
mod values;

use std::sync::Arc;

use object::Object;

use super::Architecture;
use super::request::{Callees, Request};
use crate::host;
use crate::input::Settings;
use crate::input::footprint::require_bytes;
use crate::module::Module;
use crate::read::budget::{Budget, Damage, damaged, unread};
use crate::read::dwarf::{self, Finder, Instructions};
use crate::read::universal::part_for;
use crate::text::{Error, ErrorKind, Source};
use body::Body;
pub use caches::Caches;
use extents::Focus;
use go::FunctionTable;
use image::{Linking, Role};
use join::Joined;
use survey::Survey;

/// Reading takes about this much memory for each byte of code.
const MEMORY_PER_BYTE: u64 = 80;

/// A file with up to this much code is read whole even for one function, because other calls of a callee can settle a
/// doubt. That takes well under a second.
const SMALL_FILE_BYTES: u64 = 1 << 20;

/// Reads the functions that the settings select.
pub fn read(
    source: &Source,
    bytes: &[u8],
    language: &'static str,
    settings: &Settings,
    callees: &Callees,
    architecture: &mut Option<Architecture>,
    caches: Caches,
) -> Result<Module, Error> {
    let (container, budget) =
        (container::open(source, bytes, *architecture, settings)?, Budget::new(bytes.len()));
    *architecture = Some(container.processor.architecture);
    let damaged = |damage| damaged(source, damage);
    let (finder, mut warnings) = (Finder { source, settings }, Vec::new());
    let warning = |text: String| Error::new(ErrorKind::Input, text).into();
    let separate = finder.separate(&container.file, &mut |text| warnings.push(warning(text)));
    separate.iter().for_each(|bytes| budget.grant(bytes.len()));
    let separate = separate.as_deref().and_then(|bytes| part_for(bytes, container.file.architecture()));
    let mut image = load::load(&container, separate.as_ref(), &caches, &budget).map_err(damaged)?;
    let go = FunctionTable::find(&image).transpose().unwrap_or_else(|Damage(what)| {
        warnings.push(unread(source, "table of Go's functions", &what));
        None
    });
    go.iter().try_for_each(|table| table.add_symbols(&mut image, &budget)).map_err(damaged)?;
    image.is_from_go = go.is_some();
    if image.is_arm() && !image.has_mapping_symbols && image.sections.iter().any(|it| it.role == Role::Code) {
        warnings.push(warning(format!(
            "{} has been stripped of the symbols that tell Arm, Thumb and data apart, so that is guessed",
            source.name()
        )));
    }
    entry::name_main(&mut image, &budget).map_err(damaged)?;
    let require_memory = |code_bytes: u64| {
        require_bytes(source, "decoding", code_bytes.saturating_mul(MEMORY_PER_BYTE), &settings.limits)
            .map_err(|error| {
                error.with_help(format!("choose one function with {}", settings.name("Options::function")))
            })
    };
    let focus = Focus::of(settings.function.as_deref());
    let code = image.sections.iter().filter(|section| section.role == Role::Code);
    let code_bytes: u64 = code.map(|section| section.bytes.len() as u64).sum();
    if focus == Focus::Whole {
        // Finding the functions of a large file can take long, so it is refused before that.
        require_memory(code_bytes)?;
    }
    let survey = Survey::of(&image, &budget, focus).map_err(damaged)?;
    let extents = &survey.extents.all;
    if image.sections.is_empty() && image.linking != Linking::Object {
        return Err(Error::new(ErrorKind::Input, format!("{} has no sections", source.name())));
    }
    let chosen = match &settings.function {
        Some(wanted) => match select::named(&survey, wanted, source) {
            // The name may be that of a function which was inlined, and only the whole file can show where.
            Err(error) if image.debug.contains_key("info") => {
                let whole = read(
                    source,
                    bytes,
                    language,
                    &Settings { function: None, ..settings.clone() },
                    callees,
                    architecture,
                    caches,
                );
                let whole = whole.ok().map(|module| Module { is_chosen: false, ..module });
                return whole.filter(|module| module.chosen(settings).is_ok()).ok_or(error);
            }
            chosen => chosen?,
        },
        None => (0..extents.len()).filter(|&extent| !extents[extent].is_fragment).collect(),
    };
    let size = chosen.iter().map(|&extent| select::size(&survey, extent)).fold(0, u64::saturating_add);
    budget.spend(size.try_into().unwrap_or(usize::MAX)).map_err(damaged)?;
    require_memory(size)?;

    let (joined, count) = read_functions(&survey, &chosen, settings, caches).map_err(damaged)?;
    if joined.addresses.len() > i32::MAX as usize {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("{} has too many instructions to number", source.name()),
        ));
    }
    let with_dwarf = separate.as_ref().unwrap_or(&container.file);
    // Making the code changes the addresses, and the source lines are read at the same time.
    let has_lines = go.is_some() || image.debug.contains_key("info");
    let addresses = if has_lines { joined.addresses.clone() } else { Vec::new() };
    let instructions = Instructions { addresses: &addresses, is_dropped: &|it| image.is_dropped(it) };
    let locate = || match (&image.debug_damage, &go) {
        (Some(what), _) => Ok((Default::default(), Some(what.clone()))),
        (None, Some(table)) if !image.debug.contains_key("info") => {
            Ok((table.locations(&addresses, &budget)?, None))
        }
        (None, _) => Ok(dwarf::locations(&image.debug, instructions, Some(with_dwarf), finder)),
    };
    let request = Request { language, isa: container.processor.architecture.isa(), callees, settings };
    let (located, mut module) =
        host::join(addresses.len(), locate, || joined.finish(&survey, source, count, request));
    let (locations, damage) = located.map_err(damaged)?;
    Arc::get_mut(&mut module.file).expect("the module has just been made").locations = locations;
    if settings.function.is_some() {
        module.unread_instructions =
            code_bytes.saturating_sub(size).div_ceil(decode::BYTES_PER_INSTRUCTION) as usize;
    }
    for (part, what) in [("unwinding tables", survey.unwinding.damage.clone()), ("source lines", damage)] {
        warnings.extend(what.map(|what| unread(source, part, &what)));
    }
    module.warnings.splice(..0, warnings);
    Ok(module)
}

/// Returns all that was read, and how many of its functions are to be shown. It takes the caches in order to free them.
fn read_functions<'s>(
    survey: &'s Survey,
    chosen: &[usize],
    settings: &Settings,
    caches: Caches,
) -> Result<(Joined<'s>, usize), Damage> {
    let (mut joined, mut unsettled) = (Joined::default(), Vec::new());
    select::read(survey, chosen, settings, &caches, &mut |body| {
        unsettled.extend(settings.function.iter().flat_map(|_| select::unsettled(&body, true)));
        joined.add(survey, body);
    })?;
    if settings.function.is_some() {
        let extents = 0..survey.extents.all.len();
        if extents.clone().map(|extent| select::size(survey, extent)).fold(0, u64::saturating_add)
            > SMALL_FILE_BYTES
        {
            select::read_callees(survey, unsettled, chosen, &mut |body| joined.add(survey, body))?;
        } else {
            let is_other = |extent: &usize| {
                !survey.extents.all[*extent].is_fragment && chosen.binary_search(extent).is_err()
            };
            select::read(
                survey,
                &Vec::from_iter(extents.filter(is_other)),
                settings,
                &caches,
                &mut |body| joined.add(survey, body),
            )?;
        }
        return Ok((joined, chosen.len()));
    }
    // What looked like a part of a function is a function itself, if nothing jumps to it.
    let is_left =
        |&extent: &usize| survey.extents.all[extent].is_fragment && !joined.claimed.contains(&extent);
    let left = Vec::from_iter((0..survey.extents.all.len()).filter(is_left));
    let mut add_unclaimed = |body: Body| {
        if !joined.claimed.contains(&body.parts[0]) {
            joined.add(survey, body);
        }
    };
    select::read(survey, &left, settings, &caches, &mut add_unclaimed)?;
    let count = joined.count();
    Ok((joined, count))
}
