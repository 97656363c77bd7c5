//! Runs programs beside their twins in Lua and OCaml, and prints ratios of time and peak memory.
//!
//!     cargo bench --bench peers [-- FOLDER...]
//!
//! It needs `lua5.4`, `luajit`, `ocamlopt` and GNU `time`. FOLDER holds each NAME.lg with NAME.lua
//! and NAME.ml; the default is `benches/programs`.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{Cost, Fallible, LETGRAPH, command, measure_twins, output, print_header};

const ROUNDS: usize = 5;
const RUNNERS: [&str; 6] = ["stack", "register", "native", "lua5.4", "luajit", "ocamlopt"];
/// Ours and a peer, as positions in [`RUNNERS`].
const RATIOS: [(usize, usize); 4] = [(0, 3), (1, 3), (2, 4), (2, 5)];

fn run_all(program: &Path, scratch: &Path) -> Fallible<Vec<Cost>> {
    let (twin, executable) = (scratch.join("twin.ml"), scratch.join("twin"));
    fs::copy(program.with_extension("ml"), &twin)?;
    output(command("ocamlopt", "-o", &executable).arg(&twin))?;
    fs::remove_file(twin)?;
    let ours =
        RUNNERS[..3].iter().map(|machine| command(LETGRAPH, &format!("run --machine {machine}"), program));
    let luas = RUNNERS[3..5].iter().map(|lua| command(lua, "", program.with_extension("lua")));
    let mut commands: Vec<Command> = ours.chain(luas).chain([Command::new(executable)]).collect();
    measure_twins(&mut commands, ROUNDS)
}

fn print_ratios(title: &str, rows: &[(String, Vec<Cost>)], part: fn(Cost) -> f64) {
    let names = RATIOS.map(|(ours, peer)| format!("{} / {}", RUNNERS[ours], RUNNERS[peer]));
    print_header(&[title].into_iter().chain(names.iter().map(String::as_str)).collect::<Vec<_>>());
    let mut products = [1.0; RATIOS.len()];
    let cells = |ratios: [f64; RATIOS.len()]| ratios.map(|ratio| format!("{ratio:.2}")).join(" | ");
    for (name, costs) in rows {
        let ratios = RATIOS.map(|(ours, peer)| part(costs[ours]) / part(costs[peer]));
        products.iter_mut().zip(ratios).for_each(|(product, ratio)| *product *= ratio);
        println!("| {name} | {} |", cells(ratios));
    }
    println!("| geometric mean | {} |", cells(products.map(|product| product.powf(1.0 / rows.len() as f64))));
}

fn main() -> Fallible<()> {
    let (scratch, mut rows) = (tempfile::tempdir()?, Vec::new());
    for program in common::programs("lg")? {
        let name = program.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        eprintln!("{name}");
        rows.push((name, run_all(&program, scratch.path())?));
    }
    print_ratios("Time", &rows, |cost| cost.seconds);
    print_ratios("Peak memory", &rows, |cost| cost.peak_bytes);
    Ok(())
}
