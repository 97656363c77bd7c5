//! Reads the lines of text out of a label, which may be a string, a record or an HTML-like table.

use foldhash::HashMap;

use super::tokens::{after_string, joined_string};

#[derive(Default)]
pub struct Label {
    pub lines: Vec<String>,
    /// For each field that has a port, the position of its first line.
    pub ports: HashMap<String, usize>,
    /// The title of the block, if letgraph wrote the label or a table has a shaded heading, as rustc's do.
    pub title: Option<String>,
    line: String,
    has_heading: bool,
}

/// Returns the text of a name without its quotes. Escapes other than `\"` are left, because only labels have them.
pub fn unquoted(id: &str) -> String {
    if !id.starts_with('"') {
        return id.strip_prefix('<').and_then(|it| it.strip_suffix('>')).unwrap_or(id).into();
    }
    let (mut text, mut string) = (String::new(), Some(id));
    while let Some((start, after)) = string.and_then(|start| Some((start, after_string(start)?))) {
        text += &start[1..start.len() - after.len() - 1].replace("\\\n", "").replace("\\\"", "\"");
        string = joined_string(after);
    }
    text
}

/// Replaces the entities of HTML that a program is likely to write.
fn without_entities(text: &str) -> String {
    let mut parts = text.split('&');
    let mut plain = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let character = |name: &str| match name {
            "amp" => Some('&'),
            "lt" => Some('<'),
            "gt" => Some('>'),
            "quot" => Some('"'),
            "apos" => Some('\''),
            "nbsp" => Some(' '),
            _ => match name.strip_prefix("#x") {
                Some(digits) => char::from_u32(u32::from_str_radix(digits, 16).ok()?),
                None => char::from_u32(name.strip_prefix('#')?.parse().ok()?),
            },
        };
        let (first, rest) = part
            .split_once(';')
            .and_then(|(name, rest)| Some((character(name)?, rest)))
            .unwrap_or(('&', part));
        plain.push(first);
        plain += rest;
    }
    plain
}

impl Label {
    /// Reads a label as the input has it. `name` is that of its node. `is_ours` says that letgraph wrote it, so that
    /// its small print is not code.
    pub fn read(written: &str, name: &str, is_record: bool, is_ours: bool) -> Label {
        let mut label = Label::default();
        if written.starts_with('<') {
            label.read_html(&unquoted(written), is_ours);
        } else {
            label.read_string(&unquoted(written), name, is_record);
        }
        label.end_line();
        if label.has_heading && label.lines.len() > 1 {
            label.title = Some(label.lines.remove(0));
            label.ports.values_mut().for_each(|line| *line = line.saturating_sub(1));
        }
        label
    }

    fn end_line(&mut self) {
        let line = without_entities(&std::mem::take(&mut self.line));
        // LLVM breaks a long instruction, and starts each further line of it with dots.
        match (line.strip_prefix("... "), self.lines.last_mut()) {
            (Some(rest), Some(last)) if !rest.ends_with("more instructions") => {
                last.extend([" ", rest.trim()])
            }
            _ => self.lines.extend(Some(line.trim().to_owned()).filter(|line| !line.is_empty())),
        }
    }

    fn read_string(&mut self, text: &str, mut name: &str, is_record: bool) {
        let mut characters = text.chars();
        while let Some(c) = characters.next() {
            match c {
                '\\' => match characters.next() {
                    Some('n' | 'l' | 'r') => self.end_line(),
                    // The name is put in only once, so that the text cannot grow without bound.
                    Some('N') => self.line += std::mem::take(&mut name),
                    other => self.line.extend(other),
                },
                '\n' => self.end_line(),
                '{' | '}' | '|' if is_record => self.end_line(),
                '<' if is_record => {
                    let port = String::from_iter(characters.by_ref().take_while(|&c| c != '>'));
                    self.ports.insert(port.trim().into(), self.lines.len());
                }
                _ => self.line.push(c),
            }
        }
    }

    fn read_html(&mut self, text: &str, is_ours: bool) {
        let mut parts = text.split('<');
        self.line += parts.next().unwrap_or_default();
        let (mut is_small_print, mut has_cell) = (false, false);
        for (tag, text) in parts.filter_map(|part| part.split_once('>')) {
            let lower = tag.to_ascii_lowercase();
            let name = lower.split(|c: char| c.is_whitespace() || c == '/').next().unwrap_or_default();
            let port = lower.find("port=").and_then(|at| tag[at..].split(['"', '\'']).nth(1));
            if matches!(name, "br" | "tr" | "hr") || port.is_some() {
                self.end_line();
            }
            if name == "td" && !std::mem::replace(&mut has_cell, true) {
                self.has_heading = !is_ours && lower.contains("bgcolor=") && port.is_none();
            }
            self.ports.extend(port.map(|port| (port.to_owned(), self.lines.len())));
            is_small_print = is_ours && (name == "font" || is_small_print && lower != "/font");
            let text = text.replace('\n', " ").replace("\\\\", "\\");
            match name {
                "b" if is_small_print => self.title = Some(without_entities(&text)),
                _ if is_small_print => {}
                "td" => self.line.extend([" ", &text]),
                _ => self.line += &text,
            }
        }
    }
}
