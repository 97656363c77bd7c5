//! Makes the data of a module from its globals, its types, its attributes and its declarations.

use foldhash::HashMap;

use super::operands::OperandReader;
use super::tokens::{Token, plain, tokens, unescaped, without_attachments};
use crate::code::Flow;
use crate::module::data::{Content, Data, Datum, DatumKind, MAX_PATH, position_in};
use crate::module::demangle::unnumbered;

/// `starts` has the offset of each statement that is neither a function nor metadata.
pub fn data(text: &str, starts: &[usize], operands: &mut OperandReader) -> Data {
    let (mut statements, mut done) = (Vec::new(), 0);
    for &start in starts {
        // An initial value can go on over several lines, and one of those can look like a statement.
        if start >= done {
            let statement = statement(text, start);
            done = statement.last().map_or(start, Token::end);
            statements.push(statement);
        }
    }
    let strings: HashMap<&str, &str> =
        statements.iter().filter_map(|it| Some((it.first()?.text, string_in(it)?))).collect();
    let (mut items, mut settings) = (Vec::new(), Vec::new());
    for statement in statements.iter().map(|it| without_attachments(it).0).filter(|it| it.len() > 2) {
        let (first, has) = (statement[0], |word: &str| statement.iter().take(12).any(|it| it.text == word));
        let name =
            statement.iter().find(|it| it.text.starts_with('@')).map(|it| plain(it.text)).unwrap_or_default();
        let is_anonymous = has("private") || name.parse::<u64>().is_ok();
        let is_constant = has("constant") && (is_anonymous || has("internal") && unnumbered(&name) != name);
        let position = is_constant.then(|| position(statement, &strings)).flatten();
        let (symbol, kind, value) = match first.text {
            "target" | "module" => {
                settings.push((
                    operands.op(&text[first.start..statement[statement.len() - 1].end()], Flow::Next),
                    first.start as u64,
                ));
                continue;
            }
            "declare" if name.starts_with("llvm.dbg.") => continue,
            "declare" => (&*name, DatumKind::Declaration, statement),
            "attributes" => (statement[1].text, DatumKind::Definition, &statement[3..]),
            named if named.starts_with('%') => (named, DatumKind::Definition, &statement[2..]),
            _ if has("external") || has("extern_weak") => (&*name, DatumKind::Declaration, &statement[2..]),
            _ if position.is_some() => (&*name, DatumKind::Position, &statement[2..]),
            _ if is_constant => (&*name, DatumKind::Constant, &statement[2..]),
            _ => (&*name, DatumKind::Variable, &statement[2..]),
        };
        // Each entry of a table gets a line, so that a diff can show the one that has changed.
        let mut depth = 0;
        let ends_line = |it: &Token| {
            depth += if matches!(it.text, "(" | ")") { 64 } else { 1 } * it.nesting();
            it.text == "," && (1..64).contains(&depth) && kind != DatumKind::Definition
        };
        let line = |line: &[Token]| {
            let words = String::from_iter(line.iter().zip(0..).filter(|(it, _)| !is_metadata(it, kind)).map(
                |(it, at)| {
                    let is_spaced = at > 0 && line[at - 1].end() < it.start;
                    [if is_spaced { " " } else { "" }, it.text].concat()
                },
            ));
            (operands.op_with_strings(&words), line[0].start as u64)
        };
        let lines = Vec::from_iter(value.split_inclusive(ends_line)).into_iter().map(line).collect();
        let value =
            position.or_else(|| string_in(statement).filter(|_| value.len() < 16).map(|it| format!("c{it}")));
        items.push(Datum {
            is_anonymous,
            value,
            ..Datum::new(symbol, kind, first.start as u64, Content::Lines(lines))
        });
    }
    if let Some(&(_, place)) = settings.first() {
        items.push(Datum::new(
            "the target and the module's assembly",
            DatumKind::Variable,
            place,
            Content::Lines(settings),
        ));
    }
    Data::new(items, Vec::new())
}

/// A declaration has its attachments among its other words.
fn is_metadata(token: &Token, kind: DatumKind) -> bool {
    kind == DatumKind::Declaration && token.text.starts_with('!')
}

/// Returns the tokens up to the end of a line that is outside any bracket.
fn statement(text: &str, start: usize) -> Vec<Token<'_>> {
    let mut depth = 0;
    let own = tokens(text, start).take_while(|it| {
        depth += it.nesting();
        it.text != "\n" || depth > 0
    });
    own.filter(|it| !it.text.starts_with([';', '\n'])).collect()
}

/// Returns the first array of bytes in a statement, with its quotes.
fn string_in<'a>(statement: &[Token<'a>]) -> Option<&'a str> {
    statement
        .windows(2)
        .find(|pair| pair[0].text == "c" && pair[1].text.starts_with('"'))
        .map(|pair| pair[1].text)
}

fn position(statement: &[Token], strings: &HashMap<&str, &str>) -> Option<String> {
    let mut symbols = statement[1..].iter().filter(|it| it.text.starts_with('@'));
    let file = strings.get(symbols.next().filter(|_| symbols.next().is_none())?.text)?;
    let rest = string_in(statement).filter(|_| statement.iter().filter(|it| it.text == "c").count() == 1)?;
    // The name of a file is short, and a long string must not be decoded once for each pointer to it.
    let [file, rest] =
        [file, rest].map(|it| unescaped(it[..it.floor_char_boundary(MAX_PATH)].trim_matches('"')));
    position_in(&file, &rest)
}
