//! Recognises listings and terms, and guesses which machine they are for.

use super::read::mnemonics;
use crate::code::linear::words::lines;
use crate::code::{Word, Words};
use crate::driver::on_target;
use crate::input::{Claim, MachineKind};
use crate::machine::{Opcode, Semantics};
use crate::text::Source;

/// Only this many lines of code are examined.
const SAMPLE: usize = 100;
const BINDERS: [&str; 3] = ["Let", "Rec", "LetRec"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    /// One instruction on each line, with labels and jumps.
    Listing,
    /// Nested instructions, such as `PUSH 8 (PUSH 6 (ADD HALT))`.
    Term,
}

/// Judges whether a source is code in this syntax. At most one of the two syntaxes makes a claim.
pub(super) fn claim(source: &Source, syntax: Syntax) -> Option<Claim> {
    let (is_term, has_instructions) = (looks_like_term(source), has_mostly_instructions(source));
    let resembles = is_term || has_instructions || starts_with_directive(source);
    if is_term != (syntax == Syntax::Term) {
        None
    } else if source.has_extension("lasm") || resembles && source.has_extension("lg") {
        // A listing is often saved as `.lg`. The bundled language is older, so it gets the first try.
        Some(Claim::Named)
    } else if has_instructions && source.text().lines().skip(1).any(|line| line.trim() == "halt") {
        // A listing in lower case also parses as a program, in which `li` is applied to the other words.
        Some(Claim::Distinctive)
    } else {
        resembles.then_some(Claim::Resembles)
    }
}

fn has_mnemonic(machine: MachineKind, word: &str) -> bool {
    let mnemonics = on_target!(machine, M => <M as Semantics>::Op::MNEMONICS, _ => &[]);
    mnemonics.iter().chain(&["JUMP"]).any(|mnemonic| mnemonic.eq_ignore_ascii_case(word))
}

fn is_mnemonic(word: &str) -> bool {
    MachineKind::ALL.iter().any(|&machine| has_mnemonic(machine, word))
}

/// True if a word is a mnemonic that a source program is unlikely to have. `print`, `Add` and `count` could
/// start a line of either.
fn is_distinctive(word: &str) -> bool {
    is_mnemonic(word)
        && (!word.contains(char::is_lowercase) || ["halt", "push", "li"].contains(&&*word.to_lowercase()))
}

fn starts_with_directive(source: &Source) -> bool {
    let first = lines(source).find_map(|mut words| words.next());
    let is_directive =
        |word: &str| word.strip_prefix('.').is_some_and(|name| name.starts_with(char::is_alphabetic));
    first.is_some_and(|word| is_directive(word.text))
}

fn has_mostly_instructions(source: &Source) -> bool {
    let words: Vec<&str> = mnemonics(source).take(SAMPLE).collect();
    2 * words.iter().filter(|word| is_mnemonic(word)).count() >= words.len()
        && words.iter().any(|word| is_distinctive(word))
        && (words.len() > 1 || !words[0].contains(char::is_lowercase))
}

/// True if the text starts with a binder or a list, or has more code after its first instruction on the
/// same line.
fn looks_like_term(source: &Source) -> bool {
    let words: Vec<_> = Words::of_term(source).take(SAMPLE).collect();
    let Some(start) = words.iter().position(|word| !["(", "["].contains(&word.text)) else { return false };
    let first = words[start];
    let is_on_first_line = |end: usize| !source.text()[first.start..end].contains('\n');
    let goes_on = |(index, word): (usize, &Word)| match word.text {
        "(" | "[" | "$" => {
            words.get(index + 1).is_some_and(|next| next.text.starts_with(char::is_alphabetic))
        }
        text => ["HALT", "THROW", "RET", "halt"].contains(&text) && is_on_first_line(word.start),
    };
    let has_label = words[start..].iter().take(2).any(|word| word.text.contains(':'));
    let starts_like_code = is_mnemonic(first.text)
        && !has_label
        && (start > 0 || words.iter().enumerate().skip(1).take(4).any(goes_on));
    (BINDERS.contains(&first.text) || starts_like_code)
        && words.iter().any(|word| is_distinctive(word.text) || word.text == "Rec" || word.text == "Let")
}

/// Guesses the machine for code that names none. It is the first machine that knows the most of the
/// instructions.
pub(super) fn likeliest_machine(source: &Source, syntax: Syntax) -> MachineKind {
    let words: Vec<&str> = match syntax {
        Syntax::Term => Words::of_term(source).map(|word| word.text).take(100 * SAMPLE).collect(),
        Syntax::Listing => mnemonics(source).take(10 * SAMPLE).collect(),
    };
    let unknown = |machine: &MachineKind| words.iter().filter(|word| !has_mnemonic(*machine, word)).count();
    MachineKind::ALL.iter().copied().min_by_key(unknown).unwrap_or_default()
}
