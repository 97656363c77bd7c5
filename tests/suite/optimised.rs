//! `-O`: what each pass does to the code, and that none changes what a program does.

use letgraph::{Compiled, Ending, Fault, MachineKind, Options, Program, Source};
use proptest::prelude::*;

use crate::curried;
use crate::generator::Language;
use crate::laws::{assert_all_hold, modes, terms};
use crate::seeded::seeded;
use crate::support::{WHOLE_LANGUAGE, assemble, compile, every_way, on_one_line, options, read, run};

fn code(source: &str, words: &str) -> String {
    let listing = compile(source, &format!("-O {words}")).text().unwrap();
    on_one_line(&String::from_iter(listing.split_inclusive('\n').filter(|line| !line.starts_with('.'))))
}

#[test]
fn the_equations_of_the_compiler_with_two_continuations() {
    let source = "try x + (if y then throw else 2) catch 3";
    assert_eq!(
        code(source, "stack"),
        "GET x GET y JZ L2 JUMP L1 L2: PUSH 2 ADD JUMP L0 L1: POP PUSH 3 L0: HALT"
    );
    for machine in ["stack", "register"] {
        let listing =
            code("var n = 0; try (while n < 9 do n := n + 100 / x done; if n then throw) catch 7", machine);
        assert!(
            !listing.contains("MARK") && !listing.contains("THROW") && listing.contains("GUARD"),
            "{listing}"
        );
        let listing = code("let f n = n in try (if x then throw else f 1) catch 7", machine);
        assert!(listing.contains("MARK") && !listing.contains("THROW"), "{listing}");
        assert!(code("try x catch 7", &format!("{machine} interrupts")).contains("MARK"));
        assert!(code("var n = 0; try (n := 1; throw) catch n", &format!("{machine} local")).contains("MARK"));
    }
}

#[test]
fn both_continuations_are_shared() {
    let size = |count: usize| {
        let source =
            format!("try {}0{} catch x * x", "(try x / y catch throw) + (".repeat(count), ")".repeat(count));
        let report = source.parse::<Program>().unwrap().check(&options("-O x=1 y=0")).unwrap();
        assert!(report.ok() && report.is_complete(), "{report}");
        report.size.graph
    };
    assert_eq!(size(300) - size(200), size(200) - size(100));
}

#[test]
fn constants_branches_and_unused_values_go() {
    assert_eq!(code("let n = 2 * 3 in if n > 5 && 1 then n + 1 else throw", "stack"), "PUSH 7 HALT");
    assert_eq!(code("(try 1 / 0 catch 2) + 3", "register"), "LOAD 5 HALT");
    assert_eq!(code("x * (2 + 3)", "mccarthy"), "load x sto t li 5 mul t halt");
    assert_eq!(code("x; y; print x; 4", "stack"), "GET x PRINT POP PUSH 4 HALT");
    assert_eq!(code("x; y; print x; 4", "register"), "GET x PRINT LOAD 4 HALT");
    assert_eq!(code("if x then print 1 else print 1", "stack").matches("PRINT").count(), 1);
    for machine in ["stack", "register"] {
        assert_eq!(
            run("while 1 do 0 done", &format!("-O {machine} steps=100")).ending,
            Ending::Fault(Fault::StepLimit)
        );
    }
}

#[test]
fn a_loop_is_rotated_and_a_handler_goes_last() {
    let count_down = "var i = 3; while i do i := i - 1 done";
    assert_eq!(code(count_down, ""), "JUMP L0 L1: GET i PUSH 1 SUB ASSIGN i L0: GET i JNZ L1 PUSH 0 HALT");
    assert!(code(count_down, "register").contains("GET i JNZ L1"));
    assert!(!code(count_down, "graph").contains("JNZ"));
    let handled = code("let rec f n = if n then f (n - 1) else throw in (try f 1 catch 2) + 3", "");
    assert!(handled.contains("UNMARK L3: PUSH 3") && handled.ends_with("PUSH 2 JUMP L3"), "{handled}");
    let report = count_down.parse::<Program>().unwrap().check(&options("-O")).unwrap();
    assert!(report.ok() && report.is_complete() && report.laws.iter().any(|law| law.name == "placement"));
}

#[test]
fn the_arms_of_an_inverted_branch_have_their_own_names() {
    let listing = "PUSH 1\nJNZ yes\nPUSH 2\nPRINT\nHALT\nyes: THROW";
    let at = |stage: &str| read(listing, &options(stage)).unwrap().compile().unwrap();
    assert_eq!(at("linear").run().unwrap().ending, Ending::Exception);
    assert!(at("structured").text().unwrap().contains("if JNZ (non-zero) {\n  THROW"));
    let dot = at("linear").picture().unwrap().to_dot();
    assert!(
        dot.contains("b0 -> b2 [label=\" non-zero \"") && dot.contains("b0 -> b1 [label=\" zero \""),
        "{dot}"
    );
}

#[test]
fn a_call_is_a_tail_call_even_if_its_return_comes_earlier() {
    let listing = "FIX f\nLOOKUP 0\nPUSH 99\nAPP\nHALT\nf: LOOKUP 0\nJNZ more\nPUSH 7\ndone: RET\n\
        more: LOOKUP 1\nLOOKUP 0\nPUSH 1\nSUB\nAPP\nJUMP done";
    let code = Compiled::assemble(&Source::new("test.lasm", listing), &options("frames=5")).unwrap();
    assert_eq!(code.run().unwrap().ending, Ending::Value(7));
}

#[test]
fn effects_and_faults_keep_their_order() {
    let cases: [(&str, &[i64], Ending); 5] = [
        ("let f a = (print 10; fun b -> a + b) in f (print 1) (print 2)", &[1, 10, 2], Ending::Value(3)),
        (
            "let call f = f (print 1) (print 2) (print 3) in call (fun a b -> print 10; fun c -> c)",
            &[1, 2, 10, 3],
            Ending::Value(3),
        ),
        ("let call f = f 1 (print 2) in call 7", &[], Ending::Fault(Fault::NotAFunction)),
        ("let call f = f 1 (print 2) in call (fun a -> a)", &[2], Ending::Fault(Fault::NotAFunction)),
        ("let half f = try f / x catch 1 in half (fun n -> n)", &[], Ending::Fault(Fault::NotAnInteger)),
    ];
    for (source, output, ending) in cases {
        let source = format!("var x = 0; {source}");
        for way in every_way(&options("-O")) {
            let outcome = source.parse::<Program>().unwrap().compile(&way).unwrap().run().unwrap();
            assert_eq!(
                (&outcome.output[..], outcome.ending),
                (output, ending),
                "{source} on {}",
                way.machine
            );
        }
    }
}

#[test]
fn a_tail_call_to_the_same_code_takes_the_other_closure() {
    let cases = [
        (
            "let mk c = let rec f g n = if n == 0 then c else if n == 1 then g g 0 else f g (n - 1) in f in mk one (mk (one + 1)) 1",
            2,
        ),
        (
            "let rec wrap n k = if n then wrap (n - 1) (fun x -> k (x * 2 + n)) else k in wrap 4 (fun x -> x) one",
            42,
        ),
    ];
    for (body, expected) in cases {
        let program: Program = format!("var one = 1; {body}").parse().unwrap();
        for way in every_way(&options("-O")) {
            let ending = program.compile(&way).unwrap().run().unwrap().ending;
            assert_eq!(ending, Ending::Value(expected), "{body} on {}", way.machine);
        }
    }
}

#[test]
fn a_closure_keeps_only_what_it_uses() {
    let spin =
        "let rec spin k f = if k == 0 then f 0 else spin (k - 1) (fun u -> 7) in spin 200000 (fun u -> 0)";
    let lazy = "let rec go k sum = if k == 0 then sum else (sum; go (k - 1) (sum + 1)) in go 200000 0";
    let chosen = "var n = 200000; let pick c a b = if c then a else b in let rec go u = pick (n := n - 1) (go 0) 7 in go 0";
    for machine in WHOLE_LANGUAGE {
        let ending = |source: &str, words: &str| {
            run(source, &format!("{machine} memory=2000000 frames=50 {words}")).ending
        };
        assert_eq!(ending(spin, ""), Ending::Fault(Fault::MemoryLimit));
        assert_eq!(ending(spin, "-O"), Ending::Value(7));
        assert_eq!(ending(lazy, "-O need"), Ending::Value(200_000));
        assert_eq!(ending(chosen, "-O name"), Ending::Value(7));
    }
}

#[test]
fn closures_that_would_copy_too_much_keep_their_environments() {
    let count = 400;
    let functions: String = (0..count).map(|i| format!("fun a{i} -> (print 0; ")).collect();
    let sum = (0..count).map(|i| format!("a{i}")).collect::<Vec<_>>().join(" + ");
    let source = format!("({functions}{sum}{}) {}", ")".repeat(count), "1 ".repeat(count));
    assert!(code(&source, "stack").matches(' ').count() < 30 * count);
    assert_eq!(run(&source, "-O").ending, Ending::Value(count as i64));
}

#[test]
fn a_long_sequence_is_optimised_in_pieces() {
    let statement = |i| {
        format!(
            "if x < y then x := x + {i} * 3; try y := y + 9 / (x % 3) catch (let f n = n + y in y := f 1 % 999); \
             while x % 4 do x := x + 1 done;\n"
        )
    };
    let source = format!("var x = 1; var y = 2;\n{} x + y", String::from_iter((0..2_000).map(statement)));
    for words in ["stack -O", "register -O", "stack", "register"] {
        let listing = compile(&source, words).text().unwrap();
        assert_eq!(
            assemble(&listing).unwrap().run().unwrap().variables,
            run(&source, "eval").variables,
            "{words}"
        );
    }
}

/// This program is long enough for its listing to be written a piece at a time.
#[test]
fn a_very_long_program_has_one_listing_before_and_after_it_runs() {
    let statement =
        "while x % 4 do x := x + 1 done; if x < y then x := x + 3 else y := y + (try 9 / (x % 3) catch 1);";
    let source = format!("var x = 1; var y = 2; {} x + y", statement.repeat(10_000));
    let (code, expected) = (compile(&source, "stack"), run(&source, "eval").variables);
    let listing = code.text().unwrap();
    assert_eq!(code.run().unwrap().variables, expected);
    assert!(code.text().unwrap() == listing);
    assert_eq!(assemble(&listing).unwrap().run().unwrap().variables, expected);
}

#[test]
fn the_passes_are_listed_with_their_sizes() {
    let table = compile("x; try 1 + 2 + x / y catch 0", "passes").text().unwrap();
    let rows = "pass instructions change (none) 13 constants 11 -2 calls 11 +0 handlers 13 +2 unused 11 -2 minimise 11 +0";
    assert_eq!(on_one_line(&table), rows);
}

#[test]
fn the_verifier_knows_the_new_instructions() {
    for (listing, complaint) in [
        ("PUSH 1\nPICK 1\nHALT", "PICK reaches outside"),
        ("PUSH 1\nPUSH 2\nSLIDE 2\nHALT", "needs 3 values"),
        ("PUSH 1\nPUSH 2\nTAIL 1 0", "TAIL outside a function"),
        ("CLOSE 2 0 f\nHALT\nf: PICK 0\nPICK 1\nTAIL 1 1", "TAIL must drop"),
        ("PUSH 1\nCLOSE 1 1 f\nHALT\nf: LOOKUP 1\nHALT", "outside the environment"),
        ("PUSH 1\nCALL 9\nHALT", "from 1 to 8"),
        (".machine register\nLOAD 1\nSTORE r0\nCALL r0 1\nHALT", "r1 may be empty"),
        (".machine register\nSTORE r0\nSTORE r1\nCALL r0 1\nFETCH r1\nHALT", "r1 may be empty"),
        (".machine register\nCLOSE 1 r0 0 f\nHALT\nf: STORE r0\nTAIL r0 1", "r0 holds the return address"),
        ("MARK h\nPUSH 1\nPICK 1\nHALT\nh: THROW", "PICK can copy only a value"),
        ("BLOCK\nPUSH 1\nBLOCK\nBLOCK\nPICK 3\nHALT", "PICK can copy only a value"),
        (".state local\n.var x = 0\nMARK h\nPICK 1\nHALT\nh: THROW", "PICK can copy only a value"),
        ("PUSH 1\nPUSH 2\nFEED 1\nADD\nHALT", "FEED may have emptied"),
        ("PUSH 1\nPUSH 2\nFEED 1\nPICK 1\nHALT", "FEED may have emptied"),
        ("PUSH 0\nPUSH 1\nPUSH 2\nFEED 1\nCALL 2\nHALT", "FEED may have emptied"),
        ("PUSH 1\nPUSH 2\nPUSH 0\nJZ a\nFEED 1\na: POP\nHALT", "FEED may have emptied"),
    ] {
        let error = assemble(listing).unwrap_err();
        assert!(error.place().is_some() && error.to_string().contains(complaint), "{listing}: {error}");
    }
}

#[test]
fn verified_code_that_no_compiler_makes_still_runs() {
    for listing in [
        "CLOSE 1 0 f\nPUSH 7\nFEED 1\nCALL 1\nHALT\nf: RET",
        "CLOSE 1 0 f\nPUSH 7\nFEED 1\nSLIDE 1\nHALT\nf: RET",
        "DELAY f\nNEED\nHALT\nf: PUSH 7\nRET",
        "BLOCK\nPUSH 7\nBLOCK\nBLOCK\nPICK 2\nHALT",
    ] {
        assert_eq!(assemble(listing).unwrap().run().unwrap().ending, Ending::Value(7), "{listing}");
    }
}

/// Pieces are optimised separately, so a check of the whole program's graph would merge more code than runs.
#[test]
fn a_long_sequence_is_checked_as_it_is_compiled() {
    let source = format!("var x = 0; {} x", "if x == 99999 then throw else x := x + 1;".repeat(1500));
    for words in ["", "-O", "register -O"] {
        let lines =
            compile(&source, words).text().unwrap().lines().filter(|line| line.starts_with(' ')).count();
        let report = source.parse::<Program>().unwrap().check(&options(words)).unwrap();
        assert_eq!((report.ok(), report.size.linear), (true, lines), "{words}");
    }
}

#[test]
fn a_trace_shows_a_call_that_is_made_early() {
    let source = "let call f = f 1 (print 2) in call (fun a -> (x; fun b -> a + b))";
    let trace = compile(source, "-O x=0").trace().unwrap().to_string();
    assert!(
        trace.contains("AWAITED") && trace.contains("CLO/1") && trace.matches("FEED 1").count() == 2,
        "{trace}"
    );
}

/// Merging the last `sum` with the way into the loop is right only if each temporary is set in one place.
#[test]
#[cfg(feature = "native")]
fn a_loop_that_passes_a_parameter_on_unchanged_can_be_minimised() {
    let source = "let rec go n sum = if n == 0 then sum else if n % 2 then go (n - 1) (sum + n) else go (n - 1) sum in go 9 0";
    for words in ["native minimise", "native -O"] {
        assert_eq!(run(source, words).ending, Ending::Value(25));
    }
}

/// Every law and every pass holds, and the listing reads back.
fn assert_optimises(source: &str, mut mode: Options) {
    mode.optimise = true;
    for machine in WHOLE_LANGUAGE {
        mode.machine = machine;
        assert!(assert_all_hold(source, &mode).contains(&"pass-handlers"));
        let code = source.parse::<Program>().unwrap().compile(&mode).unwrap();
        let again = Compiled::assemble(&Source::new("test.lasm", code.text().unwrap()), &mode).unwrap();
        let outcome = |code: &Compiled| serde_json::to_value(code.run().unwrap()).unwrap();
        assert_eq!(outcome(&again), outcome(&code), "{source}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn each_pass_keeps_the_whole_language(term in terms(Language::Whole, 5), mode in modes()) {
        assert_optimises(&term.source(), mode);
    }

    #[test]
    fn each_pass_keeps_the_outcomes_under_interrupts(term in terms(Language::Whole, 3), mut mode in modes()) {
        mode.interrupts = true;
        assert_optimises(&term.source(), mode);
    }

    #[test]
    fn each_pass_keeps_calls(source in curried::programs(), mode in modes()) {
        assert_optimises(&source, mode);
    }

    #[test]
    fn each_pass_keeps_arithmetic(term in terms(Language::Arithmetic, 5), machine in prop::sample::select(&[MachineKind::Freeing, MachineKind::McCarthy][..])) {
        assert_all_hold(&format!("x * y + {term}"), &options(&format!("-O {machine}")));
    }

}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    #[cfg(feature = "native")]
    fn optimised_native_code_agrees(source in prop_oneof![curried::programs(), terms(Language::Whole, 5).prop_map(|term| term.source())]) {
        let outcome = |words: &str| serde_json::to_value(run(&source, words)).unwrap();
        prop_assert_eq!(outcome("native -O seed=1"), outcome("eval seed=1"), "{}", source);
    }
}

#[test]
#[cfg(all(feature = "native", feature = "wasm"))]
fn check_holds_the_passes_of_word_level_code() {
    let many: String = (0..6).map(|i| format!("call (fun a b -> a * {i} + b) + ")).collect();
    let source =
        format!("let rec call f = f (print 1) (print 2) in {many} call (fun a -> print 3; fun b -> b)");
    for machine in ["native", "wasm"] {
        assert!(assert_all_hold(&source, &options(&format!("-O {machine}"))).contains(&"pass-inline"));
    }
}
