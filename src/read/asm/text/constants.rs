//! Hashes the data at local labels, so that constants can be compared by content and not by name.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use crate::read::asm::isa::operands::{split_word, starts_with_any, words};
use crate::read::asm::operands::Constant;

#[rustfmt::skip]
const DATA: [&str; 19] = [
    ".ascii", ".asciz", ".string", ".byte", ".short", ".value", ".hword", ".half", ".word", ".long", ".quad", ".xword",
    ".dword", ".2byte", ".4byte", ".8byte", ".zero", ".space", ".octa",
];

/// A constant can point to others. They are followed this far, and compared by name after that.
const DEPTH: usize = 3;

/// The labels of gcc's and clang's constants and jump tables, on any system. `.LANCHOR` is not among them, since it
/// stands for variables.
fn is_local(label: &str) -> bool {
    starts_with_any(label, &[".L", "L_", "l_", "LCPI", "lCPI", "LJTI", "lJTI", "LBB", "$BB", "$JTI"])
        && !label.starts_with(".LANCHOR")
}

pub fn constants(text: &str) -> HashMap<String, Constant> {
    const SHOWN_DIRECTIVES: usize = 2;
    let (mut data, mut current, mut is_writable) = (HashMap::<&str, Vec<&str>>::default(), None, false);
    for line in text.lines().map(str::trim) {
        let (first, rest) = split_word(line);
        if let Some(label) = first.strip_suffix(':') {
            current = Some(label).filter(|label| is_local(label) && !is_writable);
        } else if DATA.contains(&first) {
            current.into_iter().for_each(|label| data.entry(label).or_default().push(line));
        } else if matches!(first, ".section" | ".text" | ".data" | ".bss") {
            let name = if first == ".section" { rest } else { first };
            is_writable =
                starts_with_any(name, &[".data", ".bss", ".tdata", ".tbss", ".debug", "__DATA,__data"])
                    && !name.starts_with(".data.rel.ro");
            current = None;
        } else if !line.is_empty() && !line.starts_with(['#', ';', '/', '@']) {
            current = None;
        }
    }
    let mut hashes: HashMap<&str, u64> =
        data.keys().map(|&label| (label, FixedState::default().hash_one(label))).collect();
    for _ in 0..DEPTH {
        let hash = |(&label, lines): (&&'_ str, &Vec<&str>)| {
            let mut hasher = FixedState::default().build_hasher();
            for line in lines {
                match words(line).any(is_local) && !line.contains('"') {
                    // A label of code has no hash. The targets of a jump table are compared as edges.
                    true => words(line).filter(|word| *word != label).for_each(|word| match is_local(word) {
                        true => hashes.get(word).hash(&mut hasher),
                        false => word.hash(&mut hasher),
                    }),
                    false => line.hash(&mut hasher),
                }
            }
            hasher.finish()
        };
        hashes = data.iter().map(|entry| (*entry.0, hash(entry))).collect();
    }
    let start = |label| Vec::from_iter(data[label].iter().take(SHOWN_DIRECTIVES).copied()).join("; ");
    hashes.into_iter().map(|(label, hash)| (label.into(), Constant { hash, start: start(label) })).collect()
}
