//! A quick, seeded run of each fuzz target.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::generator::Language;
use crate::harness;
use crate::laws::terms;
use crate::seeded::seeded;
use crate::support::compile;

/// A text with a few of its words dropped, doubled, swapped or replaced by bytes.
fn damaged(text: impl Strategy<Value = String>) -> impl Strategy<Value = Vec<u8>> {
    (text, prop::collection::vec((0..4, any::<usize>(), any::<usize>(), any::<u8>()), 0..3)).prop_map(
        |(text, edits)| {
            let mut words: Vec<Vec<u8>> =
                text.split_inclusive([' ', '\n', '(', ')']).map(Vec::from).chain([Vec::new()]).collect();
            for (edit, a, b, byte) in edits {
                let (a, b) = (a % words.len(), b % words.len());
                match edit {
                    0 => words[a].clear(),
                    1 => words[a] = words[b].clone(),
                    2 => words.swap(a, b),
                    _ => words[a].push(byte),
                }
            }
            words.concat()
        },
    )
}

fn constructors() -> impl Strategy<Value = String> {
    prop::sample::select(vec!["Val 1", "Val (-2)", "Throw", "Get", "Var 0"])
        .prop_map(String::from)
        .prop_recursive(4, 16, 2, |inner| {
            let forms = vec![
                "Add (X) (Y)",
                "(X) `Catch` (Y)",
                "App (Abs $ X) $ Y",
                "Put (X) (Rnd (Y))",
                "If Get (X) (Block (Y))",
            ];
            (prop::sample::select(forms), inner.clone(), inner)
                .prop_map(|(form, x, y)| form.replace('X', &x).replace('Y', &y))
        })
}

fn listings() -> impl Strategy<Value = String> {
    (
        terms(Language::Whole, 3),
        prop::sample::select(vec![
            "stack",
            "register need",
            "stack local name",
            "register interrupts",
            "stack -O local",
            "register -O need",
        ]),
    )
        .prop_map(|(term, words)| compile(&term.source(), words).text().unwrap())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn any_bytes(bytes in prop::collection::vec(any::<u8>(), 0..40)) {
        harness::program(&bytes);
        harness::assembly(&bytes);
        for target in [harness::gnu, harness::bril, harness::llvm, harness::dot, harness::dump, harness::binary] {
            target(&bytes);
        }
    }
}

/// A target that refused everything would find nothing, so both answers must be common.
fn assert_some_pass(cases: u32, inputs: impl Strategy<Value = Vec<u8>>, target: fn(&[u8]) -> bool) {
    let (config, passed) = (seeded(cases), Cell::new(0));
    let result = TestRunner::new(config.clone()).run(&inputs, |bytes| {
        passed.set(passed.get() + u32::from(target(&bytes)));
        Ok(())
    });
    result.unwrap();
    let common = config.cases / 6..config.cases * 5 / 6;
    assert!(common.contains(&passed.get()), "{} of {} passed", passed.get(), config.cases);
}

#[test]
fn ordinary_notation() {
    assert_some_pass(
        600,
        damaged(terms(Language::Whole, 3).prop_map(|term| term.source())),
        harness::program,
    );
}

#[test]
fn constructor_notation() {
    let pasted = ["@", "e = @ -- e\neval (e ⊕ e)", "> e :: Expr\n> e = {- e -} @", "let e = @ in e"];
    let texts = (prop::sample::select(pasted.to_vec()), constructors())
        .prop_map(|(form, term)| form.replace('@', &format!("Abs ({term})")));
    assert_some_pass(600, damaged(texts), harness::program);
}

#[test]
fn assembly() {
    assert_some_pass(600, damaged(listings()), harness::assembly);
}

#[test]
fn machines_behind_the_verifier() {
    assert_some_pass(3000, prop::collection::vec(any::<u8>(), 2..24), harness::machine);
}

#[test]
fn gnu_assembly() {
    let samples = [&crate::gnu::COURSES[..], &[crate::gnu::INTERPRETER, crate::gnu::RETRY]].concat();
    assert_some_pass(
        300,
        damaged(
            damaged(prop::sample::select(samples).prop_map(String::from))
                .prop_map(|bytes| String::from_utf8_lossy(&bytes).into()),
        ),
        harness::gnu,
    );
}

#[test]
fn bril() {
    let samples = vec![crate::bril::KINDS, crate::bril::COLLATZ, include_str!("../bril/odd-names.json")];
    assert_some_pass(400, damaged(prop::sample::select(samples).prop_map(String::from)), harness::bril);
}

#[test]
fn llvm_and_dot() {
    assert_some_pass(400, damaged(Just(crate::llvm::SAMPLE.into())), harness::llvm);
    assert_some_pass(400, damaged(Just(crate::dot::SAMPLE.into())), harness::dot);
}

proptest! {
    #![proptest_config(seeded(400))]

    /// A line that is not understood is skipped, as source and prompts are, so only colour codes are refused.
    #[test]
    fn dumps(bytes in damaged(prop::sample::select(&[crate::dumps::OBJDUMP, crate::dumps::GDB][..]).prop_map(String::from))) {
        prop_assert_eq!(harness::dump(&bytes), !bytes.contains(&0x1b));
    }
}

#[test]
#[cfg(feature = "binary")]
fn binaries() {
    let wasm =
        [&include_bytes!("../binaries/wasm/errors.o")[..], include_bytes!("../binaries/wasm/retry.wasm")];
    let others =
        [crate::binaries::STRIPPED, crate::firmware::BOARD, crate::firmware::STRIPPED, crate::go::TABLE];
    let files =
        prop::sample::select([&crate::binaries::FILES[..], &others, &crate::archives::FORMS, &wasm].concat());
    let damage = |(file, edits): (&[u8], Vec<(usize, u8)>)| {
        let mut bytes = file.to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at % file.len()] = byte);
        bytes
    };
    assert_some_pass(
        600,
        (files, prop::collection::vec(any::<(usize, u8)>(), 1..16)).prop_map(damage),
        harness::binary,
    );
}
