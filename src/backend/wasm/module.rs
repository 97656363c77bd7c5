//! What a module has besides the program's functions: its table, globals, texts, the runtime and `_start`.
//!
//! The runtime is the `.wat` files beside this one, of which a module gets those that it needs. In them,
//! `"text"` after a `@` stands for the address and the length of that text.
//!
//! The memory holds the runtime's buffers, then the constant closures, then the texts, and then the heap.

use std::fmt::Write;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::closures::{CONSTANT_CLOSURES, Closures};
use crate::backend::float::PLAIN_FLOATS;
use crate::backend::instruction::{Entry, Low, Service, ValueType, header, tag};
use crate::backend::{Output, identifier};
use crate::code::Origin;
use crate::exec::{Fault, random_state};
use crate::machine::Setup;
use crate::text::printable;

const PAGE: u64 = 64 << 10;

pub(super) struct Module<'a> {
    pub output: &'a Output<'a>,
    pub setup: &'a Setup,
    /// The name of each function.
    pub entries: HashMap<Entry, String>,
    pub closures: Closures,
    pub can_throw: bool,
    /// The strings in the data segment, each with its address.
    pub texts: IndexMap<String, usize>,
}

impl Module<'_> {
    pub fn variable(&self, x: u32) -> String {
        format!("${}.{x}", identifier(self.output.debug.variables.name(x)))
    }

    pub fn comment(&self, origin: Origin) -> Option<String> {
        self.output
            .debug
            .map
            .cite(origin.node().filter(|_| !self.output.settings.binary)?)
            .map(|source| printable(&source))
    }

    fn end_of_texts(&self) -> usize {
        self.texts.last().map_or(self.closures.end_of_constants(), |(text, start)| start + text.len())
    }

    /// Adds a string to the data segment, and returns the instructions that push its address and its
    /// length.
    pub fn text(&mut self, text: &str) -> String {
        let end = self.end_of_texts();
        format!("(i32.const {}) (i32.const {})", self.texts.entry(text.into()).or_insert(end), text.len())
    }

    /// Returns the table through which closures are called.
    pub fn table(&self) -> String {
        let names =
            String::from_iter(self.closures.code.iter().map(|entry| format!(" {}", self.entries[entry])));
        if names.is_empty() { names } else { format!("  (table funcref (elem{names}))\n") }
    }

    /// Returns the function `_start`, and the globals that it and the program use.
    pub fn start(&mut self, draws: bool, counts_steps: bool) -> String {
        let (Output { arguments, settings, .. }, mut text, mut first) =
            (self.output, String::new(), String::new());
        for (x, value) in (0..).zip(&self.setup.variables) {
            _ = writeln!(text, "  (global {} (mut i64) (i64.const {value}))", self.variable(x));
        }
        if counts_steps {
            let steps = self.setup.limits.steps.unwrap_or(u64::MAX);
            _ = writeln!(text, "  (global $fuel (mut i64) (i64.const {steps}))");
        }
        match settings.seed.map(random_state).filter(|_| draws) {
            Some(state) => {
                _ = writeln!(
                    first,
                    "    (call $seed (i64.const {}) (i64.const {}))",
                    (state >> 64) as i64,
                    state as i64
                )
            }
            None if draws => first += "    (call $seed.fresh)\n",
            None => {}
        }
        match arguments {
            None => {}
            Some([]) => first += "    (call $expect.arguments (i32.const 0))\n",
            Some(types) => _ = writeln!(first, "    (call $arguments (i32.const {}))", types.len()),
        }
        for (x, value_type) in (0..).zip(arguments.unwrap_or_default()) {
            let parse = format!("$parse.{value_type:?}").to_lowercase();
            _ = writeln!(
                first,
                "    (global.set {} (call {parse} (call $argument (i32.const {}))))",
                self.variable(x),
                x + 1
            );
        }
        let main = &self.entries[&Entry::MAIN];
        text + &format!("  (func (export \"_start\")\n{first}    (call {main})\n    (call $finish))\n")
    }

    /// Returns a part of the runtime, with each `@"text"` replaced by the address and the length of that
    /// text.
    fn link(&mut self, part: &str) -> String {
        let mut pieces = part.split("@\"");
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces
            .filter_map(|piece| piece.split_once('"'))
            .fold(first, |text, (quoted, rest)| text + &self.text(quoted) + rest)
    }

    pub fn runtime(&mut self, has: impl Fn(fn(&Low) -> bool) -> bool) -> String {
        let (arguments, range) = (self.output.arguments.unwrap_or_default(), PLAIN_FLOATS);
        let has_heap = has(|op| matches!(op, Low::Service(..))) || !arguments.is_empty();
        let has_floats = has(|op| matches!(op, Low::Service(_, Service::Show(ValueType::Float), _)))
            || !arguments.is_empty();
        let parts = [
            (true, include_str!("output.wat")),
            (has(|op| matches!(op, Low::Random(..))), include_str!("random.wat")),
            (has_heap, include_str!("heap.wat")),
            (self.closures.largest_class.is_some(), include_str!("collector.wat")),
            (self.output.arguments.is_some(), include_str!("argument_count.wat")),
            (has_floats, include_str!("floats.wat")),
            (!arguments.is_empty(), include_str!("arguments.wat")),
        ];
        let mut text = String::from_iter(
            parts
                .into_iter()
                .filter(|(is_needed, _)| *is_needed)
                .map(|(_, part)| format!("\n{}", self.link(part))),
        );
        let file = self.text(&printable(self.output.debug.map.source().name()));
        _ = writeln!(text, "  (func $show.file (call $show.text {file}))");
        if self.closures.largest_class.is_some() {
            let message = self.text(&Fault::MemoryLimit.describe(&self.setup.limits).0);
            let stop = format!("(call $stop (i32.const 3) {message} (local.get $place))");
            _ = writeln!(text, "  (func $stop.memory (param $place i64) {stop})");
        }
        let tags = [("integer", tag::INT), ("function", tag::FUNCTION), ("thrown", tag::THROWN)];
        tags.into_iter()
            .for_each(|(name, tag)| _ = writeln!(text, "  (global $tag.{name} i64 (i64.const {tag}))"));
        if has_heap {
            let limit = self.setup.limits.memory / header::CELL_BYTES as u64;
            _ = writeln!(text, "  (global $cells.limit i64 (i64.const {limit}))");
            _ = writeln!(text, "  (global $cells.overhead i64 (i64.const {}))", header::OVERHEAD_CELLS);
        }
        let ends = [("least", range.start), ("past", range.end)].into_iter().filter(|_| has_floats);
        ends.for_each(|(name, end)| {
            _ = writeln!(text, "  (global $plain.{name} i64 (i64.const {}))", end.to_bits())
        });
        text
    }

    pub fn memory(&self) -> String {
        let heap = self.end_of_texts().next_multiple_of(16) as u64;
        let (mut text, least) =
            self.closures.globals(heap, self.setup.limits.memory).unwrap_or((String::new(), heap));
        // `$reserve` and the collector enforce the limit themselves. The memory may grow further than that, because each block
        // is rounded up to a power of two, and a block that was released is reused only for its own size.
        let limit = self.setup.limits.memory.max(PAGE);
        let most = least
            .saturating_add(limit.saturating_mul(2 * u64::from(limit.ilog2())))
            .div_ceil(PAGE)
            .min(u64::from(u16::MAX));
        _ = writeln!(text, "  (memory (export \"memory\") {} {most})", least.div_ceil(PAGE));
        _ = write!(
            text,
            "  (global $top (mut i64) (i64.const {heap}))\n  (data (i32.const {CONSTANT_CLOSURES})"
        );
        let constants = Vec::from_iter(self.closures.constants());
        for bytes in constants.chunks(32).chain(self.texts.keys().map(String::as_bytes)) {
            let escaped = |&byte: &u8| {
                if matches!(byte, b' '..=b'~') && !b"\"\\".contains(&byte) {
                    char::from(byte).into()
                } else {
                    format!("\\{byte:02x}")
                }
            };
            _ = write!(text, "\n    \"{}\"", String::from_iter(bytes.iter().map(escaped)));
        }
        text + ")\n"
    }
}
