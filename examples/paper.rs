//! Patrick Bahr's *Proving Correctness of Compilers Using Structured Graphs* (2014), in its order and with its names.
//!
//!     cargo run --example paper     # one expression at each step, from its value to a picture
//!     cargo test --example paper    # the paper's theorems, on random expressions
//!
//! A compiler that emits a tree is easy to prove right, but it copies whatever follows a `catch`. The paper changes one
//! rule, so that the compiler emits a graph in which that code has a name. It then shows that the old proof still
//! serves, because running the graph is the same as running the tree that the graph unravels to.

use std::fmt;
use std::rc::Rc;

use letgraph::code::{Builder, Code as Handle, Flow, Graph, Instruction, Layer, Tree};
use letgraph::render::Picture;

// ---- Section 2: the language, and the machine's instructions ----

#[derive(Clone, Debug)]
enum Expr {
    Val(i64),
    Add(Box<Expr>, Box<Expr>),
    Throw,
    /// The value of the first expression or, if that throws, of the second.
    Catch(Box<Expr>, Box<Expr>),
}

/// The meaning of an expression. `None` is an exception that nothing has caught.
fn eval(e: &Expr) -> Option<i64> {
    match e {
        Expr::Val(n) => Some(*n),
        Expr::Add(x, y) => Some(eval(x)?.wrapping_add(eval(y)?)),
        Expr::Throw => None,
        Expr::Catch(x, h) => eval(x).or_else(|| eval(h)),
    }
}

/// One instruction, without the code that follows it. The paper leaves a hole for that code in each constructor, as in
/// `PUSH Int a`. Here the library keeps the holes, and `flow` says how many each instruction has.
#[allow(clippy::upper_case_acronyms)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Code {
    PUSH(i64),
    ADD,
    HALT,
    /// Installs a handler. Its first hole is the handler, and its second is the code that the handler guards.
    MARK,
    UNMARK,
    THROW,
}

use Code::{ADD, HALT, MARK, PUSH, THROW, UNMARK};

impl Instruction for Code {
    fn flow(&self) -> Flow {
        match self {
            PUSH(_) | ADD | UNMARK => Flow::Next,
            MARK => Flow::Handler,
            HALT | THROW => Flow::Stop,
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            PUSH(n) => write!(f, "PUSH {n}"),
            other => write!(f, "{other:?}"),
        }
    }
}

// ---- Section 3.1: the compiler that emits a tree ----

/// Compiles `e`, followed by the continuation `c`.
///
/// A handle to code can be used only once, so `c` is a function that makes the continuation afresh. The rule for
/// `Catch` calls it twice, and that is why the tree doubles at every catch.
fn comp_t_a<'g>(b: Builder<'g, Code>, e: &Expr, c: &dyn Fn() -> Handle<'g>) -> Handle<'g> {
    match e {
        Expr::Val(n) => b.op(PUSH(*n), [c()]),
        Expr::Add(x, y) => comp_t_a(b, x, &|| comp_t_a(b, y, &|| b.op(ADD, [c()]))),
        Expr::Throw => b.op(THROW, []),
        Expr::Catch(x, h) => b.op(MARK, [comp_t_a(b, h, c), comp_t_a(b, x, &|| b.op(UNMARK, [c()]))]),
    }
}

fn comp_t(e: &Expr) -> Tree<Code> {
    Tree::build(|b| comp_t_a(b, e, &|| b.op(HALT, []))).expect("each instruction has its holes filled")
}

// ---- Section 3.1: the machine, as an algebra ----

/// The top of the stack is its last item.
type Stack = Vec<Item>;

/// What a piece of code means: what it does to a stack.
type Meaning = Rc<dyn Fn(Stack) -> Stack>;

#[allow(clippy::upper_case_acronyms)]
enum Item {
    VAL(i64),
    HAN(Meaning),
}

use Item::{HAN, VAL};

/// The paper's `execAlg`. It gives the meaning of one instruction, from the meanings of the code in its holes. So it does
/// not know whether the code is a tree or a graph.
fn exec_alg(layer: Layer<Code, Meaning>) -> Meaning {
    let (op, handler, next) = (*layer.op, layer.side, layer.next);
    Rc::new(move |mut s: Stack| {
        match op {
            PUSH(n) => s.push(VAL(n)),
            ADD => match (s.pop(), s.pop()) {
                (Some(VAL(m)), Some(VAL(n))) => s.push(VAL(n.wrapping_add(m))),
                _ => unreachable!("compiled code has two values under an ADD"),
            },
            MARK => s.extend(handler.clone().map(HAN)),
            // The handler lies just under the value of the code that it guarded.
            UNMARK => drop(s.remove(s.len() - 2)),
            THROW => return unwind(s),
            HALT => {}
        }
        match &next {
            Some(c) => c(s),
            None => s,
        }
    })
}

/// Pops the stack down to the nearest handler, and runs that.
fn unwind(mut s: Stack) -> Stack {
    while let Some(item) = s.pop() {
        if let HAN(h) = item {
            return h(s);
        }
    }
    s
}

/// `exec_T = fold execAlg`.
fn exec_t(tree: &Tree<Code>, s: Stack) -> Stack {
    tree.fold(exec_alg).expect("the language has no loops")(s)
}

// ---- Section 3.2: the compiler that emits a graph ----

/// The same rules, but for `Catch`. `share` is the paper's `Let`: it gives `c` the name `v`, and `var` is `Var`.
fn comp_g_a<'g>(b: Builder<'g, Code>, e: &Expr, c: Handle<'g>) -> Handle<'g> {
    match e {
        Expr::Val(n) => b.op(PUSH(*n), [c]),
        Expr::Add(x, y) => comp_g_a(b, x, comp_g_a(b, y, b.op(ADD, [c]))),
        Expr::Throw => b.op(THROW, []),
        Expr::Catch(x, h) => {
            b.share(c, |v| b.op(MARK, [comp_g_a(b, h, b.var(v)), comp_g_a(b, x, b.op(UNMARK, [b.var(v)]))]))
        }
    }
}

fn comp_g(e: &Expr) -> Graph<Code> {
    Graph::build(|b| comp_g_a(b, e, b.op(HALT, []))).expect("each variable is used inside its `share`")
}

/// `exec_G = ufold execAlg`. The algebra is the same. `ufold` folds the code of a `Let` once, and uses the result at
/// each `Var`.
fn exec_g(graph: &Graph<Code>, s: Stack) -> Stack {
    graph.ufold(exec_alg).expect("the language has no loops")(s)
}

// ---- Section 4: from the graph back to the tree, and on to labels and a picture ----

/// Returns the values on a final stack, so that two can be compared. A handler is a function, and cannot be.
fn values(s: Stack) -> Vec<i64> {
    let value = |item| if let VAL(n) = item { n } else { unreachable!("a run leaves no handler behind") };
    s.into_iter().map(value).collect()
}

/// The values that the stack should end with: the result alone, or nothing after an uncaught exception.
fn conv(result: Option<i64>) -> Vec<i64> {
    result.into_iter().collect()
}

/// `(try x catch 2) + 3`. The paper's example has `Val 1` for `x`.
fn example(x: Expr) -> Expr {
    Expr::Add(Expr::Catch(x.into(), Expr::Val(2).into()).into(), Expr::Val(3).into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let e = example(Expr::Val(1));
    let (tree, graph) = (comp_t(&e), comp_g(&e));
    println!("The expression {e:?} should leave {:?} on the stack.\n", conv(eval(&e)));
    println!("Its tree has `PUSH 3 (ADD HALT)` twice, and leaves {:?}:", values(exec_t(&tree, vec![])));
    println!("    {}\n", tree.to_graph()?);
    println!("Its graph has that code once, and leaves {:?}:", values(exec_g(&graph, vec![])));
    println!("    {graph}\n");
    let thrown = values(exec_g(&comp_g(&example(Expr::Throw)), vec![]));
    println!("With `Throw` for `Val(1)`, the handler reaches that code instead, and leaves {thrown:?}.\n");
    println!("`unravel` copies the code of the `Let` to each `Var`, which gives the tree again:");
    println!("    {}\n", graph.unravel().to_graph()?);
    println!("In linear code, a `Let` is a label and a `Var` is a jump:\n{}", graph.linearise());
    println!("This is the graph for Graphviz:\n{}", Picture::new(&graph.blocks()).to_dot());
    Ok(())
}

/// The paper proves these for every expression. We test them on random ones.
#[cfg(test)]
mod theorems {
    use letgraph::code::InfiniteTree;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn expressions() -> impl Strategy<Value = Expr> {
        let leaves = prop_oneof![3 => any::<i64>().prop_map(Expr::Val), 1 => Just(Expr::Throw)];
        leaves.prop_recursive(5, 24, 2, |inner| {
            (any::<bool>(), inner.clone(), inner).prop_map(|(is_sum, x, y)| match is_sum {
                true => Expr::Add(x.into(), y.into()),
                false => Expr::Catch(x.into(), y.into()),
            })
        })
    }

    /// An algebra that writes the code out in full. Since it loses nothing, every other algebra follows from it.
    fn written(layer: Layer<Code, String>) -> String {
        layer.clone().exits().fold(layer.op.to_string(), |text, exit| format!("{text} ({exit})"))
    }

    /// `(try 1 catch 0) + (try 2 catch 0) + ...`, with `n` catches.
    fn catches(n: i64) -> Expr {
        let catch = |i| Expr::Catch(Expr::Val(i).into(), Expr::Val(0).into());
        (2..=n).fold(catch(1), |sum, i| Expr::Add(sum.into(), catch(i).into()))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(2014),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        /// Theorem 1 and Corollary 1: `exec_T (comp_T e) [] = conv (eval e)`.
        #[test]
        fn the_tree_compiler_is_correct(e in expressions()) {
            prop_assert_eq!(values(exec_t(&comp_t(&e), vec![])), conv(eval(&e)));
        }

        /// Lemma 1: `comp_T = unravel . comp_G`.
        #[test]
        fn the_graph_unravels_to_the_tree(e in expressions()) {
            prop_assert_eq!(comp_t(&e), comp_g(&e).unravel());
        }

        /// Theorem 2: `ufold alg = fold alg . unravel`.
        #[test]
        fn ufold_is_fold_after_unravel(e in expressions()) {
            let graph = comp_g(&e);
            prop_assert_eq!(graph.ufold(written)?, graph.unravel().fold(written)?);
        }

        /// Theorem 2 for `execAlg`, on any stack of values: `exec_G = exec_T . unravel`.
        #[test]
        fn running_the_graph_is_running_its_tree(e in expressions(), below in any::<Vec<i64>>()) {
            let (graph, stack) = (comp_g(&e), || below.iter().copied().map(VAL).collect());
            prop_assert_eq!(values(exec_g(&graph, stack())), values(exec_t(&graph.unravel(), stack())));
        }

        /// Theorem 3, which follows from the three above: `exec_G (comp_G e) [] = conv (eval e)`.
        #[test]
        fn the_graph_compiler_is_correct(e in expressions()) {
            prop_assert_eq!(values(exec_g(&comp_g(&e), vec![])), conv(eval(&e)));
        }

        /// Each catch adds `MARK`, two `PUSH`es, `UNMARK`, a jump and an `ADD`. The last has `HALT` for its `ADD`.
        #[test]
        fn n_catches_give_linear_code_of_linear_size(n in 1..200i64) {
            prop_assert_eq!(comp_g(&catches(n)).linearise().size() as i64, 6 * n);
        }
    }

    #[test]
    fn the_tree_more_than_doubles_with_each_catch() -> Result<(), InfiniteTree> {
        let size = |n| comp_t(&catches(n)).fold(|layer: Layer<Code, u64>| 1 + layer.exits().sum::<u64>());
        for n in 1..10 {
            assert!(size(n + 1)? > 2 * size(n)?);
        }
        Ok(())
    }

    #[test]
    fn the_example_has_the_labelled_code_and_the_picture_that_it_should() {
        let graph = comp_g(&example(Expr::Val(1)));
        let listing = graph.linearise().to_string();
        let expected = "MARK L1; PUSH 1; UNMARK; JUMP L0; L1:; PUSH 2; L0:; PUSH 3; ADD; HALT";
        assert_eq!(Vec::from_iter(listing.lines().map(str::trim)).join("; "), expected);
        let copies = |dot: String| dot.matches("PUSH 3").count();
        assert_eq!(copies(Picture::new(&graph.blocks()).to_dot()), 1);
        assert_eq!(copies(Picture::new(&comp_t(&example(Expr::Val(1))).blocks(usize::MAX)).to_dot()), 2);
    }
}
