//! Which calls return, and what a call goes to.

use std::collections::BTreeSet;

use letgraph::{Options, Source};

use crate::flow::{assert_flow, read_with, successors};

#[test]
fn a_call_returns_as_the_file_the_library_or_the_code_after_it_shows() {
    let around = |callee: &str, rest: &str| {
        format!(".globl f, g|f: testl %eax, %eax|jz 1f|call {callee}|1: ret|{rest}")
    };
    for never in [
        "quick_exit@PLT",
        "*abort@GOTPCREL(%rip)",
        "*__imp_ExitProcess(%rip)",
        "_ZSt20__throw_length_errorPKc",
        "__ZSt9terminatev",
        "core::result::unwrap_failed::h0123456789abcdef",
        "_ZN4core6option13unwrap_failed17h0123456789abcdefE",
    ] {
        assert_flow(&around(never, ""), "3>4,5 4> 5>", &[]);
    }
    assert_flow(&around("memcpy", ""), "3>4,5 5>", &[]);
    assert_flow(&around("other", ""), "3>4,5 5>", &[4]);
    assert_flow(&around("__ubsan_handle_dynamic_type_cache_miss_abort", ""), "3>4,5 5>", &[]);
    assert_flow(&around("_ZSt5newerv", ""), "3>4,5 5>", &[]);
    assert_flow(&around("_ZSt5newerv", "g: call _ZSt5newerv"), "3>4,5 5> 6>", &[4]);
    assert_flow(&around("other", "g: call other|incl %eax|ret"), "3>4,5 5> 8>", &[]);
    // `error(2, ...)` ends the program and `error(0, ...)` does not, so one call cannot settle another.
    assert_flow(&around("error", "g: call error"), "3>4,5 5> 6>", &[4]);
    assert_flow(&around("error", "g: call error|incl %eax|call error"), "3>4,5 5> 8>", &[4]);
    assert_flow(&around("other", "g: call other|ud2"), "3>4,5 5> 7>", &[4]);
    assert_flow(&around("abort", "g: call abort|ret"), "3>4,5 4> 5> 6>", &[7]);
    // The file's own function wins over the library's, and recursion alone does not return.
    assert_flow(&around("exit", "exit: ret"), "3>4,5 5> 6>", &[]);
    assert_flow(&around("g", "g: call h|h: call g"), "3>4,5 4> 5> 6> 7>", &[]);
    assert_flow(&around("g", "g: jmp abort"), "3>4,5 4> 5> 6>", &[]);
    // `g` returns only if `other` does, so its caller has a doubt too.
    assert_flow(&around("g", "g: call other|2: ret|jmp 2b"), "3>4,5 5> 7>", &[4, 6, 8]);
    assert_flow(&around("other", "").replace("1:", "1:|.cfi_restore_state|"), "3>4,7 4> 7>", &[]);
}

#[test]
fn a_call_through_a_register_goes_to_the_function_that_was_just_loaded() {
    let x86 = |load: &str| format!(".globl f|f: testl %eax, %eax|jz 1f|{load}|call *%rax|1: ret");
    assert_flow(&x86("movabsq $abort, %rax|nop"), "3>4,7 6> 7>", &[]);
    assert_flow(&x86("movabsq $abort@PLTOFF, %rax|addq %r15, %rax"), "3>4,7 6> 7>", &[]);
    assert_flow(&x86("movq other@GOTPCREL(%rip), %rax|nop"), "3>4,7 7>", &[6]);
    // These load a pointer that only happens to be called `abort`, or change the address.
    assert_flow(&x86("movq abort(%rip), %rax|nop"), "3>4,7 7>", &[]);
    assert_flow(&x86("movq abort@GOTPCREL(%rip), %rax|movq (%rax), %rax"), "3>4,7 7>", &[]);
    assert_flow(&x86("movabsq $abort, %rax|addq $8, %rax"), "3>4,7 7>", &[]);
    assert_flow(
        "f: cbz w0, 1f|adrp x0, :got:abort|ldr x0, [x0, #:got_lo12:abort]|blr x0|1: ret",
        "1>2,5 4> 5>",
        &[],
    );
    assert_flow("f: adrp x1, :got:g|ldr x1, [x1, #:got_lo12:g]|mov x16, x1|br x16", "4>", &[]);
}

#[test]
fn a_panic_of_go_does_not_return_although_its_code_ends_in_a_return() {
    for (callee, returns) in
        [("runtime.gopanic", false), ("runtime.panicBounds", false), ("runtime.canpanic", true)]
    {
        let text = format!(
            "f: testl %eax, %eax\njz .L1\ncall {callee}\n.L1: ret\n.globl f, {callee}\n{callee}: ret"
        );
        let input = read_with(&text, &Options::default());
        assert_eq!(successors(&input)[&3].is_empty(), !returns, "{callee}");
    }
}

#[test]
fn noreturn_settles_a_doubt_under_any_name_of_the_function() {
    let text = "f: testl %eax, %eax\njz .L1\ncall _ZN3app4failEi\n.L1: ret";
    for (name, is_cut) in
        [("_ZN3app4failEi", true), ("app::fail(int)", true), ("app::fail", true), ("app", false)]
    {
        let mut options = Options::default();
        options.noreturn.push(name.into());
        let input = read_with(text, &options);
        assert_eq!(
            (successors(&input)[&3].is_empty(), input.check().unwrap().is_complete()),
            (is_cut, is_cut)
        );
        assert_eq!(input.warnings().iter().any(|it| it.to_string().contains("nothing calls `app`")), !is_cut);
    }
}

#[test]
fn returns_settles_a_doubt_and_overrules_the_library() {
    for callee in ["report", "abort"] {
        let text = format!("f: testl %eax, %eax\njz .L1\ncall {callee}\n.L1: ret");
        let mut options = Options::default();
        options.returns.push(callee.into());
        let input = read_with(&text, &options);
        assert_eq!(successors(&input)[&3], BTreeSet::from([4]));
        assert!(input.check().unwrap().is_complete() && input.warnings().is_empty());

        options.noreturn.push(callee.into());
        let error = letgraph::Input::read(&Source::new("both.s", text), &options).unwrap_err();
        assert!(error.to_string().contains("is named by both"), "{error}");
    }
}

#[test]
fn code_that_only_a_call_leads_to_shows_that_a_function_which_switches_stacks_returns() {
    let switch = ".globl spin, yield|yield: movq 8(%r14), %rsp|call *%rdi|ud2";
    let text = format!("{switch}|spin: call yield|decq %rcx|jg spin|ret");
    assert_eq!(assert_flow(&text, "4> 7>5,8 8>", &[])[1].loops, 1);
    // At another call the two kinds of evidence disagree, so that call is a doubt.
    assert_flow(
        &format!("{text}|.globl f|f: jz 1f|call yield|1: ret"),
        "4> 7>5,8 8> 10>11,12 11> 12>",
        &[11],
    );
    // A compiled function that ends with the call shows that the callee was declared never to return.
    assert_flow(
        &format!("{text}|.globl f|.type f, @function|f: call yield|.size f, .-f"),
        "4> 7>5,8 8> 11>",
        &[5],
    );
    // The head of this loop is jumped to, but only from code that the call leads to.
    assert_flow(&format!("{switch}|spin: call yield|1: decq %rcx|jg 1b|ret"), "4> 7>6,8 8>", &[]);
}
