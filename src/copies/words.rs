//! Numbers and names as the report writes them.

use crate::text::count;

const WIDEST_NAME: usize = 90;

pub(super) fn percent(part: f64, whole: usize) -> String {
    format!("{:.1}%", 100.0 * part / whole.max(1) as f64)
}

pub(super) fn short_name(name: &str) -> String {
    crate::text::shortened(name, WIDEST_NAME)
}

pub(super) fn headline(wasted: usize, instructions: usize) -> String {
    format!(
        "copies waste {} of {} instructions, or {}",
        count(wasted),
        count(instructions),
        percent(wasted as f64, instructions)
    )
}
