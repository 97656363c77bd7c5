//! Depth, tail calls, garbage and limits. Memory is measured by the limit that a run stays under.

use letgraph::check::{Law, Status};
use letgraph::{Compiled, Ending, ErrorKind, Fault, Program, Source};

use crate::seeded::scaled;
use crate::support::{compile, options, run};

#[path = "../../benches/common/shapes.rs"]
mod shapes;

const LINEAR: &[&str] = if cfg!(feature = "native") {
    &["stack", "register", "eval", "native"]
} else {
    &["stack", "register", "eval"]
};

#[test]
fn nothing_recurses_on_the_depth_of_a_program() {
    let work = || {
        for (name, shape) in shapes::LISTINGS {
            let input = letgraph::Input::read(
                &Source::new("long.lasm", shape(scaled(20_000))),
                &options("structured minimise"),
            )
            .unwrap();
            assert!(input.check().is_ok_and(|report| report.ok() && report.is_complete()), "{name}");
            assert!(input.compile().unwrap().text().unwrap().len() < scaled(20_000) * 1000, "{name}");
        }
        for (name, shape) in shapes::ALL {
            let program: Program = shape(scaled(10_000)).parse().unwrap();
            for machine in ["stack", "register", "stack -O", "register -O"] {
                // `bind` is checked on small programs only.
                let laws = program.check(&options(machine)).unwrap().laws;
                let excused = |law: &Law| law.name == "bind" && law.status == Status::Skipped;
                assert!(
                    laws.iter().all(|law| law.status == Status::Holds || excused(law)),
                    "{name}: {laws:?}"
                );
                let (linear, graph) = (
                    program.compile(&options(machine)).unwrap(),
                    program.compile(&options("graph")).unwrap(),
                );
                let again =
                    Compiled::assemble(&Source::new(name, linear.text().unwrap()), &options("")).unwrap();
                assert_eq!(again.run().unwrap().ending, graph.run().unwrap().ending, "{name}");
                assert!(graph.text().unwrap().len() < 400 * shape(scaled(10_000)).len(), "{name}");
            }
            assert!(program.compile(&options("graph")).unwrap().picture().unwrap().to_dot().contains("HALT"));
        }
    };
    // Without optimisation, the lexer's one frame takes most of the smaller stack.
    let stack_bytes = if cfg!(debug_assertions) { 512 << 10 } else { 256 << 10 };
    std::thread::Builder::new().stack_size(stack_bytes).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_tree_of_two_hundred_catches_runs_but_does_not_print() {
    let tree = compile(&["(try 1 catch 2)"; 200].join(" + "), "tree");
    assert_eq!(tree.run().unwrap().ending, Ending::Value(200));
    let refusal = tree.text().unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Limit);
    assert!(refusal.to_string().contains("about 2^202.8 instructions"), "{refusal}");
}

#[test]
fn a_tail_call_takes_constant_space() {
    let loops = [
        "let rec f n = if n == 0 then 7 else f (n - 1) in f 300000",
        "let rec f n k = if n == 0 then k else (0; let m = n - 1 in f m k) in f 300000 7",
        "let rec f n = try if n == 0 then 7 else throw catch f (n - 1) in f 300000",
        "let call g x = g x in let rec f n = if n == 0 then 7 else call f (n - 1) in f 300000",
    ];
    for (source, machine) in
        loops.iter().flat_map(|source| LINEAR.iter().map(move |machine| (source, machine)))
    {
        assert_eq!(
            run(source, &format!("{machine} frames=3 memory=2000000")).ending,
            Ending::Value(7),
            "{machine}: {source}"
        );
    }
}

#[test]
fn deep_recursion_works_up_to_the_depth_limit() {
    let count = "let rec f n = if n == 0 then 0 else 1 + f (n - 1) in f n";
    for machine in LINEAR {
        assert_eq!(run(count, &format!("{machine} n=1000000")).ending, Ending::Value(1_000_000));
        assert_eq!(run(count, &format!("{machine} n=99 frames=100")).ending, Ending::Value(99));
        assert_eq!(
            run(count, &format!("{machine} n=100 frames=100")).ending,
            Ending::Fault(Fault::DepthLimit)
        );
        let thrown =
            "let rec f n = if n == 0 then throw else 1 + f (n - 1) in repeat 50 do try f 90 catch 0 done";
        assert_eq!(run(thrown, &format!("{machine} frames=100")).ending, Ending::Value(0));
    }
}

#[test]
fn memory_follows_live_data() {
    let chain = "let rec c n f = if n == 0 then f else c (n - 1) (fun x -> f x + 1) in";
    for machine in LINEAR {
        let dropped = format!("{chain} repeat 20000 do c 20 (fun x -> x) done; 1");
        assert_eq!(run(&dropped, &format!("{machine} memory=2000000")).ending, Ending::Value(1), "{machine}");
        let kept = format!("{chain} c 1000000 (fun x -> x) 0");
        assert_eq!(run(&kept, machine).ending, Ending::Value(1_000_000), "{machine}");
        assert_eq!(
            run(&kept, &format!("{machine} memory=2000000")).ending,
            Ending::Fault(Fault::MemoryLimit),
            "{machine}"
        );
        assert_eq!(
            run("while 1 do print 1 done", &format!("{machine} memory=100000")).ending,
            Ending::Fault(Fault::MemoryLimit)
        );
    }
}

#[test]
fn the_step_limit_bounds_loops_and_calls() {
    for machine in LINEAR {
        for source in [
            "while 1 do 0 done",
            "repeat 9223372036854775807 do 0 done",
            "let rec f n = f n in f 0",
            "(fun x -> x x) (fun x -> x x)",
        ] {
            assert_eq!(
                run(source, &format!("{machine} steps=1000")).ending,
                Ending::Fault(Fault::StepLimit),
                "{machine}: {source}"
            );
        }
    }
    assert_eq!(run("1 + 2", "steps=4").ending, Ending::Value(3));
    assert_eq!(run("1 + 2", "steps=3").ending, Ending::Fault(Fault::StepLimit));
}

#[test]
fn work_past_the_memory_for_compiling_is_refused_beforehand() {
    let (source, mut options) = (Source::new("sum.lg", ["1"; 50_000].join("+")), options(""));
    options.limits.compile_memory = Some(12 << 20);
    assert!(Compiled::from_source(&source, &options).is_ok());
    let refusal = Program::parse(&source).unwrap().check(&options).unwrap_err();
    assert!(refusal.to_string().starts_with("checking sum.lg needs about"), "{refusal}");
    options.limits.compile_memory = Some(4 << 20);
    let refusal = Compiled::from_source(&source, &options).unwrap_err();
    assert!(
        refusal.kind() == ErrorKind::Limit && refusal.to_string().contains("Limits::compile_memory"),
        "{refusal}"
    );
}

#[test]
fn a_long_listing_needs_no_room_for_the_whole_code() {
    let (source, mut options) =
        (Source::new("long.lg", format!("var x = 0; {}x", "x := x + 1; ".repeat(60_000))), options(""));
    options.limits.compile_memory = Some(8 << 20);
    let compiled = Compiled::from_source(&source, &options).unwrap();
    let mut listing = Vec::new();
    compiled.write(&mut listing).unwrap();
    assert_eq!(String::from_utf8(listing).unwrap().matches("ADD").count(), 60_000);
    let refusal = compiled.outcomes(|_, _| ()).unwrap_err();
    assert!(refusal.to_string().starts_with("compiling long.lg needs about"), "{refusal}");
}

/// Released programs rely on these.
#[test]
fn the_default_limits_of_the_library_stay() {
    let limits = letgraph::Limits::default();
    assert_eq!((limits.steps, limits.tree, limits.blocks, limits.native), (None, 1_000_000, 5_000, 100_000));
}
