//! Traces and outcomes as tables.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::{Cell, Choice, Outcomes, Trace};
use crate::text::{printable, style};

/// A wider cell pushes its own row along, and does not widen the column.
const WIDEST_COLUMN: usize = 72;
/// An outcome is shown with at most this many of the choices that led to it. The earliest are left out.
const MAX_CHOICES: usize = 48;

/// The text and the style of each cell in a row.
type Row = Vec<(String, Style)>;

/// Writes a table. `rows` is called once to measure and once to write, so that a long table is never in
/// memory at once.
fn write_table<R: Iterator<Item = Row>>(
    f: &mut Formatter<'_>,
    header: &[&str],
    rows: impl Fn() -> R,
) -> fmt::Result {
    let mut widths: Vec<usize> = header.iter().map(|name| name.width().min(WIDEST_COLUMN)).collect();
    for row in rows() {
        widths
            .iter_mut()
            .zip(row)
            .for_each(|(width, (text, _))| *width = text.width().clamp(*width, WIDEST_COLUMN));
    }
    let header = header.iter().map(|name| (name.to_string(), Style::new().bold())).collect();
    for row in std::iter::once::<Row>(header).chain(rows()) {
        let mut gap = 0;
        for ((text, look), width) in row.into_iter().zip(&widths) {
            if !text.is_empty() {
                let look = style(f, look);
                write!(f, "{:1$}{look}{text}{look:#}", "", std::mem::take(&mut gap))?;
            }
            gap += width.saturating_sub(text.width()) + 2;
        }
        writeln!(f)?;
    }
    Ok(())
}

fn joined(items: impl Iterator<Item = impl Display>, separator: &str) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

impl Display for Cell {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Cell::Empty => f.write_str("-"),
            Cell::Int(value) => value.fmt(f),
            Cell::Text(text) => f.write_str(&printable(text)),
            Cell::List(cells) => write!(f, "[{}]", joined(cells.iter(), ", ")),
        }
    }
}

impl Display for Trace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let prints = self.rows.iter().any(|row| row.printed.is_some());
        let columns = self.columns.iter().map(String::as_str).chain(prints.then_some("output"));
        let header: Vec<&str> = ["at", "source", "instruction"].into_iter().chain(columns).collect();
        let (dim, changed) = (Style::new().dimmed(), AnsiColor::Yellow.on_default().bold());
        let row = |leading: [String; 3], cells: &[Cell], earlier: &[Cell], printed: Option<&Cell>| -> Row {
            let cells = cells
                .iter()
                .zip(earlier)
                .map(|(cell, was)| (cell.to_string(), if cell == was { Style::new() } else { changed }));
            let leading = leading.into_iter().zip([dim, dim, Style::new()]);
            leading.chain(cells).chain(printed.map(|cell| (cell.to_string(), changed))).collect()
        };
        write_table(f, &header, || {
            let earlier = [&self.start].into_iter().chain(self.rows.iter().map(|step| &step.cells));
            let steps = self.rows.iter().zip(earlier).map(|(step, earlier)| {
                let leading =
                    [step.address.to_string(), joined(step.place.iter(), ""), printable(&step.instruction)];
                row(leading, &step.cells, earlier, step.printed.as_ref())
            });
            [row(Default::default(), &self.start, &self.start, None)].into_iter().chain(steps)
        })
    }
}

impl Outcomes {
    fn describe_choices(&self, newest_first: impl Iterator<Item = Choice>) -> String {
        let mut choices: Vec<Choice> = newest_first.take(MAX_CHOICES + 1).collect();
        let earlier = choices.drain(choices.len().min(MAX_CHOICES)..).next().map(|_| "...".to_owned());
        choices.reverse();
        let map = &self.debug.map;
        let at = |site: Option<u32>| {
            site.and_then(|node| map.place(node)).map_or_else(String::new, |place| format!(" at {place}"))
        };
        let runs =
            choices.chunk_by(|a, b| matches!((a, b), (Choice::Draw(_, a), Choice::Draw(_, b)) if a == b));
        let steps = runs.map(|run| match run[0] {
            Choice::Interrupt(site) => {
                format!("interrupt{} `{}`", at(site), joined(site.iter().map(|&node| map.quote(node)), ""))
            }
            Choice::Draw(_, site) => {
                let numbers = run.iter().filter_map(|choice| {
                    if let Choice::Draw(number, _) = choice { Some(number) } else { None }
                });
                format!("draw {}{}", joined(numbers, " "), at(site))
            }
        });
        Some(joined(earlier.into_iter().chain(steps), "; "))
            .filter(|text| !text.is_empty())
            .unwrap_or("undisturbed".into())
    }
}

impl Display for Outcomes {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.with_choices().next().is_none() {
            return writeln!(
                f,
                "{}",
                if self.incomplete().is_some() {
                    "no outcome found"
                } else {
                    "no outcome: the program never ends"
                }
            );
        }
        let prints =
            self.with_choices().any(|(outcome, _)| !outcome.output.is_empty() || !outcome.text.is_empty());
        let columns = prints.then_some("output").into_iter().chain(self.debug.variables.names());
        let header: Vec<&str> =
            ["outcome"].into_iter().chain(columns).chain(["one way to reach it"]).collect();
        write_table(f, &header, || {
            self.with_choices().map(|(outcome, choices)| {
                let output = prints.then(|| {
                    let text = (!outcome.text.is_empty()).then(|| format!("{:?}", outcome.text));
                    format!("[{}]", joined(outcome.output.iter().map(i64::to_string).chain(text), ", "))
                });
                let cells = output.into_iter().chain(outcome.variables.iter().map(i64::to_string));
                let cells = [outcome.ending.to_string()]
                    .into_iter()
                    .chain(cells)
                    .chain([self.describe_choices(choices)]);
                cells.map(|text| (text, Style::new())).collect()
            })
        })
    }
}
