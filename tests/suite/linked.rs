//! Holds the reader of binaries to the assembly that each binary was made from.

use std::collections::BTreeMap;
use std::path::Path;

use letgraph::{Input, Options, Stage};

use crate::binaries::open;
use crate::compilers::{C, CPP, output};
use crate::flow::{graph_json, instructions};

fn read(path: &Path) -> Input {
    open(&std::fs::read(path).unwrap(), &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// For each function: its loops, its handlers, its unreachable instructions, and the distinct targets of its switches.
fn census(input: &Input) -> BTreeMap<String, [usize; 4]> {
    let (report, graph) = (input.check().unwrap(), graph_json(input, Stage::Linear));
    assert!(report.ok(), "{report}");
    let functions = report.functions.into_iter().zip(graph["functions"].as_array().unwrap());
    let census = functions.map(|(it, json)| {
        let exits =
            json["blocks"].as_array().unwrap().iter().flat_map(|block| block["exits"].as_array().unwrap());
        let cases = std::collections::BTreeSet::from_iter(
            exits.filter(|it| it["kind"] == "case").map(|it| it["to"].as_u64()),
        );
        (it.name, [it.loops, it.handlers, it.unreachable, cases.len()])
    });
    census.collect()
}

#[test]
#[ignore = "needs clang, lld, and gcc for three architectures"]
fn objects_and_linked_files_have_the_graphs_of_their_assembly() {
    let (shared, apple) = ("-shared", "-fuse-ld=lld -dynamiclib -Wl,-undefined,dynamic_lookup");
    let builds = [
        ("gcc -fPIC", shared),
        ("gcc -fPIC -fno-plt -fcf-protection -ffunction-sections -gz -g", shared),
        ("gcc -fno-pic", "-no-pie -Wl,-e,0,--unresolved-symbols=ignore-all"),
        ("clang -fPIC -fsanitize=undefined -fsanitize-trap=all", "-shared -fuse-ld=lld"),
        ("clang -fPIC -g", "-shared -fuse-ld=lld"),
        ("clang -fPIC -fbasic-block-sections=all", "-shared -fuse-ld=lld"),
        ("aarch64-linux-gnu-gcc -fpic -mbranch-protection=standard", shared),
        ("clang --target=aarch64-linux-gnu -fPIC", "-shared -fuse-ld=lld"),
        ("riscv64-linux-gnu-gcc -fPIC -g", shared),
        ("clang --target=riscv32-linux-gnu -march=rv32imc -mno-relax -fPIC", "-shared -fuse-ld=lld"),
        ("arm-linux-gnueabihf-gcc -fPIC -g", shared),
        ("arm-linux-gnueabihf-gcc -marm -fPIC", shared),
        ("clang --target=thumbv7-linux-gnueabihf -fPIC", "-shared -fuse-ld=lld"),
        ("clang --target=arm64-apple-macos -g", apple),
        ("clang --target=x86_64-apple-macos", apple),
    ];
    let folder = tempfile::tempdir().unwrap();
    let [text, object, linked] = ["code.s", "code.o", "code"].map(|name| folder.path().join(name));
    let mut cases = 0;
    for ((compiler, link), level) in
        builds.iter().flat_map(|build| ["-O0", "-O2"].map(|level| (build, level)))
    {
        for file in C.into_iter().chain([CPP].into_iter().filter(|_| !compiler.contains("-gcc"))) {
            let command = format!("{compiler} {level} -w {file}");
            output(&format!("{command} -S -o {}", text.display()));
            output(&format!("{command} -c -o {}", object.display()));
            let wanted = census(&read(&text));
            assert_eq!(census(&read(&object)), wanted, "{command} -c");
            // GNU's linker sends the calls that it cannot resolve to address zero, and they lose their names. Version 14 of
            // LLVM's writes wrong unwinding tables for x86 on macOS.
            let has_wrong_tables = compiler.contains("x86_64-apple") && file == CPP;
            if !link.contains("no-pie") && !has_wrong_tables {
                output(&format!(
                    "{compiler} -w -nostdlib {link} {} -o {}",
                    object.display(),
                    linked.display()
                ));
                assert_eq!(census(&read(&linked)), wanted, "{command} {link}");
            }
            cases += wanted.values().map(|counts| counts[3]).sum::<usize>();
        }
    }
    assert!(cases > 300, "{cases}");
}

#[test]
#[ignore = "needs gcc for three architectures"]
fn no_instruction_changes_when_the_code_moves() {
    let folder = tempfile::tempdir().unwrap();
    let [before, file] = ["before.c", "code"].map(|name| folder.path().join(name));
    let callees = "int next(void) { return 0; } void emit(int n) {} void fail(const char *s) { for (;;); } int main() {}";
    for compiler in
        ["gcc", "gcc -fno-pic -no-pie", "aarch64-linux-gnu-gcc", "riscv64-linux-gnu-gcc -mno-relax"]
    {
        let build = |bytes: usize| {
            std::fs::write(
                &before,
                format!("{callees} const char data[{bytes}] = {{1}}; asm(\".text; .zero {bytes}\");"),
            )
            .unwrap();
            output(&format!(
                "{compiler} -O2 {} tests/assembly/errors.c -o {}",
                before.display(),
                file.display()
            ));
            let bytes = std::fs::read(&file).unwrap();
            ["sum", "scan", "pick"].map(|name| {
                instructions(&open(&bytes, &crate::support::options(&format!("function={name}"))).unwrap())
            })
        };
        assert_eq!(build(16), build(70_004), "{compiler}");
    }
}

#[test]
#[ignore = "decodes all of Rust's standard library"]
fn a_program_of_rust_is_read_whole_with_or_without_its_symbols() {
    let folder = tempfile::tempdir().unwrap();
    let [source, file] = ["main.rs", "main"].map(|name| folder.path().join(name));
    std::fs::write(&source, r#"fn main() { println!("{:?}", std::env::args().collect::<Vec<_>>()) }"#)
        .unwrap();
    let totals = ["none", "symbols"].map(|strip| {
        output(&format!("rustc -O -C strip={strip} {} -o {}", source.display(), file.display()));
        let report = read(&file).check().unwrap();
        let sum =
            |part: fn(&letgraph::check::Function) -> usize| report.functions.iter().map(part).sum::<usize>();
        assert!(report.ok() && sum(|it| it.unreachable) * 1000 < sum(|it| it.instructions), "{strip}");
        (sum(|it| it.loops), sum(|it| it.handlers))
    });
    assert!(totals[0] == totals[1] && totals[0].1 > 100, "{totals:?}");
}
