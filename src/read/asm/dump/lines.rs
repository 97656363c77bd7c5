//! Tells what one line of a disassembler's text is.

use crate::read::asm::isa::operands::{is_blank, split_word};
use crate::text::is_among;

/// A dump is recognised within this many lines, and its architecture within this many instructions.
pub const SAMPLE: usize = 400;

pub enum DumpLine<'a> {
    /// The format of the file whose code follows.
    Format(&'a str),
    Section(&'a str),
    Function {
        name: &'a str,
    },
    Instruction {
        address: u64,
        /// It may be followed by a comment or a relocation.
        text: &'a str,
        /// True if gdb marks it as the first of its function.
        is_entry: bool,
        /// True if the line could not be assembly.
        is_distinctive: bool,
    },
    Relocation(Relocation<'a>),
    /// A source file, a line of it, or both.
    Source(Option<&'a str>, Option<u32>),
    Other,
}

#[derive(Clone, Copy)]
pub struct Relocation<'a> {
    pub kind: &'a str,
    pub symbol: &'a str,
    pub addend: i64,
}

pub fn hexadecimal(word: &str) -> Option<u64> {
    let digits = word.strip_prefix("0x").unwrap_or(word);
    u64::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

/// Splits `name+0x10` or `name-4` into its parts.
pub fn with_offset(text: &str) -> (&str, i64) {
    let split = text.rfind(['+', '-']).filter(|&at| at > 0).and_then(|at| {
        let digits = &text[at + 1..];
        let size =
            if digits.starts_with("0x") { hexadecimal(digits)? } else { digits.parse().ok()? }.cast_signed();
        Some((&text[..at], if text[at..].starts_with('-') { size.wrapping_neg() } else { size }))
    });
    split.unwrap_or((text, 0))
}

/// Reads text such as `R_X86_64_PLT32 puts-0x4`.
pub fn relocation(text: &str) -> Option<Relocation<'_>> {
    let (kind, target) = split_word(text);
    let (symbol, addend) = with_offset(target.trim_end());
    let is_kind = kind.starts_with("R_") || kind.contains("_RELOC_") || kind.starts_with("IMAGE_REL_");
    is_kind.then_some(Relocation { kind, symbol, addend })
}

/// True for a word that can be the first operand of an instruction, and cannot be bytes or a mnemonic.
fn is_operand(word: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '_');
    let is_hinted = word.ends_with(",pt") || word.ends_with(",pn");
    let may_be_instruction =
        word.chars().all(is_plain) || is_hinted || word == "(bad)" || word.starts_with(['<', '{']);
    !may_be_instruction || word.starts_with("0x") || is_among(word, &["byte", "dword", "qword"])
}

/// Drops the bytes before an instruction, and any arrows that `--visualize-jumps` draws. It also counts the bytes.
fn after_bytes(mut text: &str) -> (&str, usize) {
    let (mut digits, mut count) = (None, 0);
    loop {
        let (word, rest) = split_word(text);
        let is_arrow = !word.is_empty() && word.bytes().all(|byte| b"|/\\->+,'X".contains(&byte));
        // Some mnemonics are hexadecimal too, as `addb`, `fadd` and `dc` are. Bytes are followed by more bytes or by a
        // mnemonic, and a mnemonic by its operands. The operand of `decb` may be a bare symbol, but no instruction
        // set has that word as an instruction of two bytes.
        let is_mnemonic = word.bytes().all(|byte| byte.is_ascii_alphabetic())
            && (is_operand(split_word(rest).0) || word == "decb");
        let is_bytes = matches!(word.len(), 2 | 4 | 8)
            && digits.is_none_or(|digits| digits == word.len())
            && hexadecimal(word).is_some();
        match (is_arrow, is_bytes && !is_mnemonic) {
            (true, _) => {}
            (_, true) => (digits, count) = (Some(word.len()), count + word.len() / 2),
            _ => return (text, count),
        }
        text = rest;
    }
}

/// True for what follows a label in C, as in `bad: free(p);`, which a listing with source has among its instructions.
fn is_source_code(text: &str) -> bool {
    let starts_well =
        text.starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, '.' | '(' | '<' | '{' | '@' | ';'));
    !starts_well || text.ends_with([';', '{']) || split_word(text).1.starts_with('=')
}

/// Reads `1139: 55 push %rbp` from objdump, or `0x1139 <+0>: push %rbp` from gdb.
fn instruction(line: &str) -> Option<DumpLine<'_>> {
    let line = line.trim_start_matches("=>").trim_start_matches(is_blank);
    let (word, rest) = line.split_at(line.find(|c: char| !c.is_ascii_alphanumeric())?);
    let (address, rest) = (hexadecimal(word)?, rest.trim_start_matches(is_blank));
    let (place, rest) = match rest.strip_prefix('<') {
        Some(marked) => {
            let end =
                marked.match_indices(">:").map(|(at, _)| at).find(|at| !marked[at + 2..].starts_with(':'))?;
            (Some(&marked[..end]), &marked[end + 2..])
        }
        // A heading of C++ such as `A::f(int):` starts with a hexadecimal word too.
        None => (None, rest.strip_prefix(':').filter(|rest| !rest.starts_with(':'))?),
    };
    let rest = rest.trim_start_matches(is_blank);
    let (text, bytes) = after_bytes(rest);
    Some(match place {
        Some(name) if rest.is_empty() => DumpLine::Function { name },
        _ if let Some(relocation) = relocation(rest) => DumpLine::Relocation(relocation),
        // The bytes of a long instruction go on in a line of their own.
        _ if text.is_empty() => DumpLine::Other,
        _ if place.is_none() && is_source_code(text) => return None,
        _ => {
            let is_distinctive = bytes > 0 || place.is_some() || word.starts_with("0x");
            DumpLine::Instruction { address, text, is_entry: place == Some("+0"), is_distinctive }
        }
    })
}

/// Reads `/src/a.c:12` from objdump. gdb writes `a.c:` by itself, and then the number before each line of source.
fn source(line: &str) -> Option<DumpLine<'_>> {
    if let Some(number) = line.split_once('\t').and_then(|(number, _)| number.parse().ok()) {
        return Some(DumpLine::Source(None, Some(number)));
    }
    let place = line.trim_start_matches("; ").split(" (discriminator").next()?;
    let (path, number) =
        place.rsplit_once(':').filter(|(path, _)| path.contains('.') && !path.contains(['(', '"', ';']))?;
    let number = if number.is_empty() { None } else { Some(number.parse().ok()?) };
    (!path.starts_with(is_blank)).then_some(DumpLine::Source(Some(path), number))
}

/// Classifies each line. If the instructions have their bytes, a line that lacks them is source with a label.
pub fn classify_all(text: &str) -> impl Iterator<Item = DumpLine<'_>> {
    let is_plain = |line: &DumpLine| matches!(line, DumpLine::Instruction { is_distinctive: false, .. });
    let instructions = text.lines().map(classify).filter(|line| matches!(line, DumpLine::Instruction { .. }));
    let (plain, all) = instructions
        .take(SAMPLE)
        .fold((0, 0), |(plain, all), it| (plain + usize::from(is_plain(&it)), all + 1));
    let has_bytes = 2 * plain < all;
    text.lines().map(move |whole| match classify(whole) {
        line if has_bytes && is_plain(&line) => source(whole).unwrap_or(DumpLine::Other),
        line => line,
    })
}

pub fn classify(whole: &str) -> DumpLine<'_> {
    let line = whole.trim_matches(is_blank);
    // A web page may have changed the blanks between the words.
    let between = |start: &str| {
        let rest = start
            .split(' ')
            .try_fold(line, |rest, word| Some(rest.strip_prefix(word)?.trim_start_matches(is_blank)));
        rest?.strip_suffix(':')
    };
    if let Some(found) = instruction(line) {
        found
    } else if let Some(name) = between("Disassembly of section") {
        DumpLine::Section(name)
    } else if let Some(name) = between("Dump of assembler code for function") {
        DumpLine::Function { name }
    } else if between("Dump of assembler code from").is_some() {
        DumpLine::Function { name: "code" }
    } else if let Some((_, format)) =
        line.split_once("file format ").filter(|(name, _)| name.trim_end().ends_with(':'))
    {
        DumpLine::Format(format)
    } else {
        source(whole).unwrap_or(DumpLine::Other)
    }
}
