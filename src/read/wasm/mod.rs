//! WebAssembly, as a module or as an object for `wasm-ld`.
//!
//! `sections` parses and validates all but the code, and `names` gives a symbol to each thing that has an index. For each
//! function, `function` follows the nesting of its blocks, `print` gives it its instructions, and `labelled` makes linear code
//! of those. `data` reads everything else.

mod context;
mod data;
mod function;
mod labelled;
mod names;
mod print;
mod sections;

use std::sync::Arc;

use crate::host::{Pool, in_batches};
use crate::input::Settings;
use crate::input::footprint::require_bytes;
use crate::module::choice::{address_in, matching};
use crate::module::{Annotations, Conventions, InputFile, Module, Symbols};
use crate::read::budget::{Budget, Damage, damaged, unread};
use crate::read::dwarf::{self, Finder, Instructions};
use crate::text::{Error, Source, SourceMap};
use context::Context;
use function::ReadFunction;
use names::Names;
use sections::{Body, Sections, Space};

/// Reading takes about this much memory for each byte of code.
const MEMORY_PER_BYTE: u64 = 64;
/// An instruction has about this many bytes.
const BYTES_PER_INSTRUCTION: usize = 2;

/// Returns the functions that a user means. If there are none, the name may be that of one which was inlined, and only the
/// whole file can show where.
fn named<'b, 'a>(
    bodies: &'b [Body<'a>],
    names: &Names,
    wanted: &str,
    source: &Source,
) -> Option<Vec<&'b Body<'a>>> {
    if let Some(holder) =
        address_in(wanted).and_then(|at| bodies.iter().find(|it| it.code.range().contains(&at)))
    {
        return Some(vec![holder]);
    }
    let symbols = bodies.iter().map(|it| names.of(Space::Function, it.checks.index)).zip(0..);
    let chosen = matching(wanted, source, symbols, |symbol| Symbols::mangled().title(symbol)).ok()?;
    Some(chosen.into_iter().map(|position| &bodies[position]).collect())
}

pub fn read(source: &Source, bytes: &[u8], settings: &Settings) -> Result<Module, Error> {
    let (budget, damaged) = (&Budget::new(bytes.len()), |damage| damaged(source, damage));
    let sections = &Sections::read(bytes).map_err(|error| damaged(error.into()))?;
    let names = &Names::new(sections, budget).map_err(damaged)?;
    let named = settings.function.as_ref().and_then(|wanted| named(&sections.bodies, names, wanted, source));
    let (is_chosen, chosen) = (named.is_some(), named.unwrap_or_else(|| sections.bodies.iter().collect()));
    let size = |body: &Body| body.code.as_bytes().len();
    let chosen_bytes: usize = chosen.iter().map(|body| size(body)).sum();
    require_bytes(source, "decoding", chosen_bytes as u64 * MEMORY_PER_BYTE, &settings.limits).map_err(
        |error| error.with_help(format!("choose one function with {}", settings.name("Options::function"))),
    )?;

    let (context, caches) = (Context { bytes, sections, names, budget }, Pool::default());
    let read_batch = |batch: &[&Body]| {
        caches.with(|cache| {
            Result::<Vec<_>, _>::from_iter(batch.iter().map(|body| function::read(context, body, cache)))
        })
    };
    let (mut functions, mut annotations) = (Vec::new(), Annotations::default());
    let (mut offsets, mut lengths, mut written) = (Vec::new(), Vec::new(), Vec::new());
    let add_batch = |batch: Result<Vec<ReadFunction>, Damage>| {
        for mut read in batch? {
            let first = offsets.len() as u32;
            read.function.move_origins(first);
            annotations.absorb(read.annotations, first);
            functions.push(read.function);
            offsets.extend(read.offsets);
            lengths.extend(read.lengths);
            written.extend(read.written);
        }
        settings.show_progress("decoding functions", functions.len(), chosen.len());
        Ok(())
    };
    in_batches(&chosen, |body| size(body) / BYTES_PER_INSTRUCTION, read_batch, add_batch).map_err(damaged)?;

    // DWARF counts from the start of the section of code. No function is there, so a linker puts what it has dropped there.
    let addresses = Vec::from_iter(offsets.iter().map(|offset| offset - sections.code_start));
    let instructions = Instructions { addresses: &addresses, is_dropped: &|code| code.start == 0 };
    let (locations, damage) =
        dwarf::locations(&sections.debug, instructions, None, Finder { source, settings });
    let (written, data) =
        (Arc::new(written), data::read(context, settings.function.is_some()).map_err(damaged)?);
    let weak = Arc::downgrade(&written);
    let print = move |node: u32| Some(weak.upgrade()?.get(node as usize)?.to_string());
    let map = SourceMap::of_binary(source.name(), offsets, print);
    let file = InputFile { map, locations, lengths: Some(lengths), symbols: names.symbols(sections) };
    annotations.decoded.push(written);

    let damaged_parts = [("names", sections.name_damage.as_deref()), ("source lines", damage.as_deref())];
    let conventions = Conventions { before_handler: "  # unwinds to ", ..Conventions::new("WebAssembly") };
    Ok(Module {
        data: Arc::new(data),
        annotations,
        is_chosen,
        unread_instructions: (sections.bodies.iter().map(size).sum::<usize>() - chosen_bytes)
            / BYTES_PER_INSTRUCTION,
        warnings: damaged_parts
            .into_iter()
            .filter_map(|(part, what)| Some(unread(source, part, what?)))
            .collect(),
        ..Module::new(conventions, file, functions)
    })
}
