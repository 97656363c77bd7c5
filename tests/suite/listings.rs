//! Assembly and terms as inputs: every stage, minimising, and the check of code with no source.

use letgraph::{Ending, Error, Input, Language};
use proptest::prelude::*;

use crate::generator::{Language as Features, generate};
use crate::seeded::seeded;
use crate::support::{assemble, compile, options, run};

fn read(text: &str, words: &str) -> Result<Input, Error> {
    crate::support::read(text, &options(words))
}

fn ending(text: &str, words: &str) -> Ending {
    read(text, words)
        .and_then(Input::compile)
        .and_then(|code| code.run())
        .unwrap_or_else(|error| panic!("{text}: {error}"))
        .ending
}

#[test]
fn terms_are_read_as_textbooks_write_them() {
    for text in [
        "PUSH 8 (PUSH 6 (ADD HALT))",
        "[PUSH 8, PUSH 6, ADD]",
        "[PUSH 8,\n PUSH 6, -- six\n ADD, HALT]",
        "PUSH 8 $ PUSH 6 $ ADD HALT",
        "(PUSH (-6) (PUSH 20 (ADD HALT)))",
        "PUSH 14 HALT",
        "LOAD 8 (STORE 0 (LOAD 6 (ADD 0 HALT)))",
        "[MARK [PUSH 14], THROW]",
        r"Let (PUSH 14 HALT) (\k -> MARK (Var k) THROW)",
    ] {
        assert_eq!(
            (read(text, "").unwrap().language(), ending(text, "")),
            (Language::Term, Ending::Value(14)),
            "{text}"
        );
    }
    assert_eq!(read("Add (Val 1) (Val 2)", "").unwrap().language(), Language::Lg);
}

#[test]
fn a_term_is_verified_and_its_mistakes_have_places() {
    for (text, message) in [
        ("PUSH 8 (ADD HALT)", "1:9: stack underflow"),
        (r"Let HALT (\k -> PUSH 1 (Var j))", "1:29: nothing binds `j`"),
        ("PUSH 8 (PUSH 6 (ADD HALT)", "1:26: expected `)`"),
        ("[PUSH 8, PUHS 6]", "1:10: this machine has no instruction `PUHS`"),
    ] {
        let error = read(text, "").unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_blow_up_on_catch_is_found_in_a_bare_listing() {
    let listing = compile(&["(try 1 catch 2)"; 4].join(" + "), "no-share").text().unwrap();
    let mut report = read(&listing, "").unwrap().check().unwrap();
    assert!(report.ok() && report.is_complete(), "{report}");
    assert_eq!((report.size.graph, report.size.minimal), (104, 20));
    let saved: Vec<usize> =
        report.copied.iter().map(|copied| copied.instructions * (copied.copies - 1)).collect();
    assert!(saved.is_sorted_by(|a, b| a >= b) && saved.iter().sum::<usize>() == 84, "{report}");
    let lines: Vec<&str> = listing.lines().collect();
    assert!(report.copied.iter().all(|copied| {
        copied.lines.iter().all(|line| lines[line - 1][..7] == lines[copied.lines[0] - 1][..7])
    }));
    report.limit_copied(84);
    assert!(report.ok());
    report.limit_copied(83);
    assert!(!report.ok());
}

#[test]
fn minimising_stops_at_functions_and_at_joins_that_the_verifier_refuses() {
    let sizes = |text: &str| {
        read(text, "").unwrap().check().map(|report| (report.size.graph, report.size.minimal)).unwrap()
    };
    assert_eq!(sizes("PUSH 1\nJZ a\nPUSH 5\nTHROW\na: THROW"), (5, 5));
    assert_eq!(sizes("PUSH 1\nJZ a\nTHROW\na: THROW"), (4, 3));
    assert_eq!(sizes("ABS f\nABS g\nHALT\nf: PUSH 1\nRET\ng: PUSH 1\nRET"), (7, 7));
}

#[test]
fn what_nothing_reaches_is_reported_and_left_out() {
    let input = read("JUMP b\nPUSH 1\nPOP\nb: JUMP b", "").unwrap();
    assert!(
        input.unreachable().unwrap().report(false).contains("nothing reaches this instruction or 1 more")
    );
    assert!(input.check().is_ok_and(|report| report.ok() && report.size.graph == 0));
    assert!(!input.compile().unwrap().text().unwrap().contains("PUSH"));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn code_means_the_same_however_it_comes_back(bytes in prop::collection::vec(any::<u8>(), 0..200), machine in "stack|register") {
        let (source, words) = (generate(&bytes, Features::Whole, 6).source(), format!("{machine} seed=1 steps=100000"));
        let expected = run(&source, &words);
        prop_assume!(!matches!(expected.ending, Ending::Fault(_)));
        let listing = compile(&source, &words).text().unwrap();
        let minimal = read(&listing, "minimise").unwrap().compile().unwrap().text().unwrap();
        prop_assert!(assemble(&minimal).is_ok(), "{}", minimal);
        let header: String = listing.split_inclusive('\n').filter(|line| line.starts_with('.')).collect();
        let term = header + &read(&minimal, "graph").unwrap().compile().unwrap().text().unwrap();
        for (text, stage) in [(&listing, "tree"), (&minimal, "graph"), (&minimal, "linear"), (&term, "linear")] {
            prop_assert_eq!(ending(text, &format!("{words} {stage}")), expected.ending, "{}", text);
        }
        prop_assert_eq!(run(&source, &format!("{words} minimise")).output, expected.output.clone());
        if cfg!(feature = "native") && machine == "stack" {
            prop_assert_eq!(run(&source, "native seed=1 minimise").output, expected.output);
        }
    }
}
