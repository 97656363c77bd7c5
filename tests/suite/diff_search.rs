//! Holds the toolkit's diff to the trees that random graphs unravel to, with checkers that share nothing with it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;

use letgraph::SourceMap;
use letgraph::check::{Diff, DiffStatus, Version};
use letgraph::code::{Flow, Instruction, Linear, Origin};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::seeded::{scaled, seeded};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Op {
    pub name: u32,
    flow: Flow,
    pub is_negated: bool,
    temporary: u8,
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        self.flow
    }

    fn inverted(&self) -> Option<Op> {
        Some(Op { is_negated: !self.is_negated, ..*self })
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}/op{}/{}/{}", self.flow, self.name, self.is_negated, self.temporary)
    }
}

/// Instructions with their exits, side first. The first is the entry.
pub type Nodes = Vec<(Op, Vec<usize>)>;

const FLOWS: [Flow; 5] = [Flow::Next, Flow::Branch, Flow::Stop, Flow::Handler, Flow::Switch];

pub fn op(name: u32, flow: Flow) -> Op {
    Op { name, flow, is_negated: false, temporary: 0 }
}

/// Most exits lead to the next node, so that most of a graph is reached.
pub fn graph(names: u32, most: usize) -> impl Strategy<Value = Nodes> {
    let flow = prop_oneof![12 => Just(0), 5 => Just(1), 1 => 2..5usize];
    let node = (0..names, flow, any::<[Index; 3]>(), 0..8u8, 0..3u8);
    prop::collection::vec(node, 1..most).prop_map(|nodes| {
        let count = nodes.len();
        let node = |(at, (name, flow, far, chance, temporary)): (usize, (u32, usize, [Index; 3], u8, u8))| {
            let ([side, other, elsewhere], flow) = (far.map(|it| it.index(count)), FLOWS[flow]);
            let next = if chance == 0 || at + 1 == count { elsewhere } else { at + 1 };
            let exits = match flow {
                Flow::Stop => vec![],
                Flow::Next => vec![next],
                Flow::Switch => vec![side, other, next],
                _ => vec![side, next],
            };
            (Op { temporary, ..op(name, flow) }, exits)
        };
        nodes.into_iter().enumerate().map(node).collect()
    })
}

/// Each node is followed by a jump. An instruction's origin is the number of its node, and a jump has none.
pub fn linear(nodes: &Nodes) -> Linear<Op> {
    let lines = nodes.iter().zip(0..).flat_map(|((op, exits), number)| {
        let mut labels = Vec::from_iter(exits.iter().map(|exit| 2 * exit));
        let next = labels.pop_if(|_| op.flow != Flow::Switch).unwrap_or_default();
        [(Some(*op), Origin::new(number), labels), (None, Origin::NONE, vec![next])]
    });
    Linear::from_lines(lines).unwrap()
}

fn diff(before: &Nodes, after: &Nodes) -> Diff {
    Diff::of(&linear(before), &linear(after))
}

fn diff_with_renaming(before: &Nodes, after: &Nodes) -> Diff {
    let [before, after] = [before, after].map(|nodes| {
        let mut version = Version::new(&SourceMap::default());
        version.add_with("f", &linear(nodes), |op, out| {
            out.text(Op { temporary: 0, ..*op }).text(' ').temporary(op.temporary);
        });
        version
    });
    Diff::with_renaming(before, after).unwrap()
}

pub fn reached(nodes: &Nodes) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![0]);
    while let Some(node) = pending.pop() {
        pending.extend(seen.insert(node).then_some(&nodes[node].1).into_iter().flatten());
    }
    seen
}

/// Compares two unravellings at every pair of nodes that stand at one place in them.
pub fn unravel_alike(one: &Nodes, other: &Nodes) -> bool {
    let standard = |(op, exits): &(Op, Vec<usize>)| match op.is_negated {
        true => (op.inverted().unwrap(), vec![exits[1], exits[0]]),
        false => (*op, exits.clone()),
    };
    let (mut seen, mut pending) = (HashSet::new(), vec![(0, 0)]);
    while let Some(pair) = pending.pop() {
        let (ours, theirs) = (standard(&one[pair.0]), standard(&other[pair.1]));
        if ours.0 != theirs.0 || ours.1.len() != theirs.1.len() {
            return false;
        }
        pending.extend(ours.1.into_iter().zip(theirs.1).filter(|&next| seen.insert(next)));
    }
    true
}

type Choices = Vec<(Index, Index, u8)>;

fn choices(most: usize) -> impl Strategy<Value = Choices> {
    prop::collection::vec(any::<(Index, Index, u8)>(), 0..most)
}

/// Inverts branches, copies nodes and swaps their places. None of that changes the tree.
fn rearranged(mut nodes: Nodes, choices: &Choices) -> Nodes {
    for (one, other, what) in choices {
        let (one, other) = (one.index(nodes.len()), other.index(nodes.len()));
        match what % 3 {
            0 if nodes[one].0.flow == Flow::Branch => {
                nodes[one].0.is_negated ^= true;
                nodes[one].1.reverse();
            }
            1 if !nodes[one].1.is_empty() => {
                let exit = other % nodes[one].1.len();
                nodes.push(nodes[nodes[one].1[exit]].clone());
                nodes[one].1[exit] = nodes.len() - 1;
            }
            2 if one > 0 && other > 0 => {
                nodes.swap(one, other);
                let moved = |exit: usize| {
                    if exit == one {
                        other
                    } else if exit == other {
                        one
                    } else {
                        exit
                    }
                };
                nodes.iter_mut().flat_map(|node| &mut node.1).for_each(|exit| *exit = moved(*exit));
            }
            _ => {}
        }
    }
    nodes
}

/// Changes names and exits, and puts new instructions on edges.
fn edited(mut nodes: Nodes, choices: &Choices) -> Nodes {
    for (one, other, what) in choices {
        let (one, other, end) = (one.index(nodes.len()), other.index(nodes.len()), nodes.len());
        let exits = nodes[one].1.len();
        match what % 5 {
            0 => nodes[one].0.name += 1,
            1 if exits > 0 => nodes[one].1[usize::from(*what) % exits] = other,
            2 if exits > 0 => {
                let next = std::mem::replace(&mut nodes[one].1[0], end);
                nodes.push((op(1, Flow::Next), vec![next]));
            }
            3 if exits > 0 => {
                let next = std::mem::replace(&mut nodes[one].1[exits - 1], end);
                nodes.push((op(0, Flow::Branch), vec![other, next]));
            }
            _ => nodes[one].1.reverse(),
        }
    }
    nodes
}

/// Reads one version back from the whole listing of a diff.
fn read_back(listing: &str, sign: char) -> Nodes {
    let rows = listing.lines().skip_while(|line| !line.starts_with("@@")).skip(1);
    let rows = Vec::from_iter(rows.filter(|row| row.starts_with([' ', sign])).map(|row| row[1..].trim()));
    let labels: HashMap<&str, usize> =
        rows.iter().zip(0..).filter_map(|(row, at)| Some((row.strip_suffix(':')?, at))).collect();
    let landing = |start: usize| {
        let step = |&at: &usize| Some(rows[at].strip_prefix("goto ").map_or(at + 1, |label| labels[label]));
        std::iter::successors(Some(start), step)
            .take(rows.len() + 1)
            .find(|&at| rows[at].contains('/'))
            .expect("a version waits for ever")
    };
    let mut order = vec![landing(0)];
    let mut nodes = Nodes::new();
    while let Some(&at) = order.get(nodes.len()) {
        let words = Vec::from_iter(rows[at].split([' ', '/']));
        let flow = FLOWS.into_iter().find(|flow| format!("{flow:?}") == words[0]).unwrap();
        let op = Op {
            name: words[1]["op".len()..].parse().unwrap(),
            flow,
            is_negated: words[2] == "true",
            temporary: words[3].parse().unwrap(),
        };
        let mut cases = Vec::from_iter(
            rows[at + 1..].iter().map_while(|row| row.strip_prefix("case ")?.split_once(": ")),
        );
        cases.sort_by_key(|(case, _)| {
            case.split_once("(was ").filter(|_| sign == '-').map_or(*case, |(_, old)| old)
        });
        let targets = match flow {
            Flow::Stop => vec![],
            Flow::Next => vec![at + 1],
            Flow::Switch => cases.iter().map(|(_, label)| labels[label]).collect(),
            _ => vec![labels[words[4]], at + 1],
        };
        let mut number = |target: usize| {
            let target = landing(target);
            order.iter().position(|&known| known == target).unwrap_or_else(|| {
                order.push(target);
                order.len() - 1
            })
        };
        nodes.push((op, targets.into_iter().map(&mut number).collect()));
    }
    nodes
}

fn assert_explains(before: &Nodes, after: &Nodes) -> Result<(), TestCaseError> {
    let diff = diff(before, after);
    prop_assert_eq!(diff.same, unravel_alike(before, after));
    if !diff.same {
        let (listing, function) = (format!("{diff:.60000}"), &diff.functions[0]);
        prop_assert!(
            unravel_alike(&read_back(&listing, '-'), before),
            "the earlier version is not in\n{}",
            listing
        );
        prop_assert!(
            unravel_alike(&read_back(&listing, '+'), after),
            "the later version is not in\n{}",
            listing
        );
        prop_assert!(function.removed.len() + function.added.len() > 0, "nothing is listed for\n{}", listing);
        prop_assert!(diff.picture(&Default::default()).to_svg().is_ok());
    }
    Ok(())
}

fn numbers(origins: &[Origin]) -> BTreeSet<usize> {
    origins.iter().map(|origin| origin.node().unwrap() as usize).collect()
}

/// A graph in which no two instructions are equal, so that the shortest account of an edit is plain.
fn distinct() -> impl Strategy<Value = Nodes> {
    graph(1, 60).prop_map(|nodes| {
        nodes.into_iter().zip(10..).map(|((op, exits), name)| (Op { name, ..op }, exits)).collect()
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_graph_is_the_same_as_its_shuffled_unshared_and_inverted_forms(nodes in graph(3, 40), one in choices(40), other in choices(40)) {
        let diff = diff(&rearranged(nodes.clone(), &one), &rearranged(nodes, &other));
        prop_assert!(diff.same && diff.functions[0].status == DiffStatus::Same && diff.functions[0].added.is_empty());
    }

    #[test]
    fn the_listing_of_an_edit_holds_both_versions(nodes in graph(3, 40), edits in choices(5), moves in choices(20)) {
        assert_explains(&nodes, &rearranged(edited(nodes.clone(), &edits), &moves))?;
    }

    #[test]
    fn same_means_that_the_unravellings_are_equal(one in graph(1, 4), other in graph(1, 4)) {
        assert_explains(&one, &other)?;
    }

    #[test]
    fn one_changed_instruction_is_one_line_each_way(nodes in distinct(), at in any::<Index>(), moves in choices(20), is_slight: bool) {
        let (mut after, at) = (nodes.clone(), *at.get(&Vec::from_iter(reached(&nodes))));
        if is_slight { after[at].0.temporary = 9 } else { after[at].0.name = 0 }
        let before = rearranged(nodes, &moves);
        let copies = reached(&before).into_iter().filter(|&node| before[node].0.name == at as u32 + 10);
        let diff = diff(&before, &after);
        let function = &diff.functions[0];
        prop_assert_eq!((numbers(&function.removed), numbers(&function.added)), (copies.collect(), [at].into()), "{:.99}", diff);
    }

    #[test]
    fn inserted_instructions_blocks_and_loops_are_all_that_is_listed(nodes in distinct(), at in any::<Index>(), length in 1..40usize, shape in 0..4) {
        let with_exits = Vec::from_iter(reached(&nodes).into_iter().filter(|&node| !nodes[node].1.is_empty()));
        prop_assume!(!with_exits.is_empty());
        let (mut after, at, first) = (nodes.clone(), *at.get(&with_exits), nodes.len());
        let (rest, last) = (std::mem::replace(&mut after[at].1[0], first), first + length);
        after.extend((first..=last).map(|node| (op(node as u32 % 3, Flow::Next), vec![if node == last { rest } else { node + 1 }])));
        match shape {
            0 => {}
            1 => after[first] = (op(0, Flow::Branch), vec![rest, first + 1]),
            2 => after[last] = (op(0, Flow::Branch), vec![first, rest]),
            _ => (after[first], after[last]) = ((op(0, Flow::Branch), vec![first + 1, rest]), (op(0, Flow::Stop), vec![])),
        }
        let (forward, backward) = (diff(&nodes, &after), diff(&after, &nodes));
        let (new, none) = (BTreeSet::from_iter(first..=last), BTreeSet::new());
        prop_assert_eq!([&forward.functions[0].removed, &forward.functions[0].added].map(|it| numbers(it)), [none.clone(), new.clone()], "{:.99}", forward);
        prop_assert_eq!([&backward.functions[0].removed, &backward.functions[0].added].map(|it| numbers(it)), [new, none], "{:.99}", backward);
    }

    #[test]
    fn a_renaming_must_be_one_to_one(nodes in graph(3, 12), names in [0..3u8, 0..3, 0..3], moves in choices(10)) {
        let rename = |nodes: &Nodes, names: [u8; 3]| Vec::from_iter(nodes.iter().map(|(op, exits)| (Op { temporary: names[usize::from(op.temporary)], ..*op }, exits.clone())));
        let after = rearranged(rename(&nodes, names), &moves);
        let permutations = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let wanted = permutations.into_iter().any(|names| unravel_alike(&rename(&nodes, names), &after));
        let diff = diff_with_renaming(&nodes, &after);
        prop_assert_eq!((diff.same, diff.functions[0].added.is_empty() && diff.functions[0].removed.is_empty()), (wanted, wanted));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_listing_of_unrelated_graphs_holds_both(one in graph(30, 120), other in graph(30, 120)) {
        assert_explains(&one, &other)?;
    }
}

#[test]
fn an_edit_is_found_among_renamed_temporaries() {
    let code = |shift: u8, changed: u32| -> Nodes {
        let line = |at: usize| Op {
            temporary: (at as u8 + shift) % 7,
            ..op(if at == 20 { changed } else { at as u32 % 5 }, Flow::Next)
        };
        (0..40)
            .map(|at| (line(at), vec![at + 1]))
            .chain([(Op { temporary: shift, ..op(0, Flow::Stop) }, vec![])])
            .collect()
    };
    let function = &diff_with_renaming(&code(0, 8), &code(3, 9)).functions[0];
    assert_eq!((numbers(&function.removed), numbers(&function.added)), ([20].into(), [20].into()));
}

#[test]
fn loops_whose_pairs_would_be_quadratic_get_a_coarse_answer_that_says_so() {
    // Any instruction of one loop looks like any of the other, and their lengths have no common factor.
    let ring = |length: usize| {
        let node = |at: usize| {
            if at == 0 {
                (op(1, Flow::Branch), vec![length, 1])
            } else {
                (op(0, Flow::Next), vec![(at + 1) % length])
            }
        };
        Nodes::from_iter((0..length).map(node).chain([(op(length as u32, Flow::Stop), vec![])]))
    };
    let (before, after) = (ring(scaled(40_000)), ring(scaled(40_000) + 1));
    assert!(diff(&before, &after).functions[0].added.len() <= 2);

    let noise = |length: usize, seed: u64| {
        let random = |at: usize| {
            (at as u64 ^ seed)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(23)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                >> 20
        };
        let node = |at: usize| match random(at) {
            bits if bits % 2 == 0 => (op(0, Flow::Branch), vec![(bits / 2) as usize % length, at + 1]),
            bits => (op((bits / 2 % 10) as u32, Flow::Next), vec![at + 1]),
        };
        Nodes::from_iter((0..length).map(node).chain([(op(0, Flow::Stop), vec![])]))
    };
    if !cfg!(debug_assertions) {
        // With so many branches and so few operations, every pair has many paths that look promising.
        let diff = diff(&noise(30_000, 1 << 40), &noise(30_000, 1 << 41));
        assert!(diff.functions[0].coarse);
        assert!(format!("{diff:.0}").contains("note: the search was cut short in 1 function"));
    }
}
