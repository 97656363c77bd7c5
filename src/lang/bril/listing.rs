//! A function as a list of labels and instructions, which is how either notation has it.

use super::code::{Function, Op, Variable};
use super::syntax::{Kind, Type};

#[derive(Clone)]
pub enum Item {
    Label(String),
    /// An instruction, with the labels that it names.
    Op(Op, Vec<String>),
}

impl Item {
    /// True for an instruction that can go to this label.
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
    pub fn with_heading_of(function: &Function, items: Vec<Item>) -> Listed {
        Listed {
            name: function.name.clone(),
            parameters: function.parameters.clone(),
            result: function.result,
            items,
        }
    }

    /// Lists a function as it was written, with its jumps and with what nothing reaches.
    pub fn as_written(function: &Function) -> Listed {
        let (mut labels, mut items) = (function.labels.iter().peekable(), Vec::new());
        for (position, (op, targets)) in function.body.iter().enumerate() {
            items.extend(
                std::iter::from_fn(|| labels.next_if(|(_, at)| *at == position))
                    .map(|(name, _)| Item::Label(name.clone())),
            );
            let targets = targets.iter().filter_map(|&target| function.label_at(target)).map(String::from);
            items.extend((op.kind != Kind::End).then(|| Item::Op(op.clone(), targets.collect())));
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

    /// Returns the heading, such as `@name(a: int): int`, and passes each name through `print_name`.
    pub fn heading(&self, print_name: impl Fn(&str) -> String) -> String {
        let typed = |name: String, of: Option<Type>| of.iter().fold(name, |name, of| format!("{name}: {of}"));
        let parameters: Vec<String> =
            self.parameters.iter().map(|it| typed(print_name(&it.name), it.of)).collect();
        let list = if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
        typed(format!("@{}{list}", print_name(&self.name)), self.result)
    }
}
