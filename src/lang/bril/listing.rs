//! A function as a list of labels and instructions, which is how either notation has it.

use super::code::{Op, TypedFunction, Variable};
use super::syntax::{Kind, Type};
use crate::module::OperandSink;

#[derive(Clone)]
pub enum Item {
    Label(String),
    /// An instruction, with the labels that it names.
    Op(Op, Vec<String>),
}

impl Item {
    /// True for an instruction that can go to this label.
    #[cfg(feature = "cli")]
    pub fn names(&self, label: &str) -> bool {
        matches!(self, Item::Op(_, labels) if labels.iter().any(|own| own == label))
    }
}

#[derive(Clone)]
pub struct Listed {
    pub name: String,
    pub parameters: Vec<Variable>,
    pub result: Option<Type>,
    pub items: Vec<Item>,
}

impl Listed {
    pub fn with_heading_of(function: &TypedFunction, items: Vec<Item>) -> Listed {
        Listed {
            name: function.name.clone(),
            parameters: function.parameters.clone(),
            result: function.result,
            items,
        }
    }

    /// Lists a function as it was written, with its jumps and with what nothing reaches.
    pub fn as_written(function: &TypedFunction) -> Listed {
        let (mut labels, mut items) = (function.labels.iter().peekable(), Vec::new());
        for (position, (op, targets)) in function.body.iter().enumerate() {
            items.extend(
                std::iter::from_fn(|| labels.next_if(|(_, at)| *at == position))
                    .map(|(name, _)| Item::Label(name.clone())),
            );
            let targets = targets.iter().filter_map(|&target| function.label_at(target)).map(String::from);
            items.extend(
                (!matches!(op.kind, Kind::End | Kind::Label))
                    .then(|| Item::Op(op.clone(), targets.collect())),
            );
        }
        Listed::with_heading_of(function, items)
    }

    /// Drops a last `ret` that has no value, since running off the end returns too, and costs no instruction.
    pub fn without_last_return(mut self) -> Listed {
        self.items.pop_if(
            |item| matches!(item, Item::Op(op, _) if op.kind == Kind::Ret && op.full.args.is_empty()),
        );
        self
    }

    /// Prints the heading, such as `@name(a: int): int`.
    pub fn print_heading(&self, out: &mut impl OperandSink) {
        out.put("@");
        out.put_symbol(&self.name);
        for (position, parameter) in self.parameters.iter().enumerate() {
            out.put(if position == 0 { "(" } else { ", " });
            parameter.print_with_type(out);
        }
        out.put(if self.parameters.is_empty() { "" } else { ")" });
        self.result.iter().for_each(|of| out.put(&format!(": {of}")));
    }
}
