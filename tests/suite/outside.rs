//! The binary and the world around it: the shell's files, signals, Graphviz, and refused memory.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::cli::{finish, letgraph};

struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// A script in which `letgraph` is the binary, and programs in this folder come first.
    fn shell(&self, script: &str) -> Command {
        let binary = std::path::Path::new(env!("CARGO_BIN_EXE_letgraph"));
        let path = format!(".:{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(&self.0).env("PATH", path).stdin(Stdio::null());
        command
    }

    fn run(&self, script: &str) -> (i32, String, String) {
        finish(&mut self.shell(script))
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn names(&self) -> String {
        self.run("ls -A | tr '\\n' ' '").1
    }

    fn fake_dot(&self, script: &str) {
        self.run(&format!("printf '#!/bin/sh\\n%s\\n' '{script}' > dot; chmod +x dot"));
    }
}

fn send(signal: &str, process: u32) -> bool {
    Command::new("sh")
        .args(["-c", &format!("kill -{signal} {process} 2>/dev/null")])
        .status()
        .unwrap()
        .success()
}

fn first_line(child: &mut Child) -> String {
    BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap()
}

#[test]
fn output_to_an_open_descriptor_keeps_its_place_in_the_file() {
    let folder = Folder::new();
    for name in ["/dev/stdout", "/dev/stderr", "/dev/fd/3", "link"] {
        folder.run(&format!(
            "ln -sf /dev/stdout link; {{ echo a; letgraph run -e 7 -o {name}; echo b; }} > log 2>&1 3>&1"
        ));
        assert_eq!(folder.read("log"), "a\n7\nb\n", "{name}");
    }
}

#[test]
fn output_goes_through_links_as_the_shell_would_send_it() {
    let folder = Folder::new();
    folder.run("ln -s missing dangling; letgraph run -e 7 -o dangling");
    assert!(folder.0.path().join("dangling").is_symlink() && folder.read("missing") == "7\n");
    folder.run("echo a long old text > one; ln one other; letgraph run -e 8 -o one");
    assert_eq!(folder.read("other"), "8\n");
    assert!(folder.run("letgraph compile one -o other").2.contains("would overwrite the input"));
    folder.run("letgraph run -e 'repeat 300000 do print 1234 done' -o one");
    assert_eq!(folder.read("other"), "1234\n".repeat(300_000) + "0\n");
}

#[test]
fn a_writable_file_in_a_read_only_folder_is_written_and_keeps_its_owner() {
    const NOBODY: u32 = 65534;
    let folder = Folder::new();
    folder.run("cp \"$(command -v letgraph)\" .; echo old > out; chmod 666 out; chmod 555 .");
    let (out, mut command) = (folder.0.path().join("out"), folder.shell("letgraph run -e 7 -o out"));
    // No folder is read-only to root, who can test the owner too.
    if chown(&out, Some(NOBODY - 1), None).is_ok() {
        command.uid(NOBODY);
    }
    let owner = out.metadata().unwrap().uid();
    assert_eq!(
        (finish(&mut command).0, folder.read("out"), out.metadata().unwrap().uid()),
        (0, "7\n".into(), owner)
    );
    fs::set_permissions(&folder.0, fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_result_that_cannot_be_written_whole_leaves_the_old_file() {
    let folder = Folder::new();
    let script = "echo old > out; ulimit -f 8; for f in out new; do letgraph run -e 'repeat 9000 do print 1 done' -o $f; done";
    assert_eq!(
        (folder.run(script).0, folder.read("out"), folder.names()),
        (2, "old\n".into(), "out ".into())
    );
}

#[test]
fn a_file_that_is_already_past_the_size_limit_is_not_half_overwritten() {
    let folder = Folder::new();
    let script =
        "seq 20000 > out; cp out old; ulimit -f 8; letgraph run -e 'repeat 9000 do print 1 done' -o out";
    assert_eq!((folder.run(script).0, folder.read("out")), (2, folder.read("old")));
}

#[test]
#[cfg(target_os = "linux")]
fn what_bril_printed_is_kept_when_the_system_refuses_memory() {
    let programs = [
        "n = const 100000000; print n; p: ptr<int> = alloc n; }",
        "n = const 100000000; print n; k = const 40; .a: p: ptr<int> = alloc k; jmp .a; }",
        "n = const 100000000; print n; k = const 1; .a: p: ptr<int> = alloc k; jmp .a; }",
        "n = const 100000000; print n; call @f; } @f { call @f; }",
    ];
    for machine in if cfg!(feature = "native") { &["stack", "native"][..] } else { &["stack"] } {
        for program in programs {
            let script = format!(
                "ulimit -v 250000; letgraph run --machine {machine} --max-depth 1GiB -e '@main {{ {program}'"
            );
            let (status, out, err) = Folder::new().run(&script);
            assert!(status == 3 && out == "100000000\n" && err.contains("memory limit"), "{script}: {err}");
        }
    }
}

#[test]
#[ignore = "needs node and PyPI's wasmtime"]
fn a_module_waits_for_a_slow_pipe_and_stops_quietly_at_a_closed_one() {
    let (folder, engines) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engines"));
    folder.run("letgraph compile --machine wasm -e 'repeat 30000 do print 1234567 done' -o lines.wasm");
    for engine in [format!("node --no-warnings '{engines}/wasi.mjs'"), format!("python3 '{engines}/wasi.py'")]
    {
        let piped = |reader: &str| folder.run(&format!("({engine} lines.wasm; echo $? >&2) | {reader}"));
        assert_eq!(piped("(sleep 1; grep -c '')"), (0, "30001\n".into(), "0\n".into()), "{engine}");
        assert_eq!(piped("head -n 1"), (0, "1234567\n".into(), "0\n".into()), "{engine}");
    }
}

#[test]
fn a_signal_leaves_no_draft_and_no_graphviz() {
    // A shell starts a background job with SIGINT ignored, and a child would inherit that. It does not inherit a
    // handler, so with one here it starts with the default action.
    let always = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always).unwrap();
    for (signal, number) in [("INT", 2), ("TERM", 15)] {
        let folder = Folder::new();
        folder.fake_dot("echo $$ >&3; exec sleep 60");
        let mut child =
            folder.shell("exec letgraph draw -e 1 -o out.png 3>&1").stdout(Stdio::piped()).spawn().unwrap();
        let dot = first_line(&mut child).parse().unwrap();
        send(signal, child.id());
        assert_eq!((child.wait().unwrap().signal(), send("0", dot)), (Some(number), false));

        // Whenever the signal comes, nothing may be left.
        let script = "exec letgraph run -e 'while 1 do repeat 999 do 0 done; print 1 done' -o out";
        let mut child = folder.shell(script).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(200));
        send(signal, child.id());
        assert_eq!((child.wait().unwrap().signal(), folder.names()), (Some(number), "dot ".into()));
    }
}

#[test]
fn what_graphviz_says_and_how_it_dies_are_passed_on() {
    for (script, file, code, message) in [
        ("kill -SEGV $$", "p.png", 2, "signal: 11"),
        ("echo no room >&2; exit 3", "p.pdf", 2, "exit status: 3, and said: no room"),
        ("exit 0", "p.png", 2, "`dot` wrote nothing"),
        (
            "echo x; echo graph is too large. Scaling by 0.1 >&2",
            "p.png",
            2,
            "Scaling by 0.1\nhelp: write an .svg",
        ),
        ("echo x; echo no such font >&2", "p.png", 0, "warning: Graphviz says: no such font"),
        ("exit 0", "p.svg", 0, "the built-in layout was used"),
    ] {
        let folder = Folder::new();
        folder.fake_dot(script);
        let (found, _, stderr) = folder.run(&format!("letgraph draw -e 1 -o {file}"));
        assert!(found == code && stderr.contains(message), "{script}: {stderr}");
        assert_eq!(folder.names().contains(file), code == 0);
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn a_png_that_graphviz_would_shrink_is_refused() {
    let (code, _, stderr) =
        Folder::new().run(&format!("letgraph draw --whole-blocks -e {} -o p.png", ["1"; 2000].join("+")));
    assert!(code == 2 && stderr.contains("Scaling by") && stderr.contains(".svg"), "{stderr}");
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(debug_assertions, ignore = "filling the memory takes a debug build most of a minute")]
fn refused_memory_is_a_message() {
    let folder = Folder::new();
    let write = |name: &str, text: String| fs::write(folder.0.path().join(name), text).unwrap();
    write("long.lg", vec!["1"; 600_000].join("+"));
    write("huge.lg", vec!["1"; 2_000_000].join("+"));
    write("forks.lg", ["(try 1 catch 2)"; 40].join("+"));
    for (words, code, message) in [
        ("run --stage cps long.lg", 3, "memory limit"),
        ("compile huge.lg", 2, "compiling huge.lg needs about"),
        ("check huge.lg", 2, "checking huge.lg needs about"),
        ("run -e 'let rec f n = 1 + f n in f 0'", 3, "memory limit"),
        ("compile --no-share --max-tree 9999999999999999 forks.lg", 2, "refused more memory"),
    ] {
        let (found, _, stderr) = folder.run(&format!("ulimit -v 250000; letgraph {words}"));
        assert!(
            found == code && stderr.starts_with("error: ") && stderr.contains(message),
            "{words}: {stderr}"
        );
    }
}

#[test]
fn output_arrives_while_the_program_goes_on() {
    for machine in ["stack", "register", "native"].into_iter().take(2 + usize::from(cfg!(feature = "native")))
    {
        let mut child =
            letgraph(&["run", "--machine", machine, "-e", "print 1; while 1 do 0 done"]).spawn().unwrap();
        assert_eq!(first_line(&mut child), "1");
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

#[test]
fn test_runs_a_command_and_its_exit_code_is_the_verdict() {
    let folder = Folder::new();
    for (words, status, said) in [
        ("--from bril -- letgraph compile --minimise -", 0, "ok: no fault in 20 programs, with --seed 7"),
        ("--from lg -- letgraph compile -O -", 0, "from letgraph's own compiler (-"),
        ("--from bril -- sed 's/\"add\"/\"sub\"/'", 1, "the smallest program found"),
        ("--from bril -- sh -c 'echo oops $0 >&2; exit 3' -1", 1, "happened\n  oops -1\n"),
        ("--from bril -- sh -c 'kill -SEGV $$'", 1, "SIGSEGV"),
        ("--from bril --max-source 10000 -- yes", 1, "writes more than 10000 bytes"),
        ("--from lg -- cat", 1, "the output is refused"),
        ("--from bril -- ./missing", 2, "cannot start ./missing"),
        ("--from bril -- 'cat | cat'", 2, "write -- sh -c 'cat | cat'"),
        ("--from bril -- sh -c 'kill -XFSZ $$; cat'", 1, "SIGXFSZ"),
        ("--from bril --gives ssa --keep-going -- cat", 1, "is assigned twice"),
        ("--from lg --constructors Cath -- cat", 2, "Catch"),
    ] {
        let (code, output, errors) = folder.run(&format!("letgraph test --seed 7 --count 20 {words}"));
        assert!(
            code == status && (output.clone() + &errors).contains(said),
            "{words}: {code} {output}{errors}"
        );
    }
}

#[test]
fn test_leaves_no_process_behind_a_hang_an_exit_or_a_signal() {
    let folder = Folder::new();
    // Each `sleep` holds the pipe on descriptor 3 open, so reading the script's output ends only once they are all gone.
    let test = |flags: &str, script: &str| {
        format!("letgraph test --from bril --count 3 {flags} -- sh -c '{script}' 3>&1")
    };
    let (code, output, _) = folder.run(&test("--timeout 0.3 --time 2", "sleep 9999 & sleep 9999"));
    assert!(code == 1 && output.contains("the command does not finish within"), "{output}");
    assert_eq!(folder.run(&test("", "sleep 9999 & cat")).0, 0);
    let script = format!("exec {}", test("--timeout 9999", "sleep 9999 & echo started >&3; sleep 9999"));
    let mut child = folder.shell(&script).stdout(Stdio::piped()).spawn().unwrap();
    assert!(first_line(&mut child) == "started" && send("TERM", child.id()));
    assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(15));
}
