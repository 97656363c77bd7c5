//! WebAssembly: a WASI command module, written as text from the structured form of the code.
//!
//! The text is what people read, and `wat` assembles it for engines. Every module is validated first.

mod arithmetic;
mod closures;
mod function;
mod labels;
mod limits;
mod locals;
mod module;
mod program;

use std::io::Write;

use limits::{MAX_FUNCTION_BYTES, past_limit};
use wasmparser::{Parser, Payload, Validator};

use super::instruction::ValueType;
use super::{Backend, Loaded, Low, Output};
use crate::check::Law;
use crate::check::law::NotHeld;
use crate::code::Linear;
use crate::exec::{DebugInfo, Limits};
use crate::input::Settings;
use crate::machine::Setup;
use crate::text::{Error, ErrorKind};

/// A program with more source nodes than this could not fit in a module. Refusing it early bounds the work.
const LARGEST_PROGRAM: u64 = 10_000_000;

pub(crate) struct Wasm;

/// Assembles and validates a module. If it is past a limit of the engines, the error has the kind
/// [`ErrorKind::Limit`].
fn assemble(text: &str) -> Result<Vec<u8>, Error> {
    let refusal = |message: &str| {
        let is_limit = ["limit", "out of bounds", "too many"].iter().any(|word| message.contains(word));
        Error::new(
            if is_limit { ErrorKind::Limit } else { ErrorKind::Input },
            format!("WebAssembly engines would refuse the module: {message}"),
        )
    };
    let bytes = wat::parse_str(text)
        .map_err(|error| refusal(error.to_string().lines().next().unwrap_or_default()))?;
    for payload in Parser::new(0).parse_all(&bytes) {
        if let Ok(Payload::CodeSectionEntry(body)) = payload
            && body.as_bytes().len() > MAX_FUNCTION_BYTES
        {
            return Err(past_limit("bytes", body.as_bytes().len(), MAX_FUNCTION_BYTES));
        }
    }
    Validator::new().validate_all(&bytes).map_err(|error| refusal(error.message()))?;
    Ok(bytes)
}

impl Backend for Wasm {
    fn limits(&self, limits: &Limits) -> Limits {
        Limits { native: limits.native.max(LARGEST_PROGRAM), ..limits.clone() }
    }

    fn require_within_limits(&self, _: &Linear<Low>, _: &Limits) -> Result<(), Error> {
        Ok(())
    }

    fn write(&self, code: &Linear<Low>, output: Output, out: &mut dyn Write) -> Result<(), Error> {
        let text = program::write(code, &output)?;
        let bytes = assemble(&text)?;
        Ok(out.write_all(if output.settings.binary { &bytes } else { text.as_bytes() })?)
    }

    fn law(
        &self,
        code: &Linear<Low>,
        debug: &DebugInfo,
        arguments: Option<&[ValueType]>,
    ) -> Option<Result<Law, Error>> {
        let setup = Ok(Setup { variables: vec![0; debug.variables.0.len()], ..Setup::default() });
        let settings = &Settings { binary: true, ..Settings::default() };
        let output = Output { debug, captions: &(), settings, setup, arguments };
        Some(match self.write(code, output, &mut std::io::sink()) {
            Err(error) if error.kind() == ErrorKind::Limit => Err(error),
            written => Ok(Law::new(
                "wasm-valid",
                written.map(|()| None).map_err(|error| NotHeld::failed(error.to_string())),
            )),
        })
    }

    fn load(&self, _: &Linear<Low>) -> Result<Box<dyn Loaded>, Error> {
        let error = Error::new(ErrorKind::Input, "letgraph writes WebAssembly, and an engine runs it");
        Err(error.with_help("letgraph compile --machine wasm FILE -o program.wasm && wasmtime program.wasm"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::instruction::{Entry, Word};
    use crate::check::Status;
    use crate::code::Graph;

    #[test]
    fn a_module_that_uses_an_undeclared_variable_fails_the_law() {
        let verdict = |op: Low| {
            let end = Low::Return(Word::Const(0), Word::Const(0));
            let graph =
                Graph::build(|b| b.op(Low::Enter(Entry::MAIN, [].into()), [b.op(op, [b.op(end, [])])]));
            Wasm.law(&graph.unwrap().linearise(), &DebugInfo::default(), None).unwrap().unwrap().status
        };
        assert_eq!([Low::Tick, Low::Write(0, Word::Const(1))].map(verdict), [Status::Holds, Status::Fails]);
    }
}
