//! The report of `check` as text.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};

use super::{Copied, Function, Law, Report, Sizes, Status};
use crate::code::TreeSize;
use crate::text::{ErrorKind, count, grouped, plural, printable, style};

/// The text shows at most this many entries of each list. The JSON has them all.
const SHOWN: usize = 10;

/// One line: the name, the status, and any reason or note. `{:#}` adds colour.
impl Display for Law {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (word, hue) = match self.status {
            Status::Holds => ("holds", AnsiColor::Green),
            Status::Fails => ("fails", AnsiColor::Red),
            Status::Skipped => ("skipped", AnsiColor::Yellow),
        };
        let look = style(f, hue.on_default().bold());
        write!(f, "{:<17} {look}{word}{look:#}", self.name)?;
        self.reason.iter().chain(&self.note).try_for_each(|detail| write!(f, " ({detail})"))
    }
}

impl Sizes {
    pub(crate) fn tree_text(&self) -> String {
        self.tree.map_or("infinite".into(), TreeSize::for_message)
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let bold = style(f, Style::new().bold());
        writeln!(f, "{bold}laws{bold:#}")?;
        for law in &self.laws {
            f.write_str("  ")?;
            law.fmt(f)?;
            writeln!(f)?;
            law.difference.iter().try_for_each(|line| writeln!(f, "      {line}"))?;
        }
        if !self.inputs.is_empty() {
            writeln!(f, "{bold}inputs{bold:#} that had no value, and the values tried")?;
        }
        for (name, values) in self.inputs.iter().take(SHOWN) {
            let values: Vec<String> = values.iter().map(i64::to_string).collect();
            writeln!(f, "  {name:<17} {}", values.join(", "))?;
        }
        self.advice.iter().try_for_each(|advice| writeln!(f, "  ({advice})"))?;
        if self.inputs.len() > SHOWN {
            writeln!(f, "  and {} more", count(self.inputs.len() - SHOWN))?;
        }
        let Sizes { source, graph, minimal, linear, .. } = self.size;
        writeln!(f, "{bold}size{bold:#}, in source nodes and instructions")?;
        for (stage, size) in [
            ("source", count(source)),
            ("tree", self.size.tree_text()),
            ("graph", count(graph)),
            ("minimal", count(minimal)),
            ("linear", count(linear)),
        ] {
            writeln!(f, "  {stage:<17} {size}")?;
        }
        self.write_unreached(f)?;
        self.write_functions(f)?;
        self.write_doubts(f)?;
        if self.laws.iter().any(|law| law.name == "no-duplication") {
            writeln!(f, "{bold}duplicated{bold:#}")?;
            self.write_duplicated(f)?;
        } else {
            writeln!(f, "{bold}copied{bold:#}")?;
            self.write_copied(f)?;
        }
        writeln!(f, "{bold}{}{bold:#}", self.summary())
    }
}

impl Report {
    fn write_unreached(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (bold, mut nodes) =
            (style(f, Style::new().bold()), Vec::from_iter(self.unreached.iter().filter_map(|it| it.node())));
        nodes.sort_by_cached_key(|&node| self.map.place(node));
        if !nodes.is_empty() {
            writeln!(f, "{bold}unreached{bold:#} by any run")?;
        }
        for &node in nodes.iter().take(SHOWN) {
            writeln!(f, "  {}", self.map.cite(node).unwrap_or_else(|| format!("origin {node}")))?;
        }
        if nodes.len() > SHOWN { writeln!(f, "  and {} more", count(nodes.len() - SHOWN)) } else { Ok(()) }
    }

    fn write_functions(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (bold, mut largest) = (style(f, Style::new().bold()), Vec::from_iter(&self.functions));
        largest.sort_by_key(|function| std::cmp::Reverse(function.instructions));
        if !largest.is_empty() {
            writeln!(
                f,
                "{bold}functions{bold:#}, from the largest\n  instructions  unreachable  blocks  loops  handlers  name"
            )?;
        }
        for Function { title, instructions, unreachable, blocks, handlers, irreducible, loops, .. } in
            largest.iter().take(SHOWN)
        {
            let remark = if *irreducible { " (irreducible)" } else { "" };
            writeln!(
                f,
                "  {instructions:>12}  {unreachable:>11}  {blocks:>6}  {loops:>5}  {handlers:>8}  {title}{remark}"
            )?;
        }
        if largest.len() > SHOWN {
            writeln!(f, "  and {} more", count(largest.len() - SHOWN))
        } else {
            Ok(())
        }
    }

    fn write_doubts(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (bold, doubts) = (style(f, Style::new().bold()), self.doubts().count());
        if doubts > 0 {
            writeln!(f, "{bold}doubts{bold:#}, where the graph may not be that of the code")?;
        }
        for (function, doubt) in self.doubts().take(SHOWN) {
            let place = doubt.place().map_or_else(String::new, |place| place + ", ");
            writeln!(f, "  {place}in {}: {}", function.title, printable(&doubt.reason))?;
        }
        if doubts > SHOWN { writeln!(f, "  and {} more", count(doubts - SHOWN)) } else { Ok(()) }
    }

    fn write_copied(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for Copied { instructions, copies, lines, addresses } in self.copied.iter().take(SHOWN) {
            let noun = format!("instruction{}", plural(*instructions as u64));
            write!(f, "  {} copies of {} {noun}", count(*copies), count(*instructions))?;
            for (index, line) in lines.iter().take(SHOWN).enumerate() {
                write!(f, "{} {line}", if index == 0 { ", from lines" } else { "," })?;
            }
            for (index, address) in addresses.iter().take(SHOWN).enumerate() {
                write!(f, "{} {address:#x}", if index == 0 { ", from" } else { "," })?;
            }
            writeln!(f, "{}", if lines.len() + addresses.len() > SHOWN { ", ..." } else { "" })?;
        }
        match self.copied.len() {
            0 => writeln!(f, "  nothing")?,
            stretches if stretches > SHOWN => writeln!(f, "  and {} more", count(stretches - SHOWN))?,
            _ => {}
        }
        writeln!(
            f,
            "  `letgraph copies` also finds copies that are renamed, go on differently or cross functions"
        )
    }

    fn write_duplicated(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for duplicate in self.duplicated.iter().take(SHOWN) {
            writeln!(f, "  {} copies of the code for", grouped(duplicate.copies))?;
            let snippet = self.map.error(ErrorKind::Input, Some(duplicate.node), "").snippet(f.alternate());
            snippet.lines().try_for_each(|line| writeln!(f, "  {line}"))?;
        }
        match self.duplicated.len() {
            0 if self.copies.is_empty() => writeln!(f, "  nothing")?,
            0 => {
                for (origin, copies) in self.copies.iter().take(SHOWN) {
                    writeln!(
                        f,
                        "  {} copies of the code for origin {}",
                        grouped(*copies),
                        origin.node().unwrap_or_default()
                    )?;
                }
            }
            places if places > SHOWN => writeln!(f, "  and {} more places", count(places - SHOWN))?,
            _ => {}
        }
        Ok(())
    }

    fn summary(&self) -> String {
        let with = |status| self.laws.iter().filter(|law| law.status == status).count();
        let verdict = match (self.ok(), self.is_complete()) {
            (true, true) => return format!("ok: all {} laws hold", self.laws.len()),
            (true, false) => "incomplete",
            (false, _) => "failed",
        };
        let [held, failed, skipped] = [Status::Holds, Status::Fails, Status::Skipped].map(with);
        let laws = match failed + skipped {
            0 => format!("all {held} laws hold of the graph as it was read"),
            _ => format!("of {} laws, {held} held, {failed} failed and {skipped} skipped", self.laws.len()),
        };
        match self.doubts().count() {
            0 => format!("{verdict}: {laws}"),
            1 => format!("{verdict}: {laws}; the reader has 1 doubt"),
            doubts => format!("{verdict}: {laws}; the reader has {} doubts", count(doubts)),
        }
    }
}
