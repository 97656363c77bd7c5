//! Bril beside its twins in Lua, and WebAssembly beside our native code.
//!
//!     cargo bench --bench targets [-- FOLDER...]
//!
//! It needs `lua5.4`, `luajit`, GNU `time` and PyPI's `wasmtime`.

mod common;

use std::path::Path;

use common::{Fallible, LETGRAPH, command, measure, measure_twins, output, print_header, programs};

const ROUNDS: usize = 3;

/// The time under wasmtime, without its start and its compiling, over that of native code with both.
fn wasm_over_native(program: &Path) -> Fallible<f64> {
    let module = tempfile::NamedTempFile::new()?;
    output(command(LETGRAPH, "compile --machine wasm", program).arg("-o").arg(module.path()))?;
    let (mut native, mut ratios) = (command(LETGRAPH, "run --machine native", program), Vec::new());
    let expected = output(&mut native)?;
    for _ in 0..ROUNDS {
        let engine = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engines/wasi.py");
        let done = command("python3", "", engine).arg("--time").arg(module.path()).output()?;
        if done.stdout != expected.as_bytes() {
            return Err(format!("{} gives another result under wasmtime", program.display()).into());
        }
        ratios.push(
            String::from_utf8(done.stderr)?.trim().parse::<f64>()?
                / measure(std::slice::from_ref(&native), 1)?[0].seconds,
        );
    }
    ratios.sort_by(f64::total_cmp);
    Ok(ratios[ROUNDS / 2])
}

fn main() -> Fallible<()> {
    let name = |program: &Path| program.file_name().unwrap_or_default().display().to_string();
    print_header(&["Bril", "interpreter / lua5.4", "native / luajit", "wasm / native"]);
    for program in programs("bril")? {
        let ours = ["run", "run --machine native"].map(|words| command(LETGRAPH, words, &program));
        let luas = ["lua5.4", "luajit"].map(|lua| command(lua, "", program.with_extension("lua")));
        let costs = measure_twins(&mut Vec::from_iter(ours.into_iter().chain(luas)), ROUNDS)?;
        let [interpreted, native] = [0, 1].map(|way| costs[way].seconds / costs[way + 2].seconds);
        println!(
            "| {} | {interpreted:.2} | {native:.2} | {:.2} |",
            name(&program),
            wasm_over_native(&program)?
        );
    }
    print_header(&["Program", "Closures", "wasm / native"]);
    for program in programs("lg")? {
        let has_closures =
            output(&mut command(LETGRAPH, "compile --machine wasm", &program))?.contains("(table ");
        println!(
            "| {} | {} | {:.2} |",
            name(&program),
            if has_closures { "yes" } else { "no" },
            wasm_over_native(&program)?
        );
    }
    Ok(())
}
