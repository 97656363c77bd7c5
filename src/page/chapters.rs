//! The page for a file of functions, which may be very large.
//!
//! Its views are kept in chapters. In a large page each chapter is compressed, and the browser unpacks only the one
//! that it shows.

use std::fmt::Write;

use base64::Engine;
use serde_json::{Value as Json, json};

use super::template;
use super::view::view;
use crate::check::{Function, Report};
use crate::code::{Graph, Instruction, Linear};
use crate::picture::Style;
use crate::text::{Error, printable};

/// A page with more instructions than this is compressed.
const MAX_PLAIN_INSTRUCTIONS: usize = 3_000;
const COMPRESSION_LEVEL: u8 = 6;

/// A line of the Source pane.
pub(super) struct SourceLine {
    pub text: String,
    /// The origins of the instructions that were compiled from it.
    pub nodes: Vec<u32>,
}

pub(super) struct FunctionView(pub(super) Json);

impl FunctionView {
    pub fn new<I: Instruction>(
        facts: &Function,
        graph: &Graph<I>,
        code: &Linear<I>,
        report: &Report,
        source: Vec<SourceLine>,
        style: &Style<I>,
    ) -> Result<FunctionView, Error> {
        let mut view = view(&facts.title, (graph, code), report, None, style, usize::MAX)?;
        view["source"] = source
            .into_iter()
            .map(|line| json!([printable(&line.text.replace('\t', "    ")), line.nodes]))
            .collect();
        view["doubts"] =
            facts.doubts.iter().map(|doubt| json!([doubt.place(), printable(&doubt.reason)])).collect();
        Ok(FunctionView(view))
    }
}

pub(super) struct Chapter {
    /// The name and the size of each function, and any remark to show in place of its size.
    functions: Vec<[Json; 3]>,
    /// The views, or a string that packs them.
    views: Json,
}

impl Chapter {
    pub fn new(views: Vec<FunctionView>, is_packed: bool) -> Chapter {
        let functions = views
            .iter()
            .map(|FunctionView(view)| {
                [view["name"].clone(), view["sizes"]["graph"].clone(), view["remark"].clone()]
            })
            .collect();
        let mut views = Vec::from_iter(views.into_iter().map(|FunctionView(view)| view));
        if !is_packed {
            return Chapter { functions, views: views.into() };
        }
        for view in &mut views {
            view["graph"]["svg"] = with_differences(view["graph"]["svg"].as_str().unwrap_or_default()).into();
            to_differences(items(&mut view["nodes"]));
            to_differences(
                items(&mut view["structured"])
                    .flat_map(|line| items(&mut line[1]))
                    .map(|shown| &mut shown[0]),
            );
            to_differences(items(&mut view["source"]).flat_map(|line| items(&mut line[1])));
        }
        let compressed = miniz_oxide::deflate::compress_to_vec_zlib(
            Json::from(views).to_string().as_bytes(),
            COMPRESSION_LEVEL,
        );
        Chapter { functions, views: base64::engine::general_purpose::STANDARD.encode(compressed).into() }
    }
}

fn items(list: &mut Json) -> impl Iterator<Item = &mut Json> {
    list.as_array_mut().into_iter().flatten()
}

/// Replaces each number by its difference from the one before. A null stays as it is.
fn to_differences<'a>(numbers: impl Iterator<Item = &'a mut Json>) {
    let mut last = 0;
    for number in numbers {
        if let Some(value) = number.as_i64() {
            *number = (value - std::mem::replace(&mut last, value)).into();
        }
    }
}

/// Replaces the coordinates and the other running numbers of a picture by their differences from the last of their
/// kind. Those repeat, and so compress far better. `chapters.js` undoes this. Text in the picture is never changed,
/// because its quotes are escaped.
fn with_differences(svg: &str) -> String {
    const ATTRIBUTES: [&str; 6] = [" x=", " y=", " data-node=", " data-row=", " data-from=", " data-to="];
    let (mut text, mut last, mut before) =
        (String::with_capacity(svg.len()), [0i64; ATTRIBUTES.len() + 2], "");
    let mut push_difference = |text: &mut String, kind: usize, number: &str| {
        let value = number.parse().unwrap_or_default();
        _ = write!(text, "{}", value - std::mem::replace(&mut last[kind], value));
    };
    for (number, part) in svg.split('"').enumerate() {
        text.extend((number > 0).then_some('"'));
        if let Some(kind) = ATTRIBUTES.iter().position(|name| number % 2 == 1 && before.ends_with(name)) {
            push_difference(&mut text, kind, part);
        } else if number % 2 == 1 && before.ends_with(" d=") {
            for (index, point) in part.split(' ').enumerate() {
                let digits = point.trim_start_matches(char::is_alphabetic);
                text.extend([if index > 0 { " " } else { "" }, &point[..point.len() - digits.len()]]);
                let Some((x, y)) = digits.split_once(',') else { continue };
                push_difference(&mut text, ATTRIBUTES.len(), x);
                text.push(',');
                push_difference(&mut text, ATTRIBUTES.len() + 1, y);
            }
        } else {
            text += part;
        }
        before = part;
    }
    text
}

pub(super) struct FunctionsPage {
    name: String,
    is_packed: bool,
    functions: Vec<Json>,
    chapters: Vec<Json>,
}

impl FunctionsPage {
    /// `instructions` counts those of all the functions that will be added.
    pub fn new(name: &str, instructions: usize) -> FunctionsPage {
        let is_packed = instructions > MAX_PLAIN_INSTRUCTIONS;
        FunctionsPage { name: printable(name), is_packed, functions: Vec::new(), chapters: Vec::new() }
    }

    pub fn is_packed(&self) -> bool {
        self.is_packed
    }

    pub fn add(&mut self, Chapter { functions, views }: Chapter) {
        let chapter = self.chapters.len();
        self.functions.extend(
            functions
                .into_iter()
                .enumerate()
                .map(|(position, [name, size, remark])| json!([name, size, chapter, position, remark])),
        );
        self.chapters.push(views);
    }

    /// The data of the page gets one more field.
    pub(super) fn into_html(self, field: &str, value: Json) -> String {
        let mut data =
            json!({"name": self.name, "source": "", "spans": [], "views": [], "copies": null, field: value});
        (data["functions"], data["chapters"]) = (self.functions.into(), self.chapters.into());
        template::html(&data.to_string())
    }
}
