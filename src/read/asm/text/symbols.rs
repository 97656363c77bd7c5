//! The labels and aliases of a file, and what a word means at the place where it stands.
//!
//! Every name here is a slice of one text. Its address in memory therefore gives its place, which decides the
//! meaning of `1b`, of a local label of NASM, and of an alias that is set more than once.

use foldhash::{HashMap, HashSet};

/// An alias is followed through at most this many others, because they can form a cycle.
const MAX_ALIASES: usize = 8;

pub type LabelId = usize;

pub struct Label<'a> {
    pub name: &'a str,
    /// The line of the listing that the label stands before.
    pub address: usize,
    /// The block of data that the label names, if it names one.
    pub data: Option<usize>,
}

#[derive(Default)]
pub struct Symbols<'a> {
    /// In the order of the text.
    pub labels: Vec<Label<'a>>,
    /// The key has the label that a local label of NASM belongs to.
    by_name: HashMap<(Option<LabelId>, &'a str), LabelId>,
    /// The definitions of each numeric label such as `1`.
    numbered: HashMap<&'a str, Vec<LabelId>>,
    /// For NASM, the labels that are not local.
    scopes: Vec<LabelId>,
    /// The values of each alias, in the order of the text.
    aliases: HashMap<&'a str, Vec<&'a str>>,
    /// The symbols that are declared to be functions, global, and defined elsewhere.
    pub functions: HashSet<&'a str>,
    pub global: HashSet<&'a str>,
    pub external: HashSet<&'a str>,
}

fn place(word: &str) -> usize {
    word.as_ptr().addr()
}

impl<'a> Symbols<'a> {
    /// Adds a label, and returns false if there is one of that name already.
    pub fn define(&mut self, name: &'a str, address: usize, has_scopes: bool) -> bool {
        let id = self.labels.len();
        self.labels.push(Label { name, address, data: None });
        if name.bytes().all(|byte| byte.is_ascii_digit()) {
            self.numbered.entry(name).or_default().push(id);
            return true;
        }
        self.scopes.extend((has_scopes && !name.starts_with('.')).then_some(id));
        *self.by_name.entry((self.scope(name), name)).or_insert(id) == id
    }

    pub fn add_alias(&mut self, name: &'a str, value: &'a str) {
        self.aliases.entry(name).or_default().push(value);
    }

    /// Returns each name with the label that it stands for, whether it is that label or an alias of it.
    pub fn names(&self) -> impl Iterator<Item = (&'a str, LabelId)> {
        let aliases = self.aliases.keys().filter_map(|&name| Some((name, self.find(name)?)));
        self.labels.iter().map(|label| label.name).zip(0..).chain(aliases)
    }

    /// Returns each alias with its values, in the order of the text.
    pub fn aliases(&self) -> Vec<(&'a str, &[&'a str])> {
        let mut all = Vec::from_iter(self.aliases.iter().map(|(&name, values)| (name, &values[..])));
        all.sort_unstable_by_key(|(name, _)| place(name));
        all
    }

    /// Counts those of some labels that stand before a word.
    fn before(&self, labels: &[LabelId], word: &str) -> usize {
        labels.partition_point(|&label| place(self.labels[label].name) < place(word))
    }

    fn scope(&self, word: &str) -> Option<LabelId> {
        let is_scoped = !self.scopes.is_empty() && word.starts_with('.') && !word.starts_with("..");
        is_scoped.then(|| self.scopes[..self.before(&self.scopes, word)].last().copied())?
    }

    /// Returns the label that is called `word`, which must be a slice of the text.
    pub fn label(&self, word: &str) -> Option<LabelId> {
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            let all = self.numbered.get(word.strip_suffix(['b', 'f'])?)?;
            return all.get(self.before(all, word).checked_sub(word.ends_with('b').into())?).copied();
        }
        let named = |scope, name| self.by_name.get(&(scope, name)).copied();
        named(self.scope(word), word).or_else(|| {
            // In AT&T syntax, `$` marks an immediate operand. In NASM, `f.top` is the `.top` of `f`.
            if let Some(name) = word.strip_prefix('$') {
                return named(None, name);
            }
            let (outer, local) = word.split_at(word.rfind('.').filter(|_| !self.scopes.is_empty())?);
            named(Some(named(None, outer)?), local)
        })
    }

    /// Returns what a word stands for if it is an alias, and otherwise the word.
    pub fn expand(&self, mut word: &'a str) -> &'a str {
        for _ in 0..MAX_ALIASES {
            let Some(values) = self.aliases.get(word.trim_matches('"')) else { break };
            let value = values[values.partition_point(|value| place(value) < place(word)).saturating_sub(1)];
            word = value
                .strip_prefix('(')
                .and_then(|it| it.strip_suffix(')'))
                .filter(|it| !it.contains('('))
                .unwrap_or(value);
        }
        word
    }

    /// Returns the label that a word names, by itself or through an alias.
    pub fn find(&self, word: &'a str) -> Option<LabelId> {
        self.label(self.expand(word).trim_matches('"'))
    }
}
