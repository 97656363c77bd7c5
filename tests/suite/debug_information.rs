//! Holds the inlined calls that are read from DWARF to llvm-symbolizer, wherever the debug information is kept.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::cli::{finish, letgraph};

/// Runs a script in a new folder that has the sample as `a.cpp`.
pub fn made_by(script: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.cpp"), include_str!("../assembly/inlined.cpp")).unwrap();
    run_in(folder.path(), script);
    folder
}

fn run_in(folder: &Path, script: &str) -> String {
    let done = Command::new("sh")
        .args(["-ec", script])
        .current_dir(folder)
        .env("PROJECT", env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(done.status.success(), "{script}: {}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap()
}

/// Returns standard output and standard error.
pub fn ask(folder: &TempDir, words: &str) -> (String, String) {
    let (code, out, errors) = finish(letgraph(&Vec::from_iter(words.split(' '))).current_dir(folder));
    assert!(code < 2, "{words}: {errors}");
    (out, errors)
}

fn items<'a>(list: &'a Value, field: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    list[field].as_array().into_iter().flatten()
}

/// Returns each address with the last part of the file and the line of each frame. It also returns the warnings.
fn frames(folder: &TempDir, words: &str) -> (Vec<(u64, String)>, String) {
    let (out, errors) = ask(folder, &format!("draw --json --stage linear {words}"));
    let json: Value = serde_json::from_str(&out).unwrap();
    let all =
        items(&json, "functions").flat_map(|it| items(it, "blocks")).flat_map(|it| items(it, "instructions"));
    (all.map(|it| (it["address"].as_u64().unwrap(), chain(it, "frames", "file", "line"))).collect(), errors)
}

fn chain(json: &Value, list: &str, file: &str, line: &str) -> String {
    let frame =
        |it: &Value| format!("{}:{} ", it[file].as_str().unwrap().rsplit('/').next().unwrap(), it[line]);
    items(json, list).filter(|it| it[line] != 0).map(frame).collect()
}

/// `whole` is a file that has the debug information in itself, or where llvm-symbolizer finds that.
fn assert_frames(folder: &TempDir, words: &str, whole: &str) {
    let (found, warnings) = frames(folder, words);
    let addresses = String::from_iter(found.iter().map(|(address, _)| format!(" {address:#x}")));
    let wanted: Value = serde_json::from_str(&run_in(
        folder.path(),
        &format!("llvm-symbolizer --output-style=JSON -e {whole}{addresses}"),
    ))
    .unwrap();
    let wanted = found
        .iter()
        .zip(wanted.as_array().unwrap())
        .map(|((address, _), it)| (*address, chain(it, "Symbol", "FileName", "Line")));
    assert_eq!((&found, &*warnings), (&Vec::from_iter(wanted), ""), "{words}");
    assert!(found.iter().any(|(_, chain)| chain.matches(':').count() > 2), "{words}: {found:?}");
}

#[test]
#[ignore = "needs gcc, clang and llvm"]
fn each_instruction_has_the_frames_that_llvm_symbolizer_gives() {
    for command in [
        "g++ -O2 -g -c a.cpp",
        "g++ -O2 -gdwarf-4 -shared -nostdlib a.cpp",
        "g++ -O2 -g -flto -shared -nostdlib a.cpp",
        "clang++ -O2 -g -shared -nostdlib a.cpp",
        "clang++ -O2 -g -c --target=aarch64-linux-gnu a.cpp",
        "rustc -O -g --crate-type lib --emit obj $PROJECT/examples/rust/drops.rs",
    ] {
        assert_frames(&made_by(&format!("{command} -o app")), "app", "app");
    }
}

const LINK: &str = "-O2 -g -shared -nostdlib a.cpp";

#[test]
#[ignore = "needs gcc, clang, lld, llvm and dwz"]
fn debug_information_is_found_where_it_is_kept() {
    let split = |flags: &str| {
        format!("g++ {LINK} {flags} -o whole; objcopy --only-keep-debug whole app.debug; strip whole -o app")
    };
    let by_id = r"id=$(readelf -n app | sed -n 's/.*Build ID: \(..\)/\1\//p'); mkdir -p ids/.build-id/${id%/*}; mv app.debug ids/.build-id/$id.debug";
    let dwo = |compiler: &str| {
        format!(
            "{compiler} {LINK} -o whole; {compiler} -O2 -g -gsplit-dwarf -c a.cpp; {compiler} -shared -nostdlib a.o -o app"
        )
    };
    let link = "objcopy --add-gnu-debuglink=app.debug app";
    for (script, words) in [
        (format!("{}; {link}", split("-Wl,--build-id=none")), "app"),
        (
            format!(
                "{}; objcopy --compress-debug-sections=zstd app.debug; {link}; mkdir .debug; mv app.debug .debug",
                split("")
            ),
            "app",
        ),
        (format!("{}; {by_id}", split("")), "app --debug-file ids"),
        (split(""), "app --debug-file app.debug"),
        (format!("g++ {LINK} -o whole; cp whole app; cp whole other; dwz -m shared.debug app other"), "app"),
        (dwo("g++"), "app"),
        (dwo("g++ -gdwarf-4"), "app"),
        (format!("{}; mkdir parts; mv a.dwo parts", dwo("clang++")), "app --debug-file parts"),
        (format!("{}; llvm-dwp a.dwo -o app.dwp; rm a.dwo", dwo("clang++")), "app"),
    ] {
        let folder = made_by(&script);
        assert_frames(&folder, words, "whole");
        assert!(ask(&folder, &format!("check --json {words}")).0.contains("hidden"), "{script}");
    }
    let apple = "clang++ --target=arm64-apple-macos11 -O2 -g -c a.cpp
        ld.lld -flavor darwin -dylib -arch arm64 -platform_version macos 11.0 11.0 a.o -o app; dsymutil app";
    assert_frames(&made_by(apple), "app", "app.dSYM/Contents/Resources/DWARF/app");
}

#[test]
#[ignore = "needs gcc"]
fn what_is_not_the_debug_information_of_the_input_is_not_used() {
    let linked = |flags: &str| {
        format!(
            "g++ {LINK} {flags} -o app.debug; strip app.debug -o app; objcopy --add-gnu-debuglink=app.debug app"
        )
    };
    for (script, warning) in [
        (format!("{}; g++ {LINK} -O1 -o app.debug", linked("")), "is from another build"),
        (format!("{}; g++ {LINK} -O1 -o app.debug", linked("-Wl,--build-id=none")), "is from another build"),
        (format!("{}; rm app.debug; mkfifo app.debug", linked("")), ""),
        (format!("{}; echo secret text > app.debug", linked("")), ""),
    ] {
        let (found, warnings) = frames(&made_by(&script), "app");
        assert!(found.iter().all(|(_, chain)| chain.is_empty()), "{script}");
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{script}: {warnings}"
        );
    }
    // The lines are in the binary itself, and are kept.
    let (found, warnings) = frames(&made_by("g++ -O2 -g -gsplit-dwarf -c a.cpp; rm a.dwo"), "a.o");
    assert!(warnings.contains("a.dwo, which is missing") && found[0].1.starts_with("a.cpp:"), "{warnings}");
}

#[test]
#[ignore = "needs gcc for three architectures"]
fn the_main_of_a_stripped_program_is_found_from_its_entry() {
    for compiler in ["gcc", "gcc -no-pie", "gcc -static", "aarch64-linux-gnu-gcc", "riscv64-linux-gnu-gcc"] {
        let folder =
            made_by(&format!("echo 'int main() {{ return 77; }}' > m.c; {compiler} -O2 -s m.c -o app"));
        let (json, _) = ask(&folder, "draw --json app --function main");
        assert!(json.contains("0x4d"), "{compiler}: {json}");
    }
}

#[test]
#[ignore = "needs gcc"]
fn the_name_of_a_function_that_was_inlined_selects_those_that_have_it() {
    let folder = made_by("g++ -O2 -g -c a.cpp");
    let (json, warnings) = ask(&folder, "check --json a.o --function twice");
    assert!(
        json.contains("both") && json.contains("hidden") && warnings.contains("`twice` selects 2 functions"),
        "{warnings}"
    );
    assert_eq!(finish(letgraph(&["check", "a.o", "--function", "thrice"]).current_dir(&folder)).0, 2);
}

#[test]
fn source_is_found_by_a_remapping_and_in_the_toolchain_that_has_its_commit() {
    let folder = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        std::fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(path), text).unwrap();
    };
    for commit in ["aaa", "bbb"] {
        let rustlib = format!(".rustup/toolchains/{commit}/lib/rustlib");
        write(
            &format!("{rustlib}/multirust-channel-manifest.toml"),
            &format!("git_commit_hash = \"{commit}\""),
        );
        write(&format!("{rustlib}/src/rust/library/core/src/mem.rs"), &format!("text of {commit}"));
    }
    write(".moved/a.c", "text of a");
    write(".secret", "text of secret");
    for (path, flags, wanted) in [
        ("/rustc/bbb/library/core/src/mem.rs", "", Some("text of bbb")),
        ("/rustc/ccc/library/core/src/mem.rs", "", None),
        ("/rustc/bbb/../../../../../../../.secret", "", None),
        ("/build/a.c", "", None),
        ("/build/a.c", "--remap=/build=.moved", Some("text of a")),
        ("/build/../.secret", "--remap=/build=.moved", None),
    ] {
        let mut command = letgraph(&[
            "draw",
            "-e",
            &format!(".file 1 {path:?}\n.globl f\nf:\n.loc 1 1\nmovl $1, %eax\nret\n"),
        ]);
        let (_, dot, errors) = finish(
            command
                .args(flags.split_whitespace())
                .env("RUSTUP_HOME", folder.path().join(".rustup"))
                .current_dir(&folder),
        );
        assert!(
            dot.contains("movl") && dot.contains(wanted.unwrap_or("text of")) == wanted.is_some(),
            "{path}: {dot}{errors}"
        );
    }
}
