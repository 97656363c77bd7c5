//! A whole compiler on letgraph's public API: a small imperative language, to three-address code.
//!
//!     cargo run --no-default-features --example imperative -- [FILE [PAGE.html]]
//!
//! A FILE ending in `.tac` is a listing, which is traced. Otherwise it prints the code,
//! checks the laws against its evaluator, runs the code, and can write the page.

mod compile;
mod evaluate;
mod machine;
mod passes;
mod syntax;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::process::ExitCode;

use letgraph::Source;
use letgraph::check::Check;
use letgraph::code::{Graph, Linear};
use letgraph::exec::{Effects, Runner};
use letgraph::render::Page;

use compile::Compiler;
use machine::State;

const SAMPLE: &str = include_str!("sample.imp");

fn show(source: &Source, page_file: Option<String>) -> Result<bool, Box<dyn Error>> {
    if source.name().ends_with(".tac") {
        let (code, map) = Linear::read(source, machine::read)?;
        print!("{}", Runner::new(State::default()).with_source(&map).trace(&code));
        return Ok(true);
    }
    let program = syntax::parse(source)?;
    let plain = Graph::build(|b| Compiler::new(&program).program(b))?;
    let graph = passes::drop_dead_stores(&passes::peephole(&plain, None)?)?;
    let runner = Runner::new(State::default()).with_source(&program.map);
    let check = Check::new(&graph).with_verifier(Effects::new(machine::effect));
    let report = check.run(&runner, &[evaluate::evaluate(&program)]);
    let trace = runner.trace(&graph.linearise());
    println!("{}\n{}\n{report}", graph.linearise(), trace);
    if let Some(file) = page_file {
        let mut page = Page::new(&program.map);
        page.add(&graph, &report, &trace)?;
        std::fs::write(file, page.to_html())?;
    }
    Ok(report.ok())
}

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let source = match arguments.next() {
        Some(file) => std::fs::read(&file).map(|bytes| Source::from_bytes(file, bytes)),
        None => Ok(Source::new("sample.imp", SAMPLE)),
    };
    match source.map_err(Box::from).and_then(|source| show(&source, arguments.next())) {
        Ok(holds) => ExitCode::from(u8::from(!holds)),
        Err(error) => {
            eprintln!(
                "{}",
                error
                    .downcast_ref::<letgraph::Error>()
                    .map_or(error.to_string(), |error| error.report(false))
            );
            ExitCode::from(2)
        }
    }
}
