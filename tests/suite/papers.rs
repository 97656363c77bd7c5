//! The listings and the tables that the papers print.

use serde_json::Value;

use crate::support::{compile, on_one_line};

const SHARED: &str = "Add (Catch (Val 1) (Val 2)) (Val 3)";

fn code(source: &str, words: &str) -> String {
    on_one_line(&compile(source, words).text().unwrap())
}

#[test]
fn the_examples_of_the_structured_graphs_paper() {
    assert_eq!(code("Add (Val 2) (Val (-3))", "tree"), "PUSH 2 (PUSH (-3) (ADD HALT))");
    assert_eq!(code("Catch (Val 2) (Val 3)", "tree"), "MARK (PUSH 3 HALT) (PUSH 2 (UNMARK HALT))");
    assert_eq!(code("Catch Throw (Val 3)", "tree"), "MARK (PUSH 3 HALT) THROW");
    assert_eq!(
        code(SHARED, "tree"),
        "MARK (PUSH 2 (PUSH 3 (ADD HALT))) (PUSH 1 (UNMARK (PUSH 3 (ADD HALT))))"
    );
    assert_eq!(
        code(SHARED, "graph"),
        r"Let (PUSH 3 (ADD HALT)) (\v0 -> MARK (PUSH 2 (Var v0)) (PUSH 1 (UNMARK (Var v0))))"
    );
    assert_eq!(
        compile(SHARED, "").text().unwrap(),
        ".machine stack\n    MARK L1\n    PUSH 1\n    UNMARK\n    JUMP L0\nL1:\n    PUSH 2\nL0:\n    PUSH 3\n    ADD\n    HALT\n"
    );
}

#[test]
fn a_throw_does_not_lose_the_code_after_it() {
    assert_eq!(code("Catch Throw (Val 3)", ""), ".machine stack MARK L0 THROW L0: PUSH 3 HALT");
}

#[test]
fn the_example_of_mccarthy_and_painter() {
    let listing =
        "load x sto t li 3 add t sto t load x sto t+1 load y sto t+2 li 2 add t+2 add t+1 add t halt";
    assert_eq!(
        code("(x + 3) + (x + (y + 2))", "mccarthy"),
        format!(".machine mccarthy .input x .input y {listing}")
    );
    assert_eq!(code("t - 1", "mccarthy t=5"), ".machine mccarthy .input t = 5 load $t sto t li 1 sub t halt");
}

/// The header and the rows of a trace, with `|` between cells.
fn table(source: &str, words: &str) -> Vec<String> {
    let trace = serde_json::to_value(compile(source, words).trace().unwrap()).unwrap();
    let cell = |cell: &Value| {
        cell.as_str().map_or_else(|| cell.to_string().replace("null", "-").replace('"', ""), String::from)
    };
    let row = |step: &Value| {
        let cells = [&step["instruction"]].into_iter().chain(step["state"].as_object().unwrap().values());
        cells.map(cell).collect::<Vec<_>>().join(" | ")
    };
    let header = trace["start"].as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" | ");
    [header].into_iter().chain(trace["steps"].as_array().unwrap().iter().map(row)).collect()
}

#[test]
fn the_table_of_section_3_4() {
    assert_eq!(
        code("2 + (3 + 4)", "register tree"),
        "LOAD 2 (STORE 0 (LOAD 3 (STORE 1 (LOAD 4 (ADD 1 (ADD 0 HALT))))))"
    );
    let expected = [
        "acc | r0 | r1",
        "LOAD 2 | 2 | - | -",
        "STORE r0 | 2 | 2 | -",
        "LOAD 3 | 3 | 2 | -",
        "STORE r1 | 3 | 2 | 3",
        "LOAD 4 | 4 | 2 | 3",
        "ADD r1 | 7 | 2 | 3",
        "ADD r0 | 9 | 2 | 3",
        "HALT | 9 | 2 | 3",
    ];
    assert_eq!(table("2 + (3 + 4)", "register"), expected);
    assert_eq!(table("2 + (3 + 4)", "freeing")[6..8], ["ADD r1 | 7 | 2 | -", "ADD r0 | 9 | - | -"]);
}

#[test]
fn the_table_of_section_4_4() {
    let source = "Catch (Add (Val 2) Throw) (Val 3)";
    assert_eq!(code(source, "register tree"), "MARK 0 (LOAD 3 HALT) (LOAD 2 (STORE 1 THROW))");
    let expected = [
        "acc | handler | r0 | r1",
        "MARK r0 L0 | 0 | (L0, r0) | HAN - | -",
        "LOAD 2 | 2 | (L0, r0) | HAN - | -",
        "STORE r1 | 2 | (L0, r0) | HAN - | 2",
        "THROW | 0 | - | HAN - | 2",
        "LOAD 3 | 3 | - | HAN - | 2",
        "HALT | 3 | - | HAN - | 2",
    ];
    assert_eq!(table(source, "register"), expected);
}

#[test]
fn the_table_of_section_5_5() {
    let source = "App (Abs (Add (Var 0) (Val 1))) (Val 2)";
    assert_eq!(
        code(source, "register tree"),
        "ABS (LOOKUP 0 (STORE 1 (LOAD 1 (ADD 1 RET)))) (STC 0 (LOAD 2 (APP 0 HALT)))"
    );
    let expected = [
        "acc | env | frames | r0 | r1",
        "ABS L0 | CLO L0 | [] | - | - | -",
        "STC r0 | CLO L0 | [] | - | CLO L0 | -",
        "LOAD 2 | 2 | [] | - | CLO L0 | -",
        "APP r0 | 2 | [2] | 1 | RET @4 | -",
        "LOOKUP 0 | 2 | [2] | 1 | RET @4 | -",
        "STORE r1 | 2 | [2] | 1 | RET @4 | 2",
        "LOAD 1 | 1 | [2] | 1 | RET @4 | 2",
        "ADD r1 | 3 | [2] | 1 | RET @4 | 2",
        "RET | 3 | [] | - | CLO L0 | -",
        "HALT | 3 | [] | - | CLO L0 | -",
    ];
    assert_eq!(table(source, "register"), expected);
}

#[test]
fn a_value_leaves_itself_on_the_stack_and_an_exception_nothing() {
    assert_eq!(table(SHARED, "").last().unwrap(), "HALT | [4]");
    assert_eq!(table("1 + (2 + throw)", "").last().unwrap(), "THROW | []");
}

#[test]
fn a_trace_highlights_the_cells_that_changed() {
    let trace = compile("2 + 3", "register").trace().unwrap();
    let coloured = format!("{trace:#}");
    let store = coloured.lines().find(|line| line.contains("STORE")).unwrap();
    assert_eq!(store.matches("\x1b[33m").count(), 1, "{store:?}");
    assert!(!trace.to_string().contains('\x1b'));
}
