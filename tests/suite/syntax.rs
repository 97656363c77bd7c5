//! Both notations, their errors, and text as people bring it.

use letgraph::{Ending, Options, Program, Source};

use crate::support::{compile, options};

fn same(short: &str, explicit: &str) {
    let code = |source: &str| compile(&source.replace('@', "var x = 0;"), "graph").text().unwrap();
    assert_eq!(code(short), code(explicit), "{short}");
}

#[test]
fn each_form_reaches_as_far_right_as_it_can() {
    same("a - b - c * d % e", "(a - b) - ((c * d) % e)");
    same("a || b && c == d + e", "a || (b && (c == (d + e)))");
    same("-f a * !b", "(0 - (f a)) * (b == 0)");
    same("f a b - 1", "((f a) b) - 1");
    same("f -1", "f - 1");
    same("print -1 + 2", "(print (-1)) + 2");
    same("1 + try a catch b + c; d", "(1 + (try a catch (b + c))); d");
    same("if a then if b then c else d", "if a then (if b then c else d) else 0");
    same("if a then b; c", "(if a then b); c");
    same("if a; b then let y = c in y; y else d", "if (a; b) then (let y = c in (y; y)) else d");
    same("1 + fun y -> y; y", "1 + (fun y -> (y; y))");
    same("@x := x := a || b; c", "@(x := (x := (a || b))); c");
    same("while a do b; done * 2;", "(while a do b done) * 2");
    same("let f y z = y in f", "let f = fun y -> fun z -> y in f");
    same("let y = y in let y = y in y", "let p = y in let q = p in q");
    same("(let y = 1 in y); y", "(let z = 1 in z); y");
}

#[test]
fn constructors_are_the_same_language() {
    same("((Val 1)) `Add` Val (-2) `Mul` Val 3", "(1 + -2) * 3");
    same(
        "App (Abs $ Abs $ Var 1 `Sub` Var 0) $ Catch Throw $ Val 2",
        "(fun a b -> a - b) (try throw catch 2)",
    );
    same(
        "Put (Rnd Get) (While Get (If Get Throw Get))",
        "var state = 0; state := random state; while state do if state then throw else state done",
    );
    same("Seqn (Block (Val 1)) (Unblock (Val 2))", "block 1; unblock 2");
}

#[test]
fn characters_from_a_pdf_read_as_their_ascii() {
    same(
        "(fun y → −2 × y − 1) (a ≤ b) + (a ≥ b) + (a ≠ b)",
        "(fun y -> -2 * y - 1) (a <= b) + (a >= b) + (a != b)",
    );
    same("Val 1 ‘Add‘ Val 2 ‘Add’ Val 3", "1 + 2 + 3");
    same("let größe' = 1 in\u{a0}gro\u{308}ße'\u{2003}+\t1_000", "let 名 = 1 in 名 + 1000");
}

#[test]
fn every_encoding_and_line_end_reads_the_same() {
    let text = "# café\n1 +\n2 # end";
    let wide =
        |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let files = [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        wide(u16::to_le_bytes, &format!("\u{feff}{text}")),
        wide(u16::to_be_bytes, &format!("\u{feff}{text}")),
        wide(u16::to_le_bytes, text),
        wide(u16::to_be_bytes, text),
        format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        b"# caf\xe9\n1 +\n2 # end".to_vec(),
    ];
    for bytes in files {
        let source = Source::from_bytes("file", bytes);
        assert_eq!(source.text(), text);
        assert_eq!(
            Program::parse(&source).unwrap().compile(&Options::default()).unwrap().run().unwrap().ending,
            Ending::Value(3)
        );
    }
}

fn error(source: &str, words: &str) -> letgraph::Error {
    source.parse::<Program>().and_then(|program| program.compile(&options(words))?.run()).unwrap_err()
}

#[test]
fn an_error_has_its_place_and_what_was_expected() {
    let cases = [
        ("", "1:1: expected an expression"),
        ("1 +\r\n  + 2", "2:3: expected an expression, found `+`"),
        ("é + (1 + 2", "1:11: expected `)`, found the end of the input; the `(` at 1:5"),
        ("1 2)", "1:4: expected an operator or the end of the input"),
        ("9223372036854775808", "1:1: this integer does not fit"),
        ("1 - 9223372036854775808", "1:5: this integer does not fit"),
        ("0x10", "1:1: expected a decimal integer"),
        ("1 < 2 < 3", "1:7: comparisons do not chain"),
        ("1 § 2", "1:3: expected an operator or the end of the input, found `§` (U+00A7)"),
        ("try 1 cacth 2", "did you mean `catch` for `cacth` at 1:7?"),
        ("if 1 then 2; 3 else 4", "1:16: expected an operator"),
        ("let rec f = 1 in f", "1:11: expected a parameter"),
        ("print if", "1:7: expected an integer, a name, `throw` or `(`"),
        ("let a = 1 in a := 2", "1:14: cannot assign to `a`"),
        ("var count = 0; cuont := 1", "did you mean `count`?"),
        ("var x = 0; 1 + x := 2", "1:18: an assignment needs parentheses"),
        ("var x = 0; var x = 1; x", "1:16: `x` is declared twice"),
        ("let total = 1 in totl", "1:18: nothing binds or declares `totl`; did you mean `total`?"),
        ("prnit 1", "did you mean `print`?"),
        ("lte x = 1 in x", "did you mean `let` for `lte` at 1:1?"),
        ("Add (Val 1)", "1:12: expected argument 2 of `Add`"),
        ("Add Val 1 Throw", "1:5: expected `(` before `Val`"),
        ("Cacth Throw Throw", "did you mean `Catch`?"),
        ("App (Abs (Var 0)) (Var 0)", "1:20: `Var 0` is not bound"),
        ("Throw `Abs` Throw", "1:8: `Abs` does not take two arguments"),
    ];
    for (source, expected) in cases {
        assert!(error(source, "").to_string().contains(expected), "{source}: {}", error(source, ""));
    }
}

#[test]
fn what_a_machine_lacks_is_refused_with_those_that_have_it() {
    let cases = [
        (
            "1 + throw + print 1",
            "mccarthy",
            "1:5: the mccarthy machine does not have `throw`; these machines do: stack, register, native",
        ),
        ("4 / 2", "freeing", "1:3: the freeing machine does not have `/`"),
        ("4 - 2", "cps", "1:3: the cps stage does not have `-`"),
        ("1", "native need", "does not have `Strategy::Need`; use `MachineKind::Stack`"),
        ("1", "native local", "does not have `StateMode::Local`"),
        ("1", "native interrupts", "does not have `Options::interrupts`"),
        ("var width = 1; width", "widht=2", "no variable or input `widht`; did you mean `width`?"),
    ];
    for (source, words, expected) in cases {
        assert!(error(source, words).to_string().contains(expected), "{source}: {}", error(source, words));
    }
}

#[test]
fn a_report_shows_the_line_with_a_caret() {
    let report = error("1 +\n\t名 + then", "").report(false);
    assert_eq!(
        report,
        "error: expected an expression, found `then`\n --> <source>:2:6\n2 |  名 + then\n  |       ^^^^\n"
    );
}

#[test]
fn a_report_stays_short_and_cannot_steer_a_terminal() {
    let report =
        error(&format!("{} \x1b[2J {}", "1 + ".repeat(100_000), "9".repeat(100_000)), "").report(false);
    assert!(report.contains("1:400002") && report.len() < 500 && !report.contains('\x1b'), "{report}");
}
