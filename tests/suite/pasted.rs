//! What people type and paste: comments in assembly, Haskell, the habits of ML, and bare UTF-16.

use letgraph::{Ending, Error, Input, Language, MachineKind, Options, Source};

use crate::support::{compile, options};

/// `|` stands for a line end.
fn read(name: &str, text: &str) -> Result<Input, Error> {
    Input::read(&Source::new(name, text.replace('|', "\n")), &Options::default())
}

fn assert_values(name: &str, cases: &[(&str, i64)]) {
    for &(text, value) in cases {
        let outcome = read(name, text).and_then(|input| input.compile()?.run());
        let outcome = outcome.unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((outcome.ending, outcome.output), (Ending::Value(value), vec![]), "{text}");
    }
}

fn refusal(text: &str) -> String {
    read("p.lg", text).and_then(|input| input.compile()?.run()).unwrap_err().to_string()
}

#[test]
fn assembly_has_the_comments_of_other_assemblers() {
    assert_values(
        "p.lasm",
        &[
            ("PUSH 1|#old: PRINT|//older: PRINT|--oldest: PRINT|HALT", 1),
            ("# note: adds|PUSH 1 # one|PUSH 2// two|ADD--three|HALT#", 3),
            (".machine stack # it|.var x = 4-- four|GET x //x|JUMP end#there|end:# here|HALT", 4),
            ("PUSH 1 #old|#JUMP #old|#old: PRINT|HALT", 1),
            ("PUSH 1|#a: JUMP #b|#b: PRINT|HALT", 1),
            ("PUSH 1|JUMP l|#old: l: PRINT|l: HALT", 1),
            ("PUSH 1|#old: nonsense, in words|HALT", 1),
        ],
    );
}

#[test]
fn labels_and_names_can_still_hold_comment_marks() {
    assert_values(
        "p.lasm",
        &[
            ("JUMP #END|PUSH 1|HALT|#end: PUSH 2|HALT", 2),
            ("JUMP --x|#: PUSH 3|HALT|--x: JUMP a#b|a#b: JUMP //|//:|JUMP #", 3),
            ("JUMP l|#old: l: PUSH 4|HALT", 4),
            (".var a--b = 5|un#used: GET a--b|HALT", 5),
            (".machine register|MARK r0 #h|THROW|#h: LOAD 6|HALT", 6),
        ],
    );
}

#[test]
fn assembly_has_hexadecimal_integers() {
    let cases = [
        ("PUSH 0x10|HALT", 16),
        (".var x = -0XfF|GET x|HALT", -255),
        ("PUSH 0xffff_ffff_ffff_ffff|HALT", -1),
    ];
    assert_values("p.lasm", &cases);
    for (text, message) in [("PUSH 0x", "hexadecimal digits"), ("PUSH 0x10000000000000000", "does not fit")] {
        assert!(read("p.lasm", text).unwrap_err().to_string().contains(message));
    }
}

#[test]
fn assembly_is_recognised_and_programs_stay_programs() {
    let listings = [
        ("PUSH 8|PUSH 6|ADD|HALT", 14),
        ("# sum|start:|push 8|push 6|add|halt", 14),
        ("push 8|halt", 8),
        ("; sum|.var x = 2|GET x|HALT", 2),
        ("LOAD 8|STORE r0|ADD r0|HALT", 16),
        ("li 8|sto t|add t|halt", 16),
    ];
    assert_values("p.txt", &listings);
    assert_values("p.lg", &listings[..2]);
    assert_eq!(read("-", listings[4].0).unwrap().options().machine, MachineKind::Register);
    assert!(read("-", "PUSH 1|PSUH 2|HALT").unwrap_err().to_string().contains("did you mean `PUSH`"));
    for program in
        ["throw", "print 1", "print|count", "Add|(Val 1)|Get", "push 1", "load x|+ add y", "# PUSH|1"]
    {
        assert_eq!(read("-", program).unwrap().language(), Language::Lg, "{program}");
    }
    assert!(read("-", "print 1|print 2").unwrap_err().to_string().contains("expected an operator"));
}

#[test]
fn a_listing_with_variables_keeps_its_state_mode() {
    let listing = compile("var x = 1; try (x := 2; throw) catch x", "").text().unwrap();
    let input = Input::read(&Source::new("p.lasm", listing), &options("local")).unwrap();
    assert_eq!(input.compile().unwrap().run().unwrap().ending, Ending::Value(2));
}

#[test]
fn haskell_runs_as_it_is_pasted() {
    assert_values(
        "p.lg",
        &[
            ("-- a sum|Add (Val 1) {- one {- two -} -} (Val (-2)) -- Three", -1),
            ("sample :: Expr|sample = Catch (Add (Val 8) Throw)|    (Val 6)", 6),
            ("let e = Val 2 `Mul` Val 4", 8),
            ("let a = Val 1|    b = Add a a|in eval (Add b b)", 4),
            ("eval $ Val 1 ⊕ Val 2 ⊕ (Val 3 ⊕ Val 4)", 10),
            ("A sum, as in Section 2:||> e ∷ Expr|> e = Add (Val 1)|>         (Val 2)||That is all.", 3),
            ("ghci> eval (Val 5 :: Expr)|Just 5", 5),
            (
                "module M where|data Expr = Val Int|main = print (eval e)|e = App (Abs body) (Val 3)|body = Var 0",
                3,
            ),
            ("Add (Val 1)|(Val 2) # => 3 {- not open", 3),
            ("Catch|Throw|(Val 2) # a = b", 2),
        ],
    );
    let warnings =
        |text| read("p.lg", text).unwrap().warnings().iter().map(|w| w.to_string()).collect::<String>();
    assert!(warnings("a = Val 1|b = Val 2").contains("1:5: `a` is not part of the program"));
    assert!(warnings("e = Val 1|eval (Val n) = n").contains("2:1: this equation for `eval` is left out"));
}

#[test]
fn mistakes_in_haskell_have_their_place() {
    let doubling: String = (1..40).map(|n| format!("|e{n} = Add e{0} e{0}", n - 1)).collect();
    for (text, message) in [
        ("e = Add e (Val 1)", "1:9: `e` holds itself"),
        (
            "one = Val 1|Add oen one",
            "2:5: expected a constructor, found `oen`, which nothing defines; did you mean `one`?",
        ),
        ("e = Val 1|e = Val 2", "2:1: `e` is defined twice"),
        ("eval (Val 1)|eval (Val 2)", "2:1: this is a second term"),
        ("e :: Expr", "expected a term"),
        ("Val 1 {- open", "1:7: expected the end of the input"),
        ("let x = Total in x", "a name does not start with an upper-case letter"),
        (&format!("e0 = Val 1{doubling}"), "definitions are copied past"),
    ] {
        assert!(refusal(text).contains(message), "{text}: {}", refusal(text));
    }
}

#[test]
fn the_habits_of_ml_are_answered_with_our_spelling() {
    for (text, spelling) in [
        ("1 + (* note *) 1", "`#`"),
        ("let n = 1 in if n = 0 then 1 else 2", "`==`"),
        ("var len = 1; while (len = 0) do 1 done", "`==`"),
        ("if 1 <> 2 then 3", "`!=`"),
        ("try 1 / 0 with _ -> 5", "catch"),
        ("begin print 1; 2 end", "`(`"),
        ("begin 1 end", "`(`"),
        ("7 mod 2", "%"),
        ("if not 1 then 2", "`!a`"),
        ("if true then 1 else 2", "1 for true"),
        ("let a = 1 and b = 2 in a", "`and`"),
        ("if 1 and 2 then 3", "`&&`"),
        ("match 1 with 0 -> 1", "`if x == 0"),
        ("(len + 1", "the `(` at 1:1 is still open"),
    ] {
        let message = refusal(text);
        assert!(
            message.contains(spelling) && !message.contains("inputs") && !message.contains("did you mean"),
            "{text}: {message}"
        );
    }
    assert!(refusal("try 1 cacth 2").contains("the `try` at 1:1 is still open; did you mean `catch`"));
    assert!(!refusal("len + 1").contains("did you mean"));
    assert_values("p.lg", &[("var true = 5; let mod with = with + true in let begin = 1 in mod begin", 6)]);
}

#[test]
fn what_is_legal_and_nearly_always_a_mistake_draws_a_warning() {
    let columns = |text: &str| -> Vec<String> {
        let input = Input::read(&Source::new("p", text), &Options::default()).unwrap();
        input
            .warnings()
            .iter()
            .map(|warning| warning.to_string().split(':').nth(2).unwrap().to_owned())
            .collect()
    };
    assert_eq!(columns("!a + !b * 2 < -!c"), ["1", "6", "16"]);
    assert_eq!(columns("a -- b; --1"), ["3", "9"]);
    assert_eq!(columns("if !a || b && !(a - 4) then !!a else 1 - -1 + f (!a)"), [""; 0]);
    assert_eq!(columns(&["!a"; 500].join("+")).len(), 10);
    assert_values("p.lg", &[("7 -- 3", 10), ("!5 + 1", 1)]);
}

#[test]
fn utf16_with_no_mark_is_read_whatever_its_comments_are_in() {
    for comment in [" Считает сумму двух чисел", "计算两个数的和", &"一上\u{3000}".repeat(3000)]
    {
        for text in [format!("#{comment}\n1+2"), format!("3#{comment}")] {
            for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                assert!(
                    Source::from_bytes("p", text.encode_utf16().flat_map(bytes).collect()).text() == text
                );
            }
        }
    }
    assert_eq!(Source::from_bytes("p", b"1 + 2 # \0 ab".to_vec()).text(), "1 + 2 # \0 ab");
}
