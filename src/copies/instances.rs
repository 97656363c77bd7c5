//! Finds the functions that cost most by being compiled several times, as instances or by inlining.
//!
//! If one body served in place of several, it would need each line of their source once. So the saving is reckoned line by
//! line: all the bytes that the bodies have for a line, less those of the body that has most, and less the cost of the
//! calls. That takes in the code below each body in the [`CallTree`]. A library's code counts as the same in two bodies
//! only if the same functions of the user lead to it, because code that serves different ones cannot be merged.

use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::Copies;
use super::call_tree::{Body, CallTree, Piece};
use super::cause::{CALL_BYTES, Cause, CauseKind, Tally};
use crate::module::demangle::rust_name;

/// A library's function cannot be changed, so each use of it has to be. A use counts only if that would save this much.
const WORTH_AN_EDIT: u64 = 1024;
/// The user's own function counts only where it has this many bytes. A smaller one would be larger as a call, since the
/// compiler could no longer keep values in the registers that a call spoils.
const WORTH_A_CALL: u64 = 48;
const MAX_CAUSES: usize = 40;
/// The search stops when it has looked at each piece of the tree this many times on average, which keeps it linear.
const MAX_PASSES: usize = 16;

struct Search<'a> {
    report: &'a Copies,
    tree: CallTree,
    /// For each body, the sum of the hashes of the user's functions from the root down to it.
    paths: Vec<u64>,
    /// For each piece, the bytes of all before it.
    sums: Vec<u64>,
    /// The pieces that a cause has counted. No other cause counts them, so that a function is not reported with its wrapper.
    is_claimed: Vec<bool>,
}

/// The bodies that the user can do something about, by their definitions. None is below another of its list.
type Candidates = IndexMap<u32, Vec<u32>, foldhash::fast::RandomState>;

/// What merging some bodies would save.
#[derive(Default)]
struct Merger {
    saving: u64,
    /// The bodies that are worth merging, and the pieces that they have in common.
    bodies: Vec<u32>,
    pieces: Vec<usize>,
}

impl Search<'_> {
    fn body(&self, body: u32) -> &Body {
        &self.tree.bodies[body as usize]
    }

    fn size(&self, body: u32) -> u64 {
        let pieces = self.tree.pieces_below(body);
        self.sums[pieces.end] - self.sums[pieces.start]
    }

    fn is_editable(&self, body: u32) -> bool {
        let Body { function, scope, is_own, .. } = *self.body(body);
        scope.map_or(is_own, |scope| {
            self.report.corpus.file_of(function as usize).locations.is_editable(scope)
        })
    }

    /// Returns the least that a body must save to count.
    fn threshold(&self, body: u32) -> u64 {
        if self.is_editable(body) { WORTH_A_CALL } else { WORTH_AN_EDIT }
    }

    fn symbol(&self, body: u32) -> &str {
        let (Body { function, scope, .. }, corpus) = (self.body(body), &self.report.corpus);
        let instance =
            scope.map(|scope| &*corpus.file_of(*function as usize).locations.instance(scope).symbol);
        instance.unwrap_or(&corpus.functions[*function as usize].name)
    }

    /// Returns what the bodies of one instance have in common.
    fn instance(&self, body: u32) -> (&str, u32) {
        let Body { function, scope, .. } = *self.body(body);
        let serial =
            scope.map(|scope| self.report.corpus.file_of(function as usize).locations.instance(scope).serial);
        (self.symbol(body), serial.unwrap_or_default())
    }

    fn candidates(&self) -> Candidates {
        let mut all = Candidates::default();
        for (&number, position) in self.tree.order.iter().zip(0..) {
            let body = self.body(number);
            if (body.is_own || body.is_asked_for) && self.size(number) > self.threshold(number) {
                let list = all.entry(body.definition).or_default();
                let is_nested =
                    list.last().is_some_and(|&last| self.tree.subtrees[last as usize].contains(&position));
                list.extend((!is_nested).then_some(number));
            }
        }
        // The compiler writes the code that drops a value, and the user cannot make one serve for two types.
        let is_drop = |body: u32| {
            !self.body(body).is_own
                && (self.symbol(body).contains("drop_in_place") || self.name(body).contains('~'))
        };
        all.retain(|_, list| list.len() > 1 && !is_drop(list[0]));
        all
    }

    fn name(&self, body: u32) -> String {
        self.report.corpus.file_of(self.body(body).function as usize).symbols.generic_title(self.symbol(body))
    }

    /// Returns the pieces below a body that no cause has counted, each with what it must share with one below another body.
    fn keyed(&self, top: u32) -> impl Iterator<Item = ((u64, u32, u32), usize)> {
        self.tree.pieces_below(top).filter(|&at| !self.is_claimed[at]).map(move |at| {
            let Piece { body, key, .. } = self.tree.pieces[at];
            let path = self.paths[body as usize].wrapping_sub(self.paths[top as usize]);
            ((path, self.body(body).definition, key), at)
        })
    }

    /// Returns the paths to the code that merging some bodies would merge too. That leaves out the user's functions that
    /// were passed to them. All that are below a library's function were, and so were those that few of the bodies have.
    fn merged_paths(&self, bodies: &[u32]) -> HashSet<u64> {
        let mut counts = HashMap::<u64, usize>::default();
        for &top in bodies.iter().filter(|&&top| self.body(top).is_own) {
            let paths = HashSet::from_iter(self.keyed(top).map(|((path, ..), _)| path));
            paths.into_iter().for_each(|path| *counts.entry(path).or_default() += 1);
        }
        counts.into_iter().filter(|(_, count)| 2 * count > bodies.len()).map(|it| it.0).chain([0]).collect()
    }

    fn merger(&self, bodies: &[u32]) -> Merger {
        let paths = self.merged_paths(bodies);
        let keyed = |body| self.keyed(body).filter(|((path, ..), _)| paths.contains(path));
        // For each key, the most bytes that one body has, that body, and how many bodies have any.
        let (mut kept, mut sizes) = (HashMap::<_, (u64, u32, usize)>::default(), Vec::new());
        for &body in bodies {
            let mut own = HashMap::<_, u64>::default();
            keyed(body)
                .for_each(|(key, at)| *own.entry(key).or_default() += u64::from(self.tree.pieces[at].bytes));
            for (&key, &bytes) in &own {
                let (most, keeper, count) = kept.entry(key).or_insert((bytes, body, 0));
                *count += 1;
                if bytes > *most {
                    (*most, *keeper) = (bytes, body);
                }
            }
            sizes.push(own);
        }
        let mut merger = Merger::default();
        for (&body, own) in bodies.iter().zip(&sizes) {
            let shared = || own.iter().filter(|(key, _)| kept[key].2 > 1);
            if shared().map(|(_, bytes)| bytes).sum::<u64>() > self.threshold(body) {
                merger.saving +=
                    shared().filter(|(key, _)| kept[key].1 != body).map(|(_, bytes)| bytes).sum::<u64>();
                merger.bodies.push(body);
                merger.pieces.extend(keyed(body).filter(|(key, _)| kept[key].2 > 1).map(|(_, at)| at));
            }
        }
        merger.saving = merger.saving.saturating_sub(CALL_BYTES * merger.bodies.len() as u64);
        if merger.bodies.len() > 1 { merger } else { Merger::default() }
    }

    /// To stop inlining a function is easier than to make its instances one. So that is preferred if it saves half as much.
    fn best_merger(&self, bodies: &[u32]) -> (CauseKind, Merger) {
        let (mut instances, mut inlined) = (IndexMap::<_, Vec<u32>>::new(), Merger::default());
        bodies.iter().for_each(|&body| instances.entry(self.instance(body)).or_default().push(body));
        for Merger { saving, bodies, pieces } in
            instances.values().filter(|it| it.len() > 1).map(|it| self.merger(it))
        {
            inlined.saving += saving;
            inlined.bodies.extend(bodies);
            inlined.pieces.extend(pieces);
        }
        let all = if instances.len() > 1 { self.merger(bodies) } else { Merger::default() };
        if 2 * inlined.saving >= all.saving {
            (CauseKind::Inlined, inlined)
        } else {
            (CauseKind::Instances, all)
        }
    }

    /// A wrapper has little code of its own. So where one function of the user that is below it would save nearly as
    /// much, that is the one to change.
    fn without_wrapper(&self, outer: &Merger, candidates: &Candidates) -> Option<(CauseKind, Merger)> {
        let is_nearly = |part: u64, whole: u64| 4 * part >= 3 * whole;
        let top = outer.bodies.iter().copied().max_by_key(|&body| self.size(body))?;
        let Range { start, end } = self.tree.subtrees[top as usize];
        let below = self.tree.order[start as usize + 1..end as usize].iter();
        let inner =
            below.filter(|&&body| is_nearly(self.size(body), self.size(top)) && self.is_editable(body));
        let bodies = inner.filter_map(|&body| candidates.get(&self.body(body).definition)).next_back()?;
        Some(self.best_merger(bodies)).filter(|(_, inner)| is_nearly(inner.saving, outer.saving))
    }

    /// Returns the user's lines that call a body or, where there are none, the functions that do.
    fn callers(&self, body: u32) -> Vec<String> {
        let (own, corpus) = (self.body(body), &self.report.corpus);
        let place = |function: usize, location| {
            let (file, symbol) = (corpus.file_of(function), &corpus.functions[function].name);
            let line = file.locations.own_line(location).map(|own| file.locations.spelled(own.location));
            line.unwrap_or_else(|| file.symbols.generic_title(symbol))
        };
        let locations = &corpus.file_of(own.function as usize).locations;
        if let Some(call) = own.scope.filter(|_| own.is_inlined).and_then(|scope| locations.scope(scope).call)
        {
            return vec![place(own.function as usize, call)];
        }
        let users = self.tree.users(body).map(|node| (corpus.function_of(node), node));
        let places = users.map(|(function, node)| place(function, corpus.location(function, node)));
        indexmap::IndexSet::<String>::from_iter(places).into_iter().collect()
    }

    fn cause(&self, kind: CauseKind, Merger { saving, bodies, .. }: &Merger) -> Cause {
        let first = self.body(bodies[0]);
        let locations = &self.report.corpus.file_of(first.function as usize).locations;
        let defined =
            first.scope.map(|scope| locations.definition(scope).place).filter(|place| place.line > 0);
        let instances = HashSet::from_iter(bodies.iter().map(|&body| self.instance(body)));
        Cause {
            saving: *saving,
            size: bodies.iter().map(|&body| self.size(body)).sum(),
            count: if kind == CauseKind::Instances { instances.len() } else { bodies.len() },
            is_own: self.is_editable(bodies[0]),
            is_rust: defined.map_or(rust_name(self.symbol(bodies[0])).is_some(), |it| {
                locations.file_name(it.file).ends_with(".rs")
            }),
            defined: defined.map(|place| locations.spelled(place)),
            places: Tally::of(bodies.iter().flat_map(|&body| self.callers(body))),
            ..Cause::new(kind, self.name(bodies[0]))
        }
    }
}

fn paths(tree: &CallTree) -> Vec<u64> {
    let (mut paths, mut open) = (vec![0u64; tree.bodies.len()], Vec::<usize>::new());
    for (body, position) in tree.order.iter().map(|&body| body as usize).zip(0..) {
        while open.pop_if(|&mut outer| tree.subtrees[outer].end <= position).is_some() {}
        let Body { is_own, definition, .. } = tree.bodies[body];
        let own = if is_own { FixedState::default().hash_one(definition) } else { 0 };
        paths[body] = open.last().map_or(0, |&outer| paths[outer]).wrapping_add(own);
        open.push(body);
    }
    paths
}

/// Returns the causes that save at least `least` bytes.
///
/// Each cause that is taken can only lower what the others save. So a heap holds an upper bound for each, and only the
/// one at its top is reckoned afresh. That is taken if it is still the best.
pub(super) fn causes(report: &Copies, least: u64) -> Vec<Cause> {
    let tree = CallTree::new(report);
    let ends = tree.pieces.iter().scan(0, |sum, piece| {
        *sum += u64::from(piece.bytes);
        Some(*sum)
    });
    let (sums, is_claimed) = ([0].into_iter().chain(ends).collect(), vec![false; tree.pieces.len()]);
    let mut search = Search { report, paths: paths(&tree), sums, is_claimed, tree };
    let candidates = search.candidates();
    let bound = |bodies: &Vec<u32>| {
        let sizes = || bodies.iter().map(|&body| search.size(body));
        sizes().sum::<u64>() - sizes().max().unwrap_or_default()
    };
    // Of two that save as much, the one that is nearer to the root is taken.
    let mut heap =
        BinaryHeap::from_iter(candidates.values().map(bound).zip((0..).map(std::cmp::Reverse::<usize>)));
    let (mut causes, mut work_left) = (Vec::new(), MAX_PASSES * search.tree.pieces.len() + (1 << 20));
    while let Some((_, number)) = heap.pop().filter(|&(bound, _)| bound >= least && causes.len() < MAX_CAUSES)
    {
        let bodies = &candidates[number.0];
        let work = bodies.iter().map(|&body| search.tree.pieces_below(body).len()).sum();
        let Some(left) = work_left.checked_sub(work) else { continue };
        work_left = left;
        let (kind, merger) = search.best_merger(bodies);
        if merger.saving >= least && heap.peek().is_none_or(|next| (merger.saving, number) >= *next) {
            let (kind, merger) = search.without_wrapper(&merger, &candidates).unwrap_or((kind, merger));
            causes.push(search.cause(kind, &merger));
            merger.pieces.iter().for_each(|&piece| search.is_claimed[piece] = true);
        } else {
            heap.push((merger.saving, number));
        }
    }
    causes
}
