//! GNU assembly on real code: agreement with the compilers, and speed beside `as`, `relooper` and `dot`.
//!
//!     benches/corpus FOLDER && cargo bench --bench assembly -- FOLDER [oracle | speed | layout]

mod common;
#[path = "common/shapes.rs"]
mod shapes;

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{fs, panic};

use common::{Fallible, LETGRAPH, command, files_in, measure, output, print_header};
use letgraph::code::{BasicBlock, Flow, Graph, Instruction, Origin};
use serde_json::Value;

/// `dot` is stopped after this many seconds, and the ratio is then a bound.
const PATIENCE: &str = "30";

/// The loop headers that clang's comments mark, by function.
fn marked_loops(text: &str) -> HashMap<&str, u64> {
    let (mut loops, mut function) = (HashMap::new(), "");
    for line in text.lines() {
        function = line.split_once("-- Begin function ").map_or(function, |(_, name)| name.trim());
        *loops.entry(function).or_default() += u64::from(line.contains("Loop Header: Depth"));
    }
    loops
}

fn oracle(folder: &Path) -> Fallible<()> {
    print_header(&[
        "Set",
        "Instructions",
        "Unreachable",
        "Unknown jumps",
        "Functions with a doubt",
        "Loops as clang has them",
    ]);
    for set in files_in(folder, "")?.iter().filter(|set| !set.ends_with("sources")) {
        let (mut sums, mut agreed, mut looping, mut doubted, mut functions) = ([0; 3], 0, 0, 0, 0);
        for file in files_in(set, "s")? {
            let report: Value =
                serde_json::from_str(&output(&mut command(LETGRAPH, "check --json", &file))?)?;
            let text = fs::read_to_string(&file)?;
            let marked = marked_loops(&text);
            for function in report["functions"].as_array().ok_or("no functions")? {
                let count = |name: &str| function[name].as_u64().unwrap_or_default();
                sums.iter_mut()
                    .zip(["instructions", "unreachable", "unknown_jumps"])
                    .for_each(|(sum, name)| *sum += count(name));
                doubted += u64::from(function["doubts"].as_array().is_some_and(|doubts| !doubts.is_empty()));
                functions += 1;
                let theirs = marked
                    .get(function["name"].as_str().unwrap_or_default())
                    .filter(|_| text.contains("clang version"));
                if let Some(&theirs) = theirs.filter(|&&theirs| theirs + count("loops") > 0) {
                    (agreed, looping) = (agreed + u64::from(theirs == count("loops")), looping + 1);
                }
            }
        }
        println!(
            "| {} | {} | {} | {} | {doubted} of {functions} | {agreed} of {looping} |",
            set.file_name().unwrap_or_default().display(),
            sums[0],
            sums[1],
            sums[2]
        );
    }
    Ok(())
}

/// A basic block, by its number of exits.
#[derive(Clone)]
struct Exits(usize);

impl Instruction for Exits {
    fn flow(&self) -> Flow {
        [Flow::Stop, Flow::Next, Flow::Branch].get(self.0).copied().unwrap_or(Flow::Switch)
    }
}

fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let (start, result) = (Instant::now(), work());
    (start.elapsed().as_secs_f64(), result)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn speed(folder: &Path) -> Fallible<()> {
    let file = folder.join("sqlite-gcc/sqlite3.s");
    let costs = measure(&[command(LETGRAPH, "check", &file), command("as", "-o /dev/null", &file)], 9)?;
    println!(
        "\n`check` takes {:.2} s, which is {:.2} of the time of `as`.",
        costs[0].seconds,
        costs[0].seconds / costs[1].seconds
    );
    let drawn: Value =
        serde_json::from_str(&output(&mut command(LETGRAPH, "draw --json --stage linear", &file))?)?;
    let (mut to_graph, mut to_code, mut theirs, mut panics) = (0.0, 0.0, 0.0, 0);
    panic::set_hook(Box::new(|_| {}));
    for function in items(&drawn["functions"]) {
        let targets = |block: &Value| {
            Vec::from_iter(items(&block["exits"]).filter_map(|exit| Some(exit["to"].as_u64()? as usize)))
        };
        let exits = Vec::from_iter(items(&function["blocks"]).map(targets).enumerate());
        let block = |&block: &usize| BasicBlock {
            instructions: vec![(Exits(exits[block].1.len()), Origin::NONE)],
            exits: exits[block].1.clone(),
        };
        let (time, graph) = seconds(|| Graph::from_successors(0, block));
        let graph = graph?;
        (to_graph, to_code) = (to_graph + time, to_code + time + seconds(|| graph.structured()).0);
        match seconds(|| panic::catch_unwind(|| relooper::reloop(exits, 0))) {
            (time, Ok(_)) => theirs += time,
            (_, Err(_)) => panics += 1,
        }
    }
    println!(
        "Of the time of `relooper`, without the {panics} functions on which it panics, every graph takes {:.2}, and structured code {:.2}.",
        to_graph / theirs,
        to_code / theirs
    );
    Ok(())
}

fn layout(folder: &Path) -> Fallible<()> {
    let scratch = tempfile::tempdir()?;
    let (dot, svg) = (scratch.path().join("code.dot"), scratch.path().join("code.svg"));
    let draw = |words: &str, file: &Path| {
        let mut draw = command(LETGRAPH, &format!("draw --layout builtin {words}"), file);
        draw.arg("-o").arg(&svg);
        draw
    };
    print_header(&["Function", "Blocks", "Built-in layout", "`dot` over that"]);
    for (file, function) in [("gcc/lvm.s", "luaV_execute"), ("sqlite-gcc/sqlite3.s", "sqlite3VdbeExec")] {
        let (file, chosen) = (folder.join(file), format!("--function {function}"));
        fs::write(&dot, output(&mut command(LETGRAPH, &format!("draw {chosen}"), &file))?)?;
        let ours = measure(&[draw(&chosen, &file)], 5)?[0].seconds;
        let blocks = fs::read_to_string(&svg)?.matches("class=\"block").count();
        let (theirs, status) = seconds(|| {
            Command::new("timeout").args([PATIENCE, "dot", "-Tsvg", "-o", "/dev/null"]).arg(&dot).status()
        });
        println!(
            "| `{function}` | {blocks} | {ours:.2} s | {}{:.0} |",
            if status?.success() { "" } else { "over " },
            theirs / ours
        );
    }
    print_header(&["Shape", "9,000 parts", "Over 900"]);
    let files = [scratch.path().join("small"), scratch.path().join("large")];
    for (name, shape) in shapes::LISTINGS
        .iter()
        .chain(&shapes::ALL)
        .filter(|(name, _)| !["alike", "sum", "nested-sum", "constructors", "lets"].contains(name))
    {
        files.iter().zip([900, 9_000]).try_for_each(|(file, parts)| fs::write(file, shape(parts)))?;
        let costs = measure(&files.each_ref().map(|file| draw("", file)), 3)?;
        println!("| {name} | {:.2} s | {:.1} |", costs[1].seconds, costs[1].seconds / costs[0].seconds);
    }
    Ok(())
}

fn main() -> Fallible<()> {
    let [folder, chosen @ ..] = &common::arguments()[..] else {
        return Err("name the folder that benches/corpus made".into());
    };
    let parts = [("oracle", oracle as fn(&Path) -> Fallible<()>), ("speed", speed), ("layout", layout)];
    parts
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
        .try_for_each(|(_, part)| part(Path::new(folder)))
}
