//! Basic blocks as JSON, for other programs to read.

use std::io::{self, Write};

use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, EdgeRef, Walker};
use serde::Serialize;

use super::follow::exits_of;
use super::{SourceFrame, Style, Written};
use crate::code::{Blocks, Flow, Origin};
use crate::text::{Error, Place, SourceMap, no_such_function};

#[derive(Serialize)]
struct FunctionJson<'a> {
    name: &'a str,
    blocks: Vec<Block<'a>>,
}

#[derive(Serialize)]
struct Block<'a> {
    label: Option<&'a str>,
    instructions: Vec<Instruction<'a>>,
    exits: Vec<Exit<'a>>,
}

#[derive(Serialize)]
struct Instruction<'a> {
    text: String,
    line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    frames: Vec<SourceFrame<'a>>,
}

#[derive(Serialize)]
struct Exit<'a> {
    to: usize,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    guessed: bool,
}

/// Writes one function at a time, so that a large file is never in memory as JSON.
pub(crate) struct GraphJson<'a> {
    out: &'a mut dyn Write,
    map: &'a SourceMap,
    is_started: bool,
}

impl<'a> GraphJson<'a> {
    /// Writes the functions that `fill` adds.
    pub fn write(
        out: &'a mut dyn Write,
        map: &'a SourceMap,
        fill: impl FnOnce(&mut GraphJson) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut json = GraphJson { out, map, is_started: false };
        fill(&mut json)?;
        Ok(json.out.write_all(if json.is_started { b"\n]}\n" } else { b"{\"functions\":[]}\n" })?)
    }

    /// Adds the blocks that control can reach. If the style chooses a function among them, only that is added.
    pub fn add<'s, I>(&mut self, name: &str, blocks: &Blocks<I>, style: &Style<'s, I>) -> Result<(), Error> {
        let name = style.function.unwrap_or(name);
        let entry = entry(blocks, style)?;
        let mut order: Vec<NodeIndex> = Dfs::new(blocks, entry)
            .iter(blocks)
            .filter(|&node| node == entry || style.added_jump(blocks, node).is_none())
            .collect();
        order[1..].sort_unstable();
        let mut listed: Vec<(NodeIndex, Vec<Instruction>)> =
            order.into_iter().map(|node| (node, self.instructions(blocks, node, style))).collect();
        // A reader adds a block with no exit where control leaves on a condition. The input has nothing for it.
        let is_remark = |node: NodeIndex| !blocks[node].cut && blocks.edges(node).next().is_none();
        listed
            .retain(|(node, instructions)| *node == entry || !(instructions.is_empty() && is_remark(*node)));
        let mut numbers = vec![None; blocks.node_count()];
        listed.iter().enumerate().for_each(|(number, (node, _))| numbers[node.index()] = Some(number));

        let block = |(node, instructions): (NodeIndex, Vec<Instruction<'s>>)| {
            let own = &blocks[node];
            let is_guess =
                own.instructions.last().is_some_and(|&(_, origin)| style.captions.is_guess(origin));
            let mut edges: Vec<_> = blocks.edges(node).collect();
            edges.sort_by_key(EdgeRef::id);
            let exits = edges.into_iter().filter_map(|edge| {
                let flow = edge.weight().flow;
                let guessed = is_guess && flow != Flow::Handler;
                let to = style.added_jump(blocks, edge.target()).unwrap_or(edge).target();
                Some(Exit {
                    to: numbers[to.index()]?,
                    kind: kind(flow),
                    name: style.edge_name(blocks, edge.id()),
                    guessed,
                })
            });
            let label = own.names.first().filter(|_| own.has_own_label).map(String::as_str);
            let label = label.or_else(|| style.captions.label(own.instructions.first()?.1));
            Block { label, instructions, exits: exits.collect() }
        };
        let function = FunctionJson { name, blocks: listed.into_iter().map(block).collect() };
        let is_started = std::mem::replace(&mut self.is_started, true);
        self.out.write_all(if is_started { b",\n" } else { b"{\"functions\":[\n" })?;
        Ok(serde_json::to_writer(&mut *self.out, &function).map_err(io::Error::from)?)
    }

    fn instructions<'s, I>(
        &self,
        blocks: &Blocks<I>,
        node: NodeIndex,
        style: &Style<'s, I>,
    ) -> Vec<Instruction<'s>> {
        let instruction = |origin: Origin, printed: &dyn Fn() -> String| {
            let text = match style.captions.written(origin) {
                Written::AsPrinted => printed(),
                Written::Text(text) => text,
                Written::Absent => return None,
            };
            let place = origin.node().and_then(|node| self.map.place(node));
            Some(Instruction {
                text,
                line: place.as_ref().and_then(Place::text_line),
                address: place.and_then(|it| it.address),
                frames: style.captions.source_frames(origin),
            })
        };
        let block = &blocks[node];
        let ops =
            block.instructions.iter().filter_map(|(op, origin)| instruction(*origin, &|| style.printed(op)));
        let jump = block.jump.filter(|_| block.is_linear).and_then(|origin| {
            let target = exits_of(blocks, node).first().and_then(|&exit| blocks.edge_endpoints(exit));
            let label = target.and_then(|(_, to)| blocks[to].names.first());
            instruction(origin, &|| label.map_or("JUMP".into(), |label| format!("JUMP {label}")))
        });
        ops.chain(jump).collect()
    }
}

fn kind(flow: Flow) -> &'static str {
    match flow {
        Flow::Branch => "taken",
        Flow::Switch => "case",
        Flow::Handler => "handler",
        Flow::Function => "body",
        Flow::Next | Flow::Stop => "next",
    }
}

/// Returns the first block of the function that the style chooses, or else of all the code.
fn entry<I>(blocks: &Blocks<I>, style: &Style<I>) -> Result<NodeIndex, Error> {
    let Some(wanted) = style.function else { return Ok(NodeIndex::new(0)) };
    let bodies = blocks.edge_references().filter(|edge| edge.weight().flow == Flow::Function);
    let frames = bodies.filter_map(|edge| {
        let (op, origin) = blocks[edge.source()].instructions.last()?;
        Some((style.captions.frame(&style.printed(op), *origin)?.name, edge.target()))
    });
    let all: Vec<_> = frames.chain([("main".into(), NodeIndex::new(0))]).collect();
    let found = all.iter().find(|(name, _)| name == wanted).map(|&(_, entry)| entry);
    found.ok_or_else(|| no_such_function(wanted, all.iter().map(|(name, _)| name.as_str())))
}
