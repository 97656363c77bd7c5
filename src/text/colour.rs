//! Colour in reports, which are plain under `{}` and coloured under `{:#}`.

use std::fmt::Formatter;

use anstyle::Style;

pub(crate) fn style(f: &Formatter<'_>, style: Style) -> Style {
    if f.alternate() { style } else { Style::new() }
}
