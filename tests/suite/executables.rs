//! Assembly that `cc` builds, and the programs that come of it, held to the evaluator.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use letgraph::Input;
use proptest::prelude::*;
use tempfile::TempDir;

use crate::bril::{self, outcome};
use crate::cli::{finish, letgraph};
use crate::generator::Language;
use crate::laws::terms;
use crate::processes::{Ran, expected};
use crate::seeded::seeded;
use crate::support::{options, read};

/// Returns a folder that has `program.s` and `program`. The compiler must have nothing to say.
fn built_by(compiler: &str, source: &str, words: &str) -> TempDir {
    let (mut options, mut text, folder) =
        (options(&format!("native {words}")), Vec::new(), tempfile::tempdir().unwrap());
    options.standalone = true;
    read(source, &options).and_then(Input::compile).unwrap().write(&mut text).unwrap();
    std::fs::write(folder.path().join("program.s"), text).unwrap();
    let said = finish(Command::new(compiler).args(["program.s", "-o", "program"]).current_dir(&folder));
    assert_eq!(said, (0, String::new(), String::new()), "{source}");
    folder
}

fn program(folder: &TempDir) -> Command {
    Command::new(folder.path().join("program"))
}

/// Runs a program, and puts the place of an error on one line with its message, as the library does.
fn ran(command: &mut Command) -> Ran {
    let (status, out, error) = finish(command);
    let placed = error.trim_end().strip_prefix("error: ").and_then(|it| it.split_once("\n --> "));
    (status, out, placed.map_or(error.clone(), |(message, place)| format!("error: {place}: {message}\n")))
}

fn run(source: &str, words: &str) -> Ran {
    ran(&mut program(&built_by("cc", source, words)))
}

fn shell(folder: &TempDir, script: &str) -> Ran {
    finish(
        Command::new("sh")
            .args(["-c", script])
            .current_dir(folder)
            .env("LETGRAPH", env!("CARGO_BIN_EXE_letgraph")),
    )
}

#[test]
fn each_ending_is_that_of_a_run() {
    for source in [
        "print 1; 6 * 7",
        "fun x -> x",
        "print 1;\n  2 / 0",
        "let f x = x in\nf 1 2",
        "var x = -9223372036854775808; var y = -1; print (x / y); print (x % y); print x; x / (y + 1)",
        "repeat 9 do print (random 9223372036854775807); print (random -6) done; random 0",
        // Each of these names is taken already, by the runtime or by the C library.
        "let write x = print x in let main x = write x in let malloc x = fun y -> main (x + y) in let write = malloc 2 in write 3",
        "var i = 0; var seen = 0; let look x = seen := seen + x in try (while 1 do i := i + 1; look i; 9 / (5 - i) done) catch i * seen",
        "let wide a b c d e f g h = a + b * h in let rec hop n = if n then hop (n - 1) else wide 1 2 3 4 5 6 7 8 in hop 3000000",
    ] {
        assert_eq!(run(source, "seed=5"), expected(outcome(source, "seed=5")), "{source}");
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn random_programs_agree_with_the_evaluator(term in terms(Language::Whole, 6)) {
        let source = term.source();
        prop_assert_eq!(run(&source, "seed=3"), expected(outcome(&source, "eval seed=3")), "{}", source);
    }
}

const CHAIN: &str = "let rec chain n f = if n then chain (n - 1) (fun x -> f (x + n)) else f in";

#[test]
fn each_limit_is_fixed_when_compiling() {
    let deep = "let rec down n = if n then 1 + down (n - 1) else 0 in print 1; down 3000000";
    assert_eq!(run(deep, "").1, "1\n3000000\n");
    for (source, words, message) in [
        (deep, "frames=1000", "pasted:1:32: reached the call depth limit of 1000 frames"),
        (deep, "memory=1000000", "reached the memory limit"),
        (
            &format!("{CHAIN} print 1; chain 1000000 (fun x -> x) 0"),
            "memory=4000000",
            "reached the memory limit",
        ),
        ("print 1; while 1 do 0 done", "steps=99", "reached the step limit of 99 steps"),
    ] {
        let (status, out, error) = run(source, words);
        assert!(status == 3 && out == "1\n" && error.contains(message), "{words}: {status} {error}");
    }
    let endless = built_by("cc", &format!("{CHAIN} chain -1 (fun x -> x)"), "");
    assert_eq!(shell(&endless, "ulimit -v 100000; ./program").0, 3);
}

#[test]
fn old_closures_outlive_collections_and_are_freed_once_dead() {
    // Each chain lives through several collections, and all of them together are far past the limit.
    let source = format!(
        "var sum = 0; {CHAIN} let kept = chain 20000 (fun x -> x) in
         let rec nest n = if n then (let c = chain 50000 kept in c 0 + c 1 + nest (n - 1)) else 0 in nest 60 + kept 0"
    );
    let wanted = format!("{}\n", 60 * (2 * (1_250_025_000i64 + 200_010_000) + 1) + 200_010_000);
    assert_eq!(run(&source, "memory=6000000"), (0, wanted.clone(), String::new()));
    assert_eq!(expected(outcome(&source, "native memory=6000000")).1, wanted);
}

#[test]
fn output_arrives_while_the_program_runs_and_its_failure_ends_the_run() {
    let mut child =
        program(&built_by("cc", "print 7; while 1 do 0 done", "")).stdout(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(first.unwrap().unwrap(), "7");

    let endless = built_by("cc", "while 1 do print 7 done", "");
    assert_eq!(shell(&endless, "(./program; echo $? >&2) | head -n 1"), (0, "7\n".into(), "0\n".into()));
    assert_eq!(
        shell(&endless, "./program > /dev/full"),
        (2, String::new(), "error: No space left on device\n".into())
    );
    assert_eq!(shell(&endless, "ulimit -f 1; ./program > out").0, 2);
    let long = "var n = 0; repeat 100000 do n := print (n + 1) done";
    assert_eq!(run(long, ""), expected(outcome(long, "")));
}

#[test]
fn bril_takes_arguments_prints_alike_and_has_each_misuse_caught() {
    assert_eq!(run(bril::KINDS, "").1, bril::expected_output(bril::KINDS));
    for (body, message) in bril::MISUSES {
        let (status, out, error) = run(&bril::misuse(body), "");
        assert!(status == 3 && out == "1\n" && error.contains(message), "{body}: {error}");
    }
    let echo = built_by("cc", "@main(n: int, b: bool, c: char, x: float) { print n b c x; }", "");
    assert_eq!(ran(program(&echo).args(["-4", "true", "😀", "-.5"])).1, "-4 true 😀 -0.50000000000000000\n");
    for wrong in [&["1", "true", "a"][..], &["1", "true", "a", "NaN"], &["1", "true", "a", "1", "1"]] {
        let usage = "error: the program takes 4 arguments: int, bool, char, float\n";
        assert_eq!(ran(program(&echo).args(wrong)), (2, String::new(), usage.into()));
    }
}

#[test]
fn the_name_of_the_output_or_a_flag_chooses_its_form() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "a \"\\ # é\n.lg");
    std::fs::write(folder.path().join(name), "print 5; throw").unwrap();
    let compile = |words: &str| {
        let words = Vec::from_iter(
            ["compile", "--machine", "native", name].into_iter().chain(words.split_whitespace()),
        );
        finish(letgraph(&words).current_dir(&folder))
    };
    for words in ["-o a.s", "-g -o b.o", "--emit exe -o c.s", "--emit obj -o d"] {
        assert_eq!(compile(words), (0, String::new(), String::new()), "{words}");
    }
    let (_, out, errors) =
        shell(&folder, "cc a.s -o a && cc b.o -o b && cc d -o e && for p in a b c.s e; do ./$p; done");
    assert_eq!((&*out, errors.matches("uncaught exception").count()), ("5\n5\n5\n5\n", 4), "{errors}");
    assert!(
        compile("").1.starts_with(".machine native\n") && compile("--emit asm").1.contains(".cfi_startproc")
    );
    assert_eq!(["--emit exe", "-g", "--emit asm --stage graph"].map(|words| compile(words).0), [2; 3]);

    let script = "echo old > kept; PATH=/nowhere $LETGRAPH compile --machine native -e 1 --emit exe -o kept; echo $?; cat kept";
    let (_, out, errors) = shell(&folder, script);
    assert!(out == "2\nold\n" && errors.contains("cannot run `cc`"), "{out}{errors}");
}

#[test]
#[cfg(feature = "binary")]
fn catches_are_shared_in_the_executable_unless_they_were_copied() {
    let ask = |catches: usize, words: &str, command: &str| {
        let terms = Vec::from_iter((1..=catches).map(|n| format!("(try 100 / (x - {n}) catch {n})")));
        let folder = built_by("cc", &format!("var x = 3; {}", terms.join(" + ")), words);
        let (status, out, errors) = shell(&folder, &format!("$LETGRAPH {command} --json program"));
        assert_eq!((status, &*errors), (0, ""), "{out}");
        serde_json::from_str::<serde_json::Value>(&out).unwrap()
    };
    let size =
        |catches, words| ask(catches, words, "copies --function main.program")["size"].as_f64().unwrap();
    assert_eq!(ask(20, "", "check --strict")["ok"], true);
    assert!((1.8..2.2).contains(&(size(40, "") / size(20, ""))));
    let [shared, copied] = ["", "no-share"].map(|words| ask(10, words, "copies")["wasted"].as_u64().unwrap());
    assert!(copied > 50 * shared, "{shared} {copied}");
}

#[test]
#[ignore = "needs clang and gdb"]
fn gdb_steps_through_the_source_and_finds_each_caller_from_every_instruction() {
    let source =
        "let rec down n =\n  if n then\n    (fun x -> x + n) (down (n - 1))\n  else print 0\nin\n1 + down 2";
    let folder = built_by("clang", source, "");
    assert_eq!(ran(&mut program(&folder)).1, "0\n4\n");
    std::fs::write(folder.path().join("a.lg"), source).unwrap();
    for compiler in ["gcc", "clang"] {
        let build = format!("$LETGRAPH compile --machine native -g a.lg -o a.s && {compiler} a.s -o a");
        assert_eq!(shell(&folder, &build), (0, String::new(), String::new()));
        let gdb = "gdb -q -nx -batch -ex 'break a.lg:4' -ex run -ex bt -ex 'tbreak a.lg:3' -ex continue a";
        let (_, out, errors) = shell(&folder, gdb);
        assert_eq!(out.matches("in down () at a.lg:3").count(), 2, "{out}{errors}");
        assert!(out.contains("in main () at a.lg:6") && out.contains("else print 0"), "{out}");

        let steps = "-ex bt -ex stepi ".repeat(60);
        let (_, out, _) = shell(&folder, &format!("gdb -q -nx -batch -ex 'tbreak *down' -ex run {steps} a"));
        assert_eq!(out.matches(" in letgraph_start ()").count(), 60, "{out}");
    }
}
