//! Cuts text that has no comments into labels, directives and instructions.

use std::borrow::Cow;

use foldhash::HashSet;

use super::dialect::Dialect;
use crate::read::asm::isa::operands::{is_blank, is_in_symbol, split_word, words};
use crate::read::asm::isa::{Isa, Operand};
use crate::text::is_among;

pub enum Statement<'a> {
    Label(&'a str),
    /// A directive has the name that the GNU assembler gives it, in lower case.
    Directive {
        name: Cow<'a, str>,
        arguments: &'a str,
        text: &'a str,
    },
    /// A name and the expression that it stands for.
    Alias(&'a str, &'a str),
    Instruction(&'a str),
}

/// NASM lets a label go without its colon. This returns the names that must be such labels, because they are jumped
/// to or exported, and are not defined or imported in any other way.
pub fn labels_without_colons<'a>(text: &'a str, isa: &Isa, dialect: Dialect) -> HashSet<&'a str> {
    let (mut used, mut defined) = (HashSet::default(), HashSet::default());
    for statement in statements(text, dialect, &HashSet::default()) {
        match statement {
            Statement::Label(name) | Statement::Alias(name, _) => _ = defined.insert(name),
            Statement::Directive { name, arguments, .. } if name == ".extern" => {
                defined.extend(words(arguments))
            }
            Statement::Directive { name, arguments, .. } if name == ".globl" => used.extend(words(arguments)),
            Statement::Instruction(it) if let Operand::Symbol(name) = isa.transfer_of(it).target => {
                _ = used.insert(name)
            }
            _ => {}
        }
    }
    &used - &defined
}

/// `labels` has the names that are labels even with no colon after them.
pub fn statements<'a>(
    text: &'a str,
    dialect: Dialect,
    labels: &HashSet<&str>,
) -> impl Iterator<Item = Statement<'a>> {
    let (mut lines, mut rest) = (text.split('\n'), "");
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_blank);
        while rest.is_empty() {
            rest = lines.next()?.trim_matches(is_blank);
        }
        let whole = std::mem::take(&mut rest);
        if let Some((label, after)) = split_label(whole, dialect, labels) {
            rest = after;
            return Some(Statement::Label(label));
        }
        Some(statement(whole, dialect))
    })
}

fn split_label<'a>(text: &'a str, dialect: Dialect, labels: &HashSet<&str>) -> Option<(&'a str, &'a str)> {
    let length = match text.strip_prefix('"') {
        Some(inner) => inner.find('"')? + 2,
        None => text.find(|c| !is_in_symbol(c) && !matches!(c, '@' | '?')).unwrap_or(text.len()),
    };
    let (symbol, rest) = (&text[..length], text[length..].trim_start_matches(is_blank));
    match rest.strip_prefix(':') {
        Some(after) if length > 0 && !after.starts_with(':') => Some((symbol.trim_matches('"'), after)),
        // No directive of NASM starts with a dot, so such a word is a local label.
        _ if dialect.is_nasm && (symbol.starts_with('.') || labels.contains(symbol)) => Some((symbol, rest)),
        // NASM needs no colon before data.
        _ if dialect.is_nasm && length > 0 && nasm_data(split_word(rest).0).is_some() => Some((symbol, rest)),
        // A demangled name can have almost anything in it, but it has its line to itself.
        _ => text
            .strip_suffix(':')
            .filter(|name| !name.is_empty() && !name.starts_with('.'))
            .map(|name| (name, "")),
    }
}

fn statement(text: &str, dialect: Dialect) -> Statement<'_> {
    let (first, rest) = text.split_at(text.find(|c| !is_in_symbol(c)).unwrap_or(text.len()));
    let rest = rest.trim_start_matches(is_blank);
    if let Some(value) = rest.strip_prefix('=').filter(|_| !first.is_empty()) {
        return Statement::Alias(first, value.trim_start_matches('=').trim());
    }
    let (second, value) = split_word(rest);
    if is_among(second, &["equ", ".req"]) {
        return Statement::Alias(first, value);
    }
    let (name, arguments) = match text.as_bytes()[0] {
        b'.' if !first.starts_with(".ins") => (lower_case(first), rest),
        mark @ (b'#' | b'%') if mark == b'#' || dialect.is_nasm => {
            (format!(".{}", split_word(&text[1..]).0).into(), split_word(text).1)
        }
        _ if let Some((name, arguments)) = dialect.is_nasm.then(|| nasm_directive(text)).flatten() => {
            (name.into(), arguments)
        }
        _ => return Statement::Instruction(text),
    };
    match &*name {
        ".set" | ".equ" | ".equiv" | ".eqv" | ".weakref" | ".thumb_set" | ".define" | ".xdefine"
        | ".assign"
            if let Some((alias, value)) = arguments.split_once(|c| c == ',' || is_blank(c)) =>
        {
            Statement::Alias(alias.trim_matches('"'), value.trim_start_matches(|c| c == ',' || is_blank(c)))
        }
        _ => Statement::Directive { name, arguments, text },
    }
}

fn lower_case(word: &str) -> Cow<'_, str> {
    if word.bytes().any(|byte| byte.is_ascii_uppercase()) {
        word.to_ascii_lowercase().into()
    } else {
        word.into()
    }
}

fn nasm_data(word: &str) -> Option<&'static str> {
    const OTHERS: [&str; 11] =
        ["dt", "do", "dy", "dz", "resb", "resw", "resd", "resq", "reso", "times", "incbin"];
    if is_among(word, &["db", "dw", "dd", "dq"]) {
        Some(".long")
    } else {
        is_among(word, &OTHERS).then_some(".zero")
    }
}

fn nasm_directive(text: &str) -> Option<(&'static str, &str)> {
    let (word, arguments) =
        split_word(text.strip_prefix('[').map_or(text, |inner| inner.trim_end_matches(']')));
    let name = match &*lower_case(word) {
        "section" | "segment" => return Some((".section", split_word(arguments).0)),
        "global" => ".globl",
        "extern" => ".extern",
        "align" | "alignb" => ".align",
        "struc" => ".struct",
        "endstruc" => ".previous",
        "bits" | "use16" | "use32" | "use64" | "default" | "org" | "cpu" | "common" | "static" | "istruc"
        | "iend" | "at" | "warning" | "absolute" => ".ignored",
        word => nasm_data(word)?,
    };
    Some((name, arguments))
}
