//! What placement gains: in jumps written for a compiler's x86 assembly, and in instructions executed for Bril.
//!
//!     cargo bench --bench placement -- FOLDER/sqlite-gcc/sqlite3.s BRIL/benchmarks/*/*.bril
//!
//! `benches/corpus` makes the first file. A Bril file gives its arguments in a comment such as `# ARGS: 4 20`.

mod common;

use letgraph::code::{BasicBlock, Flow, Graph, Instruction, Linear, Origin, Step, Weights};
use serde_json::Value;

use common::{Fallible, LETGRAPH, arguments, command, output, print_header};

/// Stands for a whole block, of which only the exits matter.
#[derive(Clone)]
struct Block(Flow);

impl Instruction for Block {
    fn flow(&self) -> Flow {
        self.0
    }

    fn inverted(&self) -> Option<Block> {
        Some(self.clone())
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn ends_in_a_jump(block: &Value) -> bool {
    let last = items(&block["instructions"]).last().and_then(|last| last["text"].as_str());
    items(&block["exits"]).len() == 1 && last.is_some_and(|text| text.starts_with("jmp"))
}

fn describe(block: &Value) -> BasicBlock<Block, usize> {
    let mut exits = Vec::from_iter(items(&block["exits"]));
    exits.sort_by_key(|exit| exit["kind"] == "next");
    let flow = match exits.first().and_then(|exit| exit["kind"].as_str()) {
        None => Flow::Stop,
        Some("case") => Flow::Switch,
        _ if exits.len() == 1 => Flow::Next,
        Some("handler") => Flow::Handler,
        _ => Flow::Branch,
    };
    let is_only_a_jump = ends_in_a_jump(block) && items(&block["instructions"]).len() == 1;
    BasicBlock {
        instructions: Vec::from_iter((!is_only_a_jump).then_some((Block(flow), Origin::NONE))),
        exits: exits.iter().filter_map(|exit| Some(exit["to"].as_u64()? as usize)).collect(),
    }
}

fn jumps(code: &Linear<Block>) -> usize {
    (0..code.size()).filter(|&address| matches!(code.get(address), Some(Step::Jump(_)))).count()
}

/// The code goes through a graph first, so that nothing is left of the compiler's own order.
fn print_jumps(file: &str) -> Fallible<()> {
    let drawn: Value =
        serde_json::from_str(&output(&mut command(LETGRAPH, "draw --json --stage linear", file))?)?;
    let (mut written, mut plain, mut placed) = (0, 0, 0);
    for blocks in items(&drawn["functions"]).iter().map(|function| items(&function["blocks"])) {
        let code = Graph::from_successors(0, |&block| describe(&blocks[block]))?.linearise();
        written += blocks.iter().filter(|block| ends_in_a_jump(block)).count();
        plain += jumps(&code);
        placed += jumps(&code.place(Weights::Equal));
    }
    print_header(&["file", "its jumps", "linearised", "placed", "placed, over its own"]);
    println!("| {file} | {written} | {plain} | {placed} | {:.2} |", placed as f64 / written as f64);
    Ok(())
}

/// Returns the instructions that a program executes after `compile` with each of some flags, over those that it did before.
fn executed<const N: usize>(file: &str, flags: [&str; N]) -> Fallible<[f64; N]> {
    let text = std::fs::read_to_string(file)?;
    let given = text.lines().find_map(|line| Some(line.split_once("ARGS:")?.1)).unwrap_or_default();
    let count = |path: &std::path::Path| -> Fallible<f64> {
        let run = command(LETGRAPH, "run --profile --from bril", path)
            .arg("--")
            .args(given.split_whitespace())
            .output()?;
        let said = String::from_utf8(run.stderr)?;
        Ok(said.split_once("total_dyn_inst:").ok_or_else(|| format!("{file}: {said}"))?.1.trim().parse()?)
    };
    let (before, compiled, mut ratios) = (count(file.as_ref())?, tempfile::NamedTempFile::new()?, [0.0; N]);
    for (ratio, flag) in ratios.iter_mut().zip(flags) {
        std::fs::write(&compiled, output(&mut command(LETGRAPH, &format!("compile {flag}"), file))?)?;
        *ratio = count(compiled.path())? / before;
    }
    Ok(ratios)
}

fn main() -> Fallible<()> {
    let (programs, assembly): (Vec<_>, Vec<_>) =
        arguments().into_iter().partition(|file| file.ends_with(".bril"));
    assembly.iter().try_for_each(|file| print_jumps(file))?;
    let flags = ["", "-O"];
    let ratios = programs.iter().map(|file| executed(file, flags)).collect::<Fallible<Vec<_>>>()?;
    print_header(&["command", "programs", "executed, as a geometric mean", "the worst"]);
    for (column, flag) in flags.into_iter().enumerate().filter(|_| !ratios.is_empty()) {
        let all = || ratios.iter().map(|ratios| ratios[column]);
        let mean = (all().map(f64::ln).sum::<f64>() / ratios.len() as f64).exp();
        println!("| compile {flag} | {} | {mean:.4} | {:.4} |", ratios.len(), all().fold(0.0, f64::max));
    }
    Ok(())
}
