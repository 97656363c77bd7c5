//! Executables that letgraph has made, beside those that ocamlopt has made of their twins.
//!
//!     cargo bench --bench executables [-- FOLDER...]
//!
//! It needs `cc`, OCaml and GNU `time`. FOLDER holds each NAME.lg with NAME.ml. The default is this folder and
//! `benches/programs`.

#[path = "../common/mod.rs"]
mod common;

use std::path::Path;
use std::process::Command;

use common::{Fallible, LETGRAPH, arguments, command, files_in, measure_twins, output, print_header};

const ROUNDS: usize = 15;

fn main() -> Fallible<()> {
    let (scratch, mut programs) = (tempfile::tempdir()?, common::programs("lg")?);
    if arguments().is_empty() {
        programs.extend(files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/executables"), "lg")?);
    }
    let [ours, twin, theirs] = ["ours", "twin.ml", "theirs"].map(|name| scratch.path().join(name));
    print_header(&["Over ocamlopt's", "Time", "Peak memory"]);
    let mut products = [1.0; 2];
    for program in &programs {
        output(command(LETGRAPH, "compile -O --machine native --emit exe", program).arg("-o").arg(&ours))?;
        std::fs::copy(program.with_extension("ml"), &twin)?;
        output(command("ocamlopt", "-o", &theirs).arg(&twin))?;
        let costs = measure_twins(&mut [Command::new(&ours), Command::new(&theirs)], ROUNDS)?;
        let [time, memory] = [costs[0].seconds / costs[1].seconds, costs[0].peak_bytes / costs[1].peak_bytes];
        println!("| {} | {time:.2} | {memory:.2} |", program.file_stem().unwrap_or_default().display());
        products = [products[0] * time, products[1] * memory];
    }
    let [time, memory] = products.map(|product| product.powf(1.0 / programs.len() as f64));
    println!("| geometric mean | {time:.2} | {memory:.2} |");
    Ok(())
}
