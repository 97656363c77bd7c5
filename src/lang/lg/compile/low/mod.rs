//! Compiles to [`Low`](crate::backend::Low) instructions: the whole language, by value with global state.

mod calls;
mod classes;
mod closures;
mod facts;
mod functions;
mod plan;
mod results;
mod rules;

pub(crate) use plan::Plan;

/// In unit tests the native heap is collected at nearly every allocation, so a root that the stack
/// walk misses shows at once.
#[cfg(all(test, feature = "native"))]
mod tests {
    use proptest::prelude::*;

    use crate::testing::generator::{Language, generate};
    use crate::{MachineKind, Options, Program, Stage};

    fn assert_agrees(source: &str) {
        let program: Program = source.parse().unwrap();
        let run = |machine, stage| {
            let options = Options { machine, stage, seed: Some(1), ..Options::default() };
            format!("{:?}", program.compile(&options).unwrap().run().unwrap())
        };
        assert_eq!(run(MachineKind::Native, Stage::Linear), run(MachineKind::Stack, Stage::Eval), "{source}");
    }

    #[test]
    fn closures_survive_in_frames_handlers_loops_and_stack_arguments() {
        let prelude = "var s = 0; let make n = let m = n * 2 in fun x -> x + m in \
                       let churn n = repeat n do s := s + make s 1 % 7 done in";
        let bodies = [
            "let rec deep n = if n then (let f = make n in deep (n - 1) + f 1) else churn 9 in deep 300",
            "let f = make 5 in try (let g = make 6 in churn 20; g throw) catch (churn 20; f 1)",
            "let rec spin n f g = if n then (churn 2; spin (n - 1) g (fun x -> f x + n)) else f 0 * g 0 in spin 60 (make 1) (make 2)",
            "let wide a b c d e f g h = churn 9; a (b (c (d (e (f (g (h 0))))))) in let via k = k (make 1) (make 2) (make 3) in \
             let rec hop n = if n then hop (n - 1) else via wide (make 4) (make 5) (make 6) (make 7) (make 8) in hop 3",
            "let a = make 1 in let b = if s then 1 else make 2 in let c = make 3 in let d = make 4 in let e = make 5 in \
             let big = fun x -> a (b (c (d (e x)))) in churn 30; (if s then big else a) 1",
        ];
        bodies.iter().for_each(|body| assert_agrees(&format!("{prelude} {body}")));
        assert_agrees(include_str!("../../../../../examples/church.lg"));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn random_programs_survive_constant_collection(bytes in prop::collection::vec(any::<u8>(), 100..400)) {
            assert_agrees(&generate(&bytes, Language::Whole, 6).source());
        }
    }
}
