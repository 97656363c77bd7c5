//! Finds the functions of a module, and cuts the body of each into labels and instructions.
//!
//! LLVM's own parser ignores line ends, and knows the grammar of every instruction. We do not want to know that,
//! because it changes with each release. So an instruction ends with its line, unless a bracket is open or the next
//! line starts with a word that can only go on an instruction.

use std::iter::Peekable;
use std::ops::Range;

use foldhash::HashMap;

use super::tokens::{Token, tokens};
use crate::text::{Error, Source};

const CONTINUATIONS: [&str; 5] = ["to", "unwind", "cleanup", "catch", "filter"];

pub enum Statement<'a> {
    Label(Token<'a>),
    Instruction(Vec<Token<'a>>),
}

pub struct Definition<'a> {
    pub name: Token<'a>,
    /// The text from `define` to the body, without the metadata at its end.
    pub heading: Range<usize>,
    /// The number that LLVM gives to the first block if it has no label. Unnamed parameters come before it.
    pub first_number: u64,
    pub body: Vec<Statement<'a>>,
}

/// For each node of metadata, such as `!7`, the offset at which its value starts.
pub type Nodes<'a> = HashMap<&'a str, usize>;

/// What a module has besides its functions.
#[derive(Default)]
pub struct Rest<'a> {
    pub nodes: Nodes<'a>,
    /// Each alias, with the name that it stands for.
    pub aliases: Vec<(Token<'a>, Token<'a>)>,
    /// Where each statement starts that is neither a function nor metadata.
    pub others: Vec<usize>,
}

/// Gives each function to `define` in turn, and returns the rest.
pub fn read_module<'a>(
    source: &'a Source,
    mut define: impl FnMut(Definition<'a>) -> Result<(), Error>,
) -> Result<Rest<'a>, Error> {
    let (text, mut found, mut start) = (source.text(), Rest::default(), 0);
    loop {
        let mut rest = tokens(text, start).peekable();
        let Some(first) = rest.next() else { return Ok(found) };
        if first.text == "define" {
            let (name, first_number, heading_end) = header(source, first, &mut rest)?;
            let (body, end) = body(source, name, &mut rest)?;
            define(Definition { name, heading: first.start..heading_end, first_number, body })?;
            start = end;
            continue;
        }
        let is_other = first.text.starts_with(['@', '%'])
            || matches!(first.text, "attributes" | "declare" | "target" | "module");
        found.others.extend(is_other.then_some(first.start));
        if let Some(equals) = rest.next_if(|it| first.text.starts_with('!') && it.text == "=") {
            found.nodes.insert(first.text, equals.end());
        } else if first.text.starts_with('@') {
            // The keyword follows the linkage and other flags, and comes before any bracket.
            let mut line = rest.take_while(|it| it.text != "\n");
            let kind = line.find(|it| matches!(it.text, "alias" | "global" | "constant" | "ifunc"));
            let target =
                kind.filter(|it| it.text == "alias").and_then(|_| line.find(|it| it.text.starts_with('@')));
            found.aliases.extend(target.map(|target| (first, target)));
        }
        // Most of a module can be metadata, so the rest of the line is skipped without cutting it up.
        start = text[first.start..].find('\n').map_or(text.len(), |length| first.start + length + 1);
    }
}

/// Reads up to the brace that opens the body. It returns the name, how many parameters have numbers, and where the heading ends.
fn header<'a>(
    source: &Source,
    define: Token,
    rest: &mut impl Iterator<Item = Token<'a>>,
) -> Result<(Token<'a>, u64, usize), Error> {
    let name =
        rest.find(|it| it.text.starts_with('@') || it.text == "define").filter(|it| it.text != "define");
    let name = name.ok_or_else(|| source.error(define.range(), "this function has no name"))?;
    let (mut depth, mut lists, mut numbered, mut previous, mut end) = (0, 0, 0, name, name.end());
    // `prefix` and `prologue` are followed by a type and a value, and either may be in braces.
    let mut parts_of_data = 0u8;
    for token in rest.filter(|it| !it.text.starts_with([';', '\n'])) {
        match token.text {
            _ if depth > 0 => {}
            "{" if parts_of_data == 0 && previous.text != "<" => return Ok((name, numbered, end)),
            "prefix" | "prologue" => parts_of_data = 2,
            "<" | ">" | "*" => {}
            _ => parts_of_data = parts_of_data.saturating_sub(1),
        }
        if depth == 1
            && lists == 0
            && matches!(token.text, "," | ")")
            && !matches!(previous.text, "(" | "...")
        {
            let name = previous.text.strip_prefix('%');
            numbered += u64::from(name.is_none_or(|name| name.parse::<u64>().is_ok()));
        }
        depth += token.nesting();
        end = if token.text.starts_with('!') { end } else { token.end() };
        lists += usize::from(depth == 0);
        previous = token;
    }
    Err(source.error(name.range(), "this function has no body"))
}

/// Returns the statements, and the offset after the brace that closes them.
fn body<'a>(
    source: &Source,
    name: Token,
    rest: &mut Peekable<impl Iterator<Item = Token<'a>>>,
) -> Result<(Vec<Statement<'a>>, usize), Error> {
    let (mut statements, mut current, mut depth) = (Vec::new(), Vec::<Token>::new(), 0);
    while let Some(token) = rest.next() {
        let is_last = token.text == "}" && depth == 0;
        let ends_instruction = is_last
            || token.text == "\n"
                && depth == 0
                && !rest.peek().is_some_and(|it| CONTINUATIONS.contains(&it.text));
        if ends_instruction {
            statements
                .extend((!current.is_empty()).then(|| Statement::Instruction(std::mem::take(&mut current))));
        } else if let (":", 0, Some(&label)) = (token.text, depth, current.last()) {
            // A label such as `cleanup:` has been taken to go on the instruction before it.
            current.pop();
            statements
                .extend((!current.is_empty()).then(|| Statement::Instruction(std::mem::take(&mut current))));
            statements.push(Statement::Label(label));
        } else if let Some(comment) = token.text.strip_prefix("; <label>:") {
            // Before LLVM 9, the label of a block that has only a number was written in a comment.
            let digits = comment.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
            statements.push(Statement::Label(Token { text: digits, start: token.end() - comment.len() }));
        } else if !token.text.starts_with([';', '\n']) {
            depth += token.nesting();
            if depth < 0 {
                return Err(source.error(token.range(), "this bracket closes nothing"));
            }
            current.push(token);
        }
        if is_last {
            return Ok((statements, token.end()));
        }
    }
    Err(source.error(name.range(), "the body of this function is never closed"))
}
