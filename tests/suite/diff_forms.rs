//! Holds `diff` to real compilers, in each form that they write.

use letgraph::Options;
use letgraph::check::{Diff, DiffStatus, Version};
use proptest::prelude::*;

use crate::binaries::{build, open};
use crate::cli::{finish, letgraph};
use crate::seeded::seeded;

const SAMPLE: &str = include_str!("../assembly/data.c");

const FORMS: [&str; 17] = [
    "gcc -S",
    "gcc -c",
    "gcc -fPIC -shared",
    "gcc -fPIC -shared -s -Wl,-z,pack-relative-relocs",
    "gcc -fno-pic -no-pie -nostdlib -Wl,-e,0,--unresolved-symbols=ignore-all",
    "clang -fPIC -c",
    "clang -fPIC -shared -fuse-ld=lld",
    "clang -S -emit-llvm",
    "clang --target=arm64-apple-macos11 -c",
    "aarch64-linux-gnu-gcc -S",
    "aarch64-linux-gnu-gcc -c",
    "riscv64-linux-gnu-gcc -c",
    "arm-linux-gnueabihf-gcc -c",
    "arm-linux-gnueabihf-gcc -marm -fPIC -shared -nostdlib",
    "clang --target=thumbv7em-none-eabi -c",
    "clang --target=wasm32 -c",
    "clang --target=wasm32 -nostdlib -Wl,--no-entry,--export-all,--allow-undefined",
];

fn version(command: &str, name: &str, source: &str) -> Version {
    open(&build(command, name, source), &Options::default()).unwrap().compile().unwrap().version().unwrap()
}

fn diff(form: &str, name: &str, sources: [&str; 2]) -> Diff {
    let [before, after] = sources.map(|source| version(&format!("{form} -O2"), name, source));
    Diff::new(before, after).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, max_shrink_iters: 0, ..seeded(60) })]

    #[test]
    #[ignore = "needs clang, lld, and gcc for three architectures"]
    fn an_edit_of_any_literal_is_a_difference_in_every_form(literal: prop::sample::Index, form in prop::sample::select(&FORMS[..])) {
        let pattern = regex::Regex::new(r#"\b[123]\d[1-9]\b|"[a-z]+""#).unwrap();
        let found = *literal.get(&Vec::from_iter(pattern.find_iter(SAMPLE)));
        let other = found.as_str().parse().map_or_else(|_| found.as_str().to_uppercase(), |it: u32| (it + 1).to_string());
        let edited = [&SAMPLE[..found.start()], &other, &SAMPLE[found.end()..]].concat();
        prop_assert!(!diff(form, "data.c", [SAMPLE, &edited]).same, "{} for {}", other, found.as_str());
    }
}

#[test]
#[ignore = "needs clang, lld, and gcc for three architectures"]
fn a_comment_changes_nothing_and_new_data_changes_no_function() {
    for form in FORMS {
        let found = diff(&format!("{form} -g"), "data.c", [SAMPLE, &format!("// A comment.\n{SAMPLE}")]);
        assert!(found.same, "{form}\n{found}");
        // An anchor, or a number in a linked file, says where a variable is, so there the code does change.
        if !["aarch64-", "riscv", "arm-", "thumb", " -s ", "--no-entry"].iter().any(|it| form.contains(it)) {
            let found = diff(
                form,
                "data.c",
                [SAMPLE, &format!("int more[99] = {{1}}; const char *extra = \"extra\";\n{SAMPLE}")],
            );
            assert!(
                !found.same && found.functions.iter().all(|it| it.status == DiffStatus::Same),
                "{form}\n{found}"
            );
        }
    }
}

#[test]
#[ignore = "needs g++ and clang"]
fn a_type_that_is_caught_and_noexcept_are_differences() {
    let catching = "void work(); int f() { try { work(); } catch (VALUE) { return 1; } return 0; }";
    let passing = "void work(); int f() noexcept(VALUE) { work(); return 0; }";
    for form in [
        "g++ -S",
        "g++ -c",
        "g++ -fPIC -shared -s",
        "clang -fPIC -S",
        "clang -fPIC -shared",
        "clang --target=arm64-apple-macos11 -c",
        "clang --target=thumbv7-linux-gnueabihf -c",
        "clang --target=thumbv7-linux-gnueabihf -fPIC -shared -nostdlib -fuse-ld=lld",
    ] {
        for (source, values) in [(catching, ["int", "long"]), (passing, ["false", "true"])] {
            let [old, new] = values.map(|value| source.replace("VALUE", value));
            let found = diff(form, "f.cpp", [&old, &new]);
            assert!(
                found.functions.iter().any(|it| it.status == DiffStatus::Changed),
                "{form}: {source}\n{found}"
            );
        }
    }
}

#[test]
#[ignore = "needs gcc"]
fn growth_is_counted_in_bytes_and_can_be_a_gate() {
    let folder = tempfile::tempdir().unwrap();
    for (name, size, nops) in [("small.o", 100, ""), ("large.o", 164, "incl %eax; incl %eax;")] {
        let source = format!(
            ".globl f; f: {nops} ret; .data; .globl table; table: .fill {size}, 1, 1; .size table, {size}\n"
        );
        std::fs::write(folder.path().join(name), build("gcc -c", "code.s", &source)).unwrap();
    }
    for (flags, status, wanted) in [
        ("--stat", 1, "code: 5 bytes (+4); data: 164 bytes (+64)\n"),
        ("--json", 1, r#""bytes":{"code":[1,5],"data":[100,164]}"#),
        ("--max-growth 68", 0, "code: 5 bytes"),
        ("--max-growth 67", 1, "have grown by 68 bytes"),
        ("--max-growth 1KiB", 0, "code: 5 bytes"),
        ("--max-growth 50%", 1, "allows 50% of 101"),
    ] {
        let (code, out, errors) =
            finish(letgraph(&["diff", "small.o", "large.o"]).args(flags.split(' ')).current_dir(&folder));
        assert!(code == status && (out.clone() + &errors).contains(wanted), "{flags}: {code}\n{out}{errors}");
    }
}

#[test]
fn a_closed_pipe_does_not_change_a_verdict() {
    let retry = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/retry.s");
    let doubted = "f: movl $1, %eax\njmp *%rax";
    for words in [
        &["diff", "-e", doubted, retry][..],
        &["check", "--strict", "-e", doubted],
        &["copies", "--min=1", "--max-copied=0", retry],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = letgraph(words).stdout(writer).stderr(std::process::Stdio::null()).status().unwrap();
        assert_eq!(status.code(), Some(1), "{words:?}");
    }
}

#[test]
#[ignore = "needs gcc for three architectures"]
fn an_edit_to_one_function_of_a_binary_changes_no_other_though_all_addresses_move() {
    let folder = tempfile::tempdir().unwrap();
    let (file, binary) = (folder.path().join("code.c"), folder.path().join("code.so"));
    let code = |first: &str| {
        format!(
            r#"int puts(const char*); static int calls, total;
            __attribute__((noinline)) static int first(int x) {{ {first} return total += x; }}
            __attribute__((noinline)) static int second(int x) {{ puts("second"); return calls++ - x; }}
            static const struct {{ const char* name; int (*run)(int); }} table[] = {{ {{"one", first}}, {{"two", second}} }};
            int run(int n, int x) {{ return puts(table[n].name) + table[n].run(x); }}
            int both(int x) {{ return first(x) * second(x); }}"#
        )
    };
    for compiler in [
        "gcc",
        "gcc -s",
        "aarch64-linux-gnu-gcc",
        "aarch64-linux-gnu-gcc -s",
        "riscv64-linux-gnu-gcc",
        "arm-linux-gnueabihf-gcc",
    ] {
        let [before, after] =
            ["", "if (x > 9) for (int i = 0; i < x; i++) puts(\"a long line that moves the others\");"].map(
                |first| {
                    std::fs::write(&file, code(first)).unwrap();
                    crate::compilers::output(&format!(
                        "{compiler} -O2 -fno-ipa-ra -fdata-sections -fPIC -shared -nostdlib {} -o {}",
                        file.display(),
                        binary.display()
                    ));
                    open(&std::fs::read(&binary).unwrap(), &Options::default())
                        .unwrap()
                        .compile()
                        .unwrap()
                        .version()
                        .unwrap()
                },
            );
        let diff = Diff::new(before, after).unwrap();
        let others = Vec::from_iter(
            diff.functions.iter().map(|it| it.status).filter(|&status| status != DiffStatus::Same),
        );
        assert_eq!(others, [DiffStatus::Changed], "{compiler}: {diff}");
        assert!(
            diff.to_string().contains("\n@@ -0x") && diff.to_string().contains("\"a long line"),
            "{diff}"
        );
    }
}
