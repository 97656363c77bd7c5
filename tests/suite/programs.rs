//! Runs each file in `tests/programs`, `tests/stored` and `examples` in every way that it can run.
//!
//! A comment `=> TEXT` is a line of what the file prints, its result included; an exception or a
//! fault is its place and message. A comment `with: FLAGS` gives options.

use std::fs;
use std::path::Path;

use letgraph::{Compiled, Outcome, Program, Source};

use crate::support::{every_way, options};

fn printed(outcome: Outcome) -> Vec<String> {
    let last =
        outcome.error.map_or(outcome.ending.to_string(), |error| error.to_string().replacen("file:", "", 1));
    outcome.output.iter().map(i64::to_string).chain([last]).collect()
}

fn check_folder(folder: &str) -> usize {
    let mut files = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
        let path = entry.unwrap().path();
        let is_assembly = match path.extension().and_then(|extension| extension.to_str()) {
            Some("lg") => false,
            Some("lasm") => true,
            _ => continue,
        };
        let source = Source::from_bytes("file", fs::read(&path).unwrap());
        let comments = |marker| {
            source.text().lines().filter_map(move |line| line.split_once(marker)).map(|(_, rest)| rest)
        };
        let expected: Vec<&str> = comments(if is_assembly { "; => " } else { "# => " }).collect();
        let flags = options(&comments(" with: ").collect::<String>().replace("--seed ", "seed="));
        if is_assembly {
            assert_eq!(
                printed(Compiled::assemble(&source, &flags).unwrap().run().unwrap()),
                expected,
                "{}",
                path.display()
            );
        } else {
            let program = Program::parse(&source).unwrap();
            let mut optimised = flags.clone();
            optimised.optimise = true;
            for way in [every_way(&flags), every_way(&optimised)].concat() {
                let found = printed(program.compile(&way).unwrap().run().unwrap());
                assert_eq!(found, expected, "{} on {} at {}", path.display(), way.machine, way.stage);
            }
            let report = program.check(&flags).unwrap();
            assert!(report.ok() && report.is_complete(), "{}\n{report}", path.display());
        }
        files += 1;
    }
    files
}

#[test]
fn programs_print_what_their_comments_say() {
    assert!(check_folder("tests/programs") > 0);
}

#[test]
fn examples_print_what_their_comments_say() {
    assert!(check_folder("examples") > 0);
}

/// These files stand for what users have kept. They are never regenerated.
#[test]
fn stored_assembly_still_runs() {
    assert!(check_folder("tests/stored") > 0);
}
