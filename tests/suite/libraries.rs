//! Holds the list of library functions that never return to the libraries themselves.

use letgraph::{Options, Stage};

use crate::binaries::open;
use crate::compilers::output;
use crate::flow::{graph_json, read_with, successors};

/// Returns those of the symbols after whose calls the reader stops, knowing only their names.
fn listed_as_never_returning<'a>(symbols: &[&'a str]) -> Vec<&'a str> {
    let caller =
        |(number, symbol)| format!(".globl f{number}; f{number}: jz 1f\ncall \"{symbol}\"\n1: retq\n");
    let found = successors(&read_with(
        &String::from_iter(symbols.iter().enumerate().map(caller)),
        &Options::default(),
    ));
    let stops = |&(_, number): &(&&str, usize)| found[&(3 * number + 2)].is_empty();
    symbols.iter().zip(0..).filter(stops).map(|(symbol, _)| *symbol).collect()
}

#[test]
#[ignore = "needs gcc and its libraries"]
fn no_function_on_the_list_has_an_instruction_that_returns() {
    let of_gcc = ["libc.so.6", "libstdc++.so", "libubsan.so", "libgcc_s.so.1"];
    let mut paths = of_gcc.map(|name| output(&format!("gcc -print-file-name={name}")).trim().into()).to_vec();
    let of_rust =
        std::fs::read_dir(output("rustc --print target-libdir").trim()).unwrap().map(|it| it.unwrap().path());
    paths.extend(
        of_rust
            .filter(|path| path.to_string_lossy().contains("libstd-") && path.extension().unwrap() == "so"),
    );
    let mut returning = Vec::new();
    for path in &paths {
        let json =
            graph_json(&open(&std::fs::read(path).unwrap(), &Options::default()).unwrap(), Stage::Linear);
        let functions = json["functions"].as_array().unwrap();
        let listed = listed_as_never_returning(&Vec::from_iter(
            functions.iter().map(|it| it["name"].as_str().unwrap()),
        ));
        assert!(!listed.is_empty(), "{path:?}");
        let functions = functions.iter().filter(|it| listed.contains(&it["name"].as_str().unwrap()));
        returning.extend(
            functions
                .filter(|it| it.to_string().contains(r#""text":"retq""#))
                .map(|it| it["name"].to_string()),
        );
    }
    assert_eq!((paths.len(), returning), (5, Vec::new()));
}

#[test]
#[ignore = "needs gcc and its libraries"]
fn a_function_of_a_large_file_has_the_same_graph_when_it_is_read_alone() {
    let bytes = std::fs::read(output("gcc -print-file-name=libc.so.6").trim()).unwrap();
    let whole = graph_json(&open(&bytes, &Options::default()).unwrap(), Stage::Linear);
    let stopping = whole["functions"].as_array().unwrap().iter().filter(|it| it.to_string().contains("fail"));
    let sample = Vec::from_iter(stopping.step_by(40));
    for function in &sample {
        let mut options = Options::default();
        options.function =
            Some(format!("{:#x}", function["blocks"][0]["instructions"][0]["address"].as_u64().unwrap()));
        assert_eq!(&graph_json(&open(&bytes, &options).unwrap(), Stage::Linear)["functions"][0], *function);
    }
    assert!(sample.len() > 5);
}
