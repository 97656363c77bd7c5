//! The abstract interpreter that every verifier uses.
//!
//! It runs the code on *shapes* in place of states. A shape is what is certain about the state at some
//! address, such as the height of the stack. Where paths meet at a label, their shapes are joined, and the
//! code after the label is checked again if that lost any certainty.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::refusal::Refusal;
use crate::code::{Instruction, Linear, Step};

/// The rules that [`Linear::verify`] holds each path to. [`Effects`](super::Effects) has them for a stack and its
/// handlers. Implement this to check more, such as types or which registers are set.
pub trait Verifier<I> {
    /// What is certain about the state. The default value is the shape at the start of the code.
    type Shape: Clone + Default;

    /// Checks an instruction, and changes `shape` to the shape after it. It returns the shape at the side exit, if that
    /// is another.
    ///
    /// # Errors
    /// What the instruction needs, and does not find.
    fn apply(&mut self, op: &I, shape: &mut Self::Shape) -> Result<Option<Self::Shape>, String>;

    /// Weakens `known` so that it covers `arriving` too, and returns true if that changed it. A shape may be weakened
    /// only finitely often, or verifying a loop would never end.
    ///
    /// # Errors
    /// A phrase that names the two shapes, such as "stacks of 0 and 1 values". The message goes on to say where they meet.
    fn join(&mut self, known: &mut Self::Shape, arriving: &Self::Shape) -> Result<bool, String>;
}

/// The first and the last address of some lines that run one after another.
type Run = [usize; 2];

struct Walk<V: Verifier<I>, I> {
    verifier: V,
    /// The shape at each label, and the run by which control first got there.
    known: HashMap<usize, (V::Shape, Option<Run>)>,
    /// The labels that must be checked again. The lowest address is taken first, so code without loops
    /// takes one pass.
    pending: BTreeSet<usize>,
}

impl<V: Verifier<I>, I> Walk<V, I> {
    fn arrive(&mut self, from: Run, target: usize, shape: V::Shape) -> Result<(), Refusal> {
        let (joined, first) = match self.known.entry(target) {
            Entry::Vacant(new) => (Ok(true), new.insert((shape, Some(from))).1),
            Entry::Occupied(mut old) => (self.verifier.join(&mut old.get_mut().0, &shape), old.get().1),
        };
        let paths = || vec![self.path(first), self.path(Some(from))];
        let has_changed = joined.map_err(|message| Refusal {
            address: from[1],
            message,
            meeting: Some(target),
            paths: paths(),
        })?;
        self.pending.extend(has_changed.then_some(target));
        Ok(())
    }

    /// Returns the addresses from the start of the code to the end of a run.
    fn path(&self, last: Option<Run>) -> Vec<usize> {
        let runs = Vec::from_iter(std::iter::successors(last, |[start, _]| self.known[start].1));
        runs.into_iter().rev().flat_map(|[start, end]| start..=end).collect()
    }

    fn refusal(&self, run: Run, message: String) -> Refusal {
        Refusal { address: run[1], message, meeting: None, paths: vec![self.path(Some(run))] }
    }
}

impl<I: Instruction> Linear<I> {
    /// Checks every path through the code, without running any.
    ///
    /// # Errors
    /// The first instruction that the verifier refuses, the first place where two paths disagree, or where control runs
    /// off the end.
    pub fn verify<V: Verifier<I>>(&self, verifier: V) -> Result<(), Refusal> {
        if self.size() == 0 {
            return Err(Refusal {
                address: 0,
                message: "expected an instruction".into(),
                meeting: None,
                paths: Vec::new(),
            });
        }
        let (labels, known) = (self.labels(), HashMap::from_iter([(0, (V::Shape::default(), None))]));
        let mut walk = Walk { verifier, known, pending: BTreeSet::from([0]) };
        while let Some(start) = walk.pending.pop_first() {
            let mut shape = walk.known[&start].0.clone();
            for address in start.. {
                let (run, mut side) = ([start, address], None);
                if let Some(Step::Op(layer)) = self.get(address) {
                    side = walk
                        .verifier
                        .apply(layer.op, &mut shape)
                        .map_err(|message| walk.refusal(run, message))?;
                }
                if self.exits(address).any(|exit| exit >= self.size()) {
                    return Err(walk.refusal(
                        run,
                        "control runs off the end of the code from here; end it with HALT".into(),
                    ));
                }
                for &target in self.targets(address) {
                    walk.arrive(run, target as usize, side.as_ref().unwrap_or(&shape).clone())?;
                }
                if !self.lines[address].falls_through() {
                    break;
                }
                if labels.is_target(address + 1) {
                    walk.arrive(run, address + 1, shape)?;
                    break;
                }
            }
        }
        Ok(())
    }
}
