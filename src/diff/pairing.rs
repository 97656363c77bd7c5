//! Decides which symbol of one version is which symbol of the other.
//!
//! Functions are paired through their symbols, and so are the callees and the variables that instructions name. That
//! is why a call stays the same when its callee gets another hash or another name.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::function::{ComparedFunction, HEADING};
use super::numbering::Numbering;
use super::same::is_same;
use super::signatures::signatures;
use super::version::{AFTER, BEFORE, BOTH, Version};
use crate::module::table::Meaning;

/// Each round of pairing by code tells apart the functions that differ only in callees that the last round paired.
const ROUNDS: usize = 3;
/// What is known of a symbol that has no partner yet and may still get one.
const UNKNOWN: u64 = u64::MAX;

pub(super) struct Pairing<'a> {
    versions: &'a [Version; 2],
    renames: bool,
    /// For each version, its symbols that have no partner yet. Each has the name that it must share with a partner
    /// whose code is different: its name in the source, or an empty one if it has none.
    single: [IndexMap<u32, String>; 2],
    partners: [HashMap<u32, u32>; 2],
    /// The function that each symbol names.
    defined: [HashMap<u32, &'a ComparedFunction>; 2],
    /// The pairs whose code has not yet been searched for symbols to pair.
    unvisited: Vec<[u32; 2]>,
}

impl<'a> Pairing<'a> {
    pub fn new(versions: &'a [Version; 2], renames: bool) -> Pairing<'a> {
        let defined = BOTH.map(|side| versions[side].functions.iter().map(|it| (it.symbol, it)).collect());
        let (single, partners, unvisited) = Default::default();
        let mut pairing = Pairing { versions, renames, single, partners, defined, unvisited };
        if let [[old], [new]] = BOTH.map(|side| &versions[side].functions[..])
            && versions.iter().all(|version| version.is_chosen)
        {
            pairing.pair([old.symbol, new.symbol]);
        }
        pairing.pair_by_symbol();
        pairing.pair_by_name(true);
        for _ in 0..ROUNDS {
            if !pairing.pair_by_code(true) {
                break;
            }
        }
        pairing.pair_by_use();
        pairing.pair_by_code(false);
        pairing.pair_by_use();
        pairing.pair_by_name(false);
        pairing
    }

    pub fn partner(&self, side: usize, symbol: u32) -> Option<u32> {
        self.partners[side].get(&symbol).copied()
    }

    /// Returns a number that a symbol shares with its partner, and with nothing else.
    pub fn identity(&self, side: usize, symbol: u32) -> u64 {
        match self.partner(side, symbol).filter(|_| side == AFTER) {
            Some(partner) => partner.into(),
            None => (side as u64) << 32 | u64::from(symbol),
        }
    }

    fn pair(&mut self, symbols: [u32; 2]) {
        for side in BOTH {
            self.partners[side].insert(symbols[side], symbols[1 - side]);
        }
        self.unvisited.push(symbols);
    }

    fn is_single(&self, side: usize, symbol: u32) -> bool {
        !self.partners[side].contains_key(&symbol)
    }

    fn pair_by_symbol(&mut self) {
        let versions = self.versions;
        let symbols = versions.each_ref().map(|version| {
            let used = version.table.operands.iter().filter_map(|&(_, meaning)| symbol_in(meaning));
            IndexSet::<u32>::from_iter(version.functions.iter().map(|it| it.symbol).chain(used))
        });
        let is_anonymous = |side: usize, symbol| {
            versions[side].file.symbols.anonymous.contains(versions[side].name_of(symbol))
        };
        for &old in symbols[BEFORE].iter().filter(|&&old| !is_anonymous(BEFORE, old)) {
            let new = versions[AFTER].table.names.get_index_of(versions[BEFORE].name_of(old));
            if let Some(new) = new.map(|new| new as u32).filter(|new| symbols[AFTER].contains(new))
                && self.is_single(BEFORE, old)
                && self.is_single(AFTER, new)
            {
                self.pair([old, new]);
            }
        }
        self.single = BOTH.map(|side| {
            let name = |symbol| {
                if is_anonymous(side, symbol) {
                    String::new()
                } else {
                    versions[side].title_of(versions[side].name_of(symbol))
                }
            };
            symbols[side]
                .iter()
                .filter(|&&symbol| self.is_single(side, symbol))
                .map(|&symbol| (symbol, name(symbol)))
                .collect()
        });
    }

    /// Groups the single symbols by a key, and returns the groups that have some in both versions. If `only_unique` is
    /// set, those must have exactly one in each.
    fn groups<K: Eq + std::hash::Hash>(
        &self,
        only_unique: bool,
        key: impl Fn(usize, u32) -> Option<K>,
    ) -> Vec<[Vec<u32>; 2]> {
        let mut groups = IndexMap::<K, [Vec<u32>; 2]>::new();
        for side in BOTH {
            for &symbol in self.single[side].keys().filter(|&&symbol| self.is_single(side, symbol)) {
                key(side, symbol)
                    .into_iter()
                    .for_each(|key| groups.entry(key).or_default()[side].push(symbol));
            }
        }
        let is_wanted =
            |group: &[Vec<u32>; 2]| group.iter().all(|own| own.len() == 1 || own.len() > 1 && !only_unique);
        groups.into_values().filter(is_wanted).collect()
    }

    /// Pairs the symbols that have the same name in the source, in the order of the input.
    fn pair_by_name(&mut self, only_unique: bool) {
        for [old, new] in self
            .groups(only_unique, |side, symbol| Some(&self.single[side][&symbol]).filter(|it| !it.is_empty()))
        {
            old.into_iter().zip(new).for_each(|symbols| self.pair(symbols.into()));
        }
    }

    /// Pairs the functions that are the same, if their single callees are taken to be. It tells whether it found any.
    fn pair_by_code(&mut self, only_unique: bool) -> bool {
        if self
            .groups(false, |side, symbol| self.defined[side].contains_key(&symbol).then_some(()))
            .is_empty()
        {
            return false;
        }
        let may_be_paired = |side: usize, symbol| {
            let could_match = |name: &String| {
                name.is_empty()
                    || self.defined[side].contains_key(&symbol)
                    || name != self.versions[side].name_of(symbol)
            };
            self.is_single(side, symbol) && self.single[side].get(&symbol).is_some_and(could_match)
        };
        let identity =
            |side, symbol| if may_be_paired(side, symbol) { UNKNOWN } else { self.identity(side, symbol) };
        let numbering = Numbering::new(self.versions, self.renames, identity);
        let fingerprint = |side: usize, symbol| {
            let code = numbering.of(side, self.defined[side].get(&symbol)?);
            let all =
                signatures(&code.function.exits, code.function.nodes.keys().map(|node| code.form(node).0));
            // A set is used so that the number of copies of an instruction makes no difference.
            let distinct = HashSet::from_iter(&all).into_iter().map(|it| FixedState::default().hash_one(it));
            Some((all[HEADING], distinct.fold(0, u64::wrapping_add)))
        };
        // Several names for the same code are told apart by those names where that is possible.
        let by_name = |side: usize, symbol| Some((fingerprint(side, symbol)?, &self.single[side][&symbol]));
        let groups = [self.groups(only_unique, by_name), self.groups(only_unique, fingerprint)];
        let candidates =
            groups.iter().flatten().flat_map(|[old, new]| old.iter().zip(new)).map(|(&old, &new)| [old, new]);
        let found = Vec::from_iter(candidates.filter(|symbols| {
            is_same(BOTH.map(|side| numbering.of(side, self.defined[side][&symbols[side]])))
        }));
        let paired = self.partners[BEFORE].len();
        for symbols in found {
            if BOTH.into_iter().all(|side| self.is_single(side, symbols[side])) {
                self.pair(symbols);
            }
        }
        self.partners[BEFORE].len() > paired
    }

    /// Pairs the symbols that their names do not tell apart, by the order in which two paired functions use them.
    fn pair_by_use(&mut self) {
        if self.groups(false, |side, symbol| Some(&self.single[side][&symbol])).is_empty() {
            return;
        }
        // A function that has changed is weaker evidence, so one whose size has changed waits until no other is left.
        let mut resized = Vec::new();
        while let Some((symbols, has_waited)) =
            self.unvisited.pop().map(|it| (it, false)).or_else(|| Some((resized.pop()?, true)))
        {
            let [Some(&old), Some(&new)] = BOTH.map(|side| self.defined[side].get(&symbols[side])) else {
                continue;
            };
            if old.size != new.size && !has_waited {
                resized.push(symbols);
                continue;
            }
            let (old, new) = (self.singles_used_by(BEFORE, old), self.singles_used_by(AFTER, new));
            if old.len() == new.len() {
                for (old, new) in old.into_iter().zip(new) {
                    if self.single[BEFORE][&old] == self.single[AFTER][&new] {
                        self.pair([old, new]);
                    }
                }
            }
        }
    }

    /// Returns the single symbols that a function uses, in an order that does not depend on its layout.
    fn singles_used_by(&self, side: usize, function: &ComparedFunction) -> IndexSet<u32> {
        let table = &self.versions[side].table;
        let meanings = function
            .exits
            .postorder(HEADING)
            .into_iter()
            .flat_map(|node| table.meanings(function.nodes[node].compared));
        meanings.filter_map(symbol_in).filter(|&symbol| self.is_single(side, symbol)).collect()
    }
}

fn symbol_in(meaning: Meaning) -> Option<u32> {
    if let Meaning::Symbol { name, .. } = meaning { Some(name) } else { None }
}
