//! The page for a file of functions, which may be very large.
//!
//! Its views are kept in chapters. In a large page each chapter is compressed, and the browser unpacks only the one
//! that it shows. The most useful functions are added first, so that the page can stop at its budget.

use serde_json::{Value as Json, json};

use super::index::Index;
use super::packing::{packed, packed_views};
use super::template;
use crate::host::in_batches;

/// A page with more instructions than this is compressed.
const MAX_PLAIN_INSTRUCTIONS: usize = 3_000;

/// How much of a function its view has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    Whole,
    /// The picture, the structured code and the laws are left out. A listing alone takes about a fifth of the room.
    Listing,
}

/// Views are whole until the page has the first number of bytes, and then are listings until it has the second. A browser
/// opens a page of that size in a few seconds.
const BUDGET: [(Detail, usize); 2] = [(Detail::Whole, 20_000_000), (Detail::Listing, 30_000_000)];

/// The functions that are to have views, by their positions in the index.
pub(super) struct Functions<'a> {
    /// From the most useful.
    pub order: Vec<usize>,
    /// Returns the number of instructions in a function.
    pub size: &'a (dyn Fn(usize) -> usize + Sync),
    /// Returns the view of a function. It may have less detail than was asked for.
    pub view: &'a (dyn Fn(usize, Detail) -> Json + Sync),
    /// This is told how many views have been made.
    pub progress: &'a dyn Fn(usize),
}

impl Functions<'_> {
    /// `used` is the size of the page without any chapter.
    fn chapters(&self, is_packed: bool, mut used: usize, budget: [(Detail, usize); 2]) -> Vec<Json> {
        let (mut chapters, mut left, mut done) = (Vec::new(), self.order.clone(), 0);
        for (detail, limit) in budget {
            let (view, mut passed_over, mut tried) = (self.view, Vec::new(), 0);
            let make = |functions: &[usize]| {
                let views = Vec::from_iter(functions.iter().map(|&function| view(function, detail)));
                let pictures = views.iter().filter(|view| view.get("graph").is_some()).count();
                let views = if is_packed { packed_views(views) } else { views.into() };
                let chapter = json!({"functions": functions, "pictures": pictures, "views": views});
                (functions.to_vec(), template::data_text(&chapter).len() + 1, chapter)
            };
            _ = in_batches(
                &left,
                |&function| (self.size)(function),
                make,
                |(functions, bytes, chapter)| {
                    tried += functions.len();
                    if used + bytes <= limit {
                        (used, done) = (used + bytes, done + functions.len());
                        chapters.push(chapter);
                        (self.progress)(done);
                        return Ok(());
                    }
                    // One vast function must not keep out all those after it, so this goes on while much room is left.
                    passed_over.extend(functions);
                    if limit.saturating_sub(used) > limit / 20 { Ok(()) } else { Err(()) }
                },
            );
            left.splice(..tried, passed_over);
        }
        chapters
    }

    pub fn html(&self, name: &str, index: &Index) -> String {
        let size: usize = self.order.iter().map(|&function| (self.size)(function)).sum();
        let is_packed = size + index.functions.len() > MAX_PLAIN_INSTRUCTIONS;
        let index = if is_packed { packed(&json!(index)) } else { json!(index) };
        let mut data = json!({"name": name, "index": index, "budget": BUDGET[1].1, "chapters": []});
        data["chapters"] = self.chapters(is_packed, template::html(&data).len(), BUDGET).into();
        template::html(&data)
    }
}

#[test]
fn the_least_useful_views_lose_their_pictures_and_then_their_listings() {
    // Each function is large enough to be a chapter by itself, and the second is too large for any budget.
    let view = |function: usize, detail: Detail| match detail {
        _ if function == 1 => json!({"assembly": "x".repeat(100_000)}),
        Detail::Whole => json!({"graph": "x".repeat(5_000)}),
        Detail::Listing => json!({"assembly": "x".repeat(1_000)}),
    };
    let functions = Functions { order: (0..40).collect(), size: &|_| 10_000, view: &view, progress: &|_| {} };
    let chapters = functions.chapters(false, 500, [(Detail::Whole, 21_000), (Detail::Listing, 25_000)]);
    let kept = Vec::from_iter(
        chapters.iter().map(|it| [&it["functions"][0], &it["pictures"]].map(|it| it.as_u64().unwrap())),
    );
    assert_eq!(kept, [[0, 1], [2, 1], [3, 1], [4, 1], [5, 0], [6, 0], [7, 0], [8, 0]]);
    assert!(500 + Json::from(chapters).to_string().len() <= 25_000);
}
