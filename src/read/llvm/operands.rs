//! Gives the operands of LLVM IR their types.

use foldhash::{HashMap, HashSet};

use super::tokens::{Token, block_name, plain, tokens};
use crate::code::{Arms, Flow};
use crate::module::{Op, Operand, Operands};
use crate::text::single_spaced;

#[derive(Default)]
pub struct OperandReader<'a> {
    /// A named type is written as a value is, but is not renamed.
    types: HashSet<&'a str>,
    /// The definition of each tuple of metadata, whose name is only a number.
    tuples: HashMap<&'a str, &'a str>,
    out: Operands,
}

impl<'a> OperandReader<'a> {
    /// Finds the types and the metadata that a module defines. They may stand after the functions that use them.
    pub fn new(module: &'a str) -> Self {
        let mut reader = OperandReader::default();
        let definitions = module.lines().map(str::trim_start).filter(|line| line.starts_with(['%', '!']));
        for (name, value) in definitions.filter_map(|line| line.split_once(" = ")) {
            if value.starts_with("type ") {
                reader.types.insert(name);
            } else if value.trim_start_matches("distinct ").starts_with("!{") {
                reader.tuples.insert(name, value);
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

    /// Makes a line of data, in whose strings every blank counts.
    pub fn op_with_strings(&mut self, text: &str) -> Op {
        self.describe(text).finish(Flow::Next)
    }

    fn describe(&mut self, text: &str) -> &mut Operands {
        /// A tuple that is an operand has one name or a few. The bound keeps a long one from being copied many times.
        const MAX_TOKENS: usize = 16;
        let (OperandReader { types, tuples, out }, mut done) = (self, 0);
        for token in tokens(text, 0).filter(|token| token.text.starts_with(['%', '@', '#', '$', '!'])) {
            out.text(&text[done..token.start]);
            done = token.end();
            match token.text.split_at(1) {
                ("%", _) if !types.contains(token.text) => out.temporary(token.text),
                // The data of the module has the definition of each type and each group of attributes.
                ("%" | "#", _) => out.operand(token.text, Operand::Local),
                // The numbers of metadata change whenever any is added, so a tuple counts by the words in it.
                ("!", _) if let Some(tuple) = tuples.get(token.text) => {
                    let words = tokens(tuple, 0).take(MAX_TOKENS).map(|it| {
                        it.text.trim_end_matches(|c: char| it.text.starts_with('!') && c.is_ascii_digit())
                    });
                    out.text(String::from_iter(words))
                }
                ("!", _) | (_, "") => out.text(token.text),
                ("$", name) => out.text('$').symbol(name),
                _ => out.text('@').symbol(plain(token.text)),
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
