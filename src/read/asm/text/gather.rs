//! One pass over the statements, which finds the instructions that follow one another, the labels and the data.

use super::dialect::Dialect;
use super::gatherer::Gatherer;
use super::listing::Listing;
use super::statements::{Statement, labels_without_colons, statements};
use crate::read::asm::isa::Isa;
use crate::read::asm::isa::operands::{first_word, number};
use crate::text::{Error, Source, range_in};

/// `text` is the source without its comments.
pub fn gather<'a>(
    source: &Source,
    text: &'a str,
    isa: &'a Isa,
    dialect: Dialect,
) -> Result<Listing<'a>, Error> {
    let mut gatherer = Gatherer::new(isa, dialect);
    let mut open_macros = Vec::new();
    let labels = if dialect.is_nasm { labels_without_colons(text, isa, dialect) } else { Default::default() };
    for statement in statements(text, dialect, &labels) {
        match statement {
            Statement::Directive { name, arguments, text } if matches!(&*name, ".macro" | ".imacro") => {
                gatherer.macros.insert(first_word(arguments).to_ascii_lowercase());
                open_macros.push(text);
            }
            Statement::Directive { name, .. } if matches!(&*name, ".endm" | ".endmacro" | ".end_macro") => {
                open_macros.pop();
            }
            _ if !open_macros.is_empty() => {}
            Statement::Label(name) | Statement::Alias(name, "." | "$" | ". + 0") => {
                // Both arms of a conditional can define a label, and so can two functions with one demangled name.
                if !gatherer.label(name) && !gatherer.has_unexpanded && !name.contains(['(', ':']) {
                    return Err(
                        source.error(range_in(text, name), format!("the label `{name}` is defined twice"))
                    );
                }
            }
            Statement::Alias(name, value) => gatherer.listing.symbols.add_alias(name, value),
            Statement::Instruction(it)
                if it.starts_with(|c: char| c.is_ascii_alphabetic() || "._{\\".contains(c)) =>
            {
                gatherer.instruction(it);
            }
            // The simulators let a list of data go on over several lines.
            Statement::Instruction(it)
                if gatherer.sections[gatherer.current].data.is_some() && number(first_word(it)).is_some() =>
            {
                gatherer.data(it, it, false);
            }
            Statement::Instruction(it) => {
                return Err(
                    source.error(range_in(text, it), "expected an instruction, a label or a directive")
                );
            }
            Statement::Directive { name, arguments, text } => gatherer.directive(&name, arguments, text),
        }
    }
    match open_macros.first() {
        Some(start) => Err(source.error(range_in(text, start), "this macro is never closed")),
        None => Ok(gatherer.finish()),
    }
}
