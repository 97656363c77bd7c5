//! Finds the windows of instructions that occur more than once, for the shortest length and each double of it.
//!
//! A window's hash is a polynomial with a term for each instruction and each link inside it. It is rolled along a
//! function as in Karp and Rabin's search (1987). When an instruction leaves the window, its term leaves too, and so do
//! the terms of the links that reach back to it. So one length takes linear time, and a sort. A window can only repeat
//! if its first half does, so most code drops out after a few lengths.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::FixedState;

use super::batch::SearchedFunction;
use super::corpus::Corpus;
use super::links::Links;
use crate::host::for_each_batch;

/// Sums are taken modulo this prime. With a power of two, the regular patterns in generated code would collide.
const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x0f3a_59c7_1b2d_e861;
/// Hashes are dealt into this many buckets, which several threads can sort, each within its cache.
const BUCKETS: usize = 256;

fn times(one: u64, other: u64) -> u64 {
    let product = u128::from(one) * u128::from(other);
    plus(product as u64 & PRIME, (product >> 61) as u64)
}

fn plus(one: u64, other: u64) -> u64 {
    let sum = one + other;
    if sum >= PRIME { sum - PRIME } else { sum }
}

/// By Fermat's little theorem, this is the number to the power of `PRIME - 2`.
fn inverse(number: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { number } else { 1 })
    })
}

/// The windows of one length that may be equal to others.
pub(super) struct Level {
    pub length: u32,
    /// The first node of each. Those of a class are together, and in order.
    pub starts: Vec<u32>,
    pub classes: Vec<Range<u32>>,
}

impl Level {
    /// Each bucket has the hashes and the starts of some windows. Equal hashes are in the same bucket.
    fn of(length: u32, buckets: &[Vec<(u64, u32)>]) -> Level {
        let sorted = |buckets: &[Vec<(u64, u32)>]| {
            let mut hashed = buckets.concat();
            hashed.sort_unstable();
            hashed
        };
        let mut level = Level { length, starts: Vec::new(), classes: Vec::new() };
        for_each_batch(buckets, Vec::len, sorted, |hashed| {
            for class in hashed.chunk_by(|one, other| one.0 == other.0).filter(|class| class.len() > 1) {
                level.classes.push(level.starts.len() as u32..(level.starts.len() + class.len()) as u32);
                level.starts.extend(class.iter().map(|(_, start)| start));
            }
        });
        level
    }
}

struct Roller<'a> {
    corpus: &'a Corpus,
    links: &'a Links,
    /// The hash of each distinct instruction.
    hashes: Vec<u64>,
    inverse_base: u64,
}

impl Roller<'_> {
    /// Gives `found` the start and the hash of each window in some nodes.
    fn roll(&self, nodes: Range<u32>, length: u32, mut found: impl FnMut(u32, u64)) {
        // For each position, this is the sum of the terms that leave the window with it.
        let mut leaving = vec![0; nodes.len()];
        // Each term is weighted by its position, and the sum is divided by the weight of the window's start.
        let (mut sum, mut weight, mut divisor) = (0, 1, 1);
        for (node, position) in nodes.clone().zip(0u32..) {
            let links = self.links.within(node, position.min(length - 1));
            let terms = links.map(|link| (link.distance, FixedState::default().hash_one(link)));
            for (distance, hash) in
                terms.chain([(0, self.hashes[self.corpus.nodes[node as usize].op as usize])])
            {
                let (weighted, owner) =
                    (times(hash >> 4, weight), &mut leaving[(position - distance) as usize]);
                (sum, *owner) = (plus(sum, weighted), plus(*owner, weighted));
            }
            weight = times(weight, BASE);
            if let Some(start) = (position + 1).checked_sub(length) {
                found(nodes.start + start, times(sum, divisor));
                (sum, divisor) =
                    (plus(sum, PRIME - leaving[start as usize]), times(divisor, self.inverse_base));
            }
        }
    }
}

/// Returns the levels from the shortest. No window has a node that is claimed.
pub(super) fn levels(
    corpus: &Corpus,
    links: &Links,
    min: u32,
    is_exact: bool,
    is_claimed: &[bool],
) -> Vec<Level> {
    let roller = Roller { corpus, links, hashes: corpus.hashes(is_exact), inverse_base: inverse(BASE) };
    let (mut levels, mut may_repeat) =
        (Vec::new(), Vec::from_iter(is_claimed.iter().map(|is_claimed| !is_claimed)));
    for length in std::iter::successors(Some(min), |length| length.checked_mul(2)) {
        let is_candidate =
            |start: u32| may_repeat[start as usize] && links.reach[start as usize] - start >= length;
        let hash_windows = |functions: &[SearchedFunction]| {
            let mut hashed = Vec::new();
            for function in functions {
                let mut candidates = function.counted.clone().filter(|&start| is_candidate(start));
                let Some(first) = candidates.next() else { continue };
                let end = candidates.next_back().unwrap_or(first) + length;
                roller.roll(first..end, length, |start, hash| {
                    hashed.extend(is_candidate(start).then_some((hash, start)))
                });
            }
            hashed
        };
        let mut buckets = vec![Vec::new(); BUCKETS];
        for_each_batch(
            &corpus.functions,
            |function| function.counted.len(),
            hash_windows,
            |hashed| {
                hashed
                    .into_iter()
                    .for_each(|(hash, start)| buckets[hash as usize % BUCKETS].push((hash, start)))
            },
        );
        let level = Level::of(length, &buckets);
        if level.classes.is_empty() {
            break;
        }
        may_repeat.fill(false);
        level.starts.iter().for_each(|&start| may_repeat[start as usize] = true);
        levels.push(level);
    }
    levels
}
