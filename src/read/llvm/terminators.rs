//! The instructions that end a block, and where each goes.

use super::tokens::Token;
use crate::code::Flow;

pub struct Terminator<'a> {
    /// This is `None` for a plain jump.
    pub flow: Option<Flow>,
    /// The labels of its exits, side first.
    pub targets: Vec<Token<'a>>,
    /// The names of the exits of a switch.
    pub cases: Vec<String>,
    /// How many of its tokens stand before its labels.
    pub length: usize,
}

/// Reads an instruction if it is a terminator. It is an error if that has the wrong number of labels.
pub fn terminator<'a>(tokens: &[Token<'a>]) -> Result<Option<Terminator<'a>>, String> {
    let has_result = tokens.get(1).is_some_and(|it| it.text == "=");
    let Some(opcode) = tokens.get(if has_result { 2 } else { 0 }).map(|it| it.text) else { return Ok(None) };
    let mut marks = Vec::from_iter(
        (1..tokens.len()).filter(|&at| tokens[at - 1].text == "label" && tokens[at].text.starts_with('%')),
    );
    let flow = match (opcode, marks.len()) {
        ("br", 1) => None,
        ("br", 2) => Some(Flow::Branch),
        ("invoke", 2..) => {
            marks.drain(..marks.len() - 2);
            Some(Flow::Handler)
        }
        ("ret" | "resume" | "unreachable" | "unwind" | "cleanupret" | "indirectbr", 0) => Some(Flow::Stop),
        ("catchret" | "cleanupret", 1) => Some(Flow::Next),
        ("switch" | "indirectbr" | "callbr" | "catchswitch", 1..) => Some(Flow::Switch),
        (
            "br" | "invoke" | "ret" | "resume" | "unreachable" | "catchret" | "cleanupret" | "switch"
            | "callbr" | "catchswitch",
            count,
        ) => {
            return Err(format!("`{opcode}` cannot have {count} labels"));
        }
        _ => return Ok(None),
    };
    // A case is written `i32 5, label %five`, so its value is three tokens before its label.
    let case =
        |(number, &at): (usize, &usize)| if number == 0 { "default" } else { tokens[at - 3].text }.to_owned();
    let cases = if opcode == "switch" { marks.iter().enumerate().map(case).collect() } else { Vec::new() };
    let mut length = marks.first().map_or(tokens.len(), |first| first - 1);
    while marks.first().is_some_and(|_| matches!(tokens[length - 1].text, "," | "[" | "to" | "unwind")) {
        length -= 1;
    }
    if flow == Some(Flow::Handler) {
        marks.reverse();
    }
    Ok(Some(Terminator { flow, targets: marks.into_iter().map(|at| tokens[at]).collect(), cases, length }))
}
