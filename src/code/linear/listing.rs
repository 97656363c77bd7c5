//! Linear code as assembly text.

use std::fmt;
use std::ops::Range;

use super::{LabelNames, NO_TARGET};
use crate::code::instruction::{PrintOp, displayed};
use crate::code::{Instruction, Linear, Origin};

/// Text is written out in pieces of about this many bytes, so that a long listing is never in memory at
/// once.
pub(crate) const CHUNK: usize = 1 << 16;
const LINES_PER_PAGE: usize = 1 << 13;
const COMMENT_COLUMN: usize = 24;

/// The label of each address that something jumps to. Labels are numbered from the end of the code, because
/// that is where a compiler that takes continuations starts.
pub(crate) struct Labels<'a> {
    numbers: Vec<u32>,
    names: &'a LabelNames,
    /// The first number that no label has.
    pub end: u32,
}

impl Labels<'_> {
    pub fn is_target(&self, address: usize) -> bool {
        self.numbers.get(address).is_some_and(|&number| number != NO_TARGET)
    }

    fn write(&self, address: u32, text: &mut String) {
        match self.names.get(&address) {
            Some(name) => text.push_str(name),
            None => {
                text.push('L');
                text.push_str(itoa::Buffer::new().format(self.numbers[address as usize]));
            }
        }
    }

    #[inline]
    pub(super) fn define(&self, address: usize, text: &mut String) {
        if self.is_target(address) {
            self.write(address as u32, text);
            text.push_str(":\n");
        }
    }

    pub fn name(&self, address: u32) -> Option<String> {
        let mut name = String::new();
        self.is_target(address as usize).then(|| self.write(address, &mut name)).map(|()| name)
    }
}

impl<I: Instruction> Linear<I> {
    pub(crate) fn labels(&self) -> Labels<'_> {
        self.labels_from(0)
    }

    pub(super) fn labels_from(&self, first: u32) -> Labels<'_> {
        let mut numbers = vec![NO_TARGET; self.lines.len() + 1];
        self.all_targets().for_each(|target| numbers[target as usize] = 0);
        let mut end = first;
        for slot in numbers.iter_mut().rev().filter(|slot| **slot == 0) {
            (*slot, end) = (end, end + 1);
        }
        Labels { numbers, names: &self.names, end }
    }

    /// Appends the instruction at `address`, with its label operand.
    #[inline]
    pub(crate) fn print_line(
        &self,
        address: usize,
        labels: &Labels,
        print_op: impl Fn(&I, &mut String),
        text: &mut String,
    ) {
        let line = &self.lines[address];
        match &line.op {
            Some(op) => print_op(op, text),
            None => text.push_str("JUMP"),
        }
        for (position, &target) in self.targets(address).iter().enumerate() {
            text.push_str(if position == 0 { " " } else { ", " });
            labels.write(target, text);
        }
    }

    pub(crate) fn write_listing(&self, out: &mut dyn fmt::Write, print_op: PrintOp<I>) -> fmt::Result {
        let labels = self.labels();
        (0..self.pages()).try_for_each(|page| out.write_str(&self.page(page, &labels, print_op, |_| None)))
    }

    pub(crate) fn pages(&self) -> usize {
        self.lines.len() / LINES_PER_PAGE + 1
    }

    /// Returns one page of the listing. Pages are independent, so several threads can print them at once.
    pub(crate) fn page(
        &self,
        page: usize,
        labels: &Labels,
        print_op: impl Fn(&I, &mut String),
        comment: impl Fn(Origin) -> Option<String>,
    ) -> String {
        let (first, end) = (page * LINES_PER_PAGE, self.lines.len().min((page + 1) * LINES_PER_PAGE));
        let mut text = self.print_lines(first..end, labels, print_op, comment);
        if page + 1 == self.pages() {
            // In code that a person wrote, an unreachable line can jump to a label at the very end.
            labels.define(end, &mut text);
        }
        text
    }

    pub(super) fn print_lines(
        &self,
        addresses: Range<usize>,
        labels: &Labels,
        print_op: impl Fn(&I, &mut String),
        comment: impl Fn(Origin) -> Option<String>,
    ) -> String {
        let mut text = String::with_capacity(16 * addresses.len());
        for (address, line) in addresses.clone().zip(&self.lines[addresses]) {
            labels.define(address, &mut text);
            let start = text.len();
            text.push_str("    ");
            self.print_line(address, labels, &print_op, &mut text);
            if let Some(comment) = line.op.as_ref().and_then(|_| comment(line.origin)) {
                let gap = COMMENT_COLUMN.saturating_sub(text[start..].chars().count());
                text.push_str(&format!("{:gap$} ; {comment}", ""));
            }
            text.push('\n');
        }
        text
    }
}

impl<I: Instruction + fmt::Display> fmt::Display for Linear<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_listing(f, &displayed)
    }
}
