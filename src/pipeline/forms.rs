//! Takes code to the stage that was asked for, and prints and draws it, for any instruction set.

use std::fmt;
use std::io::Write;

use super::{Compiled, Options, Stage};
use crate::code::{Form, Graph, Instruction, Origin, Spell, Tree};
use crate::exec::{Limits, Variables};
use crate::machine::notation::assembly::write_header;
use crate::render::Picture;
use crate::text::{Error, grouped};

/// The names of the side and the next exit of our branches.
pub(super) const ARMS: [&str; 2] = ["zero", "non-zero"];

/// What the tree compiler or the graph compiler makes, at the stage that `options` ask for.
pub(super) fn at_stage<I: Instruction>(
    options: &Options,
    tree: impl FnOnce() -> Result<Tree<I>, Error>,
    graph: impl FnOnce() -> Result<Graph<I>, Error>,
) -> Result<Form<I>, Error> {
    if options.stage == Stage::Tree {
        return tree().map(Form::Tree);
    }
    let graph = shared_or_not(options, tree, graph)?;
    Ok(if options.stage == Stage::Graph { Form::Graph(graph) } else { Form::Linear(graph.linearise()) })
}

/// The graph compiler's output or, without sharing, the tree compiler's spelled out.
pub(super) fn shared_or_not<I: Instruction>(
    options: &Options,
    tree: impl FnOnce() -> Result<Tree<I>, Error>,
    graph: impl FnOnce() -> Result<Graph<I>, Error>,
) -> Result<Graph<I>, Error> {
    if options.no_share {
        return options.limits.spell_out(&tree()?);
    }
    drop(tree);
    graph()
}

/// The depth to which a tree may be printed or drawn.
fn depth_to_show<I: Instruction>(tree: &Tree<I>, options: &Options) -> Result<usize, Error> {
    let limits @ &Limits { tree: limit, .. } = &options.limits;
    let Some(depth) = options.depth else {
        let way_out = format!("show its top with {}", options.name("Options::depth"));
        return limits.require_tree(tree.size(), &way_out).map(|()| usize::MAX);
    };
    if tree.size_to_depth(depth, limit.saturating_add(1)) > limit {
        let size =
            format!("the top {depth} levels of the tree have more than {} instructions", grouped(limit));
        return Err(limits.refusal(size, limit, "Limits::tree", None));
    }
    Ok(depth)
}

pub(super) fn header(options: &Options, variables: &Variables) -> String {
    fmt::from_fn(|f| write_header(f, options.machine.name(), options.state, options.interrupts, variables))
        .to_string()
}

pub(super) fn write<I: Instruction>(
    form: &Form<I>,
    compiled: &Compiled,
    spell: Spell<I>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let Compiled { debug, options, .. } = compiled;
    let depth = if let Form::Tree(tree) = form { depth_to_show(tree, options)? } else { 0 };
    let source = |origin: Origin| debug.map.cite(origin.node()?);
    let text = fmt::from_fn(|f| match form {
        Form::Tree(tree) => tree.write_term(depth, f, spell).and_then(|()| writeln!(f)),
        Form::Graph(graph) => graph.write_term(f, spell).and_then(|()| writeln!(f)),
        Form::Linear(code) => {
            f.write_str(&header(options, &debug.variables))?;
            code.write_listing(f, spell, options.annotate.then_some(&source))
        }
    });
    Ok(write!(out, "{text}")?)
}

pub(super) fn draw<I: Instruction>(
    form: &Form<I>,
    options: &Options,
    spell: Spell<I>,
) -> Result<Picture, Error> {
    let blocks = match form {
        Form::Tree(tree) => tree.blocks(depth_to_show(tree, options)?),
        Form::Graph(graph) => graph.blocks(),
        Form::Linear(code) => code.blocks(),
    };
    Ok(Picture::spelled(&blocks, spell, ARMS).within(&options.limits))
}
