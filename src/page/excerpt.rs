//! Chooses the lines of source to show beside one function.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::code::Origin;
use crate::module::locations::{Location, Locations};
use crate::module::source_files::SourceFiles;
use crate::text::{printable, shortened};

/// The lines between two that have code are shown too, if there are at most this many.
const MAX_GAP: u32 = 12;
const MAX_CHARACTERS: usize = 200;

/// A line of the Source pane: its text, the origins of the instructions that were compiled from it, and a remark.
#[derive(Serialize)]
pub(super) struct SourceLine(String, Vec<u32>, String);

/// Returns a remark that names what some instructions of one line were inlined from.
fn inlined_at(locations: &Locations, nodes: &[u32]) -> String {
    let names =
        IndexSet::<&str>::from_iter(nodes.iter().filter_map(|&node| locations.inlined(Origin::new(node))));
    let list = shortened(&Vec::from_iter(names).join(", "), MAX_CHARACTERS);
    if list.is_empty() { list } else { printable(&format!("  (inlined: {list})")) }
}

/// Returns the lines that some instructions were compiled from, file by file. `advice` says how to allow a folder.
pub(super) fn excerpt(
    origins: impl Iterator<Item = Origin>,
    locations: &Locations,
    files: &SourceFiles,
    advice: &str,
) -> Vec<SourceLine> {
    let mut used = IndexMap::<u32, BTreeMap<u32, Vec<u32>>>::new();
    for (node, Location { file, line, .. }) in
        origins.filter_map(|origin| origin.node().zip(locations.of(origin)))
    {
        used.entry(file).or_default().entry(line).or_default().push(node);
    }
    let remark = |text: &str| SourceLine(printable(text), Vec::new(), String::new());
    if used.is_empty() {
        return vec![remark("The input does not say which source this code is from. Compile it with -g.")];
    }
    // The files that can be shown go first. The first of them to be used is usually the function's own.
    let is_readable = |file: u32| files.line(locations, Location { file, line: 1, scope: None }).is_some();
    used.sort_by_key(|&file, _| Reverse(is_readable(file)));
    let mut shown = Vec::new();
    for (&file, lines) in &mut used {
        shown.extend((!shown.is_empty()).then(|| remark("")));
        // The bare numbers of a library's lines would only bury the user's own.
        if !is_readable(file) && !locations.files[file as usize].is_own {
            let nodes = lines.values().flatten().copied().collect();
            shown.push(SourceLine(printable(locations.file_name(file)), nodes, String::new()));
            continue;
        }
        shown.push(remark(locations.file_name(file)));
        let mut last = None;
        for (&line, nodes) in lines {
            let first =
                last.filter(|last| line - last <= MAX_GAP && is_readable(file)).map_or(line, |last| last + 1);
            shown.extend(
                (last.is_some_and(|last| first > last + 1) && is_readable(file)).then(|| remark("   ...")),
            );
            for number in first..=line {
                let text =
                    files.line(locations, Location { file, line: number, scope: None }).unwrap_or_default();
                let text = format!("{number:>4}  {}", &text[..text.floor_char_boundary(MAX_CHARACTERS)]);
                let nodes = if number == line { std::mem::take(nodes) } else { Vec::new() };
                let inlined = inlined_at(locations, &nodes);
                shown.push(SourceLine(printable(&text.replace('\t', "    ")), nodes, inlined));
            }
            last = Some(line);
        }
    }
    if !used.keys().all(|&file| is_readable(file)) {
        shown.extend([remark(""), remark(&format!("Files that have no text here were not found, or are outside the folders that may be read: {advice}."))]);
    }
    shown
}
