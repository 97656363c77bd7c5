//! Tells which architecture a text is for, from evidence for it.

use super::dialect::{is_declaration, is_of_nasm};
use super::foreign;
use crate::read::asm::isa;
use crate::read::asm::isa::Isa;
use crate::read::asm::isa::operands::{split_word, starts_with_any};
use crate::text::is_among;

/// Only this many instructions are examined.
const SAMPLE: usize = 400;
/// A mangled name can make a label this long.
const LONGEST_LINE: usize = 1 << 14;
/// A directive that belongs to one architecture counts as this many instructions.
const DIRECTIVE_WEIGHT: usize = 10;

pub enum Finding {
    Architecture(&'static Isa),
    /// An architecture that is not read.
    Foreign(&'static str),
    /// A format that is not read, whatever its architecture.
    Format(&'static str),
    NoInstruction,
    Nothing,
}

pub struct Recognition {
    pub finding: Finding,
    /// Where in the text the finding shows, or else the first instruction.
    pub offset: usize,
    /// True if the text is probably assembly of some kind, whatever its file is called.
    pub is_assembly: bool,
}

/// Drops a comment and any labels, without knowing the dialect.
fn code_of(line: &str) -> &str {
    // A line of another language may have megabytes, and its start shows that as well as the whole.
    let line = &line[..line.floor_char_boundary(LONGEST_LINE)];
    let starts = ["//", ";", "# ", "#\t", " @", "\t@", "/*"].iter().filter_map(|start| line.find(start));
    let code = line[..starts.min().unwrap_or(line.len())].trim();
    let (first, rest) = split_word(code);
    match first.split_once(':') {
        _ if code.starts_with(['#', '@', '*', '/']) || code.ends_with(':') => "",
        Some((_, "")) => rest,
        Some((label, _)) => &code[label.len() + 1..],
        None => code,
    }
}

pub fn recognise(text: &str) -> Recognition {
    let (mut votes, mut foreign_votes) = ([0; isa::ALL.len()], vec![(0, 0); foreign::ARCHITECTURES.len()]);
    let (mut instructions, mut with_operands, mut first, mut has_declaration) = (0, 0, None, false);
    for code in text.lines().map(code_of).filter(|code| !code.is_empty()) {
        let offset = code.as_ptr().addr() - text.as_ptr().addr();
        if let Some(format) = foreign::format_of(code) {
            return Recognition { finding: Finding::Format(format), offset, is_assembly: true };
        }
        let (word, rest) = split_word(code);
        let is_directive = code.starts_with('.') || is_of_nasm(code);
        has_declaration |= is_declaration(code) || is_of_nasm(code) && rest.starts_with('.');
        let directive = is_directive
            .then(|| format!("{word} {}", &rest[..rest.floor_char_boundary(16)]).to_ascii_lowercase());
        for (isa, votes) in isa::ALL.iter().zip(&mut votes) {
            let (mnemonic, operands) = isa.split(code);
            *votes += match &directive {
                Some(directive) => {
                    DIRECTIVE_WEIGHT
                        * usize::from(*votes < DIRECTIVE_WEIGHT && starts_with_any(directive, isa.directives))
                }
                None => (isa.is_typical)(&mnemonic, operands).into(),
            };
        }
        for ((_, marks), (votes, offset_of_first)) in foreign::ARCHITECTURES.iter().zip(&mut foreign_votes) {
            if is_among(word, marks) {
                *offset_of_first = if *votes == 0 { offset } else { *offset_of_first };
                *votes += if is_directive { DIRECTIVE_WEIGHT } else { 1 };
            }
        }
        if !is_directive {
            (instructions, with_operands) =
                (instructions + 1, with_operands + usize::from(rest.contains(',')));
            first = first.or(Some(offset));
        }
        if instructions == SAMPLE {
            break;
        }
    }
    let most = votes.into_iter().max().unwrap_or_default();
    let winners = Vec::from_iter(isa::ALL.into_iter().zip(votes).filter(|&(_, votes)| votes == most));
    let foreign = foreign::ARCHITECTURES.iter().zip(foreign_votes).max_by_key(|(_, (votes, _))| *votes);
    let is_assembly = |votes: usize| has_declaration || 2 * votes > instructions;
    let (finding, offset, votes) = match (foreign, &winners[..]) {
        // A foreign architecture has few marks, and many of its instructions look like one of ours.
        (Some(((name, _), (votes, offset))), _) if votes > 0 && 8 * votes >= most => {
            (Finding::Foreign(name), Some(offset), votes)
        }
        (_, &[(isa, _)]) if 3 * most >= with_operands => (Finding::Architecture(isa), first, most),
        _ if instructions == 0 => (Finding::NoInstruction, first, 0),
        _ => (Finding::Nothing, first, 0),
    };
    Recognition { finding, offset: offset.unwrap_or_default(), is_assembly: is_assembly(votes) }
}
