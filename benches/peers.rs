//! Runs programs beside their twins in Lua and OCaml, and prints ratios of time and peak memory.
//!
//!     cargo bench --bench peers [-- FOLDER...]
//!
//! It needs `lua5.4`, `luajit`, OCaml and GNU `time`. FOLDER holds each NAME.lg with NAME.lua
//! and NAME.ml; the default is `benches/programs`.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{Cost, Fallible, LETGRAPH, command, measure_twins, output, print_header};

const ROUNDS: usize = 5;
const RUNNERS: [&str; 10] = [
    "stack -O",
    "register -O",
    "native -O",
    "stack",
    "register",
    "native",
    "lua5.4",
    "luajit",
    "ocamlrun",
    "ocamlopt",
];
/// The pairs to compare. Each has one of our runners and a peer, as positions in [`RUNNERS`].
const OPTIMISED: [(usize, usize); 6] = [(0, 6), (1, 6), (0, 8), (1, 8), (2, 7), (2, 9)];
const PLAIN: [(usize, usize); 3] = [(3, 6), (4, 6), (5, 9)];

fn run_all(program: &Path, scratch: &Path) -> Fallible<Vec<Cost>> {
    let [twin, bytecode, executable] = ["twin.ml", "twin.byte", "twin"].map(|name| scratch.join(name));
    fs::copy(program.with_extension("ml"), &twin)?;
    output(command("ocamlopt", "-o", &executable).arg(&twin))?;
    output(command("ocamlc", "-o", &bytecode).arg(&twin))?;
    fs::remove_file(twin)?;
    let ours =
        RUNNERS[..6].iter().map(|machine| command(LETGRAPH, &format!("run --machine {machine}"), program));
    let luas = RUNNERS[6..8].iter().map(|lua| command(lua, "", program.with_extension("lua")));
    let mut commands: Vec<Command> =
        ours.chain(luas).chain([command("ocamlrun", "", bytecode), Command::new(executable)]).collect();
    measure_twins(&mut commands, ROUNDS)
}

fn print_ratios<const N: usize>(
    title: &str,
    pairs: [(usize, usize); N],
    rows: &[(String, Vec<Cost>)],
    part: fn(Cost) -> f64,
) {
    let names = pairs.map(|(ours, peer)| format!("{} / {}", RUNNERS[ours], RUNNERS[peer]));
    print_header(&[title].into_iter().chain(names.iter().map(String::as_str)).collect::<Vec<_>>());
    let mut products = [1.0; N];
    let cells = |ratios: [f64; N]| ratios.map(|ratio| format!("{ratio:.2}")).join(" | ");
    for (name, costs) in rows {
        let ratios = pairs.map(|(ours, peer)| part(costs[ours]) / part(costs[peer]));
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
    print_ratios("Time", OPTIMISED, &rows, |cost| cost.seconds);
    print_ratios("Time", PLAIN, &rows, |cost| cost.seconds);
    print_ratios("Peak memory", OPTIMISED, &rows, |cost| cost.peak_bytes);
    Ok(())
}
