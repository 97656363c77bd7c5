//! All the code that is searched, in one form whatever its instruction set.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::code::flow::adjacency::{Adjacency, final_targets};
use crate::code::flow::index::CfgNode;
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::module::data::Data;
use crate::module::equal::classes;
use crate::module::locations::Location;
use crate::module::table::{Meaning, OpNumber, OpTable};
use crate::module::{Footprint, InputFile, Op};

/// Sizes are reckoned in bytes. Where the input is no binary, each instruction counts as this many.
pub(super) const BYTES_PER_INSTRUCTION: u8 = 4;

/// An instruction that control can reach. Jumps are not nodes, but edges.
pub(super) struct Node {
    op: OpNumber,
    /// The number of its operation, which is the instruction without its operands.
    pub operation: u32,
    /// Its position in the linear code that it came from.
    pub position: u32,
    pub origin: Origin,
    pub flow: Flow,
    /// True if only handler edges lead to it.
    pub is_cleanup: bool,
    pub bytes: u8,
}

pub(super) struct SearchedFunction {
    pub name: Arc<str>,
    pub file: usize,
    pub entry: u32,
    /// Its nodes, in the order of its code. Those that are not counted come after these.
    pub counted: Range<u32>,
    /// In a binary, its jumps and the other instructions that are not counted, as a part of [`Corpus::uncounted`].
    pub uncounted: Range<usize>,
    pub footprint: Option<Footprint>,
}

#[derive(Default)]
pub(super) struct Corpus {
    pub files: Vec<Arc<InputFile>>,
    pub functions: Vec<SearchedFunction>,
    pub nodes: Vec<Node>,
    pub uncounted: Vec<Origin>,
    /// The exits of each node, side first.
    exits: Adjacency<usize, u32>,
    table: OpTable,
    /// For each operand in the table, the function that it names.
    callees: Vec<Option<u32>>,
    /// For each constant in the table, a number that it shares with those that have the same content.
    constant_classes: Vec<u32>,
}

/// What an operand must have in common with another for their instructions to be the same.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key {
    Temporary(u8, Option<u32>),
    Symbol(u32),
    Constant(u32),
    Local(u32, u32),
}

impl Corpus {
    pub fn start_file(&mut self, file: Arc<InputFile>, data: Arc<Data>) {
        self.table.start_file(self.files.len() as u32, data);
        self.files.push(file);
    }

    /// Lets go of the file that has been added, so that it can be freed.
    pub fn end_file(&mut self) {
        self.table.forget_ops();
    }

    pub fn add(&mut self, name: &str, code: &Linear<Op>, footprint: Option<Footprint>) {
        if self.files.is_empty() {
            self.start_file(Arc::default(), Arc::default());
        }
        let cfg = code.cfg();
        let flow = |node: CfgNode| cfg.op(node).map_or(Flow::Stop, |op| op.flow());
        // Handler edges are followed last, so whatever is first reached after them is cleanup.
        let (mut is_cleanup, mut pending, mut handlers) =
            (cfg.exits.table(None), vec![cfg.entry], Vec::new());
        for is_late in [false, true] {
            while let Some(node) = pending.pop() {
                if is_cleanup[node].is_none() {
                    is_cleanup[node] = Some(is_late);
                    let (side, rest) =
                        cfg.exits.of(node).split_at(usize::from(flow(node) == Flow::Handler && !is_late));
                    handlers.extend(side);
                    pending.extend(rest);
                }
            }
            pending = std::mem::take(&mut handlers);
        }

        let is_padding = |node: CfgNode| cfg.op(node).is_none_or(|op| op.is_padding());
        let mut own = Vec::from_iter(cfg.nodes().filter(|&node| is_cleanup[node].is_some()));
        own.sort_by_key(|&node| is_padding(node));

        let (first, mut numbers) = (self.nodes.len() as u32, cfg.exits.table(0));
        own.iter().zip(first..).for_each(|(&node, number)| numbers[node] = number);
        let past_padding = final_targets(cfg.ops.len(), |node| {
            cfg.exits.of(node).first().copied().filter(|_| is_padding(node) && flow(node) == Flow::Next)
        });
        let input = &self.files[self.files.len() - 1];
        for &node in &own {
            let op = match cfg.op(node) {
                Some(op) => self.table.add(op),
                None => self.table.add_pieces([]),
            };
            self.nodes.push(Node {
                op,
                operation: self.table.parts(op).0,
                position: node.number(),
                origin: cfg.origin(node),
                flow: flow(node),
                is_cleanup: is_cleanup[node] == Some(true),
                bytes: input.bytes(cfg.origin(node)).map_or(BYTES_PER_INSTRUCTION, |bytes| bytes as u8),
            });
            self.exits.push(cfg.exits.of(node).iter().map(|&exit| numbers[past_padding[exit]]));
        }
        let counted = first..first + own.partition_point(|&node| !is_padding(node)) as u32;
        let (file, entry) = (self.files.len() - 1, numbers[past_padding[cfg.entry]]);
        let is_uncounted = |&(address, _): &(usize, _)| {
            is_cleanup[CfgNode::from(address)].is_none() || is_padding(address.into())
        };
        let (others, start) = (code.lines.iter().enumerate().filter(is_uncounted), self.uncounted.len());
        self.uncounted
            .extend(others.map(|(_, line)| line.origin).filter(|&origin| input.bytes(origin).is_some()));
        let uncounted = start..self.uncounted.len();
        self.functions.push(SearchedFunction {
            name: name.into(),
            file,
            entry,
            counted,
            uncounted,
            footprint,
        });
    }

    /// Finds the function that each symbol names in its own file.
    pub fn resolve_callees(&mut self) {
        let OpTable { names, operands, .. } = &self.table;
        let named = self.functions.iter().zip(0..).filter_map(|(it, number)| {
            Some(((names.get_index_of(&*it.name)? as u32, it.file as u32), number))
        });
        let functions: HashMap<(u32, u32), u32> = named.collect();
        let callee = |&(_, meaning): &(u32, Meaning)| match meaning {
            Meaning::Symbol { name, file } => functions.get(&(name, file)).copied(),
            _ => None,
        };
        self.callees = operands.iter().map(callee).collect();
    }

    pub fn compare_constants(&mut self) {
        let (table, mut bodies) = (&self.table, HashMap::default());
        let key = |meaning: Meaning| Some(meaning.key(true)).filter(|key| !matches!(key, Key::Constant(_)));
        let line = |&line: &OpNumber| (table.parts(line).0, Vec::from_iter(table.meanings(line).map(key)));
        self.constant_classes = classes(table.constants.iter().enumerate().map(|(number, constant)| {
            let body = *bodies.entry(Vec::from_iter(constant.lines.iter().map(line))).or_insert(number);
            (body, constant.lines.iter().flat_map(|&line| table.constants_in(line)).collect())
        }));
    }

    /// Returns the exits of a node, side first.
    pub fn exits(&self, node: u32) -> &[u32] {
        self.exits.of(node as usize)
    }

    /// Returns each operand of a node, with the function that it names. Equal constants have one number here.
    pub fn meanings(&self, node: u32) -> impl Iterator<Item = (Meaning, Option<u32>)> {
        let operands = self.table.parts(self.nodes[node as usize].op).1.iter();
        operands.map(|&operand| match self.table.operands[operand as usize].1 {
            Meaning::Constant(constant) => {
                (Meaning::Constant(self.constant_classes[constant as usize]), None)
            }
            meaning => (meaning, self.callees[operand as usize]),
        })
    }

    pub fn keys(&self, node: u32, is_exact: bool) -> impl Iterator<Item = Key> {
        self.meanings(node).map(move |(meaning, _)| meaning.key(is_exact))
    }

    /// Tells whether two nodes are the same instruction. Unless `is_exact`, their temporaries may be any.
    pub fn is_same(&self, one: u32, other: u32, is_exact: bool) -> bool {
        let (ours, theirs) = (&self.nodes[one as usize], &self.nodes[other as usize]);
        ours.op == theirs.op
            || ours.operation == theirs.operation && self.keys(one, is_exact).eq(self.keys(other, is_exact))
    }

    pub fn function_of(&self, node: u32) -> usize {
        self.functions.partition_point(|function| function.counted.start <= node) - 1
    }

    /// Returns for each node the one before it on a shortest path from the entry of its function.
    pub fn predecessors(&self) -> Vec<Option<u32>> {
        let mut before = vec![None; self.nodes.len()];
        for &SearchedFunction { entry, .. } in &self.functions {
            let mut pending = VecDeque::from([entry]);
            while let Some(node) = pending.pop_front() {
                for &exit in self.exits(node).iter().filter(|&&exit| exit != entry) {
                    if before[exit as usize].is_none() {
                        before[exit as usize] = Some(node);
                        pending.push_back(exit);
                    }
                }
            }
        }
        before
    }

    pub fn file_of(&self, function: usize) -> &InputFile {
        &self.files[self.functions[function].file]
    }

    /// Returns the innermost place in the source of a node of some function.
    pub fn location(&self, function: usize, node: u32) -> Location {
        self.file_of(function).locations.innermost(self.nodes[node as usize].origin)
    }

    pub fn bytes(&self, nodes: impl IntoIterator<Item = u32>) -> u64 {
        nodes.into_iter().map(|node| u64::from(self.nodes[node as usize].bytes)).sum()
    }

    /// Returns the bytes of a whole function.
    pub fn size(&self, function: usize) -> u64 {
        let SearchedFunction { footprint, counted, .. } = &self.functions[function];
        footprint.map_or_else(|| self.bytes(counted.clone()), |it| it.bytes)
    }

    /// Returns the callees and the other global names in a node.
    pub fn symbols(&self, node: u32) -> impl Iterator<Item = &str> {
        self.meanings(node).filter_map(|(meaning, _)| match meaning {
            Meaning::Symbol { name, .. } => Some(&*self.table.names[name as usize]),
            _ => None,
        })
    }

    /// Returns the pieces of a node's text, each with its meaning if it is an operand.
    pub fn pieces(&self, node: u32) -> Vec<(&str, Option<Meaning>)> {
        self.table.pieces(self.nodes[node as usize].op).collect()
    }
}

impl Meaning {
    fn key(self, is_exact: bool) -> Key {
        match self {
            Meaning::Temporary { kind, name } => Key::Temporary(kind, is_exact.then_some(name)),
            Meaning::Symbol { name, .. } => Key::Symbol(name),
            Meaning::Constant(content) => Key::Constant(content),
            Meaning::Local { name, file } => Key::Local(name, file),
        }
    }
}
