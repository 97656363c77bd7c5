//! Takes code to the stage that was asked for, and prints and draws it, for any instruction set.

use std::fmt;
use std::hash::Hash;
use std::io::Write;

use crate::code::{Blocks, Form, Instruction, LONGEST_BLOCK, Linear, Origin, PrintOp, Tree};
use crate::exec::{Limits, Machine, Runner};
use crate::host::in_parallel;
use crate::input::{Settings, Stage};
use crate::picture::{Captions, Follower, GraphJson, Picture, Style};
use crate::text::{Error, ErrorKind, SourceMap, Warning, grouped};

const HEAT_STEPS: u64 = 100_000_000;

/// Converts code from the form in which it was made to the form for `stage`.
pub(crate) fn at_stage<I: Instruction>(code: Form<I>, stage: Stage) -> Form<I> {
    match stage {
        Stage::Tree => Form::Tree(code.into_tree()),
        Stage::Graph => Form::Graph(code.into_graph()),
        Stage::Structured => Form::Structured(code.into_tree()),
        _ => Form::Linear(code.into_linear()),
    }
}

/// Converts the code of one function, or the joined code of several, to the stage that the settings name. Linear code
/// stays as it was written, unless it is minimised.
pub(crate) fn restructured<I: Instruction + Eq + Hash>(code: Linear<I>, settings: &Settings) -> Form<I> {
    if settings.stage == Stage::Linear && !settings.minimise {
        return Form::Linear(code);
    }
    at_stage(Form::Graph(code.graph(settings.minimise, &|cfg| cfg.functions())), settings.stage)
}

/// Returns the depth to which a tree should be printed or drawn, or refuses a tree that is too large.
fn depth_to_show<I: Instruction>(tree: &Tree<I>, settings: &Settings) -> Result<usize, Error> {
    let limits @ &Limits { tree: limit, .. } = &settings.limits;
    let Some(depth) = settings.depth else {
        let alternative = format!("show its top with {}", settings.name("Options::depth"));
        return limits.require_tree(tree.size(), &alternative).map(|()| usize::MAX);
    };
    if tree.size_to_depth(depth, limit.saturating_add(1)) > limit {
        let size =
            format!("the top {depth} levels of the tree have more than {} instructions", grouped(limit));
        return Err(limits.refusal(size, limit, "Limits::tree", None));
    }
    Ok(depth)
}

/// Returns the style for showing code under these settings.
pub(crate) fn style<'a, I: Instruction>(
    settings: &'a Settings,
    print_op: PrintOp<'a, I>,
    captions: &'a dyn Captions,
) -> Style<'a, I> {
    let (function, is_whole) = (settings.function.as_deref(), settings.whole_blocks);
    Style {
        arms: I::arms_of_branch,
        limits: settings.limits.clone(),
        captions,
        function,
        is_whole,
        ..Style::new(print_op)
    }
}

/// Returns the comment that an instruction has in a listing, if the settings ask for one.
pub(crate) fn annotation(origin: Origin, map: &SourceMap, settings: &Settings) -> Option<String> {
    map.cite(origin.node().filter(|_| settings.annotate)?)
}

/// Prints a tree or a graph as a term, structured code with braces, and linear code as a listing.
pub(crate) fn write<I: Instruction + Sync>(
    form: &Form<I>,
    map: &SourceMap,
    settings: &Settings,
    style: &Style<I>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let print_op = style.print_op;
    match form {
        Form::Tree(tree) => {
            let depth = depth_to_show(tree, settings)?;
            writeln!(out, "{}", fmt::from_fn(|f| tree.write_term(depth, f, print_op)))
        }
        Form::Graph(graph) => writeln!(out, "{}", fmt::from_fn(|f| graph.write_term(f, print_op))),
        Form::Structured(tree) => {
            let write = |f: &mut fmt::Formatter| {
                style.with_wording(&[], |wording| tree.0.borrowed().write_structured(f, print_op, wording))
            };
            write!(out, "{}", fmt::from_fn(write))
        }
        Form::Linear(code) => {
            out.write_all(style.header.as_bytes())?;
            let labels = code.labels();
            let page =
                |page: usize| code.page(page, &labels, print_op, |origin| annotation(origin, map, settings));
            in_parallel(code.pages(), page, |mut pages| {
                (&mut pages).try_for_each(|text| out.write_all(text.as_bytes()))
            })
        }
    }?;
    Ok(())
}

/// Returns the basic blocks, with any that has more than `longest` instructions split.
fn blocks<I: Instruction>(form: &Form<I>, settings: &Settings, longest: usize) -> Result<Blocks<I>, Error> {
    Ok(match form {
        Form::Tree(tree) => tree.blocks_up_to(depth_to_show(tree, settings)?, longest),
        Form::Graph(graph) => graph.blocks_up_to(longest),
        Form::Structured(tree) => tree.0.borrowed().structure().blocks_up_to(longest),
        Form::Linear(code) => code.blocks_up_to(longest),
    })
}

/// Adds code to the JSON of a graph, as the one function `name`.
pub(crate) fn add_to_json<I: Instruction>(
    json: &mut GraphJson,
    name: &str,
    form: &Form<I>,
    settings: &Settings,
    style: &Style<I>,
) -> Result<(), Error> {
    json.add(name, &blocks(form, settings, usize::MAX)?, style)
}

/// Draws code that letgraph cannot run step by step, and which therefore cannot be shaded by heat.
pub(crate) fn draw<I: Instruction>(
    form: &Form<I>,
    settings: &Settings,
    style: &Style<I>,
) -> Result<Picture, Error> {
    if settings.heat {
        let message =
            format!("{} needs code that letgraph runs step by step", settings.name("Options::heat"));
        return Err(Error::new(ErrorKind::Input, message)
            .with_help("leave it out, or draw a program on an interpreted machine"));
    }
    Picture::styled(&blocks(form, settings, LONGEST_BLOCK)?, style, None)
}

pub(crate) fn draw_with_heat<M: Machine>(
    form: &Form<M::Op>,
    settings: &Settings,
    style: &Style<M::Op>,
    runner: Runner<M>,
) -> Result<Picture, Error> {
    let code = form.to_linear();
    let blocks = blocks(form, settings, LONGEST_BLOCK)?;
    let mut follower = Follower::new(&blocks, &code);
    let outcome = runner
        .with_limits(settings.limits.or_steps(HEAT_STEPS))
        .watch(&code, &mut |address| _ = follower.visit(address));
    let mut picture = Picture::styled(&blocks, style, Some(&follower.heat))?;
    picture
        .warnings
        .extend(outcome.error.map(|error| error.and_help("the picture shows the run up to there").into()));
    Ok(picture)
}

/// Returns the stage that the settings name. It refuses `eval` and `cps`, because an input that is already
/// code has no evaluator.
pub(crate) fn code_stage(settings: &Settings, map: &SourceMap) -> Result<Stage, Error> {
    let stage @ (Stage::Eval | Stage::Cps) = settings.stage else { return Ok(settings.stage) };
    let message = format!("{} is compiled already, and has no {stage} stage", map.source().name());
    Err(Error::new(ErrorKind::Input, message).with_help("its stages are linear, graph, tree and structured"))
}

/// Returns a warning at the first of the instructions that nothing reaches.
pub(crate) fn unreachable(mut origins: impl Iterator<Item = Origin>, map: &SourceMap) -> Option<Warning> {
    let (first, others) = (origins.next()?, origins.count() as u64);
    let message = match others {
        0 => "nothing reaches this instruction, and it is left out".into(),
        _ => format!("nothing reaches this instruction or {} more, and they are left out", grouped(others)),
    };
    Some(map.error(ErrorKind::Input, first.node(), message).into())
}
