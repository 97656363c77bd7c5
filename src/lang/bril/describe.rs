//! Describes Bril to the search for copies and to a diff. Every variable may be renamed.

use std::sync::Arc;

use super::code::{Full, Function, Op, Variable};
use super::program::Bril;
use super::syntax::Kind;
use super::value;
use crate::code::Origin;
use crate::copies::CopySearch;
use crate::diff::{Conventions, Reading, Version};
use crate::input::Settings;
use crate::module::Operands;
use crate::text::Error;

impl Bril {
    pub fn add_to_search(&self, search: &mut CopySearch, settings: &Settings) -> Result<(), Error> {
        self.functions.add_to_search(search, Arc::new(()), settings, |_| describe)
    }

    pub fn version(&self, settings: &Settings) -> Result<Version, Error> {
        let conventions = Conventions { labels_both_arms: true, ..Conventions::new("Bril") };
        self.functions.version(Arc::new(()), conventions, settings, |version, number, code| {
            let function = &self.program.functions[number];
            let reading = Reading {
                heading: &|out| describe_heading(function, out),
                heading_place: self.program.map.place(function.origin),
                ..Reading::new(&describe)
            };
            version.add_read(&function.name, code, &reading);
        })
    }
}

fn describe_typed(Variable { name, of, .. }: &Variable, out: &mut Operands) {
    out.temporary(name);
    of.iter().for_each(|of| _ = out.text(format_args!(": {of}")));
}

fn describe_heading(function: &Function, out: &mut Operands) {
    out.text('@').symbol(&function.name).text('(');
    for (position, parameter) in function.parameters.iter().enumerate() {
        describe_typed(parameter, out.text(if position == 0 { "" } else { ", " }));
    }
    out.text(')');
    function.result.iter().for_each(|of| _ = out.text(format_args!(": {of}")));
}

fn describe(op: &Op, _: Origin, out: &mut Operands) {
    let Full { dest, args, function } = &*op.full;
    if let Some(dest) = dest {
        describe_typed(dest, out);
        out.text(" = ");
    }
    match (op.kind, dest) {
        (Kind::Const, Some(Variable { of: Some(of), .. })) => {
            out.text("const ").text(value::literal(op.constant(), of.base))
        }
        // Reaching the end of a function is the same as returning, but the input has no instruction for it.
        (Kind::End, _) => out.text(Kind::Ret.name()).padding(),
        (kind, _) => out.text(kind.name()),
    };
    function.iter().for_each(|name| _ = out.text(" @").symbol(name));
    args.iter().for_each(|arg| _ = out.text(' ').temporary(&arg.name));
}
