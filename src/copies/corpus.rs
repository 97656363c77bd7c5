//! All the code that is searched, in one form whatever its instruction set.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::code::flow::adjacency::final_targets;
use crate::code::flow::index::CfgNode;
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::module::details::File;
use crate::module::operands::{Meaning, Operands};
use crate::text::SourceMap;

/// An instruction that control can reach. Jumps are not nodes, but edges.
pub(super) struct Node {
    pub template: u32,
    /// Its position in the linear code that it came from.
    pub position: u32,
    pub origin: Origin,
    pub flow: Flow,
    /// True if only handler edges lead to it.
    pub is_cleanup: bool,
}

pub(super) struct Function {
    pub name: Arc<str>,
    pub file: usize,
    pub entry: u32,
    /// Its nodes, in the order of its code. Those that are not counted come after these.
    pub counted: Range<u32>,
}

/// A list for each node.
pub(super) struct Lists<T> {
    items: Vec<T>,
    ends: Vec<u32>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { items: Vec::new(), ends: vec![0] }
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len() as u32);
    }

    pub fn of(&self, node: u32) -> &[T] {
        &self.items[self.ends[node as usize] as usize..self.ends[node as usize + 1] as usize]
    }
}

#[derive(Default)]
pub(super) struct Corpus {
    pub files: Vec<File>,
    pub functions: Vec<Function>,
    pub nodes: Vec<Node>,
    /// The exits of each node, side first.
    pub exits: Lists<u32>,
    /// The operands of each node, as positions in the table that `described` has.
    operands: Lists<u32>,
    templates: IndexSet<Box<str>, RandomState>,
    described: Operands,
}

/// What an operand must have in common with another for their instructions to be the same.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key {
    Temporary(u8, Option<u32>),
    Symbol(u32),
    Constant(u64),
    Local(u32, u32),
}

impl Corpus {
    pub fn start_file(&mut self, file: File) {
        self.described.file = self.files.len() as u32;
        self.files.push(file);
    }

    pub fn add<I: Instruction>(
        &mut self,
        name: &str,
        code: &Linear<I>,
        mut describe: impl FnMut(&I, Origin, &mut Operands),
    ) {
        if self.files.is_empty() {
            self.start_file(File::plain(&SourceMap::default()));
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

        let (mut own, mut operands, mut is_padding) = (Vec::new(), Lists::default(), cfg.exits.table(false));
        for node in cfg.nodes().filter(|&node| is_cleanup[node].is_some()) {
            let out = &mut self.described;
            out.template.clear();
            out.is_padding = cfg.op(node).is_none();
            cfg.op(node).into_iter().for_each(|op| describe(op, cfg.origin(node), out));
            let known = self.templates.get_index_of(&*out.template);
            let template =
                known.unwrap_or_else(|| self.templates.insert_full(out.template.as_str().into()).0);
            is_padding[node] = out.is_padding;
            own.push((node, template as u32, own.len() as u32));
            operands.push(out.own.drain(..));
        }
        own.sort_by_key(|&(node, ..)| is_padding[node]);

        let (first, mut numbers) = (self.nodes.len() as u32, cfg.exits.table(0));
        own.iter().zip(first..).for_each(|(&(node, ..), number)| numbers[node] = number);
        let past_padding = final_targets(cfg.ops.len(), |node| {
            cfg.exits.of(node).first().copied().filter(|_| is_padding[node] && flow(node) == Flow::Next)
        });
        for &(node, template, described) in &own {
            let (position, origin, is_cleanup) =
                (node.number(), cfg.origin(node), is_cleanup[node] == Some(true));
            self.nodes.push(Node { template, position, origin, flow: flow(node), is_cleanup });
            self.operands.push(operands.of(described).iter().copied());
            self.exits.push(cfg.exits.of(node).iter().map(|&exit| numbers[past_padding[exit]]));
        }
        let counted = first..first + own.partition_point(|&(node, ..)| !is_padding[node]) as u32;
        let (file, entry) = (self.files.len() - 1, numbers[past_padding[cfg.entry]]);
        self.functions.push(Function { name: name.into(), file, entry, counted });
    }

    /// Finds the function that each symbol names in its own file.
    pub fn resolve_callees(&mut self) {
        let Operands { names, all, .. } = &mut self.described;
        let named = self.functions.iter().zip(0..).filter_map(|(it, number)| {
            Some(((names.get_index_of(&*it.name)? as u32, it.file as u32), number))
        });
        let functions: HashMap<(u32, u32), u32> = named.collect();
        for ((_, meaning), function) in all {
            if let Meaning::Symbol { name, file } = *meaning {
                *function = functions.get(&(name, file)).copied();
            }
        }
    }

    /// Returns each operand of a node, with the function that it names.
    pub fn meanings(&self, node: u32) -> impl Iterator<Item = (Meaning, Option<u32>)> {
        self.operands
            .of(node)
            .iter()
            .filter_map(|&operand| self.described.all.get_index(operand as usize))
            .map(|(key, callee)| (key.1, *callee))
    }

    pub fn keys(&self, node: u32, is_exact: bool) -> impl Iterator<Item = Key> {
        self.meanings(node).map(move |(meaning, _)| meaning.key(is_exact))
    }

    /// Tells whether two nodes are the same instruction. Unless `is_exact`, their temporaries may be any.
    pub fn is_same(&self, one: u32, other: u32, is_exact: bool) -> bool {
        self.nodes[one as usize].template == self.nodes[other as usize].template
            && self.keys(one, is_exact).eq(self.keys(other, is_exact))
    }

    pub fn function_of(&self, node: u32) -> usize {
        self.functions.partition_point(|function| function.counted.start <= node) - 1
    }

    /// Returns the pieces of a node's text, each with its meaning if it is an operand.
    pub fn pieces(&self, node: u32) -> Vec<(&str, Option<Meaning>)> {
        let template = &self.templates[self.nodes[node as usize].template as usize];
        self.described.pieces(template, self.operands.of(node)).collect()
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
