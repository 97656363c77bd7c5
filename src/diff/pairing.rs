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
use super::options::DiffOptions;
use super::same::is_same;
use super::signatures::signatures;
use super::version::{AFTER, BEFORE, BOTH, Version};
use crate::module::data::DatumKind;
use crate::module::table::{Meaning, OpNumber};

/// Each round of pairing by code tells apart the functions that differ only in callees that the last round paired.
const ROUNDS: usize = 3;
/// What is known of a symbol that has no partner yet and may still get one.
const UNKNOWN: u64 = u64::MAX;

pub(super) struct Pairing<'a> {
    versions: &'a [Version; 2],
    options: DiffOptions,
    /// For each version, its symbols that have no partner yet. Each has the name that it must share with a partner
    /// whose code is different: the part of it that lasts between builds, or an empty one if it was made up.
    single: [IndexMap<u32, String>; 2],
    partners: [HashMap<u32, u32>; 2],
    /// The function that each symbol names.
    defined: [HashMap<u32, &'a ComparedFunction>; 2],
    /// The pairs whose code has not yet been searched for symbols to pair.
    unvisited: Vec<[u32; 2]>,
    /// The constants of the earlier version that have been searched.
    searched: HashSet<u32>,
}

impl<'a> Pairing<'a> {
    pub fn new(versions: &'a [Version; 2], options: DiffOptions) -> Pairing<'a> {
        let defined = BOTH.map(|side| versions[side].functions.iter().map(|it| (it.symbol, it)).collect());
        let (single, partners, unvisited, searched) = Default::default();
        let mut pairing = Pairing { versions, options, single, partners, defined, unvisited, searched };
        let code =
            versions.each_ref().map(|it| Vec::from_iter(it.functions.iter().filter(|it| it.datum.is_none())));
        if let [[old], [new]] = code.each_ref().map(Vec::as_slice)
            && versions.iter().all(|version| version.is_chosen)
        {
            pairing.pair([old.symbol, new.symbol]);
        }
        pairing.pair_by_symbol();
        pairing.pair_by_name(true);
        for _ in 0..ROUNDS {
            if !pairing.pair_by_code(true, false) {
                break;
            }
        }
        pairing.pair_by_use();
        pairing.pair_by_code(false, false);
        pairing.pair_by_use();
        // Many variables have one content, so that says less about which is which than their uses do.
        pairing.pair_by_code(false, true);
        pairing.pair_by_use();
        pairing.pair_by_name(false);
        pairing.pair_by_use();
        pairing
    }

    pub fn partner(&self, side: usize, symbol: u32) -> Option<u32> {
        self.partners[side].get(&symbol).copied()
    }

    /// Counts the pairs of different symbols that neither version defines. Nothing shows that those are the same.
    pub fn assumed(&self) -> usize {
        let is_defined = |side: usize, symbol| {
            self.defined[side].get(&symbol).is_some_and(|it| it.datum_kind() != Some(DatumKind::Declaration))
        };
        let is_assumed = |&(&old, &new): &(&u32, &u32)| {
            let are_alike = self.versions[BEFORE].name_of(old) == self.versions[AFTER].name_of(new);
            !are_alike && !is_defined(BEFORE, old) && !is_defined(AFTER, new)
        };
        self.partners[BEFORE].iter().filter(is_assumed).count()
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
        let is_anonymous = |side: usize, symbol| versions[side].is_anonymous(symbol);
        // Where several symbols differ only in their numbers, any of them can have another's number in the next build.
        let stem = |side: usize, symbol| versions[side].file.symbols.stem(versions[side].name_of(symbol));
        let mut counts = HashMap::<&str, [usize; 2]>::default();
        for side in BOTH {
            symbols[side].iter().for_each(|&symbol| counts.entry(stem(side, symbol)).or_default()[side] += 1);
        }
        let is_clear =
            |old| !is_anonymous(BEFORE, old) && counts[stem(BEFORE, old)].iter().all(|&count| count <= 1);
        for &old in symbols[BEFORE].iter().filter(|&&old| is_clear(old)) {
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
                    versions[side].file.symbols.lasting_name(versions[side].name_of(symbol))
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

    /// Pairs the symbols that have the same lasting name. Where several have, the whole symbol decides, and then the order.
    fn pair_by_name(&mut self, only_unique: bool) {
        let versions = self.versions;
        let whole = |side: usize, symbol| {
            Some(versions[side].name_of(symbol))
                .filter(|_| !only_unique && !versions[side].is_anonymous(symbol))
        };
        self.groups(true, whole).into_iter().for_each(|[old, new]| self.pair([old[0], new[0]]));
        for [old, new] in self
            .groups(only_unique, |side, symbol| Some(&self.single[side][&symbol]).filter(|it| !it.is_empty()))
        {
            old.into_iter().zip(new).for_each(|symbols| self.pair(symbols.into()));
        }
    }

    /// Pairs the functions that are the same, if their single callees are taken to be. It tells whether it found any.
    /// With `is_data` it pairs data in their place, which must have the same lasting name too.
    fn pair_by_code(&mut self, only_unique: bool, is_data: bool) -> bool {
        let candidate = |side: usize, symbol| {
            self.defined[side].get(&symbol).copied().filter(|it| it.datum.is_some() == is_data)
        };
        if self.groups(false, |side, symbol| candidate(side, symbol).map(drop)).is_empty() {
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
        let numbering = Numbering::new(self.versions, self.options, identity);
        let fingerprint = |side: usize, symbol| {
            let code = numbering.of(side, candidate(side, symbol)?);
            let all =
                signatures(&code.function.exits, code.function.nodes.keys().map(|node| code.form(node).0));
            // A set is used so that the number of copies of an instruction makes no difference.
            let distinct = HashSet::from_iter(&all).into_iter().map(|it| FixedState::default().hash_one(it));
            Some((all[HEADING], distinct.fold(0, u64::wrapping_add)))
        };
        // Several names for the same code are told apart by those names where that is possible.
        let by_name = |side: usize, symbol| Some((fingerprint(side, symbol)?, &self.single[side][&symbol]));
        let by_code = |side: usize, symbol| if is_data { None } else { fingerprint(side, symbol) };
        let groups = [self.groups(only_unique, by_name), self.groups(only_unique, by_code)];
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
            if (old.size != new.size || old.datum_kind() == Some(DatumKind::Order)) && !has_waited {
                resized.push(symbols);
                continue;
            }
            let ops = |function: &ComparedFunction| {
                // This order does not depend on the layout of the code.
                Vec::from_iter(
                    function.exits.postorder(HEADING).into_iter().map(|node| function.nodes[node].compared),
                )
            };
            self.pair_used_by([ops(old), ops(new)]);
        }
    }

    /// Pairs the single symbols that two lists of instructions use, and those in the constants that they use.
    fn pair_used_by(&mut self, ops: [Vec<OpNumber>; 2]) {
        let (versions, mut pending) = (self.versions, vec![ops]);
        while let Some(ops) = pending.pop() {
            let [old, new] = BOTH.map(|side| {
                let symbols =
                    ops[side].iter().flat_map(|&op| versions[side].table.meanings(op)).filter_map(symbol_in);
                IndexSet::<u32>::from_iter(symbols.filter(|&symbol| self.is_single(side, symbol)))
            });
            for (&old, &new) in old.iter().zip(&new).filter(|_| old.len() == new.len()) {
                if self.single[BEFORE][&old] == self.single[AFTER][&new] {
                    self.pair([old, new]);
                }
            }
            let [old, new] = BOTH.map(|side| {
                Vec::from_iter(ops[side].iter().flat_map(|&op| versions[side].table.constants_in(op)))
            });
            for (&old, &new) in
                old.iter().zip(&new).filter(|&(&it, _)| old.len() == new.len() && self.searched.insert(it))
            {
                let lines = [(BEFORE, old), (AFTER, new)]
                    .map(|(side, it)| &versions[side].table.constants[it as usize].lines);
                pending.extend((lines[BEFORE].len() == lines[AFTER].len()).then(|| lines.map(Vec::clone)));
            }
        }
    }
}

fn symbol_in(meaning: Meaning) -> Option<u32> {
    if let Meaning::Symbol { name, .. } = meaning { Some(name) } else { None }
}
