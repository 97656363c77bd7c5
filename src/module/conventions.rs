//! How a kind of code is spoken of in messages, and how its labels are written.

use std::sync::Arc;

use crate::code::Flow;

type FindUse = dyn Fn(&str) -> RegisterUse + Send + Sync;

/// What decides whether the temporaries of an instruction may be renamed without changing what its function does.
#[derive(Default)]
pub(crate) struct RegisterUse {
    /// Where in its text the operands end that it sets without reading them.
    pub set_ends: Vec<usize>,
    /// The registers that it uses without naming them, as a call does its arguments. This is a set of bits.
    pub implicit: u128,
}

#[derive(Clone)]
pub(crate) struct Conventions {
    /// What a message calls the language.
    pub language: String,
    /// The processor that the code is for, if it is a real one.
    pub processor: Option<&'static str>,
    /// What stands before the name of a function.
    pub sigil: &'static str,
    /// What stands between the last operand of a branch and its label.
    pub before_label: &'static str,
    /// What stands between an instruction and the label of its handler.
    pub before_handler: &'static str,
    /// True if a branch has a label for each of its exits, and falls into neither.
    pub labels_both_arms: bool,
    /// For a real processor, this tells what the instruction with some text does with registers.
    pub register_use: Option<Arc<FindUse>>,
    /// The registers that a function must restore, as a set of bits. Saving one does not make it an argument.
    pub preserved: u128,
    /// True if the text of an instruction need not show that control stops after it.
    pub has_silent_stops: bool,
}

impl Conventions {
    pub fn new(language: impl Into<String>) -> Conventions {
        Conventions {
            language: language.into(),
            processor: None,
            sigil: "",
            before_label: " ",
            before_handler: " ",
            labels_both_arms: false,
            register_use: None,
            preserved: 0,
            has_silent_stops: false,
        }
    }

    /// Returns the text of an instruction with the labels of its exits after it.
    pub fn with_labels(&self, text: String, flow: Option<Flow>, labels: &[&str]) -> String {
        let separator = match flow {
            _ if labels.is_empty() => return text,
            Some(Flow::Handler) => self.before_handler,
            _ if text.contains(' ') => self.before_label,
            _ => " ",
        };
        text + separator + &labels.join(self.before_label)
    }

    /// Names the kind of code. Only modules of one kind can be compared.
    pub fn kind(&self) -> String {
        self.processor.map_or_else(|| self.language.clone(), |name| format!("{} for {name}", self.language))
    }
}
