//! Assembly as text: for the GNU assembler on any system, for NASM, for the simulators of courses, and as Compiler
//! Explorer shows it.
//!
//! Reading goes in steps. `comments` and `statements` cut the text up, and `gather` makes a `Listing` of its
//! instructions, labels and data. `functions` divides the instructions among functions, and `routines` works out
//! where each of them goes. The analysis in `flow` does the rest. `pieces` and `data` do the same for what is
//! not code.

mod comments;
mod data;
mod dialect;
mod directives;
mod doubts;
mod entries;
mod exceptions;
mod foreign;
mod functions;
mod gather;
mod gatherer;
mod indirect;
mod listing;
mod pieces;
pub mod recognise;
mod routines;
mod section;
mod slice;
mod statements;
mod symbols;
mod system_calls;
mod targets;
mod values;

use std::sync::Arc;

use foldhash::HashMap;

use super::flow::{self, Routine};
use super::operands::KnownTexts;
use super::request::Request;
use crate::code::Origin;
use crate::module::locations::{Location, Locations};
use crate::module::{Function, InputFile, Module, Symbols};
use crate::text::{Error, Source, SourceMap, range_in};
use dialect::Dialect;
use exceptions::Handlers;
use listing::Listing;
pub use system_calls::find_exits;

pub fn read(source: &Source, request: Request) -> Result<Module, Error> {
    let isa = request.isa;
    let dialect = Dialect::of(source.text(), isa);
    let text = comments::strip(source, &dialect)?;
    let listing = gather::gather(source, &text, isa, dialect)?;
    let handlers = Handlers::new(&listing);
    let program = routines::program(&listing, &handlers);

    let written = listing.lines.iter().map(|line| line.as_ref().map(|it| it.text));
    let spans = written.chain(listing.unexpanded.iter().map(|(_, text)| Some(*text)));
    let map = SourceMap::new(source, spans.map(|part| part.map_or(0..0, |part| range_in(&text, part))));
    let file = InputFile { map, locations: locations(&listing), lengths: None, symbols: Symbols::mangled() };
    let count = program.routines.len();
    let ops_of = |routine: &Routine, known: &mut KnownTexts| {
        let mut ops = flow::written_ops(routine, isa, known);
        for (op, line) in ops.iter_mut().zip(&routine.lines).filter(|_| !listing.exception_entries.is_empty())
        {
            let catches = line.origin.node().and_then(|address| handlers.at(&listing, address as usize));
            if let Some((op, catches)) = op.as_mut().zip(catches) {
                *op = catches.added_to(op, &mut known.out, |symbol, out| _ = out.symbol(symbol));
            }
        }
        ops
    };
    let returning = flow::Returning::new(&program, request.callees);
    let mut module = flow::module((program, returning), count, ops_of, file, request);
    module.annotations.labels = code_labels(&listing);
    add_aliases(&listing, &mut module.functions);
    let mut data = data::data(&listing, &text, &module.functions);
    data.gaps.extend(handlers.gap().map(String::from));
    module.data = Arc::new(data);
    Ok(module)
}

/// Gives each function the other names of its entry. rustc writes one for each function that it has merged into it.
fn add_aliases(listing: &Listing, functions: &mut [Function]) {
    let address = |label: usize| listing.symbols.labels[label].address;
    let entry = |function: &Function| listing.symbols.label(&function.symbol).map(address);
    let entries = HashMap::from_iter(functions.iter().zip(0..).filter_map(|(it, at)| Some((entry(it)?, at))));
    for (name, label) in listing.symbols.names().filter(|(name, _)| !listing.dialect.is_local(name)) {
        if let Some(&function) =
            entries.get(&address(label)).filter(|&&it: &&usize| functions[it].symbol != name)
        {
            functions[function].aliases.push(name.into());
        }
    }
}

fn code_labels(listing: &Listing) -> Vec<(Box<str>, Origin)> {
    let local = listing
        .symbols
        .labels
        .iter()
        .filter(|label| label.data.is_none() && listing.dialect.is_local(label.name));
    local.map(|label| (label.name.into(), Origin::new(label.address as u32))).collect()
}

fn locations(listing: &Listing) -> Locations {
    let mut locations = Locations::default();
    let files: HashMap<u32, u32> =
        listing.files.iter().map(|(&number, path)| (number, locations.add_file(path.clone()))).collect();
    let location = |(file, line): (u32, u32)| Some(Location { file: *files.get(&file)?, line, scope: None });
    if !files.is_empty() {
        locations.lines = listing
            .lines
            .iter()
            .map(|line| line.as_ref().and_then(|it| location(it.location)).unwrap_or_default())
            .collect();
    }
    locations
}
