//! Writes one function, with its directives and with its source in comments.

use std::fmt::Write;

use super::peephole::simplify;
use super::unwinding::Unwinding;
use crate::backend::Output;
use crate::backend::native::compile::MachineFunction;
use crate::backend::native::disassembly::Line;
use crate::text::printable;

/// A [`Root`](crate::backend::native::runtime::stack::Root) whose call is known by the label of its return address.
pub(super) struct LabelledRoot {
    pub label: String,
    pub below: u32,
}

pub(super) struct FunctionWriter<'a> {
    output: &'a Output<'a>,
    text: &'a mut String,
    roots: &'a mut Vec<LabelledRoot>,
    /// The node of the source that was cited last.
    node: Option<u32>,
}

/// Returns the label that follows the last instruction of a function.
pub(super) fn end_label(symbol: &str) -> String {
    format!(".Lend.{symbol}")
}

impl<'a> FunctionWriter<'a> {
    pub fn new(output: &'a Output<'a>, text: &'a mut String, roots: &'a mut Vec<LabelledRoot>) -> Self {
        FunctionWriter { output, text, roots, node: None }
    }

    /// Writes a line. If it is the first for a node of the source, it says so to the reader and to a debugger.
    fn line(&mut self, code: &str, node: Option<u32>) {
        let (map, node) = (&self.output.debug.map, node.filter(|&it| self.node.replace(it) != Some(it)));
        if let Some(place) = node.filter(|_| self.output.settings.debug_info).and_then(|node| map.place(node))
        {
            _ = writeln!(self.text, "    .loc 1 {} {}", place.line, place.column);
        }
        _ = match node.and_then(|node| map.cite(node)) {
            Some(source) => writeln!(self.text, "{code:<44} # {}", printable(&source)),
            None => writeln!(self.text, "{code}"),
        };
    }

    pub fn write(mut self, function: &MachineFunction, symbol: &str, mut lines: Vec<Line>) {
        simplify(&mut lines);
        _ = writeln!(self.text, "\n    .p2align 4\n    .type {symbol}, @function");
        self.line(&format!("{symbol}:"), function.origin.node());
        self.line("    .cfi_startproc", None);
        let (mut unwinding, mut roots) = (Unwinding::new(&function.code), function.roots().peekable());
        let (constants, instructions): (Vec<Line>, _) = lines.into_iter().partition(|line| line.is_data);
        for line in instructions {
            line.label.iter().for_each(|label| _ = writeln!(self.text, "{label}:"));
            if !line.text.is_empty() {
                self.line(&format!("    {}", line.text), line.node);
            }
            let label = format!(".Lreturn{}", self.roots.len());
            if roots.peek().is_some_and(|root| root.call == line.end) {
                _ = writeln!(self.text, "{label}:");
            }
            while let Some(root) = roots.next_if(|root| root.call == line.end) {
                self.roots.push(LabelledRoot { label: label.clone(), below: root.below });
            }
            unwinding.after(&line).iter().for_each(|directive| _ = writeln!(self.text, "    {directive}"));
        }
        let end = end_label(symbol);
        _ = writeln!(self.text, "    .cfi_endproc\n{end}:\n    .size {symbol}, {end} - {symbol}");
        self.write_constants(&constants);
    }

    /// Cranelift puts constants among the code, where other tools would take them for instructions.
    fn write_constants(&mut self, lines: &[Line]) {
        let Some(first) = lines.iter().position(|line| line.label.is_some()) else { return };
        self.line("    .section .rodata", None);
        for Line { label, text, .. } in &lines[first..] {
            label.iter().for_each(|label| _ = writeln!(self.text, "    .p2align 4\n{label}:"));
            _ = writeln!(self.text, "    {text}");
        }
        self.line("    .text", None);
    }
}
