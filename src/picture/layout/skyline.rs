//! A skyline, for packing intervals: it records the height that has been filled at each coordinate.

use std::collections::BTreeMap;
use std::ops::Range;

/// Each entry gives the height from its coordinate up to the next entry. A range that is queried is then
/// covered, which removes the entries in it, so n operations take O(n log n) time in all.
pub(super) struct Skyline(BTreeMap<i64, i64>);

impl Skyline {
    pub fn new(ground: i64) -> Skyline {
        Skyline(BTreeMap::from([(i64::MIN, ground)]))
    }

    fn at(&self, coordinate: i64) -> i64 {
        self.0.range(..=coordinate).next_back().map_or(0, |(_, level)| *level)
    }

    pub fn highest(&self, range: Range<i64>) -> i64 {
        self.0.range(range.clone()).map(|(_, level)| *level).fold(self.at(range.start), i64::max)
    }

    pub fn cover(&mut self, range: Range<i64>, level: i64) {
        self.0.insert(range.end, self.at(range.end));
        self.0.extract_if(range.clone(), |_, _| true).for_each(drop);
        self.0.insert(range.start, level);
    }

    /// Puts an interval on top of everything in its range, and returns the level at which it lies.
    pub fn stack(&mut self, range: Range<i64>) -> i64 {
        let level = self.highest(range.clone());
        self.cover(range, level + 1);
        level
    }
}
