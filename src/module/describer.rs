//! Tells the search for copies and a diff what the operands of instructions are.

use std::borrow::Cow;

use super::Operands;
use super::opaque::{ImportedFile, Op};
use crate::code::{Linear, Origin};
use crate::diff::Conventions;

/// Prints an instruction of one function for the search.
pub(crate) type Describe<'a> = Box<dyn Fn(&Op, Origin, &mut Operands) + 'a>;

/// What a reader of another compiler's code knows of operands.
pub(crate) trait Describer: Send + Sync {
    /// It is asked once for each function, since a word can mean different things in two.
    fn for_function<'a>(&'a self, file: &'a ImportedFile, code: &Linear<Op>) -> Describe<'a>;

    /// Says how this language differs from plain code, for a diff.
    fn conventions(&self, plain: Conventions) -> Conventions {
        plain
    }

    /// This is [`Reading::standard_branch`](crate::diff::Reading::standard_branch).
    fn standard_branch(&self, _branch: &Op) -> Option<(Op, bool)> {
        None
    }

    /// Returns code that does the same, and whose instructions say nothing of the blocks that they are in.
    /// `label_at` finds the label of an instruction among the [`ImportedFile::code_labels`].
    fn without_block_names<'a>(
        &self,
        code: &'a Linear<Op>,
        _label_at: &dyn Fn(Origin) -> Option<&'a str>,
    ) -> Cow<'a, Linear<Op>> {
        Cow::Borrowed(code)
    }
}

/// This is for text in which nothing is known to be a temporary.
impl Describer for () {
    fn for_function<'a>(&'a self, file: &'a ImportedFile, _: &Linear<Op>) -> Describe<'a> {
        Box::new(|op, origin, out| {
            out.text(op);
            file.exit_names
                .get(&origin)
                .into_iter()
                .for_each(|names| _ = out.text(format_args!(" ({})", names.join(", "))));
        })
    }
}

/// Describes an instruction of the bundled machines, whose registers are printed as `r3` or `t+3`.
pub(crate) fn describe_printed(text: &str, out: &mut Operands) {
    let mut words = text.split(' ');
    let mnemonic = words.next().unwrap_or_default();
    // An instruction that takes a variable of the program may name one `r3` too. McCarthy's are in lower case.
    let names_variable =
        matches!(mnemonic, "GET" | "SET" | "ASSIGN") || mnemonic.starts_with(char::is_lowercase);
    out.text(mnemonic);
    for word in words {
        let number = word.strip_prefix('r').filter(|_| !names_variable).or(word.strip_prefix("t+"));
        match number.is_some_and(|digits| digits.parse::<u32>().is_ok()) {
            true => out.text(' ').temporary(word),
            false => out.text(' ').text(word),
        };
    }
}

/// Describes a word-level instruction, whose temporaries are printed as `t3`.
pub(crate) fn describe_word_level(text: &str, out: &mut Operands) {
    for piece in text.split_inclusive([' ', ',', '[', ']']) {
        let word = piece.trim_end_matches([' ', ',', '[', ']']);
        match word.strip_prefix('t').is_some_and(|digits| digits.parse::<u32>().is_ok()) {
            true => out.temporary(word).text(&piece[word.len()..]),
            false => out.text(piece),
        };
    }
}
