//! Splits a program into its functions, and puts their text together with the rest of the module.

use super::closures::Closures;
use super::function::FunctionWriter;
use super::locals::instruction;
use super::module::Module;
use crate::backend::instruction::{Entry, Low};
use crate::backend::{Output, identifier};
use crate::code::{Linear, Statement};
use crate::text::Error;

/// Returns the statements of each function, starting at its `Enter`.
fn functions(statements: &[Statement<Low>]) -> impl Iterator<Item = &[Statement<Low>]> {
    let starts = (0..statements.len())
        .filter(|&start| matches!(instruction(&statements[start]), Some(Low::Enter(..))));
    starts.map(|start| {
        let mut open = 0;
        let is_inside = |statement: &&Statement<Low>| {
            open += i64::from(statement.opens()) - i64::from(matches!(statement, Statement::End));
            open >= 0
        };
        &statements[start..start + statements[start..].iter().take_while(is_inside).count()]
    })
}

pub(super) fn write(code: &Linear<Low>, output: &Output) -> Result<String, Error> {
    let (setup, structured) = (output.setup.as_ref().map_err(Error::clone)?, code.cfg().structured());
    let has = |test: fn(&Low) -> bool| structured.statements().iter().filter_map(instruction).any(test);
    let named = |statements: &[Statement<Low>]| {
        let Statement::Op(Low::Enter(entry, _), origin) = &statements[0] else { return None };
        let name = output
            .captions
            .frame("", *origin)
            .filter(|_| *entry != Entry::MAIN)
            .map_or_else(String::new, |frame| format!(".{}", identifier(&frame.name)));
        Some((*entry, format!("${entry}{name}")))
    };
    let mut module = Module {
        output,
        setup,
        entries: functions(structured.statements()).filter_map(named).collect(),
        closures: Closures::of(structured.statements().iter().filter_map(instruction)),
        can_throw: has(|op| *op == Low::Throw),
        texts: Default::default(),
    };
    let mut bodies = functions(structured.statements())
        .map(|statements| FunctionWriter::write(&mut module, statements))
        .collect::<Result<Vec<_>, _>>()?;
    // The main program comes last in the code, and reversing puts it first in the text, where a reader
    // looks for it.
    bodies.reverse();
    let (start, runtime) = (
        module.start(has(|op| matches!(op, Low::Random(..))), has(|op| *op == Low::Tick)),
        module.runtime(has),
    );
    let (imports, table, memory) = (include_str!("imports.wat"), module.table(), module.memory());
    Ok(format!("(module\n{imports}\n{}\n{table}{start}{runtime}{memory})\n", bodies.join("\n")))
}
