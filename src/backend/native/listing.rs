//! The generated machine code as a listing for reading, in the syntax of the host's manuals.

use std::fmt::Write;

use super::abi::Symbol;
use super::compile::compile;
use super::disassembly::{Disassembler, Line, Syntax};
use super::target::Target;
use crate::backend::Output;
use crate::backend::instruction::{Entry, Low};
use crate::code::Linear;
use crate::text::Error;

pub(super) fn write(code: &Linear<Low>, Output { debug, settings, .. }: &Output) -> Result<String, Error> {
    let (code, mut listing) = (compile(code, Target::InProcess)?, ".machine native\n".to_owned());
    let mut add = |text: &str, node: Option<u32>| {
        let comment = node.and_then(|node| debug.map.cite(node)).map(|source| format!("; {source}"));
        _ = writeln!(listing, "{}", format!("{text:<44} {}", comment.unwrap_or_default()).trim_end());
    };
    let mut disassembler = Disassembler::new(&code, Syntax::Manual, &|symbol| symbol.to_string())?;
    for function in &code.functions {
        let (Symbol::Entry(entry), mut last_node) = (function.symbol, None) else { continue };
        add(&format!("{entry}:"), function.origin.node().filter(|_| entry != Entry::MAIN));
        for Line { label, text, node, .. } in disassembler.lines(function)? {
            label.iter().for_each(|label| add(&format!("{label}:"), None));
            let is_new = std::mem::replace(&mut last_node, node) != node;
            add(&format!("    {text}"), node.filter(|_| is_new && settings.annotate));
        }
    }
    Ok(listing)
}
