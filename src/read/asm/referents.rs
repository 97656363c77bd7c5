//! Adds to an instruction what it refers to, where its text does not show that.

use std::borrow::Cow;
use std::sync::Arc;

use crate::code::Instruction;
use crate::module::{Op, Operand, Operands};

pub enum Referent {
    /// A constant with no symbol.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Constant {
        hash: u64,
        /// The symbols that the constant points to, which the hash leaves out.
        symbols: Arc<[String]>,
        /// Its text, if it is a string.
        string: Option<String>,
    },
    /// A variable or a large table with no symbol, by the name that the reader made up for it.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Unnamed(String),
    /// The symbol that a disassembler gives in a comment or a relocation, with an offset from it.
    Commented(String, i64),
}

/// The names of the data with no symbol in a binary start with this.
pub const UNNAMED_CONSTANT: &str = ".LC";

pub fn with_offset(name: &str, offset: i64) -> Cow<'_, str> {
    if offset == 0 { name.into() } else { format!("{name}{offset:+}").into() }
}

impl Referent {
    /// Returns an instruction that is shown as before, and is compared by what it refers to.
    pub fn added_to(&self, op: &Op, out: &mut Operands) -> Op {
        out.copy_of(op, |out, name, operand| {
            match self {
                _ if operand != Some(Operand::Label) || !name.starts_with(UNNAMED_CONSTANT) => return false,
                Referent::Constant { hash, string, .. } => out.constant(name, *hash, string.as_deref()),
                Referent::Unnamed(symbol) => out.symbol(symbol),
                Referent::Commented(..) => return false,
            };
            true
        });
        match self {
            Referent::Constant { symbols, .. } => {
                for (position, symbol) in symbols.iter().enumerate() {
                    out.text(if position == 0 { " # points to " } else { ", " }).symbol(symbol);
                }
            }
            Referent::Commented(symbol, offset) => {
                _ = out.text(" # ").symbol(symbol).text(with_offset("", *offset))
            }
            Referent::Unnamed(_) => {}
        }
        out.written_as(&op.to_string()).finish(op.flow())
    }
}
