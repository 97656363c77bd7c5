//! Writes functions in either notation.

use std::borrow::Borrow;
use std::fmt;

use serde_json::{Map, Value as Json, json};

use super::code::{Op, Variable};
use super::listing::{Item, Listed};
use super::syntax::{Base, Kind, Type};
use super::text::{continues_name, starts_name};
use super::value::{character, literal};
use crate::module::OperandSink;

/// Escapes a name that the reference parser would refuse, which takes only certain ASCII characters.
/// Different names stay different, because any name that starts with the mark is escaped too.
fn escape_name(name: &str) -> String {
    const MARK: &str = "%_%";
    if name.is_ascii()
        && name.starts_with(starts_name)
        && name.chars().all(continues_name)
        && !name.starts_with(MARK)
    {
        return name.into();
    }
    let escaped = |c: char| {
        if c.is_ascii() && continues_name(c) && c != '%' {
            c.to_string()
        } else {
            format!("%{:x}.", c as u32)
        }
    };
    name.chars().map(escaped).fold(MARK.into(), |text: String, piece| text + &piece)
}

/// A line of text in which every name is escaped.
#[derive(Default)]
struct Escaped(String);

impl OperandSink for Escaped {
    fn put(&mut self, text: &str) {
        self.0 += text;
    }

    fn put_temporary(&mut self, name: &[&str]) {
        self.put_symbol(&name.concat());
    }

    fn put_symbol(&mut self, name: &str) {
        self.0 += &escape_name(name);
    }
}

fn escaped(print: impl FnOnce(&mut Escaped)) -> String {
    let mut line = Escaped::default();
    print(&mut line);
    line.0
}

fn write_text(out: &mut dyn fmt::Write, function: &Listed) -> fmt::Result {
    writeln!(out, "{} {{", escaped(|line| function.print_heading(line)))?;
    for item in &function.items {
        match item {
            Item::Label(name) => writeln!(out, ".{}:", escape_name(name))?,
            Item::Op(op, labels) => {
                write!(out, "  {}", escaped(|line| op.print(line)))?;
                labels.iter().try_for_each(|label| write!(out, " .{}", escape_name(label)))?;
                out.write_str(";\n")?;
            }
        }
    }
    writeln!(out, "}}")
}

fn type_json(of: Option<Type>) -> Json {
    of.map_or(Json::Null, |of| (0..of.pointers).fold(json!(of.base_name()), |inner, _| json!({"ptr": inner})))
}

/// Makes a JSON object, and leaves out the fields that are null or empty.
fn object<const N: usize>(fields: [(&str, Json); N]) -> Map<String, Json> {
    let is_there = |value: &Json| !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty());
    fields
        .into_iter()
        .filter(|(_, value)| is_there(value))
        .map(|(name, value)| (name.into(), value))
        .collect()
}

fn instruction_json(op: &Op, labels: &[String]) -> String {
    let of = op.full.dest.as_ref().and_then(|dest| dest.of);
    let fields = object([
        ("op", json!(op.kind.name())),
        ("dest", json!(op.full.dest.as_ref().map(|dest| &dest.name))),
        ("type", type_json(of)),
        ("args", op.full.args.iter().map(|arg| json!(arg.name)).collect()),
        ("funcs", json!(op.full.function.as_slice())),
        (
            "labels",
            labels.iter().chain(op.full.labels.iter().map(|it| &it.name)).map(|name| json!(name)).collect(),
        ),
    ]);
    let text = Json::from(fields).to_string();
    // The literal is spliced in as text, because a `Json` value cannot hold an infinite number.
    let value = match of.filter(|_| op.kind == Kind::Const).map(|of| of.base) {
        None => return text,
        Some(Base::Char) => json!(character(op.constant())).to_string(),
        Some(base) => literal(op.constant(), base),
    };
    format!(r#"{},"value":{value}}}"#, &text[..text.len() - 1])
}

fn write_json(out: &mut dyn fmt::Write, function: &Listed) -> fmt::Result {
    let parameter = |Variable { name, of, .. }: &Variable| json!({"name": name, "type": type_json(*of)});
    let heading = [
        ("name", json!(function.name)),
        ("args", function.parameters.iter().map(parameter).collect()),
        ("type", type_json(function.result)),
    ];
    let heading = Json::from(object(heading)).to_string();
    write!(out, r#"  {},"instrs":["#, &heading[..heading.len() - 1])?;
    for (position, item) in function.items.iter().enumerate() {
        let text = match item {
            Item::Label(name) => json!({"label": name}).to_string(),
            Item::Op(op, labels) => instruction_json(op, labels),
        };
        write!(out, "{}\n    {text}", if position == 0 { "" } else { "," })?;
    }
    write!(out, "\n  ]}}")
}

/// Writes a program as text, even if its names or its types are wrong.
#[cfg(feature = "cli")]
pub fn write_unchecked(
    out: &mut dyn fmt::Write,
    functions: &[super::syntax::WrittenFunction],
) -> fmt::Result {
    use super::syntax::Name;
    let typed = |name: &Name, of: Option<Type>| {
        of.iter().fold(escape_name(&name.text), |text, of| format!("{text}: {of}"))
    };
    for function in functions {
        let parameters = Vec::from_iter(function.parameters.iter().map(|(name, of)| typed(name, Some(*of))));
        let parameters =
            if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
        let result = function.result.map(|of| format!(": {of}")).unwrap_or_default();
        writeln!(out, "@{}{parameters}{result} {{", escape_name(&function.name.text))?;
        let mut labels = function.labels.iter().peekable();
        for position in 0..=function.instructions.len() {
            while let Some((label, _)) = labels.next_if(|(_, at)| *at == position) {
                writeln!(out, ".{}:", escape_name(&label.text))?;
            }
            let Some(it) = function.instructions.get(position) else { break };
            let dest = it.dest.as_ref().map(|dest| typed(dest, it.declared) + " = ").unwrap_or_default();
            write!(out, "  {dest}{}", it.op.text)?;
            it.value.iter().try_for_each(|value| write!(out, " {}", value.text))?;
            for (sigil, names) in [("@", &it.funcs), ("", &it.args), (".", &it.labels)] {
                names.iter().try_for_each(|name| write!(out, " {sigil}{}", escape_name(&name.text)))?;
            }
            out.write_str(";\n")?;
        }
        out.write_str("}\n")?;
    }
    Ok(())
}

/// Writes a whole program, one function at a time.
pub fn write_program<F: Borrow<Listed>>(
    out: &mut dyn fmt::Write,
    functions: impl IntoIterator<Item = F>,
    as_json: bool,
) -> fmt::Result {
    let (write, [open, between, close]): (fn(&mut dyn fmt::Write, &Listed) -> _, _) = match as_json {
        true => (write_json, ["{\"functions\":[\n", ",\n", "\n]}\n"]),
        false => (write_text, [""; 3]),
    };
    out.write_str(open)?;
    for (position, function) in functions.into_iter().enumerate() {
        out.write_str(if position == 0 { "" } else { between })?;
        write(out, function.borrow())?;
    }
    out.write_str(close)
}
