//! Turns a control-flow graph into structured code, which has blocks, loops and conditionals but no `goto`.
//!
//! [`Nesting`] has already given every jump target a scope, and each kind of target has its own construct:
//!
//! - A loop header becomes `loop { .. }`, and a back edge to it becomes `continue`.
//! - A named node is written *after* a `block { .. }` that encloses all its uses, and an edge to it becomes
//!   `break`.
//! - Any other node is written in place, in an arm of its predecessor.
//! - A loop with several entries becomes a `loop` around a switch on a dispatch variable. An edge to one of
//!   the entries sets the variable first.
//!
//! A `break` to the code that comes next anyway is left out, and so is a block that nothing breaks to. The
//! code is written from a stack of tasks and not by recursion, so it may nest to any depth.

use std::borrow::Borrow;

use foldhash::HashSet;

use super::{Statement, Structured};
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::flow::nesting::{Nesting, Scope};
use crate::code::{Flow, Graph, Instruction};

/// The node that control reaches by falling off the end of the code that is being written. For a loop with
/// several entries, this is its first member.
type Follower = Option<CfgNode>;

/// Something that is still to be written. Until `finish` renumbers the labels, a block has the number of
/// the node that follows it, and a loop has the number of its header.
#[derive(Clone, Copy)]
enum Task<'a> {
    /// Writes a node, together with its loop and the nodes that are bound around that loop.
    Node(CfgNode, Follower),
    /// Writes a node and the nodes that are bound within its loop.
    Inside(CfgNode, Follower),
    Instruction(CfgNode, Follower),
    Edge {
        from: CfgNode,
        to: CfgNode,
        follower: Follower,
    },
    /// Ends the block before some named nodes, and writes them.
    Named(&'a [CfgNode], Follower),
    /// Writes the second arm of a conditional.
    OtherArm {
        from: CfgNode,
        to: CfgNode,
        follower: Follower,
    },
    Case(u32),
    End,
    /// Ends the loop of the group that starts with this member.
    LeaveGroup(CfgNode),
}

struct Writer<'a, I> {
    cfg: &'a Cfg<&'a I>,
    nesting: &'a Nesting,
    statements: Vec<Statement<I>>,
    tasks: Vec<Task<'a>>,
    /// For each member of a loop with several entries: the first member, and its own position. Most code has no
    /// such loop, so the table stays empty until one is met.
    groups: ByNode<Option<(CfgNode, u32)>>,
    open_groups: HashSet<CfgNode>,
    /// True for a node if something breaks to the block before it.
    is_broken_to: ByNode<bool>,
    /// True if control can reach the end of what has been written so far.
    falls: bool,
    /// For each open construct, true if one of its earlier arms can reach its end.
    open: Vec<bool>,
}

impl<I: Instruction> Graph<I> {
    /// The same code with no `goto`, and no instruction copied. A loop with several entries gets a
    /// dispatch variable.
    pub fn structured(&self) -> Structured<I> {
        self.cfg().structured()
    }
}

impl<I: Instruction> Cfg<&I> {
    pub(crate) fn structured(&self) -> Structured<I> {
        self.structured_by(|| self.nesting())
    }

    /// `nesting` must return the nesting of this graph. It is not called if there are named functions, because
    /// each of them is nested separately.
    pub(crate) fn structured_by<N: Borrow<Nesting>>(&self, nesting: impl FnOnce() -> N) -> Structured<I> {
        let Some(functions) = self.named_functions(|_, op| op) else {
            return Structured { statements: self.statements(nesting().borrow()), functions: Vec::new() };
        };
        let mut whole = Structured { statements: Vec::new(), functions: Vec::new() };
        for (number, (name, code)) in functions.into_iter().enumerate() {
            whole.functions.extend((number > 0).then(|| (name.into(), whole.statements.len())));
            whole.statements.extend(code.statements(&code.nesting()));
        }
        whole
    }

    fn statements(&self, nesting: &Nesting) -> Vec<Statement<I>> {
        let tasks = vec![Task::Node(self.entry, None)];
        let (statements, (groups, open_groups, open)) =
            (Vec::with_capacity(self.ops.len() + self.exits.edge_count()), Default::default());
        let is_broken_to = self.exits.table(false);
        let mut writer = Writer {
            cfg: self,
            nesting,
            statements,
            tasks,
            groups,
            open_groups,
            is_broken_to,
            falls: true,
            open,
        };
        while let Some(task) = writer.tasks.pop() {
            writer.perform(task);
        }
        writer.finish()
    }
}

impl<'a, I: Instruction> Writer<'a, I> {
    /// Returns the label of a group's loop. It differs from the first member's own label, because that
    /// member may be a loop header too.
    fn group_label(&self, first: CfgNode) -> u32 {
        first.plus(self.cfg.ops.len()).number()
    }

    fn open(&mut self, statement: Statement<I>) {
        self.statements.push(statement);
        self.open.push(false);
        self.falls = true;
    }

    /// Starts another arm of the innermost construct.
    fn next_arm(&mut self, statement: Statement<I>) {
        self.open.last_mut().into_iter().for_each(|reaches_end| *reaches_end |= self.falls);
        self.statements.push(statement);
        self.falls = true;
    }

    fn end(&mut self) {
        self.statements.push(Statement::End);
        self.falls |= self.open.pop().unwrap_or(false);
    }

    fn leave(&mut self, statement: Statement<I>) {
        self.statements.push(statement);
        self.falls = false;
    }

    /// Opens a block for each group that is bound in `scope`. It returns the node that follows the
    /// innermost block.
    fn bind(&mut self, scope: Scope, mut follower: Follower) -> Follower {
        for group in self.nesting.bound(scope).rev() {
            if group.len() > 1 {
                self.groups.resize(self.cfg.ops.len(), None);
                group
                    .iter()
                    .zip(0..)
                    .for_each(|(&member, position)| self.groups[member] = Some((group[0], position)));
            }
            self.open(Statement::Block(group[0].number()));
            self.tasks.push(Task::Named(group, follower));
            follower = Some(group[0]);
        }
        follower
    }

    fn perform(&mut self, task: Task<'a>) {
        match task {
            Task::Node(node, follower) => {
                let follower = self.bind(Scope::Around(node), follower);
                if self.nesting.is_header[node] {
                    self.open(Statement::Loop(node.number()));
                    self.tasks.push(Task::End);
                }
                self.tasks.push(Task::Inside(node, follower));
            }
            Task::Inside(node, follower) => {
                let follower = self.bind(Scope::Within(node), follower);
                self.tasks.push(Task::Instruction(node, follower));
            }
            Task::Instruction(node, follower) => self.instruction(node, follower),
            Task::Edge { from, to, follower } => self.edge(from, to, follower),
            Task::Named(group, follower) => self.named(group, follower),
            Task::OtherArm { from, to, follower } => {
                // If the first arm never falls through, the second can follow the conditional with no
                // `else`.
                if self.falls && !self.falls_into(from, to, follower) {
                    self.next_arm(Statement::Else);
                    self.tasks.push(Task::End);
                } else {
                    self.end();
                    self.falls = true;
                }
                self.edge(from, to, follower);
            }
            Task::Case(0) => self.statements.push(Statement::Case(0)),
            Task::Case(case) => self.next_arm(Statement::Case(case)),
            Task::End => self.end(),
            Task::LeaveGroup(first) => {
                self.open_groups.remove(&first);
                self.end();
            }
        }
    }

    fn instruction(&mut self, from: CfgNode, follower: Follower) {
        let (origin, exits) = (self.cfg.origin(from), self.cfg.exits.of(from));
        let Some(&op) = self.cfg.op(from) else {
            self.open(Statement::Loop(from.number()));
            self.leave(Statement::Continue(from.number()));
            return self.end();
        };
        match (op.flow(), exits) {
            (Flow::Switch, _) => {
                self.open(Statement::Switch(op.clone(), origin, exits.len() as u32));
                self.arms(exits.iter().map(|&to| Task::Edge { from, to, follower }));
            }
            (flow, &[side, next]) => {
                // The shorter arm goes first, because the longer one can then often follow without nesting.
                let length = |to: CfgNode| match self.is_inline(from, to) {
                    true => 1 + self.nesting.dominance.descendants(to),
                    false if self.falls_into(from, to, follower) => u32::MAX,
                    false => 0,
                };
                let is_side_first = flow != Flow::Branch || length(side) < length(next);
                let (first, to) = if is_side_first { (side, next) } else { (next, side) };
                self.open(Statement::If(op.clone(), origin, is_side_first));
                self.tasks.push(Task::OtherArm { from, to, follower });
                self.tasks.push(Task::Edge {
                    from,
                    to: first,
                    follower: follower.filter(|_| flow != Flow::Function),
                });
            }
            (_, &[to]) => {
                self.statements.push(Statement::Op(op.clone(), origin));
                self.edge(from, to, follower);
            }
            _ => self.leave(Statement::Op(op.clone(), origin)),
        }
    }

    /// Schedules the arms of the construct that was just opened, and its end.
    fn arms(&mut self, arms: impl DoubleEndedIterator<Item = Task<'a>> + ExactSizeIterator) {
        self.tasks.push(Task::End);
        self.tasks.extend(arms.enumerate().rev().flat_map(|(case, arm)| [arm, Task::Case(case as u32)]));
    }

    fn group_of(&self, node: CfgNode) -> Option<(CfgNode, u32)> {
        self.groups.get(node).copied().flatten()
    }

    fn is_inline(&self, from: CfgNode, to: CfgNode) -> bool {
        !self.nesting.is_named[to] && !self.nesting.is_back_edge(from, to)
    }

    /// True if an edge needs no statement, because control falls into its target anyway.
    fn falls_into(&self, from: CfgNode, to: CfgNode, follower: Follower) -> bool {
        follower == Some(to) && self.group_of(to).is_none() && !self.nesting.is_back_edge(from, to)
    }

    fn edge(&mut self, from: CfgNode, to: CfgNode, follower: Follower) {
        if self.is_inline(from, to) {
            return self.tasks.push(Task::Node(to, follower));
        }
        if self.nesting.is_back_edge(from, to) {
            return self.leave(Statement::Continue(to.number()));
        }
        let (first, position) =
            self.group_of(to).map_or((to, None), |(first, position)| (first, Some(position)));
        self.statements.extend(position.map(Statement::SetDispatch));
        if self.open_groups.contains(&first) {
            self.leave(Statement::Continue(self.group_label(first)));
        } else if follower != Some(first) {
            self.is_broken_to[first] = true;
            self.leave(Statement::Break(first.number()));
        }
    }

    fn named(&mut self, group: &'a [CfgNode], follower: Follower) {
        self.end();
        self.falls = true;
        if let [only] = *group {
            return self.tasks.push(Task::Node(only, follower));
        }
        self.open_groups.insert(group[0]);
        self.open(Statement::Loop(self.group_label(group[0])));
        self.tasks.push(Task::LeaveGroup(group[0]));
        self.open(Statement::Dispatch(group.len() as u32));
        self.arms(group.iter().map(|&member| Task::Node(member, follower)));
    }

    /// Drops the blocks that nothing breaks to, and numbers the labels.
    fn finish(mut self) -> Vec<Statement<I>> {
        let nodes = self.cfg.ops.len();
        let (mut blocks, mut loops, mut labels) = (vec![0; nodes], vec![0; 2 * nodes], 0..);
        let mut is_kept = Vec::new();
        let mut number = |numbers: &mut [u32], label: &mut u32| {
            numbers[*label as usize] = labels.next().unwrap_or_default();
            *label = numbers[*label as usize];
        };
        self.statements.retain_mut(|statement| {
            match statement {
                Statement::Block(label) if !self.is_broken_to[CfgNode::new(*label)] => {
                    is_kept.push(false);
                    return false;
                }
                Statement::End => return is_kept.pop().unwrap_or(true),
                Statement::Block(label) => number(&mut blocks, label),
                Statement::Loop(label) => number(&mut loops, label),
                Statement::Break(label) => *label = blocks[*label as usize],
                Statement::Continue(label) => *label = loops[*label as usize],
                _ => {}
            }
            is_kept.extend(statement.opens().then_some(true));
            true
        });
        self.statements
    }
}
