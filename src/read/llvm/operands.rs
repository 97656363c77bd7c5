//! Gives the operands of LLVM IR their types.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::tokens::{Token, block_name, plain, tokens};
use crate::code::{Arms, Flow};
use crate::module::{Op, Operands};
use crate::text::single_spaced;

#[derive(Default)]
pub struct OperandReader<'a> {
    /// A named type is written as a value is, but is not renamed.
    types: HashSet<&'a str>,
    /// A hash of the definition of each private constant and of each group of attributes, whose names are only numbers.
    /// A constant has its value too, as the text shows it.
    contents: HashMap<&'a str, (u64, Option<&'a str>)>,
    out: Operands,
}

impl<'a> OperandReader<'a> {
    /// Finds the types and the constants that a module defines. They may stand after the functions that use them.
    pub fn new(module: &'a str) -> Self {
        let mut reader = OperandReader::default();
        let definitions = module.lines().filter(|line| line.starts_with(['%', '@', 'a']));
        for (name, value) in definitions.filter_map(|line| line.split_once(" = ")) {
            let name = name.trim_start_matches("attributes ");
            if value.starts_with("type ") {
                reader.types.insert(name);
            } else if name.starts_with('#') || value.starts_with("private ") && value.contains(" constant ") {
                let content = value.split(", !dbg").next().unwrap_or_default();
                let shown = content.split_once(" constant ").map(|(_, value)| value);
                reader.contents.insert(name, (FixedState::default().hash_one(content), shown));
            }
        }
        reader
    }

    pub fn op(&mut self, text: &str, flow: Flow) -> Op {
        let text = &*single_spaced(text);
        let assignment = |(block, text): (String, String)| (block, self.describe(&text).finish(Flow::Next));
        let assignments = assignments(text).into_iter().flatten().map(assignment).collect();
        self.describe(text).assigning(assignments).finish(flow).with_arms(Arms::TrueOrFalse)
    }

    fn describe(&mut self, text: &str) -> &mut Operands {
        let (OperandReader { types, contents, out }, mut done) = (self, 0);
        let is_operand =
            |token: &Token| token.text.starts_with(['%', '@', '#']) && !types.contains(token.text);
        for token in tokens(text, 0).filter(is_operand) {
            out.text(&text[done..token.start]);
            done = token.end();
            match contents.get(token.text) {
                Some(&(content, shown)) => out.constant(token.text, content, shown),
                None if token.text.starts_with('%') => out.temporary(token.text),
                None => out.text(&token.text[..1]).symbol(plain(token.text)),
            };
        }
        out.text(&text[done..]).written_as(text)
    }
}

/// If an instruction is a `phi`, this returns each block that it names, with the text of the assignment for that block.
fn assignments(text: &str) -> Option<Vec<(String, String)>> {
    let mut all = tokens(text, 0);
    all.nth(2).filter(|opcode| opcode.text == "phi")?;
    let (mut found, mut depth, mut open, mut start, mut last_two) = (Vec::new(), 0, 0, None, [None; 2]);
    for token in all {
        open = if depth == 0 { token.start } else { open };
        depth += token.nesting();
        // An entry is written `[ value, %block ]`. A type can have brackets too, but has no comma before its last word.
        if let (0, "]", [Some(comma @ Token { text: ",", .. }), Some(block)]) = (depth, token.text, last_two)
        {
            let (target, value) =
                (&text[..*start.get_or_insert(open)], text.get(open + 1..comma.start)?.trim());
            found.push((block_label(&block_name(block.text)), format!("{target}{value}")));
        }
        last_two = [last_two[1], Some(token)];
    }
    Some(found)
}

/// Returns the label of a block as the module has it. The `%` keeps it apart from a function that has the same name.
pub fn block_label(name: &str) -> String {
    format!("%{name}")
}
