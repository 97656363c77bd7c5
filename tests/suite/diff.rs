//! What a diff makes of each language, and how it is shown.

use letgraph::check::{Check, Diff, DiffStatus, Version};
use letgraph::{Limits, Options};
use serde_json::{Value as Json, json};

use crate::support::{options, read};

/// The lines of a text are separated by `|`.
pub fn version(text: &str, options: &Options) -> Version {
    read(&text.replace('|', "\n"), options).unwrap().compile().unwrap().version().unwrap()
}

pub fn diff(before: &str, after: &str) -> Diff {
    let options = Options::default();
    Diff::new(version(before, &options), version(after, &options)).unwrap()
}

pub fn renaming(before: &str, after: &str) -> Diff {
    let options = Options::default();
    Diff::with_renaming(version(before, &options), version(after, &options)).unwrap()
}

/// The body starts on the second line.
pub fn function(body: &str) -> String {
    format!(".text; .globl f; f:|{body}")
}

/// Returns the lines that the first function has lost and gained.
fn lines(diff: &Diff) -> Json {
    let function = &json!(diff)["functions"][0];
    json!([function["removed"], function["added"]])
}

fn statuses(diff: &Diff) -> Vec<(Option<&str>, &str, DiffStatus)> {
    diff.functions.iter().map(|it| (it.old_name.as_deref(), it.name.as_str(), it.status)).collect()
}

#[test]
fn each_processor_knows_the_inverses_of_its_branches() {
    for (branch, inverse, other, one, two, leave) in [
        ("jz", "jne", "jl", "incl %eax", "decl %eax", "ret"),
        ("jc", "jnb", "ja", "incl %eax", "decl %eax", "ret"),
        ("bnd je", "bnd jne", "bnd jl", "incl %eax", "decl %eax", "ret"),
        ("ds je", "ds jne", "ds jl", "incl %eax", "decl %eax", "ret"),
        ("b.none", "b.any", "b.first", "mov w0, 1", "mov w0, 2", "ret"),
        ("b.first", "b.nfrst", "b.last", "mov w0, 1", "mov w0, 2", "ret"),
        ("bc.eq", "bc.ne", "bc.lt", "mov w0, 1", "mov w0, 2", "ret"),
        ("b.lo", "bhs", "b.hi", "mov w0, 1", "mov w0, 2", "ret"),
        ("tbz w1, #3,", "tbnz w1, #3,", "tbnz w1, #4,", "mov w0, 1", "mov w0, 2", "ret"),
        ("bgt.w", "ble", "blt", "mov r0, #1", "mov r0, #2", "bx lr"),
        ("bltu a0, a1,", "bgeu a0, a1,", "bge a0, a1,", "li a0, 1", "li a0, 2", "ret"),
        ("bgtz $a0,", "blez $a0,", "bltz $a0,", "li $v0, 1", "li $v0, 2", "jr $ra"),
    ] {
        let code = |branch, next, side| function(&format!("{branch} .L1|{next}|{leave}|.L1: {side}|{leave}"));
        assert!(diff(&code(branch, one, two), &code(inverse, two, one)).same, "{branch}");
        for wrong in [code(inverse, one, two), code(other, two, one), code(branch, two, one)] {
            assert!(!diff(&code(branch, one, two), &wrong).same, "{wrong}");
        }
    }
}

#[test]
fn a_change_of_direction_is_placed_at_its_branch_or_its_jump() {
    let arms =
        "1: incl %eax|incl %ebx|incl %ecx|incl %esi|ret|2: decl %eax|decl %ebx|decl %ecx|decl %esi|ret";
    let code = |start: &str| function(&format!("js 1f|jp 2f|{start}|{arms}"));
    for (before, after, wanted) in [
        ("jz 1f|jmp 2f", "jnz 1f|jmp 2f", json!([[4], [4]])),
        ("jz 1f|ret", "jz 2f|ret", json!([[4], [4]])),
        ("cltq|jmp 1f", "cltq|jmp 2f", json!([[5], [5]])),
        ("cltq", "cltq|jmp 2f", json!([[], [5]])),
    ] {
        assert_eq!(lines(&diff(&code(before), &code(after))), wanted, "{before} to {after}");
    }
}

#[test]
fn local_constants_are_compared_by_content_and_labels_by_what_they_stand_before() {
    let load = |label: &str, text: &str| {
        function(&format!("leaq {label}(%rip), %rdi|ret|.section .rodata|{label}:|.string \"{text}\""))
    };
    assert!(diff(&load(".LC0", "a"), &load(".LC7", "a")).same);
    let changed = diff(&load(".LC0", "a"), &load(".LC0", "b")).to_string();
    assert!(
        changed.contains(
            "-    leaq .LC0(%rip), %rdi  # .string \"a\"\n+    leaq .LC0(%rip), %rdi  # .string \"b\"\n"
        ),
        "{changed}"
    );

    let take = |label: &str, [first, second]: [&str; 2]| {
        function(&format!("leaq {label}(%rip), %rax|{first}: incl %eax|{second}: ret"))
    };
    assert!(diff(&take(".L1", [".L1", ".L2"]), &take(".L9", [".L9", ".L1"])).same);
    assert!(!diff(&take(".L1", [".L1", ".L2"]), &take(".L1", [".L2", ".L1"])).same);
}

#[test]
fn functions_are_paired_by_symbol_then_by_name_then_by_code() {
    use DiffStatus::{Added, Changed, Removed, Same};
    let [old, new] = ["_ZN3app4load17h0123456789abcdefE", "_ZN3app4load17hfedcba9876543210E"];
    let file = |functions: &[(&str, &str)]| {
        String::from_iter(functions.iter().map(|(name, body)| format!(".globl {name}|{name}: {body}|ret|")))
    };
    let before = file(&[
        ("main", &format!("call {old}|call helper")),
        (old, "incl %eax"),
        ("helper", "negl %eax"),
        ("gone", "notl %eax"),
    ]);
    let after = file(&[
        ("main", &format!("call {new}|call aide")),
        (new, "decl %eax"),
        ("aide", "negl %eax"),
        ("come", "cltq"),
    ]);
    let diff = diff(&before, &after);
    let wanted = [
        (None, "main", Same),
        (Some(old), new, Changed),
        (Some("helper"), "aide", Same),
        (None, "come", Added),
        (None, "gone", Removed),
    ];
    assert_eq!(statuses(&diff), wanted);
    let summary = "5 functions: 1 changed, 1 added, 1 removed, 2 the same; 9 instructions, from 9
            before    after  removed    added  function
  added          0        2                +2  come
  removed        2        0       -2           gone
  changed        2        2       -1       +1  app::load
  renamed        2        2                    helper -> aide
";
    assert!(diff.to_string().starts_with(summary), "{diff}");
}

#[test]
fn renaming_is_only_allowed_when_it_is_asked_for() {
    let (before, after) = (
        function("movl %edi, %ebx|movq %rbx, 8(%rsp)|addq 8(%rsp), %rax|ret"),
        function("movl %edi, %ecx|movq %rcx, 16(%rsp)|addq 16(%rsp), %rax|ret"),
    );
    assert_eq!(lines(&diff(&before, &after)), json!([[2, 3, 4], [2, 3, 4]]));
    assert!(renaming(&before, &after).same);
    let edited = renaming(&before, &after.replace("ret", "cltq|ret"));
    assert_eq!(lines(&edited), json!([[], [5]]));
    assert!(edited.to_string().contains("\\ f renames ebx to ecx, 8(%rsp) to 16(%rsp)\n"), "{edited}");
}

#[test]
fn bril_is_compared_with_its_parameters() {
    let code =
        |parameters: &str, end: &str| format!("@f({parameters}) {{|x: int = sub a b;|print x;|{end}}}");
    assert!(diff(&code("a: int, b: int", ""), &code("a: int, b: int", "jmp .end;|.end:|ret;")).same);
    for compare in [diff, renaming] {
        assert!(!compare(&code("a: int, b: int", ""), &code("b: int, a: int", "")).same);
    }
    assert_eq!(lines(&diff(&code("a: int, b: int", ""), &code("b: int, a: int", ""))), json!([[1], [1]]));
}

#[test]
fn a_phi_is_compared_by_its_edges_and_not_by_the_names_of_blocks() {
    let code = |[yes, no]: [&str; 2], entries: &str| {
        format!(
            "define i32 @f(i1 %c) {{|br i1 %c, label %{yes}, label %{no}|{yes}:|br label %end|{no}:|br label %end|end:|%x = phi i32 {entries}|ret i32 %x|}}"
        )
    };
    let before = code(["a", "b"], "[ 1, %a ], [ 2, %b ]");
    assert!(diff(&before, &code(["p", "q"], "[ 2, %q ], [ 1, %p ]")).same);
    assert!(!renaming(&before, &code(["b", "a"], "[ 1, %a ], [ 2, %b ]")).same);
    assert_eq!(lines(&diff(&before, &code(["a", "b"], "[ 1, %a ], [ 3, %b ]"))), json!([[8], [8]]));
    assert_eq!(lines(&diff(&before, &before.replace("i1 %c)", "i1 zeroext %c)"))), json!([[1], [1]]));
}

#[test]
fn a_program_is_the_same_as_its_listing_and_as_its_unshared_code() {
    let source = "(try x catch 2) + 3";
    for machine in ["stack", "register", "native"] {
        let compiled = |source, words| version(source, &options(&format!("{machine} {words}")));
        assert!(Diff::new(compiled(source, ""), compiled(source, "no-share")).unwrap().same, "{machine}");
        let function =
            &Diff::new(compiled(source, ""), compiled("(try x catch 2) + 4", "")).unwrap().functions[0];
        assert_eq!((function.removed.len(), function.added.len()), (1, 1), "{machine}");
    }
    let listing = crate::support::compile(source, "").text().unwrap();
    assert!(diff(source, &listing).same);
    assert!(!diff(source, &listing.replace(".input x", ".input x = 1")).same);
    let error =
        Diff::new(version(source, &options("register")), version(&listing, &options(""))).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("is code for the register machine, but pasted is code for the stack machine")
    );
}

#[test]
fn each_pass_of_the_optimiser_is_a_function() {
    let passes = |words| {
        read("print (1 + 2); 7; x", &options(words))
            .unwrap()
            .passes()
            .map(|[before, after]| Diff::new(before, after).unwrap())
    };
    let all = passes("").unwrap();
    assert_eq!(
        Vec::from_iter(all.functions.iter().map(|it| it.name.as_str())),
        ["constants", "calls", "handlers", "unused", "minimise"]
    );
    assert!(all.to_string().contains("-    PUSH 1\n-    PUSH 2\n-    ADD\n+    PUSH 3\n"), "{all}");
    assert_eq!(statuses(&passes("function=handlers").unwrap()), [(None, "handlers", DiffStatus::Same)]);
    assert!(passes("function=none").unwrap_err().to_string().contains("unknown pass `none`"));
}

#[test]
fn hunks_have_places_and_context_that_stops_at_a_return() {
    let code = |number: u8| {
        function(&format!(
            "jz .L{number}|incl %eax|ret|.L{number}:|addl ${number}, %eax|negl %eax|notl %eax|cltq|decl %eax|ret"
        ))
    };
    let hunk = "--- pasted\n+++ pasted\n@@ -6,5 +6,5 @@ f\n .L2:\n-    addl $1, %eax\n+    addl $2, %eax\n     negl %eax\n     notl %eax\n     cltq\n";
    let diff = diff(&code(1), &code(2));
    assert!(diff.to_string().ends_with(hunk), "{diff}");
    assert!(
        format!("{diff:#.0}")
            .ends_with("\x1b[31m-    addl $1, %eax\x1b[0m\n\x1b[32m+    addl $2, %eax\x1b[0m\n")
    );
}

#[test]
fn a_verdict_says_what_it_did_not_look_at() {
    let code = |number: u8| function(&format!("jmp *%rax|ret|movl ${number}, %eax|ret"));
    let diff = diff(&code(1), &code(1));
    assert!(diff.same && json!(diff)["complete"] == false);
    assert!(
        ["doubts about 1 function", "incomplete: no difference was found"]
            .iter()
            .all(|note| diff.to_string().contains(note)),
        "{diff}"
    );
    let dead = |number: u8| format!("@f {{|ret;|x: int = const {number};|ret;}}");
    assert!(self::diff(&dead(1), &dead(2)).to_string().contains("code that nothing reaches is not compared"));
}

#[test]
fn a_picture_folds_what_is_unchanged_and_marks_the_rest_with_signs() {
    let steps = String::from_iter((0..30).map(|step| format!("addl ${step}, %eax|jo .Lout|")));
    let (before, after) = (
        function(&format!("{steps}.Lout: ret")),
        function(&format!("js .Lnew|{steps}.Lout: ret|.Lnew: call \"<b>\"|ud2")),
    );
    let diff = diff(&before, &after);
    let svg = diff.picture(&Limits::default()).to_svg().unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = Vec::from_iter(
        document.descendants().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text()),
    );
    for wanted in ["+ js", ".Lnew, added", "+ taken", "59 unchanged instructions in 30 blocks"] {
        assert!(texts.contains(&wanted), "{wanted} is not in {texts:?}");
    }
    assert!(texts.iter().any(|text| text.starts_with("+ call \"<b>\"")));
    assert!(!diff.to_html(&Limits::default()).unwrap().contains("<b>"));
}

#[test]
fn a_law_that_fails_lists_every_difference() {
    let graph = |source: &str| {
        let code = letgraph::code::Linear::from_lines(
            source
                .split(' ')
                .zip(0..)
                .map(|(word, at)| (Some(Word(word.into())), letgraph::code::Origin::new(at), None)),
        );
        code.unwrap().structure().unwrap().0
    };
    let (ours, theirs) = (graph("a b c d e f g h i end"), graph("a c d e f g h i j end").unravel());
    let report = Check::new(&ours).with_tree(&theirs).shape();
    let changed =
        Vec::from_iter(report.laws[0].difference.iter().filter(|line| line.starts_with(['-', '+'])));
    assert_eq!(changed, ["--- the unravelled graph", "+++ the compiled tree", "-    b", "+    j"]);
    assert!(report.to_string().contains("\n      +    j\n"));
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Word(String);

impl std::fmt::Display for Word {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl letgraph::code::Instruction for Word {
    fn flow(&self) -> letgraph::code::Flow {
        if self.0 == "end" { letgraph::code::Flow::Stop } else { letgraph::code::Flow::Next }
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_exits_as_diff_does_and_writes_what_its_output_is_named() {
    use crate::cli::{finish, letgraph};
    let folder = tempfile::tempdir().unwrap();
    let two = ".globl f, g|f: incl %r12d|jz 1f|call f|1: ret|g: incl %ebx|jz 1f|call g|1: ret";
    for (name, text) in [
        ("a.s", two),
        ("b.s", &two.replace("incl %r12d", "decl %r12d")),
        ("empty.s", ""),
        ("doubt.s", "f: jmp *%rax"),
        ("a.bril", "@main {}"),
    ] {
        std::fs::write(folder.path().join(name), text.replace('|', "\n")).unwrap();
    }
    let run = |words: &str| finish(letgraph(&["diff"]).args(words.split(' ')).current_dir(&folder));
    for (words, status, wanted) in [
        ("a.s a.s", 0, "the code is the same, in 2 functions"),
        ("a.s b.s", 1, "-    incl %r12d\n+    decl %r12d\n     jz 1\n"),
        ("a.s b.s -U0", 1, "@@ -2,1 +2,1 @@ f\n"),
        ("a.s b.s --function g", 0, "the same, in 1 function"),
        ("a.s b.s --json", 1, r#""status":"changed","removed":[2],"added":[2]"#),
        ("a.s --function f --against g", 1, "f -> g"),
        ("a.s --function f --against g --rename", 0, "had to be renamed in f -> g"),
        ("a.s a.s --strict", 0, "the same"),
        ("doubt.s doubt.s", 0, "incomplete: "),
        ("doubt.s doubt.s --strict", 1, "incomplete: "),
        ("a.s b.s --stat", 1, "1 changed"),
        ("a.s b.s --stat --json", 2, "--stat is for the text"),
        ("a.s b.s --max-growth 5%", 2, "needs two binaries"),
        ("empty.s a.s", 1, "2 functions: 2 added"),
        ("--passes -e 1+2", 1, "+    PUSH 3"),
        ("a.s", 2, "diff needs two inputs"),
        ("a.s b.s a.s", 2, "unexpected argument `a.s`"),
        ("a.s missing.s", 2, "cannot read missing.s"),
        ("a.s a.bril", 2, "but a.bril is Bril"),
        ("a.s b.s --function h", 2, "there is no function `h`"),
        ("a.s b.s -o b.s", 2, "would overwrite the input"),
        ("--passes a.bril", 2, "has no passes"),
    ] {
        let (code, out, errors) = run(words);
        assert!(code == status && (out.clone() + &errors).contains(wanted), "{words}: {code}\n{out}{errors}");
    }
    for (name, start) in [
        ("x.svg", "<svg"),
        ("x.dot", "digraph"),
        ("x.html", "<!doctype"),
        ("x.json", "{"),
        ("x.txt", "2 functions"),
    ] {
        assert_eq!(run(&format!("a.s b.s -o {name}")).0, 1);
        assert!(std::fs::read_to_string(folder.path().join(name)).unwrap().contains(start), "{name}");
    }
}
