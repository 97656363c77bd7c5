//! The reader of archives.

use letgraph::check::{Diff, DiffStatus};
use letgraph::{Options, Stage};

use crate::binaries::{FILES, open};
use crate::support::options;

/// Each has the three objects of `tests/assembly/member.c`, and the first two of those have one name.
pub const FORMS: [&[u8]; 2] =
    [include_bytes!("../binaries/archive/gnu.a"), include_bytes!("../binaries/archive/bsd.a")];

fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let member = |(name, bytes): &(&str, &[u8])| {
        let header = format!("{:16}{:<32}{:<10}`\n", format!("{name}/"), 0, bytes.len());
        [header.as_bytes(), bytes, &b"\n"[..bytes.len() % 2]].concat()
    };
    b"!<arch>\n".iter().copied().chain(members.iter().flat_map(member)).collect()
}

fn diff(archives: [&[u8]; 2]) -> Diff {
    let [before, after] =
        archives.map(|it| open(it, &Options::default()).unwrap().compile().unwrap().version().unwrap());
    Diff::new(before, after).unwrap()
}

#[test]
fn each_function_has_its_member_and_a_call_reaches_the_right_one() {
    for bytes in FORMS {
        let report = open(bytes, &Options::default()).unwrap().check().unwrap();
        let found = Vec::from_iter(
            report.functions.iter().map(|it| format!("{} {}", it.name, it.member.as_ref().unwrap())),
        );
        assert_eq!(found, ["step.2 part.o", "first part.o", "step part.o#2", "user user.o"]);
        for (function, call) in [("first", "callq step.2;"), ("user", "callq step;")] {
            let mut options = options(&format!("function={function}"));
            options.stage = Stage::Structured;
            let text = open(bytes, &options).unwrap().compile().unwrap().text().unwrap().replace('\n', ";");
            assert!(text.contains(call), "{text}");
        }
    }
    assert!(diff(FORMS).same);
}

#[test]
fn a_diff_pairs_the_functions_of_the_same_member() {
    let mut edited = FILES[0].to_vec();
    let compare = edited.windows(2).position(|it| it == [0x85, 0xc0]).unwrap();
    edited[compare + 1] = 0xc9;
    let (before, after) =
        (archive(&[("a.o", FILES[0]), ("b.o", &edited)]), archive(&[("b.o", &edited), ("a.o", FILES[0])]));
    let reordered = diff([&before, &after]);
    assert!(reordered.functions.iter().all(|it| it.status == DiffStatus::Same), "{reordered}");
    let swapped = diff([&before, &archive(&[("a.o", &edited), ("b.o", FILES[0])])]);
    assert_eq!(
        swapped.functions.iter().filter(|it| it.status == DiffStatus::Changed).count(),
        2,
        "{swapped}"
    );
    assert!(
        open(&before, &Options::default()).unwrap().warnings()[0]
            .report(false)
            .contains("a linker keeps only one")
    );
}

#[test]
fn what_is_no_machine_code_is_skipped_and_said() {
    let (bitcode, metadata) = (("a.o", &b"BC\xc0\xde\x35\x14"[..]), ("lib.rmeta", &b"rust"[..]));
    let error = open(&archive(&[bitcode, metadata]), &Options::default()).unwrap_err().report(false);
    assert!(error.contains("no machine code") && error.contains("LLVM bitcode, Rust's metadata"), "{error}");
    let mixed = archive(&[bitcode, ("b.o", FILES[0])]);
    let found = diff([&mixed, &mixed]);
    assert!(found.same && !found.is_complete(), "{found}");
}

#[test]
fn a_bad_archive_is_refused_with_the_member_at_fault() {
    for (bytes, wanted) in [
        (archive(&[("a.o", FILES[0]), ("b.o", FILES[1])]), "riscv in b.o"),
        (archive(&[("a.o", &FILES[0][..99])]), "app(a.o) is cut short"),
        (FORMS[0][..999].to_vec(), "app is cut short"),
    ] {
        let error = open(&bytes, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }
}
