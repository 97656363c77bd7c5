//! Finds what the operand of a jump or a call stands for.

use super::listing::{Gap, Listing};
use super::symbols::LabelId;
use crate::read::asm::isa::operands::{is_in_symbol, number};
use crate::read::asm::isa::{Operand, Width};

/// An offset such as that of `.+8` is followed over at most this many instructions.
const MAX_OFFSET: i64 = 256;

#[derive(Clone, Copy)]
pub enum Target<'a> {
    None,
    Label(LabelId),
    /// An address that was found by counting instructions. That is a guess unless their widths are certain.
    Counted {
        address: usize,
        is_guess: bool,
    },
    /// A symbol that the file does not define.
    External(&'a str),
    /// The operands from which the address is computed.
    Computed(&'a str),
    FollowingTable,
    Unknown,
}

impl Target<'_> {
    pub fn address(self, listing: &Listing) -> Option<usize> {
        match self {
            Target::Label(label) => Some(listing.symbols.labels[label].address),
            Target::Counted { address, .. } => Some(address),
            _ => None,
        }
    }
}

/// Returns the target of each line.
pub fn targets<'a>(listing: &Listing<'a>) -> Vec<Target<'a>> {
    let target =
        |address: usize| match listing.instruction(address).map_or(Operand::None, |it| it.transfer.target) {
            Operand::None => Target::None,
            Operand::Symbol(text) => symbol(listing, text, address),
            Operand::RegisterOrSymbol(word) => {
                listing.symbols.label(word).map_or(Target::Computed(word), Target::Label)
            }
            Operand::Computed(operands) => Target::Computed(operands),
            Operand::FollowingTable => Target::FollowingTable,
        };
    (0..listing.lines.len()).map(target).collect()
}

/// Drops the quotes around a symbol, and what only tells the linker how to reach it.
fn plain(mut text: &str) -> &str {
    for suffix in ["@PLT", "@plt", "(PLT)", "(plt)", " wrt ..plt", " WRT ..plt", "@local"] {
        text = text.strip_suffix(suffix).unwrap_or(text).trim_end();
    }
    text.trim_start_matches('#').trim_matches('"')
}

fn symbol<'a>(listing: &Listing<'a>, text: &'a str, here: usize) -> Target<'a> {
    let Listing { symbols, dialect, isa, .. } = listing;
    if let Some(label) = symbols.label(text) {
        return Target::Label(label);
    }
    let name = plain(symbols.expand(plain(text)));
    if let Some(label) = symbols.label(name) {
        return Target::Label(label);
    }
    if name != text && (isa.register)(name).is_some() {
        return Target::Computed(name);
    }
    // A name in quotes or a demangled one can have any character in it.
    let is_free_form = text.starts_with('"')
        || name.contains("::")
        || name.ends_with([')', ']']) && !name.starts_with(['(', '.']);
    let (base, offset) = name.split_at(name.find(['+', '-']).filter(|_| !is_free_form).unwrap_or(name.len()));
    let (base, bytes) = (base.trim(), if offset.is_empty() { Some(0) } else { number(offset) });
    let counted = match (base, symbols.find(base)) {
        ("." | "$", _) => bytes.and_then(|bytes| count(listing, here, bytes)),
        (_, Some(label)) => bytes.and_then(|bytes| count(listing, symbols.labels[label].address, bytes)),
        // In the simulators, a plain number is a distance from the instruction.
        _ if let Some(bytes) = number(name) => {
            count(listing, here, bytes).filter(|_| matches!(isa.width, Width::Usually(_)))
        }
        _ => {
            let is_symbol = is_free_form
                || !name.is_empty() && name.chars().all(|c| is_in_symbol(c) || matches!(c, '@' | '?'));
            let is_undeclared = dialect.is_nasm && !symbols.external.contains(name);
            return if is_symbol && !dialect.is_local(name) && !is_undeclared {
                Target::External(name)
            } else {
                Target::Unknown
            };
        }
    };
    counted.unwrap_or(Target::Unknown)
}

/// Returns the address that is some bytes away from another, if the instructions between them can be counted.
fn count(listing: &Listing, from: usize, bytes: i64) -> Option<Target<'static>> {
    let (width, is_guess) = match listing.isa.width {
        _ if bytes == 0 => (1, false),
        Width::Always(width) => (width, false),
        Width::Usually(width) => (width, true),
        Width::Varies => return None,
    };
    let steps = Some(bytes / width).filter(|steps| bytes % width == 0 && steps.abs() <= MAX_OFFSET)?;
    let address = from.checked_add_signed(steps as isize).filter(|&address| address < listing.lines.len())?;
    let passed = from.min(address)..from.max(address);
    let is_counted = |line: usize| {
        listing.instruction(line).is_some_and(|it| !it.is_compressed && !it.is_macro)
            && listing.instruction(line + 1).is_none_or(|next| next.gap == Gap::None)
    };
    passed.into_iter().all(is_counted).then_some(Target::Counted { address, is_guess })
}
