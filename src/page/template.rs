//! Puts the data of a page into its HTML, with the style sheet and the scripts.

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 12] = [
    include_str!("dom.js"),
    include_str!("chapters.js"),
    include_str!("viewport.js"),
    include_str!("minimap.js"),
    include_str!("folding.js"),
    include_str!("views.js"),
    include_str!("functions.js"),
    include_str!("copies.js"),
    include_str!("search.js"),
    include_str!("pointing.js"),
    include_str!("stepper.js"),
    include_str!("main.js"),
];

/// Joins the JavaScript modules into one script, because a page that is opened from disk cannot import.
fn script() -> String {
    SCRIPTS
        .iter()
        .flat_map(|module| module.split_inclusive('\n'))
        .filter(|line| !line.starts_with("import "))
        .collect()
}

/// `data` is JSON.
pub(super) fn html(data: &str) -> String {
    // Each `<` is escaped so that the data cannot close its script element. The data is inserted last,
    // so that none of it is mistaken for a placeholder.
    (TEMPLATE.replace("/* style */", STYLE).replace("/* script */", &script()))
        .replace("/* data */", &data.replace('<', "\\u003c"))
}
