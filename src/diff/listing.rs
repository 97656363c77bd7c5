//! Writes the merged graph of a function as one listing, whose lines belong to one version or to both.
//!
//! The labels and the jumps are our own. Each version, reading only the lines that belong to it, finds its own code.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::label_operands::LABEL;
use super::merged::{Functions, Merged, MergedEdge, MergedNode};
use super::values::{first_difference, value};
use super::version::{AFTER, BEFORE, BOTH, Version};
use crate::code::Flow;
use crate::module::table::Meaning;
use crate::picture::Change;
use crate::text::{Place, printable};

impl Change {
    pub fn of(is_in: [bool; 2]) -> Change {
        match is_in {
            [true, true] => Change::Kept,
            [true, false] => Change::Removed,
            [false, _] => Change::Added,
        }
    }

    fn of_side(side: usize) -> Change {
        Change::of(BOTH.map(|own| own == side))
    }

    pub fn is_in(self, side: usize) -> bool {
        self == Change::Kept || self == Change::of_side(side)
    }

    pub fn sign(self) -> char {
        [' ', '-', '+'][self as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub change: Change,
    pub text: String,
    pub is_label: bool,
    /// True if neither version goes on from this row to the next.
    pub is_last: bool,
    /// The node of the merged graph that the row stands for.
    pub node: usize,
}

impl Row {
    /// Returns the row as a diff has it, with its sign and its indentation.
    pub fn signed(&self) -> String {
        format!("{}{}{}", self.change.sign(), if self.is_label { "" } else { "    " }, self.text)
    }
}

/// Puts what was removed before what was added, in each run of changed rows.
pub(super) fn group_changes(rows: &mut [Row]) {
    rows.split_mut(|row| row.change == Change::Kept).for_each(|run| run.sort_by_key(|row| row.change));
}

/// One function that is not the same, with all that is needed to show it.
#[derive(Clone, Copy)]
pub(crate) struct Listing<'a> {
    pub(super) versions: &'a [Version; 2],
    pub(super) functions: Functions<'a>,
    pub(super) merged: &'a Merged,
}

impl Listing<'_> {
    /// Returns the place of a version's instruction at a node, or of the one that it runs next.
    pub fn place(&self, node: usize, side: usize) -> Option<Place> {
        self.versions[side].place(self.functions[side]?, self.merged.0[node].at[side]?)
    }

    /// Returns the line that a node was compiled from, with what was inlined there.
    pub fn source(&self, node: usize) -> Option<String> {
        let source = |side: usize| {
            let origin = self.functions[side]?.nodes[self.merged.0[node].own[side]?].origin;
            self.versions[side].file.source(origin)
        };
        source(AFTER).or_else(|| source(BEFORE))
    }

    /// Lists the temporaries that the two versions spell differently in instructions that count as equal.
    pub fn renamed(&self) -> Vec<[String; 2]> {
        let mut renamed = IndexMap::new();
        for node in self.merged.0.iter().filter(|node| node.is_equal) {
            let [Some(old), Some(new)] = BOTH.map(|side| {
                Some(self.versions[side].table.pieces(self.functions[side]?.nodes[node.own[side]?].compared))
            }) else {
                continue;
            };
            for ((old, meaning), (new, _)) in old.zip(new).filter(|((old, _), (new, _))| old != new) {
                if let Some(Meaning::Temporary { name, kind }) = meaning
                    && kind != LABEL
                {
                    renamed.entry(name).or_insert([old, new].map(printable));
                }
            }
        }
        renamed.into_values().collect()
    }

    /// Names the nodes that `is_wanted` accepts. A label of the later version is preferred, and then one of the earlier.
    pub(super) fn labels(&self, is_wanted: impl Fn(usize) -> bool) -> HashMap<usize, String> {
        let (nodes, mut labels) = (&self.merged.0, HashMap::default());
        let (mut is_used, mut fresh) =
            (HashSet::<String>::default(), (0..).map(|number| format!("_{number}")));
        let written = |node: usize, side: usize| {
            Some(printable(self.functions[side]?.labels.get(&nodes[node].at[side]?)?))
        };
        let wanted = Vec::from_iter((0..nodes.len()).filter(|&node| is_wanted(node)));
        // A label goes to the instruction that it stands before, sooner than to removed code that leads there.
        let (with_own, without): (Vec<usize>, _) =
            wanted.iter().partition(|&&node| nodes[node].own[AFTER].is_some());
        for node in with_own.into_iter().chain(without) {
            labels.extend(
                written(node, AFTER).filter(|name| is_used.insert(name.clone())).map(|name| (node, name)),
            );
        }
        // The labels of the earlier version are marked where they could be taken for others of the later one.
        is_used.extend(
            self.functions[AFTER]
                .iter()
                .flat_map(|function| function.labels.values().map(|name| printable(name))),
        );
        for node in wanted {
            labels.entry(node).or_insert_with(|| {
                let own = written(node, BEFORE).into_iter().flat_map(|name| [name.clone(), name + "'"]);
                own.chain(&mut fresh).find(|name| is_used.insert(name.clone())).unwrap_or_default()
            });
        }
        labels
    }

    /// Returns the rows for the instruction of a node. `with_labels` completes the text of one version.
    pub(super) fn instruction_rows(
        &self,
        number: usize,
        is_kept: bool,
        with_labels: impl Fn(String, usize) -> String,
    ) -> Vec<Row> {
        let node = &self.merged.0[number];
        let own = |side: usize| self.functions[side].zip(node.own[side]);
        let texts = |demangles| {
            BOTH.map(|side| own(side).map(|(function, it)| self.versions[side].text(function, it, demangles)))
        };
        let row = |change, text| Row { change, text, is_label: false, is_last: false, node: number };
        let mut shown = texts(true);
        if is_kept {
            let text = shown[AFTER].take().filter(|text| !text.is_empty());
            return Vec::from_iter(text.map(|text| row(Change::Kept, with_labels(text, AFTER))));
        }
        if shown[BEFORE] == shown[AFTER] && !node.is_equal {
            // Two symbols can have one name in the source.
            shown = texts(false);
        }
        let ops = BOTH.map(|side| own(side).map(|(function, it)| function.nodes[it].shown));
        let difference = match ops {
            [Some(old), Some(new)] if !node.is_equal => first_difference(self.versions, [old, new]),
            _ => None,
        };
        let line = |side: usize| {
            let text = with_labels(shown[side].clone().filter(|text| !text.is_empty())?, side);
            let preview = difference
                .as_ref()
                .map(|both| both[side].clone())
                .or_else(|| value(&self.versions[side], ops[side]?));
            Some(preview.iter().fold(text, |text, preview| format!("{text}  # {preview}")))
        };
        let mut lines = BOTH.map(line);
        if let [Some(old), Some(new)] = &mut lines
            && old == new
            && !node.is_equal
        {
            *new += "  # what this names has changed";
        }
        BOTH.into_iter()
            .zip(lines)
            .filter_map(|(side, text)| Some(row(Change::of_side(side), text?)))
            .collect()
    }

    /// Returns the edge that each version falls into. An instruction that is kept is written as the later version has it.
    fn next_edges<'n>(&self, node: &'n MergedNode) -> [Option<&'n MergedEdge>; 2] {
        let has_no_next = |side: usize| {
            self.versions[side].conventions.labels_both_arms
                && node.flow(side, self.functions) == Some(Flow::Branch)
        };
        let [old, new] = BOTH.map(|side| node.next_edge(side, self.functions).filter(|_| !has_no_next(side)));
        [
            if node.is_kept(self.functions) && new.is_some_and(|edge| edge.is_in[BEFORE]) {
                new
            } else {
                old
            },
            new,
        ]
    }

    /// Returns the nodes that each version must jump to after each node, because they do not come next in the listing.
    fn jumps(&self) -> Vec<[Option<usize>; 2]> {
        let (mut jumps, mut following) = (vec![[None; 2]; self.merged.0.len()], [None; 2]);
        for (number, node) in self.merged.0.iter().enumerate().rev() {
            for (side, edge) in
                self.next_edges(node).into_iter().enumerate().filter(|&(side, _)| node.is_in[side])
            {
                jumps[number][side] = edge.map(|edge| edge.to).filter(|&to| Some(to) != following[side]);
                following[side] = Some(number);
            }
        }
        jumps
    }

    /// Returns the edges that a version's instruction names with labels, in the order of its exits.
    fn labelled_edges<'n>(&self, node: &'n MergedNode, side: usize) -> Vec<&'n MergedEdge> {
        let next = self.next_edges(node)[side];
        let is_labelled =
            |edge: &&MergedEdge| edge.is_in[side] && !next.is_some_and(|next| std::ptr::eq(next, *edge));
        let mut edges = Vec::from_iter(node.edges.iter().filter(is_labelled));
        edges.sort_by_key(|edge| edge.exits[side]);
        edges
    }

    pub fn rows(&self) -> Vec<Row> {
        let (nodes, jumps) = (&self.merged.0, self.jumps());
        let mut targets = HashSet::from_iter(jumps.iter().flatten().flatten().copied());
        targets.extend(
            nodes
                .iter()
                .flat_map(|node| BOTH.map(|side| self.labelled_edges(node, side)))
                .flatten()
                .map(|edge| edge.to),
        );
        let (labels, mut rows) = (self.labels(|node| targets.contains(&node)), Vec::new());
        for (number, node) in nodes.iter().enumerate() {
            let row = |change, text| Row { change, text, is_label: false, is_last: false, node: number };
            rows.extend(
                labels
                    .get(&number)
                    .map(|label| Row { is_label: true, ..row(Change::of(node.is_in), format!("{label}:")) }),
            );
            let is_switch = node.is_switch(self.functions);
            let is_kept = if is_switch { node.is_equal } else { node.is_kept(self.functions) };
            rows.extend(self.instruction_rows(number, is_kept, |text, side| {
                let names = Vec::from_iter(
                    self.labelled_edges(node, side).iter().map(|edge| labels[&edge.to].as_str()),
                );
                match node.flow(side, self.functions) {
                    // The cases of a switch get rows of their own.
                    Some(Flow::Switch) => text,
                    flow => self.versions[AFTER].conventions.with_labels(text, flow, &names),
                }
            }));
            for edge in node.edges.iter().filter(|_| is_switch) {
                let side = if edge.exits[AFTER].is_some() && edge.is_in[AFTER] { AFTER } else { BEFORE };
                let Some(case) = edge.exits[side].filter(|_| edge.is_in[side]) else { continue };
                let has_case = BOTH.map(|side| edge.is_in[side] && edge.exits[side].is_some());
                let old = edge.exits[BEFORE].filter(|&old| edge.is_in[BEFORE] && old != case);
                let remark = old.map_or_else(String::new, |old| format!(" (was {old})"));
                rows.push(row(Change::of(has_case), format!("  case {case}{remark}: {}", labels[&edge.to])));
            }
            let jump = |change, to: usize| row(change, format!("goto {}", labels[&to]));
            match jumps[number] {
                [Some(old), Some(new)] if old == new => rows.push(jump(Change::Kept, new)),
                own => rows.extend(
                    BOTH.into_iter().filter_map(|side| Some(jump(Change::of_side(side), own[side]?))),
                ),
            }
            let falls_through =
                |side: usize| self.next_edges(node)[side].is_some() && jumps[number][side].is_none();
            if let Some(last) = rows.last_mut().filter(|_| node.is_in == [true; 2]) {
                last.is_last = !BOTH.into_iter().any(falls_through) && node.edges.len() != 2;
            }
        }
        group_changes(&mut rows);
        rows
    }
}
