//! The groups of copies that the page lists.

use serde_json::{Value as Json, json};

use crate::copies::{Copies, CopySearch, Group, Occurrence, describe_group};
use crate::input::Settings;
use crate::module::Module;
use crate::text::Error;

/// These bounds keep the list small beside the rest of a page.
const MAX_GROUPS: usize = 50;
const MAX_COPIES: usize = 100;
/// Two copies are compared for this many instructions. All of a copy is lit in its function.
const MAX_INSTRUCTIONS: usize = 120;
const MAX_NAME: usize = 200;

pub(super) fn copies_in(module: &Module, settings: &Settings) -> Result<Copies, Error> {
    let mut search = CopySearch::new();
    search.add_module(module, settings)?;
    Ok(search.finish())
}

pub(super) fn groups(report: &Copies) -> Json {
    let copy = |copy: &Occurrence| {
        let lines = (0..copy.origins.len().min(MAX_INSTRUCTIONS)).map(|nth| {
            let mut pieces = report.pieces(copy, nth);
            pieces.iter_mut().for_each(|(text, _)| text.truncate(text.floor_char_boundary(MAX_NAME)));
            pieces
        });
        json!({
            "function": copy.number,
            "name": report.title(copy),
            "place": report.source(copy).or_else(|| Some(report.places(copy).next()?.without_column())),
            "nodes": Vec::from_iter(copy.origins.iter().filter_map(|origin| origin.node())),
            "lines": Vec::from_iter(lines),
        })
    };
    let group = |group: &Group| {
        json!({
            "title": describe_group(group),
            "wasted": group.wasted,
            "instructions": group.instructions,
            "count": group.copies.len(),
            "copies": Vec::from_iter(group.copies.iter().take(MAX_COPIES).map(copy)),
        })
    };
    let groups = Vec::from_iter(report.ranked().into_iter().take(MAX_GROUPS).map(group));
    json!({"instructions": report.instructions, "wasted": report.wasted, "count": report.groups.len(), "groups": groups})
}
