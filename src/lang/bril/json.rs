//! Reads the JSON notation. Each part is kept as raw text until it is needed, which gives its place.

use std::ops::Range;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::syntax::{Name, Type, Written, WrittenFunction, extension};
use crate::text::{Error, Source};

type Raw<'a> = &'a RawValue;

/// The fields of any of Bril's objects. Others, such as `pos`, are passed over.
#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object")]
struct Object<'a> {
    #[serde(borrow)]
    functions: Option<Vec<Raw<'a>>>,
    imports: Vec<Raw<'a>>,
    structs: Vec<Raw<'a>>,
    name: Option<Raw<'a>>,
    instrs: Vec<Raw<'a>>,
    label: Option<Raw<'a>>,
    op: Option<Raw<'a>>,
    dest: Option<Raw<'a>>,
    r#type: Option<Raw<'a>>,
    args: Vec<Raw<'a>>,
    funcs: Vec<Raw<'a>>,
    labels: Vec<Raw<'a>>,
    value: Option<Raw<'a>>,
    ptr: Option<Raw<'a>>,
}

struct Reader<'a>(&'a Source);

pub fn parse(source: &Source) -> Result<Vec<WrittenFunction>, Error> {
    let (reader, program) = (Reader(source), Reader(source).parse::<Object>(source.text())?);
    for (list, name) in [(&program.imports, "imports"), (&program.structs, "structs")] {
        if let Some(first) = list.first() {
            return Err(extension(
                source,
                &Name { text: name.into(), range: reader.range(first.get()) },
                name,
            ));
        }
    }
    let functions = program.functions.ok_or_else(|| source.error(0..0, "expected a field `functions`"))?;
    functions.into_iter().map(|function| reader.function(function)).collect()
}

impl<'a> Reader<'a> {
    fn range(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.0.text().as_ptr().addr();
        start..start + part.len()
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T, Error> {
        serde_json::from_str(part).map_err(|error| {
            let line: usize =
                part.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let at =
                self.range(part).start + part.floor_char_boundary(line + error.column().saturating_sub(1));
            let message = error.to_string();
            self.0.error(at..at, message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message))
        })
    }

    fn name(&self, raw: Raw<'a>) -> Result<Name, Error> {
        Ok(Name { text: self.parse(raw.get())?, range: self.range(raw.get()) })
    }

    fn names(&self, list: Vec<Raw<'a>>) -> Result<Vec<Name>, Error> {
        list.into_iter().map(|raw| self.name(raw)).collect()
    }

    fn field(&self, owner: Raw<'a>, field: Option<Raw<'a>>, name: &str) -> Result<Raw<'a>, Error> {
        field.ok_or_else(|| self.0.error(self.range(owner.get()), format!("expected a field `{name}`")))
    }

    fn type_of(&self, mut raw: Raw<'a>) -> Result<Type, Error> {
        let mut pointers = 0;
        while raw.get().starts_with('{') && pointers <= Type::MAX_DEPTH {
            (raw, pointers) = (self.field(raw, self.parse::<Object>(raw.get())?.ptr, "ptr")?, pointers + 1);
        }
        Type::named(self.0, &self.name(raw)?, pointers)
    }

    fn function(&self, raw: Raw<'a>) -> Result<WrittenFunction, Error> {
        let object: Object = self.parse(raw.get())?;
        let mut function = WrittenFunction {
            name: self.name(self.field(raw, object.name, "name")?)?,
            result: object.r#type.map(|raw| self.type_of(raw)).transpose()?,
            end: self.range(raw.get()).end,
            ..Default::default()
        };
        for raw in object.args {
            let Object { name, r#type, .. } = self.parse(raw.get())?;
            function.parameters.push((
                self.name(self.field(raw, name, "name")?)?,
                self.type_of(self.field(raw, r#type, "type")?)?,
            ));
        }
        for raw in object.instrs {
            match self.parse(raw.get())? {
                Object { label: Some(label), .. } => {
                    function.labels.push((self.name(label)?, function.instructions.len()))
                }
                object => function.instructions.push(self.instruction(raw, object)?),
            }
        }
        Ok(function)
    }

    fn instruction(&self, raw: Raw<'a>, object: Object<'a>) -> Result<Written, Error> {
        let literal = |raw: Raw<'a>| {
            let character = serde_json::from_str::<String>(raw.get()).map(|text| format!("'{text}'"));
            Name { text: character.unwrap_or_else(|_| raw.get().into()), range: self.range(raw.get()) }
        };
        // A pass that changes an operation often leaves the old one's fields behind, and the reference tools never
        // look at a field that the operation does not use.
        let op = self.name(self.field(raw, object.op, "op")?)?;
        let is = |names: &[&str]| names.contains(&op.text.as_str());
        let has_dest = !is(&["jmp", "br", "ret", "print", "nop", "store", "free", "set"]);
        let names = |is_used: bool, list| if is_used { self.names(list) } else { Ok(Vec::new()) };
        Ok(Written {
            dest: object.dest.filter(|_| has_dest).map(|raw| self.name(raw)).transpose()?,
            declared: object.r#type.filter(|_| has_dest).map(|raw| self.type_of(raw)).transpose()?,
            args: names(!is(&["const"]), object.args)?,
            funcs: names(is(&["call"]), object.funcs)?,
            labels: names(is(&["jmp", "br", "phi"]), object.labels)?,
            value: object.value.filter(|_| is(&["const"])).map(literal),
            op,
            is_label: false,
            range: self.range(raw.get()),
        })
    }
}
