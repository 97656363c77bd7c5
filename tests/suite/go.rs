//! The table of functions that a program of Go keeps when it is stripped.

use letgraph::{Options, Stage};

use crate::binaries::open;
use crate::flow::{graph_json, instructions};

/// This is `tests/assembly/go-table.s`.
pub const TABLE: &[u8] = include_bytes!("../binaries/go/table.elf");

#[test]
fn the_table_gives_names_and_lines() {
    let input = open(TABLE, &Options::default()).unwrap();
    assert!(input.check().unwrap().is_complete());
    assert_eq!(instructions(&input), ["decl %eax", "jne .L1", "retq", "callq main.count", "retq"]);
    let graph = graph_json(&input, Stage::Linear);
    let place = |function: usize, block: usize| {
        let frame = &graph["functions"][function]["blocks"][block]["instructions"][0]["frames"][0];
        format!("{}:{}", frame["file"].as_str().unwrap(), frame["line"])
    };
    assert_eq!(
        [place(0, 0), place(0, 1), place(1, 0)],
        ["/src/count.go:3", "/src/count.go:4", "/src/count.go:7"]
    );
}

#[test]
fn a_table_in_an_unknown_layout_is_a_warning() {
    let mut bytes = TABLE.to_vec();
    let magic = bytes.windows(4).position(|it| it == [0xf1, 0xff, 0xff, 0xff]).unwrap();
    bytes[magic] = 0xf2;
    let input = open(&bytes, &Options::default()).unwrap();
    assert!(input.warnings()[0].report(false).contains("table of Go's functions"));
}
