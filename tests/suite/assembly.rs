//! Assembly as people type it, and what the verifiers refuse. `|` stands for a line end.

use letgraph::{Ending, Fault};

use crate::support::assemble;

fn ending(text: &str) -> Ending {
    assemble(&text.replace('|', "\n")).unwrap().run().unwrap().ending
}

fn assert_refused(machine: &str, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let error =
            assemble(&format!("{}\n.machine {machine}", text.replace('|', "\n"))).unwrap_err().to_string();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn any_case_spacing_comments_and_label_names_are_read() {
    let typed = "; sum|.MACHINE Stack|.Var Total 4||start: get TOTAL ; x|\tPush\u{a0}−1|aDd|jz Zéro|push +1|Jump end|zéro :push 2|End:|also: halt";
    assert_eq!(ending(typed), Ending::Value(1));
    assert_eq!(ending(".machine register|mark R0, h|throw|h: load 5|store 1|add r1|halt"), Ending::Value(10));
    assert_eq!(
        ending(".machine mccarthy|.input t = 9|LOAD $t|STO T + 3|li 2|sub t+3|HALT"),
        Ending::Value(7)
    );
    assert_eq!(ending("JUMP a|A: PUSH 1|HALT|a: PUSH 2|HALT"), Ending::Value(2));
}

#[test]
fn a_label_after_the_last_instruction_is_printed_again() {
    for dead in ["JUMP end", "JZ end", "MARK end", "ABS end"] {
        let text = format!(".machine stack\n    PUSH 1\n    HALT\n    {dead}\nend:\n");
        assert_eq!(assemble(&text).unwrap().text().unwrap(), text);
    }
}

#[test]
fn mistakes_in_the_text_are_refused_with_their_line() {
    assert_refused(
        "stack",
        &[
            ("", "expected an instruction"),
            ("PUSH 1|JUMP lop|loop: HALT", "2:6: unknown label `lop`; did you mean `loop`?"),
            ("a: PUSH 1|a: HALT", "2:1: the label `a` is repeated from line 1"),
            ("PSUH 1", "1:1: this machine has no instruction `PSUH`; did you mean `PUSH`?"),
            ("PUSH", "1:5: expected an integer"),
            ("PUSH 1 2", "1:8: expected the end of the line"),
            ("PUSH 1,000", "1:8: expected the end of the line"),
            ("PUSH 99999999999999999999", "1:6: this integer does not fit"),
            ("MARK", "1:5: expected a label"),
            (".machine register", "2:10: an earlier directive says otherwise"),
            (".machine stak", "1:10: unknown machine `stak`"),
            (".vars x", "1:1: unknown directive"),
            (".var x = 1|.input x", "2:8: `x` is declared twice"),
        ],
    );
}

#[test]
fn a_native_listing_is_refused_at_its_directive() {
    assert!(
        assemble(".machine native\nret")
            .unwrap_err()
            .to_string()
            .contains("1:10: native assembly is for reading")
    );
}

#[test]
fn the_stack_verifier_refuses_with_the_line() {
    assert_refused(
        "stack",
        &[
            ("PUSH 1|ADD|HALT", "2:1: stack underflow"),
            ("HALT", "1:1: stack underflow"),
            ("PUSH 1|MARK h|PUSH 2|ADD|h: HALT", "4:1: stack underflow"),
            ("PUSH 1|UNMARK|HALT", "2:1: UNMARK with no handler"),
            ("BLOCK|PUSH 1|UNMARK|HALT", "3:1: UNMARK with no handler"),
            ("PUSH 1|RESET|HALT", "2:1: RESET with no mask"),
            (
                "MARK h|PUSH 1|UNMARK|h: HALT",
                "4:1: different stack shapes, [] and [value], meet at `h`; the second arrives from 3:1",
            ),
            ("l: PUSH 1|JUMP l", "1:1: different stack shapes"),
            ("PUSH 1", "1:1: control runs off the end"),
            ("PUSH 1|JUMP end|end:", "2:1: control runs off the end"),
            ("PUSH 1|RET", "2:1: RET outside a function"),
            ("ABS f|HALT|f: PUSH 1|PUSH 2|RET", "5:1: RET needs"),
            ("PUSH 1|ABS f|HALT|f: POP", "4:4: stack underflow"),
            ("ABS f|HALT|f: LOOKUP 1|RET", "3:4: index 1 is outside"),
            ("UNBIND", "1:1: UNBIND with an empty environment"),
            ("l: PUSH 1|BIND|JUMP l", "environments of 0 and 1 bindings meet at `l`"),
            ("PUSH 1|SET x|HALT", "2:1: `x` is a read-only input"),
        ],
    );
}

#[test]
fn the_register_verifiers_refuse_what_may_be_empty() {
    assert_refused(
        "register",
        &[
            ("LOAD 1|ADD r0|HALT", "2:1: r0 may be empty"),
            ("JZ skip|STORE r1|skip: ADD r1|HALT", "3:7: r1 may be empty"),
            ("MARK r0 h|STORE r1|THROW|h: ADD r1|HALT", "4:4: r1 may be empty"),
            ("STORE r1|ABS f|HALT|f: ADD r1|RET", "4:4: r1 may be empty"),
            ("JZ b|STORE r0|a: ADD r0|HALT|b: JUMP a", "3:4: r0 may be empty"),
            ("UNMARK", "1:1: UNMARK with no handler"),
            ("ABS f|HALT|f: MARK r1 h|RET|h: RET", "4:1: RET while a handler is open"),
            ("MARK r0 h|h: HALT", "different open handlers"),
        ],
    );
    assert_refused(
        "freeing",
        &[
            ("STORE r0|ADD r0|ADD r0|HALT", "3:1: r0 may be empty"),
            ("THROW", "1:1: the freeing machine has only"),
        ],
    );
    assert_refused(
        "mccarthy",
        &[("sto t|add t+1|halt", "2:1: t+1 may be empty"), ("sto x|halt", "1:1: `x` is a read-only input")],
    );
}

#[test]
fn what_a_verifier_cannot_know_is_a_clean_fault() {
    let cases = [
        ("PUSH 1|PUSH 2|APP|HALT", Fault::NotAFunction),
        ("DELAY f|PRINT|HALT|f: PUSH 1|RET", Fault::NotAnInteger),
        (".machine register|MARK r0 h|STORE r0|THROW|h: HALT", Fault::Malformed),
        (".machine register|ABS f|STC r0|APP r0|HALT|f: STORE r0|RET", Fault::Malformed),
        (".machine register|STORE r0|RESET r0|HALT", Fault::Malformed),
        (".machine register|STORE r2000000000|HALT", Fault::MemoryLimit),
    ];
    for (text, fault) in cases {
        assert_eq!(ending(text), Ending::Fault(fault), "{text}");
    }
}
