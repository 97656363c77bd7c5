//! The doubts that one instruction raises by itself.

use super::listing::{Gap, Listing, Written};
use super::targets::Target;
use crate::read::asm::isa::Control;
use crate::read::asm::isa::operands::{first_word, operands, starts_with_any};

/// Returns the reason for a doubt about the instruction at `position` in its function, if there is one.
pub fn doubt<'a>(listing: &Listing<'a>, it: &Written<'a>, target: Target, position: usize) -> Option<String> {
    let Listing { isa, symbols, .. } = listing;
    if it.is_macro {
        return Some(format!("the macro `{}` is not expanded, so it is taken to go on", first_word(it.text)));
    }
    if it.gap == Gap::Bytes && position > 0 {
        return Some("the data before this may encode instructions, which are taken to go on".into());
    }
    if let Target::Counted { is_guess: true, .. } = target {
        return Some(
            "the target was found by counting instructions, which are taken to have one width".into(),
        );
    }
    let (mnemonic, rest) = isa.split(it.text);
    if it.transfer.control != Control::Next || starts_with_any(&mnemonic, isa.takes_address) {
        return None;
    }
    // A label with any mark around it, such as `%lo(f)` or `[f]`, is plainly an address.
    let bare = operands(rest)
        .flat_map(str::split_whitespace)
        .filter(|word| !word.starts_with('%') && (isa.register)(word).is_none());
    let mut labels = bare
        .filter(|word| !word.starts_with('$') || word.starts_with("$L") || word.starts_with("$B"))
        .filter_map(|word| symbols.find(word));
    let label = labels.find(|&label| listing.lines[symbols.labels[label].address].is_some())?;
    Some(format!(
        "`{mnemonic}` names the label `{}`, but is not known to jump, so it is taken to go on",
        symbols.labels[label].name
    ))
}
