//! Holds what `copies` says can be saved to compilers and to a linker.

use serde_json::Value;

use crate::debug_information::{ask, made_by};

#[path = "../../benches/savings/actions.rs"]
mod actions;

#[test]
#[ignore = "needs rustc, g++ and lld"]
fn each_piece_of_advice_saves_at_least_half_of_what_it_says() {
    for program in &actions::PROGRAMS {
        let rows = program.savings(env!("CARGO_BIN_EXE_letgraph")).unwrap();
        let table = String::from_iter(
            rows.iter().map(|(action, said, saved)| format!("{}: {said}, {saved}\n", action.done)),
        );
        assert!(rows.iter().all(|(_, said, saved)| 2 * saved >= *said), "{}\n{table}", program.name);
    }
}

fn json(folder: &tempfile::TempDir, words: &str) -> Value {
    serde_json::from_str(&ask(folder, words).0).unwrap()
}

#[test]
#[ignore = "needs gcc and lld"]
fn a_linker_folds_no_function_that_has_an_exception_table_and_none_twice() {
    let source = "void work(int); template <int N> __attribute__((noinline)) int plain(int n) { work(n); return 3 * n; }
        template <int N> __attribute__((noinline)) int guarded(int n) { try { work(n); } catch (...) { return 0; } return n; }
        template <int N> __attribute__((noinline)) int caller(int n) { return guarded<N>(n) + 5; }
        int all(int n) { return plain<1>(n) + plain<2>(n) + plain<3>(n) + caller<1>(n) + caller<2>(n); }";
    let build =
        "g++ -O2 -fno-ipa-icf -fPIC -fvisibility=hidden -ffunction-sections -shared -nostdlib -fuse-ld=lld";
    let folder = made_by(&format!(
        "echo '{source}' > b.cpp; {build} b.cpp -o plain; {build} b.cpp -Wl,--icf=all -o folded"
    ));
    let [plain, folded] = ["plain", "folded"].map(|name| json(&folder, &format!("copies --json {name}")));
    let saved = plain["size"].as_u64().unwrap() - folded["size"].as_u64().unwrap();
    assert!(saved > 0);
    assert_eq!([&plain["savings"]["fold"], &folded["savings"]["fold"]], [saved, 0]);
}

#[test]
#[ignore = "needs rustc"]
fn each_copy_of_the_drops_leads_to_its_own_question_mark() {
    let folder = made_by("rustc -O -g --crate-type lib --emit obj,asm $PROJECT/examples/rust/drops.rs");
    let (report, source) = (
        json(&folder, "copies --json drops.o"),
        Vec::from_iter(include_str!("../../examples/rust/drops.rs").lines()),
    );
    let line = |place: &Value| {
        source[place.as_str().unwrap().strip_prefix("drops.rs:").unwrap().parse::<usize>().unwrap() - 1]
    };
    let copies = report["groups"][0]["copies"].as_array().unwrap();
    let lines = std::collections::HashSet::<&str>::from_iter(copies.iter().map(|copy| line(&copy["after"])));
    assert!(lines.len() == copies.len() && lines.iter().all(|line| line.contains('?')), "{lines:?}");
    assert_eq!((&report["causes"][0]["kind"], line(&copies[0]["own"])), (&"cleanup".into(), "}"));
    assert!(ask(&folder, "copies drops.s").0.contains("the object or the binary does"));
}

#[test]
#[ignore = "needs rustc"]
fn the_toolchain_is_one_line_and_each_way_of_summing_covers_all_the_code() {
    let folder = made_by(
        "echo 'fn main() { println!(\"hi\") }' > hello.rs; rustc -O -g hello.rs; strip -g hello -o bare",
    );
    for name in ["hello", "bare"] {
        let (text, _) = ask(&folder, &format!("copies {name}"));
        assert!(
            text.contains("precompiled with the toolchain")
                && !text.contains("gimli")
                && !text.contains("instances"),
            "{text}"
        );
    }
    for by in ["function", "line", "package"] {
        let sums = json(&folder, &format!("copies --json --by {by} hello"));
        let sum: u64 = sums["sums"].as_array().unwrap().iter().map(|it| it["size"].as_u64().unwrap()).sum();
        let has = |name: &str| {
            sums["sums"].as_array().unwrap().iter().any(|it| it["name"].as_str().unwrap().starts_with(name))
        };
        assert!(has("hello") && has("core") && sum == json(&folder, "copies --json hello")["size"], "{by}");
    }
}

#[test]
#[ignore = "needs g++"]
fn a_cause_is_neither_a_wrapper_nor_credited_with_what_was_passed_to_it() {
    let calls = |name: &str| String::from_iter((0..40).map(|n| format!("{name}(n + {n});\n")));
    let source = format!(
        "void work(int), left(int), right(int), keep(void (*)(int));
        #define APART __attribute__((noinline))
        template <int N> void body(int n) {{ work(N);\n{} }}
        template <int N> APART void wrapper() {{ keep(body<N>); }}
        template <int N> struct Left {{ APART static void act(int n) {{ work(N);\n{} }} }};
        template <int N> struct Right {{ APART static void act(int n) {{ work(N);\n{} }} }};
        template <class T> APART void driver(int n) {{ T::act(n); work(n); }}
        void all(int n) {{ wrapper<1>(); wrapper<2>(); wrapper<3>();
            driver<Left<1>>(n); driver<Left<2>>(n); driver<Right<1>>(n); driver<Right<2>>(n); }}",
        calls("work"),
        calls("left"),
        calls("right"),
    );
    let folder = made_by(&format!("echo '{source}' > w.cpp; g++ -O2 -g -c w.cpp"));
    let report = json(&folder, "copies --json w.o");
    let causes = report["causes"].as_array().unwrap().iter().filter(|it| it["kind"] == "instances");
    let mut names = Vec::from_iter(causes.map(|it| it["name"].as_str().unwrap()));
    names.sort_unstable();
    assert_eq!(names, ["Left::act", "Right::act", "body"]);
}
