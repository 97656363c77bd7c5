//! Finds the source line that a `!dbg` attachment stands for.

use std::path::PathBuf;

use foldhash::HashMap;

use super::statements::Nodes;
use super::tokens::{plain, tokens};
use crate::module::locations::{Location, Locations};

/// A scope with no file of its own is followed through at most this many others, because they can form a cycle.
const MAX_SCOPES: usize = 16;
/// The fields that we read stand among this many tokens at the start of a node.
const MAX_TOKENS: usize = 64;

struct Metadata<'m, 'a> {
    text: &'a str,
    nodes: &'m Nodes<'a>,
    /// The file of each scope that has been asked about.
    files: HashMap<&'a str, Option<usize>>,
    locations: Locations,
}

/// `attachments` has the node that each instruction names after `!dbg`.
pub fn locations<'a>(text: &'a str, nodes: &Nodes<'a>, attachments: &[Option<&'a str>]) -> Locations {
    let mut metadata = Metadata { text, nodes, files: HashMap::default(), locations: Locations::default() };
    let lines = attachments
        .iter()
        .map(|node| node.and_then(|node| metadata.location(node)).unwrap_or_default())
        .collect();
    Locations { lines, ..metadata.locations }
}

impl<'a> Metadata<'_, 'a> {
    fn field(&self, node: &str, name: &str) -> Option<&'a str> {
        let mut line =
            tokens(self.text, *self.nodes.get(node)?).take(MAX_TOKENS).take_while(|it| it.text != "\n");
        line.find(|it| it.text == name)?;
        line.nth(1).map(|value| value.text)
    }

    fn location(&mut self, node: &str) -> Option<Location> {
        let line = self.field(node, "line")?.parse().ok()?;
        Some(Location { file: self.file_of(self.field(node, "scope")?, MAX_SCOPES)?, line })
    }

    fn file_of(&mut self, scope: &'a str, steps: usize) -> Option<usize> {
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
