//! What compiled code can do, behind one trait, so that the public API names no machine.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::form::{Form, limit_tree};
use super::{Compiled, Options, Stage};
use crate::code::{Instruction, Origin, Spell};
use crate::exec::{self, Finish, Process, Setup, Trace, World};
use crate::lang::lg::semantics::Evaluator;
use crate::lang::lg::semantics::cps::Cps;
use crate::lang::lg::syntax::Ast;
use crate::machine::{self, Machine, Opcode, Spelling};
use crate::render::Picture;
use crate::text::{Error, ErrorKind};

pub(super) type Consumer<'c> = &'c mut dyn for<'p> FnMut(&mut dyn Process<'p>);

/// Each method is given the [`Compiled`] that holds the target. By default it refuses.
pub(super) trait Target: Send + Sync {
    fn write(&self, compiled: &Compiled, _out: &mut dyn Write) -> Result<(), Error> {
        Err(refusal(compiled, "code to print", "use --stage tree, graph or linear"))
    }

    fn picture(&self, compiled: &Compiled) -> Result<Picture, Error> {
        Err(refusal(compiled, "code to draw", "use --stage tree, graph or linear"))
    }

    /// Hands `consume` the start of a run.
    fn start(&self, compiled: &Compiled, _setup: &Setup, _consume: Consumer) -> Result<(), Error> {
        Err(cannot_step(compiled))
    }

    fn run(&self, compiled: &Compiled, setup: &Setup, world: &mut World) -> Result<Finish, Error> {
        run_in_steps(self, compiled, setup, world)
    }

    fn trace(&self, compiled: &Compiled, _setup: &Setup, _world: &mut World) -> Result<Trace, Error> {
        Err(cannot_step(compiled))
    }

    /// For linear code, the source node of each instruction.
    fn nodes(&self) -> Vec<Option<u32>> {
        Vec::new()
    }
}

fn refusal(compiled: &Compiled, what: &str, help: &str) -> Error {
    let Options { machine, stage, .. } = compiled.options;
    Error::new(ErrorKind::Input, format!("the {stage} stage of the {machine} machine has no {what}"))
        .with_help(help)
}

fn cannot_step(compiled: &Compiled) -> Error {
    refusal(
        compiled,
        "steps to trace or search",
        "use --machine stack or --machine register, at the linear stage",
    )
}

fn run_in_steps(
    target: &(impl Target + ?Sized),
    compiled: &Compiled,
    setup: &Setup,
    world: &mut World,
) -> Result<Finish, Error> {
    let mut finish = None;
    target.start(compiled, setup, &mut |process| finish = Some(exec::run(process, setup, world)))?;
    Ok(finish.ok_or_else(|| cannot_step(compiled))??)
}

/// The program itself, for the two evaluators.
pub(super) struct Evaluated(pub Arc<Ast>);

impl Target for Evaluated {
    fn start(&self, compiled: &Compiled, setup: &Setup, consume: Consumer) -> Result<(), Error> {
        if compiled.options.stage == Stage::Cps {
            return Err(cannot_step(compiled));
        }
        consume(&mut Evaluator::new(&self.0, compiled.options.strategy, setup));
        Ok(())
    }

    fn run(&self, compiled: &Compiled, setup: &Setup, world: &mut World) -> Result<Finish, Error> {
        match compiled.options.stage {
            Stage::Cps => Ok(Cps::new(&self.0, &setup.limits).run(&setup.variables)),
            _ => run_in_steps(self, compiled, setup, world),
        }
    }
}

/// Code for a machine that has a `step`.
pub(super) struct Interpreted<M: Machine>(pub Form<M::Op>);

impl<M: Machine> Target for Interpreted<M> {
    fn write(&self, compiled: &Compiled, out: &mut dyn Write) -> Result<(), Error> {
        let spelling =
            Spelling { variables: &compiled.subject.variables, in_term: !matches!(self.0, Form::Linear(_)) };
        write_form(&self.0, compiled, &|op, text| op.spell(spelling, text), out)
    }

    fn picture(&self, compiled: &Compiled) -> Result<Picture, Error> {
        let spelling = Spelling { variables: &compiled.subject.variables, in_term: false };
        draw_form(&self.0, &compiled.options, &|op, text| op.spell(spelling, text))
    }

    fn start(&self, _: &Compiled, setup: &Setup, consume: Consumer) -> Result<(), Error> {
        self.0.start::<M, _>(setup, |process| consume(process));
        Ok(())
    }

    fn trace(&self, compiled: &Compiled, setup: &Setup, world: &mut World) -> Result<Trace, Error> {
        let Form::Linear(code) = &self.0 else { return Err(cannot_step(compiled)) };
        Ok(exec::record::<M>(code, &compiled.subject, setup, world))
    }

    fn nodes(&self) -> Vec<Option<u32>> {
        let Form::Linear(code) = &self.0 else { return Vec::new() };
        code.lines.iter().map(|line| line.origin.node()).collect()
    }
}

fn write_form<I: Instruction>(
    form: &Form<I>,
    compiled: &Compiled,
    spell: Spell<I>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let Compiled { subject, options, .. } = compiled;
    let depth = if let Form::Tree(tree) = form { limit_tree(tree, options)? } else { 0 };
    let source = |origin: Origin| {
        origin.node().map(|node| format!("{} {}", subject.map.place(node), subject.map.quote(node)))
    };
    let text = fmt::from_fn(|f| match form {
        Form::Tree(tree) => tree.write_term(depth, f, spell).and_then(|()| writeln!(f)),
        Form::Graph(graph) => graph.write_term(f, spell).and_then(|()| writeln!(f)),
        Form::Linear(code) => {
            machine::notation::assembly::write_header(f, options, &subject.variables)?;
            code.write_listing(f, spell, options.annotate.then_some(&source))
        }
    });
    Ok(write!(out, "{text}")?)
}

fn draw_form<I: Instruction>(form: &Form<I>, options: &Options, spell: Spell<I>) -> Result<Picture, Error> {
    let blocks = match form {
        Form::Tree(tree) => tree.blocks(limit_tree(tree, options)?),
        Form::Graph(graph) => graph.blocks(),
        Form::Linear(code) => code.blocks(),
    };
    Ok(Picture::spelled(&blocks, spell, ["zero", "non-zero"]).with_block_limit(options.limits.blocks))
}

#[cfg(not(feature = "native"))]
pub(super) fn native(_: &Ast, _: &Options) -> Result<Arc<dyn Target>, Error> {
    Err(machine::no_native())
}

#[cfg(feature = "native")]
pub(super) fn native(ast: &Ast, options: &Options) -> Result<Arc<dyn Target>, Error> {
    let plan = crate::lang::lg::compile::low::Plan::new(ast, &options.limits)?;
    let form = Form::new(options, || plan.tree(), || plan.graph())?;
    if let Form::Linear(code) = &form {
        crate::low::native::limit_effort(code, &options.limits)?;
    }
    Ok(Arc::new(form))
}

#[cfg(feature = "native")]
impl Target for Form<crate::low::Low> {
    fn write(&self, compiled: &Compiled, out: &mut dyn Write) -> Result<(), Error> {
        let Compiled { subject, options, .. } = compiled;
        let Form::Linear(code) = self else {
            return write_form(self, compiled, &|op, text| op.spell(&subject.variables, text), out);
        };
        let listing = crate::low::native::write_assembly(code, &subject.map, options.annotate)?;
        Ok(write!(out, ".machine native\n{listing}")?)
    }

    fn picture(&self, compiled: &Compiled) -> Result<Picture, Error> {
        draw_form(self, &compiled.options, &|op, text| op.spell(&compiled.subject.variables, text))
    }

    fn run(&self, compiled: &Compiled, setup: &Setup, world: &mut World) -> Result<Finish, Error> {
        let Form::Linear(code) = self else {
            return Err(refusal(
                compiled,
                "way to run",
                "use --stage linear, or --machine stack or --machine register",
            ));
        };
        crate::low::native::run(&crate::low::native::link(code)?, setup, world)
    }
}
