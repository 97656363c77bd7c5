//! Turns basic blocks into a scene, which has a box for each block inside a frame for each function.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, EdgeReference, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::follow::{Heat, exits_of};
use super::scene::{Arrow, ArrowKind, BlockBox, BlockStyle, Frequency, Line, Scene, WIDEST_LINE};
use super::{Frame, Style, Written, mergeable};
use crate::code::{Block, Blocks, Edge, Flow, Origin};
use crate::text::{Error, grouped, no_such_function, shortened};

const WIDEST_REMARK: usize = 36;
const WIDEST_SOURCE: usize = 56;
const WIDEST_EDGE_LABEL: usize = 20;
/// A block with more lines than this shows only `SHOWN_AT_ENDS` lines at each end.
const LONGEST_SHOWN: usize = 40;
const SHOWN_AT_ENDS: usize = 12;

struct SceneBuilder<'a, I> {
    blocks: &'a Blocks<I>,
    style: &'a Style<'a, I>,
    /// The text of every instruction. `firsts` has the position at which each block's instructions start.
    texts: Vec<String>,
    firsts: Vec<usize>,
    /// For each instruction that has copies, a number that all its copies share. A tree uses `totals`
    /// instead.
    classes: Vec<Option<u32>>,
    /// For each piece of a tree, how many copies it has.
    totals: HashMap<u32, usize>,
    /// For each piece or class, how many copies have been drawn. Its position in this map chooses its
    /// colour.
    drawn: IndexMap<u32, usize>,
}

/// The frame of each function by its first block, and each frame's name and title.
struct Frames {
    of: HashMap<NodeIndex, usize>,
    names: Vec<(String, String)>,
    /// The blocks that only make the closure for the next argument of a curried function.
    curried_makers: Vec<NodeIndex>,
}

impl<'a, I> SceneBuilder<'a, I> {
    fn new(blocks: &'a Blocks<I>, style: &'a Style<'a, I>) -> Self {
        let (mut texts, mut firsts, mut totals) = (Vec::new(), Vec::new(), HashMap::default());
        for block in blocks.node_weights() {
            firsts.push(texts.len());
            for (op, _) in &block.instructions {
                (style.print_op)(op, texts.push_mut(String::new()));
            }
            block.piece.into_iter().for_each(|piece| *totals.entry(piece).or_default() += 1);
        }
        let has_copies = totals.is_empty() && !texts.is_empty();
        let classes = if has_copies {
            mergeable::find(blocks, &texts, style.merge_keys)
        } else {
            vec![None; texts.len()]
        };
        SceneBuilder { blocks, style, texts, firsts, classes, totals, drawn: IndexMap::new() }
    }

    fn frames(&self) -> Frames {
        let (blocks, mut same, mut curried_makers, mut captions) =
            (self.blocks, UnionFind::new(self.blocks.node_count()), Vec::new(), Vec::new());
        for edge in blocks.edge_references().filter(|edge| edge.weight().flow == Flow::Function) {
            let (maker, length) = (&blocks[edge.source()], blocks[edge.source()].instructions.len());
            let text = &self.texts[self.firsts[edge.source().index()] + length - 1];
            let caption = self.style.captions.frame(text, maker.instructions[length - 1].1);
            let caption = caption.or_else(|| {
                maker.callee.clone().map(|name| Frame { title: name.clone(), name, continues: false })
            });
            if let Some(outer) =
                maker.function.filter(|_| caption.as_ref().is_some_and(|frame| frame.continues))
            {
                same.union(outer, edge.target());
                curried_makers.push(edge.source());
            }
            captions.push((edge.target(), caption));
        }
        let (mut numbers, mut frames) =
            (HashMap::default(), Frames { of: HashMap::default(), names: Vec::new(), curried_makers });
        for (first, caption) in captions {
            let frame = *numbers.entry(same.find_mut(first)).or_insert_with(|| {
                let number = (frames.names.len() + 1).to_string();
                frames.names.push(caption.map_or((number.clone(), format!("function {number}")), |frame| {
                    (frame.name, frame.title)
                }));
                frames.names.len() - 1
            });
            frames.of.insert(first, frame);
        }
        frames
    }

    /// Adds the label operands to the last instruction of a block of linear code, and adds any jump that
    /// follows it. They are shown as the input has them, if the language can tell.
    fn add_labels(&self, node: NodeIndex, lines: &mut Vec<Line>) {
        let (blocks, exits) = (self.blocks, exits_of(self.blocks, node));
        let labels = |is_side: bool| {
            let chosen = exits.iter().filter(|&&exit| is_side == (blocks[exit].flow != Flow::Next));
            let names: Vec<&str> = chosen
                .filter_map(|&exit| Some(blocks[blocks.edge_endpoints(exit)?.1].names.first()?.as_str()))
                .collect();
            (!names.is_empty()).then(|| names.join(", "))
        };
        let (captions, mut has_labels) = (self.style.captions, false);
        for line in lines.iter_mut() {
            let Written::Text(written) = captions.written(line.origin) else { continue };
            has_labels = true;
            // The printed text is kept if it only adds a remark, such as that a call does not return.
            if !line.text.starts_with(&written) {
                line.text = written;
            }
        }
        if let Some((line, labels)) = lines.last_mut().zip(labels(true)).filter(|_| !has_labels) {
            line.text += &format!(" {labels}");
        }
        let Some(origin) = blocks[node].jump else { return };
        match captions.written(origin) {
            Written::Text(text) => lines.push(Line { origin, ..Line::remark(text) }),
            Written::Absent if !lines.is_empty() => {}
            _ => lines.extend(labels(false).map(|label| Line::remark(format!("JUMP {label}")))),
        }
    }

    fn lines(&mut self, node: NodeIndex) -> Vec<Line> {
        let (block, first) = (&self.blocks[node], self.firsts[node.index()]);
        // The last instruction chooses the colour, because all copies of a stretch end alike even if they
        // start at different points.
        let last = block.instructions.len().checked_sub(1).and_then(|last| self.classes[first + last]);
        let colour = last.map(|class| self.drawn.insert_full(class, 0).0);
        let line = |(&(_, origin), number): (&(I, Origin), usize)| {
            let (text, copy) = (self.texts[number].clone(), self.classes[number].and(colour));
            let note = self.style.captions.note(&text, origin);
            Line {
                note: note.map(|note| shortened(&note, WIDEST_REMARK)),
                origin,
                number: Some(number),
                copy,
                ..Line::remark(text)
            }
        };
        let mut lines: Vec<Line> = block.instructions.iter().zip(first..).map(line).collect();
        if block.is_linear {
            self.add_labels(node, &mut lines);
        }
        lines
            .iter_mut()
            .zip(&block.instructions)
            .for_each(|(line, (op, _))| (self.style.demangle)(op, &mut line.text));
        lines.extend((block.cut || lines.is_empty()).then(|| Line::remark("...".into())));
        lines.iter_mut().for_each(|line| line.text = shortened(&line.text, WIDEST_LINE));
        lines
    }

    /// Puts each line of source above the first instruction of the block that was made from it.
    fn with_source(&self, lines: Vec<Line>) -> Vec<Line> {
        let mut seen = HashSet::default();
        let with_own = |line: Line| {
            let (source, inlined) =
                (self.style.captions.source_line(line.origin), self.style.captions.inlined(line.origin));
            let source = source.filter(|&(number, text)| seen.insert((number, text.as_ptr(), inlined)));
            let above = source.map(|(number, text)| Line {
                origin: line.origin,
                copy: line.copy,
                is_source: true,
                note: inlined.map(|name| shortened(&format!("inlined: {name}"), WIDEST_REMARK)),
                ..Line::remark(format!("{number}: {}", shortened(text.trim(), WIDEST_SOURCE)))
            });
            above.into_iter().chain([line])
        };
        lines.into_iter().flat_map(with_own).collect()
    }

    /// Makes the box for a block. The blocks of `others` are shown in the same box, after it.
    fn block_box(&mut self, node: NodeIndex, others: &[NodeIndex]) -> BlockBox {
        let block = &self.blocks[node];
        let mut lines: Vec<Line> = [node].iter().chain(others).flat_map(|&part| self.lines(part)).collect();
        let label = block.instructions.first().and_then(|&(_, origin)| self.style.captions.label(origin));
        let name = label.or(block.names.first().map(String::as_str)).map(|name| shortened(name, WIDEST_LINE));
        let (mut look, mut title) = match block {
            Block { reachable: false, .. } => {
                (BlockStyle::Faint, Some(name.map_or("unused".into(), |name| name + ", unused")))
            }
            Block { cut: true, instructions, .. } if instructions.is_empty() => (BlockStyle::Faint, name),
            Block { shared: true, .. } => (BlockStyle::Shared, name),
            _ => (BlockStyle::Plain, name),
        };
        if let Some(piece) = block.piece.filter(|piece| self.totals[piece] > 1) {
            let entry = self.drawn.entry(piece);
            look = BlockStyle::Copy(entry.index());
            title = Some(format!(
                "copy {} of {}",
                entry.and_modify(|copy| *copy += 1).or_insert(1),
                self.totals[&piece]
            ));
        } else if let Some(colour) = lines[0].copy {
            look = BlockStyle::Copy(colour);
            lines.iter_mut().for_each(|line| line.copy = None);
        }
        let source = self.style.captions.source(&Vec::from_iter(lines.iter().map(|line| line.origin)));
        if lines.len() > LONGEST_SHOWN && !self.style.is_whole {
            let middle = SHOWN_AT_ENDS..lines.len() - SHOWN_AT_ENDS;
            lines.splice(
                middle.clone(),
                [Line::remark(format!("... {} more instructions", grouped(middle.len() as u64)))],
            );
        }
        BlockBox {
            title,
            source: source.map(|source| {
                shortened(
                    &source,
                    if self.style.captions.is_all_functions() { WIDEST_SOURCE } else { WIDEST_REMARK },
                )
            }),
            ..BlockBox::new(look, self.with_source(lines))
        }
    }

    /// Returns the block that should share this block's box. That is the rest of a long block that was
    /// split, the return after a curried function has made its closure, or the remark that a call does not
    /// return.
    fn rest_of(&self, node: NodeIndex, curried_makers: bool) -> Option<NodeIndex> {
        let blocks = self.blocks;
        let next = blocks.edges(node).find(|edge| edge.weight().flow == Flow::Next)?.target();
        let is_own = blocks.edges_directed(next, Direction::Incoming).nth(1).is_none()
            && blocks[next].names.is_empty()
            && next.index() != 0;
        let is_long = !self.style.is_whole && blocks[node].is_full() && blocks.edges(node).nth(1).is_none();
        let is_unwritten = |block: NodeIndex| matches!(blocks[block].instructions[..], [(_, Origin::NONE)]);
        let is_remark = is_unwritten(next)
            && !is_unwritten(node)
            && blocks.edges(node).any(|edge| edge.weight().flow == Flow::Handler)
            && self.style.captions.is_all_functions();
        (is_own && (is_long || (curried_makers || is_remark) && blocks.edges(next).next().is_none()))
            .then_some(next)
    }

    fn arrow(&self, index: EdgeIndex, from: NodeIndex, back: bool) -> Arrow {
        let (edge, last) = (Edge { back, ..self.blocks[index] }, self.blocks[from].instructions.last());
        let arm = |exit: usize| last.map(|(op, _)| (self.style.arms)(op).names()[exit]);
        let (kind, label) = match edge.flow {
            Flow::Handler => (ArrowKind::Handler, Some("handler")),
            Flow::Function => {
                (ArrowKind::Function, Some(if self.blocks[from].callee.is_some() { "call" } else { "body" }))
            }
            Flow::Switch => (ArrowKind::Taken, None),
            Flow::Branch => (ArrowKind::Taken, arm(0)),
            _ if self.blocks.edges(from).any(|exit| exit.weight().flow == Flow::Branch) => {
                (ArrowKind::Next, arm(1))
            }
            _ => (ArrowKind::Next, edge.back.then_some("loop")),
        };
        let named = self.style.edge_name(self.blocks, index).map(|name| shortened(name, WIDEST_EDGE_LABEL));
        let label = named.or(edge.case.map(|case| case.to_string())).or(label.map(String::from));
        if kind != ArrowKind::Handler && last.is_some_and(|&(_, origin)| self.style.captions.is_guess(origin))
        {
            let label = Some(label.map_or("guessed".into(), |label| label + "?"));
            return Arrow { edge, label, kind: ArrowKind::Guessed, frequency: None };
        }
        Arrow { edge, label, kind: if edge.back { ArrowKind::Back } else { kind }, frequency: None }
    }
}

pub(super) fn scene<I>(blocks: &Blocks<I>, style: &Style<I>, heat: Option<&Heat>) -> Result<Scene, Error> {
    let mut builder = SceneBuilder::new(blocks, style);
    let Frames { of, names, curried_makers } = builder.frames();
    let frame_of = |node: NodeIndex| of.get(&blocks[node].function?).copied();
    let has_main = !style.captions.is_all_functions() || names.is_empty();
    let is_wanted = |frame: Option<usize>| match (style.function, frame) {
        (None, _) => frame.is_some() || has_main,
        (Some(wanted), Some(frame)) => wanted == names[frame].0 || wanted == names[frame].1,
        (Some(wanted), None) => has_main && wanted == "main",
    };
    if let Some(wanted) = style.function.filter(|_| !(0..names.len()).map(Some).chain([None]).any(is_wanted))
    {
        return Err(no_such_function(
            wanted,
            names.iter().map(|(name, _)| name.as_str()).chain(has_main.then_some("main")),
        ));
    }
    let curried_makers = HashSet::from_iter(curried_makers);
    let rests: Vec<_> =
        blocks.node_indices().map(|node| builder.rest_of(node, curried_makers.contains(&node))).collect();
    let are_rests = HashSet::from_iter(rests.iter().flatten());
    let most =
        heat.and_then(|heat| heat.blocks.iter().max()).map_or(1.0, |&most| (most as f64).ln().max(1.0));
    let frequency = |count: u64| Frequency { count, share: (count.max(1) as f64).ln() / most };
    let (mut graph, mut box_of) = (DiGraph::new(), vec![None; blocks.node_count()]);
    let has_box = |node: &NodeIndex| {
        is_wanted(frame_of(*node)) && !are_rests.contains(node) && style.added_jump(blocks, *node).is_none()
    };
    for node in blocks.node_indices().filter(has_box) {
        let others: Vec<_> = std::iter::successors(rests[node.index()], |rest| rests[rest.index()]).collect();
        let is_made_outside = |edge: EdgeReference<_>| frame_of(edge.source()) != frame_of(node);
        let is_entry =
            node.index() == 0 || blocks.edges_directed(node, Direction::Incoming).any(is_made_outside);
        let frequency = heat.map(|heat| frequency(heat.blocks[node.index()]));
        let block_box = graph.add_node(BlockBox {
            frame: frame_of(node),
            is_entry,
            frequency,
            ..builder.block_box(node, &others)
        });
        others.iter().chain([&node]).for_each(|part| box_of[part.index()] = Some(block_box));
    }
    for edge in blocks.edge_references().filter(|edge| !are_rests.contains(&edge.target())) {
        let last = style.added_jump(blocks, edge.target()).unwrap_or(edge);
        if let Some((from, to)) = box_of[edge.source().index()].zip(box_of[last.target().index()]) {
            let frequency = heat.map(|heat| frequency(heat.edges[edge.id().index()]));
            graph.add_edge(
                from,
                to,
                Arrow { frequency, ..builder.arrow(edge.id(), edge.source(), last.weight().back) },
            );
        }
    }
    Ok(Scene { graph, frames: names.iter().map(|(_, title)| shortened(title, WIDEST_LINE)).collect() })
}
