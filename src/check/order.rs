//! The order in which the laws are checked, which decides how many forms of a program are in memory at once.

use std::borrow::{Borrow, Cow};
use std::hash::Hash;

use super::conversions::Converter;
use super::folds::lazy_folds_agree;
use super::shape::ShapeVerdicts;
use super::stages::{Criteria, Ready, Stages};
use crate::code::{Graph, Instruction, Linear, MergeKeys};
use crate::host::join;

impl<'a, I: Instruction + PartialEq> Stages<'a, I> {
    /// Checks the laws that need no machine, apart from the conversions, which need instructions that can be hashed.
    pub fn shape(&self, linear: &Linear<I>, criteria: &Criteria<I>) -> ShapeVerdicts {
        ShapeVerdicts::of_graph(self, criteria)
            .with_fold(lazy_folds_agree(&self.graph.exec(), &self.unravelled, &criteria.naming))
            .with_linear(&self.unravelled, linear, criteria)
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
        let fold_and_run = || {
            run(Ready::Trees(self.tree.as_ref(), &self.unravelled));
            let folded = self.graph.exec();
            run(Ready::Graph(&folded));
            lazy_folds_agree(&folded, &self.unravelled, &criteria.naming)
        };
        let (shape, fold) = join(size, || ShapeVerdicts::of_graph(&self, criteria), fold_and_run);
        let (shape, Stages { graph, unravelled, .. }) = (shape.with_fold(fold), self);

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
