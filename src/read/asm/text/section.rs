//! A section of the file, while it is being read.

use super::listing::{Gap, Written};
use super::pieces::Cursor;
use super::symbols::{LabelId, Symbols};
use crate::read::asm::isa::operands::starts_with_any;

pub const EXCEPTION_TABLE: &str = ".gcc_except_table";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Contents {
    #[default]
    Ordinary,
    Exceptions,
    /// Data for a tool, which may list labels that nothing jumps to.
    ForTools,
    /// Debugging or unwinding information. It is skipped, because it can be most of the file.
    Skipped,
}

impl Contents {
    /// Tells what a section holds from its name.
    pub fn of(name: &str) -> Contents {
        match name {
            _ if starts_with_any(
                name,
                &[EXCEPTION_TABLE, "__TEXT,__gcc_except_tab", ".xdata", ".ARM.extab"],
            ) =>
            {
                Contents::Exceptions
            }
            _ if starts_with_any(name, &[".debug", "__DWARF", ".eh_frame", ".note", ".comment"]) => {
                Contents::Skipped
            }
            _ if starts_with_any(
                name,
                &[".text", ".ro", ".rdata", ".data", ".sdata", ".sro", ".lro", ".ldata", ".const"],
            ) || name.ends_with(",__const")
                || name.ends_with(",__data")
                || name.ends_with(",__text") =>
            {
                Contents::Ordinary
            }
            _ => Contents::ForTools,
        }
    }
}

/// Until the sections are joined, addresses count from the start of each.
#[derive(Default)]
pub struct Section<'a> {
    pub contents: Contents,
    pub lines: Vec<Option<Written<'a>>>,
    pub declared_ends: Vec<usize>,
    pub inline_data: Vec<(usize, usize)>,
    pub unexpanded: Vec<(usize, &'a str)>,
    pub labels: Vec<LabelId>,
    /// How many of the labels have an instruction or data after them.
    pub settled: usize,
    /// The block that data is being added to.
    pub data: Option<usize>,
    pub gap: Gap,
    pub has_new_frame: bool,
    /// As [`Written::must_list_calls`], for the current function.
    pub must_list_calls: bool,
    pub has_rust_personality: bool,
    pub cursor: Cursor<'a>,
}

impl Section<'_> {
    /// Marks the end of some code, and returns the address of the mark.
    pub fn end(&mut self, symbols: &mut Symbols) -> usize {
        if !matches!(self.lines.last(), Some(None)) {
            self.lines.push(None);
        }
        let address = self.lines.len() - 1;
        self.labels[self.settled..].iter().for_each(|&label| symbols.labels[label].address = address);
        (self.settled, self.gap) = (self.labels.len(), Gap::None);
        address
    }
}
