//! How time and memory grow with the input, and `compile` and `check` beside `luac`.
//!
//!     cargo bench --bench scaling [-- growth | check | listings | luac | catches]
//!
//! It needs `luac5.4` and GNU `time`.

mod common;
#[path = "common/shapes.rs"]
mod shapes;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Cost, Fallible, LETGRAPH, command, measure, output, print_header};
use serde_json::Value;

const LARGE: usize = 1_000_000;

fn sizes(file: &Path) -> Fallible<Value> {
    Ok(
        serde_json::from_str::<Value>(&output(&mut command(LETGRAPH, "check --json --max-steps 0", file))?)?
            ["size"]
            .take(),
    )
}

/// Writes a shape at a tenth of the large size and at the large size, and returns the two files.
fn write_both_sizes(scratch: &Path, shape: fn(usize) -> String, extension: &str) -> Fallible<[PathBuf; 2]> {
    let files = ["small", "large"].map(|name| scratch.join(name).with_extension(extension));
    fs::write(&files[0], shape(LARGE / 10))?;
    fs::write(&files[1], shape(LARGE))?;
    Ok(files)
}

fn growth(scratch: &Path) -> Fallible<()> {
    print_header(&["Shape", "Command", "Seconds", "Peak MiB", "Growth of time", "Growth of memory"]);
    for (name, shape) in shapes::ALL {
        let files = write_both_sizes(scratch, shape, "lg")?;
        for verb in ["compile", "compile -O", "run"] {
            let costs = measure(&files.each_ref().map(|file| command(LETGRAPH, verb, file)), 3)?;
            println!("| {name} | `{verb}` | {} |", growth_cells(costs[0], costs[1]));
        }
    }
    Ok(())
}

fn check(scratch: &Path) -> Fallible<()> {
    print_header(&[
        "Shape",
        "Over `compile`, small",
        "Over `compile`, large",
        "Seconds",
        "Peak MiB",
        "Growth of time",
        "Growth of memory",
    ]);
    for (name, shape) in shapes::ALL {
        let files = write_both_sizes(scratch, shape, "lg")?;
        let both = |file| measure(&["compile", "check"].map(|verb| command(LETGRAPH, verb, file)), 3);
        let (small, large) = (both(&files[0])?, both(&files[1])?);
        let [over_small, over_large] = [&small, &large].map(|costs| costs[1].seconds / costs[0].seconds);
        println!("| {name} | {over_small:.1} | {over_large:.1} | {} |", growth_cells(small[1], large[1]));
    }
    Ok(())
}

fn growth_cells(small: Cost, large: Cost) -> String {
    let (time, memory) = (large.seconds / small.seconds, large.peak_bytes / small.peak_bytes);
    format!("{:.1} | {:.0} | {time:.1} | {memory:.1}", large.seconds, large.peak_bytes / f64::from(1 << 20))
}

fn listings(scratch: &Path) -> Fallible<()> {
    print_header(&[
        "Shape",
        "Command",
        "Seconds",
        "Peak MiB",
        "Growth of time",
        "Growth of memory",
        "Growth of output",
    ]);
    for (name, shape) in shapes::LISTINGS {
        let files = write_both_sizes(scratch, shape, "lasm")?;
        for words in ["compile --minimise", "compile --stage structured"] {
            let mut commands = files.each_ref().map(|file| command(LETGRAPH, words, file));
            let text = output(&mut commands[1])?.len() as f64 / output(&mut commands[0])?.len() as f64;
            let costs = measure(&commands, 3)?;
            println!("| {name} | `{words}` | {} | {text:.1} |", growth_cells(costs[0], costs[1]));
        }
    }
    Ok(())
}

fn luac(scratch: &Path) -> Fallible<()> {
    let (ours, twin) = (scratch.join("statements.lg"), scratch.join("statements.lua"));
    let statement = |i: usize| format!("if x < y then x = x + {} * 3 else y = y + {} end", i % 97, i % 89);
    fs::write(
        &ours,
        shapes::ALL.iter().find(|(name, _)| *name == "statements").ok_or("no such shape")?.1(LARGE),
    )?;
    fs::write(&twin, format!("local x, y = 1, 2\n{}print(x)", shapes::lines(LARGE, statement)))?;
    if output(&mut command(LETGRAPH, "run", &ours))? != output(&mut command("lua5.4", "", &twin))? {
        return Err("the twins give different results".into());
    }

    let costs = measure(
        &[
            command(LETGRAPH, "compile", &ours),
            command(LETGRAPH, "compile -O", &ours),
            command(LETGRAPH, "check", &ours),
            command("luac5.4", "-l -p", &twin),
            command("luac5.4", "-p", &twin),
        ],
        7,
    )?;
    print_header(&["Command", "Time over `luac5.4 -p`", "Peak MiB"]);
    for (name, cost) in ["compile", "compile -O", "check", "luac5.4 -l -p", "luac5.4 -p"].iter().zip(&costs) {
        println!(
            "| `{name}` | {:.2} | {:.0} |",
            cost.seconds / costs[4].seconds,
            cost.peak_bytes / f64::from(1 << 20)
        );
    }
    Ok(())
}

fn catches(scratch: &Path) -> Fallible<()> {
    print_header(&["Catches", "Tree", "Graph", "Linear"]);
    let file = scratch.join("catches.lg");
    for count in [1, 2, 3, 5, 10, 20, 50, 200, 1000] {
        fs::write(
            &file,
            shapes::ALL.iter().find(|(name, _)| *name == "catches").ok_or("no such shape")?.1(count),
        )?;
        let size = sizes(&file)?;
        let tree = size["tree"].as_u64().map_or(format!("2^{}", size["tree_log2"]), |tree| tree.to_string());
        println!("| {count} | {tree} | {} | {} |", size["graph"], size["linear"]);
    }
    Ok(())
}

fn main() -> Fallible<()> {
    let (scratch, chosen) = (tempfile::tempdir()?, common::arguments());
    let parts = [
        ("catches", catches as fn(&Path) -> Fallible<()>),
        ("luac", luac),
        ("growth", growth),
        ("check", check),
        ("listings", listings),
    ];
    parts
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
        .try_for_each(|(_, part)| part(scratch.path()))
}
