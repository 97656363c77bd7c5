//! What every part of the reader needs to know of the whole file.

use wasmparser::{CompositeInnerType, FuncType};

use super::names::Names;
use super::print::{Printer, local};
use super::sections::Sections;
use crate::code::Flow;
use crate::module::{Op, Operands};
use crate::read::budget::{Budget, Damage};

#[derive(Clone, Copy)]
pub struct Context<'c> {
    pub bytes: &'c [u8],
    pub sections: &'c Sections<'c>,
    pub names: &'c Names,
    pub budget: &'c Budget,
}

impl<'c> Context<'c> {
    pub fn printer<'p>(self, out: &'p mut Operands) -> Printer<'p>
    where
        'c: 'p,
    {
        Printer { names: self.names, types: &self.sections.types, out, local: None, address: None }
    }

    pub fn function_type(self, index: u32) -> Option<&'c FuncType> {
        match &self.sections.types.get(index as usize)?.composite_type.inner {
            CompositeInnerType::Func(found) => Some(found),
            _ => None,
        }
    }

    /// Returns the heading of a function with some type. The parameters are the first locals, and naming them here
    /// keeps a comparison from renaming one to another.
    pub fn heading(self, of_type: u32, out: &mut Operands) -> Result<Op, Damage> {
        out.text("func");
        if let Some(signature) = self.function_type(of_type) {
            for (index, &parameter) in signature.params().iter().enumerate() {
                out.text(" (param ")
                    .operand(index, local(Some(parameter)))
                    .text(format_args!(" {parameter})"));
            }
            signature.results().iter().for_each(|result| _ = out.text(format_args!(" (result {result})")));
        }
        let op = out.finish(Flow::Next);
        self.budget.spend(op.length() / 4).map(|()| op)
    }
}
