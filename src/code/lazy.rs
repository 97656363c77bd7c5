//! Folds whose algebra receives its exits unevaluated, as it would in Haskell. They work on cycles
//! and on infinite trees, and `exec` is one of them.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicU32, Ordering};

use super::loop_labels::LoopLabels;
use super::{EMPTY_LOOP, Graph, GraphAlgebra, Instruction, Layer, Tree};

/// The result of a lazy fold at some exit. [`Folded::get`] gives its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Later {
    fold: u32,
    pub(crate) address: u32,
}

fn fresh_fold() -> u32 {
    static FOLDS: AtomicU32 = AtomicU32::new(0);
    FOLDS.fetch_add(1, Ordering::Relaxed)
}

enum Results<'a, R> {
    Ready(Vec<R>, LoopLabels),
    OnDemand(Vec<OnceCell<R>>, Box<dyn Fn(u32) -> Option<R> + 'a>),
}

/// The results of [`Tree::fold_lazy`] or [`Graph::ufold_lazy`].
///
/// ```
/// # use letgraph::code::*;
/// # #[derive(Clone)] struct Say(char);
/// # impl Instruction for Say { fn flow(&self) -> Flow { Flow::Next } }
/// let graph = Graph::build(|b| b.rec(|v| b.op(Say('h'), [b.op(Say('a'), [b.var(v)])])))?;
/// let stream = graph.ufold_lazy(|layer| (layer.op.0, layer.next));
/// let cells = std::iter::successors(Some(stream.root()), |(_, rest)| stream.get((*rest)?));
/// assert_eq!(cells.take(6).map(|(letter, _)| letter).collect::<String>(), "hahaha");
/// # Ok::<(), GraphError>(())
/// ```
pub struct Folded<'a, R> {
    pub(crate) start: Later,
    results: Results<'a, R>,
}

impl<R> Folded<'_, R> {
    /// The result for the whole code.
    ///
    /// # Panics
    /// The whole code is a loop with no instruction. [`Folded::try_root`] allows for that.
    pub fn root(&self) -> &R {
        self.try_root().expect("the code has an instruction")
    }

    /// The result for the whole code, unless that is a loop with no instruction.
    pub fn try_root(&self) -> Option<&R> {
        self.result(self.start.address)
    }

    /// The result at an exit, or `None` if that is an empty loop or `later` belongs to another fold.
    pub fn get(&self, later: Later) -> Option<&R> {
        (later.fold == self.start.fold).then(|| self.result(later.address))?
    }

    /// Returns the number of results that there is room for.
    pub(crate) fn count(&self) -> usize {
        match &self.results {
            Results::Ready(results, _) => results.len(),
            Results::OnDemand(cells, _) => cells.len(),
        }
    }

    pub(crate) fn is_empty_loop(&self, address: u32) -> bool {
        match &self.results {
            Results::Ready(_, loops) => loops.resolve(address) == EMPTY_LOOP,
            Results::OnDemand(..) => address == EMPTY_LOOP,
        }
    }

    #[inline]
    pub(crate) fn result(&self, address: u32) -> Option<&R> {
        match &self.results {
            Results::Ready(results, loops) => results.get(loops.resolve(address) as usize),
            Results::OnDemand(cells, compute) => {
                let cell = cells.get(address as usize)?;
                cell.get().or_else(|| compute(address).map(|result| cell.get_or_init(|| result)))
            }
        }
    }
}

/// The `gfold` behind `ufold_lazy`. It stores each result in a table and passes its address on, so a loop
/// can refer to a result that does not exist yet.
struct Table<F, R> {
    algebra: F,
    pub results: Vec<R>,
    pub loops: LoopLabels,
}

impl<F, R> Table<F, R> {
    pub fn new(algebra: F, capacity: usize) -> Self {
        Table { algebra, results: Vec::with_capacity(capacity), loops: LoopLabels::default() }
    }
}

impl<'a, I: 'a, R, F: FnMut(Layer<'a, I, u32>) -> R> GraphAlgebra<'a, I> for Table<F, R> {
    type Var = u32;
    type Out = u32;

    fn op(&mut self, layer: Layer<'a, I, u32>) -> u32 {
        self.results.push((self.algebra)(layer));
        self.results.len() as u32 - 1
    }

    fn empty_loop(&mut self) -> u32 {
        EMPTY_LOOP
    }

    fn var(&mut self, var: &u32) -> u32 {
        *var
    }

    fn enter_let(&mut self, bound: u32) -> u32 {
        bound
    }

    fn enter_rec(&mut self) -> u32 {
        self.loops.open()
    }

    fn leave_rec(&mut self, var: u32, body: u32) -> u32 {
        self.loops.close(var, body)
    }
}

impl<I: Instruction> Graph<I> {
    /// [`Graph::ufold`] for graphs with cycles. The algebra runs once for each instruction, and
    /// nothing is unravelled.
    pub fn ufold_lazy<'a, R>(&'a self, algebra: impl Fn(Layer<'a, I, Later>) -> R) -> Folded<'a, R> {
        let fold = fresh_fold();
        let later = |address: u32| Later { fold, address };
        let mut table = Table::new(|layer: Layer<'a, I, u32>| algebra(layer.map(later)), self.size);
        let start = later(self.gfold(&mut table));
        Folded { start, results: Results::Ready(table.results, table.loops) }
    }
}

impl<I: Instruction> Tree<I> {
    /// [`Tree::fold`] for huge and infinite trees. The algebra runs only where a result is asked for.
    pub fn fold_lazy<'a, R>(&'a self, algebra: impl Fn(Layer<'a, I, Later>) -> R + 'a) -> Folded<'a, R> {
        let fold = fresh_fold();
        let later = move |address: u32| Later { fold, address };
        let cells = (0..self.places()).map(|_| OnceCell::new()).collect();
        let compute = Box::new(move |address: u32| Some(algebra(self.layer(address)?.map(later))));
        Folded { start: later(self.place_of(self.0.entry)), results: Results::OnDemand(cells, compute) }
    }
}
