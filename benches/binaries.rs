//! Reading a binary, beside `objdump -d` and beside reading it without its debug information.
//!
//!     cargo bench --bench binaries [-- FILE FUNCTION]
//!
//! The default is letgraph's own binary.

mod common;

use common::{Fallible, LETGRAPH, arguments, command, measure, output, print_header};
use serde_json::Value;

fn main() -> Fallible<()> {
    let (file, function) = match &arguments()[..] {
        [file, function] => (file.clone(), function.clone()),
        _ => (LETGRAPH.into(), "letgraph::commands::execute".into()),
    };
    let report: Value = serde_json::from_str(&output(&mut command(LETGRAPH, "check --json", &file))?)?;
    let functions = report["functions"].as_array().ok_or("the report has no functions")?;
    let sum = |key: &str| functions.iter().filter_map(|function| function[key].as_u64()).sum::<u64>();
    println!(
        "{} functions, {} instructions, {} unreachable",
        functions.len(),
        sum("instructions"),
        sum("unreachable")
    );

    let folder = tempfile::tempdir()?;
    let bare = folder.path().join("bare");
    output(command("strip", "-g", &file).arg("-o").arg(&bare))?;

    let ours = [format!("draw --function {function}"), "check".into(), "copies".into()];
    let commands = [command("objdump", "-d", &file)]
        .into_iter()
        .chain(ours.iter().map(|words| command(LETGRAPH, words, &file)))
        .chain([command(LETGRAPH, "copies", &bare)]);
    let costs = measure(&Vec::from_iter(commands), 3)?;
    print_header(&["Command", "Time, over that of `objdump -d`", "Peak MiB"]);
    for (words, cost) in ours.iter().zip(&costs[1..]) {
        println!(
            "| `{words}` | {:.3} | {:.0} |",
            cost.seconds / costs[0].seconds,
            cost.peak_bytes / f64::from(1 << 20)
        );
    }
    let [.., with, without] = &costs[..] else { return Err("too few commands were timed".into()) };
    println!("`copies` takes {:.2} of its time without debug information", with.seconds / without.seconds);
    Ok(())
}
