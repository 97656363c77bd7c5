//! Closures in WebAssembly, under our own collector. A low memory limit makes it run often.

use proptest::prelude::*;

use crate::processes::Ran;
use crate::seeded::seeded;
use crate::wasm::{assert_agrees, module, on_wasmi, on_wasmtime};

const PRELUDE: &str = "var s = 0; let make n = let m = n * 2 in fun x -> x + m in \
    let rec churn n = if n then (s := s + make s 1 % 7; churn (n - 1)) in";

/// Each keeps closures alive in one way, while `churn` makes enough garbage for several collections.
const SURVIVORS: [&str; 9] = [
    "let mk c = let rec f g n = churn 400; if n == 0 then c else if n == 1 then g g 0 else f g (n - 1) in f in mk s (mk (s + 1)) 3",
    "let rec deep n = if n then (let f = make n in deep (n - 1) + f 1) else churn 900 in deep 300",
    "let f = make 5 in try (let g = make 6 in churn 900; g throw) catch (churn 900; f 1)",
    "let rec spin n f g = if n then (churn 40; spin (n - 1) g (fun x -> f x + n)) else f 0 * g 0 in spin 60 (make 1) (make 2)",
    "let wide a b c = churn 900; a (b (c 0)) in let via k = churn 900; k (make 1) (make 2) in via wide (churn 900; make 3)",
    "let f = if s then 1 else make 2 in repeat 3 do s := s + f s; churn 900 done; s",
    "let rec grow n f = if n then grow (n - 1) (fun x -> f (x + n)) else f in let f = grow 500 (make 1) in churn 2000; f 0",
    "let a = make 1 in let b = make 2 in let c = make 3 in let d = make 4 in let e = make 5 in let f = make 6 in \
     let rec large n = if n then (let g = fun x -> a (b (c (d (e (f (x + n + s)))))) in churn 9; (if n then g else a) 1 + large (n - 1)) \
     in large 200",
    // Many of these integers are equal to addresses inside the heap.
    "let rec hold n f = if n > 21000 then f else (churn 3; hold (n + 12) (fun x -> f (x + n))) in hold 16000 (make 1) 0",
];

fn wasmi(module: &[u8]) -> Ran {
    on_wasmi(module, &[])
}

#[test]
fn closures_survive_collections() {
    for body in SURVIVORS {
        for level in ["", "-O"] {
            assert_agrees(&format!("{PRELUDE} {body}"), &format!("memory=60000 {level}"), wasmi);
        }
    }
}

#[test]
fn garbage_is_reclaimed_and_only_live_closures_meet_the_memory_limit() {
    let run = |body: &str| {
        let source = format!(
            "let rec spin n f = if n then spin (n - 1) (fun u -> {body}) else f 0 in spin 9000 (fun u -> u)"
        );
        wasmi(&module(&source, "memory=8000").unwrap())
    };
    assert_eq!(run("n + u"), (0, "1\n".into(), String::new()));
    let (status, _, error) = run("f (n + u)");
    assert!(status == 3 && error.contains(":1:44: ") && error.contains("memory"), "{error}");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn calls_with_any_number_of_arguments_agree(source in crate::curried::programs()) {
        assert_agrees(&source, "-O", wasmi);
    }
}

#[test]
#[ignore = "needs PyPI's wasmtime"]
fn closures_survive_on_wasmtime_too() {
    SURVIVORS
        .iter()
        .for_each(|body| assert_agrees(&format!("{PRELUDE} {body}"), "memory=60000", on_wasmtime));
    let chain = "let rec grow n f = if n then grow (n - 1) (fun x -> f (x + n)) else f in grow 1000000 (fun x -> x) 0";
    assert_eq!(on_wasmtime(&module(chain, "-O").unwrap()).1, "500000500000\n");
}
