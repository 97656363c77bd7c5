//! Puts the data of a page into its HTML, with the style sheet and the scripts.

use serde_json::Value as Json;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
/// Each module comes after those that it imports. `data.js` has only types, and so is not among them.
const SCRIPTS: &[&str] = &[
    include_str!("script/dom.js"),
    include_str!("script/packing.js"),
    include_str!("script/address.js"),
    include_str!("script/names.js"),
    include_str!("script/program.js"),
    include_str!("script/roving.js"),
    include_str!("script/links.js"),
    include_str!("script/viewport.js"),
    include_str!("script/minimap.js"),
    include_str!("script/folding.js"),
    include_str!("script/picture.js"),
    include_str!("script/source.js"),
    include_str!("script/code.js"),
    include_str!("script/selection.js"),
    include_str!("script/views.js"),
    include_str!("script/pointing.js"),
    include_str!("script/search.js"),
    include_str!("script/stepper.js"),
    include_str!("script/laws.js"),
    include_str!("script/functions.js"),
    include_str!("script/treemap.js"),
    include_str!("script/overview.js"),
    include_str!("script/copies.js"),
    include_str!("script/panes.js"),
    include_str!("script/keys.js"),
    include_str!("script/screen.js"),
    include_str!("script/main.js"),
];

/// Joins the JavaScript modules into one script, because a page that is opened from disk cannot import.
fn script() -> String {
    SCRIPTS
        .iter()
        .flat_map(|module| module.split_inclusive('\n'))
        .filter(|line| !line.starts_with("import "))
        .collect()
}

/// Returns data as the page has it. Each `<` is escaped, so that the data cannot close its script element.
pub(super) fn data_text(data: &Json) -> String {
    data.to_string().replace('<', "\\u003c")
}

pub(super) fn html(data: &Json) -> String {
    // The data is inserted last, so that none of it is mistaken for a placeholder.
    TEMPLATE
        .replace("/* style */", STYLE)
        .replace("/* script */", &script())
        .replace("/* data */", &data_text(data))
}
