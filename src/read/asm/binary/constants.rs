//! Hashes the unnamed data that code refers to, so that constants can be compared by content and not by address.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::extents::UNNAMED;
use super::names::global_name;
use super::survey::Survey;
use crate::code::Origin;
use crate::read::asm::referents::Referent;

/// A longer constant is taken for a table with a name of its own, as a variable is.
const MAX_BYTES: usize = 1024;
/// A constant can point to others. They are followed this far, and compared by address after that.
const DEPTH: usize = 2;
/// This many of the symbols that a constant points to are kept apart from its hash, so that a diff can pair them.
const MAX_SYMBOLS: usize = 16;

const CONSTANT_SECTIONS: [&str; 6] =
    [".rodata", ".srodata", ".data.rel.ro", "__const", "__cstring", "__literal"];

/// The hash of a constant, and the symbols that it points to.
type Content = (u64, Arc<[String]>);

struct Contents<'s, 'a> {
    survey: &'s Survey<'a>,
    /// Every address that something refers to, in order.
    starts: Vec<u64>,
    /// Each constant, by its address and the depth to which its pointers were followed.
    known: HashMap<(u64, usize), Option<Content>>,
}

impl Contents<'_, '_> {
    fn hash(&mut self, address: u64, depth: usize) -> Option<Content> {
        if let Some(known) = self.known.get(&(address, depth)) {
            return known.clone();
        }
        let hash = self.compute(address, depth);
        self.known.insert((address, depth), hash.clone());
        hash
    }

    fn compute(&mut self, address: u64, depth: usize) -> Option<Content> {
        let (survey, image) = (self.survey, self.survey.image);
        image
            .section_at(address)
            .filter(|section| CONSTANT_SECTIONS.iter().any(|name| section.name.starts_with(name)))?;
        // A binary does not say where a constant ends, so it is taken to go on until the next.
        let next = self.starts.get(self.starts.partition_point(|&start| start <= address));
        let length = next.and_then(|next| (next - address).try_into().ok()).unwrap_or(usize::MAX);
        let bytes = image.bytes_from(address);
        let mut bytes =
            Some(&bytes[..bytes.len().min(length)]).filter(|bytes| bytes.len() <= MAX_BYTES)?.to_vec();
        let (mut hasher, mut symbols) = (FixedState::default().build_hasher(), Vec::new());
        for (word, offset) in
            bytes.chunks_mut(image.pointer_bytes.into()).zip((0..).step_by(image.pointer_bytes.into()))
        {
            let Some(&target) = image.pointers.get(&address.wrapping_add(offset)) else { continue };
            // An address changes whenever anything before it does, so a pointer counts as what it points to.
            word.fill(0);
            match global_name(survey, target) {
                Some(name) if symbols.len() < MAX_SYMBOLS && depth == DEPTH => {
                    offset.hash(&mut hasher);
                    symbols.push(name.into_owned());
                }
                Some(name) => (offset, name).hash(&mut hasher),
                None => {
                    (offset, depth.checked_sub(1).and_then(|depth| self.hash(target, depth)).ok_or(target))
                        .hash(&mut hasher)
                }
            }
        }
        // Zeros at the end may only align what follows.
        bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)].hash(&mut hasher);
        Some((hasher.finish(), symbols.into()))
    }
}

/// `uses` has the address that each instruction refers to. The flag marks a jump table, whose targets are compared as
/// edges. `strings` has the text of the constants that are strings.
pub fn referents(
    survey: &Survey,
    uses: &[(Origin, u64, bool)],
    strings: &HashMap<Origin, String>,
) -> Vec<(Origin, Referent)> {
    let (used, named) =
        (uses.iter().map(|&(_, address, _)| address), survey.image.symbols.iter().map(|it| it.address));
    let mut starts = Vec::from_iter(used.chain(named).chain(survey.image.pointers.values().copied()));
    starts.sort_unstable();
    starts.dedup();
    let mut contents = Contents { survey, starts, known: HashMap::default() };
    let data = |&(origin, address, is_table): &(Origin, u64, bool)| {
        let hash = if is_table { Some(Content::default()) } else { contents.hash(address, DEPTH) };
        let referent = match hash {
            Some((hash, symbols)) => {
                Referent::Constant { hash, symbols, string: strings.get(&origin).cloned() }
            }
            None => Referent::Unnamed(format!("{UNNAMED}data.{address:x}")),
        };
        (origin, referent)
    };
    uses.iter().map(data).collect()
}
