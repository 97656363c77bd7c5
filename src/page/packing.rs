//! Compresses the data of a large page. `script/packing.js` undoes it.

use std::fmt::Write;

use base64::Engine;
use serde_json::Value as Json;

const COMPRESSION_LEVEL: u8 = 6;

/// Returns a string that holds the value.
pub(super) fn packed(value: &Json) -> Json {
    let compressed =
        miniz_oxide::deflate::compress_to_vec_zlib(value.to_string().as_bytes(), COMPRESSION_LEVEL);
    base64::engine::general_purpose::STANDARD.encode(compressed).into()
}

/// Returns a string that holds the views, each with its running numbers as differences.
pub(super) fn packed_views(mut views: Vec<Json>) -> Json {
    for view in &mut views {
        if let Some(Json::String(svg)) = view.pointer_mut("/graph/svg") {
            *svg = with_differences(svg);
        }
        to_differences(items(view.get_mut("nodes")));
        to_differences(items(view.get_mut("symbols")).flat_map(|symbol| symbol.get_mut(0)));
        for lines in ["structured", "source"] {
            to_differences(items(view.get_mut(lines)).flat_map(|line| items(line.get_mut(1))));
        }
    }
    packed(&views.into())
}

fn items(list: Option<&mut Json>) -> impl Iterator<Item = &mut Json> {
    list.and_then(Json::as_array_mut).into_iter().flatten()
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
/// kind. Those repeat, and so compress far better. Text in the picture is never changed,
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
