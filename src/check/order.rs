//! The order in which the laws are checked, which decides how many forms of a program are in memory at once.

use std::borrow::{Borrow, Cow};
use std::hash::Hash;

use super::conversions::Converter;
use super::folds::{lazy_folds_agree, strict_folds_agree};
use super::law::Verdict;
use super::shape::ShapeVerdicts;
use super::stages::{Criteria, Ready, Stages};
use crate::code::{Graph, Instruction, Linear, MergeKeys};
use crate::host::join;

impl<'a, I: Instruction + PartialEq> Stages<'a, I> {
    /// Checks the laws that need no machine, apart from the conversions, which need instructions that can be hashed.
    pub fn shape(&self, linear: &Linear<I>, criteria: &Criteria<I>) -> ShapeVerdicts {
        ShapeVerdicts::of_graph(self, criteria)
            .with_fold(self.strict_folds(criteria))
            .with_fold(lazy_folds_agree(&self.graph.exec(), &self.unravelled, &criteria.naming))
            .with_linear(&self.unravelled, linear, criteria)
    }

    fn strict_folds(&self, Criteria { naming, limits, .. }: &Criteria<I>) -> Verdict {
        let is_small = self.tree_size.and_then(|size| size.exact()).is_some_and(|size| size <= limits.tree);
        strict_folds_agree(&self.graph, &self.unravelled, is_small, naming)
    }

    /// Checks all the laws that need no machine, on two threads if the code is large, and frees each form after its last law.
    ///
    /// `run` is shown each form on the calling thread. `make_linear` is called once the graph is of no other use, and its
    /// result is returned.
    pub fn check_in_turn<L: Borrow<Linear<I>>>(
        self,
        make_linear: impl FnOnce(Cow<'a, Graph<I>>) -> L,
        criteria: &Criteria<I>,
        merge_keys: MergeKeys<I>,
        run: &mut dyn FnMut(Ready<I>),
    ) -> (ShapeVerdicts, L)
    where
        I: Eq + Hash + Sync,
    {
        let size = self.graph.size();
        let (strict, shape) =
            join(size, || self.strict_folds(criteria), || ShapeVerdicts::of_graph(&self, criteria));

        // Each of these two runs fills a table as large as the graph. That is the peak of memory, so nothing is done beside them.
        let Stages { tree, graph, unravelled, .. } = self;
        run(Ready::Trees(tree.as_ref(), &unravelled));
        let folded = graph.exec();
        run(Ready::Graph(&folded));
        let shape =
            shape.with_fold(strict).with_fold(lazy_folds_agree(&folded, &unravelled, &criteria.naming));
        drop((tree, folded));

        let made = make_linear(graph);
        let linear = made.borrow();
        let compare_and_run = || {
            let shape = shape.with_linear(&unravelled, linear, criteria);
            drop(unravelled);
            run(Ready::Linear(linear));
            shape
        };
        let (converter, shape) = join(size, || Converter::new(linear, &criteria.naming), compare_and_run);
        let verdicts = join(size, || converter.structure(), || converter.structured());
        let converted = converter.finish(verdicts, merge_keys);
        (shape.with_conversions(converted), made)
    }
}
