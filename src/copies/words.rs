//! Numbers and names as the report writes them.

use super::cause::Tally;
use crate::module::generic_names::fitted;
use crate::text::count;

const WIDEST_NAME: usize = 80;
/// A list has this many names, or fewer if they would be wider than [`WIDEST_LIST`].
const SHOWN_NAMES: usize = 4;
const WIDEST_LIST: usize = 88;

pub(super) fn percent(part: f64, whole: usize) -> String {
    format!("{:.1}%", 100.0 * part / whole.max(1) as f64)
}

pub(super) fn short_name(name: &str) -> String {
    fitted(name, WIDEST_NAME)
}

pub(super) fn headline(repeated: usize, instructions: usize) -> String {
    format!(
        "{} of {} instructions are repeated, or {}",
        count(repeated),
        count(instructions),
        percent(repeated as f64, instructions)
    )
}

/// Lists the commonest of some names, each with its count.
pub(super) fn commonest(tally: &Tally) -> Option<String> {
    let entry = |&(name, times): &(&str, usize)| {
        short_name(name) + &if times > 1 { format!(" ({})", count(times)) } else { String::new() }
    };
    let all = tally.ranked();
    let mut shown = Vec::from_iter(all.iter().take(SHOWN_NAMES).map(entry));
    while shown.len() > 1 && shown.iter().map(String::len).sum::<usize>() > WIDEST_LIST {
        shown.pop();
    }
    let listed = shown.join(", ");
    match all.len() - shown.len() {
        0 => Some(listed).filter(|it| !it.is_empty()),
        others => Some(format!("{listed} and {} more", count(others))),
    }
}
