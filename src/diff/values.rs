//! Says what the constants of an instruction hold, and where two versions of them first differ.

use foldhash::HashSet;

use super::version::{BOTH, Version};
use crate::module::table::{Constant, Meaning, OpNumber};
use crate::text::shortened;

/// A value is cut to this many characters, so that it fits on the line of a hunk.
const LONGEST_VALUE: usize = 72;
const SHOWN_LINES: usize = 2;
/// The search for a difference gives up after this many lines, since many instructions may use one large constant.
const SEARCHED_LINES: usize = 4_000;

fn constant(version: &Version, number: u32) -> &Constant {
    &version.table.constants[number as usize]
}

/// Returns a line of a constant. If `follows`, a constant that the line points to is shown in its place.
fn line(version: &Version, line: OpNumber, follows: bool) -> String {
    let pointed_to = version.table.constants_in(line).next().filter(|_| follows);
    let text = version.text_of(line, true);
    pointed_to.map_or_else(
        || text.clone(),
        |it| format!("{text} ({})", start_of(version, constant(version, it), false)),
    )
}

fn start_of(version: &Version, constant: &Constant, follows: bool) -> String {
    let lines = constant.lines.iter().take(SHOWN_LINES).map(|&it| line(version, it, follows));
    let shown = constant.value.clone().unwrap_or_else(|| Vec::from_iter(lines).join("; "));
    if shown.is_empty() { "zeros".into() } else { shortened(&shown, LONGEST_VALUE) }
}

/// Returns the start of the first constant that an instruction uses.
pub(super) fn value(version: &Version, op: OpNumber) -> Option<String> {
    version.table.constants_in(op).next().map(|it| start_of(version, constant(version, it), true))
}

/// Returns what each version has at the first place where the constants of two instructions are seen to differ.
pub(super) fn first_difference(versions: &[Version; 2], ops: [OpNumber; 2]) -> Option<[String; 2]> {
    let pairs = |ops: [OpNumber; 2]| {
        let [old, new] = BOTH.map(|side| versions[side].table.constants_in(ops[side]));
        Vec::from_iter(old.zip(new).map(<[u32; 2]>::from))
    };
    let without_constants = |side: usize, op| {
        let pieces =
            versions[side].table.pieces(op).filter(|(_, it)| !matches!(it, Some(Meaning::Constant(_))));
        String::from_iter(pieces.map(|(text, it)| {
            if it.is_some() { versions[side].file.symbols.lasting_name(text) } else { text.into() }
        }))
    };
    let (mut pending, mut seen, mut left) = (pairs(ops), HashSet::default(), SEARCHED_LINES);
    let mut next = 0;
    while let Some(&pair) = pending.get(next) {
        next += 1;
        let both = BOTH.map(|side| constant(&versions[side], pair[side]));
        if both.iter().all(|it| it.value.is_some()) && both[0].value != both[1].value {
            return Some(BOTH.map(|side| start_of(&versions[side], both[side], false)));
        }
        for position in 0..both[0].lines.len().max(both[1].lines.len()) {
            left = left.checked_sub(1)?;
            let lines = both.map(|it| it.lines.get(position).copied());
            match lines {
                [Some(old), Some(new)] if without_constants(0, old) == without_constants(1, new) => {
                    pending.extend(pairs([old, new]).into_iter().filter(|&pair| seen.insert(pair)))
                }
                _ => {
                    let place = if position == 0 {
                        String::new()
                    } else {
                        format!("at line {} of it, ", position + 1)
                    };
                    let text = |side: usize| {
                        lines[side].map_or("its end".into(), |it| line(&versions[side], it, true))
                    };
                    return Some(
                        BOTH.map(|side| format!("{place}{}", shortened(&text(side), LONGEST_VALUE))),
                    );
                }
            }
        }
    }
    None
}
