//! Prints an instruction much as the text format does, with symbols in place of indices and without its labels.

use std::fmt::Display;

use wasmparser::{
    BlockType, BrTable, HeapType, Ieee32, Ieee64, MemArg, MemArgTarget, Operator, Ordering, RefType,
    ResumeTable, SubType, TryTable, V128, ValType,
};

use super::names::Names;
use super::sections::Space;
use crate::module::bytes::Target;
use crate::module::{Operand, Operands};
use crate::text::printable;

pub struct Printer<'p> {
    pub names: &'p Names,
    pub types: &'p [SubType],
    pub out: &'p mut Operands,
    /// The type of the local that the instruction names.
    pub local: Option<ValType>,
    /// In an object, what the number in the instruction is the address of.
    pub address: Option<(Target, i64)>,
}

/// A local can be renamed only to one of its own type.
pub fn local(of_type: Option<ValType>) -> Operand {
    let kinds = [ValType::I32, ValType::I64, ValType::F32, ValType::F64, ValType::V128];
    let kind = kinds.iter().position(|&kind| Some(kind) == of_type).unwrap_or(kinds.len());
    Operand::Temporary { kind: kind as u8, register: None }
}

/// Spells an instruction from the name of wasmparser's method for it, such as `visit_i32_atomic_rmw8_add_u`.
fn mnemonic(method: &str) -> String {
    #[rustfmt::skip]
    const BEFORE_DOT: [&str; 24] = [
        "i32", "i64", "f32", "f64", "v128", "i8x16", "i16x8", "i32x4", "i64x2", "f32x4", "f64x2", "local", "global", "memory",
        "table", "data", "elem", "ref", "struct", "array", "any", "extern", "i31", "cont",
    ];
    let mut rest = method.trim_start_matches("visit_").trim_start_matches("typed_");
    let mut text = String::new();
    while let Some((word, after)) = rest.split_once('_')
        && (text.is_empty() && BEFORE_DOT.contains(&word) || word == "atomic" || word.starts_with("rmw"))
    {
        text.extend([word, "."]);
        rest = after;
    }
    let is_cast = rest.starts_with("test_") || rest.starts_with("cast_");
    text + &if is_cast { rest.replace("_non_null", "").replace("_nullable", " null") } else { rest.into() }
}

impl Printer<'_> {
    pub fn operator(&mut self, operator: &Operator) {
        macro_rules! print {
            ($(@$proposal:ident $variant:ident $({ $($field:ident: $kind:ty),* })? => $method:ident ($($arity:tt)*))*) => {
                match operator {
                    $(Operator::$variant $({ $($field),* })? => {
                        self.out.text(mnemonic(stringify!($method)));
                        $($($field.put(stringify!($field), self);)*)?
                    })*
                    other => self.word(format_args!("{other:?}")),
                }
            };
        }
        wasmparser::for_each_operator!(print)
    }

    fn word(&mut self, word: impl Display) {
        self.out.text(' ').text(word);
    }

    pub fn symbol(&mut self, space: Space, index: u32) {
        self.out.text(' ').symbol(printable(self.names.of(space, index)));
    }

    /// Adds a number, or the address that it stands for.
    fn number(&mut self, number: impl Display) {
        let Some((target, addend)) = self.address.take() else {
            self.out.text(number);
            return;
        };
        match target {
            Target::Symbol(symbol) => self.out.symbol(printable(&symbol)),
            Target::Constant(item) => {
                self.out.operand(&self.names.pieces[item as usize].label, Operand::Constant(item))
            }
        };
        if addend != 0 {
            self.out.text(format_args!("{addend:+}"));
        }
    }

    /// Adds the parameters and the results of a type of function.
    pub fn signature(&mut self, index: u32) {
        let whole =
            self.types.get(index as usize).map(|it| it.composite_type.to_string()).unwrap_or_default();
        self.out.text(whole.strip_prefix("(func").and_then(|it| it.strip_suffix(')')).unwrap_or(&whole));
    }
}

/// An operand that is a part of the instruction. `field` is wasmparser's name for it.
trait Immediate {
    fn put(&self, field: &str, printer: &mut Printer);
}

impl Immediate for u32 {
    fn put(&self, field: &str, printer: &mut Printer) {
        match field {
            "relative_depth" => {}
            "local_index" => _ = printer.out.text(' ').operand(self, local(printer.local)),
            "function_index" => printer.symbol(Space::Function, *self),
            "global_index" => printer.symbol(Space::Global, *self),
            "tag_index" => printer.symbol(Space::Tag, *self),
            "type_index" => printer.signature(*self),
            // Most modules have only one memory and one table.
            "mem" | "table" | "table_index" if *self == 0 => {}
            _ => printer.word(self),
        }
    }
}

impl Immediate for MemArg {
    fn put(&self, _: &str, printer: &mut Printer) {
        match self.target {
            MemArgTarget::Memory(0) => {}
            MemArgTarget::Memory(memory) => printer.word(memory),
            MemArgTarget::Array(array) => printer.word(format_args!("(type {array})")),
        }
        self.ordering.iter().for_each(|ordering| printer.word(format_args!("{ordering:?}")));
        if self.offset > 0 || printer.address.is_some() {
            printer.word("offset=");
            printer.number(self.offset);
        }
        if self.align != self.max_align {
            printer.word(format_args!("align={}", 1u64 << (self.align & 63)));
        }
    }
}

/// Implements [`Immediate`] for some types, with a closure that takes the value and the printer.
macro_rules! immediate {
    ($($kind:ty),* => |$value:pat_param, $printer:pat_param| $body:expr) => {
        $(impl Immediate for $kind {
            fn put(&self, _: &str, $printer: &mut Printer) {
                let $value = self;
                $body
            }
        })*
    };
}

immediate!(i32, i64 => |value, printer| {
    printer.word("");
    printer.number(value)
});
immediate!(u8, ValType, RefType => |value, printer| printer.word(value));
immediate!(HeapType, Ordering, Vec<ValType>, [u8; 16] => |value, printer| printer.word(format_args!("{value:?}")));
immediate!(V128 => |value, printer| printer.word(format_args!("{:#x}", value.i128())));
// Each NaN has bits of its own, which its spelling as a float does not show.
immediate!(Ieee32 => |value, printer| match f32::from(*value) {
    float if float.is_nan() => printer.word(format_args!("nan:{:#x}", value.bits())),
    float => printer.word(format_args!("{float:?}")),
});
immediate!(Ieee64 => |value, printer| match f64::from(*value) {
    float if float.is_nan() => printer.word(format_args!("nan:{:#x}", value.bits())),
    float => printer.word(format_args!("{float:?}")),
});
immediate!(ResumeTable => |table, printer| printer.word(format_args!("{:?}", table.handlers)));
// The graph shows what these say.
immediate!(BlockType, BrTable<'_>, TryTable => |_, _| ());

#[test]
fn a_mnemonic_is_that_of_the_text_format() {
    for wanted in [
        "i32.atomic.rmw8.add_u",
        "br_table",
        "memory.atomic.wait32",
        "ref.i31_shared",
        "i32.trunc_f32_s",
        "ref.is_null",
    ] {
        assert_eq!(mnemonic(&format!("visit_{}", wanted.replace('.', "_"))), wanted);
    }
    assert_eq!(mnemonic("visit_ref_cast_nullable"), "ref.cast null");
}
