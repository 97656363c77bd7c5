//! All the code that is searched, in one form whatever its instruction set.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::batch::{Batch, Node, SearchedFunction};
use crate::code::Origin;
use crate::code::flow::adjacency::Adjacency;
use crate::host::map_in_batches;
use crate::module::data::Data;
use crate::module::equal::classes;
use crate::module::locations::Location;
use crate::module::table::{Meaning, OpNumber, OpTable};
use crate::module::{InputFile, Op};

#[derive(Default)]
pub(super) struct Corpus {
    pub files: Vec<Arc<InputFile>>,
    pub functions: Vec<SearchedFunction>,
    pub nodes: Vec<Node>,
    pub uncounted: Vec<Origin>,
    /// The exits of each node, side first.
    exits: Adjacency<usize, u32>,
    table: OpTable,
    /// For each instruction in the table, what [`Corpus::meanings`] returns.
    operands: Adjacency<usize, (Meaning, Option<u32>)>,
}

/// What an operand must have in common with another for their instructions to be the same.
#[derive(PartialEq, Eq, Hash)]
enum Key {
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

    /// Adds functions of the file that was started last.
    pub fn append(&mut self, Batch { functions, nodes, uncounted, exits, ops }: Batch) {
        let number = |op: &Option<Op>| {
            let number = match op {
                Some(op) => self.table.add(op),
                None => self.table.add_pieces([]),
            };
            (number, self.table.parts(number).0)
        };
        let numbers = Vec::from_iter(ops.iter().map(number));
        let (first, earlier, file) = (self.nodes.len() as u32, self.uncounted.len(), self.files.len() - 1);
        self.nodes.extend(nodes.into_iter().map(|node| {
            let (op, operation) = numbers[node.op as usize];
            Node { op, operation, ..node }
        }));
        self.exits.append(&exits, |exit| first + exit);
        self.uncounted.extend(uncounted);
        self.functions.extend(functions.into_iter().map(|it| SearchedFunction {
            file,
            entry: first + it.entry,
            counted: first + it.counted.start..first + it.counted.end,
            uncounted: earlier + it.uncounted.start..earlier + it.uncounted.end,
            ..it
        }));
    }

    /// Works out what each operand means. Call this after the last file has been added.
    pub fn resolve_operands(&mut self) {
        let (callees, constants) = (self.callees(), self.constant_classes());
        let resolved = |&operand: &u32| match self.table.operands[operand as usize].1 {
            Meaning::Constant(constant) => (Meaning::Constant(constants[constant as usize]), None),
            meaning => (meaning, callees[operand as usize]),
        };
        (0..self.table.count() as u32)
            .for_each(|op| self.operands.push(self.table.parts(op).1.iter().map(resolved)));
    }

    /// Returns for each operand in the table the function that it names in its own file.
    fn callees(&self) -> Vec<Option<u32>> {
        let OpTable { names, operands, .. } = &self.table;
        let named = self.functions.iter().zip(0..).filter_map(|(it, number)| {
            Some(((names.get_index_of(&*it.name)? as u32, it.file as u32), number))
        });
        let functions: HashMap<(u32, u32), u32> = named.collect();
        let callee = |&(_, meaning): &(u32, Meaning)| match meaning {
            Meaning::Symbol { name, file } => functions.get(&(name, file)).copied(),
            _ => None,
        };
        operands.iter().map(callee).collect()
    }

    /// Returns for each constant in the table a number that it shares with those that have the same content.
    fn constant_classes(&self) -> Vec<u32> {
        let (table, mut bodies) = (&self.table, HashMap::default());
        let key = |meaning: Meaning| Some(meaning.key(true)).filter(|key| !matches!(key, Key::Constant(_)));
        let line = |&line: &OpNumber| (table.parts(line).0, Vec::from_iter(table.meanings(line).map(key)));
        classes(table.constants.iter().enumerate().map(|(number, constant)| {
            let body = *bodies.entry(Vec::from_iter(constant.lines.iter().map(line))).or_insert(number);
            (body, constant.lines.iter().flat_map(|&line| table.constants_in(line)).collect())
        }))
    }

    /// Returns the exits of a node, side first.
    pub fn exits(&self, node: u32) -> &[u32] {
        self.exits.of(node as usize)
    }

    /// Returns each operand of a node, with the function that it names. Equal constants have one number here.
    pub fn meanings(&self, node: u32) -> impl Iterator<Item = (Meaning, Option<u32>)> {
        self.operands.of(self.nodes[node as usize].op as usize).iter().copied()
    }

    /// Returns a hash for each instruction in the table. Two that are [the same](Corpus::is_same) get equal hashes.
    pub fn hashes(&self, is_exact: bool) -> Vec<u64> {
        let hash = |&op: &u32| {
            let mut hasher = FixedState::default().build_hasher();
            self.table.parts(op).0.hash(&mut hasher);
            self.operands
                .of(op as usize)
                .iter()
                .for_each(|(meaning, _)| meaning.key(is_exact).hash(&mut hasher));
            hasher.finish()
        };
        map_in_batches(&Vec::from_iter(0..self.table.count() as u32), |_| 1, hash)
    }

    fn keys(&self, node: u32, is_exact: bool) -> impl Iterator<Item = Key> {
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
