//! The shapes that a layout is made of, in pixels.

/// The room at each side of a function inside its frame, for the labels of edges.
pub(super) const FRAME_SIDE: i64 = 24;

pub(in crate::picture) type Point = (i64, i64);

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::picture) struct Rect {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
}

impl Rect {
    pub fn bottom(self) -> i64 {
        self.y + self.height
    }
}

#[derive(Clone, Copy, Default)]
pub(in crate::picture) struct Label {
    pub at: Point,
    pub is_left: bool,
}

#[derive(Clone, Default)]
pub(in crate::picture) struct Route {
    /// The start of the edge, each of its corners, and its end.
    pub points: Vec<Point>,
    pub label: Label,
}
