//! Finds the source line that a `!dbg` attachment stands for, and the inlined calls that lead to it.

use std::path::PathBuf;

use foldhash::HashMap;

use super::statements::Nodes;
use super::tokens::{plain, tokens};
use crate::module::locations::{Location, Locations, ScopeNumber};

/// A scope with no file of its own is followed through at most this many others, because they can form a cycle.
const MAX_SCOPES: usize = 16;
/// The fields that we read stand among this many tokens at the start of a node.
const MAX_TOKENS: usize = 64;

struct Metadata<'m, 'a> {
    text: &'a str,
    nodes: &'m Nodes<'a>,
    /// The file of each scope that has been asked about.
    files: HashMap<&'a str, Option<u32>>,
    /// The function of each block that has been asked about.
    functions: HashMap<&'a str, Option<&'a str>>,
    /// The location of each node that has been asked about.
    known: HashMap<&'a str, Location>,
    /// The scope for each function, and for each call that it was inlined at.
    scopes: HashMap<(&'a str, Option<&'a str>), Option<ScopeNumber>>,
    locations: Locations,
}

/// `attachments` has the node that each instruction names after `!dbg`.
pub fn locations<'a>(text: &'a str, nodes: &Nodes<'a>, attachments: &[Option<&'a str>]) -> Locations {
    let (files, functions, known, scopes, locations) = Default::default();
    let mut metadata = Metadata { text, nodes, files, functions, known, scopes, locations };
    metadata.locations.lines =
        attachments.iter().map(|node| node.map(|node| metadata.location(node)).unwrap_or_default()).collect();
    metadata.locations
}

impl<'a> Metadata<'_, 'a> {
    fn field(&self, node: &str, name: &str) -> Option<&'a str> {
        let mut line =
            tokens(self.text, *self.nodes.get(node)?).take(MAX_TOKENS).take_while(|it| it.text != "\n");
        line.find(|it| it.text == name)?;
        line.nth(1).map(|value| value.text)
    }

    fn location(&mut self, node: &'a str) -> Location {
        // The calls are gathered first, so that a long chain needs no recursion. Each is marked as it is met, which ends a cycle.
        let (mut chain, mut next) = (Vec::new(), Some(node));
        while let Some(inner) = next.filter(|it| !self.known.contains_key(it)) {
            self.known.insert(inner, Location::default());
            next = self.field(inner, "inlinedAt");
            chain.push((inner, next));
        }
        for (inner, call) in chain.into_iter().rev() {
            let Some(block) = self.field(inner, "scope") else { continue };
            let location = Location { scope: self.scope(block, call), ..self.line(inner, block) };
            self.known.insert(inner, location);
        }
        self.known[node]
    }

    /// Returns the line that a node gives, in the file of some block or function.
    fn line(&mut self, node: &str, block: &'a str) -> Location {
        let line = self.field(node, "line").and_then(|line| line.parse().ok()).filter(|&line| line > 0);
        let found = self.file_of(block, MAX_SCOPES).zip(line);
        found.map_or_else(Location::default, |(file, line)| Location { file, line, scope: None })
    }

    fn scope(&mut self, block: &'a str, call: Option<&'a str>) -> Option<ScopeNumber> {
        let function = self.function_of(block)?;
        if let Some(&known) = self.scopes.get(&(function, call)) {
            return known;
        }
        let name = self.field(function, "name").unwrap_or_default();
        let (symbol, place) =
            (self.field(function, "linkageName").unwrap_or(name), self.line(function, function));
        let instance = self.locations.add_instance(&plain(symbol), &plain(name), place);
        let scope = self.locations.add_scope(instance, call.map(|call| self.known[call]), false);
        *self.scopes.entry((function, call)).or_insert(scope)
    }

    /// A block has no name, so the first scope around it that has one is its function.
    fn function_of(&mut self, block: &'a str) -> Option<&'a str> {
        let (mut inner, mut next) = (Vec::new(), Some(block));
        let function = loop {
            let Some(node) = next else { break None };
            if let Some(&known) = self.functions.get(node) {
                break known;
            }
            self.functions.insert(node, None);
            inner.push(node);
            if self.field(node, "name").or(self.field(node, "linkageName")).is_some() {
                break Some(node);
            }
            next = self.field(node, "scope");
        };
        self.functions.extend(inner.into_iter().map(|node| (node, function)));
        function
    }

    fn file_of(&mut self, scope: &'a str, steps: usize) -> Option<u32> {
        if let Some(&known) = self.files.get(scope) {
            return known;
        }
        let file = match self.field(scope, "filename") {
            Some(name) => {
                let folder = plain(self.field(scope, "directory").unwrap_or_default());
                Some(self.locations.add_file(PathBuf::from(&*folder).join(&*plain(name))))
            }
            None => {
                let outer = self.field(scope, "file").or_else(|| self.field(scope, "scope"));
                outer.zip(steps.checked_sub(1)).and_then(|(outer, steps)| self.file_of(outer, steps))
            }
        };
        self.files.insert(scope, file);
        file
    }
}
