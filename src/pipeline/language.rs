//! Tells what a text is written in.

use std::path::Path;

use super::MachineKind;
use crate::code::linear::words::lines;
use crate::lang::lg::syntax;
use crate::machine::notation::assembly::mnemonics;
use crate::text::Source;

/// What an [`Input`](super::Input) is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// The bundled language, in either notation.
    Lg,
    /// Assembly for one of the interpreted machines.
    Assembly,
}

/// How many lines of code are looked at.
const SAMPLE: usize = 100;

impl Language {
    /// The name of the source decides first. A text that can be a program stays one, unless it has
    /// a `halt` on a line of its own: lower-case assembly parses as a call.
    pub(super) fn of(source: &Source) -> Language {
        let extension = Path::new(source.name()).extension();
        let is_named = |wanted: &str| extension.is_some_and(|found| found.eq_ignore_ascii_case(wanted));
        let halts = || source.text().lines().skip(1).any(|line| line.trim() == "halt");
        let is_assembly = is_named("lasm")
            || looks_like_assembly(source) && (!is_named("lg") && halts() || syntax::parse(source).is_err());
        if is_assembly { Language::Assembly } else { Language::Lg }
    }
}

fn looks_like_assembly(source: &Source) -> bool {
    let first = lines(source).find_map(|mut words| words.next());
    let is_directive =
        |word: &str| word.strip_prefix('.').is_some_and(|name| name.starts_with(char::is_alphabetic));
    if first.is_some_and(|word| is_directive(word.text)) {
        return true;
    }
    let is_mnemonic = |word: &&str| MachineKind::ALL.iter().any(|&machine| machine.has_mnemonic(word));
    let words: Vec<&str> = mnemonics(source).take(SAMPLE).collect();
    let known: Vec<&str> = words.iter().copied().filter(is_mnemonic).collect();
    // `print`, `Add` and `count` can start a line of a program too.
    let is_telling = |word: &&str| {
        !word.contains(char::is_lowercase) || ["halt", "push", "li"].contains(&&*word.to_lowercase())
    };
    2 * known.len() >= words.len()
        && known.iter().any(is_telling)
        && (words.len() > 1 || !words[0].contains(char::is_lowercase))
}

/// For a listing that names no machine: the first that knows the most of its instructions.
pub(super) fn likeliest_machine(source: &Source) -> MachineKind {
    let unknown = |machine: &MachineKind| {
        mnemonics(source).take(10 * SAMPLE).filter(|word| !machine.has_mnemonic(word)).count()
    };
    MachineKind::ALL.iter().copied().min_by_key(unknown).unwrap_or_default()
}
