//! WebAssembly, held to the evaluator on engines that we did not write. Writing a module validates it.

use std::process::Command;

use letgraph::{ErrorKind, Input};
use proptest::prelude::*;
use wasmi::{Caller, Engine, Error, Extern, Linker, Module, Store};

use crate::arrows::any_nodes;
use crate::bril::{self, outcome};
use crate::generator::Language;
use crate::laws::terms;
use crate::processes::{Ran, expected};
use crate::seeded::seeded;
use crate::support::{compile, options, read};

pub fn module(source: &str, words: &str) -> Result<Vec<u8>, letgraph::Error> {
    let (mut options, mut bytes) = (options(&format!("wasm {words}")), Vec::new());
    options.binary = true;
    read(source, &options).and_then(Input::compile)?.write(&mut bytes).map(|()| bytes)
}

/// WASI's numbers for these errors.
const AGAIN: i32 = 6;
const INTERRUPTED: i32 = 27;
const BROKEN_PIPE: i32 = 64;
const PIPE_CLOSES_AFTER: usize = 20_000;

#[derive(Default)]
struct Host {
    arguments: Vec<String>,
    streams: [Vec<u8>; 3],
    writes: usize,
}

fn parts<'a>(caller: &'a mut Caller<Host>) -> (&'a mut [u8], &'a mut Host) {
    caller.get_export("memory").and_then(Extern::into_memory).unwrap().data_and_store_mut(caller)
}

fn put(memory: &mut [u8], at: u32, value: usize) {
    memory[at as usize..][..4].copy_from_slice(&(value as u32).to_le_bytes());
}

pub fn on_wasmi(bytes: &[u8], arguments: &[&str]) -> Ran {
    const WASI: &str = "wasi_snapshot_preview1";
    let engine = Engine::default();
    let (module, mut linker) = (Module::new(&engine, bytes).unwrap(), Linker::<Host>::new(&engine));
    let write = |mut caller: Caller<Host>, stream: u32, vector: u32, _: u32, written: u32| {
        let (memory, host) = parts(&mut caller);
        let [start, length] = [0, 4]
            .map(|at| u32::from_le_bytes(*memory[vector as usize + at..].first_chunk().unwrap()) as usize);
        // A stream may ask for a write to be tried again, and may take less than it is given.
        host.writes += 1;
        match host.writes % 5 {
            1 => return AGAIN,
            2 => return INTERRUPTED,
            _ if host.streams[1].len() > PIPE_CLOSES_AFTER => return BROKEN_PIPE,
            _ => {}
        }
        host.streams[stream as usize].extend(&memory[start..][..length.min(7)]);
        put(memory, written, length.min(7));
        0
    };
    let sizes = |mut caller: Caller<Host>, count: u32, size: u32| {
        let (memory, host) = parts(&mut caller);
        put(memory, count, host.arguments.len());
        put(memory, size, host.arguments.concat().len());
        0
    };
    let get = |mut caller: Caller<Host>, list: u32, mut at: u32| {
        let (memory, host) = parts(&mut caller);
        for (argument, number) in host.arguments.iter().zip(0..) {
            put(memory, list + 4 * number, at as usize);
            memory[at as usize..][..argument.len()].copy_from_slice(argument.as_bytes());
            at += argument.len() as u32;
        }
        0
    };
    linker
        .func_wrap(WASI, "fd_write", write)
        .unwrap()
        .func_wrap(WASI, "args_sizes_get", sizes)
        .unwrap()
        .func_wrap(WASI, "args_get", get)
        .unwrap();
    linker.func_wrap(WASI, "proc_exit", |status: i32| Err::<(), _>(Error::i32_exit(status))).unwrap();
    linker.func_wrap(WASI, "random_get", |_: u32, _: u32| 0).unwrap();
    let arguments = ["program"].iter().chain(arguments).map(|word| format!("{word}\0")).collect();
    let mut store = Store::new(&engine, Host { arguments, ..Host::default() });
    let start = linker
        .instantiate_and_start(&mut store, &module)
        .unwrap()
        .get_typed_func::<(), ()>(&store, "_start")
        .unwrap();
    let status = start
        .call(&mut store, ())
        .map_or_else(|error| error.i32_exit_status().unwrap_or_else(|| panic!("{error}")), |()| 0);
    let [_, out, err] = store.into_data().streams.map(|bytes| String::from_utf8(bytes).unwrap());
    (status, out, err)
}

pub fn on_wasmtime(bytes: &[u8]) -> Ran {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let done = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engines/wasi.py"))
        .arg(file.path())
        .output()
        .unwrap();
    (
        done.status.code().unwrap(),
        String::from_utf8(done.stdout).unwrap(),
        String::from_utf8(done.stderr).unwrap(),
    )
}

pub fn assert_agrees(source: &str, words: &str, engine: fn(&[u8]) -> Ran) {
    // Optimised code has its throws merged, so it may name the place of another.
    let comparable = |(status, out, error): Ran| {
        (status, out, if words.contains("-O") { error.replace(char::is_numeric, "") } else { error })
    };
    let found = engine(&module(source, &format!("seed=3 {words}")).unwrap());
    assert_eq!(comparable(found), comparable(expected(outcome(source, "eval seed=3"))), "{words}: {source}");
}

#[test]
fn the_edges_of_arithmetic_and_of_random_numbers_agree() {
    for source in [
        "var x = -9223372036854775808; var y = -1; print (x / y); print (x % y); print (x / -1); x / (y + 1)",
        "repeat 9 do print (random 9223372036854775807); print (random -9223372036854775808); print (random -6) done; random 0",
        "let rec down n = if n then down (n - 1) else 1 2 in let hop n = down n in hop 3000000",
    ] {
        assert_eq!(
            on_wasmi(&module(source, "seed=5").unwrap(), &[]),
            expected(outcome(source, "seed=5")),
            "{source}"
        );
    }
    assert_eq!(on_wasmi(&module("while 1 do 0 done", "steps=99").unwrap(), &[]).0, 3);
    assert!(module("x + 1", "").unwrap_err().to_string().contains("nothing binds or declares `x`"));
}

#[test]
fn bril_prints_alike_and_each_misuse_is_caught() {
    assert_eq!(on_wasmi(&module(bril::KINDS, "").unwrap(), &[]).1, bril::expected_output(bril::KINDS));
    for (body, message) in bril::MISUSES {
        let (status, out, err) = on_wasmi(&module(&bril::misuse(body), "").unwrap(), &[]);
        assert!(status == 3 && out == "1\n" && err.contains(message), "{body}: {err}");
    }
    let churn = "@main { n = const 70000; one = const 1; .a: p: ptr<int> = alloc one; store p n; free p; n = sub n one; go = gt n one; br go .a .b; .b: v = load p; }";
    assert!(on_wasmi(&module(churn, "memory=1000").unwrap(), &[]).2.contains("has been freed"));
}

const ECHO: &str = "@main(n: int, b: bool, c: char, x: float) { bits = float2bits x; print n b c x bits; }";

fn assert_echoes(arguments: [&str; 4]) {
    let words = arguments.map(|word| format!("argument={word}")).join(" ");
    let ours = read(ECHO, &options(&words))
        .unwrap()
        .compile()
        .unwrap()
        .run()
        .map_or((2, String::new()), |outcome| (0, outcome.text));
    let (status, out, _) = on_wasmi(&module(ECHO, "").unwrap(), &arguments);
    assert_eq!((status, out), ours, "{arguments:?}");
}

#[test]
#[ignore = "takes 20 seconds, as the engine is not optimised"]
fn floats_past_the_range_are_read_alike() {
    ["1e999", "1E-999"].into_iter().for_each(|float| assert_echoes(["0", "true", "a", float]));
}

#[test]
fn arguments_are_read_as_the_interpreter_reads_them() {
    for float in [
        "-0",
        ".5",
        "7.",
        "9007199254740993",
        "9999999999.999998",
        "1e-10",
        "9.9999999999999999999e22",
        "1E+25",
        "-1e-5",
        "Infinity",
        "-Infinity",
        "+Infinity",
        "Infinityx",
        "inf",
        "NaN",
        ".",
        "1e",
        "x",
    ] {
        assert_echoes(["-9223372036854775808", "true", "😀", float]);
    }
    for wrong in [
        ["9223372036854775808", "false", "a", "1"],
        ["+7", "truer", "a", "1"],
        ["-", "true", "a", "1"],
        ["1", "false", "éa", "1"],
    ] {
        assert_echoes(wrong);
    }
    assert_eq!(on_wasmi(&module(ECHO, "").unwrap(), &["1"]).0, 2);
    assert_eq!(on_wasmi(&module("@main { nop; }", "").unwrap(), &["1"]).0, 2);
}

#[test]
fn a_closed_pipe_ends_the_run_as_a_success() {
    let (status, _, err) =
        on_wasmi(&module("@main { c = const 'a'; .a: print c; jmp .a; }", "").unwrap(), &[]);
    assert_eq!((status, err.as_str()), (0, ""));
}

#[test]
fn the_memory_limit_lets_the_same_allocations_through_on_every_target() {
    let one_after_another =
        "n = const 70000; p: ptr<int> = alloc n; free p; n = const 60000; p = alloc n; free p;";
    let many_small = "n = const 24000; one = const 1; .a: p: ptr<int> = alloc one; n = sub n one; go = gt n one; br go .a .b; .b:";
    let together = "n = const 70000; p: ptr<int> = alloc n; p = alloc n;";
    for (body, fits) in [(one_after_another, true), (many_small, true), (together, false)] {
        let text = format!("@main {{ {body} print n; }}");
        let (_, printed, _) = on_wasmi(&module(&text, "memory=1600000").unwrap(), &[]);
        assert_eq!(!printed.is_empty(), fits, "{body}");
        for way in bril::WAYS {
            assert_eq!(outcome(&text, &format!("{way} memory=1600000")).text, printed, "{way}: {body}");
        }
    }
}

#[test]
fn a_function_may_have_thousands_of_parameters() {
    let names = |typed: &str| String::from_iter((0..9000).map(|n| format!(" a{n}{typed}")));
    let constants = String::from_iter((0..9000).map(|n| format!("a{n} = const {n};")));
    let text = format!(
        "@f({} p: ptr<int>) {{ print a0 a255 a256 a8999; free p; }} @main {{ {constants} p: ptr<int> = alloc a1; call @f {} p; }}",
        names(": int,"),
        names("")
    );
    assert_eq!(on_wasmi(&module(&text, "").unwrap(), &[]), (0, "0 255 256 8999\n".into(), String::new()));
    bril::WAYS.iter().for_each(|way| assert_eq!(outcome(&text, way).text, "0 255 256 8999\n", "{way}"));
}

#[test]
fn no_character_in_a_name_or_in_the_source_breaks_the_text() {
    for c in ('\u{2028}'..='\u{202f}').chain('\u{205f}'..='\u{2070}').chain(['"', '\\', '\0']) {
        let source = letgraph::Source::new(format!("a{c}.lg"), format!("var x = 1; 1 + (x # {c}\n)"));
        let text = Input::read(&source, &options("wasm")).unwrap().compile().unwrap().text();
        assert!(text.is_ok(), "{c:?}: {text:?}");
    }
}

#[test]
#[ignore = "needs PyPI's wasmtime"]
fn a_loop_may_have_more_entries_than_one_br_table_has_targets() {
    const ENTRIES: usize = 66_000;
    let way_in = String::from_iter((0..ENTRIES).map(|n| format!("br no .e{n} .w{n}; .w{n}:")));
    let entries = String::from_iter((0..ENTRIES).map(|n| format!(".e{n}: sum = add sum one;")));
    let text = format!(
        "@main {{ no = const false; one = const 1; sum = const 0; limit = const 100000; {way_in} jmp .e9; {entries}
         again = lt sum limit; br again .e0 .end; .end: print sum; }}"
    );
    assert_eq!(on_wasmtime(&module(&text, "").unwrap()), (0, "131991\n".into(), String::new()));
}

#[test]
fn locals_are_reused_and_a_limit_that_must_be_passed_is_named() {
    let chain = String::from_iter((0..51_000).map(|n| format!("v{} = add v{n} v0;", n + 1)));
    let bytes = module(&format!("@main(v0: int) {{ {chain} print v51000; }}"), "").unwrap();
    assert_eq!(on_wasmi(&bytes, &["2"]).1, "102002\n");
    let all_live = String::from_iter((0..51_000).map(|n| format!("v0 = add v0 v{};", n + 1)));
    let refusal = module(&format!("@main(v0: int) {{ {chain} {all_live} }}"), "").unwrap_err();
    assert!(
        refusal.kind() == ErrorKind::Limit
            && refusal.to_string().contains("locals, and WebAssembly engines allow 50,000"),
        "{refusal}"
    );
}

#[test]
fn the_text_has_names_and_source_and_each_instruction_once() {
    let text =
        compile("var n = 3; let twice x = x + x in (if n then twice 1 else 2) + 777", "wasm").text().unwrap();
    assert!(
        ["(func $f1.twice", "(global $n.0", ";; 1:28 x + x"].iter().all(|part| text.contains(part)),
        "{text}"
    );
    assert!(text.matches("(i64.const 777)").count() == 1 && !text.contains("$collect"));
    assert!(compile("1", "wasm").run().unwrap_err().to_string().contains("wasmtime"));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn random_programs_agree_with_the_evaluator(term in terms(Language::Whole, 5)) {
        assert_agrees(&term.source(), "", |module| on_wasmi(module, &[]));
    }

    #[test]
    fn random_control_flow_agrees_with_the_interpreter(nodes in any_nodes(12)) {
        let text = bril::program_of(&nodes);
        prop_assert_eq!(on_wasmi(&module(&text, "").unwrap(), &[]), expected(outcome(&text, "")));
    }

    #[test]
    #[ignore = "takes 10 seconds, as the engine is not optimised"]
    fn any_float_prints_alike(bits: u64, shift in 0..40u32) {
        let text = format!("@main {{ a = const {}; x = bits2float a; b = const {}.5; y = fdiv b b; y = fdiv y b; print x b y; }}", bits as i64, bits >> 24 >> shift);
        prop_assert_eq!(on_wasmi(&module(&text, "").unwrap(), &[]).1, outcome(&text, "").text);
    }
}
