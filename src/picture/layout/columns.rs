//! Gives each block its horizontal position.
//!
//! An edge that spans several rows needs room to pass the blocks in between, so it gets a *lane*. All the
//! long edges down to one block share a lane, and so do all the back edges up to it. A chain of blocks and
//! lanes that follow each other is a *column*, and is drawn straight.
//!
//! Columns are packed from left to right against a [`Skyline`], in the order of the branches that they hang
//! from. Crossings are not minimised. In return, a small change to the code moves little in the picture.

use crate::code::flow::index::{ByNode, CfgNode};
use std::ops::Range;

use indexmap::IndexSet;

use super::rows::Rows;
use super::skyline::Skyline;

const BLOCK_MARGIN: i64 = 12;
const LANE_MARGIN: i64 = 6;
/// The least horizontal distance between a branch and a column that hangs from it.
const BRANCH_OFFSET: i64 = 22;

/// Something that takes room in a row: a block, the lane of the long edges down to a block, or the lane of
/// the back edges up to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Item {
    Block(CfgNode),
    Down(CfgNode),
    Up(CfgNode),
}

pub(super) struct Columns<'a> {
    rows: &'a Rows,
    widths: &'a ByNode<i64>,
    /// For each block, the highest block that has an edge down to it, and whether a second block has such
    /// an edge too.
    first_source: ByNode<(CfgNode, bool)>,
    /// For each block, the lowest row that has a back edge to it.
    lowest_source: ByNode<Option<i64>>,
    /// For each block, the joins that should be placed under it if there is room.
    joins: ByNode<Vec<CfgNode>>,
    /// The horizontal centre of each block, of its `Down` lane and of its `Up` lane.
    middles: ByNode<[i64; 3]>,
    /// For each block, the successor that continues its column.
    pub straight: ByNode<Option<CfgNode>>,
    pub width: i64,
}

/// A column that is yet to be placed.
struct Column {
    items: Vec<Item>,
    /// The column must stay to the right of this block.
    right_of: Option<CfgNode>,
    /// The column should be centred under this item if there is room.
    under: Option<Item>,
    /// Once everything is placed, the column slides right, towards this block.
    slides_towards: Option<CfgNode>,
}

enum Task {
    /// Extends a column from its first item, and schedules the columns that hang from it.
    Start(Column),
    Place(Column),
}

impl<'a> Columns<'a> {
    pub fn new(rows: &'a Rows, widths: &'a ByNode<i64>) -> Self {
        let (mut first_source, mut lowest_source) =
            (rows.exits.table(None::<(CfgNode, bool)>), rows.exits.table(None));
        for (from, to) in rows.exits.pairs() {
            if rows.descent(from, to) < 1 {
                lowest_source[to] = lowest_source[to].max(Some(rows.row[from]));
                continue;
            }
            let (first, is_join) = first_source[to].get_or_insert((from, false));
            *is_join |= *first != from;
            *first = if rows.descent(from, *first) > 0 { from } else { *first };
        }
        let first_source =
            first_source.into_iter().map(|source| source.unwrap_or((CfgNode::FIRST, false))).collect();
        let (joins, middles, straight) =
            (rows.exits.table(Vec::new()), rows.exits.table([0; 3]), rows.exits.table(None));
        let mut columns =
            Columns { rows, widths, first_source, lowest_source, joins, middles, straight, width: 0 };
        for node in rows.exits.keys().skip(1) {
            if !columns.hangs(node) {
                columns.joins[rows.anchor[node]].push(node);
            }
        }
        let placed = columns.pack();
        columns.slide_right(&placed);
        columns
    }

    pub fn middle(&self, item: Item) -> i64 {
        match item {
            Item::Block(node) => self.middles[node][0],
            Item::Down(node) => self.middles[node][1],
            Item::Up(node) => self.middles[node][2],
        }
    }

    fn set_middle(&mut self, item: Item, middle: i64) {
        match item {
            Item::Block(node) => self.middles[node][0] = middle,
            Item::Down(node) => self.middles[node][1] = middle,
            Item::Up(node) => self.middles[node][2] = middle,
        }
    }

    /// Returns the rows that an item occupies, and half its width.
    fn extent(&self, item: Item) -> (Range<i64>, i64) {
        let row = |node: CfgNode| self.rows.row[node];
        match item {
            Item::Block(node) => (row(node)..row(node) + 1, self.widths[node] / 2 + BLOCK_MARGIN),
            Item::Down(node) => (row(self.first_source[node].0) + 1..row(node), LANE_MARGIN),
            Item::Up(node) => (row(node)..self.lowest_source[node].unwrap_or(row(node)) + 1, LANE_MARGIN),
        }
    }

    /// True if only one block leads down to this one, and that block is in the row just above.
    fn hangs(&self, node: CfgNode) -> bool {
        let (source, is_join) = self.first_source[node];
        !is_join && self.rows.descent(source, node) == 1
    }

    /// Returns the blocks and lanes that start just below a block and belong to it, in the order of its
    /// exits.
    fn below(&self, from: CfgNode) -> Vec<Item> {
        let own = self
            .rows
            .exits
            .of(from)
            .iter()
            .filter(|&&to| self.rows.descent(from, to) > 0 && self.first_source[to].0 == from);
        let item = |&to: &CfgNode| match self.rows.descent(from, to) {
            1 => self.hangs(to).then_some(Item::Block(to)),
            _ => Some(Item::Down(to)),
        };
        own.filter_map(item).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Chooses the item that continues the column. That is the first, unless a later one dominates more
    /// than twice as much code.
    fn choose(&self, below: &[Item]) -> usize {
        let weight = |position: usize| match below[position] {
            Item::Block(node) => 1 + self.rows.nesting.dominance.descendants(node),
            _ => 0,
        };
        (1..below.len()).fold(0, |best, other| if weight(other) > 2 * weight(best) { other } else { best })
    }

    fn start(&mut self, mut column: Column, tasks: &mut Vec<Task>) {
        let (mut left, mut right, mut joins, right_of) =
            (Vec::new(), Vec::new(), Vec::new(), column.right_of);
        let start = |item, right_of, under, slides_towards| {
            Task::Start(Column { items: vec![item], right_of, under, slides_towards })
        };
        while let Some(&Item::Block(node)) = column.items.last() {
            joins.append(&mut self.joins[node]);
            left.extend(self.lowest_source[node].map(|_| start(Item::Up(node), right_of, None, Some(node))));
            let below = self.below(node);
            let (before, [next, after @ ..]) = below.split_at(self.choose(&below)) else { break };
            left.extend(before.iter().map(|&item| start(item, right_of, None, Some(node))));
            right.extend(after.iter().rev().map(|&item| start(item, Some(node), None, None)));
            let (Item::Block(to) | Item::Down(to) | Item::Up(to)) = *next;
            self.straight[node] = Some(to);
            column.items.push(*next);
        }
        let bottom = column
            .items
            .iter()
            .rfind(|item| matches!(item, Item::Block(_)))
            .map_or(0, |&item| self.extent(item).0.end);
        joins.sort_by_key(|&join| (self.rows.nesting.dominance.descendants(join), self.rows.row[join]));
        column.slides_towards = column.slides_towards.filter(|_| joins.is_empty());
        let (under, beside): (Vec<CfgNode>, Vec<CfgNode>) =
            joins.into_iter().partition(|&join| self.rows.row[join] >= bottom);
        // The tasks form a stack, so they are pushed from the rightmost column to the leftmost.
        tasks.extend(
            beside.into_iter().map(|join| start(Item::Block(join), right_of, Some(Item::Down(join)), None)),
        );
        tasks.append(&mut right);
        let anchor = |join: CfgNode| Some(Item::Block(self.rows.anchor[join]));
        tasks.extend(under.into_iter().map(|join| start(Item::Block(join), right_of, anchor(join), None)));
        tasks.push(Task::Place(column));
        tasks.extend(left.into_iter().rev());
    }

    fn pack(&mut self) -> Vec<Column> {
        let top = Column {
            items: vec![Item::Block(CfgNode::FIRST)],
            right_of: None,
            under: None,
            slides_towards: None,
        };
        let (mut tasks, mut placed, mut skyline) = (vec![Task::Start(top)], Vec::new(), Skyline::new(0));
        while let Some(task) = tasks.pop() {
            let column = match task {
                Task::Start(column) => {
                    self.start(column, &mut tasks);
                    continue;
                }
                Task::Place(column) => column,
            };
            let wanted = column
                .right_of
                .map(|right_of| self.middle(Item::Block(right_of)) + BRANCH_OFFSET)
                .max(column.under.map(|item| self.middle(item)));
            let least = column
                .items
                .iter()
                .map(|&item| self.extent(item))
                .map(|(rows, half)| skyline.highest(rows) + half);
            let middle = least.chain(wanted).max().unwrap_or(0);
            for &item in &column.items {
                let (rows, half) = self.extent(item);
                skyline.cover(rows, middle + half);
                self.set_middle(item, middle);
                self.width = self.width.max(middle + half);
            }
            placed.push(column);
        }
        placed
    }

    /// Slides columns to the right, towards their branches. A column on the left of a branch was placed
    /// before the branch was, so a wide gap may have opened between them.
    fn slide_right(&mut self, placed: &[Column]) {
        let mut from_right = Skyline::new(-self.width);
        for column in placed.iter().rev() {
            let most = column
                .items
                .iter()
                .map(|&item| self.extent(item))
                .map(|(rows, half)| -from_right.highest(rows) - half)
                .min();
            let wanted =
                column.slides_towards.map(|block| self.middle(Item::Block(block)) - BRANCH_OFFSET).min(most);
            let middle = self.middle(column.items[0]).max(wanted.unwrap_or(0));
            for &item in &column.items {
                let (rows, half) = self.extent(item);
                from_right.cover(rows, half - middle);
                self.set_middle(item, middle);
            }
        }
    }
}
